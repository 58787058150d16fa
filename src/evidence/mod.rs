//! A month's seconds out of the store as a log, and any log into results.

mod export;
mod replay;
mod rows;
#[cfg(test)]
mod tests;

pub use export::{Detail, export};
pub use replay::{ReplayDirections, ReplayOptions, replay};
