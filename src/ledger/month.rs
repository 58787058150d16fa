//! One direction's counts, month by month.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{Maintenance, Terms};
use crate::timeline::{Basis, Booking, Calendar, Counts, Errors, Month, MonthId, Second, Span};

/// The part of a maintenance window that lies in one month, with what happened in it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Window {
    pub planned: Maintenance,
    /// What is taken off the month's counts for it.
    pub counts: Counts,
    /// The end of the month's window before it.
    #[serde(skip)]
    previous_end: Option<Second>,
}

impl Window {
    /// The windows of `month`, still empty.
    pub fn of(month: Month, planned: &[Maintenance]) -> Vec<Self> {
        let clip = |window: &Maintenance| Maintenance {
            from: window.from.max(month.start),
            to: window.to.min(month.end),
            reason: window.reason.clone(),
        };
        let inside = planned.iter().map(clip).filter(|window| window.from < window.to);
        let window = |end: &mut Option<Second>, planned: Maintenance| {
            let previous_end = end.replace(planned.to);
            Some(Self { planned, counts: Counts::default(), previous_end })
        };
        inside.scan(None, window).collect()
    }

    /// Whether the two would come to the same counts.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.planned, self.previous_end) == (&other.planned, other.previous_end)
    }

    pub fn time(&self) -> Range<Second> {
        self.planned.from..self.planned.to
    }

    /// What it takes of `span`. Totals across its edge may lie on either side, so their errors
    /// become doubtful ones of the month, by the first window that they touch.
    pub fn share(&self, span: &Span) -> Counts {
        let Some(part) = span.within(self.time()) else { return Counts::default() };
        let each_second_known = matches!(span.basis, Basis::Clean { .. } | Basis::Errored { .. });
        if each_second_known || part.seconds == span.seconds {
            return part.counts;
        }
        let is_first = self.previous_end.is_none_or(|end| end <= span.start);
        let errors = if is_first { span.counts.errors } else { Errors::NONE };
        Counts { errors, doubtful: Errors::NONE - errors, ..part.counts }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct MonthRecord {
    pub month: Month,
    pub terms: Arc<Terms>,
    /// All of the month, maintenance included.
    pub counts: Counts,
    pub windows: Vec<Window>,
}

impl MonthRecord {
    pub fn in_maintenance(&self, second: Second) -> bool {
        self.windows.iter().any(|window| window.time().contains(&second))
    }

    pub fn empty(month: Month, terms: Arc<Terms>, planned: &[Maintenance]) -> Self {
        Self { month, terms, counts: Counts::default(), windows: Window::of(month, planned) }
    }

    /// The counts that are judged: those outside maintenance.
    pub fn judged_counts(&self) -> Counts {
        self.windows.iter().fold(self.counts, |counts, window| counts - window.counts)
    }

    /// The seconds of maintenance before `until`.
    pub fn maintenance_seconds(&self, until: Second) -> i64 {
        let planned = self.windows.iter().map(|window| &window.planned);
        planned.map(|window| (window.to.min(until) - window.from).max(0)).sum()
    }
}

/// The months of one direction.
#[derive(Clone, Debug)]
pub struct Books {
    /// The terms of months that are opened from now on.
    pub terms: Arc<Terms>,
    pub maintenance: Arc<[Maintenance]>,
    /// Boxed, since the map makes room for eleven.
    pub months: BTreeMap<MonthId, Box<MonthRecord>>,
    /// The first second that was ever measured.
    pub monitored_since: Option<Second>,
}

impl Books {
    pub fn new(terms: Arc<Terms>, maintenance: Arc<[Maintenance]>) -> Self {
        Self { terms, maintenance, months: BTreeMap::new(), monitored_since: None }
    }

    /// Enters a booking, unless it is only time before monitoring began.
    pub fn enter(&mut self, booking: &Booking, calendar: &Calendar) -> Option<MonthId> {
        let span = booking.span();
        if !span.is_unmeasured() || span.counts.has_errors() {
            self.monitored_since = Some(self.monitored_since.unwrap_or(span.start).min(span.start));
        }
        self.monitored_since.filter(|&since| since <= span.start)?;
        let month = calendar.month_at(span.start);
        let open = || MonthRecord::empty(month, self.terms.clone(), &self.maintenance).into();
        let record = self.months.entry(month.id).or_insert_with(open);
        record.counts += booking.change();
        for window in &mut record.windows {
            window.counts += booking.signed(window.share(span));
        }
        Some(month.id)
    }

    /// The record of a month, which is empty if nothing was booked in it.
    pub fn record(&self, month: Month) -> MonthRecord {
        let empty = || MonthRecord::empty(month, self.terms.clone(), &self.maintenance);
        self.months.get(&month.id).map_or_else(empty, |record| MonthRecord::clone(record))
    }
}
