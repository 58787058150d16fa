//! A block rate, and whether a stretch had all the blocks that it calls for.

use serde::{Deserialize, Serialize};

use crate::{
    meter::{
        Setup,
        assumptions::{CLOCK_TOLERANCE, SHORTEST_LOSS_OF_FRAME},
        stretch::{OFF_PHASE, Stretch},
    },
    timeline::Millis,
};

/// The seconds' worth of blocks that a loss of frame takes from one second at the least. It may
/// lie across two.
pub const LEAST_LOSS: f64 = SHORTEST_LOSS_OF_FRAME.0 as f64 / 2000.0;
/// Anything less is noise.
pub const NOISE: f64 = 0.96 * LEAST_LOSS;

/// All the blocks of the time in which a rate has held. It need not be whole.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Rate {
    blocks: i64,
    seconds: i64,
    by_host: Millis,
}

/// How closely a counter's blocks follow the rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tolerance {
    /// To the block, as where the radio updates its counters once a second.
    Exact,
    /// To within the noise, as where a counter runs on between the ticks and polls come unevenly.
    Noisy,
}

impl Rate {
    pub fn whole(blocks_per_second: i64) -> Self {
        Self { blocks: blocks_per_second, seconds: 1, by_host: Millis::seconds(1) }
    }

    pub fn of(stretch: &Stretch) -> Option<Self> {
        let Stretch { seconds, by_host, moved, .. } = *stretch;
        (moved.blocks > 0 && seconds > 0).then_some(Self { blocks: moved.blocks, seconds, by_host })
    }

    pub fn per_second(self) -> f64 {
        self.blocks as f64 / self.seconds as f64
    }

    /// Whether more than one stretch has shown it.
    pub fn is_firm(self) -> bool {
        self.seconds > 1
    }

    /// How many seconds' worth of blocks a stretch had.
    pub fn seconds_worth(self, stretch: &Stretch) -> f64 {
        stretch.moved.blocks as f64 / self.per_second()
    }

    /// Whether a stretch had just the blocks of its own seconds.
    pub fn fits(self, stretch: &Stretch, tolerance: Tolerance) -> bool {
        let seconds = stretch.seconds as f64;
        let off = (self.seconds_worth(stretch) - seconds).abs();
        if off <= self.imprecision(seconds) {
            return true;
        }
        let by_host = |rate: Self| rate.by_host.0.max(1) as f64 / 1000.0;
        let worth_by_host = stretch.moved.blocks as f64 * by_host(self) / self.blocks as f64;
        let off_by_host = (worth_by_host - stretch.by_host.0 as f64 / 1000.0).abs();
        let learnt = (NOISE * seconds / by_host(self)).min(1.0);
        tolerance == Tolerance::Noisy
            && off.min(off_by_host)
                <= NOISE + seconds / CLOCK_TOLERANCE as f64 + learnt * f64::from(seconds > 1.0)
    }

    /// Whether it had the blocks of as many seconds as the radio can have counted in it. Without
    /// `elapsed`, that is known only to a second and the clocks' drift.
    pub fn fits_by_the_clocks(
        self,
        setup: &Setup,
        stretch: &Stretch,
        tolerance: Tolerance,
    ) -> bool {
        if setup.has_elapsed() || setup.line_a_second() {
            return false;
        }
        let (watch, seconds) = (stretch.watch, stretch.seconds as f64);
        let slack = 1.0 + seconds / CLOCK_TOLERANCE as f64;
        let off_phase = (stretch.by_host - Millis::seconds(stretch.seconds)).abs() > OFF_PHASE;
        let vague = watch.cached || watch.blind > Millis::ZERO || off_phase && watch.is_unbroken();
        let lengths = if vague { seconds - slack } else { seconds }..=seconds + slack;
        let worth = self.seconds_worth(stretch);
        match tolerance == Tolerance::Noisy && vague {
            true => (lengths.start() - NOISE..=lengths.end() + NOISE).contains(&worth),
            false => self.is_whole(stretch) && lengths.contains(&worth.round()),
        }
    }

    /// Whether it had the blocks of a whole number of seconds.
    pub fn is_whole(self, stretch: &Stretch) -> bool {
        let worth = self.seconds_worth(stretch);
        (worth - worth.round()).abs() <= self.imprecision(stretch.seconds as f64)
    }

    /// In seconds' worth: a block for rounding, and what is not yet known of a rate that is not whole.
    fn imprecision(self, seconds: f64) -> f64 {
        let block = 1.0 / self.per_second();
        block + (block * seconds / self.seconds as f64).min(block.max(2.0 * NOISE))
    }

    /// Takes in a stretch that fitted.
    pub fn learn(&mut self, stretch: &Stretch) {
        let worth = self.seconds_worth(stretch);
        let is_whole = (worth - worth.round()).abs() <= self.imprecision(worth);
        // Starts afresh long before the sums could overflow.
        if self.blocks > i64::MAX / 4 {
            *self = Self {
                blocks: self.blocks / 2,
                seconds: self.seconds / 2,
                by_host: self.by_host / 2,
            };
        }
        self.blocks += stretch.moved.blocks;
        self.seconds +=
            if is_whole && !stretch.watch.cached { worth.round() as i64 } else { stretch.seconds };
        self.by_host += stretch.by_host;
    }
}
