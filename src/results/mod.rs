//! What there is to report, as values: from the store, from a log, or from a running daemon.

mod advice;
mod events;
mod life;
mod live;
mod overview;
mod remedy;
mod result;
pub mod stored;

pub use advice::Advice;
pub use life::{Change, lost_histories};
pub use live::{Health, Live};
pub use overview::{DirectionRow, LinkRow, Overview};
pub use remedy::Obstacle;
pub use result::{Doubtful, Event, Gap, MonthResult, Report, SCOPE};
