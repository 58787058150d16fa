//! Readings into settled seconds, each stretch of time as a least and a most.
//!
//! A [`Meter`] turns one direction's readings into spans on the host's clock:
//!
//! 1. [`counters`] decides which readings to believe, or [`lines`] which second a line is. Either
//!    gives [`stretch`]es: the time between two readings, with all that the source showed of it.
//! 2. [`blocks`] or [`own`] gives a stretch its bounds, after [`history`] has narrowed a long one.
//! 3. [`dater`] gives it its place in time.
//!
//! A [`Join`] then takes the spans of a link's directions, from meters or from a log, through the
//! ten-second rule and into bookings. What all this takes for granted is in [`assumptions`].
//! Nothing here does I/O or reads a clock.

mod assumptions;
mod blocks;
mod bounds;
mod comparison;
mod counters;
mod dater;
mod direction;
pub mod format1;
mod history;
mod join;
mod lines;
mod own;
mod reading;
mod sample;
mod setup;
mod stretch;
#[cfg(test)]
mod tests;

pub use bounds::bounds_of_errored_blocks;
pub use direction::Meter;
pub use join::{Books, Join, Lane, Outlook};
pub use reading::{Count, Counter, Field, PerField, Reading, StoredQuarter};
pub use sample::{Failure, Progress, Sample};
pub use setup::{Classify, Setup};
