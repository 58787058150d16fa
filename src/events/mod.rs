//! Errors and outages gathered into events, and what the levels suggest about each.
//!
//! Nothing here feeds a count or a verdict.

mod cause;
mod fade;
mod gather;
#[cfg(test)]
mod tests;

pub use cause::{Explanation, Hop, LikelyCause};
pub use gather::{Burst, Bursts};
