//! A small table, such as an inventory, read whole as text.

use std::{fs::File, path::Path};

use csv::ByteRecord;

use super::{Candidate, Error, Headed, Mismatch, encoding::utf8_or_code_page, is_blank, open};

/// The most text that is read whole, counting [`CELL_BYTES`] for each cell.
const MAX_BYTES: usize = 256 * 1024 * 1024;
const CELL_BYTES: usize = size_of::<String>();

/// A header, and the rows below it that are not empty.
#[derive(Debug)]
pub struct TextTable {
    pub header: TextRow,
    pub rows: Vec<TextRow>,
    /// Some bytes were no Unicode, and were taken for windows-1252.
    pub guessed_code_page: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct TextRow {
    /// The line of the file or the row of the sheet, from 1.
    pub number: u64,
    /// Trimmed, and without the empty cells at the row's end.
    pub cells: Vec<String>,
}

impl TextTable {
    /// Reads the table below the first row that `recognise` accepts, from the first sheet that has
    /// such a row.
    pub fn read(
        path: &Path,
        recognise: impl Fn(&[String]) -> Result<(), Mismatch>,
    ) -> Result<Self, Error> {
        let header = |row: Candidate| {
            let cells = cells_of(row.cells);
            recognise(&cells).map(|()| cells)
        };
        let mut refusal = None;
        for table in open(File::open(path).map_err(Error::Input)?, None)? {
            match table.find_header(header) {
                Ok(headed) => return Self::below(headed),
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        Err(refusal.expect("a file has at least one table"))
    }

    fn below(Headed { header, line, mut records, .. }: Headed<Vec<String>>) -> Result<Self, Error> {
        let header = TextRow { number: line, cells: header };
        let mut table = Self { header, rows: Vec::new(), guessed_code_page: false };
        let (mut record, mut bytes) = (ByteRecord::new(), 0);
        while let Some(number) = records.next(&mut record)? {
            bytes += record.as_slice().len() + record.len() * CELL_BYTES;
            if bytes > MAX_BYTES {
                let mib = MAX_BYTES / 1024 / 1024;
                return Err(Error::at(number, format!("the table takes over {mib} MiB; split it")));
            }
            if !record.iter().all(is_blank) {
                table.guessed_code_page |= str::from_utf8(record.as_slice()).is_err();
                table.rows.push(TextRow { number, cells: cells_of(&record) });
            }
        }
        Ok(table)
    }
}

fn cells_of(record: &ByteRecord) -> Vec<String> {
    let text = |cell| utf8_or_code_page(cell).0.trim().to_owned();
    let mut cells: Vec<_> = record.iter().map(text).collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}
