//! Reads logs and exports into spans, in the same memory however long they are. See
//! `docs/logs.md`.
//!
//! `table/` cuts the bytes into cells. From there a row goes through two passes:
//!
//! 1. `header` and `layout` say which cell is which. `reader` turns each line into a `row`, which
//!    `sorter` adds to its `series` in the `spool`, while `survey` notes how the rows are spaced.
//! 2. `shape` settles from that how long the rows are. For one link at a time, `sequence` gives
//!    each row its time, `meaning` makes it a span, and `track` merges what the files say.
//!    Running `counters` get their spans from the daemon's meter instead.

mod column;
mod counters;
mod dialect;
mod flags;
mod header;
mod heading;
mod layout;
mod levels;
mod links;
mod meaning;
mod reader;
mod row;
mod sequence;
mod series;
mod shape;
mod sorter;
mod spans;
mod spill;
mod spool;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod times;
mod track;
mod whole;

use std::fmt;

pub use dialect::Dialect;
pub use links::{Aliases, Direction, Link, is_an_end};
pub use spans::Spans;
pub use summary::listed;
use whole::Table;
pub use whole::{Input, Log};

use crate::{levels::History, standard::SesThreshold, table::Error, timeline::Second};

/// Twenty years.
const MAX_LOG_SECONDS: i64 = 7305 * 86_400;

/// What the user says of a direction's blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Blocks {
    pub per_second: Option<i64>,
    pub threshold: SesThreshold,
    /// The link's rate, which tells the blocks of a second from those of a quarter hour.
    pub bits_per_second: Option<f64>,
}

/// Why a log was not read.
#[derive(Debug, thiserror::Error)]
pub struct Refusal {
    pub file: String,
    pub error: Error,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.error {
            Error::Input(cause) => write!(f, "cannot read {}: {cause}", self.file),
            error => write!(f, "{}: {error}", self.file),
        }
    }
}

/// One direction of a link.
#[derive(Debug)]
pub struct Track {
    /// The start of the first span.
    pub start: Second,
    /// The end of the last span.
    pub end: Second,
    /// Some of its rows were classified by somebody else.
    pub classified: bool,
    /// BBER can be judged.
    pub counts_blocks: bool,
    pub spans: Spans,
    pub levels: History,
}
