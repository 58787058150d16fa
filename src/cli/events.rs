//! `events`: what happened in a month or a period, and why.

use std::io::Write;

use anyhow::Result;
use clap::ValueEnum;

use super::{ConfigFlag, period::PeriodFlags, report::open_archive};
use crate::{config::Selection, daemon::wall_now, render::write_json, timeline::MonthId};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    /// The month, such as 2026-11 [default: the running one]
    #[arg(long, conflicts_with = "from")]
    month: Option<MonthId>,
    #[command(flatten)]
    period: PeriodFlags,
    #[command(flatten)]
    selection: Selection,
    /// Only the events that have an SES or unavailable time
    #[arg(long)]
    severe: bool,
    /// How to print the list
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let now = wall_now().second();
    let archive = open_archive(&flags.config, &flags.selection, now)?;
    let (calendar, newest) = (&archive.calendar, archive.newest().unwrap_or(now));
    let month = flags.month.map_or(calendar.month_at(newest), |id| calendar.month(id));
    let period = flags.period.period(calendar, newest)?.unwrap_or(month.start..month.end);
    let mut report = archive.event_report(period)?;
    anyhow::ensure!(!report.results.is_empty(), "nothing was monitored in that time");
    for result in report.results.iter_mut().filter(|_| flags.severe) {
        result.event_list.retain(|event| event.ses > 0 || event.uas > 0);
    }
    Ok(match flags.format {
        Format::Text => report.write_text(out),
        Format::Json => write_json(&report, out),
        Format::Csv => report.write_csv(out),
    }?)
}
