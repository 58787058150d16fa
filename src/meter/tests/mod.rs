//! One short scenario for each rule about readings.

mod scenario;

use self::scenario::Scenario;
use super::*;
use crate::{
    meter::{Classify, Count, Counter, Field::*},
    timeline::{Cause, Errors, Instant, Millis, Span},
};

/// Readings on the second, as `elapsed`, errored blocks and total blocks.
fn on_time(rows: &[[i64; 3]]) -> Scenario {
    Scenario::blocks().read(
        rows.iter().map(|&[elapsed, errored, total]| [1000 * elapsed, elapsed, errored, total]),
    )
}

fn errors(es: i64, ses: i64, bbe: i64) -> Errors {
    Errors { es, ses, bbe }
}

#[test]
fn a_second_is_booked_exactly_once_the_next_reading_confirms_it() {
    let rows =
        [[0, 50, 0], [1, 50, 1000], [2, 349, 2000], [3, 649, 3000], [4, 649, 3000], [5, 649, 4000]];
    assert_eq!(on_time(&rows[..3]).counts().errors, Errors::NONE);
    let read = on_time(&rows);
    assert_eq!((read.seconds().as_str(), read.counts().errors), (".eSS.", errors(3, 2, 299)));
}

#[test]
fn seconds_read_together_count_the_least_and_doubt_the_rest() {
    let read = on_time(&[[0, 0, 0], [3, 1400, 3000], [4, 1400, 4000]]);
    assert_eq!((read.seconds().as_str(), read.counts().errors), ("~~~.", errors(2, 1, 0)));
    assert_eq!(read.counts().doubtful, errors(1, 2, 598));
}

#[test]
fn missing_blocks_are_doubt_in_proportion() {
    let doubt = |blocks| {
        on_time(&[[0, 0, 0], [600, 0, blocks], [601, 0, blocks + 1000]]).counts().doubtful.ses
    };
    // Half a second may be two losses of frame, each across two seconds, and the tail of a third.
    assert_eq!([600_000, 599_500, 598_000].map(doubt), [0, 5, 17]);
}

#[test]
fn without_a_total_only_silent_time_is_in_doubt() {
    let with_gap = |cause| {
        let read =
            Scenario::of(&[ErroredBlocks], Counter::Cumulative, |_| {}).read([[0, 0], [1000, 0]]);
        let read = read.miss(7000, cause).read([[8000, 0], [9000, 0]]);
        assert_eq!(read.seconds(), ".???????.");
        read.counts().doubtful.ses
    };
    assert_eq!([Cause::Unreachable, Cause::Stopped].map(with_gap), [7, 0]);
}

#[test]
fn a_silence_says_nothing_of_a_radio_that_is_out_of_band() {
    let read =
        Scenario::of(&[ErroredBlocks], Counter::Cumulative, |setup| setup.out_of_band = true);
    let read = read.read([[0, 0], [1000, 0]]).miss(7000, Cause::Unreachable).read([[8000, 0]]);
    assert_eq!((read.seconds().as_str(), read.counts().has_errors()), (".???????", false));
}

#[test]
fn a_counter_at_its_ceiling_has_had_at_least_that_much() {
    let mut read =
        Scenario::of(&[ErroredBlocks], Counter::PerReading, |_| {}).read([[0, 0], [1000, 0]]);
    let mut reading = Reading { at: Instant::from_millis(2000), ..Reading::default() };
    reading.counts[ErroredBlocks] = Some(Count { at_ceiling: true, ..Count::new(255, 8) });
    read.meter.read(&read.setup, &reading);
    let counts = read.read([[3000, 0]]).counts();
    assert_eq!((counts.errors, counts.doubtful), (errors(1, 0, 0), errors(0, 1, 299)));
}

#[test]
fn a_radio_that_lacks_its_own_counts_is_counted_by_its_blocks() {
    let mut read = Scenario::of(
        &[Elapsed, ErroredBlocks, TotalBlocks, Es, Ses, Uas],
        Counter::Cumulative,
        |setup| {
            setup.classify = Classify::Radio;
        },
    );
    read.fields.truncate(3);
    let read = read.read((0..9).map(|n| [1000 * n, n, 400 * i64::from(n > 3), 1000 * n]));
    assert_eq!((read.seconds().as_str(), read.meter.counted_by()), ("...S....", Classify::Blocks));
}

#[test]
fn blocks_that_come_late_or_early_are_made_up() {
    for totals in
        [[0, 1000, 1000, 3000, 4000], [0, 1000, 3000, 3000, 4000], [0, 1000, 1000, 1000, 4000]]
    {
        let rows: Vec<_> = (0..).zip(totals).map(|(second, total)| [second, 0, total]).collect();
        let read = on_time(&rows);
        assert_eq!(
            (read.seconds().as_str(), read.counts().has_errors()),
            ("....", false),
            "{totals:?}"
        );
    }
}

