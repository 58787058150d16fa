//! The words that the meter, the ledger and the store share: time, counts, and spans of seconds.

mod calendar;
mod cause;
mod counts;
mod span;

pub use calendar::{Calendar, Month, MonthId, Zone};
pub use cause::Cause;
pub use counts::{Counts, Errors, RadioCounts};
pub use span::{Basis, Booking, Severity, Span};

/// Unix time in seconds. A second is named by its start.
pub type Second = i64;

/// Unix time in milliseconds.
pub type Millis = i64;

/// The second in which an instant lies.
pub fn second_of(at: Millis) -> Second {
    at.div_euclid(1000)
}

/// A duration to the nearest second.
pub fn whole_seconds(duration: Millis) -> i64 {
    (duration + 500).div_euclid(1000)
}

/// A second as an instant, held to the years that can be written.
pub fn timestamp(second: Second) -> jiff::Timestamp {
    const YEAR_9000: Second = 221_845_392_000;
    jiff::Timestamp::from_second(second.clamp(0, YEAR_9000)).expect("the years are in range")
}
