//! Reads a CSV log into spans, in the same memory however long it is. See `docs/logs.md`.
//!
//! `table/` cuts the bytes into cells and reads them. Here `header` says which cell is which, `row`
//! what a row measured, `sequence` gives each row its second, and `track` collects the spans.

mod counters;
mod date_order;
mod dialect;
mod directions;
mod header;
mod reader;
mod readings;
mod row;
mod sequence;
mod spans;
mod spill;
#[cfg(test)]
mod tests;
mod track;

pub use dialect::Dialect;
pub use reader::read;
pub use spans::Spans;

use crate::{
    standard::SesThreshold,
    timeline::{Second, Zone},
};

/// The most rows above the header.
const MAX_TITLE_ROWS: usize = 100;
/// Twenty years.
const MAX_LOG_SECONDS: i64 = 7305 * 86_400;

/// Which way a direction's rows run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Order {
    #[default]
    OldestFirst,
    NewestFirst,
}

/// What the user says of a direction's blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blocks {
    pub per_second: Option<i64>,
    pub threshold: SesThreshold,
}

/// What a log does not say itself.
pub struct Options<'a> {
    pub dialect: &'a Dialect,
    /// The zone of times that have no offset.
    pub zone: &'a Zone,
    /// Asked once for each direction, with its name if the log gives one.
    pub blocks: &'a dyn Fn(Option<&str>) -> Result<Blocks, String>,
}

/// A log that has been read to its end.
#[derive(Debug)]
pub struct Log {
    /// One or two, in order of first appearance.
    pub tracks: Vec<Track>,
    /// What was assumed or left out, for the user to see.
    pub warnings: Vec<String>,
}

/// One direction of a log.
#[derive(Debug)]
pub struct Track {
    pub name: Option<String>,
    /// The start of the first span.
    pub start: Second,
    /// The end of the last span.
    pub end: Second,
    /// Some of its rows were classified by somebody else.
    pub classified: bool,
    /// BBER can be judged.
    pub counts_blocks: bool,
    pub spans: Spans,
}
