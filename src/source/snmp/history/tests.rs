//! The built-in history tables on a radio that is written out here, in simulated time.

use async_snmp::Value;
use futures_util::FutureExt;

use super::{Table, read};
use crate::{
    meter::Field,
    profile,
    source::snmp::scripted::{MIDNIGHT, Objects, Scripted},
    timeline::{Millis, Second},
};

const DAY: i64 = 86_400;

impl<F: Fn(i64) -> Objects> Scripted<F> {
    /// The end, in seconds since midnight, and the ES of each quarter.
    fn read(&mut self, name: &str, back: i64) -> Vec<(i64, i64)> {
        let history = profile::builtin().remove(name).unwrap().history.unwrap();
        let table = Table::new(&history, |_| Some("7".into())).ok().unwrap();
        let quarters = read(&table, Millis::seconds(back), self).now_or_never().unwrap();
        let ends = quarters.iter().map(|quarter| quarter.end.second().unix());
        ends.zip(quarters.iter().map(|quarter| quarter.counts[Field::Es].unwrap())).collect()
    }
}

/// In these radios the nth quarter has n ES.
fn quarters(numbers: impl IntoIterator<Item = i64>) -> Vec<(i64, i64)> {
    numbers.into_iter().map(|nth| (900 * nth, nth)).collect()
}

fn cells(table: &str, row: String, values: impl IntoIterator<Item = (u32, Value)>) -> Objects {
    values.into_iter().map(|(column, value)| (format!("{table}.{column}.7.{row}"), value)).collect()
}

fn gauge(number: i64) -> Value {
    Value::Gauge32(number as u32)
}

/// It stores a quarter 10 s late, and marks the quarter `suspect` as not valid.
fn ds1(suspect: i64) -> impl Fn(i64) -> Objects {
    move |now| {
        let newest = (now - 10) / 900;
        let rows = (1..=newest.min(96)).flat_map(|row| {
            let nth = newest + 1 - row;
            let valid = Value::Integer(if nth == suspect { 2 } else { 1 });
            let values = [(3, gauge(nth)), (4, gauge(0)), (6, gauge(0)), (13, valid)];
            cells("1.3.6.1.2.1.10.18.8.1", row.to_string(), values)
        });
        rows.chain([("1.3.6.1.2.1.10.18.6.1.3.7".into(), gauge(now % 900))]).collect()
    }
}

fn date_and_time(second: i64, zone: &[u8]) -> Value {
    let time = jiff::tz::Offset::UTC.to_datetime(Second::from_unix(MIDNIGHT + second).timestamp());
    let rest = [time.month(), time.day(), time.hour(), time.minute(), time.second(), 0];
    let octets = [&time.year().to_be_bytes()[..], &rest.map(i8::cast_unsigned), zone].concat();
    Value::OctetString(octets.into())
}

/// A ring of 96 rows, stamped at their start in a zone 5:30 east, by a clock that is `ahead`.
fn aviat(ahead: i64) -> impl Fn(i64) -> Objects {
    move |now| {
        let rows = (1..=now / 900).rev().take(96).flat_map(|nth| {
            let start = date_and_time(900 * (nth - 1) + 19_800 + ahead, &[b'+', 5, 30]);
            let invalid = Value::Integer(if nth == 98 { 1 } else { 2 });
            let counts = [(4, nth), (5, nth), (7, 0), (9, nth), (11, 900), (12, 0)];
            let values = counts.map(|(column, count)| (column, gauge(count)));
            let values = values.into_iter().chain([(3, start), (14, invalid)]);
            cells("1.3.6.1.4.1.2509.9.14.2.3.1", format!("{}.{nth}", nth % 96), values)
        });
        rows.collect()
    }
}

#[test]
fn it_reads_as_far_back_as_is_wanted_and_is_there() {
    assert_eq!(Scripted::at(DAY + 400, ds1(0)).read("ds1", 2000), quarters(95..=96));
    assert_eq!(Scripted::at(DAY + 400, ds1(0)).read("ds1", 300), []);
    assert_eq!(Scripted::at(3000, ds1(0)).read("ds1", DAY), quarters(1..=3));
    let mut radio = Scripted::at(2 * DAY + 400, ds1(0));
    assert_eq!(radio.read("ds1", 30 * DAY), quarters(97..=192));
    assert_eq!(radio.requests, 16);
}

#[test]
fn a_turn_moves_no_quarter_whenever_it_comes() {
    for start in DAY - 12..DAY + 20 {
        let mut radio = Scripted::at(start, ds1(0));
        radio.round_trip = Millis(700);
        let read = radio.read("ds1", 20 * 900);
        assert!(read.len() >= 20, "from {start}");
        for (end, es) in read {
            assert!((end - 900 * es).abs() <= 1, "from {start}: quarter {es} ends at {end}");
        }
    }
}

#[test]
fn numbered_rows_end_at_one_that_is_not_valid() {
    assert_eq!(Scripted::at(DAY + 400, ds1(90)).read("ds1", DAY), quarters(91..=96));
}

#[test]
fn a_bad_agent_gets_its_answer_before_the_meter_gives_up() {
    let mut silent = Scripted::at(DAY + 100, ds1(0));
    let mut slow = Scripted::at(DAY + 100, ds1(0));
    (silent.is_silent, slow.round_trip) = (true, Millis::seconds(9));
    assert_eq!(silent.read("ds1", DAY), []);
    assert_eq!(slow.read("ds1", DAY), quarters(34..=96));
    assert!(silent.now.max(slow.now).second().unix() < DAY + 220);
    assert_eq!(Scripted::at(DAY + 100, |_| Vec::new()).read("ds1", DAY), []);
}

#[test]
fn stamped_rows_are_placed_by_their_stamps() {
    let valid = (5..=100).filter(|&nth| nth != 98);
    assert_eq!(Scripted::at(DAY + 4000, aviat(0)).read("aviat-wtm", 2 * DAY), quarters(valid));
}

#[test]
fn stamps_of_a_clock_that_is_plainly_wrong_are_not_used() {
    for ahead in [-900, 900, 3600, -20 * 365 * DAY] {
        assert_eq!(Scripted::at(DAY + 4000, aviat(ahead)).read("aviat-wtm", DAY), [], "{ahead}");
    }
}

#[test]
fn a_radios_own_clock_may_be_wrong() {
    const AHEAD: i64 = 7 * 3600 + 123;
    let proteus = |now: i64| {
        let rows = (1..=now / 300).flat_map(|nth| {
            // The radio was off for a part of the third sample.
            let available = if nth == 3 { 200 } else { 300 };
            let counts = [(3, 300), (5, available), (6, 0), (7, nth), (8, 0)];
            let blocks = [9, 10, 11].map(|column| (column, Value::OctetString("1,000".into())));
            let values = counts.map(|(column, count)| (column, gauge(count))).into_iter();
            let values = values.chain(blocks).chain([(2, date_and_time(300 * nth + AHEAD, &[]))]);
            cells("1.3.6.1.4.1.3323.13.1.4.4.1.1", nth.to_string(), values)
        });
        let clock = date_and_time(now + AHEAD, &[]);
        rows.chain([("1.3.6.1.4.1.3323.13.1.6.6.1.4.7".into(), clock)]).collect()
    };
    let read = Scripted::at(1300, proteus).read("mni-proteus", DAY);
    assert_eq!(read, [(300, 1), (600, 2), (1200, 4)]);
}
