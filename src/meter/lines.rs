//! A modem that prints a line a second.
//!
//! Each line is one second, whenever it arrives. Only the clock can tell that one is missing, and
//! a line that is late looks the same at first. So a late line waits to see whether the next ones
//! catch up.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{
    Field, Progress, Reading, Setup,
    counters::View,
    stretch::{Flag, Moved, Proof, Pull, Stretch, Watch},
};
use crate::timeline::{Cause, Instant, Millis};

/// How long a late line waits.
const CATCH_UP: Millis = Millis::seconds(3);
/// Lines that are this far ahead of the clock cannot be one a second.
const MAX_EARLY: Millis = Millis::seconds(60);
/// A line this soon after the one before is part of a burst, and says nothing of the modem's clock.
const BURST: Millis = Millis(500);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Line {
    /// It ends when the line arrived.
    second: Stretch,
    /// Why lines before it may be missing.
    cause: Cause,
    in_burst: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lines {
    /// When the first waiting line, or else the next one, would be on time.
    due: Option<Instant>,
    waiting: VecDeque<Line>,
    /// The first thing that went wrong since the last line.
    cause: Cause,
    /// A crash may have taken lines with errors up to then.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lost_until: Option<Instant>,
    #[serde(skip)]
    last_heard: Instant,
    #[serde(skip)]
    now: Instant,
}

impl Lines {
    pub fn due_at(due: Option<Instant>) -> Self {
        Self { due, ..Self::default() }
    }

    pub fn read(&mut self, view: View, line: &Reading) -> Progress {
        let in_burst = line.at - std::mem::replace(&mut self.last_heard, line.at) < BURST;
        self.now = line.at;
        if self.early_by(line.at) > MAX_EARLY {
            return Progress::Impossible;
        }
        let count = |value: Option<u64>| value.map_or(0, |value| value.min(1 << 60) as i64);
        let (errored_blocks, blocks) =
            (count(line.value(Field::ErroredBlocks)), count(line.total_blocks()));
        let mut second = Stretch::new(line.at, 1);
        second.moved = Moved { errored_blocks, blocks, ..Moved::default() };
        second.watch.flag = if line.defect { Flag::Throughout } else { Flag::Never };
        if line.counts[Field::ErroredBlocks].is_some_and(|count| count.at_ceiling) {
            (second.watch.proof, second.watch.cause) = (Proof::UpToCeiling, Cause::Ceiling);
        }
        if !view.holds(&second) {
            self.miss(line.at, Cause::Unusable);
            return Progress::Impossible;
        }
        if self.due.is_none() {
            let before = Stretch::new(second.start(), 0).partial(self.cause);
            self.waiting.push_back(Line { second: before, cause: self.cause, in_burst });
            self.due = Some(line.at);
        }
        self.waiting.push_back(Line { second, cause: std::mem::take(&mut self.cause), in_burst });
        Progress::New
    }

    /// An unusable line that is early is only a piece of another. If it is the first after a
    /// silence, it may be the start of a late one, and the clock will tell.
    pub fn miss(&mut self, at: Instant, cause: Cause) {
        self.cause = self.cause.or(cause);
        let early = self.early_by(at).whole_seconds();
        let is_a_line = early == 0 || early < 0 && !self.waiting.is_empty();
        if cause == Cause::Unusable && self.due.is_some() && is_a_line {
            let second = Stretch::new(at, 1).partial(cause);
            self.waiting.push_back(Line { second, cause, in_burst: false });
        }
    }

    pub fn crashed(&mut self, until: Instant) {
        self.lost_until = Some(until);
    }

    fn early_by(&self, at: Instant) -> Millis {
        let waiting = self.waiting.iter().map(|line| line.second.seconds).sum();
        self.due.map_or(Millis::ZERO, |due| due + Millis::seconds(waiting) - at)
    }

    pub fn tick(&mut self, now: Instant) {
        self.now = self.now.max(now);
    }

    /// Ends the counting at `until`, with the lines that were due by then missing.
    pub fn close(&mut self, until: Instant) {
        let second = Stretch::new(until, 0).partial(self.cause);
        self.waiting.push_back(Line { second, cause: self.cause, in_burst: false });
    }

    pub fn next(&mut self, setup: &Setup, pull: Pull) -> Option<Stretch> {
        let line = *self.waiting.front()?;
        let Some(due) = self.due else { return self.waiting.pop_front().map(|line| line.second) };
        let each = self.waiting.iter().zip(0..);
        let late = each.map(|(line, nth)| line.second.end - due - Millis::seconds(nth)).min()?;
        let missing = late.whole_seconds();
        if missing > 0 {
            if pull == Pull::Settled && self.now - line.second.end < CATCH_UP {
                return None;
            }
            self.due = Some(due + Millis::seconds(missing));
            let gap = Stretch::new(due + Millis::seconds(missing - 1), missing);
            let is_silence = line.cause == Cause::Unreachable && !setup.out_of_band;
            let lost = self.lost_until.map_or(Millis::ZERO, |until| until - gap.start());
            let silent =
                if is_silence { gap.by_host } else { lost.clamp(Millis::ZERO, gap.by_host) };
            let watch = Watch { silent, ..Watch::default() };
            return Some(Stretch { watch, ..gap }.partial(line.cause));
        }
        self.waiting.pop_front();
        if line.second.seconds == 0 {
            return Some(line.second);
        }
        // Follow the modem's clock, slowly enough that jitter does not move it.
        let earliest = Millis(if line.in_burst { 0 } else { -1000 });
        self.due = Some(due + Millis::seconds(1) + late.max(earliest) / 8);
        Some(Stretch { end: due.min(line.second.end), ..line.second })
    }

    pub fn shift(&mut self, step: Millis) {
        let arrivals = self.waiting.iter_mut().map(|line| &mut line.second.end);
        let times = arrivals.chain(&mut self.due).chain([&mut self.last_heard, &mut self.now]);
        times.for_each(|at| *at += step);
    }
}
