//! Levels and errors along one time axis.

use std::{collections::BTreeMap, fmt::Write, ops::Range};

use super::{DIRECTIONS, HEIGHT, Shape, Tick, TimeAxis, WIDTH, axis::round_step};
use crate::{
    levels::{Point, Quantity},
    monitor::{Mark, Recent},
    results::{Slots, Sum},
    text::grouped,
    timeline::Second,
};

/// One direction's errors, as bars on a logarithmic scale.
pub struct Lane {
    pub shapes: Vec<Shape>,
    pub ticks: Vec<Tick>,
}

/// Bars by their mark. Worse marks are drawn later, so they lie on top.
struct Bars<'a> {
    axis: &'a TimeAxis,
    /// Each bar's time, and its share of the lane's height.
    bars: BTreeMap<Mark, Vec<(Range<Second>, f64)>>,
}

impl<'a> Bars<'a> {
    fn along(axis: &'a TimeAxis) -> Self {
        Self { axis, bars: BTreeMap::new() }
    }

    fn add(&mut self, mark: Mark, time: &Range<Second>, height: f64) {
        let bars = self.bars.entry(mark).or_default();
        match bars.last_mut() {
            Some((last, tall)) if last.end == time.start && *tall == height => last.end = time.end,
            _ => bars.push((time.clone(), height)),
        }
    }

    fn into_lane(self, ticks: Vec<Tick>) -> Lane {
        // Doubt goes behind all that is sure.
        let mut kinds: Vec<_> = self.bars.into_iter().collect();
        kinds.sort_by_key(|(mark, _)| {
            matches!(mark, Mark::Errored | Mark::Severe | Mark::Unavailable)
        });
        let shape = |(mark, bars): (Mark, Vec<(Range<Second>, f64)>)| {
            let mut path = String::new();
            for (time, height) in bars {
                let (left, right) = (self.axis.x(time.start), self.axis.x(time.end));
                let top = HEIGHT * (1.0 - height.clamp(0.0, 1.0));
                let _ = write!(path, "M{left:.1} {HEIGHT}V{top:.0}H{right:.1}V{HEIGHT}z");
            }
            Shape { class: mark.name(), path }
        };
        Lane { shapes: kinds.into_iter().map(shape).collect(), ticks }
    }
}

/// Where `count` lies on a logarithmic scale on which 1 is a fifth of the way to `top`.
fn log_share(count: i64, top: i64) -> f64 {
    0.2 + 0.8 * (count as f64).ln() / (top.max(2) as f64).ln()
}

fn log_ticks(top: i64, scale: f64) -> Vec<Tick> {
    let factor = if top > 1000 { 100 } else { 10 };
    let powers = std::iter::successors(Some(1_i64), |power| power.checked_mul(factor));
    let tick = |count| Tick::new(1.0 - scale * log_share(count, top), grouped(count));
    powers.take_while(|&power| power <= top).map(tick).collect()
}

/// The height of a slot that was clean.
const FLOOR: f64 = 0.03;

impl Lane {
    /// Bars of errored and unavailable seconds, or of errored blocks where each slot is a second.
    pub fn new(slots: &Slots<Sum>, axis: &TimeAxis) -> Self {
        if slots.seconds_each == 1 {
            return Self::of_seconds(slots, axis);
        }
        let (mut bars, top) = (Bars::along(axis), slots.seconds_each);
        for (time, Sum { counts, seconds }) in slots.iter() {
            let (down, sure) = (counts.unavailable, counts.errors);
            let unmeasured = seconds - counts.measured();
            let stack = [
                (Mark::Unmeasured, unmeasured, unmeasured),
                (Mark::Doubtful, counts.doubtful.es, down + counts.most_errors().es),
                (Mark::MaybeUnavailable, counts.doubtful_uas, counts.most_unavailable()),
                (Mark::Errored, sure.es - sure.ses, down + sure.es),
                (Mark::Severe, sure.ses, down + sure.ses),
                (Mark::Unavailable, down, down),
            ];
            for (mark, _, reach) in stack.into_iter().filter(|(_, own, _)| *own > 0) {
                bars.add(mark, &time, log_share(reach, top));
            }
            if counts.available > 0 {
                bars.add(Mark::Clean, &time, FLOOR);
            }
        }
        bars.into_lane(log_ticks(top, 1.0))
    }

    fn of_seconds(slots: &Slots<Sum>, axis: &TimeAxis) -> Self {
        const BELOW_SES: f64 = 0.72;
        let most = slots.iter().map(|(_, sum)| sum.counts.errors.bbe).max().unwrap_or(0).max(10);
        let mut bars = Bars::along(axis);
        for (time, Sum { counts, .. }) in slots.iter() {
            let height = match Mark::of(&counts, 1) {
                Mark::Errored => BELOW_SES * log_share(counts.errors.bbe.max(1), most),
                mark => plain_height(mark),
            };
            bars.add(Mark::of(&counts, 1), &time, height);
        }
        let mut ticks = log_ticks(most, BELOW_SES);
        ticks.push(Tick::new(0.0, "SES"));
        bars.into_lane(ticks)
    }

