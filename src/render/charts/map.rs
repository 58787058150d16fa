//! A month's map: a row for each day, and a cell for each quarter hour.

use std::{collections::BTreeMap, fmt::Write};

use jiff::civil::Date;

use super::Shape;
use crate::{monitor::Mark, results::Map, timeline::Zone};

const CELLS: usize = 96;
const CELL_WIDTH: usize = 4;

pub struct DayMap {
    pub days: Vec<Date>,
    pub shapes: Vec<Shape>,
}

impl DayMap {
    pub const ROW_HEIGHT: usize = 9;

    pub fn new(map: &Map, zone: &Zone) -> Self {
        let mut days: BTreeMap<Date, [Option<Mark>; CELLS]> = BTreeMap::new();
        for (time, mark) in map.iter() {
            let local = zone.rules().to_datetime(time.start.timestamp());
            let place = local.hour() as usize * 4 + local.minute() as usize / 15;
            // The hour that comes twice in autumn shares its cells.
            let cell = &mut days.entry(local.date()).or_insert([None; CELLS])[place];
            *cell = Some(mark).max(*cell);
        }
        let mut paths: BTreeMap<Mark, String> = BTreeMap::new();
        for (row, cells) in days.values().enumerate() {
            let mut x = 0;
            for run in cells.chunk_by(|a, b| a == b) {
                let width = CELL_WIDTH * run.len();
                if let Some(mark) = run[0] {
                    let (floor, height) = (Self::ROW_HEIGHT * (row + 1) - 1, height(mark));
                    let path = paths.entry(mark).or_default();
                    let _ = write!(path, "M{x} {floor}h{width}v-{height}h-{width}z");
                }
                x += width;
            }
        }
        let shapes = paths.into_iter().map(|(mark, path)| Shape { class: mark.name(), path });
        Self { days: days.into_keys().collect(), shapes: shapes.collect() }
    }

    pub fn height(&self) -> usize {
        Self::ROW_HEIGHT * self.days.len()
    }
}

/// With the outlines of doubt, this tells the marks apart without their colours.
fn height(mark: Mark) -> f64 {
    match mark {
        Mark::Clean => 1.5,
        Mark::Errored | Mark::Doubtful => 4.5,
        Mark::Severe | Mark::Unavailable | Mark::MaybeUnavailable | Mark::Unmeasured => 7.5,
    }
}
