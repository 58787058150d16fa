//! What is kept of a direction's readings, and what is made of it.

use super::*;
use crate::{
    standard::{Observation, SesThreshold},
    testing::DECEMBER,
    timeline::{Second, Span},
};

const DAY: i64 = 86_400;

fn receiving(dbm: f64) -> Levels {
    [(Quantity::Receive, dbm)].into_iter().collect()
}

fn severe(start: Second, seconds: i64) -> Span {
    let seen = Observation { errored_blocks: 900, blocks: 1000, defect: false };
    Span::observed(start, seconds, seen, SesThreshold::default())
}

/// The least, mean and most receive level of each point.
fn received(history: &History, resolution: Resolution) -> Vec<[f64; 3]> {
    let spreads = history.points(resolution).iter().filter_map(|it| it.get(Quantity::Receive));
    spreads.map(|spread| [spread.least, spread.mean, spread.most].map(Decibels::db)).collect()
}

#[test]
fn a_placeholder_is_no_level() {
    for quantity in Quantity::ALL {
        for placeholder in [-99.9, -99.0, -100.0, -128.0, 255.0, 65_535.0, -9999.0, f64::NAN] {
            assert!(Levels::from_iter([(quantity, placeholder)]).is_empty(), "{placeholder}");
        }
    }
    assert!(receiving(0.0).is_empty());
    assert_eq!(receiving(-93.46).db(Quantity::Receive), Some(-93.5));
    assert_eq!(Levels::from_iter([(Quantity::Transmit, 0.0)]).db(Quantity::Transmit), Some(0.0));
}

#[test]
fn a_steady_quarter_hour_is_one_point_and_one_with_a_fade_has_its_minutes() {
    let mut recorder = Recorder::default();
    for second in 0..1800 {
        let fade = if (1500..1590).contains(&second) { 20.0 } else { 0.0 };
        recorder.read(DECEMBER + second, receiving(-45.0 - (second % 2) as f64 - fade));
    }
    let history = recorder.finish();
    let quarters = received(&history, Resolution::Quarter);
    assert_eq!(quarters, [[-46.0, -45.5, -45.0], [-66.0, -47.5, -45.0]]);
    let minutes = received(&history, Resolution::Minute);
    assert_eq!(minutes.len(), 15);
    assert_eq!(minutes[10..12], [[-66.0, -65.5, -65.0], [-66.0, -55.5, -45.0]]);
    assert!(history.points(Resolution::Second).is_empty());
}

#[test]
fn handing_over_at_any_time_loses_no_reading_and_repeats_none() {
    let (mut recorder, mut stored) = (Recorder::default(), History::default());
    let mut random = fastrand::Rng::with_seed(3);
    for second in 0..2700 {
        recorder.read(DECEMBER + second, receiving(-45.0 - f64::from(random.u8(..9))));
        if random.u8(..40) == 0 || second == 2699 {
            recorder.close();
            let taken = recorder.take();
            for resolution in Resolution::ALL {
                taken.points(resolution).iter().for_each(|&point| stored.add(resolution, point));
            }
        }
    }
    let readings =
        |resolution| stored.points(resolution).iter().map(|it| it.readings).collect::<Vec<_>>();
    assert_eq!(readings(Resolution::Quarter), [900; 3]);
    assert_eq!(readings(Resolution::Minute), [60; 45]);
}

#[test]
fn both_directions_keep_their_readings_around_errors_that_are_known_late() {
    let [mut errored, mut opposite] = [Recorder::default(), Recorder::default()];
    for second in 0..600 {
        errored.read(DECEMBER + second, receiving(-45.0));
        opposite.read(DECEMBER + second, receiving(-46.0));
        if second == 315 {
            errored.keep_around(&severe(DECEMBER + 300, 2));
        }
        opposite.keep_alike(&mut errored);
    }
    for history in [errored, opposite].map(Recorder::finish) {
        let kept = history.points(Resolution::Second).iter().map(|point| point.start - DECEMBER);
        assert_eq!(kept.collect::<Vec<_>>(), Vec::from_iter(269..332));
        let finest = history.finest(DECEMBER..DECEMBER + 600, Resolution::Second);
        assert!(finest.is_sorted_by(|a, b| a.end() == b.start));
        assert_eq!(finest.iter().map(|point| point.seconds).sum::<i64>(), 600);
    }
}

#[test]
fn a_long_outage_keeps_a_reading_in_ten_seconds() {
    let mut recorder = Recorder::default();
    for second in 0..7200 {
        recorder.read(DECEMBER + second, receiving(-88.0));
        recorder.keep_around(&severe(DECEMBER + second, 1));
    }
    let history = recorder.finish();
    assert_eq!(history.during(Resolution::Second, DECEMBER + 3600..DECEMBER + 7200).len(), 360);
}

/// Forty days of one level, read every quarter hour.
fn days_of(quantity: Quantity, level: impl Fn(i64) -> f64) -> History {
    let mut recorder = Recorder::default();
    for second in (0..40 * DAY).step_by(900) {
        recorder.read(DECEMBER + second, [(quantity, level(second))].into_iter().collect());
    }
    recorder.finish()
}

#[test]
fn a_level_that_stays_3_db_down_for_three_days_is_pointed_out() {
    let sunk_from_day_30 =
        |by| days_of(Quantity::Receive, |at| if at < 30 * DAY { -45.0 } else { -45.0 - by });
    let notice =
        |receiver: &History, day| Ends { receiver, transmitter: None }.sunk(DECEMBER + day * DAY);
    assert_eq!(notice(&sunk_from_day_30(4.0), 32), None);
    assert_eq!(notice(&sunk_from_day_30(2.5), 39), None);
    assert_eq!(
        notice(&sunk_from_day_30(4.0), 33).unwrap().to_string(),
        "The level has been 4 dB under its usual -45 dBm since 31 December 2026. \
         Check the antennas' alignment and the feeders."
    );
    // Eight hours of rain on every day of a week.
    let wet =
        days_of(
            Quantity::Receive,
            |at| if at > 32 * DAY && at % DAY < DAY / 3 { -65.0 } else { -45.0 },
        );
    assert_eq!(notice(&wet, 39), None);
}

#[test]
fn a_loss_that_power_control_makes_up_for_is_pointed_out_too() {
    let receiver = &days_of(Quantity::Receive, |_| -45.0);
    let far = days_of(Quantity::Transmit, |at| if at < 30 * DAY { 10.0 } else { 15.0 });
    let notice = Ends { receiver, transmitter: Some(&far) }.sunk(DECEMBER + 35 * DAY);
    assert_eq!(notice.map(|notice| notice.by_db), Some(5.0));
}
