//! The block rate that a source has shown of late.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::{meter::Setup, standard::MAX_BLOCKS_PER_SECOND};

const WINDOW: usize = 60;
/// With this many seconds, one garbage value cannot set the median.
const FIRM: usize = 5;

/// The median of the last 60 seconds without errors. Only the median outlives a restart.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Option<i64>", into = "Option<i64>")]
pub struct Rate {
    seconds: VecDeque<i64>,
    median: Option<i64>,
}

impl Rate {
    pub fn expected(&self, setup: &Setup) -> Option<i64> {
        setup.blocks_per_second.or(self.median)
    }

    fn firm_median(&self) -> Option<i64> {
        self.median.filter(|_| self.seconds.len() >= FIRM)
    }

    fn firmly_expected(&self, setup: &Setup) -> Option<i64> {
        setup.blocks_per_second.or(self.firm_median())
    }

    /// Whether one second's `blocks` are as good as no block at all.
    pub fn starved(&self, setup: &Setup, blocks: i64) -> bool {
        blocks == 0
            || self.firmly_expected(setup).is_some_and(|rate| blocks.saturating_mul(10) < rate)
    }

    /// Whether `seconds` seconds can have had these blocks.
    pub fn allows(&self, setup: &Setup, seconds: i64, blocks: i64, errored: i64) -> bool {
        let rate = self.firmly_expected(setup).unwrap_or(MAX_BLOCKS_PER_SECOND);
        let most = (20 * rate).min(MAX_BLOCKS_PER_SECOND).saturating_mul(seconds.max(1));
        blocks <= most && errored <= blocks.saturating_add(rate)
    }

    /// Takes in seconds that had no errors.
    pub fn learn(&mut self, seconds: i64, blocks: i64) {
        let rate = (blocks + seconds / 2) / seconds;
        if rate == 0 {
            return;
        }
        // A long stretch may hide an outage, so it must not fill the window alone.
        for _ in 0..seconds.min(FIRM as i64) {
            if self.seconds.len() == WINDOW {
                self.seconds.pop_front();
            }
            self.seconds.push_back(rate);
        }
        if self.median != Some(rate) {
            let mut sorted = Vec::from(self.seconds.clone());
            self.median = Some(*sorted.select_nth_unstable((self.seconds.len() - 1) / 2).1);
        }
    }

    /// Forgets a little, so that a rate that makes every reading impossible cannot last.
    pub fn doubt(&mut self) {
        self.seconds.drain(..FIRM.min(self.seconds.len()));
        self.median = self.median.filter(|_| !self.seconds.is_empty());
    }
}

impl From<Option<i64>> for Rate {
    fn from(median: Option<i64>) -> Self {
        Self { seconds: median.map_or(VecDeque::new(), |rate| [rate; 2 * FIRM].into()), median }
    }
}

impl From<Rate> for Option<i64> {
    fn from(rate: Rate) -> Self {
        rate.firm_median()
    }
}
