//! Receive level, transmit level and SNR: what is kept of them, and what is usual for a hop.
//!
//! A direction's levels are those of the terminal at which it is received. So its transmit level
//! feeds the other direction.

mod history;
mod point;
mod reading;
mod recorder;
#[cfg(test)]
mod tests;
mod usual;

pub use history::{History, Resolution};
pub use point::{Point, Spread};
pub use reading::{Decibels, Levels, Quantity};
pub use recorder::Recorder;
pub use usual::{Ends, SunkLevel, Usual};
