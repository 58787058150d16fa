//! Puts the radio's seconds onto consecutive seconds of the host's clock.

use serde::{Deserialize, Serialize};

use crate::{
    standard::TEN_SECONDS,
    timeline::{Cause, Instant, Millis, Second, Span, Tally},
};

/// At most one second in this many is slipped for drift.
const SLIP_SPACING: i64 = 1000;
/// A lag beyond this is a gap, not drift.
const MAX_LAG: i64 = 5;
/// A lead beyond this is made up at once, like a step of the clock.
const MAX_LEAD: i64 = 60;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Placer {
    /// The first second not yet filled.
    next: Second,
    /// How far the radio's seconds are behind the host's clock.
    lag: i64,
    clean_in_a_row: i64,
    since_slip: i64,
    /// The host's clock was set forward: the lag is a gap, however small.
    stepped_forward: bool,
    /// The host's clock was set back: clean seconds are left out until it has caught up.
    catching_up: bool,
    #[serde(skip)]
    placed: Vec<Span>,
}

impl Placer {
    pub fn new(start: Second) -> Self {
        Self { next: start, ..Self::default() }
    }

    /// Gets ready for `seconds` seconds that ended at `at`.
    pub fn align(&mut self, seconds: i64, at: Instant, cause: Cause) {
        self.lag = at.second() - (self.next + seconds);
        if std::mem::take(&mut self.stepped_forward) {
            self.skip(self.lag, Cause::Clock);
        } else if self.lag > MAX_LAG + seconds / SLIP_SPACING {
            self.skip(self.lag, cause);
        }
        self.catching_up = self.lag < if self.catching_up { 0 } else { -MAX_LEAD };
    }

    /// Leaves the time up to `at` unmeasured, and `at_least` so many seconds.
    pub fn skip_to(&mut self, at: Instant, at_least: i64, cause: Cause) {
        self.skip((at.second() - self.next).max(at_least), cause);
    }

    /// Whether nothing is placed after `at`, give or take where in its second a poll fell.
    pub fn is_free_from(&self, at: Instant) -> bool {
        at.second() + 2 >= self.next
    }

    pub fn skip(&mut self, seconds: i64, cause: Cause) {
        if seconds > 0 {
            self.put(Span::gap(Second::default(), seconds, cause));
            self.lag = 0;
        }
    }

    /// Places `span` next, whatever start it has.
    pub fn put(&mut self, mut span: Span) {
        self.since_slip = self.since_slip.min(SLIP_SPACING - 1) + span.seconds;
        if span.is_clean() {
            self.clean_in_a_row += span.seconds;
            let slip = self.slip(&span);
            span.seconds += slip;
            span.counts.available += slip;
        } else {
            self.clean_in_a_row = 0;
        }
        if span.seconds > 0 {
            span.start = self.next;
            self.next = span.end();
            self.placed.push(span);
        }
    }

    /// The seconds to add to a clean span, or to take from it. Ten clean seconds always stay
    /// before a slip, so that it cannot sway the ten-second rule.
    fn slip(&mut self, span: &Span) -> i64 {
        let spare = (self.clean_in_a_row - TEN_SECONDS).min(span.seconds);
        if spare <= 0 || span.counts.both.radio != Tally::default() {
            return 0;
        }
        // A second either way is only where in its second the poll fell.
        let drift = (self.lag.abs() - 1).clamp(0, self.since_slip / SLIP_SPACING);
        let slip = if self.catching_up { self.lag } else { drift * self.lag.signum() }.max(-spare);
        if slip != 0 {
            self.since_slip = 0;
            self.lag -= slip;
        }
        slip
    }

    pub fn clock_stepped(&mut self, step: Millis) {
        // A second either way is within what polling does anyway.
        self.stepped_forward |= step.0 > 1000;
        self.catching_up |= step.0 < -1000;
    }

    pub fn take(&mut self) -> impl Iterator<Item = Span> + '_ {
        self.placed.drain(..)
    }
}
