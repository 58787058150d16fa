//! What there is to report, as values: from the store, from a log, or from a running daemon.

mod live;
mod overview;
mod result;
pub mod stored;

pub use live::{Health, Live};
pub use overview::{DirectionRow, LinkRow, Overview};
pub use result::{Doubtful, MonthResult, Report, SCOPE};
