//! A link as the daemon runs it. Time comes in as an argument, and nothing here does I/O.

mod accounts;
pub mod clock;
mod direction;
mod link;
mod recent;
mod status;
mod watch;

pub use direction::{Checkpoint, DirectionMonitor};
pub use link::LinkMonitor;
pub use recent::{Mark, Recent};
pub use status::{DirectionStatus, SourceStatus};
