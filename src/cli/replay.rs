//! `replay`: judges recorded logs, and the exports of management systems.

use std::{
    fs::File,
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Usage, cover::CoverFlags, objectives::LinkFlags, period::PeriodFlags, tell};
use crate::{
    config::{
        self, AvailabilityMode, Config, Secrets, Selection, WindowKeys, check_blocks,
        check_maintenance, check_min_coverage,
    },
    daemon::wall_now,
    evidence::{ReplayJoin, ReplayLink, ReplayLinks, ReplayOptions, replay_files},
    log::{Blocks, Dialect, Input, Refusal, listed},
    render::Format,
    results::Report,
    table,
    text::printable,
    timeline::Calendar,
};

const STANDARD_INPUT: &str = "-";

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("configured").multiple(true)
    .args(["config", "links", "tags"])
    .conflicts_with_all(["LinkKeys", "blocks_per_second", "ses_threshold_blocks", "min_coverage", "maintenance"]))]
pub struct Flags {
    /// Logs or exports: CSV, aligned text or xlsx, gzipped or not; - is standard input
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    cover: CoverFlags,
    /// Judge each link by this configuration, in place of the link's flags
    /// [default with --link or --tag: /etc/g826d/g826d.toml]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    /// The least coverage with which a month can be met [default: 0.99]
    #[arg(long, value_name = "RATIO")]
    min_coverage: Option<f64>,
    /// Planned work to leave out, as in 2026-11-03T22:00Z/2026-11-04T01:30Z; may be repeated
    #[arg(long, value_name = "FROM/TO")]
    maintenance: Vec<WindowKeys>,
    #[command(flatten)]
    period: PeriodFlags,
    #[command(flatten)]
    link: LinkFlags,
    #[command(flatten, next_help_heading = "Log")]
    dialect: Dialect,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let Selection { links, tags } = &flags.selection;
    let is_configured = flags.config.is_some() || !links.is_empty() || !tags.is_empty();
    let path = flags.config.as_deref().unwrap_or(Path::new(config::DEFAULT_PATH));
    let config = is_configured.then(|| Config::load(path, Secrets::None)).transpose()?;
    let mut options = config.as_ref().map_or_else(|| by_flags(flags), |it| by_config(flags, it))?;
    options.period = flags.period.period(&options.calendar, wall_now().second())?;
    let bar = progress_bar(&flags.logs)?;
    let judging = ProgressStyle::with_template("{bar:40} {pos} of {len} links judged")?;
    let replayed =
        replay_files(flags.logs.iter().map(|path| open(path, &bar)), &options, |done, of| {
            if done == 0 {
                bar.set_style(judging.clone());
                bar.set_length(of as u64);
            }
            bar.set_position(done as u64);
        });
    drop(bar);
    let replayed = replayed?;
    replayed.understood.iter().for_each(tell);
    replayed.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    anyhow::ensure!(!replayed.results.is_empty(), "the log has nothing in that period");
    let reports = config.map(|config| config.reports).unwrap_or_default();
    let cover = flags.cover.cover(replayed.results.iter().map(|result| &*result.tags), &reports);
    Ok(Report { cover, ..Report::new(replayed.results) }.write(flags.format, out)?)
}

/// It shows only on a terminal.
fn progress_bar(logs: &[PathBuf]) -> Result<ProgressBar> {
    let size =
        |path: &PathBuf| path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
    let length: Option<u64> = logs.iter().map(size).sum();
    let template = match length {
        Some(_) => "{bar:40} {bytes} of {total_bytes}, {eta} left",
        None => "{spinner} {bytes}",
    };
    let bar = ProgressBar::new(length.unwrap_or(0)).with_finish(ProgressFinish::AndClear);
    Ok(bar.with_style(ProgressStyle::with_template(template)?))
}

fn open(path: &Path, bar: &ProgressBar) -> Result<Input<impl Read + use<>>, Refusal> {
    let (name, bytes): (_, Box<dyn Read>) = if path == Path::new(STANDARD_INPUT) {
        ("standard input".into(), Box::new(io::stdin().lock()))
    } else {
        let name = printable(&path.to_string_lossy());
        match File::open(path) {
            Ok(file) => (name, Box::new(file)),
            Err(error) => return Err(Refusal { file: name, error: table::Error::Input(error) }),
        }
    };
    let stem = path.file_stem().map(|stem| stem.to_string_lossy().into());
    Ok(Input { name, stem, bytes: bar.wrap_read(bytes) })
}

fn source(logs: &[PathBuf]) -> String {
    let names =
        logs.iter().filter_map(|log| log.file_name().filter(|&name| name != STANDARD_INPUT));
    let names: Vec<_> = names.map(|name| name.display().to_string()).collect();
    match names.len() {
        0 => "a log".into(),
        1 => format!("the log {}", listed(names)),
        _ => format!("the logs {}", listed(names)),
    }
}

fn by_flags(flags: &Flags) -> Result<ReplayOptions<'_>> {
    let (link, zone) = (&flags.link, flags.link.timezone.clone().unwrap_or_default());
    let maintenance = check_maintenance(&flags.maintenance, &zone);
    let threshold =
        check_blocks(link.blocks_per_second, link.ses_threshold_blocks).map_err(Usage::from)?;
    let blocks = Blocks { per_second: link.blocks_per_second, threshold, ..Blocks::default() };
    let unnamed = ReplayLink::unnamed(link.keys.objectives().map_err(Usage::from)?, blocks);
    let link = ReplayLink {
        join: match link.keys.availability_mode {
            None => ReplayJoin::ByDefault,
            Some(AvailabilityMode::Bidirectional) => ReplayJoin::Always,
            Some(AvailabilityMode::PerDirection) => ReplayJoin::Never,
        },
        maintenance: maintenance.map_err(|error| Usage(format!("--maintenance: {error}")))?.into(),
        ..unnamed
    };
    Ok(ReplayOptions {
        source: source(&flags.logs),
        min_coverage: check_min_coverage(flags.min_coverage).map_err(Usage::from)?,
        calendar: Calendar::new(zone),
        period: None,
        dialect: &flags.dialect,
        links: ReplayLinks::Alike(link.into()),
    })
}

fn by_config<'a>(flags: &'a Flags, config: &Config) -> Result<ReplayOptions<'a>> {
    Ok(ReplayOptions {
        source: source(&flags.logs),
        min_coverage: config.min_coverage,
        calendar: Calendar::new(flags.link.timezone.clone().unwrap_or(config.zone.clone())),
        period: None,
        dialect: &flags.dialect,
        links: ReplayLinks::chosen(config, &flags.selection)?,
    })
}
