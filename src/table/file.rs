//! Opens a file as one table or several, and finds each table's header.

use std::io::{Cursor, Read};

use csv::ByteRecord;
use encoding_rs::Encoding;
use flate2::read::MultiGzDecoder;

use super::{
    Error, MAX_LINE_BYTES, MAX_TITLE_ROWS, Records,
    aligned::Gutter,
    encoding::transcode,
    records::Separator,
    workbook::{self, MAX_UNPACKED_BYTES, Sheet},
};

/// The header must lie in this much of a table's start.
const HEAD_BYTES: u64 = 2 * MAX_LINE_BYTES as u64;
const FIRST_ROWS: usize = 2000;

const SEPARATORS: [Separator; 6] = [
    Separator::Delimiter(b','),
    Separator::Delimiter(b';'),
    Separator::Delimiter(b'\t'),
    Separator::Delimiter(b'|'),
    Separator::Spaces(Gutter::Wide),
    Separator::Spaces(Gutter::Narrow),
];

/// A text file, or one sheet of a workbook.
pub struct Table<'a> {
    pub sheet: Option<String>,
    head: Vec<u8>,
    rest: Box<dyn Read + 'a>,
}

/// A row that may be the header.
pub struct Candidate<'r> {
    pub cells: &'r ByteRecord,
    /// The row before it, which may name groups of columns.
    pub above: &'r ByteRecord,
}

/// Why a row is not the header.
pub struct Mismatch {
    /// How many of the wanted columns it has: the row with the most was probably meant.
    pub known: usize,
    pub message: String,
}

/// A table whose header has been found.
pub struct Headed<'a, T> {
    /// What the caller made of the header.
    pub header: T,
    pub line: u64,
    /// The first rows below the header, for a look at what the columns hold.
    pub first_rows: Vec<ByteRecord>,
    /// All rows below the header.
    pub records: Records<Box<dyn Read + 'a>>,
}

/// The tables in a file: text in any encoding, gzipped or not, or the sheets of a workbook.
pub fn open<'a>(
    mut input: impl Read + 'a,
    encoding: Option<&'static Encoding>,
) -> Result<Vec<Table<'a>>, Error> {
    let mut magic = Vec::new();
    input.by_ref().take(4).read_to_end(&mut magic).map_err(Error::Input)?;
    let whole = Cursor::new(magic.clone()).chain(input);
    let text = match magic[..] {
        [b'P', b'K', 3, 4] => {
            let sheets = workbook::sheets(whole, MAX_UNPACKED_BYTES)?.into_iter();
            return sheets
                .map(|Sheet { name, csv }| Table::new(Some(name), Box::new(csv)))
                .collect();
        }
        [0xd0, 0xcf, 0x11, 0xe0] => {
            let message = "this is an xls workbook, or one with a password; \
                 save it as CSV, or as xlsx without a password";
            return Err(Error::Format(message.into()));
        }
        [0x1f, 0x8b, ..] => transcode(MultiGzDecoder::new(whole), encoding),
        _ => transcode(whole, encoding),
    };
    Ok(vec![Table::new(None, text.map_err(Error::Input)?)?])
}

impl<'a> Table<'a> {
    fn new(sheet: Option<String>, mut rest: Box<dyn Read + 'a>) -> Result<Self, Error> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(Error::Input)?;
        Ok(Self { sheet, head, rest })
    }

    /// Finds the first row that `recognise` takes for a header. Only the right separator shows one.
    pub fn find_header<T>(
        self,
        mut recognise: impl FnMut(Candidate) -> Result<T, Mismatch>,
    ) -> Result<Headed<'a, T>, Error> {
        let mut nearest: Option<(u64, Mismatch)> = None;
        let mut unreadable = None;
        for separator in self.separators() {
            let mut records = Records::new(&self.head[..], separator);
            let (mut cells, mut above) = (ByteRecord::new(), ByteRecord::new());
            for _ in 0..=MAX_TITLE_ROWS {
                let next = records.next(&mut cells).map_err(|error| unreadable = Some(error));
                let Ok(Some(line)) = next else { break };
                match recognise(Candidate { cells: &cells, above: &above }) {
                    Ok(header) => return self.below(header, line, separator),
                    Err(miss)
                        if nearest.as_ref().is_none_or(|(_, best)| miss.known > best.known) =>
                    {
                        nearest = Some((line, miss));
                    }
                    Err(_) => {}
                }
                std::mem::swap(&mut cells, &mut above);
            }
        }
        Err(self.other_format().unwrap_or_else(|| match (nearest, unreadable) {
            (Some((line, miss)), _) if miss.known > 0 => Error::at(line, miss.message),
            (_, Some(error)) => error,
            (Some((line, miss)), None) => Error::at(
                line,
                format!("no header was found in the first {MAX_TITLE_ROWS} rows: {}", miss.message),
            ),
            (None, None) => Error::at(1, "the file is empty; it needs a header and rows below it"),
        }))
    }

    fn separators(&self) -> Vec<Separator> {
        match self.head[..] {
            _ if self.sheet.is_some() => vec![Separator::Delimiter(b',')],
            [b's', b'e', b'p', b'=', stated, b'\r' | b'\n', ..] => {
                [Separator::Delimiter(stated)].into_iter().chain(SEPARATORS).collect()
            }
            _ => SEPARATORS.into(),
        }
    }

    fn below<T>(self, header: T, line: u64, separator: Separator) -> Result<Headed<'a, T>, Error> {
        let mut first_rows = Vec::new();
        let mut records = Records::below(line, &self.head[..], separator)?;
        let mut record = ByteRecord::new();
        while first_rows.len() < FIRST_ROWS && matches!(records.next(&mut record), Ok(Some(_))) {
            if !(records.ended_mid_line() && self.head.len() as u64 == HEAD_BYTES) {
                first_rows.push(record.clone());
            }
        }
        let text: Box<dyn Read + 'a> = Box::new(Cursor::new(self.head).chain(self.rest));
        Ok(Headed { header, line, first_rows, records: Records::below(line, text, separator)? })
    }

    /// Names the format of a file that is no table.
    fn other_format(&self) -> Option<Error> {
        let has = |text: &str| memchr::memmem::find(&self.head, text.as_bytes()).is_some();
        let format = match self.head.trim_ascii_start() {
            [b'<', ..] if has("measCollecFile") || has("measDataFile") || has("<mdc") => {
                "a 3GPP measurement file in XML (measCollec)"
            }
            [b'<', ..] => "XML or HTML",
            [b'{', ..] | [b'[', b'{' | b'\r' | b'\n', ..] => "JSON",
            [b'%', b'P', b'D', b'F', ..] => "a PDF",
            _ if self.head.contains(&0) => {
                let message =
                    "this is not text in a known encoding; unpack it, or save it as CSV in UTF-8";
                return Some(Error::Format(message.into()));
            }
            _ => return None,
        };
        Some(Error::Format(format!(
            "this is {format}, which is not read; export it as CSV or xlsx"
        )))
    }
}
