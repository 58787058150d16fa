//! One direction's levels, at each resolution that is kept.

use std::ops::Range;

use super::{Decibels, Point, Quantity, point::Sum};
use crate::timeline::Second;

/// From fine to coarse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resolution {
    /// Single readings, kept around errors.
    Second,
    /// Kept for the quarter hours in which a level moved.
    Minute,
    Quarter,
    /// Days of UTC. A day's `mean` is the median of its quarter hours, which a shower leaves alone.
    Day,
}

impl Resolution {
    pub const ALL: [Self; 4] = [Self::Second, Self::Minute, Self::Quarter, Self::Day];

    pub const fn seconds(self) -> i64 {
        match self {
            Self::Second => 1,
            Self::Minute => 60,
            Self::Quarter => 900,
            Self::Day => 86_400,
        }
    }

    /// The start of the point that holds `second`.
    pub fn floor(self, second: Second) -> Second {
        second - second.unix().rem_euclid(self.seconds())
    }
}

/// A day with fewer quarter hours may have been nothing but one shower.
const LEAST_QUARTERS_OF_A_DAY: usize = 24;

/// At each resolution, points in order of time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct History([Vec<Point>; 4]);

impl History {
    pub fn points(&self, resolution: Resolution) -> &[Point] {
        &self.0[resolution as usize]
    }

    /// The points that reach into `range`.
    pub fn during(&self, resolution: Resolution, range: Range<Second>) -> &[Point] {
        let points = self.points(resolution);
        let points = &points[points.partition_point(|point| point.end() <= range.start)..];
        &points[..points.partition_point(|point| point.start < range.end)]
    }

    /// Adds readings to the point that holds their start.
    pub fn add(&mut self, resolution: Resolution, point: Point) {
        let (start, seconds) = (resolution.floor(point.start), resolution.seconds());
        let (points, point) = (&mut self.0[resolution as usize], Point { start, seconds, ..point });
        if points.last().is_none_or(|last| last.start < start) {
            return points.push(point);
        }
        match points.binary_search_by_key(&start, |old| old.start) {
            Ok(place) => points[place].merge(&point),
            Err(place) => points.insert(place, point),
        }
    }

    /// Works out the days anew from the quarter hours.
    pub fn sum_up_days(&mut self) {
        let day_of = |point: &Point| Resolution::Day.floor(point.start);
        let days = self.points(Resolution::Quarter).chunk_by(|a, b| day_of(a) == day_of(b));
        let days =
            days.filter(|quarters| quarters.len() >= LEAST_QUARTERS_OF_A_DAY).map(|quarters| {
                let mut sum = Sum::new(day_of(&quarters[0]), Resolution::Day.seconds());
                quarters.iter().for_each(|quarter| sum.add(quarter));
                let mut day = sum.point();
                for (spread, quantity) in day.spreads.iter_mut().zip(Quantity::ALL) {
                    if let Some((spread, median)) = spread.as_mut().zip(median(quarters, quantity))
                    {
                        spread.mean = median;
                    }
                }
                day
            });
        self.0[Resolution::Day as usize] = days.collect();
    }

    /// The finest that is kept of each part of `range`, down to `finest`, in order of time.
    pub fn finest(&self, range: Range<Second>, finest: Resolution) -> Vec<Point> {
        let mut points = Vec::new();
        self.fill(range, finest, &mut points);
        points
    }

    fn fill(&self, range: Range<Second>, resolution: Resolution, points: &mut Vec<Point>) {
        // In a quarter hour that has its minutes, one that is missing had no readings.
        let lacks_minutes = |quarter: &&Point| {
            self.during(Resolution::Minute, quarter.start..quarter.end()).is_empty()
        };
        let fill_coarser = |hole: Range<Second>, points: &mut Vec<Point>| match resolution {
            _ if hole.is_empty() => {}
            Resolution::Second => self.fill(hole, Resolution::Minute, points),
            Resolution::Minute => {
                let quarters =
                    self.during(Resolution::Quarter, hole.clone()).iter().filter(lacks_minutes);
                points.extend(quarters.filter_map(|quarter| quarter.within(hole.clone())));
            }
            Resolution::Quarter | Resolution::Day => {}
        };
        let mut done = range.start;
        for point in self.during(resolution, range.clone()) {
            fill_coarser(done..point.start, points);
            points.extend(point.within(range.clone()));
            done = point.end();
        }
        fill_coarser(done..range.end, points);
    }

    /// Drops the older half of a resolution that has more than `most` points.
    pub(super) fn limit(&mut self, most: usize) {
        for points in self.0.iter_mut().filter(|points| points.len() > most) {
            points.drain(..points.len() / 2);
        }
    }
}

/// The median of the points' means.
pub(super) fn median(points: &[Point], quantity: Quantity) -> Option<Decibels> {
    quantile(points, quantity, 0.5)
}

/// The mean that `share` of the points lie under.
pub(super) fn quantile(points: &[Point], quantity: Quantity, share: f64) -> Option<Decibels> {
    let mut means: Vec<_> =
        points.iter().filter_map(|point| Some(point.get(quantity)?.mean)).collect();
    let place = (share * means.len().checked_sub(1)? as f64).round() as usize;
    Some(*means.select_nth_unstable(place).1)
}
