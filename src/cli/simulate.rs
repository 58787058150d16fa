//! `simulate`: radios to try a set-up on.

use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result, bail};
use clap::builder::PossibleValuesParser;

use super::tell;
use crate::{
    daemon::wall_now,
    log::{Aliases, Blocks, Dialect, Input, Log, Track},
    profile,
    simulator::{Climate, Faults, Radios, Receiver, Run, Script, Site, calm, ratio},
    source::steady_now,
    standard::Observation,
    timeline::{Basis, Millis, Zone},
};

#[derive(clap::Args)]
pub struct Flags {
    /// The built-in profile of the radios; repeat it for several kinds
    #[arg(long, value_name = "PROFILE", value_parser = PossibleValuesParser::new(profile::builtin().into_keys()))]
    #[arg(default_values = ["mni-proteus", "saf-cfip", "ericsson-tn", "ds1", "key-value"])]
    kind: Vec<String>,
    /// How many links of each kind, with two directions each
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=25_000))]
    links: u16,
    /// How many links share one SNMP agent or router
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    links_per_agent: u16,
    /// Play this log once, in place of the fade model; seconds without a row are clean
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// The seed of the fade model and the faults
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The share of links that fade or play the log; the others stay clean
    #[arg(long, value_name = "RATIO", default_value_t = 1.0, value_parser = ratio)]
    fading: f64,
    /// The radios' block rate, where no log gives it
    #[arg(long, value_name = "BLOCKS", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    blocks_per_second: u32,
    /// Start as if the radios had run for so long, so that they have quarter hours stored
    #[arg(long, value_name = "SECONDS", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=86_400))]
    past_seconds: u32,
    /// Poll each link's second direction over the hop, so that it gives no answer in an SES
    #[arg(long, conflicts_with = "links_per_agent")]
    in_band: bool,
    #[command(flatten)]
    faults: Faults,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let blocks = flags.blocks_per_second.into();
    let tracks = flags
        .log
        .as_deref()
        .map(|path| read_log(path, blocks).with_context(|| path.display().to_string()))
        .transpose()?;
    let (site, profiles) = (Site::new(wall_now())?, profile::builtin());
    let started = steady_now() - Millis::seconds(flags.past_seconds.into());
    let mut seeds = fastrand::Rng::with_seed(flags.seed);
    writeln!(
        out,
        "# Simulated radios. They answer for as long as this `g826d simulate` runs.\nstate_dir = \"simulated-state\""
    )?;
    let (mut number, mut first_agent) = (0, None);
    for kind in &flags.kind {
        let links: Vec<_> = (0..flags.links).collect();
        for agent in links.chunks(flags.links_per_agent.into()) {
            let receiver = |link: u16, direction: usize, seed: u64| {
                // The fading links are spread evenly, from the first on.
                let fades = (f64::from(link + 1) * flags.fading).ceil()
                    > (f64::from(link) * flags.fading).ceil();
                let script: Script = match &tracks {
                    _ if !fades => Box::new(calm(blocks)),
                    Some(tracks) => play(tracks[direction % tracks.len()].clone()),
                    None => {
                        let radios = Radios::without_power_control(blocks);
                        let weather = radios.weather(Climate::multipath(90, 42.0), seed);
                        Box::new(weather.map(move |runs| runs[direction]))
                    }
                };
                Receiver::new(script, flags.faults, seed, started)
            };
            let (mut near, mut far) = (Vec::new(), Vec::new());
            for &link in agent {
                let seed = u64::from(seeds.u32(..));
                near.push(receiver(link, 0, seed));
                match flags.in_band {
                    true => far.push(receiver(link, 1, seed).in_band(receiver(link, 0, seed))),
                    false => near.push(receiver(link, 1, seed)),
                }
            }
            let mut keys = Vec::new();
            for receivers in [near, far].into_iter().filter(|receivers| !receivers.is_empty()) {
                let added = site.add(kind, &profiles[kind], receivers);
                keys.extend(added.context("cannot start a radio; try --links-per-agent")?);
            }
            first_agent = first_agent.or_else(|| agent_address(&keys[0]));
            for directions in keys.chunks(2) {
                number += 1;
                write!(
                    out,
                    "{}",
                    link_toml(&format!("{kind}-{number}"), 50, "", ["east", "west"], directions)
                )?;
            }
        }
    }
    writeln!(out, "\n# End of the simulated radios.")?;
    out.flush()?;
    site.run_in_background()?;
    tell(
        "Simulated radios run until Ctrl-C. `g826d run --config` takes the printed configuration.",
    );
    if let Some(address) = first_agent {
        tell(format_args!("Or find one as you would a real radio: `g826d discover {address}`"));
    }
    loop {
        std::thread::park();
    }
}

fn agent_address(keys: &str) -> Option<String> {
    Some(keys.parse::<toml::Table>().ok()?.get("snmp")?["address"].as_str()?.into())
}

/// An E1 link with `more` keys, and the keys that read each of its directions.
pub fn link_toml(
    name: &str,
    length_km: u32,
    more: &str,
    directions: [&str; 2],
    keys: &[String],
) -> String {
    let link = format!(
        "\n[[link]]\nname = \"{name}\"\nlength_km = {length_km}\nrate_mbps = 2.048\ncountry_role = \"intermediate\"\n{more}"
    );
    directions.iter().zip(keys).fold(link, |text, (name, keys)| {
        text + &format!("\n[[link.direction]]\nname = \"{name}\"\n{keys}")
    })
}

fn play(track: Arc<[Run]>) -> Script {
    Box::new((0..track.len()).map(move |nth| track[nth]))
}

/// The runs of each direction. A last clean one keeps the rate for the time after the log.
fn read_log(path: &Path, blocks: i64) -> Result<Vec<Arc<[Run]>>> {
    let (dialect, zone) = (Dialect::default(), Zone::default());
    let input = Input { name: path.display().to_string(), stem: None, bytes: File::open(path)? };
    let mut log = Log::read([Ok(input)], &dialect, &zone, Aliases::new())?;
    let [link] = log.links() else { bail!("only a log of one link can be played") };
    let stated =
        vec![Blocks { per_second: Some(blocks), ..Blocks::default() }; link.directions.len()];
    let tracks = log.tracks(0, &stated, None)?;
    log.into_warnings().iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    let start = tracks.iter().map(|track| track.start).min().unwrap_or_default();
    let runs = |track: Track| {
        let (mut runs, mut until, mut rate) = (Vec::new(), start, blocks);
        for span in track.spans {
            let span = span?;
            let seen = match span.basis {
                Basis::Clean { blocks } => Observation { errored_blocks: 0, blocks, defect: false },
                Basis::Errored { seen, .. } => seen,
                Basis::Gap => continue,
                Basis::Estimate(_) | Basis::Classified | Basis::Joined => {
                    bail!("only a log of seconds can be played, not one of totals")
                }
            };
            rate = if seen.blocks > 0 { seen.blocks } else { rate };
            runs.extend([Run::clean(span.start - until, rate), Run::of(span.seconds, seen)]);
            until = span.end();
        }
        Ok(runs.into_iter().chain([Run::clean(1, rate)]).collect())
    };
    tracks.into_iter().map(runs).collect()
}
