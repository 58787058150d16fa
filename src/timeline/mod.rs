//! The words that the meter, the ledger and the store share: time, counts, and spans of seconds.

mod calendar;
mod cause;
mod counts;
mod direction;
mod span;
mod time;

pub use calendar::{Calendar, Month, MonthId, Zone};
pub use cause::Cause;
pub use counts::{Counts, Errors, RadioCounts};
pub use direction::DirectionId;
pub use span::{Basis, Booking, Severity, Span};
pub use time::{Instant, Millis, Second};
