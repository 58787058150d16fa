//! Finds the header, and with it the delimiter and what each cell means.

use csv::ByteRecord;

use super::{Dialect, MAX_TITLE_ROWS};
use crate::table::{Error, Records, encoding::utf8_or_code_page, shown};

/// A column that the reader knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Time,
    Date,
    Direction,
    Seconds,
    ErroredBlocks,
    Blocks,
    Defect,
    Es,
    Ses,
    Bbe,
    Uas,
    BackgroundBlocks,
    DoubtfulEs,
    DoubtfulSes,
    DoubtfulBbe,
    Estimate,
    Cause,
    DoubtfulUas,
    MostBbeEach,
    UnmeasuredSeconds,
}

impl Column {
    const ALL: [Self; 20] = [
        Self::Time,
        Self::Date,
        Self::Direction,
        Self::Seconds,
        Self::ErroredBlocks,
        Self::Blocks,
        Self::Defect,
        Self::Es,
        Self::Ses,
        Self::Bbe,
        Self::Uas,
        Self::BackgroundBlocks,
        Self::DoubtfulEs,
        Self::DoubtfulSes,
        Self::DoubtfulBbe,
        Self::Estimate,
        Self::Cause,
        Self::DoubtfulUas,
        Self::MostBbeEach,
        Self::UnmeasuredSeconds,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Date => "date",
            Self::Direction => "direction",
            Self::Seconds => "seconds",
            Self::ErroredBlocks => "errored_blocks",
            Self::Blocks => "blocks",
            Self::Defect => "defect",
            Self::Es => "es",
            Self::Ses => "ses",
            Self::Bbe => "bbe",
            Self::Uas => "uas",
            Self::BackgroundBlocks => "background_blocks",
            Self::DoubtfulEs => "doubtful_es",
            Self::DoubtfulSes => "doubtful_ses",
            Self::DoubtfulBbe => "doubtful_bbe",
            Self::Estimate => "estimate",
            Self::Cause => "cause",
            Self::DoubtfulUas => "doubtful_uas",
            Self::MostBbeEach => "most_bbe_each",
            Self::UnmeasuredSeconds => "unmeasured_seconds",
        }
    }

    pub fn names() -> [&'static str; Self::ALL.len()] {
        Self::ALL.map(Self::name)
    }

    pub fn named(name: &str) -> Option<Self> {
        let wanted = key(name);
        Self::ALL.into_iter().find(|column| key(column.name()) == wanted)
    }
}

/// A header without its case, its spacing, or a unit that changes nothing.
fn key(header: &str) -> String {
    let lower = header.trim().to_lowercase();
    let bare = ["(s)", "[s]", "(count)"].iter().find_map(|unit| lower.strip_suffix(unit));
    bare.unwrap_or(&lower).chars().filter(|&c| c.is_alphanumeric() || c == '%').collect()
}

/// Where the columns are.
pub struct Layout {
    places: [Option<usize>; Column::ALL.len()],
    pub width: usize,
}

/// Why a row is not the header.
pub struct Mismatch {
    /// How many of our columns it has: the row with the most was probably meant to be the header.
    known: usize,
    message: String,
}

impl Layout {
    pub fn of(record: &ByteRecord, dialect: &Dialect) -> Result<Self, Mismatch> {
        let keys: Vec<_> = record.iter().map(|cell| key(&utf8_or_code_page(cell).0)).collect();
        let renamed: Vec<_> = dialect.columns.iter().map(|(c, header)| (*c, key(header))).collect();
        let mut layout = Self { places: [None; Column::ALL.len()], width: record.len() };
        let mut fault = None;
        for column in Column::ALL {
            let stated = dialect.columns.iter().rfind(|(renamed, _)| *renamed == column);
            let header = stated.map_or(column.name(), |(_, header)| header);
            let mut wanted = key(header);
            if column == Column::Time && stated.is_none() && !keys.contains(&wanted) {
                let other = keys.iter().find(|key| matches!(&key[..], "timestamp" | "datetime"));
                wanted = other.cloned().unwrap_or(wanted);
            }
            if stated.is_none() && renamed.iter().any(|(_, taken)| *taken == wanted) {
                continue;
            }
            let mut places = (0..keys.len()).filter(|&place| keys[place] == wanted);
            layout.places[column as usize] = places.next();
            if places.next().is_some() {
                fault = Some(format!("two columns are called {}; rename one", shown(header)));
            } else if stated.is_some() && !layout.has(column) {
                fault = Some(format!("there is no column {}; check --column", shown(header)));
            }
        }
        if !layout.has(Column::Time) {
            layout.places.swap(Column::Time as usize, Column::Date as usize);
        }
        let missing = layout.missing().map(Column::name).map(|name| {
            let cells = shown(record.iter().collect::<Vec<_>>().join(&b","[..]));
            format!(
                "the header {cells} has no column {name}; \
                 add one, or name the log's own with --column {name}=HEADER"
            )
        });
        match fault.or(missing) {
            Some(message) => {
                Err(Mismatch { known: layout.places.iter().flatten().count(), message })
            }
            None => Ok(layout),
        }
    }

