//! Gathers a direction's booked spans into bursts.

use std::ops::Range;

use crate::{
    ledger::Maintenance,
    timeline::{Counts, Second, Span},
};

/// Errors and outages that are at most this far apart are one event.
const SAME_EVENT_SECONDS: i64 = 300;

/// The time and the counts of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Burst {
    pub start: Second,
    pub end: Second,
    pub counts: Counts,
    pub in_maintenance: bool,
}

/// The bursts of a period. They are cut at its ends and at those of planned maintenance, so that
/// they add up to its counts.
#[derive(Clone, Debug)]
pub struct Bursts {
    period: Range<Second>,
    maintenance: Vec<Range<Second>>,
    bursts: Vec<Burst>,
    /// Doubt after the last burst, which is part of it only if the burst goes on.
    doubt_since: Counts,
}

impl Bursts {
    /// `planned` is in order of time.
    pub fn new(period: Range<Second>, planned: &[Maintenance]) -> Self {
        let maintenance = planned.iter().map(|window| window.from..window.to);
        let maintenance =
            maintenance.filter(|time| time.start < period.end && period.start < time.end).collect();
        Self { period, maintenance, bursts: Vec::new(), doubt_since: Counts::default() }
    }

    /// Takes whole spans in order of time. Clean ones may be left out.
    pub fn add(&mut self, span: &Span) {
        let is_sure = span.counts.errors.any() || span.counts.unavailable > 0;
        if !is_sure && !span.counts.has_doubt() {
            return;
        }
        let (mut from, end) = (span.start.max(self.period.start), span.end().min(self.period.end));
        while from < end {
            let window = self.maintenance.iter().find(|window| from < window.end);
            let in_maintenance = window.is_some_and(|window| window.contains(&from));
            let edge = window.map(|window| if in_maintenance { window.end } else { window.start });
            let until = edge.map_or(end, |edge| edge.min(end));
            match span.bounded_to(from..until) {
                Some(part) if is_sure => self.add_part(&part, in_maintenance),
                Some(part) => self.doubt_since += part.counts,
                None => {}
            }
            from = until;
        }
    }

    fn add_part(&mut self, part: &Span, in_maintenance: bool) {
        let doubt_since = std::mem::take(&mut self.doubt_since);
        // An outage goes on through a gap of any length.
        let outage_goes_on = part.counts.unavailable > 0 && part.counts.outages == 0;
        let goes_on = |last: &&mut Burst| {
            let is_near = part.start - last.end <= SAME_EVENT_SECONDS;
            last.in_maintenance == in_maintenance
                && (is_near || outage_goes_on && last.counts.unavailable > 0)
        };
        match self.bursts.last_mut().filter(goes_on) {
            Some(last) => {
                (last.end, last.counts) = (part.end(), last.counts + doubt_since + part.counts)
            }
            None => self.bursts.push(Burst {
                start: part.start,
                end: part.end(),
                counts: part.counts,
                in_maintenance,
            }),
        }
    }

    pub fn finish(self) -> Vec<Burst> {
        self.bursts
    }
}
