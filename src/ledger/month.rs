//! One direction's counts, month by month.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{Maintenance, Terms};
use crate::timeline::{Booking, Calendar, Counts, Month, MonthId, Second, Span};

/// The part of a maintenance window that lies in one month, with what happened in it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Window {
    pub planned: Maintenance,
    /// What is taken off the month's counts for it.
    pub counts: Counts,
    /// The month's windows before it.
    #[serde(skip)]
    earlier: Vec<Range<Second>>,
}

impl Window {
    /// The windows of `month`, still empty.
    pub fn of(month: Month, planned: &[Maintenance]) -> Vec<Self> {
        let mut windows: Vec<Self> = Vec::new();
        for window in planned {
            let (from, to) = (window.from.max(month.start), window.to.min(month.end));
            if from < to {
                let planned = Maintenance { from, to, reason: window.reason.clone() };
                let earlier = windows.iter().map(Self::time).collect();
                windows.push(Self { planned, counts: Counts::default(), earlier });
            }
        }
        windows
    }

    pub fn planned(windows: &[Self]) -> Vec<Maintenance> {
        windows.iter().map(|window| window.planned.clone()).collect()
    }

    /// Whether the two would come to the same counts.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.planned, &self.earlier) == (&other.planned, &other.earlier)
    }

    pub fn time(&self) -> Range<Second> {
        self.planned.from..self.planned.to
    }

    /// What it takes of `span`. Of totals across its edge, it leaves the month the least and the
    /// most that the seconds outside all windows can hold.
    pub fn share(&self, span: &Span) -> Counts {
        let Some(part) = span.within(self.time()) else { return Counts::default() };
        if span.is_uniform() {
            return part.counts;
        }
        let earlier = self.earlier.iter().filter_map(|time| span.within(time.clone()));
        let outside = span.seconds - earlier.map(|taken| taken.seconds).sum::<i64>();
        span.bounds_of(outside) - span.bounds_of(outside - part.seconds)
    }
}

/// How far a direction's books reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// The first second that was ever measured.
    pub monitored_since: Option<Second>,
    /// The end of the time that is accounted for.
    pub booked_until: Second,
    /// No later reading changes anything before this.
    pub final_until: Second,
}

impl Extent {
    /// Of books that wait for no more readings.
    pub fn final_until(end: Second, monitored_since: Option<Second>) -> Self {
        Self { monitored_since, booked_until: end, final_until: end }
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

    /// Adds what lies in its time of a span that may reach across its ends.
    pub fn add_part_of(&mut self, span: Span) {
        if let Some(part) = span.in_period(self.month.start..self.month.end) {
            self.counts += part.counts;
            self.windows.iter_mut().for_each(|window| window.counts += window.share(&part));
        }
    }

    /// The counts that are judged: those outside maintenance.
    pub fn judged_counts(&self) -> Counts {
        let mut counts =
            self.windows.iter().fold(self.counts, |counts, window| counts - window.counts);
        // So a rate that is stated in mid-month applies to all of it.
        if let Some(rate) = self.terms.method.stated_block_rate() {
            counts.background_blocks =
                rate.saturating_mul((counts.available - counts.errors.ses).max(0));
        }
        counts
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

    /// Enters a booking, unless it is only evidence, or time before monitoring began.
    pub fn enter(&mut self, booking: &Booking, calendar: &Calendar) -> Option<MonthId> {
        let span = booking.span();
        if let Booking::Evidence(_) = booking {
            return None;
        }
        if !span.is_unmeasured() || span.counts.has_doubt() {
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
