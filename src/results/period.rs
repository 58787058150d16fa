//! Any period, judged as a month of its length would be.

use std::ops::Range;

use super::{
    MonthResult,
    stored::{Archive, JudgedBy, ReportedDirection},
};
use crate::{
    ledger::{MonthRecord, Window},
    store,
    text::local_time,
    timeline::{Month, Second},
};

#[derive(Debug, thiserror::Error)]
pub enum PeriodError {
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error("before {0} only the totals of whole months are kept; see `retention_months`")]
    Pruned(String),
}

impl Archive {
    /// The counts of `period`, with the terms of its last month. Totals that lie across one of its
    /// ends count with the least and the most that they can hold inside it.
    pub fn period_record(
        &self,
        subject: &ReportedDirection,
        period: Range<Second>,
        judged_by: JudgedBy,
    ) -> Result<Option<MonthRecord>, PeriodError> {
        let mut total: Option<MonthRecord> = None;
        for month in self.months_of(subject, period.clone()) {
            let Some(mut record) = self.record(subject, month, judged_by)? else { continue };
            let part =
                self.calendar.period(month.start.max(period.start)..month.end.min(period.end));
            if part != month {
                record = self.part_of(record, subject, part)?;
            }
            if let Some(earlier) = total {
                record.counts += earlier.counts;
                record.windows.splice(..0, earlier.windows);
            }
            total = Some(record);
        }
        Ok(total.map(|record| MonthRecord { month: self.calendar.period(period), ..record }))
    }

    pub fn period_results(
        &self,
        period: Range<Second>,
        judged_by: JudgedBy,
    ) -> Result<Vec<MonthResult>, PeriodError> {
        let mut results = Vec::new();
        for subject in &self.subjects {
            if let Some(record) = self.period_record(subject, period.clone(), judged_by)? {
                results.push(self.result(subject, &record)?);
            }
        }
        Ok(results)
    }

    /// The end of the newest second that is accounted for.
    pub fn newest(&self) -> Option<Second> {
        self.subjects.iter().map(|subject| subject.extent.booked_until).max()
    }

    /// Refuses a time of which the seconds are no longer kept.
    pub fn check_kept(&self, subject: &ReportedDirection, from: Second) -> Result<(), PeriodError> {
        let since = |stored: &store::StoredDirection| stored.monitored_since.unwrap_or(Second::MAX);
        match &subject.stored {
            Some(stored) if from.max(since(stored)) < stored.pruned_before => {
                let zone = self.calendar.zone_at(stored.pruned_before);
                Err(PeriodError::Pruned(local_time(stored.pruned_before, zone)))
            }
            _ => Ok(()),
        }
    }

    /// The months of `period` in which a direction can have been monitored.
    pub(super) fn months_of(
        &self,
        subject: &ReportedDirection,
        period: Range<Second>,
    ) -> impl Iterator<Item = Month> {
        let extent = subject.extent;
        let start = period.start.max(extent.monitored_since.unwrap_or(extent.booked_until));
        let end = period.end.min(extent.booked_until + 1);
        let first = (start < end).then(|| self.calendar.month_at(start));
        std::iter::successors(first, move |month| {
            (month.end < end).then(|| self.calendar.month_at(month.end))
        })
    }

    fn part_of(
        &self,
        whole: MonthRecord,
        subject: &ReportedDirection,
        part: Month,
    ) -> Result<MonthRecord, PeriodError> {
        self.check_kept(subject, part.start)?;
        let mut record = MonthRecord::empty(part, whole.terms, &Window::planned(&whole.windows));
        if let Some((store, stored)) = self.stored(subject) {
            store.whole_spans(stored, part.start..part.end, |span| record.add_part_of(span))?;
        }
        Ok(record)
    }
}
