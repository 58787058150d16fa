//! A month's seconds out of the store as a log, and any log into results.

mod accounts;
mod export;
mod gathered;
mod links;
mod paths;
mod replay;
mod rows;
#[cfg(test)]
mod tests;

pub use export::{Detail, export, export_path};
pub use links::{ReplayDirections, ReplayJoin, ReplayLink, ReplayLinks};
pub use replay::{ReplayOptions, replay, replay_files};
