//! The words that the meter, the ledger and the store share: time, counts, and spans of seconds.

mod booking;
mod calendar;
mod cause;
mod counts;
mod direction;
mod parts;
mod span;
mod time;

pub use booking::Booking;
pub use calendar::{Calendar, Month, MonthChoice, MonthId, Zone};
pub use cause::Cause;
pub use counts::{BothResults, Counts, Errors, Tally};
pub use direction::{DirectionId, Tags};
pub use span::{Basis, Downtime, Severity, Span};
pub use time::{Instant, Millis, Second};
