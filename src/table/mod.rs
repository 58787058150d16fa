//! Reading a table as people and spreadsheets save it, with no knowledge of what its rows mean.
//!
//! `file` tells a workbook from text and finds the header, `encoding` turns bytes into text,
//! `records` cuts that into cells, and `number` and `clock` read a cell as a count or a time.

mod aligned;
pub mod clock;
pub mod encoding;
mod error;
mod file;
mod months;
mod notation;
pub mod number;
pub mod period;
mod records;
#[cfg(test)]
pub mod tests;
mod text;
mod workbook;
pub mod written_time;

pub use error::{Error, Warning, Warnings, shown};
pub use file::{Candidate, Headed, Mismatch, open};
pub use notation::{DateOrder, DecimalMark};
pub use records::{Records, is_blank};
pub use text::{TextRow, TextTable};

use crate::timeline::Second;

/// The longest row, with any line breaks in its cells.
pub const MAX_LINE_BYTES: usize = 64 * 1024;

/// The most rows above the header.
pub const MAX_TITLE_ROWS: usize = 100;

/// The years 1990 to 2199.
pub const TIMES: std::ops::Range<Second> =
    Second::from_unix(631_152_000)..Second::from_unix(7_258_118_400);
