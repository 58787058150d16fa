//! Causes on a week of real levels, with rain gauges as the truth.
//!
//! The folder that `G826D_LEVELS` names has eight 25 GHz hops from OpenRainER 1.1 (Elia Covi and
//! Giacomo Roversi, ARPAE-SIMC; doi:10.5281/zenodo.10593848; CC BY 4.0). They hold no errors, so
//! the tests add some.

use std::{collections::BTreeMap, fs, ops::Range};

use serde::Deserialize;

use super::errored;
use crate::{
    events::{Hop, LikelyCause},
    levels::{Ends, History, Levels, Quantity, Recorder},
    timeline::Second,
};

#[derive(Deserialize)]
struct Minute {
    time: Second,
    receive_a: Option<f64>,
    transmit_a: Option<f64>,
    receive_b: Option<f64>,
    transmit_b: Option<f64>,
    /// Of the quarter hour.
    rain_mm: Option<f64>,
}

impl Minute {
    fn loss(&self) -> Option<f64> {
        Some(self.transmit_a? - self.receive_a?).filter(|loss| (0.0..110.0).contains(loss))
    }
}

fn hops() -> Vec<Vec<Minute>> {
    let folder =
        std::env::var("G826D_LEVELS").expect("G826D_LEVELS names the folder of real levels");
    let files = fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
    let files = files.filter(|path| path.extension().is_some_and(|it| it == "csv"));
    let read =
        |path| csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect();
    let hops: Vec<_> = files.map(read).collect();
    assert_eq!(hops.len(), 8);
    hops
}

fn around(minutes: &[Minute], at: Second, seconds: i64) -> &[Minute] {
    let place = |time| minutes.partition_point(|minute| minute.time < time);
    &minutes[place(at - seconds)..place(at + seconds + 1)]
}

/// What the gauge caught, if it gave any reading.
fn rain_mm(minutes: &[Minute]) -> Option<f64> {
    minutes.iter().filter_map(|minute| minute.rain_mm).reduce(|a, b| a + b)
}

/// Both directions' levels, as the daemon would keep them with an SES at each of `errors`.
fn recorded(minutes: &[Minute], errors: &[Second]) -> [History; 2] {
    let mut recorders = [Recorder::default(), Recorder::default()];
    for minute in minutes {
        let ends = [(minute.receive_a, minute.transmit_b), (minute.receive_b, minute.transmit_a)];
        for (recorder, (receive, transmit)) in recorders.iter_mut().zip(ends) {
            let mut levels = Levels::default();
            levels.set(Quantity::Receive, receive);
            levels.set(Quantity::Transmit, transmit);
            recorder.read(minute.time, levels);
            if errors.binary_search(&minute.time).is_ok() {
                recorder.keep_around(&errored(minute.time, 1, 900));
            }
        }
    }
    recorders.map(Recorder::finish)
}

/// The share of the chosen minutes at which an SES gets `cause`. The first day is left out, since
/// nothing is usual yet.
fn share_with(cause: LikelyCause, is_chosen: impl Fn(&[Minute], &Minute, f64) -> bool) -> f64 {
    let mut found: BTreeMap<LikelyCause, u32> = BTreeMap::new();
    for minutes in hops() {
        let mut losses: Vec<_> = minutes.iter().filter_map(Minute::loss).collect();
        losses.sort_by(f64::total_cmp);
        let weeks_median = losses[losses.len() / 2];
        let chosen = minutes[1440..].iter().filter(|minute| {
            minute.loss().is_some_and(|loss| is_chosen(&minutes, minute, loss - weeks_median))
        });
        let errors: Vec<_> = chosen.map(|minute| minute.time).collect();
        let [own, other] = &recorded(&minutes, &errors);
        let hop = Hop { own, other: Some(other), frequency_ghz: Some(25.0), length_km: None };
        for event in errors.iter().map(|&start| Range { start, end: start + 1 }) {
            *found.entry(hop.explain(event).cause).or_default() += 1;
        }
    }
    let all: u32 = found.values().sum();
    println!("{found:?} of {all}");
    assert!(all >= 400, "{found:?}");
    f64::from(found[&cause]) / f64::from(all)
}

#[test]
#[ignore = "needs the real levels"]
fn errors_in_deep_fades_while_the_gauge_is_wet_are_put_down_to_rain() {
    let is_wet = |minutes: &[Minute], at| rain_mm(around(minutes, at, 900)) > Some(0.0);
    let share = share_with(LikelyCause::Rain, |minutes, minute, fade| {
        fade >= 10.0 && is_wet(minutes, minute.time)
    });
    assert!(share >= 0.95, "{share}");
}

#[test]
#[ignore = "needs the real levels"]
fn errors_at_a_steady_level_while_the_gauge_is_dry_are_put_down_to_no_fade() {
    let share = share_with(LikelyCause::NoFade, |minutes, minute, _| {
        let near = || around(minutes, minute.time, 300).iter().filter_map(Minute::loss);
        minute.time.unix() % 1020 == 0
            && near().fold(f64::MIN, f64::max) - near().fold(f64::MAX, f64::min) <= 2.0
            && rain_mm(around(minutes, minute.time, 3600)) == Some(0.0)
    });
    assert!(share >= 0.95, "{share}");
}

#[test]
#[ignore = "needs the real levels"]
fn a_wet_week_is_no_sunk_level() {
    for minutes in hops() {
        let [own, other] = &recorded(&minutes, &[]);
        for minute in minutes.iter().step_by(360) {
            assert_eq!(Ends { receiver: own, transmitter: Some(other) }.sunk(minute.time), None);
        }
    }
}
