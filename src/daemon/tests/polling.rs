//! Days of polling a radio whose true seconds are known, over a bad network.

use fastrand::Rng;

use super::{Rig, locked, sample};
use crate::{
    meter::{Failure, Field},
    simulator::{Counters, Faults, Receiver, Run, Weather, calm},
    source::pace::Pace,
    standard::Observation,
    testing::{DECEMBER, link, snmp},
    timeline::{Counts, Errors, Instant},
};

const START: i64 = 1000 * (DECEMBER.unix() + 86_400);
const AT: fn(i64) -> Instant = Instant::from_millis;
const DAY: i64 = 86_400;

#[derive(Clone, Copy, Default)]
struct Trial {
    profile: &'static str,
    keys: &'static str,
    faults: Faults,
    /// Of requests, and again of replies.
    loss: f64,
    jitter: i64,
    /// The chance, at each poll, of one garbage value, of a long gap, and of a crash.
    garbage: f64,
    gaps: f64,
    crashes: f64,
    seed: u64,
}

struct Outcome {
    ours: Counts,
    /// What the radio would have counted had it never rebooted.
    truth: Counts,
    unmeasured: i64,
}

impl Trial {
    /// Plays `runs` between two calm spells.
    fn run(self, runs: Vec<Run>) -> Outcome {
        let runs = [vec![Run::clean(100, 1000)], runs, vec![Run::clean(400, 1000)]].concat();
        let mut radio = Counters::default();
        runs.iter().for_each(|run| (0..run.seconds).for_each(|_| radio.tick(run.seen, 0.0)));
        let errors = Errors { es: radio.own.es, ses: radio.own.ses, bbe: radio.own.bbe };
        let truth = Counts {
            available: radio.elapsed - radio.own.uas,
            unavailable: radio.own.uas,
            errors,
            ..Counts::default()
        };

        let mut rig =
            Rig::new(&link("hop", &[&format!("{}\n{}", snmp(self.profile), self.keys)]), AT(START));
        let receiver = Receiver::new(
            Box::new(runs.into_iter().chain(calm(1000))),
            self.faults,
            self.seed,
            AT(START),
        );
        let end = START + 1000 * radio.elapsed;
        self.poll(&mut rig, receiver, end);
        let ours = rig.stored(AT(end));
        let kept = rig.store().directions().unwrap().remove(0);
        Outcome {
            ours,
            truth,
            unmeasured: kept.booked_until - kept.monitored_since.unwrap() - ours.measured(),
        }
    }

    fn poll(self, rig: &mut Rig, mut receiver: Receiver, end: i64) {
        let (source, mut rng) =
            (rig.config.links[0].directions[0].source.clone(), Rng::with_seed(self.seed));
        let shows_defect = rig.config.profiles[self.profile].defect.is_some();
        let (mut pace, mut now, mut next_tick, mut cut_until) =
            (Pace::new(&source.setup, source.timing, AT(START)), START, START, 0);
        while now < end {
            let poll = pace.next();
            let sent = now.max(poll.at.millis());
            let troubled = (START + 60_000..end - 300_000).contains(&sent);
            if troubled && rng.f64() < self.gaps {
                cut_until = sent + rng.i64(3000..200_000);
            }
            if troubled && rng.f64() < self.crashes {
                rig.restart(AT(sent));
            }
            let (outward, back) = (rng.i64(0..=self.jitter), rng.i64(0..=self.jitter));
            let arrives = sent >= cut_until && rng.f64() >= self.loss && rng.f64() >= self.loss;
            let reply = receiver
                .counters(AT(sent + outward))
                .filter(|_| arrives && outward + back <= poll.patience.0);
            let mut reply =
                reply.map(|counters| sample(&source.setup, counters, AT(sent), shows_defect));
            if let Some(reply) = reply.as_mut().filter(|_| troubled && rng.f64() < self.garbage) {
                for count in reply.reading.counts[Field::ALL[rng.usize(..3)]].iter_mut() {
                    count.value = [0, count.value + 3, rng.u32(..).into()][rng.usize(..3)];
                }
            }
            now = sent + if reply.is_some() { outward + back } else { poll.patience.0 };
            while next_tick <= now {
                rig.link_set.tick(AT(next_tick));
                if self.crashes > 0.0 && next_tick % 30_000 == 0 {
                    rig.commit(AT(next_tick));
                }
                next_tick += 1000;
            }
            let link = rig.link();
            let progress = reply.map(|reply| locked(&link).sample(0, reply));
            if progress.is_none() {
                locked(&link).failure(0, AT(sent), Failure::unreachable("lost"));
            }
            pace.done(AT(sent), AT(now), progress);
        }
    }
}

/// Errors in one second out of twenty, a few of them severe.
fn scattered_errors(seed: u64, seconds: i64) -> Vec<Run> {
    let mut rng = Rng::with_seed(seed);
    let second = |_| {
        let errored_blocks = if rng.f64() < 0.05 { rng.i64(1..340) } else { 0 };
        Run::of(1, Observation { errored_blocks, blocks: 1000, defect: false })
    };
    (0..seconds).map(second).collect()
}

/// Fades with outages, about one in two minutes.
fn fades(seed: u64, seconds: i64, defects: bool) -> Vec<Run> {
    let mut left = seconds;
    let runs = Weather::new(seed, 1000, 80, 48.0).take_while(|run| {
        left -= run.seconds;
        left > 0
    });
    runs.map(|run| Run {
        seen: Observation { defect: defects && run.seen.defect, ..run.seen },
        ..run
    })
    .collect()
}

