//! The levels of some time, as their least, mean and most.

use std::ops::Range;

use super::{Decibels, Levels, Quantity};
use crate::timeline::Second;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spread {
    pub least: Decibels,
    pub mean: Decibels,
    pub most: Decibels,
}

impl Spread {
    pub fn of(level: Decibels) -> Self {
        Self { least: level, mean: level, most: level }
    }

    pub fn width(self) -> Decibels {
        self.most - self.least
    }
}

/// The levels of one second, minute, quarter hour or day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    pub start: Second,
    pub seconds: i64,
    /// How many readings it stands for.
    pub readings: u32,
    /// In the order of [`Quantity::ALL`].
    pub spreads: [Option<Spread>; 3],
}

impl Point {
    pub fn of_reading(at: Second, levels: Levels) -> Self {
        let spreads = Quantity::ALL.map(|quantity| levels.get(quantity).map(Spread::of));
        Self { start: at, seconds: 1, readings: 1, spreads }
    }

    /// Points in order of time as one.
    pub fn of_all(points: &[Self]) -> Option<Self> {
        let (first, last) = points.first().zip(points.last())?;
        let mut sum = Sum::new(first.start, last.end() - first.start);
        points.iter().for_each(|point| sum.add(point));
        Some(sum.point())
    }

    pub fn end(&self) -> Second {
        self.start + self.seconds
    }

    pub fn get(&self, quantity: Quantity) -> Option<Spread> {
        self.spreads[quantity as usize]
    }

    /// The part in `range`, for which the levels of the whole have to stand.
    pub fn within(self, range: Range<Second>) -> Option<Self> {
        let (start, end) = (self.start.max(range.start), self.end().min(range.end));
        (start < end).then(|| Self { start, seconds: end - start, ..self })
    }

    /// Takes in further readings of the same time.
    pub fn merge(&mut self, other: &Self) {
        let mut sum = Sum::new(self.start, self.seconds);
        sum.add(self);
        sum.add(other);
        *self = sum.point();
    }
}

/// A point that is still being added up. Its means are rounded only at the end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sum {
    /// All but the means.
    point: Point,
    totals: [Total; 3],
}

#[derive(Clone, Copy, Debug, Default)]
struct Total {
    tenths: i64,
    readings: i64,
}

impl Sum {
    pub fn new(start: Second, seconds: i64) -> Self {
        let point = Point { start, seconds, readings: 0, spreads: [None; 3] };
        Self { point, totals: Default::default() }
    }

    pub fn start(&self) -> Second {
        self.point.start
    }

    pub fn add(&mut self, other: &Point) {
        self.point.readings = self.point.readings.saturating_add(other.readings);
        let ours = self.point.spreads.iter_mut().zip(&mut self.totals);
        for ((spread, total), new) in ours.zip(other.spreads) {
            let Some(new) = new else { continue };
            let old = spread.unwrap_or(new);
            *spread = Some(Spread {
                least: old.least.min(new.least),
                most: old.most.max(new.most),
                ..new
            });
            total.tenths += i64::from(new.mean.tenths()) * i64::from(other.readings);
            total.readings += i64::from(other.readings);
        }
    }

    pub fn point(&self) -> Point {
        let mut point = self.point;
        for (spread, total) in point.spreads.iter_mut().zip(self.totals) {
            if let Some(spread) = spread {
                let mean = total.tenths as f64 / total.readings.max(1) as f64;
                spread.mean = Decibels::from_tenths(mean.round() as i16);
            }
        }
        point
    }
}