#[test]
fn a_rate_that_is_not_whole_or_is_read_unevenly_is_no_error() {
    let mut rng = fastrand::Rng::with_seed(1);
    let latched = (0..500).map(|n| [1000 * n, n, 0, 1000 * n / 3]);
    let running = (0..500).map(|n| (n, 1000 * n + rng.i64(0..300))).map(|(n, at)| [at, n, 0, at]);
    for rows in [latched.collect::<Vec<_>>(), running.collect()] {
        let counts = Scenario::blocks().read(rows).counts();
        assert_eq!((counts.available, counts.has_errors()), (499, false));
    }
}

#[test]
fn one_garbage_value_is_dropped_whether_or_not_it_looks_possible() {
    for (errored, total) in
        [(57, 12_000), (0, 12_000), (4_000_000_000, 12_000), (50, 0), (50, 19_000)]
    {
        let garbage = [2, errored, total];
        let read =
            on_time(&[[0, 50, 10_000], [1, 50, 11_000], garbage, [3, 50, 13_000], [4, 50, 14_000]]);
        assert_eq!(
            (read.seconds().as_str(), read.counts().has_errors()),
            ("....", false),
            "{garbage:?}"
        );
    }
}

#[test]
fn a_counter_wraps_at_its_width() {
    let top = 1 << 32;
    assert_eq!(
        on_time(&[[0, top - 2, top - 1500], [1, top - 2, top - 500], [2, 3, 500], [3, 3, 1500]])
            .counts()
            .errors,
        errors(1, 0, 5)
    );
}

#[test]
fn a_reset_is_a_gap_and_the_errors_just_before_it_are_doubtful() {
    let before = [[0, 900, 50, 900_000], [1000, 901, 50, 901_000], [2000, 902, 55, 902_000]];
    let read = Scenario::blocks().read(before).read([
        [6000, 1, 0, 1000],
        [7000, 2, 0, 2000],
        [8000, 3, 0, 3000],
    ]);
    assert_eq!(
        (read.seconds().as_str(), read.counts().errors, read.counts().doubtful),
        (".~???...", Errors::NONE, errors(1, 0, 5))
    );
    assert!(read.spans.iter().any(|span| span.cause == Cause::Reset));
}

#[test]
fn a_garbage_first_total_does_not_make_every_later_second_severe() {
    let learning =
        Scenario::of(&[Elapsed, ErroredBlocks, TotalBlocks], Counter::Cumulative, |setup| {
            setup.blocks_per_second = None
        });
    let read =
        learning.read([[0, 0, 0, 0]]).read((1..20).map(|n| [1000 * n, n, 0, 9_000_000 + 1000 * n]));
    assert_eq!(read.seconds(), ".".repeat(19));
}

#[test]
fn a_defect_with_standing_counters_is_severe_by_the_hosts_clock() {
    let start = || Scenario::blocks().read([[0, 0, 0, 0, 0], [1000, 1, 0, 1000, 0]]);
    let standing = || (2..=9).map(|n| [1000 * n, 1, 0, 1000, 1]);
    assert_eq!(start().read(standing()).seconds(), ".SSSSSSSS");
    let paused = start().read(standing()).read([[10_000, 2, 0, 2000, 0], [11_000, 3, 0, 3000, 0]]);
    assert_eq!(paused.seconds(), ".SSSSSSSS..");
    // It was a cache, so all that is sure is that one second had the defect.
    let made_up =
        start().read(standing()).read([[10_000, 10, 0, 10_000, 0], [11_000, 11, 0, 11_000, 0]]);
    assert_eq!((made_up.counts().errors.ses, made_up.counts().doubtful.ses), (1, 8));

    let no_elapsed = Scenario::of(&[ErroredBlocks, GoodBlocks], Counter::Cumulative, |_| {});
    let rows = [
        [0, 0, 0, 0],
        [1000, 0, 1000, 0],
        [2000, 0, 1000, 1],
        [3000, 0, 1000, 1],
        [4000, 0, 2000, 0],
        [5000, 0, 3000, 0],
    ];
    assert_eq!(no_elapsed.read(rows).seconds(), ".SS..");
}

#[test]
fn a_frozen_agent_measures_nothing() {
    let read = Scenario::blocks()
        .read((0..9).map(|n| [1000 * n, 0, 0, 0]))
        .read([[9000, 1, 0, 1000], [10_000, 2, 0, 2000]]);
    assert_eq!(read.seconds(), "????????..");
}

#[test]
fn a_lost_reply_puts_what_reading_cleared_in_doubt() {
    let clearing = Scenario::of(&[ErroredBlocks], Counter::PerReading, |_| {}).read([
        [0, 999],
        [1000, 0],
        [2000, 4],
    ]);
    let read = clearing.miss(3000, Cause::Unreachable).read([[4000, 7], [5000, 2], [6000, 0]]);
    assert_eq!((read.seconds().as_str(), read.counts().errors), (".e~~e.", errors(3, 0, 6)));
}

#[test]
fn drift_slips_at_most_one_clean_second_in_a_thousand() {
    for (period, slips) in [(2001, 1..=3), (1999, -3..=-1)] {
        let read = Scenario::blocks().read((0..=5001).map(|n| [period * n / 2, n, 0, 1000 * n]));
        assert!(
            slips.contains(&(read.counts().available - 5001))
                && !read.spans.iter().any(Span::is_unmeasured),
            "{:?}",
            read.counts()
        );
    }
}

