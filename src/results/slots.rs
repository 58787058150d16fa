//! Spans sorted into equal slots of time, for pictures.

use std::ops::{Range, RangeInclusive};

use crate::{
    monitor::Mark,
    timeline::{Counts, Second, Span},
};

/// A value for each slot, which is `None` while no span has reached into it.
#[derive(Clone)]
pub struct Slots<T> {
    time: Range<Second>,
    pub seconds_each: i64,
    values: Vec<Option<T>>,
}

/// What the spans of one slot add up to.
#[derive(Clone, Copy, Default)]
pub struct Sum {
    pub counts: Counts,
    pub seconds: i64,
}

/// The worst that happened in each quarter hour.
pub type Map = Slots<Mark>;

/// The round length, a day at most, that cuts `seconds` into no more than `slots`.
pub fn round_seconds(seconds: i64, slots: i64) -> i64 {
    let steps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 10_800, 21_600, 43_200];
    steps.into_iter().find(|step| step * slots >= seconds).unwrap_or(86_400)
}

impl<T: Copy> Slots<T> {
    pub fn new(time: Range<Second>, seconds_each: i64) -> Self {
        let slots = (time.end - time.start + seconds_each - 1) / seconds_each;
        Self { time, seconds_each, values: vec![None; slots.max(0) as usize] }
    }

    /// The time and the value of each slot that has one.
    pub fn iter(&self) -> impl Iterator<Item = (Range<Second>, T)> {
        self.values.iter().zip(0..).filter_map(|(value, nth)| {
            let start = self.time.start + nth * self.seconds_each;
            Some((start..self.time.end.min(start + self.seconds_each), (*value)?))
        })
    }

    /// Hands each slot its share of `span`.
    fn share_out(&mut self, span: Span, enter: impl Fn(Option<T>, Span) -> T) {
        let Some(mut rest) = span.within(self.time.clone()) else { return };
        let first = (rest.start - self.time.start) / self.seconds_each;
        for (value, nth) in self.values[first as usize..].iter_mut().zip(first..) {
            let end = self.time.start + (nth + 1) * self.seconds_each;
            if rest.end() <= end {
                return *value = Some(enter(*value, rest));
            }
            *value = Some(enter(*value, rest.split_off_before(end)));
        }
    }
}

impl Slots<Sum> {
    pub fn add(&mut self, span: Span) {
        self.share_out(span, |sum, share| {
            let Sum { counts, seconds } = sum.unwrap_or_default();
            Sum { counts: counts + share.counts, seconds: seconds + share.seconds }
        });
    }
}

impl Map {
    const QUARTER_HOUR: i64 = 900;

    /// A shorter map would have too few rows to be of use, and a longer one would not fit its page.
    const DAYS: RangeInclusive<i64> = 7..=31;

    /// `None` if the length of `time` does not suit a map.
    pub fn of(time: Range<Second>) -> Option<Self> {
        let days = (time.end - time.start) / 86_400;
        Self::DAYS.contains(&days).then(|| Self::new(time, Self::QUARTER_HOUR))
    }

    pub fn add(&mut self, span: Span) {
        self.share_out(span, |worst, share| {
            Mark::of(&share.counts, share.seconds).max(worst.unwrap_or(Mark::Clean))
        });
    }
}
