//! `demo`: the real daemon on simulated radios.

mod hops;
mod past;

use std::{io::Write, net::SocketAddr};

use anyhow::{Context, Result};

use self::{
    hops::{HOPS, PATH},
    past::Past,
};
use super::{logging, simulate::link_toml};
use crate::{
    config::{self, Config, Secrets},
    daemon::{self, wall_now},
    profile,
    simulator::{Faults, Receiver, Site},
    source::steady_now,
};

#[derive(clap::Args)]
pub struct Flags {
    /// Where to serve the status page and the metrics
    #[arg(long, value_name = "ADDR", default_value = config::DEFAULT_LISTEN)]
    listen: SocketAddr,
    #[command(flatten)]
    log: logging::LogFlags,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    logging::start(&flags.log);
    let folder = tempfile::Builder::new()
        .prefix("g826d-demo-")
        .tempdir()
        .context("cannot make a temporary folder")?;
    let (site, profiles) = (Site::new(wall_now())?, profile::builtin());
    // This takes a moment, so it comes before the radios begin their stories.
    let past = Past::until(wall_now().second(), &profiles);
    let mut text = format!("listen = \"{}\"\nstate_dir = \".\"\n", flags.listen);
    for (hop, seed) in HOPS.iter().zip((0..).step_by(2)) {
        let mut keys = Vec::new();
        for (kind, nth) in hop.kinds.into_iter().zip(0..) {
            let receiver = Receiver::new(
                hop.script(nth as usize),
                Faults::default(),
                seed + nth,
                steady_now(),
            );
            let added = site.add(kind, &profiles[kind], vec![receiver])?;
            keys.extend(added.into_iter().map(|keys| keys + hop.direction_keys));
        }
        let [near, far] = hop.ends;
        text += &link_toml(
            &hop.name(),
            hop.length_km,
            hop.more_keys,
            [&format!("to-{far}"), &format!("to-{near}")],
            &keys,
        );
    }
    let path = folder.path().join("g826d.toml");
    std::fs::write(&path, text + PATH)?;
    site.run_in_background()?;
    past.store(&Config::load(&path, Secrets::All)?)?;

    daemon::run(&path, None, |address| {
        let stories: String =
            HOPS.iter().map(|hop| format!("  {:14} {}\n", hop.name(), hop.story)).collect();
        let _ = writeln!(
            out,
            "This is the real daemon, reading simulated radios. Their past is simulated too.\n\
             Within a minute:\n{stories}\n\
             coast is a path over ridge-harbour and island-port, and is judged from their seconds.\n\n\
             Status page: http://{address}/\n\
             Metrics:     http://{address}/metrics\n\
             Report:      g826d report --config {}\n\n\
             Ctrl-C ends it and leaves nothing behind.",
            path.display()
        )
        .and_then(|()| out.flush());
    })
}
