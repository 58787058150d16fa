//! `demo`: the real daemon on simulated radios.

use std::{convert::Infallible, io::Write, net::SocketAddr};

use anyhow::{Context, Result};

use super::{logging, simulate::link_toml};
use crate::{
    config::{self, Config, Secrets},
    daemon::{self, wall_now},
    meter::{Join, Lane},
    profile,
    simulator::{Counters, Faults, Receiver, Run, Script, Site, Weather},
    source::steady_now,
    standard::{Observation, SesThreshold},
    store::{Batch, Journal, Lock, Update},
    timeline::{Calendar, Second, Span, Tally, Zone},
};

#[derive(clap::Args)]
pub struct Flags {
    /// Where to serve the status page and the metrics
    #[arg(long, value_name = "ADDR", default_value = config::DEFAULT_LISTEN)]
    listen: SocketAddr,
    #[command(flatten)]
    log: logging::LogFlags,
}

struct Hop {
    /// The link is named after its two ends.
    ends: [&'static str; 2],
    length_km: u32,
    more_keys: &'static str,
    kinds: [&'static str; 2],
    direction_keys: &'static str,
    blocks: i64,
    /// Of its past: the hours between fades, and the deepest in dB.
    climate: (i64, f64),
    /// What its first direction sees after a few clean seconds: for how long, and how many errored blocks.
    event: &'static [(i64, Option<i64>)],
    story: &'static str,
}

/// In `event`, a lost signal.
const LOST: Option<i64> = None;

const BY_BLOCKS: &str = "classify = \"blocks\"\n";

const HOPS: [Hop; 4] = [
    Hop {
        ends: ["ridge", "harbour"],
        length_km: 105,
        more_keys: "",
        kinds: ["mni-proteus"; 2],
        direction_keys: "",
        blocks: 70_300,
        climate: (30, 34.3),
        event: &[],
        story: "stays healthy",
    },
    Hop {
        ends: ["summit", "valley"],
        length_km: 160,
        more_keys: "availability_objective = 0.9999\ntags.customer = \"Railway\"\n",
        kinds: ["saf-integra-b", "key-value"],
        direction_keys: BY_BLOCKS,
        blocks: 8000,
        climate: (60, 42.0),
        event: &[(2, Some(4)), (1, Some(90)), (14, LOST), (2, Some(30))],
        story: "loses its signal for 14 s: an outage",
    },
    Hop {
        ends: ["lake", "tower"],
        length_km: 12,
        more_keys: "",
        kinds: ["saf-cfip"; 2],
        direction_keys: BY_BLOCKS,
        blocks: 2000,
        climate: (100, 34.0),
        event: &[(3, Some(2)), (4, Some(900)), (2, Some(5))],
        story: "has 4 SES where its month allows 2: a breach",
    },
    Hop {
        ends: ["island", "port"],
        length_km: 74,
        more_keys: "",
        kinds: ["dragonwave-quantum"; 2],
        direction_keys: "",
        blocks: 8000,
        climate: (20, 34.6),
        event: &[],
        story: "has had many shallow fades",
    },
];

/// A circuit over two of the hops, with a cable between them.
const PATH: &str = r#"
[[path]]
name = "coast"
rate_mbps = 2.048
country_role = "intermediate"
direction = [
    { name = "eastward", hops = [["ridge-harbour", "to-harbour"], ["island-port", "to-port"]] },
    { name = "westward", hops = [["island-port", "to-island"], ["ridge-harbour", "to-ridge"]] },
]
"#;

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    logging::start(&flags.log);
    let folder = tempfile::Builder::new()
        .prefix("g826d-demo-")
        .tempdir()
        .context("cannot make a temporary folder")?;
    let (site, profiles) = (Site::new()?, profile::builtin());
    let mut text = format!("listen = \"{}\"\nstate_dir = \".\"\n", flags.listen);
    for (hop, seed) in HOPS.iter().zip((0..).step_by(2)) {
        let mut keys = Vec::new();
        for (kind, nth) in hop.kinds.into_iter().zip(0..) {
            let receiver = Receiver::new(
                hop.script(if nth == 0 { hop.event } else { &[] }, seed + nth),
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
    fill_history(&Config::load(&path, Secrets::All)?, wall_now().second())?;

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

impl Hop {
    fn name(&self) -> String {
        self.ends.join("-")
    }

    fn script(&self, event: &'static [(i64, Option<i64>)], seed: u64) -> Script {
        let blocks = self.blocks;
        let event = event.iter().map(move |&(seconds, errored)| {
            Run::of(
                seconds,
                Observation {
                    errored_blocks: errored.unwrap_or(0),
                    blocks,
                    defect: errored.is_none(),
                },
            )
        });
        Box::new(
            [Run::clean(8, blocks)]
                .into_iter()
                .chain(event)
                .chain(Weather::new(seed, blocks, 600, 32.5)),
        )
    }

    /// The seconds of one direction from `start` to `end`.
    fn past(
        &self,
        seed: u64,
        start: Second,
        end: Second,
    ) -> impl Iterator<Item = Result<Span, Infallible>> + use<> {
        let weather = Weather::new(seed, self.blocks, 3600 * self.climate.0, self.climate.1);
        weather.scan((start, Counters::default()), move |(next, radio), run| {
            let mut span = Span::observed(*next, run.seconds, run.seen, SesThreshold::default());
            *next = span.end();
            // Only calm runs are longer, and after ten seconds they add nothing to these counts.
            let before = radio.own;
            (0..run.seconds.min(10)).for_each(|_| radio.tick(&run));
            let own = radio.own;
            let (es, ses, uas) = (own.es - before.es, own.ses - before.ses, own.uas - before.uas);
            let both = &mut span.counts.both;
            (both.radio, both.blocks) = (Tally { es, ses, uas }, Tally { es, ses, uas });
            span.within(start..end).map(Ok)
        })
    }
}

/// Runs last month, and this month up to `now`, through the meter and into the store.
fn fill_history(config: &Config, now: Second) -> Result<()> {
    let calendar = Calendar::new(Zone::default());
    let start = calendar.month(calendar.month_at(now).id.plus(-1)).start;
    let mut updates = Vec::new();
    for ((link, hop), seed) in config.links.iter().zip(&HOPS).zip((100..).step_by(2)) {
        let mut journals = [Journal::default(), Journal::default()];
        let join = Join {
            lanes: vec![Lane::new(start); 2],
            joined: link.joined,
            calendar: calendar.clone(),
        };
        let tracks = vec![hop.past(seed, start, now), hop.past(seed + 1, start, now)];
        join.replay(tracks, now, |place, booking, calendar| {
            journals[place].enter(&booking, calendar)
        })?;
        updates.extend(link.directions.iter().zip(journals).map(|(direction, journal)| {
            Update::of_history(link.id_of(direction), direction.terms.clone(), start..now, journal)
        }));
    }
    Ok(Lock::take(&config.state_dir)?.open()?.write(&mut Batch {
        id: 0,
        calendar,
        leap: None,
        updates,
    })?)
}
