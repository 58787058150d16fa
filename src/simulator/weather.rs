//! Rain, multipath and interference, on both directions of a simulated hop.

use std::{f64::consts::PI, iter::once};

use fastrand::Rng;

use super::{
    Run, Signal,
    run::{LOCK_LOST_DB, MARGIN_DB},
};
use crate::standard::Observation;

/// Less than this gives hardly any errors.
const HARMLESS_DB: f64 = 32.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// Both directions fade alike, for many minutes.
    Rain,
    /// A brief fade, which is deeper in one direction.
    Multipath,
    /// One receiver's SNR falls, while its level holds.
    Interference,
}

/// From 36 dB it gives SES, and from 38 dB a loss of frame.
#[derive(Clone, Copy, Debug)]
pub struct Spell {
    pub trouble: Trouble,
    pub seconds: i32,
    pub depth_db: f64,
    /// The direction that has the worst of it.
    pub direction: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Climate {
    /// Each is as likely as the others.
    pub troubles: &'static [Trouble],
    pub mean_calm_seconds: i64,
    pub deepest_db: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Radios {
    pub blocks: i64,
    /// How far a transmitter raises its power against a fade.
    pub power_control_db: f64,
}

impl Spell {
    /// Each direction's loss and interference, in dB.
    fn at(self, second: i32) -> [(f64, f64); 2] {
        let done = (f64::from(second) + 0.5) / f64::from(self.seconds);
        let mut directions = match self.trouble {
            Trouble::Rain => {
                let cell = (1.0 - (2.0 * done - 1.0).abs()).powf(1.3);
                let gusts = 1.0 + 0.4 * (1.0 - cell) * (done * self.depth_db).sin();
                [1.0, 0.96].map(|share| (share * self.depth_db * cell * gusts, 0.0))
            }
            Trouble::Multipath => {
                [1.0, 0.5].map(|share| (share * self.depth_db * (PI * done).sin(), 0.0))
            }
            Trouble::Interference => [(0.0, self.depth_db), (0.0, 0.0)],
        };
        directions.rotate_left(self.direction);
        directions
    }
}

impl Climate {
    /// Brief fades, and nothing else.
    pub fn multipath(mean_calm_seconds: i64, deepest_db: f64) -> Self {
        Self { troubles: &[Trouble::Multipath], mean_calm_seconds, deepest_db }
    }

    fn spell(self, rng: &mut Rng) -> Spell {
        let trouble = self.troubles[rng.usize(..self.troubles.len())];
        // Most are shallow.
        let (seconds, shallowest, share) = match trouble {
            Trouble::Rain => (rng.i32(600..2400), 12.0, rng.f64()),
            Trouble::Multipath => (rng.i32(15..70), HARMLESS_DB, rng.f64().powi(4)),
            Trouble::Interference => (rng.i32(2..8), HARMLESS_DB, rng.f64()),
        };
        let depth_db = shallowest + (self.deepest_db - shallowest) * share;
        Spell { trouble, seconds, depth_db, direction: rng.usize(..2) }
    }
}

impl Radios {
    pub fn without_power_control(blocks: i64) -> Self {
        Self { blocks, power_control_db: 0.0 }
    }

    /// Both directions in calm times and spells by turns, without end.
    pub fn weather(self, climate: Climate, seed: u64) -> impl Iterator<Item = [Run; 2]> + Send {
        let (mut rng, mean) = (Rng::with_seed(seed), climate.mean_calm_seconds);
        let calm_and_spell = move || {
            let calm = Run::clean(rng.i64(mean / 4 + 1..=mean * 7 / 4), self.blocks);
            once([calm; 2]).chain(self.through(climate.spell(&mut rng), rng.u64(..)))
        };
        std::iter::repeat_with(calm_and_spell).flatten()
    }

    /// Both directions in each second of `spell`.
    pub fn through(self, spell: Spell, seed: u64) -> impl Iterator<Item = [Run; 2]> + Send {
        let mut rng = Rng::with_seed(seed);
        (0..spell.seconds).map(move |second| {
            let directions = spell.at(second);
            let raised = directions.map(|(loss, _)| loss.min(self.power_control_db));
            [0, 1].map(|nth| {
                let (loss, interference) = directions[nth];
                let flicker = rng.f64() - 0.5;
                let mut signal = Signal::faded(loss + flicker - raised[nth]);
                signal.transmit_dbm += raised[1 - nth];
                signal.snr_db -= interference;
                Run { signal, ..Run::of(1, self.seen(loss + interference + flicker, &mut rng)) }
            })
        })
    }

    fn seen(self, fade_db: f64, rng: &mut Rng) -> Observation {
        let errored = 10f64.powf((fade_db - MARGIN_DB).min(0.0)) * self.blocks as f64 + rng.f64();
        let errored_blocks = (errored as i64).min(self.blocks);
        Observation { errored_blocks, blocks: self.blocks, defect: fade_db > LOCK_LOST_DB }
    }
}
