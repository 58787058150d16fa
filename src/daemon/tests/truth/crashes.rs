//! Kills in the middle of long fades, when errors wait for their commit.

use fastrand::Rng;

use super::{SOURCES, Source, count::Truth, fades::errored};
use crate::{
    daemon::tests::trial::{Mishap, Outcome, Trial},
    simulator::Run,
    testing::DECEMBER,
    timeline::Span,
};

impl Source {
    /// Fades with errors in every second between them, and a kill in about every minute.
    fn trial_of_kills(self, seed: u64) -> Trial {
        let (mut rng, climate) = (Rng::with_seed(seed), self.climate(0.4));
        let mut storm = || {
            let mut runs = vec![Run::clean(40, 1000)];
            for _ in 0..4 {
                runs.extend((0..rng.i64(20..50)).map(|_| errored(1, rng.i64(1..9), 1000)));
                runs.extend(climate.fade(&mut rng));
            }
            [runs, vec![Run::clean(150, 1000)]].concat()
        };
        let hop = vec![storm(), storm()];
        let kill = |nth: i64| (60 * nth + rng.i64(0..45), Mishap::Crash(rng.i64(0..10)));
        let mishaps = (1..=4).map(kill).collect();
        Trial { mishaps, seed, ..self.trial(DECEMBER + 1000, hop, &mut rng) }
    }
}

#[track_caller]
fn assert_no_error_is_clean(trial: &Trial, outcome: &Outcome) {
    let (archive, slack) = (outcome.archive(), trial.dating());
    for (subject, runs) in archive.subjects.iter().zip(&trial.hop) {
        let (truth, (store, stored)) =
            (Truth::of(runs, trial.start), archive.stored(subject).unwrap());
        let check = |span: Span| {
            let inside = span.start + slack..span.end() - slack;
            let counts = span.counts;
            let is_clean =
                counts.available == span.seconds && !counts.has_errors() && !counts.has_doubt();
            let mut errors = truth.errored.keys().chain(&truth.unavailable);
            assert!(!is_clean || !errors.any(|at| inside.contains(at)), "{span:?} in {trial:?}");
        };
        store.spans(stored, trial.start..outcome.end, check).unwrap();
    }
}

/// `G826D_TRIALS` sets how many trials of four kills each kind of source gets.
#[test]
fn kills_in_a_long_fade_keep_the_truth_within_the_bounds() {
    let trials = std::env::var("G826D_TRIALS").map_or(1, |text| text.parse().unwrap());
    let mut failed = Vec::new();
    for (&(name, source), first_seed) in SOURCES.iter().zip((0..).step_by(1_000_000)) {
        for seed in first_seed..first_seed + trials {
            let play = || {
                let trial = source.trial_of_kills(seed);
                let outcome = trial.run();
                trial.check(&outcome);
                assert_no_error_is_clean(&trial, &outcome);
            };
            failed.extend(std::panic::catch_unwind(play).is_err().then_some((name, seed)));
        }
    }
    assert_eq!(failed, [], "the trials that failed");
}
