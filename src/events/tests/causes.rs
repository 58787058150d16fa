//! Each sign of a cause, on a made-up hop.

use std::ops::Range;

use super::errored;
use crate::{
    events::{Explanation, Hop, LikelyCause, LikelyCause::*},
    levels::{History, Levels, Quantity, Recorder},
    testing::DECEMBER,
};

const DAY: i64 = 86_400;

/// What a direction goes through, by the second from the middle of the event.
#[derive(Clone, Copy)]
struct Path {
    loss: fn(i64) -> f64,
    /// How far its transmitter is above its usual power.
    power: fn(i64) -> f64,
    interference: fn(i64) -> f64,
    is_read: fn(i64) -> bool,
}

const CLEAR: Path =
    Path { loss: |_| 0.0, power: |_| 0.0, interference: |_| 0.0, is_read: |_| true };
/// Deeper than a third of its 31 dB for 14 minutes.
const SHOWER: Path = Path { loss: |at| peak(at, 31.0, 630), ..CLEAR };
const NOTCH: Path = Path { loss: |at| peak(at, 38.0, 6), ..CLEAR };

fn peak(at: i64, depth: f64, half_width: i64) -> f64 {
    (depth * (1.0 - at.abs() as f64 / half_width as f64)).max(0.0)
}

fn during(at: i64, time: Range<i64>, db: f64) -> f64 {
    if time.contains(&at) { db } else { 0.0 }
}

/// Reads each second near the event, and each quarter hour of the weeks around it.
fn recorded(path: Path, opposite: Path, event: &Range<i64>) -> History {
    let mut recorder = Recorder::default();
    let (before, after) = ((-20 * DAY..-3600).step_by(900), (3600..DAY).step_by(900));
    for at in before.chain(-3600..3600).chain(after).filter(|&at| (path.is_read)(at)) {
        let gain = (path.power)(at) - (path.loss)(at);
        let levels = Levels::from_iter([
            (Quantity::Receive, -45.0 + gain),
            (Quantity::Transmit, 10.0 + (opposite.power)(at)),
            (Quantity::Snr, 42.0 + gain - (path.interference)(at)),
        ]);
        recorder.read(DECEMBER + at, levels);
        if event.contains(&at) {
            recorder.keep_around(&errored(DECEMBER + at, 1, 900));
        }
    }
    recorder.finish()
}

fn explain(
    own: Path,
    other: Option<Path>,
    frequency_ghz: Option<f64>,
    event: Range<i64>,
) -> Explanation {
    let own_levels = recorded(own, other.unwrap_or(CLEAR), &event);
    let other = other.map(|other| recorded(other, own, &event));
    let hop = Hop { own: &own_levels, other: other.as_ref(), frequency_ghz, length_km: None };
    hop.explain(DECEMBER + event.start..DECEMBER + event.end)
}

fn at_23_ghz(own: Path, other: Path) -> Explanation {
    explain(own, Some(other), Some(23.0), -1..2)
}

#[track_caller]
fn assert_is(explanation: Explanation, cause: LikelyCause, words: &str) {
    assert!(explanation.cause == cause && explanation.reason.contains(words), "{explanation:?}");
}

#[test]
fn a_fade_of_both_directions_is_rain_or_multipath_by_the_frequency() {
    let rain = at_23_ghz(SHOWER, SHOWER);
    assert_eq!(rain.fade.map(|fade| fade.db()), Some(31.0));
    assert_is(rain, Rain, "Both directions faded by 31 dB for 14 minutes at 23 GHz: rain.");
    assert_is(explain(SHOWER, Some(SHOWER), Some(7.5), -1..2), Multipath, "7.5 GHz");
    assert_is(explain(SHOWER, Some(SHOWER), None, -1..2), Unknown, "frequency");
    assert_is(explain(SHOWER, None, Some(23.0), -1..2), Rain, "Only one direction's");
}

#[test]
fn power_control_does_not_hide_a_fade() {
    let made_up_for =
        Path { loss: |at| peak(at, 15.0, 630), power: |at| peak(at, 15.0, 630), ..CLEAR };
    assert_is(at_23_ghz(made_up_for, made_up_for), Rain, "15 dB");
}

#[test]
fn a_brief_fade_of_one_direction_is_multipath_and_a_long_one_is_its_equipment() {
    assert_is(at_23_ghz(NOTCH, CLEAR), Multipath, "This direction faded by 38 dB");
    assert_is(at_23_ghz(SHOWER, CLEAR), OneDirection, "transmitter or receiver");
    let of_the_other = at_23_ghz(CLEAR, SHOWER);
    assert_eq!(of_the_other.fade.map(|fade| fade.db()), Some(0.0));
    assert_is(of_the_other, OneDirection, "The other direction faded");
    let weak = Path { power: |at| during(at, -1..20, -35.0), ..CLEAR };
    assert_is(at_23_ghz(weak, CLEAR), OneDirection, "power fell by 35 dB");
}

#[test]
fn errors_at_the_usual_level_are_no_fade() {
    assert_is(at_23_ghz(CLEAR, CLEAR), NoFade, "equipment or cabling");
    let jammed = Path { interference: |at| during(at, -1..2, 25.0), ..CLEAR };
    assert_is(at_23_ghz(jammed, CLEAR), NoFade, "SNR fell by 25 dB");
}

#[test]
fn a_level_that_stays_down_is_low_level() {
    let for_days = Path { loss: |at| during(at, -3 * DAY..DAY, 12.0), ..CLEAR };
    assert_is(at_23_ghz(for_days, for_days), LowLevel, "12 dB under");
    let from_now = Path { loss: |at| during(at, -1..DAY, 30.0), ..CLEAR };
    assert_is(at_23_ghz(from_now, from_now), LowLevel, "12 hours or more");
}

#[test]
fn levels_that_do_not_carry_a_cause_give_unknown() {
    let blocked = Path { loss: |at| during(at, -1..600, 40.0), ..CLEAR };
    assert_is(at_23_ghz(blocked, blocked), Unknown, "too suddenly");
    let drizzle = Path { loss: |at| peak(at, 4.0, 630), ..CLEAR };
    assert_is(at_23_ghz(drizzle, drizzle), Unknown, "too little");
    // A radio without a signal shows a placeholder.
    let lost = Path { loss: |at| during(at, -1..2, 54.9), ..CLEAR };
    assert_is(at_23_ghz(lost, lost), Unknown, "not read throughout");
    let cut_off = Path { is_read: |at| !(-100..100).contains(&at), ..CLEAR };
    assert_is(explain(cut_off, Some(CLEAR), Some(23.0), -100..100), Unknown, "not read throughout");
    let never = Path { is_read: |_| false, ..CLEAR };
    assert_is(at_23_ghz(never, never), Unknown, "No receive level");
}

#[test]
fn rain_that_cuts_off_the_far_radio_is_still_rain() {
    let cut_off = Path { is_read: |at| !(-200..200).contains(&at), ..SHOWER };
    assert_is(explain(cut_off, Some(SHOWER), Some(23.0), -200..200), Rain, "Both directions");
}

#[test]
fn a_fade_lasts_no_longer_than_its_readings() {
    let just_now =
        Path { loss: |at| during(at, 5..DAY, 36.0), is_read: |at| (0..14).contains(&at), ..CLEAR };
    let other = Path { loss: |_| 0.0, ..just_now };
    assert_is(explain(just_now, Some(other), Some(23.0), 5..14), Multipath, "36 dB for 9 seconds");
}
