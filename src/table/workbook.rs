//! Turns the sheets of an xlsx workbook into CSV, so that they are read like any other table.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, BufReader, Read, Seek},
};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use jiff::{SignedDuration, civil::date};
use zip::ZipArchive;

use super::Error;

/// The most that a workbook may unpack to: about a million rows of ten cells.
pub const MAX_UNPACKED_BYTES: u64 = 512 * 1024 * 1024;
const MAX_SHEETS: usize = 500;
/// Excel's own limits.
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;

/// A sheet as comma-separated text, in which a line's number is its row's.
pub struct Sheet {
    pub name: String,
    pub csv: File,
}

/// The visible sheets of a workbook that unpacks to at most `limit` bytes.
pub fn sheets(input: impl Read, limit: u64) -> Result<Vec<Sheet>, Error> {
    // An archive is read from its end, which a pipe does not allow.
    let mut packed = tempfile::tempfile().map_err(Error::Spill)?;
    if io::copy(&mut input.take(limit + 1), &mut packed).map_err(Error::Input)? > limit {
        return Err(too_large(limit));
    }
    check_size(&packed, limit)?;
    let mut workbook = Xlsx::new(BufReader::new(packed)).map_err(damaged)?;
    let names: Vec<_> = (workbook.sheets_metadata().iter())
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    if !(1..=MAX_SHEETS).contains(&names.len()) {
        let found = names.len();
        return Err(Error::Format(format!(
            "the workbook has {found} visible sheets, where 1 to {MAX_SHEETS} can be read; \
             save the table as CSV"
        )));
    }
    let mut budget = Budget { limit, used: 0 };
    let sheet = |name: String| Ok(Sheet { csv: to_csv(&mut workbook, &name, &mut budget)?, name });
    names.into_iter().map(sheet).collect()
}

struct Budget {
    limit: u64,
    used: u64,
}

impl Budget {
    fn spend(&mut self, bytes: u64) -> Result<(), Error> {
        self.used = self.used.saturating_add(bytes);
        if self.used > self.limit { Err(too_large(self.limit)) } else { Ok(()) }
    }
}

/// Unpacks everything once, since the sizes that an archive states need not be true.
fn check_size(packed: &File, limit: u64) -> Result<(), Error> {
    let mut archive = ZipArchive::new(BufReader::new(packed)).map_err(damaged)?;
    let mut budget = Budget { limit, used: 0 };
    for place in 0..archive.len() {
        let part = archive.by_index(place).map_err(damaged)?;
        let stated = part.size();
        budget.spend(stated)?;
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).map_err(damaged)? > stated {
            return Err(damaged("a part is larger than it says"));
        }
    }
    Ok(())
}

fn to_csv(
    workbook: &mut Xlsx<BufReader<File>>,
    name: &str,
    budget: &mut Budget,
) -> Result<File, Error> {
    let day_zero = if workbook.has_1904_epoch() { date(1904, 1, 1) } else { date(1899, 12, 30) };
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let file = tempfile::tempfile().map_err(Error::Spill)?;
    let mut csv = csv::WriterBuilder::new().flexible(true).from_writer(file);
    let spill = |error: csv::Error| Error::Spill(error.into());
    let (mut row, mut row_number) = (csv::ByteRecord::new(), 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (number, column) = cell.get_position();
        let in_order = (number, column as usize) >= (row_number, row.len());
        if !in_order || number >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        let text = text_of(cell.get_value(), day_zero);
        if text.is_empty() {
            continue;
        }
        budget.spend(u64::from(number - row_number))?;
        for _ in row_number..number {
            csv.write_byte_record(&row).map_err(spill)?;
            row.clear();
        }
        row_number = number;
        // Cells that are left out, and shared strings, take more room here than in the workbook.
        let left_out = column as usize - row.len();
        budget.spend((left_out + text.len()) as u64)?;
        row.extend(std::iter::repeat_n("", left_out));
        row.push_field(text.replace(['\r', '\n'], " ").as_bytes());
    }
    csv.write_byte_record(&row).map_err(spill)?;
    let mut file = csv.into_inner().map_err(|error| Error::Spill(error.into_error()))?;
    file.rewind().map_err(Error::Spill)?;
    Ok(file)
}

fn text_of<'a>(value: &'a DataRef, day_zero: jiff::civil::Date) -> Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.into()
        }
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => number.to_string().into(),
        DataRef::Bool(truth) => truth.to_string().into(),
        DataRef::Error(error) => error.to_string().into(),
        DataRef::DateTime(days) => {
            time_of(days, day_zero).unwrap_or_else(|| days.as_f64().to_string()).into()
        }
    }
}

/// A workbook counts days, and so holds 14:30 as a hair less than that.
fn time_of(days: &ExcelDateTime, day_zero: jiff::civil::Date) -> Option<String> {
    let elapsed = SignedDuration::from_millis((days.as_f64() * 86_400_000.0).round() as i64);
    let time = day_zero.at(0, 0, 0, 0).checked_add(elapsed).ok()?;
    Some(if days.is_duration() || days.as_f64() <= 1.0 {
        format!("{:02}:{}", elapsed.as_hours(), time.strftime("%M:%S%.f"))
    } else {
        time.strftime("%F %T%.f").to_string()
    })
}

fn too_large(limit: u64) -> Error {
    let mib = limit / 1024 / 1024;
    Error::Format(format!("the workbook unpacks to over {mib} MiB; save the table as CSV"))
}

fn damaged(cause: impl ToString) -> Error {
    Error::Format(format!(
        "this is an archive, but no xlsx workbook that can be read ({}); \
         unpack it, or save it as CSV or xlsx",
        super::shown(cause.to_string())
    ))
}
