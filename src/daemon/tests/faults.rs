//! Small cases on which a meter easily gives a false verdict, each with its right result.
//!
//! Blocks are 1000 a second. The hop is 20 km long, so it may have 4 SES, and 25 UAS in 30 days.

use super::{
    trial::{Kind, Mishap, Trial},
    truth::fades::{errored, frame_lost},
};
use crate::{
    ledger::{Reason, Verdict},
    results::{Doubtful, MonthResult},
    simulator::{Run, WithoutFrame},
    testing::DECEMBER,
    timeline::{Cause, Second},
};

const BLOCKS: Kind = Kind::Of("elapsed errored_blocks total_blocks defect");
const OWN: Kind = Kind::BuiltIn("ericsson-tn");
const START: Second = Second::from_unix(DECEMBER.unix() + 1000);

fn clean(seconds: i64) -> Vec<Run> {
    vec![Run::clean(seconds, 1000)]
}

fn down(seconds: i64) -> Vec<Run> {
    frame_lost(0, 1000 * seconds, 1000)
}

fn severe(seconds: i64) -> Vec<Run> {
    vec![errored(seconds, 500, 1000)]
}

/// `event`, so many times, with 20 clean seconds after each.
fn repeated(event: Vec<Run>, times: usize) -> Vec<Run> {
    [event, clean(20)].concat().repeat(times)
}

/// A hop whose directions have these events from second 60 on.
fn trial(kind: Kind, events: &[Vec<Run>]) -> Trial {
    let length = |runs: &Vec<Run>| runs.iter().map(|run| run.seconds).sum::<i64>();
    let longest = events.iter().map(length).max().unwrap();
    let direction = |event: &Vec<Run>| {
        [clean(60), event.clone(), clean(longest - length(event) + 120)].concat()
    };
    Trial {
        link_keys: "length_km = 20\navailability_objective = 0.99999\n".into(),
        ..Trial::new(kind, START, events.iter().map(direction).collect())
    }
}

fn results(trial: &Trial) -> Vec<MonthResult> {
    let outcome = trial.run();
    trial.check(&outcome);
    outcome.month_of(trial.start)
}

fn result(trial: &Trial) -> MonthResult {
    results(trial).remove(0)
}

/// ES, SES and UAS, none of which may be in doubt.
#[track_caller]
fn exactly(result: &MonthResult) -> [i64; 3] {
    assert_eq!(result.doubtful, Doubtful::default());
    [result.es, result.ses, result.unavailable_seconds]
}

fn most_ses(result: &MonthResult) -> i64 {
    result.ses + result.doubtful.ses
}

#[test]
fn losses_of_frame_that_take_the_polls_with_them_are_not_clean() {
    let in_band =
        |kind| result(&Trial { in_band: Some(0), ..trial(kind, &[repeated(down(2), 4)]) });
    assert_eq!(exactly(&in_band(OWN)), [8, 8, 0]);
    let by_blocks = in_band(BLOCKS);
    assert!((8..=12).contains(&most_ses(&by_blocks)), "{}", most_ses(&by_blocks));
}

#[test]
fn an_outage_of_the_far_end_alone_is_the_links_and_hides_the_near_ends_errors() {
    let near = [clean(10), severe(9)].concat();
    let in_band =
        |kind| results(&Trial { in_band: Some(1), ..trial(kind, &[near.clone(), down(27)]) });
    for kind in [OWN, Kind::BuiltIn("mni-proteus")] {
        let both = in_band(kind);
        assert!(both.iter().all(|result| (result.ses, result.unavailable_seconds) == (0, 27)));
        assert_eq!(both[0].availability.verdict, Some(Verdict::Breached));
    }
    for result in in_band(BLOCKS) {
        assert!(result.ses == 0 && result.unavailable_seconds + result.doubtful.uas >= 27);
    }
}

