//! A modem that prints a line a second.
//!
//! Each line is one second, whenever it arrives. Only the clock can tell that one is missing, and
//! a line that is late looks the same at first. So a late line waits to see whether the next ones
//! catch up.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{Progress, placer::Placer, rate::Rate};
use crate::{
    meter::{Field, Reading, Setup},
    standard::Observation,
    timeline::{Cause, Instant, Millis, Second, Span},
};

/// How long a late line waits.
const CATCH_UP: Millis = Millis::seconds(3);
/// Lines that are this far ahead of the clock cannot be one a second.
const MAX_EARLY: Millis = Millis::seconds(60);
/// A line this soon after the one before is part of a burst, and says nothing of the modem's clock.
const BURST: Millis = Millis(500);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Line {
    at: Instant,
    second: Span,
    /// Why lines before it may be missing.
    cause: Cause,
    in_burst: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lines {
    /// When the first waiting line, or else the next one, would be on time.
    due: Option<Instant>,
    waiting: VecDeque<Line>,
    rate: Rate,
    #[serde(skip)]
    last_heard: Instant,
}

impl Lines {
    pub fn read(
        &mut self,
        setup: &Setup,
        line: &Reading,
        cause: Cause,
        placer: &mut Placer,
    ) -> Progress {
        let in_burst = line.at - std::mem::replace(&mut self.last_heard, line.at) < BURST;
        if self.early_by(line.at) > MAX_EARLY {
            return Progress::Impossible;
        }
        let count = |value: u64| i64::try_from(value).unwrap_or(i64::MAX);
        let errored_blocks = line.value(Field::ErroredBlocks).map_or(0, count);
        let blocks = line.total_blocks().map(count).or(setup.blocks_per_second).unwrap_or(0);
        if !self.rate.allows(setup, 1, blocks, errored_blocks) {
            self.rate.doubt();
            self.broken(line.at, placer);
            return Progress::Impossible;
        }
        let defect = line.defect || blocks > 0 && self.rate.starved(setup, blocks);
        let second = Span::observed(
            Second::default(),
            1,
            Observation { errored_blocks, blocks, defect },
            setup.threshold,
        );
        if errored_blocks == 0 && !line.defect {
            self.rate.learn(1, blocks);
        }
        if self.due.is_none() {
            placer.skip_to(line.at - Millis(1000), i64::from(cause != Cause::NoReading), cause);
            self.due = Some(line.at);
        }
        self.waiting.push_back(Line { at: line.at, second, cause, in_burst });
        self.release(line.at, placer);
        Progress::New
    }

    /// Takes a line that lacks a value. If it is early, it is only a piece of another. If it is the
    /// first after a silence, it may be the start of a late one, and the clock will tell.
    pub fn broken(&mut self, at: Instant, placer: &mut Placer) {
        let early = self.early_by(at).whole_seconds();
        if self.due.is_some() && (early == 0 || early < 0 && !self.waiting.is_empty()) {
            let cause = Cause::Unusable;
            self.waiting.push_back(Line {
                at,
                second: Span::gap(Second::default(), 1, cause),
                cause,
                in_burst: false,
            });
            self.release(at, placer);
        }
    }

    fn early_by(&self, at: Instant) -> Millis {
        self.due.map_or(Millis::ZERO, |due| due + Millis::seconds(self.waiting.len() as i64) - at)
    }

    /// Places the lines whose second is known by `now`.
    pub fn release(&mut self, now: Instant, placer: &mut Placer) {
        while let (Some(&line), Some(due)) = (self.waiting.front(), self.due) {
            let each = self
                .waiting
                .iter()
                .zip(0..)
                .map(|(line, nth)| line.at - due - Millis::seconds(nth));
            let late = each.min().unwrap_or_default();
            let missing = late.whole_seconds().max(0);
            if missing > 0 && now - line.at < CATCH_UP {
                return;
            }
            let due = due + Millis::seconds(missing);
            placer.skip(missing, line.cause);
            placer.align(1, due.min(line.at), Cause::Clock);
            placer.put(line.second);
            // Follow the modem's clock, slowly enough that jitter does not move it.
            let earliest = Millis(if line.in_burst { 0 } else { -1000 });
            self.due =
                Some(due + Millis(1000) + (late - Millis::seconds(missing)).max(earliest) / 8);
            self.waiting.pop_front();
        }
    }

    pub fn shift(&mut self, step: Millis) {
        self.waiting
            .iter_mut()
            .map(|line| &mut line.at)
            .chain(&mut self.due)
            .chain([&mut self.last_heard])
            .for_each(|at| *at += step);
    }
}
