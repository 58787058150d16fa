//! The counts that a radio keeps, with the take-backs of one that classifies for itself.

use crate::standard::Observation;

const INTERVAL: i64 = 900;

/// A radio's own classification.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Own {
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    pub uas: i64,
    pub background_blocks: i64,
}

#[derive(Clone, Debug, Default)]
pub struct Counters {
    pub elapsed: i64,
    pub errored_blocks: i64,
    pub total_blocks: i64,
    pub defect: bool,
    pub level_dbm: f64,
    pub own: Own,
    /// Of the running 15-minute interval, and of the one before.
    pub intervals: [Own; 2],
    unavailable: bool,
    /// The seconds in a row that speak for the other state.
    run: Vec<Observation>,
}

fn is_severe(seen: Observation) -> bool {
    seen.defect || seen.blocks == 0 || 10 * seen.errored_blocks >= 3 * seen.blocks
}

impl Counters {
    pub fn seconds_into_interval(&self) -> i64 {
        self.elapsed % INTERVAL
    }

    pub fn has_finished_an_interval(&self) -> bool {
        self.elapsed >= INTERVAL
    }

    pub fn tick(&mut self, seen: Observation, level_dbm: f64) {
        (self.defect, self.level_dbm) = (seen.defect, level_dbm);
        // A receiver without lock sees no blocks, and so no errors.
        if !seen.defect {
            self.errored_blocks += seen.errored_blocks;
            self.total_blocks += seen.blocks;
        }
        self.count(self.elapsed, seen, 1);
        if is_severe(seen) == self.unavailable {
            self.run.clear();
        } else {
            self.run.push(seen);
        }
        if self.run.len() == 10 {
            let run = (self.elapsed - 9..).zip(std::mem::take(&mut self.run));
            run.clone().for_each(|(second, seen)| self.count(second, seen, -1));
            self.unavailable = !self.unavailable;
            run.for_each(|(second, seen)| self.count(second, seen, 1));
        }
        self.elapsed += 1;
        if self.seconds_into_interval() == 0 {
            self.intervals = [Own::default(), self.intervals[0]];
        }
    }

    /// Counts a second in the present state, or with a `sign` of -1 takes it back.
    fn count(&mut self, second: i64, seen: Observation, sign: i64) {
        let interval = &mut self.intervals[(self.elapsed / INTERVAL - second / INTERVAL) as usize];
        for own in [&mut self.own, interval] {
            if self.unavailable {
                own.uas += sign;
            } else if is_severe(seen) {
                own.es += sign;
                own.ses += sign;
            } else {
                own.es += sign * i64::from(seen.errored_blocks > 0);
                own.bbe += sign * seen.errored_blocks;
                own.background_blocks += sign * seen.blocks;
            }
        }
    }
}
