//! `replay`: judges a recorded log.

use std::{
    fs::File,
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Usage, objectives::LinkFlags, report::no_such_link, tell};
use crate::{
    config::{
        self, AvailabilityMode, Config, Secrets, WindowKeys, check_blocks, check_maintenance,
        check_min_coverage,
    },
    evidence::{ReplayDirections, ReplayOptions, replay},
    ledger::Method,
    log::{Blocks, Dialect},
    render::Format,
    results::Report,
    timeline::Calendar,
};

#[derive(clap::Args)]
pub struct Flags {
    /// A CSV file with a row a second; - is standard input
    log: PathBuf,
    /// How to print the result
    #[arg(long, default_value = "text")]
    format: Format,
    /// Judge it as this link of the configuration, in place of the link's flags
    #[arg(long = "link", value_name = "NAME")]
    #[arg(conflicts_with_all = ["LinkKeys", "blocks_per_second", "ses_threshold_blocks", "min_coverage", "maintenance"])]
    configured_link: Option<String>,
    /// The configuration that has that link [default: /etc/g826d/g826d.toml]
    #[arg(long, value_name = "FILE", requires = "configured_link")]
    config: Option<PathBuf>,
    /// The least coverage with which a month can be met [default: 0.99]
    #[arg(long, value_name = "RATIO")]
    min_coverage: Option<f64>,
    /// Planned work to leave out, as in 2026-11-03T22:00Z/2026-11-04T01:30Z; may be repeated
    #[arg(long, value_name = "FROM/TO")]
    maintenance: Vec<WindowKeys>,
    #[command(flatten)]
    link: LinkFlags,
    #[command(flatten, next_help_heading = "Log")]
    dialect: Dialect,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let options = flags
        .configured_link
        .as_deref()
        .map_or_else(|| by_flags(flags), |link| by_config(flags, link))?;
    let name = if flags.log == Path::new("-") { Path::new("standard input") } else { &flags.log }
        .display();
    let input = open(&flags.log).with_context(|| format!("cannot read {name}"))?;
    let (results, warnings) = replay(input, &options).with_context(|| name.to_string())?;
    warnings.iter().for_each(|warning| tell(format_args!("warning: {name}: {warning}")));
    Ok(Report::new(results).write(flags.format, out)?)
}

/// The bar shows only on a terminal.
fn open(path: &Path) -> Result<impl Read> {
    let (input, length): (Box<dyn Read>, _) = if path == Path::new("-") {
        (Box::new(io::stdin().lock()), 0)
    } else {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        (Box::new(file), length)
    };
    let template = if length > 0 {
        "{bar:40} {bytes} of {total_bytes}, {eta} left"
    } else {
        "{spinner} {bytes}"
    };
    let bar = ProgressBar::new(length).with_style(ProgressStyle::with_template(template)?);
    Ok(bar.with_finish(ProgressFinish::AndClear).wrap_read(input))
}

fn source(flags: &Flags) -> String {
    match flags.log.file_name().filter(|&name| name != "-") {
        Some(name) => format!("the log {}", name.display()),
        None => "a log".into(),
    }
}

fn by_flags(flags: &Flags) -> Result<ReplayOptions<'_>> {
    let (link, zone) = (&flags.link, flags.link.timezone.clone().unwrap_or_default());
    let maintenance = check_maintenance(&flags.maintenance, &zone);
    let threshold =
        check_blocks(link.blocks_per_second, link.ses_threshold_blocks).map_err(Usage::from)?;
    Ok(ReplayOptions {
        link: "log".into(),
        source: source(flags),
        objectives: link.keys.objectives().map_err(Usage::from)?,
        min_coverage: check_min_coverage(flags.min_coverage).map_err(Usage::from)?,
        bidirectional: link.keys.availability_mode != Some(AvailabilityMode::PerDirection),
        maintenance: maintenance.map_err(|error| Usage(format!("--maintenance: {error}")))?.into(),
        calendar: Calendar::new(zone),
        dialect: &flags.dialect,
        directions: ReplayDirections::Any(Blocks { per_second: link.blocks_per_second, threshold }),
    })
}

fn by_config<'a>(flags: &'a Flags, name: &str) -> Result<ReplayOptions<'a>> {
    let config = Config::load(
        flags.config.as_deref().unwrap_or(Path::new(config::DEFAULT_PATH)),
        Secrets::None,
    )?;
    let link = config
        .link(name)
        .ok_or_else(|| no_such_link(name, config.links.iter().map(|link| &*link.name)))?;
    let directions = link.every_direction().map(|(name, terms)| {
        let Method { blocks_per_second, ses_threshold_blocks, .. } = terms.method;
        (name.clone(), Blocks { per_second: blocks_per_second, threshold: ses_threshold_blocks })
    });
    Ok(ReplayOptions {
        link: link.name.clone(),
        source: source(flags),
        objectives: link.objectives.clone(),
        min_coverage: config.min_coverage,
        bidirectional: link.bidirectional,
        maintenance: link.maintenance.clone(),
        calendar: Calendar::new(flags.link.timezone.clone().unwrap_or(config.zone.clone())),
        dialect: &flags.dialect,
        directions: ReplayDirections::Named(directions.collect()),
    })
}
