//! Readings into settled seconds.
//!
//! A [`Reader`] turns one direction's readings into spans on the host's clock. A [`Join`] takes
//! the spans of a link's directions, from readers or from a log, through the ten-second rule and
//! into bookings. Nothing here does I/O or reads a clock.

#[allow(dead_code, reason = "no meter uses all of it yet")]
mod bounds;
mod join;
mod reader;
mod reading;
mod sample;

#[allow(unused_imports, reason = "no log has such totals yet")]
pub use bounds::bounds_of_errored_blocks;
pub use join::{Join, Lane, Outlook};
pub use reader::{Progress, Reader};
pub use reading::{Classify, Count, Counter, Field, PerField, Reading, Setup, StoredQuarter};
pub use sample::{Failure, Sample};
