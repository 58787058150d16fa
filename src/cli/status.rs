//! `status`: the running daemon's links.

use std::{
    io::Write,
    net::SocketAddr,
    num::NonZeroUsize,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};

use super::{FormatFlag, block_on, tell};
use crate::{
    config::{self, Config, Http, Secrets, Selection},
    http,
    render::write_json,
    results::Overview,
    timeline::MonthChoice,
};

#[derive(clap::Args)]
pub struct Flags {
    /// The daemon's configuration, for its address, certificate and password [default: /etc/g826d/g826d.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where the daemon listens, if not where the configuration says
    #[arg(long, value_name = "ADDR")]
    address: Option<SocketAddr>,
    /// The month, such as 2026-11 or `last` [default: the running one]
    #[arg(long)]
    month: Option<MonthChoice>,
    /// Only this many of the worst links
    #[arg(long, value_name = "COUNT")]
    worst: Option<NonZeroUsize>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    format: FormatFlag,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let path = flags
        .config
        .as_deref()
        .or(Some(Path::new(config::DEFAULT_PATH)).filter(|path| path.exists()));
    let (listen, guard) = match path.map(|path| Config::load(path, Secrets::Http)) {
        Some(Ok(config)) => (config.listen, config.http),
        fault => {
            // The daemon runs on with its old configuration, and that is just when one asks.
            if let Some(Err(fault)) = fault {
                tell(format_args!("warning: {fault}; asking without it"));
            }
            (config::DEFAULT_LISTEN.parse()?, Http::default())
        }
    };
    let address = flags.address.unwrap_or(listen);
    let query = flags.month.map(|month| format!("?month={month}")).unwrap_or_default();
    let reply = block_on(http::get(address, &guard, &format!("/api/v1/status{query}")))??;
    let mut overview: Overview = serde_json::from_slice(&reply)
        .with_context(|| format!("{address} is not a g826d of this version"))?;
    flags.selection.narrow(&mut overview.links, |row| (&row.link, &row.tags))?;
    overview.links.truncate(flags.worst.map_or(usize::MAX, NonZeroUsize::get));
    if flags.format.is_json() {
        return Ok(write_json(&overview, out)?);
    }
    overview.healthy.problems().iter().try_for_each(|problem| writeln!(out, "{problem}\n"))?;
    match overview.links.is_empty() {
        true if flags.month.is_some() => {
            writeln!(out, "Nothing was monitored in {}.", overview.month)?
        }
        true => writeln!(out, "The daemon is running, with no link configured.")?,
        false => writeln!(
            out,
            "{}\nVerdicts for {}, each with the share of its budget that is used.",
            overview.table(),
            overview.month
        )?,
    }
    Ok(())
}
