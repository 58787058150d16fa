//! Each built-in SNMP profile on its simulated agent, through a quarter's turn, a day's turn and a stop.

use fastrand::Rng;

use super::{
    super::trial::{Kind, Mishap, Trial},
    RATE_STATED, Source,
    count::Truth,
    fades::{errored, frame_lost},
    seeds,
};
use crate::{
    meter::{Counter, Field},
    profile::{self, Profile},
    results::Doubtful,
    simulator::{Faults, Run},
    testing::DECEMBER,
    timeline::Second,
};

const MIDNIGHT: Second = Second::from_unix(DECEMBER.unix() + 5 * 86_400);
/// The seconds of a trial at which the daemon sees a quarter hour turn. Two more lie between.
const TURNS: [i64; 2] = [90, 2790];
const STOPPED: std::ops::Range<i64> = 180..2720;
/// A second of the stop, in a quarter hour that only the stored history shows afterwards.
const UNSEEN: i64 = 1300;
const SECONDS: i64 = 2910;

/// The kind of source that a profile is.
fn source(profile: &Profile) -> Source {
    let specs = || profile.specs();
    let counter = match profile.es.as_ref().and_then(|spec| spec.counter) {
        Some(Counter::Interval) => "interval",
        Some(Counter::Day) => "day",
        _ => "cumulative",
    };
    let fields = specs().map(|(role, _)| match role.name() {
        "good_blocks" => Field::TotalBlocks.name(),
        "available" => Field::Elapsed.name(),
        name => name,
    });
    let previous = specs().any(|(_, spec)| spec.previous.is_some()).then_some("previous");
    let words: Vec<_> = [counter].into_iter().chain(fields).chain(previous).collect();
    Source(words.join(" ").leak(), if profile.lacks_block_rate() { RATE_STATED } else { "" })
}

fn each() -> impl Iterator<Item = (&'static str, Profile)> {
    let all = profile::builtin().into_iter().filter(|(_, profile)| profile.is_snmp());
    all.map(|(name, profile)| (&*name.leak(), profile))
}

/// A fade that begins `lead` seconds before each turn, and one during the stop.
fn hop(lead: i64, mut fade: impl FnMut() -> Vec<Run>) -> Vec<Vec<Run>> {
    let calm_until = |runs: &mut Vec<Run>, until: i64| {
        let length: i64 = runs.iter().map(|run| run.seconds).sum();
        runs.push(Run::clean((until - length).max(55), 1000));
    };
    let mut runs = Vec::new();
    for start in [TURNS[0] - lead, UNSEEN, TURNS[1] - lead] {
        calm_until(&mut runs, start);
        runs.extend(fade());
    }
    calm_until(&mut runs, SECONDS);
    vec![runs]
}

fn stop() -> Vec<(i64, Mishap)> {
    vec![(STOPPED.start, Mishap::Stop(STOPPED.end - STOPPED.start))]
}

#[test]
fn the_truth_lies_within_the_bounds_wherever_midnight_falls() {
    let mut failed = Vec::new();
    for ((name, profile), nth) in each().zip(0..) {
        let source = source(&profile);
        // In sight of the daemon, and while it is stopped.
        let midnights = |round| [(round, TURNS[0], 0), (round, TURNS[0] + 1800, 1)];
        for (round, midnight, half) in seeds(1).flat_map(midnights) {
            let seed = 1_000_000 * nth + 2 * round + half;
            let mut rng = Rng::with_seed(seed);
            let hop = hop(rng.i64(5..30), || source.climate(0.4).fade(&mut rng));
            let trial = source.trial(MIDNIGHT - midnight, hop, &mut rng);
            let in_band = rng.bool().then_some(0);
            let trial =
                Trial { kind: Kind::BuiltIn(name), mishaps: stop(), in_band, seed, ..trial };
            let play = || trial.check(&trial.run());
            failed.extend(std::panic::catch_unwind(play).is_err().then_some((name, round)));
        }
    }
    assert_eq!(failed, [], "the trials that failed");
}

#[test]
fn own_counts_that_run_on_or_are_stored_lose_nothing() {
    // The turn comes in the middle of the SES.
    let fade = || {
        let errors = vec![errored(3, 5, 1000), errored(4, 600, 1000), Run::clean(12, 1000)];
        [errors, frame_lost(0, 13_000, 1000)].concat()
    };
    let mut failed = Vec::new();
    for (name, profile) in each().filter(|(_, it)| it.es.is_some() && !source(it).has("day")) {
        let trial = Trial {
            direction_keys: source(&profile).1,
            mishaps: stop(),
            faults: Faults { loss: 0.05, ..Faults::default() },
            ..Trial::new(Kind::BuiltIn(name), MIDNIGHT - TURNS[0], hop(5, fade))
        };
        let none = Default::default();
        let truth = Truth::of(&trial.hop[0], trial.start).count(|_| true, &none, &none);
        let result = trial.run().month_of(trial.start).remove(0);
        let bbe = if profile.bbe.is_some() { truth.bbe } else { 0 };
        let counted = [result.es, result.ses, result.bbe, result.unavailable_seconds];
        let unmeasured = SECONDS - result.available_seconds - result.unavailable_seconds;
        // Without `elapsed`, the quarter hour in which the stop began is not told from what was read of it.
        let counted_before_stop = Doubtful { es: 2, ses: 2, bbe: 0, uas: 13 };
        let may_doubt = !source(&profile).has("elapsed") && result.doubtful == counted_before_stop;
        // Only the seconds before the first reading and after the last are not accounted for.
        if counted != [truth.es, truth.ses, bbe, truth.uas]
            || result.doubtful != Doubtful::default() && !may_doubt
            || !(0..=12).contains(&unmeasured)
        {
            failed.push(format!("{name}: {counted:?}, {:?}, {unmeasured} s lost", result.doubtful));
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}
