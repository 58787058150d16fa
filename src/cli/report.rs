//! `report`: a month's results, from the store.

use std::{io::Write, num::NonZeroUsize, path::PathBuf};

use anyhow::{Result, ensure};

use super::{
    ConfigFlag,
    cover::CoverFlags,
    filing::Filing,
    period::{self, PeriodFlags, Year},
};
use crate::{
    config::{Config, Secrets, Selection},
    daemon::wall_now,
    render::Format,
    results::{
        Addresses, Cover, MonthResult, Report, keep_worst,
        stored::{Archive, JudgedBy, ReportedDirection},
    },
    store::Store,
    timeline::{MonthChoice, Second},
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    /// The month, such as 2026-11 or `last` [default: the running one]
    #[arg(long, conflicts_with = "from")]
    month: Option<MonthChoice>,
    #[command(flatten)]
    period: PeriodFlags,
    /// A year's months, the worst of them and its availability: 2026, or `last`
    #[arg(long, conflicts_with_all = ["month", "from", "worst", "addresses"])]
    year: Option<Year>,
    #[command(flatten)]
    selection: Selection,
    /// Judge a finished month anew, by the objectives that are configured now
    #[arg(long)]
    current_objectives: bool,
    /// How to print the report
    #[arg(long, default_value = "text")]
    format: Format,
    /// Only this many of the worst links, worst first
    #[arg(long, value_name = "COUNT")]
    worst: Option<NonZeroUsize>,
    #[command(flatten)]
    cover: CoverFlags,
    /// Show the radios' management addresses, which JSON and CSV always have
    #[arg(long)]
    addresses: bool,
    /// Write the month's report, and one for each customer, into this folder once they are final
    #[arg(long, value_name = "FOLDER", requires = "month")]
    #[arg(conflicts_with_all = ["links", "tags", "worst", "recipient"])]
    into: Option<PathBuf>,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let (config, now) = (flags.config.load(Secrets::None)?, wall_now().second());
    let archive = archive_of(&config, &flags.selection, now)?;
    let newest = archive.newest().unwrap_or(now);
    let (calendar, format) = (&archive.calendar, flags.format);
    let chosen = flags.month.map(|choice| calendar.month(choice.id(calendar.month_at(now).id)));
    let month = chosen.unwrap_or(calendar.month_at(newest));
    let judged_by = if flags.current_objectives {
        JudgedBy::CurrentObjectives
    } else {
        JudgedBy::OwnObjectives
    };
    if let Some(folder) = &flags.into {
        let filing =
            Filing { folder, month, format, recipient_tag: config.reports.recipient_tag() };
        let report_on = |subjects: &[&ReportedDirection]| {
            flags.report(archive.results_of(subjects, month, judged_by)?, &archive, &config)
        };
        return filing.run(&archive, report_on, out);
    }
    if let Some(year) = flags.year {
        let mut report = year.report(&archive, judged_by, now)?;
        let links = report.results.iter().map(|result| &*result.tags);
        report.cover = flags.cover.cover(links, &config.reports);
        return Ok(report.write(format, out)?);
    }
    let results = match flags.period.period(&archive.calendar, newest)? {
        Some(period) => period::results(&archive, period, judged_by)?,
        None => archive.results(month, judged_by)?,
    };
    ensure!(!results.is_empty(), "nothing was monitored in {}", month.id);
    Ok(flags.report(results, &archive, &config)?.write(format, out)?)
}

impl Flags {
    fn report(
        &self,
        mut results: Vec<MonthResult>,
        archive: &Archive,
        config: &Config,
    ) -> Result<Report> {
        self.worst.into_iter().for_each(|count| keep_worst(&mut results, count.get()));
        if self.format == Format::Html {
            archive.add_pictures(&mut results)?;
        }
        let addresses = if self.addresses { Addresses::Shown } else { Addresses::Hidden };
        let cover = self.cover.cover(results.iter().map(|result| &*result.tags), &config.reports);
        let cover = Cover { addresses, ..cover };
        let current_objectives =
            self.current_objectives && results.iter().any(|result| result.finished);
        Ok(Report { current_objectives, cover, ..Report::new(results) })
    }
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
