//! The flags that choose a period other than a month.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::Usage;
use crate::{
    results::{
        MonthResult, YearReport,
        stored::{Archive, JudgedBy},
    },
    text::excerpt,
    timeline::{Calendar, Second},
};

#[derive(clap::Args)]
pub struct PeriodFlags {
    /// The start of any period, such as 2026-11-03 or 2026-11-03T22:00; without Z or an offset, in
    /// the configured time zone
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// The end of that period, which is not part of it [default: now]
    #[arg(long, value_name = "TIME", requires = "from")]
    to: Option<String>,
}

impl PeriodFlags {
    /// `None` unless `--from` is given. Without `--to`, the period ends at `newest`.
    pub fn period(&self, calendar: &Calendar, newest: Second) -> Result<Option<Range<Second>>> {
        let Some(from) = &self.from else { return Ok(None) };
        let from = time("--from", from, calendar)?;
        let to = self.to.as_deref().map(|to| time("--to", to, calendar)).transpose()?;
        match to {
            Some(to) if to <= from => Err(Usage(
                "--to must be after --from; a date alone means the start of that day".into(),
            ))?,
            None if newest <= from => {
                Err(Usage("--from is later than all that is counted".into()))?
            }
            _ => Ok(Some(from..to.unwrap_or(newest))),
        }
    }
}

pub fn results(
    archive: &Archive,
    period: Range<Second>,
    judged_by: JudgedBy,
) -> Result<Vec<MonthResult>> {
    let results = archive.period_results(period, judged_by)?;
    ensure!(!results.is_empty(), "nothing was monitored in that time");
    Ok(results)
}

/// The time that `flag` was given.
pub fn time(flag: &str, text: &str, calendar: &Calendar) -> Result<Second, Usage> {
    calendar.second_of(text).map_err(|fault| Usage(format!("{flag} {} {fault}", excerpt(text))))
}

/// A year as `--year` takes it.
#[derive(Clone, Copy)]
pub enum Year {
    Last,
    Numbered(i16),
}

impl std::str::FromStr for Year {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.parse()) {
            ("last", _) => Ok(Self::Last),
            (_, Ok(year @ 1970..9000)) => Ok(Self::Numbered(year)),
            _ => Err("a year is written as in 2026, or as `last`"),
        }
    }
}

impl Year {
    pub fn report(self, archive: &Archive, judged_by: JudgedBy, now: Second) -> Result<YearReport> {
        let year = match self {
            Self::Last => archive.calendar.month_at(now).id.first_day().year() - 1,
            Self::Numbered(year) => year,
        };
        let report = archive.year(year, judged_by)?;
        ensure!(!report.results.is_empty(), "nothing was monitored in {year}");
        Ok(report)
    }
}
