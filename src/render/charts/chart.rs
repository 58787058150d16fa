//! A link's levels above its errors, from the store or from the daemon's memory.

use std::sync::Arc;

use super::{Lane, Level, LevelPlot, Tick, TimeAxis};
use crate::{
    levels::Decibels,
    monitor::{DirectionStatus, Recent},
    results::Trace,
    text::duration,
    timeline::Second,
};

pub struct Chart {
    pub levels: Option<LevelPlot>,
    pub lanes: Vec<(Arc<str>, Lane)>,
    /// What the height of a lane's bars means.
    pub unit: String,
    pub times: Vec<Tick>,
}

impl Chart {
    pub fn new<'a>(traces: impl IntoIterator<Item = &'a Trace>, axis: &TimeAxis) -> Self {
        let (mut lanes, mut levels, mut usual) = (Vec::new(), Vec::new(), Vec::new());
        for trace in traces {
            lanes.push((trace.direction.clone(), Lane::new(&trace.errors, axis)));
            levels.push(Level::of(&trace.levels));
            usual.push(trace.usual_level.map(Decibels::db));
        }
        let each = match axis.step(Trace::MOST_SLOTS) {
            1 => None,
            60 => Some("minute".into()),
            3600 => Some("hour".into()),
            86_400 => Some("day".into()),
            seconds => Some(duration(seconds)),
        };
        let unit = each.map_or("errored blocks in each second".into(), |each| {
            format!("errored or unavailable seconds per {each}")
        });
        Self { levels: LevelPlot::new(&levels, &usual, axis), lanes, unit, times: axis.ticks() }
    }

    pub fn of_recent(directions: &[(&DirectionStatus, Recent)], axis: &TimeAxis) -> Self {
        let levels = directions.iter().map(|(_, recent)| {
            let level = |second: Second| {
                let dbm = recent.level_at(second)?;
                Some(Level { time: second..second + 1, least: dbm, mean: dbm, most: dbm })
            };
            (0..axis.seconds()).filter_map(|nth| level(axis.time.start + nth)).collect()
        });
        let lanes = directions.iter().map(|(status, recent)| {
            let until = status.extent.booked_until.min(axis.time.end);
            (status.id.direction.clone(), Lane::of_recent(recent, until, axis))
        });
        Self {
            levels: LevelPlot::new(&levels.collect::<Vec<_>>(), &[], axis),
            lanes: lanes.collect(),
            unit: "second by second".into(),
            times: axis.ticks(),
        }
    }
}
