//! A path over model hops: in one daemon, declared afterwards, and from several sites' exports.

use std::{collections::BTreeSet, ops::Range};

use fastrand::Rng;

use super::{
    super::trial::{Kind, Mishap, Outcome, Trial},
    RATE_STATED, Source,
    count::{Count, Truth, is_ses},
    fades::{Climate, errored},
    for_each_seed,
};
use crate::{
    config::Selection,
    evidence::{Detail, ReplayLinks, ReplayOptions, export, export_path, replay_files},
    ledger::{Parameter, Verdict},
    log::{Dialect, Input},
    results::{
        MonthResult,
        stored::{Archive, JudgedBy},
    },
    simulator::{Faults, Run},
    testing::{self, DECEMBER},
    timeline::{Calendar, Second, Zone},
};

const BLOCKS: i64 = 1000;
const HOPS: usize = 2;
const SECONDS: i64 = 600;

/// Those whose counters account for every stop and every lost poll.
const SOURCES: [Source; 5] = [
    Source("elapsed errored_blocks total_blocks defect", ""),
    Source("elapsed es ses uas bbe background_blocks defect", ""),
    Source("elapsed errored_blocks total_blocks es ses uas bbe defect", ""),
    Source("elapsed es ses uas bbe", RATE_STATED),
    Source("interval elapsed es ses uas previous", ""),
];

const PATH: &str = r#"
[[path]]
name = "coast"
rate_mbps = 2.048
country_role = "intermediate"
availability_objective = 0.99999
direction = [
    { name = "d0", hops = [["hop0", "d0"], ["hop1", "d0"]] },
    { name = "d1", hops = [["hop1", "d1"], ["hop0", "d1"]] },
]
"#;

/// The true seconds of both directions of each hop in turn, one to a run.
struct Route {
    start: Second,
    tracks: Vec<Vec<Run>>,
}

impl Route {
    fn calm(start: Second) -> Self {
        Self { start, tracks: vec![vec![Run::clean(1, BLOCKS); SECONDS as usize]; 2 * HOPS] }
    }

    /// Storms that hit the hops within seconds of each other. The month ends near one of them.
    fn stormy(rng: &mut Rng) -> Self {
        let climate =
            Climate { blocks: BLOCKS, modulates: false, shortest_loss_ms: 250, long_bursts: 0.2 };
        let storms = [60, 180, 300];
        let mut route = Self::calm(DECEMBER - storms[rng.usize(..3)] as i64 - rng.i64(-20..40));
        for (storm, track) in storms.into_iter().flat_map(|at| (0..2 * HOPS).map(move |n| (at, n)))
        {
            let runs = match rng.usize(..6) {
                0 => vec![errored(rng.i64(3..10), BLOCKS, BLOCKS)],
                1 => vec![errored(rng.i64(1..15), rng.i64(100..300), BLOCKS)],
                2 => climate.fade(rng),
                _ => continue,
            };
            route.put(track, storm + rng.usize(..12), &runs);
        }
        route
    }

    fn put(&mut self, track: usize, from: usize, runs: &[Run]) {
        let each = |&run: &Run| (0..run.seconds).map(move |_| Run { seconds: 1, ..run });
        let seconds = self.tracks[track][from..].iter_mut().take(110);
        seconds.zip(runs.iter().flat_map(each)).for_each(|(old, new)| *old = new);
    }

    /// A daemon that polls `hops`, with a bad network and mishaps of its own.
    fn trial(&self, hops: Range<usize>, rng: &mut Rng) -> Trial {
        let source = SOURCES[rng.usize(..SOURCES.len())];
        let Faults { loss, habits, wrap, .. } = source.faults(rng);
        let mishap = match rng.usize(..6) {
            0 => Some(Mishap::Stop(rng.i64(1..60))),
            1 => Some(Mishap::Crash(rng.i64(1..30))),
            2 => Some(Mishap::Reload),
            _ => None,
        };
        let tracks = self.tracks[2 * hops.start..2 * hops.end].to_vec();
        Trial {
            direction_keys: source.1,
            faults: Faults { loss, habits, wrap, ..Faults::default() },
            in_band: rng.bool().then_some(1),
            mishaps: Vec::from_iter(mishap.map(|mishap| (rng.i64(50..330), mishap))),
            seed: rng.u64(..),
            ..Trial::new(Kind::Of(source.0), self.start, tracks)
        }
    }

