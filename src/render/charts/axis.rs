//! Axes with round labels.

use std::ops::Range;

use jiff::civil::Date;

use super::WIDTH;
use crate::{
    results::round_seconds,
    timeline::{Second, Zone},
};

const DAY: i64 = 86_400;
const MOST_TICKS: i64 = 8;

pub struct Tick {
    /// In per cent of the axis, from the left or from the top.
    pub at: String,
    pub label: String,
}

impl Tick {
    pub(super) fn new(share: f64, label: impl ToString) -> Self {
        Self { at: format!("{:.2}", 100.0 * share), label: label.to_string() }
    }
}

/// The smallest of 1, 2, 5, 10, 20 and so on that cuts `span` into at most `parts`.
pub(super) fn round_step(span: f64, parts: f64) -> f64 {
    let power = 10f64.powf((span / parts).max(1.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
    steps.find(|step| step * parts >= span).unwrap_or(10.0 * power)
}

#[derive(Clone)]
pub struct TimeAxis {
    pub time: Range<Second>,
    pub zone: Zone,
}

impl TimeAxis {
    pub fn seconds(&self) -> i64 {
        self.time.end - self.time.start
    }

    /// Where `second` lies, from 0 to 1.
    pub fn share(&self, second: Second) -> f64 {
        ((second - self.time.start) as f64 / self.seconds() as f64).clamp(0.0, 1.0)
    }

    pub(super) fn x(&self, second: Second) -> f64 {
        WIDTH * self.share(second)
    }

    /// The round length of which the axis holds at most `slots`.
    pub fn step(&self, slots: i64) -> i64 {
        round_seconds(self.seconds(), slots)
    }

    pub fn written(&self, second: Second, format: &str) -> String {
        self.zone.rules().to_datetime(second.timestamp()).strftime(format).to_string()
    }

    pub fn date(&self, second: Second) -> Date {
        self.zone.rules().to_datetime(second.timestamp()).date()
    }

    /// The round local times on the axis, at most `count` of them or one a day.
    pub fn round_times(&self, count: i64) -> Vec<Second> {
        let Range { start, end } = self.time;
        let times: Vec<_> = match self.step(count) {
            DAY => std::iter::successors(Some(self.date(start)), |day| day.tomorrow().ok())
                .map_while(|day| Some(self.zone.day(day)?.start))
                .take_while(|&midnight| midnight <= end)
                .collect(),
            step => {
                let midnight = self.zone.day(self.date(start)).map_or(start, |day| day.start);
                let first = midnight + (start - midnight) / step * step;
                (0..=count + 1).map(|nth| first + nth * step).collect()
            }
        };
        times.into_iter().filter(|time| (start..=end).contains(time)).collect()
    }

    pub fn ticks(&self) -> Vec<Tick> {
        let mut times = self.round_times(MOST_TICKS);
        let format = match self.step(MOST_TICKS) {
            ..60 => "%T",
            60..DAY => "%H:%M",
            _ => "%-d %b",
        };
        times.retain(|&time| time < self.time.end);
        let every = times.len().div_ceil(MOST_TICKS as usize).max(1);
        let tick = |time| Tick::new(self.share(time), self.written(time, format));
        times.into_iter().step_by(every).map(tick).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(zone: &str, from: &str, seconds: i64) -> Vec<String> {
        let start = Second::of(from.parse().unwrap());
        let axis = TimeAxis { time: start..start + seconds, zone: zone.parse().unwrap() };
        axis.ticks().into_iter().map(|tick| format!("{} {}", tick.at, tick.label)).collect()
    }

    #[test]
    fn ticks_fall_on_round_local_times() {
        let kathmandu = labels("Asia/Kathmandu", "2026-11-03T00:00Z", 4 * 3600);
        assert_eq!(kathmandu[..2], ["6.25 06:00", "18.75 06:30"]);
        let month = labels("Europe/Berlin", "2026-10-31T23:00Z", 30 * DAY);
        assert_eq!(month[..2], ["0.00 1 Nov", "13.33 5 Nov"]);
    }
}