#[test]
fn an_outage_with_restarts_of_the_daemon_in_it_is_counted_in_full() {
    let mishaps = vec![(80, Mishap::Stop(70)), (160, Mishap::Stop(60))];
    let with = |kind| result(&Trial { mishaps: mishaps.clone(), ..trial(kind, &[down(179)]) });
    for result in [BLOCKS, OWN].map(with) {
        assert_eq!((exactly(&result), result.outages), ([0, 0, 179], 1));
    }
    // The host's clock knows its length only to a second.
    assert!(with(Kind::Of("errored_blocks total_blocks defect")).unavailable_seconds >= 178);
}

#[test]
fn an_outage_across_a_crash_and_a_stop_stays_one() {
    let mishaps = vec![(85, Mishap::Crash(1)), (95, Mishap::Stop(1))];
    for kind in [BLOCKS, OWN, Kind::BuiltIn("mni-proteus")] {
        let result = result(&Trial { mishaps: mishaps.clone(), ..trial(kind, &[down(50)]) });
        assert_eq!((exactly(&result), result.outages), ([0, 0, 50], 1), "{kind:?}");
    }
}

#[test]
fn a_frame_that_is_lost_between_two_polls_is_not_clean() {
    let mut trial = trial(BLOCKS, &[repeated(frame_lost(390, 600, 1000), 8)]);
    trial.faults.habits.live_defect = true;
    assert_eq!(most_ses(&result(&trial)), 8);
}

#[test]
fn ten_seconds_of_which_the_last_has_half_its_blocks_may_be_an_outage() {
    let result = result(&trial(
        Kind::Of("elapsed errored_blocks total_blocks"),
        &[frame_lost(0, 9500, 1000)],
    ));
    assert_eq!((result.ses, result.unavailable_seconds + result.doubtful.uas), (0, 10));
}

#[test]
fn a_defect_is_severe_even_if_the_radios_clock_stands() {
    for kind in [BLOCKS, OWN] {
        let mut trial = trial(kind, &[down(3)]);
        trial.faults.habits.without_frame = WithoutFrame::StopTheClock;
        trial.kind = if matches!(kind, Kind::BuiltIn(_)) {
            Kind::Of("elapsed es ses uas defect")
        } else {
            kind
        };
        assert_eq!(exactly(&result(&trial)), [3, 3, 0], "{kind:?}");
    }
}

#[test]
fn a_low_modulation_is_no_error() {
    assert_eq!(exactly(&result(&trial(BLOCKS, &[vec![Run::clean(6, 62)]]))), [0, 0, 0]);
}

#[test]
fn radios_that_classify_for_themselves_are_joined() {
    let both = results(&trial(OWN, &[down(14), [clean(14), down(14)].concat()]));
    assert_eq!(both.iter().map(exactly).collect::<Vec<_>>(), [[0, 0, 28]; 2]);
}

#[test]
fn the_radios_own_ses_count_though_its_blocks_show_none() {
    // It loses its frame for so short a time that only 9 % of the blocks are errored.
    let second = Run { without_frame: (0, 0), ..frame_lost(0, 1000, 1000)[0] };
    let second =
        Run { seen: crate::standard::Observation { errored_blocks: 90, ..second.seen }, ..second };
    let kind = Kind::Of("elapsed errored_blocks total_blocks es ses uas bbe");
    let by_radio = result(&trial(kind, &[repeated(vec![second], 20)]));
    assert_eq!((exactly(&by_radio), by_radio.bbe), ([20, 20, 0], 0));
    assert_eq!((by_radio.blocks.unwrap().least.ses, by_radio.results_disagree), (0, true));

    let trial = Trial {
        direction_keys: "classify = \"blocks\"",
        ..trial(kind, &[repeated(vec![second], 20)])
    };
    let by_blocks = trial.run().month_of(START).remove(0);
    assert_eq!((by_blocks.ses, by_blocks.doubtful.ses), (0, 20));
    assert!(by_blocks.doubt_list.iter().all(|doubt| doubt.cause == Cause::RadioCountsMore));
}