    /// The seconds that a running daemon remembers, which have no counts of blocks.
    pub fn of_recent(recent: &Recent, until: Second, axis: &TimeAxis) -> Self {
        let mut bars = Bars::along(axis);
        for second in (0..until - axis.time.start).map(|nth| axis.time.start + nth) {
            let mark = recent.mark_at(second);
            bars.add(mark, &(second..second + 1), plain_height(mark));
        }
        bars.into_lane(vec![Tick::new(0.0, "SES"), Tick::new(0.5, "ES")])
    }
}

fn plain_height(mark: Mark) -> f64 {
    match mark {
        Mark::Clean => FLOOR,
        Mark::Errored | Mark::Doubtful => 0.5,
        Mark::Severe | Mark::Unavailable | Mark::MaybeUnavailable | Mark::Unmeasured => 1.0,
    }
}

/// The receive level of some seconds, in dBm.
#[derive(Clone)]
pub struct Level {
    pub time: Range<Second>,
    pub least: f64,
    pub mean: f64,
    pub most: f64,
}

impl Level {
    pub fn of(points: &[Point]) -> Vec<Self> {
        let level = |point: &Point| {
            let spread = point.get(Quantity::Receive)?;
            let (least, mean, most) = (spread.least.db(), spread.mean.db(), spread.most.db());
            Some(Self { time: point.start..point.end(), least, mean, most })
        };
        points.iter().filter_map(level).collect()
    }
}

/// For each direction, a line of its mean level in a band from the least to the most.
pub struct LevelPlot {
    pub bands: Vec<Shape>,
    pub lines: Vec<Shape>,
    /// The levels that fades are measured against.
    pub usual: Vec<Shape>,
    pub ticks: Vec<Tick>,
}

impl LevelPlot {
    /// `None` if no direction has a level.
    pub fn new(directions: &[Vec<Level>], usual: &[Option<f64>], axis: &TimeAxis) -> Option<Self> {
        let all = directions.iter().flatten();
        let lowest = all.clone().map(|level| level.least).reduce(f64::min)?;
        let highest =
            all.map(|level| level.most).chain(usual.iter().flatten().copied()).reduce(f64::max)?;
        // A steady level must look steady, so the scale spans 10 dB at least.
        let lowest = lowest.min(highest - 10.0);
        let step = round_step(highest - lowest, 5.0);
        let (bottom, top) = ((lowest / step).floor(), ((highest + 0.5) / step).ceil());
        let share = |dbm: f64| (top - dbm / step) / (top - bottom);
        let tick = |nth: i64| Tick::new(share(nth as f64 * step), nth * step as i64);
        let ticks = (bottom as i64..=top as i64).map(tick).collect();
        let usual = usual.iter().zip(DIRECTIONS).filter_map(|(dbm, class)| {
            let y = HEIGHT * share(dbm.filter(|&dbm| dbm >= lowest)?);
            Some(Shape { class, path: format!("M0 {y:.1}H{WIDTH}") })
        });
        let mut plot = Self { bands: Vec::new(), lines: Vec::new(), usual: usual.collect(), ticks };
        for (levels, class) in directions.iter().zip(DIRECTIONS) {
            let levels = thinned(levels, axis);
            let (mut band, mut line) = (String::new(), String::new());
            let point = |second, dbm| format!("{:.1} {:.1} ", axis.x(second), HEIGHT * share(dbm));
            let across =
                |level: &Level, dbm| [level.time.start, level.time.end].map(|at| point(at, dbm));
            for run in levels.chunk_by(|a, b| b.time.start - a.time.end <= LOST_POLLS) {
                let means: String = run.iter().flat_map(|it| across(it, it.mean)).collect();
                let upper: String = run.iter().flat_map(|it| across(it, it.most)).collect();
                let lower: String = run.iter().flat_map(|it| across(it, it.least)).rev().collect();
                let _ = write!(line, "M{means}");
                let _ = write!(band, "M{upper}{lower}z");
            }
            plot.bands.push(Shape { class, path: band });
            plot.lines.push(Shape { class, path: line });
        }
        Some(plot)
    }
}

/// A line goes on across this many seconds without a level.
const LOST_POLLS: i64 = 5;

/// Merges levels that are too close to be seen apart, and keeps their extremes.
fn thinned(levels: &[Level], axis: &TimeAxis) -> Vec<Level> {
    let step = axis.step(750);
    let slot = |level: &Level| (level.time.start - axis.time.start).div_euclid(step);
    let merged = |run: &[Level]| {
        let seconds = |level: &Level| (level.time.end - level.time.start) as f64;
        let weighed: f64 = run.iter().map(|level| level.mean * seconds(level)).sum();
        Level {
            time: run[0].time.start..run[run.len() - 1].time.end,
            least: run.iter().map(|level| level.least).fold(f64::MAX, f64::min),
            mean: weighed / run.iter().map(seconds).sum::<f64>(),
            most: run.iter().map(|level| level.most).fold(f64::MIN, f64::max),
        }
    };
    levels.chunk_by(|a, b| slot(a) == slot(b)).map(merged).collect()
}
