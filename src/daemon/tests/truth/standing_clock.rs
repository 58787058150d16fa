//! A radio whose clock stands for a single second, while many polls are lost.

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
    fn trial_of_a_standing_clock(self, seed: u64) -> Trial {
        let mut rng = Rng::with_seed(seed);
        let lost = frame_lost(rng.i64(0..1000), rng.i64(2000..3000), 1000);
        let after = vec![errored(rng.i64(1..4), 600, 1000), Run::clean(40, 1000)];
        let runs = [vec![Run::clean(40, 1000)], lost, after].concat();
        let mut trial = Trial { seed, ..self.trial(DECEMBER + 1000, vec![runs], &mut rng) };
        trial.faults.habits.without_frame = WithoutFrame::StopTheClock;
        (trial.faults.loss, trial.faults.cache_seconds) = (0.15, 0);
        trial
    }
}

#[test]
fn a_second_in_which_the_clock_stood_is_not_lost_between_late_polls() {
    let stands = |it: Source| ["elapsed", "total_blocks", "defect"].map(|word| it.has(word));
    let sources =
        SOURCES.iter().copied().filter(|&(_, it)| stands(it) == [true; 3] && !it.has("es"));
    play(&sources.collect::<Vec<_>>(), 150, Source::trial_of_a_standing_clock);
}
