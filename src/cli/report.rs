//! `report`: a month's results, from the store.

use std::io::Write;

use anyhow::{Result, ensure};

use super::{
    ConfigFlag,
    period::{self, PeriodFlags, Year},
};
use crate::{
    config::{Config, Secrets, Selection},
    daemon::wall_now,
    render::Format,
    results::{
        Report,
        stored::{Archive, JudgedBy},
    },
    store::Store,
    timeline::{MonthId, Second},
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    /// The month, such as 2026-11 [default: the running one]
    #[arg(long, conflicts_with = "from")]
    month: Option<MonthId>,
    #[command(flatten)]
    period: PeriodFlags,
    /// A year's months, the worst of them and its availability: 2026, or `last`
    #[arg(long, conflicts_with_all = ["month", "from"])]
    year: Option<Year>,
    #[command(flatten)]
    selection: Selection,
    /// Judge a finished month anew, by the objectives that are configured now
    #[arg(long)]
    current_objectives: bool,
    /// How to print the report
    #[arg(long, default_value = "text")]
    format: Format,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let now = wall_now().second();
    let archive = open_archive(&flags.config, &flags.selection, now)?;
    let newest = archive.newest().unwrap_or(now);
    let month =
        flags.month.map_or(archive.calendar.month_at(newest), |id| archive.calendar.month(id));
    let judged_by = if flags.current_objectives {
        JudgedBy::CurrentObjectives
    } else {
        JudgedBy::OwnObjectives
    };
    if let Some(year) = flags.year {
        return Ok(year.report(&archive, judged_by, now)?.write(flags.format, out)?);
    }
    let results = match flags.period.period(&archive.calendar, newest)? {
        Some(period) => period::results(&archive, period, judged_by)?,
        None => archive.results(month, judged_by)?,
    };
    ensure!(!results.is_empty(), "nothing was monitored in {}", month.id);
    let current_objectives =
        flags.current_objectives && results.iter().any(|result| result.finished);
    Ok(Report { current_objectives, ..Report::new(results) }.write(flags.format, out)?)
}

/// The store of a configuration, with only the links that are chosen.
pub fn open_archive(config: &ConfigFlag, selection: &Selection, now: Second) -> Result<Archive> {
    archive_of(&config.load(Secrets::None)?, selection, now)
}

pub fn archive_of(config: &Config, selection: &Selection, now: Second) -> Result<Archive> {
    let mut archive = Archive::of_store(Store::snapshot(&config.state_dir)?, config, now)?;
    archive.narrow_to(selection)?;
    archive.derive_unseen_paths(config, now)?;
    Ok(archive)
}
