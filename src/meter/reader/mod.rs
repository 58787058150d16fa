//! One direction's readings into spans on the host's clock.

mod blocks;
mod bounds;
mod change;
mod counters;
mod lines;
mod placer;
mod radio;
mod rate;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::{counters::Counters, lines::Lines, placer::Placer};
use super::{Reading, Setup};
use crate::timeline::{Cause, Instant, Millis, Second, Span};

/// What a reading brought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    New,
    /// The radio's counters have not moved.
    Still,
    /// It cannot follow from the readings before: garbage, or the first after a reset.
    Impossible,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Kind {
    Counters(Box<Counters>),
    Lines(Lines),
}

/// Every method takes the [`Setup`] that the reader was made with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reader {
    kind: Kind,
    placer: Placer,
    /// The first thing that went wrong since the last good reading.
    trouble: Option<Cause>,
}

impl Reader {
    /// A reader whose first span begins at `start`.
    pub fn new(setup: &Setup, start: Second) -> Self {
        let kind = if setup.line_a_second() {
            Kind::Lines(Lines::default())
        } else {
            Kind::Counters(Box::new(Counters::new(setup)))
        };
        Self { kind, placer: Placer::new(start), trouble: None }
    }

    pub fn read(&mut self, setup: &Setup, reading: Reading) -> Progress {
        let cause = self.cause();
        let progress = match &mut self.kind {
            Kind::Counters(counters) => counters.read(setup, reading, cause, &mut self.placer),
            Kind::Lines(lines) => lines.read(setup, &reading, cause, &mut self.placer),
        };
        self.trouble = match progress {
            Progress::New => None,
            Progress::Still => self.trouble.or(Some(Cause::Frozen)),
            Progress::Impossible => self.trouble.or(Some(Cause::Unusable)),
        };
        progress
    }

    /// Notes that a reading was due at `at` and did not come, or could not be used.
    pub fn miss(&mut self, setup: &Setup, at: Instant, cause: Cause) {
        // One reply that came before the radio's tick says nothing about a failure after it.
        self.trouble = self.trouble.filter(|&first| first != Cause::Frozen).or(Some(cause));
        match &mut self.kind {
            Kind::Counters(counters) => counters.miss(setup, &mut self.placer),
            Kind::Lines(lines) if cause == Cause::Unusable => lines.broken(at, &mut self.placer),
            Kind::Lines(_) => {}
        }
    }

    /// Lets time pass without a reading.
    pub fn tick(&mut self, now: Instant) {
        if let Kind::Lines(lines) = &mut self.kind {
            lines.release(now, &mut self.placer);
        }
    }

    /// Books what is still held, and starts from a new baseline with another source.
    pub fn replace_source(&mut self, setup: &Setup, old: &Setup) {
        match &mut self.kind {
            Kind::Counters(counters) => counters.close(old, &mut self.placer),
            Kind::Lines(lines) => lines.release(Instant::MAX, &mut self.placer),
        }
        self.kind = Self::new(setup, Second::default()).kind;
        self.trouble = Some(Cause::NewSource);
    }

    /// Tells it that the host's clock was set forward by `step`, or back.
    pub fn clock_stepped(&mut self, step: Millis) {
        self.placer.clock_stepped(step);
        match &mut self.kind {
            Kind::Counters(counters) => counters.shift(step),
            Kind::Lines(lines) => lines.shift(step),
        }
    }

    /// Why there has been nothing new.
    pub fn cause(&self) -> Cause {
        self.trouble.unwrap_or_default()
    }

    /// The spans made since the last call: consecutive, in order of time.
    pub fn spans(&mut self) -> impl Iterator<Item = Span> + '_ {
        self.placer.take()
    }
}
