//! One direction's bookings that are not on disk yet.

use std::collections::BTreeMap;

use crate::timeline::{Basis, Booking, Calendar, Cause, Counts, Errors, MonthId, Span};

#[derive(Clone, Debug, Default)]
pub struct Journal {
    /// What to add to each month. This stays exact however long the disk fails.
    pub(super) months: BTreeMap<MonthId, Box<Counts>>,
    /// In order, and not overlapping.
    pub(super) spans: Vec<Span>,
    urgent: bool,
}

impl Journal {
    pub fn enter(&mut self, booking: &Booking, calendar: &Calendar) {
        let span = *booking.span();
        **self.months.entry(calendar.month_at(span.start).id).or_default() += booking.change();
        // What is retracted is overwritten by the booking that follows.
        if !matches!(booking, Booking::Retracted(_)) {
            self.urgent |= span.counts.has_errors() || span.counts.unavailable > 0;
            overwrite(&mut self.spans, span, calendar);
        }
    }

    /// Whether it has errors or unavailable time, which a crash must not take.
    pub fn is_urgent(&self) -> bool {
        self.urgent
    }

    /// Gives up detail, never counts, until it has at most `most` spans or two a month: first
    /// each quarter hour becomes a total, then ever longer stretches do.
    pub fn limit(&mut self, most: usize, calendar: &Calendar) {
        if self.spans.len() <= most {
            return;
        }
        for stretch in (0..=13).map(|doublings| 900 << doublings) {
            let place =
                |span: &Span| (span.start.unix() / stretch, calendar.month_at(span.start).id);
            let groups = self.spans.chunk_by(|a, b| a.end() == b.start && place(a) == place(b));
            self.spans = groups.flat_map(as_totals).collect();
            if self.spans.len() <= most / 2 {
                break;
            }
        }
    }
}

/// Consecutive spans as one total of measured time, and one of unmeasured time.
fn as_totals(spans: &[Span]) -> Vec<Span> {
    let [first, _, .., last] = spans else { return spans.into() };
    let counts: Counts = spans.iter().map(|span| span.counts).sum();
    let measured =
        Span { start: first.start, seconds: counts.measured(), basis: Basis::Classified, counts };
    let doubtful = if measured.seconds == 0 { counts.doubtful } else { Errors::NONE };
    let gap =
        Span::doubtful_gap(measured.end(), last.end() - measured.end(), Cause::NoReading, doubtful);
    [measured, gap].into_iter().filter(|span| span.seconds > 0).collect()
}

/// Puts `span` among `spans`, in place of what its seconds held. Within a month, it joins the
/// span before it if the two are alike.
pub(super) fn overwrite(spans: &mut Vec<Span>, span: Span, calendar: &Calendar) {
    let from = spans.partition_point(|old| old.end() < span.start);
    let touched = &spans[from..spans.partition_point(|old| old.start < span.end())];
    let mut before = touched.first().and_then(|old| old.within(old.start..span.start));
    let after = touched.last().and_then(|old| old.within(span.end()..old.end()));
    let same_month = calendar.month_at(span.start).start != span.start;
    let joined = same_month && before.as_mut().is_some_and(|before| before.absorb(&span));
    let replaced = from..from + touched.len();
    spans.splice(replaced, [before, (!joined).then_some(span), after].into_iter().flatten());
}