    /// One direction of the path, if each hop's seconds lie `late` and their blocks `meet` so.
    fn through(&self, direction: usize, late: [i64; HOPS], meet: fn(i64, i64) -> i64) -> Truth {
        let second = |nth: i64| {
            let of_hop = |hop: usize| {
                self.tracks[2 * hop + direction][(nth - late[hop]).clamp(0, SECONDS - 1) as usize]
            };
            let blocks = |run: Run| if is_ses(&run) { BLOCKS } else { run.seen.errored_blocks };
            errored(1, (0..HOPS).map(of_hop).map(blocks).fold(0, meet), BLOCKS)
        };
        Truth::of(&(0..SECONDS).map(second).collect::<Vec<_>>(), self.start)
    }

    /// All that a direction of the path can truly have had. The hops' errored blocks may be the
    /// same ones or not, and no poll can date a radio's second more closely than to one second.
    fn truths(&self, direction: usize) -> Vec<Truth> {
        let lates = (0..9).map(|nth| [nth / 3 - 1, nth % 3 - 1]);
        let meetings: [fn(i64, i64) -> i64; 2] = [i64::max, |a, b| a + b];
        lates.flat_map(|late| meetings.map(|meet| self.through(direction, late, meet))).collect()
    }

    /// Panics unless each result's bounds and verdicts fit one of the truths.
    fn check(&self, results: &[MonthResult], trials: &[&Trial]) {
        let (truths, calendar) = ([0, 1].map(|it| self.truths(it)), Calendar::new(Zone::default()));
        assert_eq!(results.len(), 4, "two directions in two months");
        for result in results {
            let (place, month) =
                (usize::from(&*result.direction == "d1"), calendar.month(result.month));
            let in_month = |at: Second| (month.start..month.end).contains(&at);
            let other_down = |other: &Truth| -> BTreeSet<_> {
                other.unavailable.iter().copied().filter(|&at| in_month(at)).collect()
            };
            let downs: BTreeSet<_> = truths[1 - place].iter().map(other_down).collect();
            let counts = truths[place]
                .iter()
                .flat_map(|own| downs.iter().map(|down| own.count(in_month, down, down)));
            let counts: Vec<_> = counts.collect();
            assert!(
                counts.iter().any(|&truth| fits(result, truth)),
                "{} {}: {:?} fits none of {:?}\n{:?}",
                result.direction,
                result.month,
                bounds(result),
                BTreeSet::from_iter(counts.iter().map(|it| Parameter::ALL.map(|of| it.of(of)))),
                Vec::from_iter(trials.iter().map(|&it| Trial { hop: Vec::new(), ..it.clone() })),
            );
        }
    }
}

fn fits(result: &MonthResult, truth: Count) -> bool {
    result.judgements().into_iter().all(|(parameter, judgement)| {
        let (truth, budget) = (truth.of(parameter), judgement.budget.unwrap_or(f64::NAN));
        let is_false = match judgement.verdict {
            Some(Verdict::Breached) => truth as f64 <= budget,
            Some(Verdict::Met) => truth as f64 > budget,
            _ => false,
        };
        let within = (judgement.count..=judgement.count + judgement.doubtful).contains(&truth);
        parameter == Parameter::Bber && !result.method.counts_blocks || within && !is_false
    })
}

/// The least and the most ES, SES, BBE and UAS.
fn bounds(result: &MonthResult) -> [(i64, i64); 4] {
    result.judgements().map(|(_, it)| (it.count, it.count + it.doubtful))
}

fn all_bounds(results: &[MonthResult]) -> Vec<[(i64, i64); 4]> {
    results.iter().map(bounds).collect()
}

/// The path's November and December.
fn reported(mut archive: Archive) -> Vec<MonthResult> {
    archive.subjects.retain(|subject| &*subject.id.link == "coast");
    let months = [DECEMBER - 1, DECEMBER].map(|at| archive.calendar.month_at(at));
    let of_month = |month| archive.results(month, JudgedBy::OwnObjectives).unwrap();
    months.into_iter().flat_map(of_month).collect()
}

/// The path's November and December, if it is declared only after the trial.
fn declared_afterwards(trial: &Trial, outcome: &Outcome) -> Vec<MonthResult> {
    let config = testing::config(&(trial.configuration() + PATH));
    let mut archive = Archive::of_store(outcome.rig.store(), &config, outcome.end).unwrap();
    archive.derive_unseen_paths(&config, outcome.end).unwrap();
    reported(archive)
}

/// A link's evidence for the month of `at`, and whether it is as it was measured.
fn exported(outcome: &Outcome, link: &str, at: Second) -> (Detail, Vec<u8>) {
    let (archive, mut log) = (outcome.archive(), Vec::new());
    let month = archive.calendar.month_at(at);
    let record = |it| (it, archive.record(it, month, JudgedBy::OwnObjectives).unwrap().unwrap());
    let records: Vec<_> = archive.subjects_of(Some(link)).map(record).collect();
    let detail = match link {
        "coast" => export_path(&archive, &outcome.rig.config, &records, &mut log),
        _ => export(&archive, &records, &mut log),
    };
    (detail.unwrap(), log)
}

