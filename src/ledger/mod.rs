//! Bookings into months, and months into verdicts. Nothing here does I/O or reads a clock.

mod episodes;
mod month;
mod terms;
mod verdict;

pub use episodes::{Episode, Episodes};
pub use month::{Books, Extent, MonthRecord, Window};
pub use terms::{Maintenance, Method, Objectives, PerKm, Terms};
pub use verdict::{Assessment, Judgement, Parameter, Reason, Verdict};
