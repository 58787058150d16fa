//! One direction's bookings that are not on disk yet.

use std::collections::BTreeMap;

use crate::timeline::{Basis, Booking, Calendar, Counts, MonthId, Span};

#[derive(Clone, Debug, Default)]
pub struct Journal {
    /// What to add to each month. This stays exact however long the disk fails.
    pub(super) months: BTreeMap<MonthId, Box<Counts>>,
    /// In order, and not overlapping.
    pub(super) spans: Vec<Span>,
    /// The same for what was measured.
    pub(super) evidence: Vec<Span>,
}

impl Journal {
    pub fn enter(&mut self, booking: &Booking, calendar: &Calendar) {
        let span = *booking.span();
        if let Booking::Evidence(_) = booking {
            return overwrite(&mut self.evidence, span, calendar);
        }
        **self.months.entry(calendar.month_at(span.start).id).or_default() += booking.change();
        // What is retracted is overwritten by the booking that follows.
        if !matches!(booking, Booking::Retracted(_)) {
            overwrite(&mut self.spans, span, calendar);
        }
    }

    /// Whether it has measured an SES or unavailable time.
    pub fn has_severe_evidence(&self) -> bool {
        self.evidence.iter().any(|span| span.counts.errors.ses + span.counts.unavailable > 0)
    }

    /// Gives up detail, never counts, until it has at most `most` spans or one a month: first
    /// each quarter hour becomes a total, then ever longer stretches do.
    pub fn limit(&mut self, most: usize, calendar: &Calendar) {
        if self.spans.len() + self.evidence.len() <= most {
            return;
        }
        // Evidence cannot be merged before the ten-second rule has seen it. Where it is missing,
        // the booked totals stand in for it.
        self.evidence.clear();
        for stretch in (0..=13).map(|doublings| 900 << doublings) {
            if self.spans.len() <= most / 2 {
                break;
            }
            let place =
                |span: &Span| (span.start.unix() / stretch, calendar.month_at(span.start).id);
            let groups = self.spans.chunk_by(|a, b| a.end() == b.start && place(a) == place(b));
            let total = |spans: &[Span]| match spans {
                [only] => Some(*only),
                _ => Span::total_of(spans, Basis::Joined),
            };
            self.spans = groups.filter_map(total).collect();
        }
    }
}

/// Puts `span` among `spans`, in place of what its seconds held. Within a month, it joins the
/// span before it if the two are alike.
pub(super) fn overwrite(spans: &mut Vec<Span>, span: Span, calendar: &Calendar) {
    let same_month = calendar.month_at(span.start).start != span.start;
    if same_month && spans.last_mut().is_some_and(|last| last.absorb(&span)) {
        return;
    }
    let from = spans.partition_point(|old| old.end() < span.start);
    let touched = &spans[from..spans.partition_point(|old| old.start < span.end())];
    let mut before = touched.first().and_then(|old| old.within(old.start..span.start));
    let after = touched.last().and_then(|old| old.within(span.end()..old.end()));
    let joined = same_month && before.as_mut().is_some_and(|before| before.absorb(&span));
    let replaced = from..from + touched.len();
    spans.splice(replaced, [before, (!joined).then_some(span), after].into_iter().flatten());
}
