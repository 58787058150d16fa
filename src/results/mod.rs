//! What there is to report, as values: from the store, from a log, or from a running daemon.

mod acceptance;
mod advice;
mod cover;
pub mod derive;
mod event_report;
mod events;
mod hops;
mod life;
mod live;
mod overview;
mod period;
#[cfg(test)]
mod period_tests;
mod pictures;
mod ranking;
mod remedy;
mod result;
mod slots;
pub mod stored;
mod year;

pub use acceptance::{Acceptance, LevelRange};
pub use advice::Advice;
pub use cover::{Addresses, Cover};
pub use event_report::EventReport;
pub use hops::{HopResult, path_time};
pub use life::{Change, lost_histories};
pub use live::{Health, Live};
pub use overview::{DirectionRow, LinkRow, Overview};
pub use pictures::Trace;
pub use ranking::{Rank, is_early_risk, keep_worst, worst_first};
pub use remedy::Obstacle;
pub use result::{Doubtful, Event, Gap, MonthResult, Report};
pub use slots::{Map, Slots, Sum, round_seconds};
pub use year::{MonthOfYear, TimeOf, YearReport, YearResult};
