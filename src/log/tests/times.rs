//! Which second a row gets.

use super::*;
use crate::timeline::Second;

const BERLIN: &str = "--timezone Europe/Berlin";
/// 2026-10-25T01:00:00Z, when Berlin's clocks go from 03:00 back to 02:00.
const TURN: Second = Second::from_unix(1_792_890_000);

fn log_of(times: impl IntoIterator<Item = String>, errored_blocks: i64) -> String {
    let rows: String = times.into_iter().map(|t| format!("{t},{errored_blocks},1000\n")).collect();
    format!("time,errored_blocks,blocks\n{rows}")
}

fn at_millis(millis: impl Iterator<Item = i64>, errored_blocks: i64) -> String {
    log_of(millis.map(|at| format!("@{}.{:03}", at / 1000, at % 1000)), errored_blocks)
}

#[test]
fn the_repeated_hour_is_passed_twice() {
    let berlin: Zone = "Europe/Berlin".parse().unwrap();
    let local = |second: Second| berlin.rules().to_datetime(second.timestamp()).to_string();
    for (from, to) in [(-3700, 3700), (-1, 2), (-2, 1), (-3601, 5), (-5, 3601), (3599, 3601)] {
        let text = log_of((from..to).map(|after| local(TURN + after)), 1);
        for text in [reversed(&text), text] {
            let log = read_text(&text, BERLIN).unwrap();
            assert_eq!(log.warnings, [""; 0]);
            assert_eq!(spans_of(log), [seen(TURN + from - T0, to - from, 1)]);
        }
    }
}

#[test]
fn hourly_rows_repeat_an_hour() {
    let text = log_of([1, 2, 2, 3].map(|hour| format!("2026-10-25 0{hour}:00")), 0);
    let text = text.replace(",1000", ",3600000");
    let flags = format!("{BERLIN} --row-seconds 3600");
    assert_eq!(spans(&text, &flags), [seen(TURN - 7200 - T0, 4 * 3600, 0)]);
}

#[test]
fn a_time_that_fits_both_passes_is_told() {
    let text = log_of(["01:00:00", "02:30:00", "04:00:00"].map(|t| format!("2026-10-25 {t}")), 0);
    assert!(warnings(&text, BERLIN).starts_with("line 3: the time comes twice"));
    assert_eq!(spans(&text.replace("02:30:00", "02:30:00 CET"), BERLIN)[1].start, TURN + 1800);
}

#[test]
fn a_later_row_settles_day_and_month() {
    for times in [["12/11/2026", "13/11/2026"], ["11/12/2026", "11/13/2026"]] {
        let text = log_of(times.map(|day| format!("{day} 00:00:00")), 0);
        assert_eq!(spans(&text, ""), [seen(-86_400, 1, 0), seen(0, 1, 0)]);
    }
    let text = log_of(["11/12/2026 00:00:00".into()], 0);
    assert_eq!(spans(&text, "--date-order mdy"), [seen(-86_400, 1, 0)]);
    assert_eq!(spans(&text.replace("/12/", "/11/"), ""), [seen(-2 * 86_400, 1, 0)]);
}

#[test]
fn jitter_neither_loses_nor_doubles_a_second() {
    let text = at_millis([998, 2003, 2999, 4001, 4900, 6600, 7000, 8999].into_iter(), 1);
    for text in [reversed(&text), text] {
        assert_eq!(spans(&text, ""), [seen(1, 7, 1), seen(9, 1, 1)]);
    }
}

#[test]
fn a_drifting_logger_slips_only_clean_seconds_and_says_so() {
    for (period, word, measured) in [(1010, "slower", 100), (990, "faster", 99)] {
        let times = || (0..100).map(|row| row * period);
        assert_eq!(spans(&at_millis(times(), 1), ""), [seen(0, 100, 1)]);
        let text = at_millis(times().map(|at| at + 500), 0);
        assert!(warnings(&text, "").contains(word));
        assert_eq!(spans(&text, "").iter().map(|span| span.seconds).sum::<i64>(), measured);
    }
}