#[test]
fn both_results_of_an_honest_radio_agree() {
    let events = [vec![errored(3, 5, 1000)], severe(2), clean(30), down(15)].concat();
    let result = result(&trial(Kind::BuiltIn("mni-proteus"), &[events]));
    assert_eq!((exactly(&result), result.bbe, result.results_disagree), ([5, 2, 15], 15, false));
    assert_eq!(result.radio, result.blocks.map(|blocks| blocks.least));
}

#[test]
fn a_block_rate_that_is_stated_in_mid_month_applies_to_all_of_it() {
    let trial = trial(Kind::BuiltIn("saf-cfm"), &[vec![errored(4, 25, 1000)]]);
    let mishaps = vec![(170, Mishap::AddKeys("blocks_per_second = 1000"))];
    let result = result(&Trial { start: DECEMBER - 86_400, mishaps, ..trial });
    // 2e-4 of 1000 blocks in 30 days, of which 20 km get 0.08 %.
    assert_eq!((result.bbe, result.bber.budget.map(f64::floor)), (100, Some(414.0)));
}

#[test]
fn a_finished_quarter_hour_that_shows_late_is_counted_once() {
    let mut trial = trial(Kind::BuiltIn("ds1"), &[[severe(3), clean(1700)].concat()]);
    trial.faults.habits.late_quarter_seconds = 2;
    let result = result(&trial);
    assert_eq!((exactly(&result), result.gap_list.len()), ([3, 3, 0], 0));
}

#[test]
fn an_outage_across_the_months_end_is_in_both_months() {
    let trial = Trial { in_band: Some(0), start: DECEMBER - 89, ..trial(OWN, &[down(31)]) };
    let outcome = trial.run();
    trial.check(&outcome);
    let bounds = [DECEMBER - 1, DECEMBER].map(|at| {
        let result = outcome.month_of(at).remove(0);
        result.unavailable_seconds..=result.unavailable_seconds + result.doubtful.uas
    });
    assert!(bounds[0].contains(&29) && bounds[1].contains(&2), "{bounds:?}");
    assert!(bounds[0].start() + bounds[1].start() >= 27, "{bounds:?}");
}

#[test]
fn an_outage_that_may_lie_in_maintenance_is_doubtful_unless_stored_quarters_place_it() {
    let with = |kind| {
        let mut trial = trial(kind, &[[clean(1900), down(600), clean(2100)].concat()]);
        let [from, to] = [START + 1700, START + 3500].map(Second::timestamp);
        trial.link_keys +=
            &format!("maintenance = [{{ from = {from}, to = {to}, reason = \"work\" }}]");
        result(&Trial { mishaps: vec![(70, Mishap::Stop(75 * 60))], ..trial })
    };
    let by_totals = with(Kind::Of("elapsed es ses uas"));
    assert_eq!((by_totals.unavailable_seconds, by_totals.doubtful.uas), (0, 600));
    assert_ne!(by_totals.availability.verdict, Some(Verdict::Breached));
    // A quarter's ends are known to a second, so one may lie on either side of the window's.
    let by_quarters = with(OWN);
    assert!(by_quarters.unavailable_seconds + by_quarters.doubtful.uas <= 2);
}

#[test]
fn what_was_counted_since_a_reset_in_a_stop_counts() {
    for kind in [OWN, Kind::Of("es ses uas")] {
        let mishaps = vec![(50, Mishap::Stop(400)), (55, Mishap::Clear(0))];
        let trial =
            Trial { mishaps, ..trial(kind, &[[repeated(severe(3), 4), clean(400)].concat()]) };
        assert_eq!(result(&trial).ses, 12, "{kind:?}");
    }
}

