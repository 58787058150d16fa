//! What a table's rows show between them: how far apart they are, and whether counts only rise.

use std::ops::RangeInclusive;

use super::{column::Column, row::Row};
use crate::{
    standard::TEN_SECONDS,
    table::{clock::Stamp, period::DAY},
    timeline::Millis,
};

pub const HOUR: i64 = 3600;
/// The lengths that equipment and pollers keep totals for.
const USUAL_LENGTHS: [i64; 7] = [900, DAY, HOUR, 300, 60, 600, 1800];

/// How far from its due time a row of that length may be stamped.
pub fn slack(length: i64) -> i64 {
    if length < 60 { 0 } else { (length / 10).min(60) }
}

/// The steps from each row to the next of its series.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps {
    pub count: u64,
    pub shortest: i64,
    /// How many were as short as that.
    pub at_shortest: u64,
    /// Rows with the time of the row before, which are no steps.
    pub standstills: u64,
    /// Some were a few seconds off a usual length.
    pub jitter: bool,
}

impl Steps {
    #[inline]
    pub fn add(&mut self, from: Stamp, to: Stamp) {
        if from.is_repeated() != to.is_repeated() {
            return;
        }
        let millis = (to.early - from.early).abs();
        if millis == Millis::ZERO {
            self.standstills += 1;
            return;
        }
        let mut step = millis.whole_seconds().max(1);
        if step != self.shortest && step > 1 {
            if (step - DAY).abs() == HOUR {
                step = DAY;
            }
            let usual =
                USUAL_LENGTHS.into_iter().find(|&usual| (step - usual).abs() <= slack(usual));
            self.jitter |= usual.is_some_and(|usual| usual != step);
            step = usual.unwrap_or(step);
        }
        if self.count == 0 || step < self.shortest {
            (self.shortest, self.at_shortest) = (step, 0);
        }
        self.count += 1;
        self.at_shortest += u64::from(step == self.shortest);
    }

    /// The step that most rows take, unless others are shorter.
    pub fn even(&self) -> Option<i64> {
        let is_telling = self.count > 1 || matches!(self.shortest, 1 | 900 | DAY);
        (is_telling && self.at_shortest * 2 > self.count).then_some(self.shortest)
    }

    /// As with rows of seconds whose times a spreadsheet has cut to minutes.
    pub fn mostly_stand_still(&self) -> bool {
        self.standstills > 20 * self.count.max(1)
    }
}

/// What became of the counts from each row to the next in time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trend {
    /// Rows in which a count that was above zero rose, and none fell.
    pub rises: u64,
    /// Rows in which a count stayed above zero, and none moved.
    pub stays: u64,
    pub falls: u64,
}

impl Trend {
    #[inline]
    fn add(&mut self, older: &Row, newer: &Row, seconds: i64) {
        let (mut rose, mut stayed, mut fell) = (false, false, false);
        for column in Column::ERRORS.into_iter().chain([Column::Blocks]) {
            let (Some(old @ 1..), Some(new)) =
                (older.values[column].get(), newer.values[column].get())
            else {
                continue;
            };
            // In a long outage, every row is as full of errors as it can be.
            let is_full = new.abs_diff(seconds as u64) <= (TEN_SECONDS.min(seconds / 10)) as u64;
            rose |= new > old;
            stayed |= new == old && column != Column::Blocks && !is_full;
            fell |= new < old;
        }
        self.falls += u64::from(fell);
        self.rises += u64::from(rose && !fell);
        self.stays += u64::from(stayed && !rose && !fell);
    }
}

/// A row's blocks, with the length that the row states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockSample {
    pub seconds: Option<u64>,
    pub blocks: Option<u64>,
}

#[derive(Debug, Default)]
pub struct Survey {
    pub first_line: Option<u64>,
    /// With the day first, and with the month first.
    pub steps: [Steps; 2],
    pub trend: Trend,
    /// The lengths that rows state, in seconds and without a unit.
    pub seconds: Option<RangeInclusive<u64>>,
    pub periods: Option<RangeInclusive<u64>>,
    /// Some row states no length.
    pub lacks_length: bool,
    pub has_classified: bool,
    /// The longest row with errored blocks, and of those the one with the most blocks.
    pub errored_blocks: Option<BlockSample>,
    /// Some row is stamped 24:00.
    pub ends_day: bool,
    /// The second or the minute by which every stamp falls short of a quarter hour, or else zero.
    pub early_by: Option<i64>,
}

impl Survey {
    /// Takes a row, and the time and values of the one before it in its series.
    #[inline]
    pub fn add(&mut self, row: &Row, before: Option<&Row>) {
        let values = &row.values;
        self.first_line.get_or_insert(row.line);
        let (seconds, period) = (values[Column::Seconds].get(), values[Column::Period].get());
        widen(&mut self.seconds, seconds);
        widen(&mut self.periods, period);
        self.lacks_length |= seconds.or(period).is_none();
        self.has_classified |= values[Column::Es].is_some() || values[Column::Ses].is_some();
        self.ends_day |= row.stamps[0].ends_day;
        if self.early_by != Some(0) {
            let short = 900 - row.stamps[0].early.second().unix() % 900;
            let fits = matches!(short, 1 | 60) && self.early_by.is_none_or(|known| known == short);
            self.early_by = Some(if fits { short } else { 0 });
        }
        if values[Column::ErroredBlocks].is_some() {
            let sample = BlockSample { seconds, blocks: values[Column::Blocks].get() };
            self.errored_blocks = self.errored_blocks.max(Some(sample));
        }
        let Some(before) = before else { return };
        let before_stamps = before.stamps.map(|stamp| stamp.plus(Millis::seconds(before.run)));
        for (place, steps) in self.steps.iter_mut().enumerate() {
            steps.add(before_stamps[place], row.stamps[place]);
        }
        let step = (row.stamps[0].early - before_stamps[0].early).whole_seconds();
        match step.signum() {
            1 => self.trend.add(before, row, step),
            -1 => self.trend.add(row, before, -step),
            _ => {}
        }
    }
}

fn widen(range: &mut Option<RangeInclusive<u64>>, value: Option<u64>) {
    if let Some(value) = value {
        let (least, most) = range.take().map_or((value, value), RangeInclusive::into_inner);
        *range = Some(least.min(value)..=most.max(value));
    }
}