#[test]
fn a_step_of_the_clock_makes_no_error_and_counts_nothing_twice() {
    let across = |step: i64| {
        let row = |n: i64, offset| [1000 * n + offset, n, i64::from(n > 31), 1000 * n];
        let mut read = Scenario::blocks().read((0..=30).map(|n| row(n, 0)));
        read.meter.clock_stepped(Millis(step));
        let read = read.read((31..=101).map(|n| row(n, step)));
        assert_eq!(read.counts().errors, errors(1, 0, 1));
        (read.seconds().len(), read.counts().available)
    };
    assert_eq!([across(3000), across(-20_000)], [(104, 101), (81, 81)]);
}

#[test]
fn each_line_is_a_second_whenever_it_arrives() {
    let arrivals = [1000, 2000, 3700, 4000, 9000, 9000, 9001, 9001, 9002, 10_000];
    let read =
        Scenario::lines().read(arrivals.into_iter().zip(0..).map(|(at, nth)| [at, nth % 2, 1000]));
    assert_eq!(read.seconds(), ".e.e.e.e.e");
}

#[test]
fn a_stall_in_the_middle_of_a_line_loses_and_invents_nothing() {
    let stalled =
        Scenario::lines().read([[1000, 0, 1000], [2000, 0, 1000]]).miss(7000, Cause::Unusable);
    let mut stalled = stalled.miss(12_000, Cause::Unusable);
    stalled.meter.tick(&stalled.setup, Instant::from_millis(12_500));
    assert_eq!(stalled.read([[13_000, 1, 1000]; 11]).seconds(), format!("..{}", "e".repeat(11)));
}

#[test]
fn a_much_lower_block_rate_that_lasts_becomes_the_expected_one() {
    let rate = |second: i64| if second <= 100 { 70_000 } else { 6000 };
    let total = |second: i64| (1..=second).map(rate).sum();
    let unstated = |mut scenario: Scenario| {
        scenario.setup.blocks_per_second = None;
        scenario
    };
    let lines = unstated(Scenario::lines()).read((1..=200).map(|n| [1000 * n, 0, rate(n)]));
    let polls = unstated(Scenario::blocks()).read((0..=201).map(|n| [1000 * n, n, 0, total(n)]));
    assert_eq!([lines, polls].map(|read| read.counts().has_errors()), [false; 2]);
}

#[test]
fn a_flood_of_lines_gets_no_further_than_a_minute_ahead() {
    let read = Scenario::lines().read((0..100_000).map(|nth| [10 * nth, 1, 1000]));
    assert!((1000..=1061).contains(&read.counts().errors.es), "{:?}", read.counts());
}

#[test]
fn a_line_that_is_missing_or_broken_is_unmeasured() {
    let lines = |times: std::ops::Range<i64>| times.map(|n| [1000 * n, 0, 1000]);
    let read = Scenario::lines()
        .read(lines(1..3))
        .read(lines(4..9))
        .miss(9000, Cause::Unusable)
        .miss(9010, Cause::Unusable);
    assert_eq!(read.read(lines(10..12)).seconds(), "..?.....?..");
}

/// 12 SES from second 15 on, as a radio shows them that takes seconds back.
fn outage(n: i64) -> [i64; 5] {
    let (ses, uas) = match n {
        ..=24 => ((n - 15).max(0), 0),
        25..=36 => (0, n - 15),
        _ => (0, 12),
    };
    [1000 * n, n, ses, ses, uas]
}

#[test]
fn seconds_that_a_radio_takes_back_are_never_booked() {
    let read = Scenario::radio(Counter::Cumulative).read((0..=51).map(outage));
    assert_eq!(read.seconds(), format!("{}{}{}", ".".repeat(15), "U".repeat(12), ".".repeat(24)));
    for interval in [2, 7, 20] {
        let counts = Scenario::radio(Counter::Cumulative)
            .read((0..100).step_by(interval).map(outage))
            .counts();
        assert_eq!((counts.unavailable, counts.errors), (12, Errors::NONE));
    }
}

#[test]
fn counts_that_somebody_clears_are_a_reset_not_a_take_back() {
    let read = Scenario::radio(Counter::Cumulative)
        .read((0..60).map(|n| [1000 * n, n, if n < 20 { 5 } else { i64::from(n > 30) }, 0, 0]));
    assert_eq!(read.counts().errors, errors(1, 0, 0));
}

#[test]
fn without_the_finished_interval_a_turn_loses_only_the_time_before_it() {
    let rows = (0..20).map(|n| [5000 * n, (852 + 5 * n) % 900, if n < 10 { 9 } else { 1 }, 0, 0]);
    let read = Scenario::radio(Counter::Interval).read(rows);
    assert_eq!((read.seconds().matches('?').count(), read.counts().errors), (3, errors(1, 0, 0)));
}
