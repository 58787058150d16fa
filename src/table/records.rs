//! Cuts text into rows of cells, with true line numbers and a bound on a row's length.

use std::io::{self, Read};

use csv::ByteRecord;

use super::{
    Error, MAX_LINE_BYTES,
    aligned::{Aligned, Gutter},
};

const BUFFER_BYTES: usize = 32 * 1024;

/// What stands between the cells of a row.
#[derive(Clone, Copy)]
pub enum Separator {
    Delimiter(u8),
    Spaces(Gutter),
}

pub struct Records<R> {
    csv: csv::Reader<Lines<R>>,
    aligned: Option<Aligned>,
}

impl<R: Read> Records<R> {
    pub fn new(input: R, separator: Separator) -> Self {
        let (delimiter, aligned) = match separator {
            Separator::Delimiter(delimiter) => (delimiter, None),
            // No CR gets past `Lines`, so each line is one cell.
            Separator::Spaces(gutter) => (b'\r', Some(Aligned::new(gutter))),
        };
        let lines = Lines { input, last: b'\n', in_row: 0, progress: Progress::Reading };
        let csv = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .quoting(aligned.is_none())
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER_BYTES)
            .from_reader(lines);
        Self { csv, aligned }
    }

    /// The rows below the header that is on `line`.
    pub fn below(line: u64, input: R, separator: Separator) -> Result<Self, Error> {
        let (mut records, mut record) = (Self::new(input, separator), ByteRecord::new());
        while records.next(&mut record)?.is_some_and(|read| read < line) {}
        if let Some(aligned) = &mut records.aligned {
            aligned.keep_columns();
        }
        Ok(records)
    }

    /// Reads the next row into `record`, and returns the line on which it starts.
    pub fn next(&mut self, record: &mut ByteRecord) -> Result<Option<u64>, Error> {
        let before = self.csv.position().line();
        let found = self.csv.read_byte_record(record);
        let lines = self.csv.get_mut();
        let progress = lines.progress;
        lines.in_row = 0;
        match found {
            Ok(true) => {}
            Ok(false) => return Ok(None),
            Err(_) if progress == Progress::Overlong => return Err(overlong(before)),
            Err(error) => return Err(Error::Input(error.into())),
        }
        let after = self.csv.position().line();
        let breaks = || memchr::memchr_iter(b'\n', record.as_slice()).count() as u64;
        // Every row ends with a line end, unless a quote has swallowed it.
        if progress == Progress::Ended {
            return Err(Error::at(after - breaks(), "a quote is never closed; close or remove it"));
        }
        let line = if after == before + 1 { before } else { after - 1 - breaks() };
        if record.as_slice().len() + record.len() > MAX_LINE_BYTES + 1 {
            return Err(overlong(line));
        }
        if let Some(aligned) = &mut self.aligned {
            aligned.cut(record);
        }
        Ok(Some(line))
    }

    /// The row just read is the last, and had no line end.
    pub fn ended_mid_line(&self) -> bool {
        self.csv.get_ref().progress == Progress::LineEndAdded
    }
}

/// Nothing but spaces, or the padding that a power cut or DOS leaves at the end of a file.
pub fn is_blank(cell: &[u8]) -> bool {
    cell.iter().all(|byte| byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1a))
}

fn overlong(line: u64) -> Error {
    let kib = MAX_LINE_BYTES / 1024;
    let way_out = "look for a quote that is never closed, and check that the file is CSV";
    Error::at(line, format!("the row does not end within {kib} KiB; {way_out}"))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Reading,
    LineEndAdded,
    Ended,
    Overlong,
}

/// Ends every line with LF, the only line end that `csv` counts, and stops an endless row.
struct Lines<R> {
    input: R,
    last: u8,
    /// Bytes passed on since a row was last completed.
    in_row: usize,
    progress: Progress,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.in_row > MAX_LINE_BYTES {
            self.progress = Progress::Overlong;
            return Err(io::ErrorKind::InvalidData.into());
        }
        while self.progress == Progress::Reading {
            let read = match self.input.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read?,
            };
            let Some(&last) = buffer[..read].last() else {
                if matches!(self.last, b'\n' | b'\r') {
                    break;
                }
                self.progress = Progress::LineEndAdded;
                buffer[0] = b'\n';
                return Ok(1);
            };
            let kept = unify_line_ends(&mut buffer[..read], self.last);
            self.last = last;
            self.in_row += kept;
            if kept > 0 {
                return Ok(kept);
            }
        }
        self.progress = Progress::Ended;
        Ok(0)
    }
}

/// Turns CR and CRLF into LF, in place, and returns the new length.
fn unify_line_ends(bytes: &mut [u8], byte_before: u8) -> usize {
    let mut after_cr = byte_before == b'\r';
    let (mut from, mut to) = (0, 0);
    loop {
        from += usize::from(after_cr && bytes.get(from) == Some(&b'\n'));
        let cr = memchr::memchr(b'\r', &bytes[from..]);
        let length = cr.map_or(bytes.len() - from, |at| at + 1);
        bytes.copy_within(from..from + length, to);
        (from, to) = (from + length, to + length);
        if cr.is_none() {
            return to;
        }
        bytes[to - 1] = b'\n';
        after_cr = true;
    }
}
