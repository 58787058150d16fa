//! What each kind of row becomes.

use super::*;
use crate::timeline::{Basis, Cause, Counts, Severity};

#[test]
fn directions_come_interleaved_or_one_after_the_other() {
    let header = "time,errored_blocks,blocks,direction";
    for rows in [
        "@0,0,1000,'=a\n@0,5,1000,\"'b\n\"\"c\"\n@1,0,1000,'=a\n@1,5,1000,\"'b\n\"\"c\"",
        "@0,0,1000,'=a\n@1,0,1000,=a\n@1,5,1000,\"'b\n\"\"c\"\n@0,5,1000,\"'b\n\"\"c\"",
    ] {
        let log = read_text(&format!("{header}\n{rows}"), "").unwrap();
        assert_eq!(log.names, ["=a", "'b\n\"c"]);
        assert_eq!(spans_of(log), [seen(0, 2, 0), seen(0, 2, 5)]);
    }
}

#[test]
fn classified_rows_are_added_as_given() {
    let text = "time,es,ses,bbe,uas\n2026-11-13 00:00,5,2,40,100\n2026-11-13 00:15,0,0,0,0";
    let counts = Counts {
        available: 800,
        unavailable: 100,
        background_blocks: 798_000,
        errors: errors(5, 2, 40),
        ..Counts::default()
    };
    let log = read_text(text, "--row-seconds 900 --blocks-per-second 1000").unwrap();
    assert!(log.tracks[0].classified && log.tracks[0].counts_blocks);
    assert_eq!(log.tracks[0].end, T0 + 1800);
    assert_eq!(spans_of(log)[0], Span::new(T0, 900, Basis::Classified, counts));
    assert!(!read_text(text, "--row-seconds 900").unwrap().tracks[0].counts_blocks);
    assert_eq!(spans("time,es,ses\n@0,0,0\n@1,0,0", "")[0].counts.available, 2);
}

#[test]
fn exported_evidence_keeps_its_basis() {
    let text = "time,seconds,errored_blocks,blocks,es,ses,bbe,uas,background_blocks,\
        doubtful_es,doubtful_ses,doubtful_bbe,estimate,cause
        @0,5,7,1000,99,99,,,,,,,,
        @5,3,,,1,0,0,3,3000,2,1,400,maybe-severe,
        @8,20,,,,,,,,4,0,4,unmeasured,reset";
    let counts = Counts {
        available: 3,
        estimated: 3,
        background_blocks: 3000,
        errors: errors(1, 0, 0),
        doubtful: errors(2, 1, 400),
        ..Counts::default()
    };
    let log = read_text(text, "").unwrap();
    assert!(!log.tracks[0].classified && log.warnings.is_empty());
    let estimate = Span::new(T0 + 5, 3, Basis::Estimate(Severity::Maybe), counts);
    let gap = Span::doubtful_gap(T0 + 8, 20, Cause::Reset, errors(4, 0, 4));
    assert_eq!(spans_of(log), [seen(0, 5, 7), estimate, gap]);
}

#[test]
fn a_row_that_lacks_a_count_is_never_clean() {
    let text = "time,errored_blocks,blocks,defect\n@0,,,\n@1,n/a,1000,0\n@2,0,,0\n@3,,,1";
    let defect = Span::doubtful_gap(T0 + 3, 1, Cause::NoReading, errors(1, 1, 0));
    assert_eq!(spans(text, ""), [Span::gap(T0, 3, Cause::NoReading), defect]);
    assert!(warnings(text, "").starts_with("line 2 and 3 more: the row lacks a count"));
    assert!(spans("time,seconds,es,ses\n@0,900,0,", "")[0].is_unmeasured());
}
