//! Fades that start and end within seconds, with changes of modulation around them.

use fastrand::Rng;

use crate::{simulator::Run, standard::Observation};

/// What a hop's fades may have.
#[derive(Clone, Copy)]
pub struct Climate {
    pub blocks: i64,
    pub modulates: bool,
    pub shortest_loss_ms: i64,
    /// The chance that a burst of SES is long enough for an outage, or nearly.
    pub long_bursts: f64,
}

pub fn errored(seconds: i64, errored_blocks: i64, blocks: i64) -> Run {
    Run::of(seconds, Observation { errored_blocks, blocks, defect: false })
}

/// The seconds that a loss of frame touches. It begins `from` milliseconds into the first.
pub fn frame_lost(from: i64, millis: i64, blocks: i64) -> Vec<Run> {
    let lost = Run::of(1, Observation { errored_blocks: 0, blocks, defect: true });
    let second = |nth: i64| {
        let [from, to] = [from, from + millis].map(|at| (at - 1000 * nth).clamp(0, 1000) as i16);
        Run { without_frame: (from, to), ..lost }
    };
    (0..(from + millis + 999) / 1000).map(second).collect()
}

impl Climate {
    pub fn fade(self, rng: &mut Rng) -> Vec<Run> {
        let lower = self.blocks / [2, 3, 4, 16][rng.usize(..4)];
        let blocks = if self.modulates && rng.bool() { lower } else { self.blocks };
        let between = |rng: &mut Rng| Run::clean(1, rng.i64(blocks..=self.blocks));
        let mut runs = vec![between(rng), Run::clean(rng.i64(4..9), blocks)];
        for _ in 0..rng.usize(1..5) {
            let seconds = match rng.f64() < self.long_bursts {
                true if rng.bool() => rng.i64(8..13),
                true => rng.i64(10..70),
                false => rng.i64(1..4),
            };
            match rng.usize(..6) {
                0 => runs.push(Run::clean(rng.i64(1..13), blocks)),
                1 => runs.push(errored(seconds, rng.i64((3 * blocks + 9) / 10..=blocks), blocks)),
                2 => {
                    let millis = (1000 * seconds - 50 * rng.i64(0..20)).max(self.shortest_loss_ms);
                    runs.extend(frame_lost(50 * rng.i64(0..20), millis, blocks));
                }
                _ => runs.extend(
                    (0..rng.i64(1..5)).map(|_| errored(1, rng.i64(1..=8.min(blocks / 4)), blocks)),
                ),
            }
        }
        // A receiver that has lost its frame for long may come back at the full rate.
        let was_down = runs.iter().rev().take(3).all(|run| run.millis_without_frame() > 0);
        if !was_down || rng.bool() {
            runs.extend([Run::clean(rng.i64(4..9), blocks), between(rng)]);
        }
        runs
    }
}
