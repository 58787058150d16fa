//! Logs of running counters.

use super::*;
use crate::timeline::Cause;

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
    assert_eq!(changes(rows, ""), [seen(1, 1, 7), seen(2, 1, 0)]);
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
fn missing_rows_are_clean_only_with_all_their_blocks() {
    let gap = |cause, most| Span::doubtful_gap(T0 + 1, 10, cause, most);
    for (row, span) in [
        ("10,0,10000,0", seen(1, 10, 0)),
        ("10,700,10000,0", gap(Cause::NoReading, errors(10, 2, 700))),
        ("10,0,10000,1", gap(Cause::NoReading, errors(10, 10, 0))),
        ("10,0,9500,0", gap(Cause::BlocksMissing, errors(10, 10, 0))),
    ] {
        assert_eq!(changes(&format!("0,0,0,0 {row}"), "--blocks-per-second 1000"), [span]);
    }
    let text = "time,errored_blocks\n@0,4\n@5,4\n@11,4";
    let expected = [seen(1, 5, 0), Span::gap(T0 + 6, 6, Cause::NoReading)];
    assert_eq!(spans(text, "--cumulative --blocks-per-second 1000"), expected);
}

#[test]
fn a_forgotten_flag_is_noticed() {
    let text = "time,errored_blocks,blocks\n@0,0,1000\n@1,0,2000\n@2,0,3000\n@3,0,4000";
    assert!(warnings(text, "").contains("--cumulative"));
}