#[track_caller]
fn assert_between(Outcome { ours, truth, .. }: &Outcome, slack: i64) {
    let (sure, most, real) = (ours.errors, ours.errors + ours.doubtful, truth.errors);
    assert!(
        sure.es <= real.es && sure.ses <= real.ses && sure.bbe <= real.bbe,
        "{sure:?} exceeds {real:?}"
    );
    assert!(ours.unavailable <= truth.unavailable, "{ours:?} exceeds {truth:?}");
    assert!(
        most.es + slack >= real.es && most.ses + slack >= real.ses && most.bbe >= real.bbe,
        "{most:?} is below {real:?}"
    );
}

#[test]
fn following_the_tick_keeps_all_but_a_thousandth_of_the_seconds_exact() {
    for (drift_ppm, seed) in [(100, 1), (-100, 2)] {
        let faults = Faults { drift_ppm, ..Faults::default() };
        let trial = Trial {
            profile: "mni-proteus",
            faults,
            loss: 0.05,
            jitter: 100,
            seed,
            ..Trial::default()
        };
        let outcome = trial.run(scattered_errors(seed, 2 * DAY));
        let inexact = outcome.ours.estimated + outcome.unmeasured;
        assert!(inexact <= 2 * DAY / 1000, "{inexact} seconds are estimated or unmeasured");
        assert_between(&outcome, 0);
    }
}

#[test]
fn on_a_good_network_every_kind_of_radio_gives_the_truth() {
    let kinds = [
        ("mni-proteus", ""),
        ("saf-integra-b", ""),
        ("dragonwave-quantum", ""),
        ("ceragon", "blocks_per_second = 1000"),
        ("ericsson-tn", ""),
        ("ericsson-tn", "poll_interval_seconds = 60"),
        ("aviat-wtm", "poll_interval_seconds = 7"),
    ];
    for (profile, keys) in kinds {
        let Outcome { ours, truth, unmeasured } =
            Trial { profile, keys, ..Trial::default() }.run(fades(3, 8000, true));
        assert!(truth.unavailable > 100);
        assert_eq!(
            (ours.errors, ours.unavailable, unmeasured),
            (truth.errors, truth.unavailable, 0),
            "{profile} {keys}"
        );
    }
}

#[test]
fn fifteen_minute_counts_lose_nothing_at_their_turn() {
    for (keys, seed) in [("", 4), ("poll_interval_seconds = 45", 5)] {
        let trial = Trial {
            profile: "ds1",
            keys,
            loss: 0.05,
            jitter: 100,
            gaps: 0.001,
            seed,
            ..Trial::default()
        };
        let Outcome { ours, truth, unmeasured } = trial.run(fades(seed, DAY / 2, true));
        assert_eq!(
            (ours.errors.es, ours.errors.ses, ours.unavailable, unmeasured),
            (truth.errors.es, truth.errors.ses, truth.unavailable, 0)
        );
    }
}

#[test]
fn a_link_without_errors_never_shows_one() {
    for (profile, cache_seconds, seed) in
        [("saf-cfip", 0, 6), ("saf-cfip", 4, 7), ("saf-cfip", 12, 8), ("dragonwave-quantum", 3, 9)]
    {
        let mut rng = Rng::with_seed(seed);
        let modulations =
            (0..DAY / 500).map(|_| Run::clean(rng.i64(1..1000), rng.i64(400..2000))).collect();
        let faults = Faults {
            cache_seconds,
            drift_ppm: 100,
            wrap: true,
            reboot_seconds: Some(5000),
            ..Faults::default()
        };
        let trial = Trial {
            profile,
            faults,
            loss: 0.05,
            jitter: 100,
            garbage: 0.002,
            gaps: 0.0005,
            seed,
            ..Trial::default()
        };
        let Outcome { ours, truth, .. } = trial.run(modulations);
        assert_eq!(
            (ours.errors, ours.unavailable),
            (Errors::NONE, 0),
            "{profile}, cached for {cache_seconds} s"
        );
        assert!((truth.available / 3..=truth.available).contains(&ours.available), "{ours:?}");
    }
}

#[test]
fn the_truth_lies_between_the_sure_and_the_doubtful() {
    for (cache_seconds, defects, seed) in
        [(0, false, 10), (3, false, 11), (8, false, 12), (0, true, 13), (3, true, 14)]
    {
        let faults = Faults { cache_seconds, wrap: true, ..Faults::default() };
        let trial = Trial {
            profile: "saf-cfip",
            faults,
            loss: 0.1,
            jitter: 100,
            gaps: 0.001,
            seed,
            ..Trial::default()
        };
        let outcome = trial.run(fades(seed, DAY / 2, defects));
        // A second without blocks that was read with others is unmeasured, not doubtful.
        assert_between(&outcome, if defects { outcome.unmeasured } else { 0 });
    }
}

#[test]
fn crashes_count_nothing_twice() {
    let crashing = |profile| {
        Trial { profile, crashes: 0.005, seed: 15, ..Trial::default() }.run(fades(15, 6000, false))
    };
    assert_between(&crashing("mni-proteus"), 0);
    let Outcome { ours, truth, unmeasured } = crashing("ericsson-tn");
    assert_eq!((ours.errors, ours.unavailable, unmeasured), (truth.errors, truth.unavailable, 0));
}
