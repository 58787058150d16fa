//! Puts the radio's seconds onto consecutive seconds of the host's clock.

use serde::{Deserialize, Serialize};

use super::stretch::Stretch;
use crate::{
    standard::TEN_SECONDS,
    timeline::{BothResults, Cause, Instant, Millis, Second, Span},
};

/// At most one clean second in this many is added or left out for drift.
const SLIP_SPACING: i64 = 1000;
/// A lag beyond this is a gap, not drift.
const MAX_LAG: i64 = 2;
/// A lead beyond this is made up at once, like a step of the clock.
const MAX_LEAD: i64 = 2;

/// A span that has its bounds, but not yet its place.
#[derive(Clone, Copy, Debug)]
pub struct Undated {
    pub span: Span,
    /// When its last reading was made.
    pub end: Instant,
    /// Its length is only the host's guess, so the next span begins at `end`, whatever went before.
    pub ends_a_gap: bool,
}

impl Undated {
    pub fn of(stretch: &Stretch, span: Span) -> Self {
        Self { span, end: stretch.end, ends_a_gap: stretch.is_partial() }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Dater {
    /// The first second not yet filled.
    next: Second,
    clean_in_a_row: i64,
    since_slip: i64,
    /// The host's clock was set forward: the lag is a gap, however small.
    stepped_forward: bool,
    /// The host's clock is behind: clean seconds are left out until it has caught up.
    catching_up: bool,
}

impl Dater {
    pub fn new(start: Second) -> Self {
        Self { next: start, ..Self::default() }
    }

    /// Gives a span its place, after a gap if it lies later than the one before ended.
    pub fn date(
        &mut self,
        Undated { mut span, end, ends_a_gap }: Undated,
    ) -> impl Iterator<Item = Span> + use<> {
        let mut lag = end.second() - (self.next + span.seconds);
        let stepped = std::mem::take(&mut self.stepped_forward);
        if ends_a_gap && span.is_unmeasured() && !span.counts.has_doubt() && span.seconds > 0 {
            // Something was lost in it, however little.
            let seconds = (span.seconds + lag).max(1);
            (lag, span.seconds) = (lag - (seconds - span.seconds), seconds);
        }
        let mut gap = None;
        if lag > if stepped || ends_a_gap { 0 } else { MAX_LAG + span.seconds / SLIP_SPACING } {
            let cause = if stepped { Cause::Clock } else { span.cause };
            gap = Some(Span::gap(self.next, lag, cause));
            (self.next, self.clean_in_a_row, lag) = (self.next + lag, 0, 0);
        }
        self.catching_up = lag < if self.catching_up { 0 } else { -MAX_LEAD };
        self.since_slip = self.since_slip.min(SLIP_SPACING - 1) + span.seconds;
        self.clean_in_a_row = if span.is_clean() { self.clean_in_a_row + span.seconds } else { 0 };
        let slip = self.slip(&span, lag);
        (span.start, span.seconds) = (self.next, span.seconds + slip);
        span.counts.available += slip;
        self.next = span.end();
        gap.into_iter().chain((span.seconds > 0).then_some(span))
    }

    /// The seconds to add to a clean span, or to take from it. Ten clean seconds always stay
    /// before a slip, so that it cannot sway the ten-second rule.
    fn slip(&mut self, span: &Span, lag: i64) -> i64 {
        let spare = (self.clean_in_a_row - TEN_SECONDS).min(span.seconds);
        if spare <= 0 || span.counts.both != BothResults::default() {
            return 0;
        }
        // A second either way is only where in its second the poll fell.
        let drift = (lag.abs() - 1).clamp(0, self.since_slip / SLIP_SPACING);
        let slip = if self.catching_up { lag } else { drift * lag.signum() }.max(-spare);
        if slip != 0 {
            self.since_slip = 0;
        }
        slip
    }

    pub fn clock_stepped(&mut self, step: Millis) {
        // A second either way is within what polling does anyway.
        self.stepped_forward |= step.0 > 1000;
        self.catching_up |= step.0 < -1000;
    }
}
