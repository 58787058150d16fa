//! Goes through a log's rows, and tells data from what people put around it.

use std::io::{Cursor, Read};

use csv::ByteRecord;

use super::{
    Log, Options,
    date_order::Attempts,
    directions::Directions,
    header::{self, Column, Header, Layout},
    row::Cells,
};
use crate::table::{
    Error, MAX_LINE_BYTES, Records, Warnings,
    encoding::{transcode, utf8_or_code_page},
    number::Numbers,
};

/// The header must lie in this much of the log's start.
const HEAD_BYTES: u64 = 2 * MAX_LINE_BYTES as u64;

/// What a row of totals starts with.
const TOTALS: [&str; 5] = ["total", "totals", "grand total", "sum", "summe"];

/// Reads a whole log.
pub fn read(input: impl Read, options: &Options) -> Result<Log, Error> {
    let mut text = transcode(input, options.dialect.encoding).map_err(Error::Input)?;
    let mut head = Vec::new();
    text.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(Error::Input)?;
    let Header { delimiter, line: header_line, layout } = header::find(&head, options.dialect)?;

    let mut reader = Reader {
        options,
        layout,
        numbers: Numbers::new(options.dialect.decimal_mark),
        directions: Directions::default(),
        attempts: Attempts::new(options),
        warnings: Warnings::default(),
        date_and_time: Vec::new(),
    };
    let mut records = Records::new(Cursor::new(head).chain(text), delimiter);
    let mut record = ByteRecord::new();
    while records.next(&mut record)?.is_some_and(|line| line < header_line) {}
    if let Some(text) = reader.layout.unread(&record) {
        reader.warnings.add(header_line, &text);
    }
    let mut last_width = 0;
    while let Some(line) = records.next(&mut record)? {
        if record.len() < last_width && records.ended_mid_line() && !record.iter().all(is_blank) {
            reader.warnings.add(line, "the last row is cut short, and is left out");
        } else {
            reader.row(&record, line)?;
        }
        last_width = record.len().min(reader.layout.width);
    }

    let Reader { numbers, directions, attempts, mut warnings, .. } = reader;
    let tracks = attempts.finish(directions, &mut warnings)?;
    if tracks.is_empty() {
        let message = "no row with a time follows the header; check that the log is complete";
        return Err(Error::at(header_line, message));
    }
    numbers.finish(&mut warnings);
    Ok(Log { tracks, warnings: warnings.into_lines() })
}

struct Reader<'a> {
    options: &'a Options<'a>,
    layout: Layout,
    numbers: Numbers,
    directions: Directions,
    attempts: Attempts<'a>,
    warnings: Warnings,
    /// Room to join the two, where they are in columns of their own.
    date_and_time: Vec<u8>,
}

impl Reader<'_> {
    fn row(&mut self, record: &ByteRecord, line: u64) -> Result<(), Error> {
        let Self { options, layout, numbers, directions, attempts, warnings, .. } = self;
        let mut time = layout.cell(record, Column::Time);
        let date = layout.cell(record, Column::Date);
        if !date.is_empty() && is_time_of_day(time) {
            self.date_and_time.clear();
            self.date_and_time.extend(date.iter().chain(b" ").chain(time));
            time = &self.date_and_time;
        }
        if let Err(fault) = attempts.read_time(time, line) {
            let refusal = Error::at(line, fault.message(time, options.zone));
            return if self.passes_over(record, line) { Ok(()) } else { Err(refusal) };
        }
        if record.len() > layout.width && !record.iter().skip(layout.width).all(is_blank) {
            let message = "the row has more cells than the header; \
                 put quotes around a value that holds the delimiter, or complete the header";
            return Err(Error::at(line, message));
        }
        let place =
            directions.find(layout.cell(record, Column::Direction), line, options, warnings)?;
        let mut cells = Cells { line, record, layout, numbers, warnings };
        let row = cells.read(options.dialect, directions.0[place].blocks)?;
        attempts.push((line, time), &row, directions, place)
    }

    /// Whether a row with no time is one that measures nothing.
    fn passes_over(&mut self, record: &ByteRecord, line: u64) -> bool {
        let Some(first) = record.iter().find(|cell| !is_blank(cell)) else { return true };
        let has_digit = |column| self.layout.cell(record, column).iter().any(u8::is_ascii_digit);
        let has_counts =
            [Column::ErroredBlocks, Column::Es, Column::Ses].into_iter().any(has_digit);
        // Logs that were joined may differ in their columns.
        if let Ok(layout) = Layout::of(record, self.options.dialect) {
            self.layout = layout;
            return true;
        }
        let first = utf8_or_code_page(first).0.trim().to_lowercase();
        let is_remark = first.starts_with('#') || TOTALS.contains(&first.trim_end_matches(':'));
        if is_remark || !has_counts {
            self.warnings.add(line, "the row has no time, and is left out as a remark or a total");
        }
        is_remark || !has_counts
    }
}

/// Nothing but spaces, or the padding that a power cut or DOS leaves at the end of a file.
fn is_blank(cell: &[u8]) -> bool {
    cell.iter().all(|byte| byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1a))
}

/// It starts with an hour, so its date is elsewhere.
fn is_time_of_day(cell: &[u8]) -> bool {
    const WITHOUT_DATE: usize = "00.00.00".len();
    cell.iter().take(3).any(|&byte| byte == b':') || (1..=WITHOUT_DATE).contains(&cell.len())
}