#[test]
fn a_counter_that_clears_on_reading_keeps_its_errors_through_a_silence() {
    let trial = trial(Kind::Of("per-reading errored_blocks"), &[vec![errored(3, 1000, 1000)]]);
    let result =
        result(&Trial { in_band: Some(0), direction_keys: "blocks_per_second = 1000", ..trial });
    assert!(result.ses >= 1 && most_ses(&result) >= 3, "{} to {}", result.ses, most_ses(&result));
}

#[test]
fn counts_that_leap_in_a_cache_are_no_reset() {
    let mut trial = trial(Kind::Of("es ses uas"), &[down(28)]);
    trial.faults.cache_seconds = 15;
    assert_eq!(exactly(&result(&trial)), [0, 0, 28]);
}

#[test]
fn counts_that_drop_out_and_come_back_have_counted_nothing() {
    for (kind, seconds) in [(BLOCKS, 2), (OWN, 15), (Kind::Of("es ses uas"), 15)] {
        let trial =
            Trial { mishaps: vec![(70, Mishap::Dropout(0, seconds))], ..trial(kind, &[clean(1)]) };
        assert_eq!(exactly(&result(&trial)), [0, 0, 0], "{kind:?}");
    }
}

#[test]
fn a_garbage_value_in_the_first_seconds_is_no_error() {
    for (kind, seed) in
        [BLOCKS, OWN].into_iter().flat_map(|kind| (0..12).map(move |seed| (kind, seed)))
    {
        let hop = vec![clean(40)];
        let trial = Trial {
            mishaps: vec![(seed % 4, Mishap::Garbage(0))],
            seed: seed as u64,
            ..Trial::new(kind, START, hop)
        };
        let result = trial.run().month_of(START).remove(0);
        assert_eq!([result.es, result.doubtful.es], [0, 0], "{kind:?} {seed}");
    }
}

#[test]
fn a_stop_is_filled_once_the_hosts_clock_has_been_set() {
    for kind in [OWN, Kind::BuiltIn("ds1"), Kind::BuiltIn("saf-integra-b")] {
        let trial = trial(kind, &[[repeated(severe(3), 10), clean(3700)].concat()]);
        let result =
            result(&Trial { mishaps: vec![(50, Mishap::StopAndLoseTheTime(3700))], ..trial });
        assert_eq!(exactly(&result), [30, 30, 0], "{kind:?}");
        assert!(result.available_seconds > 3600, "{kind:?}");
    }
}

#[test]
fn a_month_is_pending_until_its_last_readings_are_in() {
    let mut trial =
        Trial { start: DECEMBER - 1000, ..trial(OWN, &[[clean(700), severe(8)].concat()]) };
    trial.hop[0].extend(clean(200));
    trial.mishaps = vec![(600, Mishap::Stop(700))];
    // The trial ends while the daemon is still stopped.
    let stopped = trial.run().month_of(trial.start).remove(0);
    assert_eq!(
        (stopped.sesr.verdict, stopped.sesr.reason),
        (Some(Verdict::Uncertain), Some(Reason::Pending))
    );

    // The stored quarter hour says on which side of midnight the eight SES lay.
    trial.hop[0].extend(clean(400));
    assert_eq!(result(&trial).sesr.verdict, Some(Verdict::Breached));
}

#[test]
fn a_days_stop_loses_nothing() {
    let mishaps = vec![(50, Mishap::Stop(86_000))];
    let day = |event| [clean(40_000), event, clean(46_100)].concat();
    let one_block = result(&Trial {
        mishaps: mishaps.clone(),
        ..trial(BLOCKS, &[day(vec![errored(1, 1, 1000)])])
    });
    assert_eq!((exactly(&one_block), one_block.bbe, one_block.gap_list.len()), ([1, 0, 0], 1, 0));

    let by_quarters = result(&Trial {
        mishaps,
        ..trial(Kind::BuiltIn("ds1"), &[day([severe(4), clean(20), down(12)].concat())])
    });
    assert_eq!((exactly(&by_quarters), by_quarters.gap_list.len()), ([4, 4, 12], 0));
}