/// The path's month of `at`, on a machine that has only the logs and a configuration.
fn replayed(logs: &[Vec<u8>], at: Second) -> Vec<MonthResult> {
    let hops = testing::link("hop0", &["", ""]) + &testing::link("hop1", &["", ""]);
    let config = testing::config(&(hops.replace("index =", "#") + PATH));
    let (calendar, links) = (Calendar::new(Zone::default()), vec!["coast".into()]);
    let month = calendar.month_at(at).id;
    let options = ReplayOptions {
        source: String::new(),
        min_coverage: config.min_coverage,
        calendar,
        period: None,
        dialect: &Dialect::default(),
        links: ReplayLinks::chosen(&config, &Selection { links, tags: Vec::new() }).unwrap(),
    };
    let inputs =
        logs.iter().map(|log| Ok(Input { name: "log".into(), stem: None, bytes: &log[..] }));
    let mut results = replay_files(inputs, &options, |_, _| {}).unwrap().results;
    results.retain(|result| result.month == month);
    results
}

#[test]
fn a_path_in_one_daemon() {
    for_each_seed(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let route = Route::stormy(rng);
        let undeclared = route.trial(0..HOPS, rng);
        let trial = Trial { paths: PATH.into(), ..undeclared.clone() };
        let outcome = trial.run();
        let results = reported(outcome.archive());
        route.check(&results, &[&trial]);

        let live = outcome.rig.link_set.paths[0].status();
        for (status, stored) in live.iter().zip(&results[2..]) {
            let judged = Parameter::ALL.map(|it| status.assess(&status.month).judgement(it));
            assert_eq!(judged.map(|it| (it.count, it.count + it.doubtful)), bounds(stored));
        }
        for (at, stored) in [DECEMBER - 1, DECEMBER].into_iter().zip(results.chunks(2)) {
            let (detail, log) = exported(&outcome, "coast", at);
            assert_eq!(detail, Detail::Measured);
            assert_eq!(all_bounds(&replayed(&[log], at)), all_bounds(stored));
        }
        let later = declared_afterwards(&undeclared, &undeclared.run());
        route.check(&later, &[&undeclared]);
        // What a crash loses depends on when the store was last written.
        if !matches!(trial.mishaps[..], [(_, Mishap::Crash(_))]) {
            assert_eq!(all_bounds(&later), all_bounds(&results));
        }
    });
}

#[test]
fn a_path_from_the_exports_of_a_daemon_at_each_hop() {
    for_each_seed(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let route = Route::stormy(rng);
        let sites: Vec<_> = (0..HOPS).map(|hop| route.trial(hop..hop + 1, rng)).collect();
        let outcomes: Vec<_> = sites.iter().map(Trial::run).collect();
        let of_month = |at| {
            // Each site's trial has its one link under the same name.
            let log = |(hop, outcome)| {
                let log = String::from_utf8(exported(outcome, "hop0", at).1).unwrap();
                log.replace(",hop0", &format!(",hop{hop}")).into_bytes()
            };
            replayed(&outcomes.iter().enumerate().map(log).collect::<Vec<_>>(), at)
        };
        let results: Vec<_> = [DECEMBER - 1, DECEMBER].into_iter().flat_map(of_month).collect();
        route.check(&results, &sites.iter().collect::<Vec<_>>());
    });
}

#[test]
fn six_ses_on_one_hop_and_six_on_the_next_are_an_outage_at_every_kind_of_source() {
    let mut route = Route::calm(DECEMBER - 100);
    route.put(0, 200, &[errored(6, BLOCKS, BLOCKS)]);
    route.put(2, 206, &[errored(6, BLOCKS, BLOCKS)]);
    for Source(words, direction_keys) in SOURCES {
        let trial = Trial::new(Kind::Of(words), route.start, route.tracks.clone());
        let outcome = Trial { direction_keys, paths: PATH.into(), ..trial }.run();
        for result in outcome.month_of(DECEMBER) {
            let truth = match (&*result.link, &*result.direction) {
                ("coast", _) => [0, 0, 0, 12],
                (_, "d0") => [6, 6, 0, 0],
                _ => [0; 4],
            };
            assert_eq!(bounds(&result), truth.map(|it| (it, it)), "{words}: {}", result.link);
        }
    }
}
