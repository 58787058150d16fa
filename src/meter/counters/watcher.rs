//! Notes what happens between two readings that count: silences, standstills and defects.

use serde::{Deserialize, Serialize};

use super::view::View;
use crate::{
    meter::{
        Reading,
        assumptions::SHORTEST_SILENCE,
        stretch::{Flag, Proof, Watch},
    },
    standard::TEN_SECONDS,
    timeline::{Cause, Instant, Millis},
};

/// Rows of a log that are up to this far apart are taken to leave no defect out.
const SHORTEST_GAP_IN_A_LOG: Millis = Millis(5500);

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Watcher {
    /// Since the last reading that counted.
    pub watch: Watch,
    /// `None` until the source has answered once. Before that its silence says nothing.
    last_answer: Option<Instant>,
    /// The last answer had the defect flag.
    flagged: bool,
    /// Of the time since the last answer, how much we were not asking or could use no answer.
    excused: Millis,
    /// The last answer, miss or restart.
    last_event: Instant,
    /// A poll has gone unanswered since the last answer.
    pub missed: bool,
}

impl Watcher {
    /// One whose source last answered with `reading`.
    pub fn after(reading: &Reading) -> Self {
        let (at, flagged) = (reading.at, reading.defect);
        Self { last_answer: Some(at), last_event: at, flagged, ..Self::default() }
    }

    pub fn miss(&mut self, view: View, at: Instant, cause: Cause) {
        let unanswered = self.last_answer.map(|answer| self.last_event - answer);
        if cause == Cause::Stopped
            && self.watch.cause == Cause::Unreachable
            && unanswered.is_some_and(|it| it < Millis::seconds(TEN_SECONDS))
        {
            // A few polls that were lost just before a stop are not the reason for its gap.
            self.watch.cause = cause;
        }
        self.blame(cause);
        if cause == Cause::Unreachable {
            self.missed = true;
        } else {
            self.excused += (at - self.last_event).max(Millis::ZERO);
        }
        self.last_event = self.last_event.max(at);
        // A reply that was lost may have cleared the counters.
        if view.clears() || cause == Cause::NotCounting && !view.has_clock() {
            self.watch.proof = Proof::Partial;
        }
    }

    /// Answers with errors may have come up to `until`, and been lost.
    pub fn crashed(&mut self, until: Instant, counters_may_lack_errors: bool) {
        self.watch.silent += (until - self.last_answer.unwrap_or(until)).max(Millis::ZERO);
        if counters_may_lack_errors {
            self.watch.proof = Proof::Partial;
        }
    }

    /// One reply that came before the radio's tick says nothing about a failure after it.
    pub fn blame(&mut self, cause: Cause) {
        let first = Some(self.watch.cause).filter(|&first| first != Cause::Frozen);
        self.watch.cause = first.unwrap_or_default().or(cause);
    }

    /// Takes any answer, and returns the time since the one before.
    pub fn answer(&mut self, view: View, at: Instant) -> Millis {
        let gap = self.last_answer.map_or(Millis::ZERO, |last| (at - last).max(Millis::ZERO));
        let shortest = if view.setup.prints { SHORTEST_GAP_IN_A_LOG } else { SHORTEST_SILENCE };
        if gap >= shortest || self.missed && view.clears() {
            let telling = self.missed && !view.setup.out_of_band;
            let silent =
                if telling { (gap - self.excused).max(Millis::ZERO) } else { Millis::ZERO };
            self.watch.silent += silent;
            self.watch.blind += gap - silent;
        }
        (self.last_answer, self.last_event) = (Some(at), at);
        (self.excused, self.missed) = (Millis::ZERO, false);
        gap
    }

    /// Takes an answer that came `gap` after the one before, and whose counters had not moved.
    pub fn stood(&mut self, reading: &Reading, gap: Millis) {
        self.blame(Cause::Frozen);
        self.watch.stood += gap;
        if reading.defect {
            // Had the defect ended in between, the counters would have moved.
            self.watch.stood_in_defect += if self.flagged { gap } else { Millis::seconds(1) };
        }
        self.passed_over(reading);
    }

    /// Takes an answer whose counts are left to the next.
    pub fn passed_over(&mut self, reading: &Reading) {
        if reading.defect && !self.flagged {
            self.watch.flag = Flag::Inside;
        }
        self.flagged = reading.defect;
    }

    /// What was seen up to and with `reading`.
    pub fn until(&self, reading: &Reading) -> Watch {
        Watch { flag: if reading.defect { Flag::AtEnd } else { self.watch.flag }, ..self.watch }
    }

    /// Begins the next stretch at `reading`.
    pub fn restart(&mut self, reading: &Reading) {
        self.watch = Watch { after_defect: reading.defect, ..Watch::default() };
        self.flagged = reading.defect;
    }

    pub fn shift(&mut self, step: Millis) {
        self.last_event += step;
        self.last_answer = self.last_answer.map(|at| at + step);
    }
}
