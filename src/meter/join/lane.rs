//! One direction's way from spans to bookings.
//!
//! A span is first *fed*, then *settled* by the ten-second rule, then *booked* once the other
//! direction is settled too. A silent source must not hold the books up, yet its next reading
//! may still account for the silence. So its seconds are booked provisionally, and booked again
//! when it speaks.

use std::{collections::VecDeque, ops::Range};

use serde::{Deserialize, Serialize};

use super::settler::Settler;
use crate::{
    standard::TEN_SECONDS,
    timeline::{Basis, Booking, Calendar, Cause, Errors, Second, Span},
};

/// Past this many provisional spans, the oldest can no longer be filled.
const MAX_PROVISIONAL: usize = 64;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lane {
    fed_until: Second,
    settler: Settler,
    /// Settled spans that wait for the other direction. They begin at `final_until`.
    settled: VecDeque<Span>,
    /// The other direction's unavailable time after `final_until`, in order.
    imposed: VecDeque<Range<Second>>,
    final_until: Second,
    /// The last measured second before `final_until` was unavailable.
    in_outage: bool,
    /// What is booked after `final_until`.
    provisional: VecDeque<Span>,
}

impl Lane {
    pub fn new(start: Second, in_outage: bool) -> Self {
        Self { fed_until: start, final_until: start, in_outage, ..Self::default() }
    }

    pub fn fed_until(&self) -> Second {
        self.fed_until
    }

    pub fn settled_until(&self) -> Second {
        self.settled.back().map_or(self.final_until, Span::end)
    }

    pub fn booked_until(&self) -> Second {
        self.provisional.back().map_or(self.final_until, Span::end)
    }

    pub(super) fn push(&mut self, span: Span, calendar: &Calendar) {
        let Some(mut span) = span.within(self.fed_until..Second::MAX) else { return };
        self.feed_gap(span.start, Cause::NoReading);
        let has_totals = matches!(span.basis, Basis::Estimate(_) | Basis::Classified);
        let uniform = span.is_clean() || span.is_unavailable();
        if has_totals && !uniform && span.end() > calendar.month_at(span.start).end {
            let most = span.counts.errors + span.counts.doubtful;
            span = Span::doubtful_gap(span.start, span.seconds, Cause::MonthEnd, most);
        }
        self.feed(span);
    }

    pub(super) fn finish(&mut self, end: Second) {
        self.feed_gap(end, Cause::NoReading);
        self.settler.finish(&mut self.settled);
    }

    fn feed_gap(&mut self, until: Second, cause: Cause) {
        if until > self.fed_until {
            self.feed(Span::gap(self.fed_until, until - self.fed_until, cause));
        }
    }

    fn feed(&mut self, span: Span) {
        self.fed_until = span.end();
        self.settler.push(span, &mut self.settled);
    }

    /// The unavailable time among what was settled from `since` on.
    pub(super) fn unavailable_since(&self, since: Second) -> impl Iterator<Item = Range<Second>> {
        let new = self.settled.range(self.settled.partition_point(|span| span.start < since)..);
        new.filter(|span| span.is_unavailable()).map(|span| span.start..span.end())
    }

    pub(super) fn impose(&mut self, outage: Range<Second>) {
        match self.imposed.back_mut() {
            Some(last) if last.end >= outage.start => last.end = last.end.max(outage.end),
            _ => self.imposed.push_back(outage),
        }
    }

    /// Finally books the settled spans that end by `until`.
    pub(super) fn book(
        &mut self,
        until: Second,
        calendar: &Calendar,
        sink: &mut impl FnMut(Booking),
    ) {
        while let Some(span) = self.settled.pop_front_if(|span| span.end() <= until) {
            while let Some(old) = self.provisional.front_mut().filter(|old| old.start < span.end())
            {
                if old.end() > span.end() {
                    sink(Booking::Retracted(old.split_off_before(span.end())));
                } else {
                    sink(Booking::Retracted(*old));
                    self.provisional.pop_front();
                }
            }
            cut(span, &self.imposed, calendar, &mut |piece| {
                sink(Booking::Final(count_outage(piece, &mut self.in_outage)));
            });
            self.final_until = span.end();
            while self.imposed.pop_front_if(|outage| outage.end <= span.end()).is_some() {}
        }
    }

