//! Reads a row's cells into values.

use csv::ByteRecord;

use super::{
    Dialect, MAX_LOG_SECONDS,
    column::{Column, Value, Values},
    flags,
    layout::{Group, Layout, Place},
    levels,
    times::Stamps,
};
use crate::{
    table::{Error, encoding::utf8_or_code_page, number::Numbers, period, shown},
    timeline::{Cause, Severity},
};

/// What one line says of one direction, before it is known how long the rows are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub line: u64,
    pub stamps: Stamps,
    pub values: Values,
    /// How many more lines say the same, each of one second later; negative if of one earlier.
    pub run: i64,
}

/// The words of the column `estimate`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimate {
    Unmeasured,
    Joined,
    Bounds(Severity),
}

impl Estimate {
    const ALL: [Self; 5] = [
        Self::Unmeasured,
        Self::Joined,
        Self::Bounds(Severity::No),
        Self::Bounds(Severity::Maybe),
        Self::Bounds(Severity::Sure),
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Unmeasured => "unmeasured",
            Self::Joined => "joined",
            Self::Bounds(severity) => severity.name(),
        }
    }

    pub fn of(values: &Values) -> Option<Self> {
        values[Column::Estimate].get().map(|place| Self::ALL[place as usize])
    }
}

pub fn cause_of(values: &Values) -> Cause {
    values[Column::Cause].get().map(|place| Cause::ALL[place as usize]).unwrap_or_default()
}

/// What it takes to read the cells of a table's rows.
pub struct Cells<'a> {
    dialect: &'a Dialect,
    pub numbers: Numbers,
    /// What each column of status said first. A row that says the same is taken to be sound.
    usual_statuses: Vec<Option<Vec<u8>>>,
    /// The seconds in the unit of a column `period`, where its header gives one.
    period_unit: Option<i64>,
}

impl<'a> Cells<'a> {
    pub fn new(layout: &Layout, dialect: &'a Dialect) -> Self {
        Self {
            dialect,
            numbers: Numbers::new(dialect.decimal_mark),
            usual_statuses: vec![None; layout.statuses.len()],
            period_unit: layout.field(Column::Period).and_then(|field| field.heading.unit()),
        }
    }

    #[inline]
    pub fn read(&mut self, group: &Group, record: &ByteRecord, row: &mut Row) -> Result<(), Error> {
        for &(place, column) in &group.cells {
            self.read_one(column, Place(Some(place)).cell(record), row)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn read_one(&mut self, column: Column, cell: &[u8], row: &mut Row) -> Result<(), Error> {
        self.value(column, cell, row).map_err(|fault| refusal(row.line, column, cell, fault))
    }

    /// An error continues a sentence about the cell.
    #[inline(always)]
    fn value(&mut self, column: Column, cell: &[u8], row: &mut Row) -> Result<(), &'static str> {
        let values = &mut row.values;
        match column {
            Column::Defect => {
                let fault = "is neither yes nor no; write 1/0, true/false or yes/no";
                values[column] = u64::from(flags::yes_or_no(cell).ok_or(fault)?).into();
            }
            Column::Suspect if flags::says_suspect(cell) => values[Column::Suspect] = 1.into(),
            Column::Valid if !flags::says_valid(cell) => values[Column::Suspect] = 1.into(),
            Column::Suspect | Column::Valid => {}
            Column::Seconds | Column::Minutes | Column::Period => self.length(column, cell, row)?,
            Column::Estimate | Column::Cause if cell.is_empty() => {}
            Column::Estimate => {
                let fault = "is not severe, maybe-severe, not-severe, joined or unmeasured; \
                     correct it, or rename the column";
                let place = place_among(Estimate::ALL.map(Estimate::name), cell);
                values[column] = place.get().ok_or(fault)?.into();
            }
            Column::Cause => values[column] = place_among(Cause::ALL.map(Cause::name), cell),
            Column::ReceiveLevel | Column::TransmitLevel | Column::Snr => {
                values[column] = levels::value(cell)
            }
            _ if cell.is_empty() && self.dialect.absent_is_clean => {
                values[column] = Column::ERRORS.contains(&column).then_some(0).into();
            }
            _ => values[column] = self.numbers.count(cell, row.line)?.into(),
        }
        Ok(())
    }

    fn length(&mut self, column: Column, cell: &[u8], row: &mut Row) -> Result<(), &'static str> {
        let (number, unit) = match period::with_unit(cell) {
            Some(seconds) => (Some(seconds as u64), Some(1)),
            None => match (self.numbers.count(cell, row.line)?, column) {
                (number, Column::Seconds) => (number, Some(1)),
                (number, Column::Minutes) => (number, Some(60)),
                (number, _) => (number, self.period_unit),
            },
        };
        let Some(number) = number else { return Ok(()) };
        let length = number.saturating_mul(unit.unwrap_or(1) as u64);
        if length == 0 {
            return Err("covers no time; remove the row");
        }
        if length > MAX_LOG_SECONDS as u64 {
            return Err("is above the limit of 20 years; correct it");
        }
        row.values[if unit.is_some() { Column::Seconds } else { Column::Period }] = length.into();
        Ok(())
    }

    /// Marks the row as suspect if a column of status says so, and asks where one is unclear.
    pub fn read_statuses(
        &mut self,
        layout: &Layout,
        record: &ByteRecord,
        row: &mut Row,
    ) -> Result<(), Error> {
        for (&place, usual) in layout.statuses.iter().zip(&mut self.usual_statuses) {
            let cell = Place(Some(place)).cell(record);
            if usual.as_deref() == Some(cell) {
                continue;
            }
            let is_sound =
                |cell: &[u8]| cell.is_empty() || flags::suspect_by_itself(cell) == Some(false);
            match usual {
                _ if flags::suspect_by_itself(cell) == Some(true) => {
                    row.values[Column::Suspect] = 1.into()
                }
                None => *usual = Some(cell.into()),
                Some(usual) if is_sound(usual) && is_sound(cell) => {}
                // A remark may say anything.
                Some(_) if layout.fields[place].role.is_none() => {}
                // Beside counts of blocks, a status is more likely the link's than the row's.
                Some(_) if layout.has(Column::ErroredBlocks) && !layout.has(Column::Es) => {}
                Some(usual) => {
                    let (header, now) = (layout.fields[place].shown(), shown(cell));
                    let usual = shown(usual);
                    let message = format!(
                        "{header} changes from {usual} to {now}, which may mean that rows are \
                         not valid; give --column valid={header} if it says yes for good rows, \
                         suspect=HEADER if it does for bad ones, or else ignore=HEADER"
                    );
                    return Err(Error::at(row.line, message));
                }
            }
        }
        Ok(())
    }
}

fn place_among<const N: usize>(names: [&str; N], cell: &[u8]) -> Value {
    let word = utf8_or_code_page(cell).0;
    let place = names.iter().position(|name| name.eq_ignore_ascii_case(word.trim()));
    place.map(|place| place as u64).into()
}

#[cold]
fn refusal(line: u64, column: Column, cell: &[u8], fault: &str) -> Error {
    Error::at(line, format!("{} {} {fault}", column.name(), shown(cell)))
}
