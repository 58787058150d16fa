//! What really happens on a simulated hop.

use std::{collections::VecDeque, f64::consts::PI};

use fastrand::Rng;

use crate::standard::Observation;

const CLEAR_SKY_DBM: f64 = -42.0;
/// The fade, in dB, at which every block is errored. One dB less spares nine in ten.
const MARGIN_DB: f64 = 36.5;
const LOCK_LOST_DB: f64 = 38.0;

/// Like seconds in a row.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub seconds: i64,
    pub seen: Observation,
    pub level_dbm: f64,
    /// With a defect, the milliseconds of each second from and to which the frame is lost.
    pub without_frame: (i16, i16),
}

impl Run {
    /// With the receive level that would cause `seen`.
    pub fn of(seconds: i64, seen: Observation) -> Self {
        let fade = match seen {
            Observation { defect: true, .. } | Observation { blocks: 0, .. } => LOCK_LOST_DB + 10.0,
            Observation { errored_blocks: 0, .. } => 0.0,
            _ => MARGIN_DB + (seen.errored_blocks as f64 / seen.blocks as f64).log10(),
        };
        Self { seconds, seen, level_dbm: CLEAR_SKY_DBM - fade, without_frame: (0, 1000) }
    }

    pub fn millis_without_frame(&self) -> i64 {
        let (from, to) = self.without_frame;
        if self.seen.defect { (to - from).into() } else { 0 }
    }

    pub fn clean(seconds: i64, blocks: i64) -> Self {
        Self::of(seconds, Observation { errored_blocks: 0, blocks, defect: false })
    }
}

/// A receiver's true seconds. It never ends.
pub type Script = Box<dyn Iterator<Item = Run> + Send>;

pub fn calm(blocks: i64) -> impl Iterator<Item = Run> + Send {
    std::iter::repeat(Run::clean(86_400, blocks))
}

/// Calm spells and fades, from a seed.
pub struct Weather {
    rng: Rng,
    blocks: i64,
    mean_calm_seconds: i64,
    deepest_fade_db: f64,
    coming: VecDeque<Run>,
}

impl Weather {
    /// Fades of 36 dB give SES, and deeper ones outages.
    pub fn new(seed: u64, blocks: i64, mean_calm_seconds: i64, deepest_fade_db: f64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            blocks,
            mean_calm_seconds,
            deepest_fade_db,
            coming: VecDeque::new(),
        }
    }

    fn brew(&mut self) {
        let (mean, blocks) = (self.mean_calm_seconds, self.blocks);
        self.coming.push_back(Run::clean(self.rng.i64(mean / 4 + 1..=mean * 7 / 4), blocks));
        // Most fades are shallow.
        let depth = 32.0 + (self.deepest_fade_db - 32.0) * self.rng.f64().powi(4);
        let seconds = self.rng.i32(15..70);
        for second in 0..seconds {
            let fade = depth * (PI * (f64::from(second) + 0.5) / f64::from(seconds)).sin()
                + self.rng.f64()
                - 0.5;
            let errored = 10f64.powf((fade - MARGIN_DB).min(0.0)) * blocks as f64 + self.rng.f64();
            let seen = Observation {
                errored_blocks: (errored as i64).min(blocks),
                blocks,
                defect: fade > LOCK_LOST_DB,
            };
            self.coming.push_back(Run { level_dbm: CLEAR_SKY_DBM - fade, ..Run::of(1, seen) });
        }
    }
}

impl Iterator for Weather {
    type Item = Run;

    fn next(&mut self) -> Option<Run> {
        if self.coming.is_empty() {
            self.brew();
        }
        self.coming.pop_front()
    }
}
