//! Each refusal names the line and the way out.

use std::io::{self, Read};

use super::*;
use crate::table::{MAX_LINE_BYTES, MAX_TITLE_ROWS};

#[track_caller]
fn assert_refused(log: Result<Log, Error>, line: u64, words: &str) {
    let message = log.unwrap_err().to_string();
    assert!(message.starts_with(&format!("line {line}: ")), "{message}");
    assert!(message.contains(words) && message.contains("; "), "{message}");
    assert!(message.len() < 400 && !message.contains(char::is_control), "{message}");
}

#[test]
fn rows_of_seconds() {
    let long = format!("@0,\u{1b}{},1000", "x".repeat(999));
    for (rows, line, words) in [
        ("", 1, "no row"),
        ("@0,0,1000\n@0,1,1000", 3, "line 2 are two different rows"),
        ("@0.0,0,1000\n@0.1,0,1000", 3, "two different rows"),
        ("@0,0,1000\n@5,0,1000\n\n@3,0,1000", 5, "sort the rows"),
        ("01/02/2026 00:00:00,0,1000\n01/02/2026 00:00:01,0,1000", 2, "--date-order"),
        ("13/02/2026 00:00:00,0,1000\n02/14/2026 00:00:00,0,1000", 3, "--date-order"),
        ("2026-11-13 00:00,0,1000\n2026-11-13 00:00,0,1000", 2, "spreadsheet"),
        ("46327.5,0,1000", 2, "spreadsheet"),
        ("2026-03-29 02:30:00,0,1000", 2, "--timezone"),
        ("2026-11-13 00:00:00 EST,0,1000", 2, "--timezone"),
        ("1970-01-01 00:00:00,0,1000", 2, "1990 to 2199"),
        ("2000-01-01 00:00:00,0,1000\n@0,0,1000", 3, "20 years"),
        ("soon,0,1000", 2, "\"soon\""),
        ("@0,0.5,1000", 2, "whole number"),
        (&long, 2, "whole number"),
        ("@0,0,1.2E+05", 2, "scientific"),
        ("@0,0,100000000001", 2, "limit"),
        ("@0,5000,1000", 2, "--cumulative"),
        ("@0,0,1,000,0,a", 2, "more cells"),
        ("@0,0,1000,maybe", 2, "yes/no"),
        ("@0,0,1000,0,a\n@0,0,1000,0,\"b\nb\"\n@0,0,1000,0,\"c\nc\"", 5, "third direction"),
        ("@0,0,1000,0,a\n@1,0,1000,0,", 3, "name it in all"),
        ("@0,0,1000,0,a\n@1,0,1000,0,\"a\n@2,0,1000,0,a", 3, "never closed"),
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = format!("time,errored_blocks,blocks,defect,direction\n{rows}");
            let log = read_text(&text.replace('\n', line_end), "--timezone Europe/Berlin");
            assert_refused(log, line, words);
        }
    }
}

#[test]
fn headers_and_totals() {
    for (text, flags, line, words) in [
        ("", "", 1, "empty"),
        ("Report\ntime;Faults\n@0;0", "", 2, "--column errored_blocks=HEADER"),
        ("time,errored_blocks\n@0,0", "--column defect=LOS", 1, "no column \"LOS\""),
        ("time,errored_blocks,Errored Blocks", "", 1, "two columns"),
        ("time,errored_blocks\n@0,0", "", 2, "--blocks-per-second"),
        ("time,es\n@0,0", "", 1, "--column ses=HEADER"),
        ("time,es,ses\n@0,0,0\n@900,0,0\n@3600,0,0", "", 2, "--row-seconds"),
        ("time,es,ses\n@0,911,0", "--row-seconds 900", 2, "more than 900 s"),
        ("time,es,ses,uas\n@0,0,0,901", "--row-seconds 900", 2, "more than 900 s"),
        ("time,es,ses\n@0,0,0\n@500,0,0", "--row-seconds 900", 3, "two different rows"),
        ("time,es,ses,estimate\n@0,0,0,good", "", 2, "maybe-severe"),
        ("time,es,ses\n@0,0,0", "--cumulative", 2, "leave out --cumulative"),
        ("time,errored_blocks,blocks\n@0,0,0", "--cumulative", 2, "baseline"),
        ("time,seconds,errored_blocks,blocks\n@0,0,0,1", "", 2, "no time"),
        ("time,seconds,errored_blocks,blocks\n@0,99999999,0,99999999999", "", 2, "split"),
    ] {
        assert_refused(read_text(text, flags), line, words);
    }
}

#[test]
fn endless_input() {
    let start = b"time,errored_blocks,blocks,note\n1794528000,0,1000,\"";
    assert_refused(read_from(io::repeat(b'x'), ""), 1, "64 KiB");
    assert_refused(read_from(start.chain(io::repeat(b'\n')), ""), 2, "64 KiB");
    assert_refused(read_text(&"title\n".repeat(MAX_TITLE_ROWS * 2), ""), 1, "first 100 rows");
}

#[test]
fn a_row_may_fill_the_limit() {
    let start = "1794528000,0,1000,";
    let row = |length: usize| format!("{start}{}\n", "x".repeat(length - start.len()));
    let log = |length| read_text(&format!("time,errored_blocks,blocks,note\n{}", row(length)), "");
    assert!(log(MAX_LINE_BYTES).is_ok());
    assert_refused(log(MAX_LINE_BYTES + 1), 2, "64 KiB");
}