    fn missing(&self) -> Option<Column> {
        let classified = [Column::Es, Column::Ses];
        if !self.has(Column::Time) {
            Some(Column::Time)
        } else if self.has(Column::ErroredBlocks) {
            None
        } else if classified.iter().any(|&column| self.has(column)) {
            classified.into_iter().find(|&column| !self.has(column))
        } else {
            Some(Column::ErroredBlocks)
        }
    }

    pub fn has(&self, column: Column) -> bool {
        self.places[column as usize].is_some()
    }

    /// A row's cell, trimmed; empty if there is none.
    #[inline]
    pub fn cell<'r>(&self, record: &'r ByteRecord, column: Column) -> &'r [u8] {
        let cell = self.places[column as usize].and_then(|place| record.get(place));
        cell.unwrap_or_default().trim_ascii()
    }

    /// A warning of the other columns, since one may be a `defect` under another name.
    pub fn unread(&self, header: &ByteRecord) -> Option<String> {
        const MOST_LISTED: usize = 8;
        let mut unread = (header.iter().enumerate())
            .filter(|(place, cell)| !self.places.contains(&Some(*place)) && !cell.is_empty())
            .map(|(_, cell)| shown(cell));
        let listed = unread.by_ref().take(MOST_LISTED).collect::<Vec<_>>().join(", ");
        let more = if unread.next().is_some() { " and more" } else { "" };
        (!listed.is_empty()).then(|| {
            format!("columns not read: {listed}{more}; if one counts, use --column NAME=HEADER")
        })
    }
}

/// The header, and where it is.
pub struct Header {
    pub delimiter: u8,
    pub line: u64,
    pub layout: Layout,
}

/// Looks for the header in the start of a log. Only the right delimiter shows one.
pub fn find(head: &[u8], dialect: &Dialect) -> Result<Header, Error> {
    let stated = match head {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => Some(*delimiter),
        _ => None,
    };
    let mut record = ByteRecord::new();
    let mut nearest: Option<(u64, Mismatch)> = None;
    let mut unreadable = None;
    for delimiter in stated.into_iter().chain(*b",;\t|") {
        let mut records = Records::new(head, delimiter);
        for _ in 0..=MAX_TITLE_ROWS {
            let next = records.next(&mut record).map_err(|error| unreadable = Some(error));
            let Ok(Some(line)) = next else { break };
            match Layout::of(&record, dialect) {
                Ok(layout) => return Ok(Header { delimiter, line, layout }),
                Err(miss) if nearest.as_ref().is_none_or(|(_, best)| miss.known > best.known) => {
                    nearest = Some((line, miss));
                }
                Err(_) => {}
            }
        }
    }
    Err(match (nearest, unreadable) {
        (Some((line, miss)), _) if miss.known > 0 => Error::at(line, miss.message),
        _ if head.contains(&0) => Error::at(
            1,
            "this is not text in a known encoding; unpack it, or save it as CSV in UTF-8",
        ),
        (_, Some(error)) => error,
        (Some((line, miss)), None) => Error::at(
            line,
            format!("no header was found in the first {MAX_TITLE_ROWS} rows: {}", miss.message),
        ),
        (None, None) => {
            Error::at(1, "the log is empty; it needs a header and a row for each second")
        }
    })
}
