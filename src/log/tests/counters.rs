//! Logs of running counters.

use super::*;
use crate::timeline::{Cause, Counts};

/// Each row is the second, errored blocks, blocks and defect.
fn changes(rows: &str, flags: &str) -> Vec<Span> {
    let text = format!("time,errored_blocks,blocks,defect\n@{}", rows.replace(' ', "\n@"));
    let flags = format!("--cumulative {flags}");
    assert_eq!(spans(&text, &flags), spans(&reversed(&text), &flags));
    spans(&text, &flags)
}

#[test]
fn the_first_row_is_a_baseline() {
    let rows = "0,50,7000,0 1,50,8000,0 2,57,9000,0";
    assert_eq!(changes(rows, ""), [seen(1, 1, 0), seen(2, 1, 7)]);
}

#[test]
fn a_wrap_loses_nothing() {
    let rows = "0,65534,4294967000,0 1,5,704,0 2,5,1704,0";
    assert_eq!(changes(rows, "--blocks-per-second 1000"), [seen(1, 1, 7), seen(2, 1, 0)]);
    let rows: Vec<_> =
        (0..20).map(|at| format!("{at},0,{},0", (55_000 + 1000 * at) % 65_536)).collect();
    assert_eq!(changes(&rows.join(" "), ""), [seen(1, 19, 0)]);
    let rows = "0,0,1048000,0 1,0,424,0";
    assert_eq!(changes(rows, "--counter-bits 20 --blocks-per-second 1000"), [seen(1, 1, 0)]);
}

#[test]
fn a_reset_is_unmeasured() {
    let expected = [seen(1, 1, 0), Span::gap(T0 + 2, 1, Cause::Reset), seen(3, 1, 2)];
    assert_eq!(changes("0,9,900000,0 1,9,901000,0 2,0,500,0 3,2,1500,0", ""), expected);
    assert_eq!(changes("0,0,50000,0 1,0,51000,0 2,0,500,0 3,2,1500,0", ""), expected);
}

#[test]
fn garbage_and_a_cached_reading_are_passed_over() {
    for middle in ["1,0,0,0", "1,900,901000,0", "1,9,900000,0"] {
        let rows = format!("0,9,900000,0 {middle} 2,9,902000,0 3,9,903000,0");
        assert_eq!(changes(&rows, "--blocks-per-second 1000"), [seen(1, 3, 0)]);
    }
}

#[test]
fn counters_that_stand_still_are_severe_only_with_a_defect() {
    let spans = changes("0,0,1000,0 1,0,1000,1 2,0,1000,1 3,0,1000,0", "");
    assert_eq!(spans[0].counts.errors, errors(2, 2, 0));
    assert_eq!(spans[1], Span::gap(T0 + 3, 1, Cause::Frozen));
}

#[test]
fn missing_rows_give_a_least_and_a_most() {
    // An SES has 300 errored blocks. Each 125 that are missing may be another second without frame.
    for (row, least, most) in [
        ("10,0,10000,0", errors(0, 0, 0), errors(0, 0, 0)),
        ("10,700,10000,0", errors(1, 0, 0), errors(10, 2, 700)),
        ("10,0,10000,1", errors(1, 1, 0), errors(10, 10, 0)),
        ("10,0,9500,0", errors(0, 0, 0), errors(5, 5, 0)),
    ] {
        let spans = changes(&format!("0,0,0,0 {row}"), "--blocks-per-second 1000");
        let Counts { available, errors, .. } = spans[0].counts;
        assert_eq!((available, errors, spans[0].counts.most_errors()), (10, least, most), "{row}");
    }
    let text = "time,errored_blocks\n@0,4\n@5,4\n@11,4";
    let expected = [seen(1, 5, 0), Span::gap(T0 + 6, 6, Cause::NoReading)];
    assert_eq!(spans(text, "--cumulative --blocks-per-second 1000"), expected);
}

#[test]
fn a_forgotten_flag_is_noticed() {
    let text = "time,errored_blocks,blocks\n@0,0,1000\n@1,0,2000\n@2,0,3000\n@3,0,4000";
    assert!(warnings(text, "").contains("--cumulative"));
    let text = "time,seconds,es,ses\n@0,900,5,1\n@900,900,6,1\n@1800,900,8,1\n@2700,900,9,2";
    assert!(warnings(text, "").contains("--cumulative"));
}

/// The counts of a radio's running ES, SES and UAS, read every quarter hour.
fn own(rows: &str) -> Counts {
    let rows = rows.split(' ').zip(0..).map(|(row, nth)| format!("\n@{},{row}", 900 * nth));
    let text = format!("time,es,ses,uas{}", rows.collect::<String>());
    spans(&text, "--cumulative").iter().map(|span| span.counts).sum()
}

#[test]
fn a_radios_own_counts_lose_nothing_to_rows_that_are_no_readings() {
    for middle in ["102,20,30", ",,", "102,20,", "-1,-1,-1", "65535,65535,65535", "0,0,0"] {
        let counts = own(&format!("100,20,30 101,20,30 {middle} 105,22,45 105,22,45"));
        assert_eq!((counts.errors, counts.unavailable), (errors(5, 2, 0), 15), "{middle}");
        // Zeros may also be a reset, after which half an hour had room for all that follows.
        assert_eq!((counts.measured(), counts.has_doubt()), (3600, middle == "0,0,0"), "{middle}");
    }
}

#[test]
fn own_counts_that_are_all_ones_are_not_clean() {
    let none = " 65535,65535,65535".repeat(4);
    assert_eq!(own(&format!("1,0,0 1,0,0{none}")).measured(), 900);
}

#[test]
fn own_counts_since_a_reset_are_kept() {
    let counts = own("100,20,30 101,20,30 2,0,0 5,0,0");
    assert_eq!((counts.errors, counts.measured()), (errors(6, 0, 0), 1800 + 2));
}

#[test]
fn own_counts_are_of_the_time_before_their_row() {
    for (header, first, second) in
        [("time", "@0", "@900"), ("end", "@0", "@900"), ("time,end", "1794527100,@0", "@0,@900")]
    {
        let spans = spans(&format!("{header},es,ses\n{first},7,1\n{second},9,1"), "--cumulative");
        assert_eq!((spans[0].start, spans[0].end(), spans[0].counts.errors.es), (T0, T0 + 900, 2));
    }
}

#[test]
fn a_count_that_first_shows_late_invents_nothing() {
    let counts = own("100,20, 101,20, 101,20,500 102,20,500");
    assert_eq!((counts.errors.es, counts.most_unavailable()), (2, 0));
}

#[test]
fn own_counts_win_over_blocks_in_long_rows() {
    let es = |step: i64| {
        let (header, blocks) = ("time,errored_blocks,blocks,es,ses,uas", 1000 * step);
        let text = format!("{header}\n@0,0,0,0,0,0\n@{step},9,{blocks},4,0,0");
        spans(&text, "--cumulative")[0].counts.errors
    };
    assert_eq!([es(1), es(900)], [errors(1, 0, 9), errors(4, 0, 9)]);
}
