//! The levels that a log's rows give.

use std::ops::Range;

use super::column::{Column, Value, Values};
use crate::{
    levels::{History, Levels, Quantity, Recorder},
    timeline::{Basis, Second, Span},
};

const COLUMNS: [(Column, Quantity); 3] = [
    (Column::ReceiveLevel, Quantity::Receive),
    (Column::TransmitLevel, Quantity::Transmit),
    (Column::Snr, Quantity::Snr),
];

/// A level's cell. One that is not a number is no level, and never a reason to refuse the counts.
pub fn value(cell: &[u8]) -> Value {
    if cell.trim_ascii().is_empty() {
        return Value::NONE;
    }
    // No level has thousands, so a comma is a decimal mark.
    let text = String::from_utf8_lossy(cell).replace(',', ".").replace(['−', '–'], "-");
    let number = text.trim().trim_end_matches(|c: char| c.is_alphabetic() || c.is_whitespace());
    u64::from(number.parse().unwrap_or(f32::NAN).to_bits()).into()
}

/// Keeps a direction's levels as the daemon would.
#[derive(Default)]
pub struct LevelLog {
    recorder: Recorder,
    /// The running counters of the row before.
    counters: Option<[Value; Column::ERRORS.len()]>,
}

impl LevelLog {
    /// Takes a row that was read as `span`.
    #[inline]
    pub fn add(&mut self, values: &Values, span: &Span) {
        let each_second = matches!(span.basis, Basis::Clean { .. } | Basis::Errored { .. });
        self.recorder.keep_around(span);
        self.read(values, span.start..if each_second { span.end() } else { span.start + 1 });
    }

    /// Takes a row of running counters.
    pub fn add_reading(&mut self, values: &Values, at: Second) {
        let counters = Column::ERRORS.map(|column| values[column]);
        let moved = self.counters.replace(counters).is_some_and(|before| before != counters);
        self.read(values, at..at + 1);
        if moved || values[Column::Defect].is_set() {
            self.recorder.keep_near(at..at + 1);
        }
    }

    #[inline]
    fn read(&mut self, values: &Values, time: Range<Second>) {
        if COLUMNS.iter().all(|&(column, _)| !values[column].is_some()) {
            return;
        }
        let figure = |&(column, quantity): &(Column, Quantity)| {
            Some((quantity, f32::from_bits(values[column].get()? as u32).into()))
        };
        let levels: Levels = COLUMNS.iter().filter_map(figure).collect();
        self.recorder.read_throughout(time, levels);
    }

    pub fn finish(self) -> History {
        self.recorder.finish()
    }
}
