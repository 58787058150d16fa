//! Kills in the middle of long fades, when errors wait for their commit.

use fastrand::Rng;

use super::{
    SOURCES, Source,
    count::Truth,
    fades::{errored, frame_lost},
    seeds,
};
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

    /// One restart in one outage, so that no other doubt can cover up a second.
    fn trial_of_one_outage(self, seed: u64) -> Trial {
        let mut rng = Rng::with_seed(seed);
        let outage = match rng.usize(..3) {
            0 => frame_lost(0, 80_000, 1000),
            _ => vec![errored(80, 1000, 1000)],
        };
        let runs = [vec![Run::clean(40, 1000)], outage, vec![Run::clean(90, 1000)]].concat();
        let restart = [Mishap::Stop, Mishap::Crash][rng.usize(..2)](rng.i64(0..4));
        let mishaps = vec![(rng.i64(45..110), restart)];
        Trial { mishaps, seed, ..self.trial(DECEMBER + 1000, vec![runs], &mut rng) }
    }
}

#[track_caller]
fn assert_no_error_is_clean(trial: &Trial, outcome: &Outcome, slack: i64) {
    let archive = outcome.archive();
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

#[track_caller]
pub(super) fn play(sources: &[(&str, Source)], by_default: u64, trial: fn(Source, u64) -> Trial) {
    let mut failed = Vec::new();
    for (&(name, source), offset) in sources.iter().zip((0..).step_by(1_000_000)) {
        for seed in seeds(by_default) {
            let play = || {
                let trial = trial(source, offset + seed);
                let outcome = trial.run();
                trial.check(&outcome);
                // Without the radio's clock, each stop may be rounded up by a second.
                let rounded = if source.has("elapsed") { 0 } else { trial.mishaps.len() as i64 };
                assert_no_error_is_clean(&trial, &outcome, trial.dating() + rounded);
            };
            failed.extend(std::panic::catch_unwind(play).is_err().then_some((name, seed)));
        }
    }
    assert_eq!(failed, [], "the trials that failed");
}

#[test]
fn kills_in_a_long_fade_keep_the_truth_within_the_bounds() {
    play(SOURCES, 1, Source::trial_of_kills);
}

/// Polls fall elsewhere in the second after a restart, so the host counts one too many or too few.
#[test]
fn a_restart_in_an_outage_invents_and_loses_no_second_without_the_radios_clock() {
    let sources = SOURCES.iter().copied().filter(|(_, source)| !source.has("elapsed"));
    play(&sources.collect::<Vec<_>>(), 10, Source::trial_of_one_outage);
}
