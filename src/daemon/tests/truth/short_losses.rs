//! A loss of frame of two or three seconds, while many polls are lost.

use fastrand::Rng;

use super::{
    SOURCES, Source,
    crashes::play,
    fades::{errored, frame_lost},
};
use crate::{
    daemon::tests::trial::Trial,
    simulator::{Run, WithoutFrame},
    testing::DECEMBER,
};

impl Source {
    fn trial_of_a_short_loss(self, lost: Vec<Run>, habit: WithoutFrame, mut rng: Rng) -> Trial {
        let after = vec![errored(rng.i64(1..4), 600, 1000), Run::clean(40, 1000)];
        let runs = [vec![Run::clean(40, 1000)], lost, after].concat();
        let mut trial =
            Trial { seed: rng.u64(..), ..self.trial(DECEMBER + 1000, vec![runs], &mut rng) };
        trial.faults.habits.without_frame = habit;
        (trial.faults.loss, trial.faults.cache_seconds) = (0.15, 0);
        trial
    }
}

fn sources_with(words: &[&str]) -> Vec<(&'static str, Source)> {
    let fits = |it: Source| !it.has("es") && words.iter().all(|word| it.has(word));
    SOURCES.iter().copied().filter(|&(_, it)| fits(it)).collect()
}

#[test]
fn a_second_in_which_the_clock_stood_is_not_lost_between_late_polls() {
    play(&sources_with(&["elapsed", "total_blocks", "defect"]), 60, |source, seed| {
        let mut rng = Rng::with_seed(seed);
        let lost = frame_lost(rng.i64(0..1000), rng.i64(2000..3000), 1000);
        source.trial_of_a_short_loss(lost, WithoutFrame::StopTheClock, rng)
    });
}

/// Seconds of 200, 0 and 100 blocks can be read as 200 in two seconds and then 100 in one.
#[test]
fn two_readings_at_one_rate_are_not_yet_a_lower_modulation() {
    play(&sources_with(&["total_blocks"]), 30, |source, seed| {
        let lost = [frame_lost(200, 2700, 1000), frame_lost(100, 2700, 1000)];
        let (lost, rng) = (lost[seed as usize % 2].clone(), Rng::with_seed(seed));
        source.trial_of_a_short_loss(lost, WithoutFrame::CountNothing, rng)
    });
}
