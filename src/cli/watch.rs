//! `discover --watch` and `--record`: for a radio that no profile knows.

use std::{fs::File, io::Write, path::PathBuf};

use anyhow::{Context, Result, bail};
use async_snmp::Oid;
use clap::ArgGroup;

use super::{block_on, tell};
use crate::{
    profile,
    source::snmp::{
        Agent,
        watch::{LOOKS, MAX_OBJECTS, PAUSE, WALK_TIME, draft, recording, watch},
    },
    text::{grouped, printable},
};

#[derive(clap::Args)]
#[command(next_help_heading = "A radio that no profile knows")]
#[command(group = ArgGroup::new("watching").args(["watch", "record"]).multiple(true))]
pub struct WatchFlags {
    /// Watch how the radio's own values move, and print a guess at a profile
    #[arg(long, conflicts_with = "format")]
    watch: bool,
    /// Save the radio's own values to this new file, without secrets, names or addresses
    #[arg(long, value_name = "FILE", conflicts_with = "format")]
    record: Option<PathBuf>,
    /// Look only at this part of the radio [default: all that its maker defines]
    #[arg(long, value_name = "OID", value_parser = profile::oid, requires = "watching")]
    subtree: Option<Oid>,
}

impl WatchFlags {
    pub fn are_given(&self) -> bool {
        self.watch || self.record.is_some()
    }
}

pub fn run(flags: &WatchFlags, agent: &Agent, out: &mut impl Write) -> Result<()> {
    if let Some(path) = flags.record.as_ref().filter(|path| path.exists()) {
        bail!("{} exists already; give another name", path.display());
    }
    tell(format_args!(
        "Walking at most {} values for at most {} s, at under {} requests a second, then reading \
         the numbers {} more times.",
        grouped(MAX_OBJECTS as i64),
        WALK_TIME.whole_seconds(),
        1000 / PAUSE.0,
        LOOKS - 1
    ));
    let watched = block_on(watch(agent, flags.subtree.clone()))??;
    if watched.objects.is_empty() {
        bail!(
            "the radio has nothing under {}; try --subtree, or widen its SNMP view",
            watched.subtree
        );
    }
    watched.cut_short.iter().for_each(|why| tell(format_args!("warning: {}", printable(why))));
    if flags.watch {
        write!(out, "{}", draft(&watched))?;
    }
    if let Some(path) = &flags.record {
        let text = recording(&watched, &agent.address.host);
        let saved = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        saved.with_context(|| format!("cannot write {}", path.display()))?;
        tell(format_args!(
            "Saved {}. Text and addresses are left out, but numbers are not: look through it \
             before you send it.",
            path.display()
        ));
    }
    Ok(())
}
