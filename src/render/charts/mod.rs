//! The shapes of the charts. The templates draw them, and set their labels as text.

mod axis;
mod chart;
mod growth;
mod map;
mod timeline;

pub use axis::{Tick, TimeAxis};
pub use chart::Chart;
pub use growth::Growth;
pub use map::DayMap;
pub use timeline::{Lane, Level, LevelPlot};

/// Plots are drawn in a box of this size, which the page stretches to fit.
const WIDTH: f64 = 1000.0;
const HEIGHT: f64 = 100.0;

/// An SVG path, and the class that colours it.
pub struct Shape {
    pub class: &'static str,
    pub path: String,
}

/// The classes of a link's two directions.
const DIRECTIONS: [&str; 2] = ["first", "second"];