    /// The gap to feed so that what is provisional stays bounded.
    pub(super) fn overdue(&self, cause: Cause) -> Option<Span> {
        let oldest_kept =
            self.provisional.get(self.provisional.len().checked_sub(MAX_PROVISIONAL)?)?;
        Some(Span::gap(self.fed_until, oldest_kept.start - self.fed_until, cause))
    }

    pub(super) fn book_provisionally(
        &mut self,
        horizon: Second,
        cause: Cause,
        calendar: &Calendar,
        sink: &mut impl FnMut(Booking),
    ) {
        let due = self.booked_until()..horizon;
        if due.is_empty() {
            return;
        }
        let mut settled = self.settled.clone();
        let silence = (horizon - self.fed_until).max(0) + TEN_SECONDS;
        self.settler.clone().push(Span::gap(self.fed_until, silence, cause), &mut settled);

        let last_measured = self.provisional.iter().rfind(|span| !span.is_unmeasured());
        let mut in_outage =
            last_measured.map_or(self.in_outage, |span| span.counts.unavailable > 0);
        for span in settled.into_iter().filter_map(|span| span.within(due.clone())) {
            cut(span, &self.imposed, calendar, &mut |piece| {
                let piece = count_outage(piece, &mut in_outage);
                sink(Booking::Provisional(piece));
                let same_month = calendar.month_at(piece.start).start != piece.start;
                if !(same_month
                    && self.provisional.back_mut().is_some_and(|last| last.absorb(&piece)))
                {
                    self.provisional.push_back(piece);
                }
            });
        }
    }
}

/// An outage is a change from available to unavailable. A gap changes nothing.
fn count_outage(mut span: Span, in_outage: &mut bool) -> Span {
    if !span.is_unmeasured() {
        let unavailable = span.counts.unavailable > 0;
        span.counts.outages = i64::from(unavailable && !*in_outage);
        *in_outage = unavailable;
    }
    span
}

/// Cuts a span at the ends of months and of imposed outages, and makes the latter unavailable.
fn cut(
    span: Span,
    imposed: &VecDeque<Range<Second>>,
    calendar: &Calendar,
    sink: &mut impl FnMut(Span),
) {
    // A gap's errors can be in any of its months, in the seconds that stay unmeasured.
    let mut hidden = Errors::NONE;
    let mut rest = Some(span);
    while let Some(remaining) = &mut rest {
        let (start, month) = (remaining.start, calendar.month_at(remaining.start));
        if start == span.start || start == month.start {
            hidden = span.counts.doubtful;
        }
        let next_outage = imposed.get(imposed.partition_point(|outage| outage.end <= start));
        let (end, is_imposed) = match next_outage.filter(|_| span.basis != Basis::Classified) {
            Some(outage) if outage.start <= start => (outage.end.min(month.end), true),
            Some(outage) => (outage.start.min(month.end), false),
            None => (month.end, false),
        };
        let mut piece = *remaining;
        if start < end && end < remaining.end() {
            piece = remaining.split_off_before(end);
        } else {
            rest = None;
        }
        if is_imposed {
            piece = piece.unavailable();
        } else if let Basis::Gap { most_bbe, .. } = piece.basis {
            piece.counts.doubtful = Errors {
                es: hidden.es.min(piece.seconds),
                ses: hidden.ses.min(piece.seconds),
                bbe: hidden.bbe.min(most_bbe.saturating_mul(piece.seconds)),
            };
            hidden = hidden - piece.counts.doubtful;
        }
        sink(piece);
    }
}
