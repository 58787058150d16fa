//! A link as the daemon runs it. Time comes in as an argument, and nothing here does I/O.

mod accounts;
mod backlog;
mod checkpoint;
pub mod clock;
mod direction;
mod link;
mod path;
mod recent;
mod status;
mod watch;

pub use checkpoint::Checkpoint;
pub use direction::DirectionMonitor;
pub use link::LinkMonitor;
pub use path::{HopEvidence, PathCheckpoint, PathDirection, PathMonitor};
pub use recent::{Mark, Recent};
pub use status::{DirectionStatus, SourceStatus};
