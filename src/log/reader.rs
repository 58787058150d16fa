//! Goes through a table's rows, and tells data from what people put around it.

use csv::ByteRecord;

use super::{
    Dialect, Log, Table,
    column::{Column, Values},
    header::{self, Field},
    layout::{Layout, Marks, Place},
    row::{Cells, Row},
    series::Part,
    sorter::{Series, Sorted, Sorter},
    summary,
    survey::Survey,
    times::Times,
};
use crate::{
    table::{Candidate, Error, Headed, Warnings, encoding::utf8_or_code_page, is_blank},
    timeline::Zone,
};

/// What a row of totals starts with.
const TOTALS: [&str; 5] = ["total", "totals", "grand total", "sum", "summe"];

/// Where a table comes from.
#[derive(Clone)]
pub struct Origin {
    /// The file, and the sheet in it.
    pub name: String,
    /// The link of rows that name none.
    pub link: Option<String>,
}

/// Reads all rows below a header into `log`.
pub fn read(log: &mut Log, origin: &Origin, headed: Headed<Vec<Field>>) -> Result<(), Error> {
    let Headed { header, line, first_rows, mut records } = headed;
    let (dialect, zone, utc) = (log.dialect, log.zone, Zone::default());
    let begin = |layout: Layout, line| {
        let zone = if layout.in_utc { &utc } else { zone };
        Reader::new(layout, line, origin, dialect, zone)
    };
    let mut reader = begin(Layout::new(header, &first_rows), line);
    let (mut record, mut above, mut last_width) = (ByteRecord::new(), ByteRecord::new(), 0);
    while let Some(line) = records.next(&mut record)? {
        if record.len() < last_width && records.ended_mid_line() && !record.iter().all(is_blank) {
            reader.warnings.add(line, "the last row is cut short, and is left out");
        } else if let Some(refusal) = reader.row(&record, line, log)? {
            match header::fields(Candidate { cells: &record, above: &above }, dialect) {
                Ok(fields) if reader.layout.is_headed(&fields) => {}
                // Logs that were joined may differ in their columns.
                Ok(fields) => {
                    std::mem::replace(&mut reader, begin(Layout::new(fields, &[]), line))
                        .finish(log)?;
                }
                Err(_) if reader.passes_over(&record, line) => {}
                Err(_) => return Err(refusal),
            }
            above.clone_from(&record);
        }
        last_width = record.len().min(reader.layout.fields.len());
    }
    reader.finish(log)
}

struct Reader<'a> {
    name: String,
    header_line: u64,
    layout: Layout,
    times: Times<'a>,
    cells: Cells<'a>,
    sorter: Sorter<'a>,
    survey: Survey,
    warnings: Warnings,
    /// Rows that are a second apart can be nothing but seconds.
    may_run: bool,
}

impl<'a> Reader<'a> {
    fn new(
        layout: Layout,
        line: u64,
        origin: &Origin,
        dialect: &'a Dialect,
        zone: &'a Zone,
    ) -> Self {
        let lengths = [Column::Seconds, Column::Minutes, Column::Period, Column::Counter];
        let may_run = !dialect.cumulative
            && dialect.row_seconds.is_none()
            && matches!(layout.marks, Marks::Start | Marks::End)
            && !lengths.into_iter().chain([Column::Es]).any(|column| layout.has(column));
        Self {
            name: origin.name.clone(),
            header_line: line,
            times: Times::new(zone, dialect.date_order),
            cells: Cells::new(&layout, dialect),
            sorter: Sorter::new(dialect, origin.link.clone()),
            survey: Survey::default(),
            warnings: Warnings::default(),
            may_run,
            layout,
        }
    }

    /// If the row has no time, returns why, since it may be no data at all.
    #[inline]
    fn row(
        &mut self,
        record: &ByteRecord,
        line: u64,
        log: &mut Log,
    ) -> Result<Option<Error>, Error> {
        let Self { layout, cells, sorter, survey, warnings, .. } = self;
        let (stamps, length) = match self.times.read(layout, record, line) {
            Ok(read) => read,
            Err(refusal) => return Ok(Some(refusal)),
        };
        let width = layout.fields.len();
        if record.len() > width && !record.iter().skip(width).all(is_blank) {
            let message = "the row has more cells than the header; \
                 put quotes around a value that holds the delimiter, or complete the header";
            return Err(Error::at(line, message));
        }
        for group in &layout.groups {
            let sorted = Sorted { layout, record, line, end: group.end };
            let Some(series) = sorter.find(&sorted, &mut log.links, warnings)? else { continue };
            let mut row = Row { line, stamps, values: Values::NONE, run: 0 };
            row.values[Column::Seconds] = length.into();
            cells.read(group, record, &mut row)?;
            if let Some(column) = series.counter {
                cells.read_one(column, layout.value.cell(record), &mut row)?;
            }
            if !layout.statuses.is_empty() {
                cells.read_statuses(layout, record, &mut row)?;
            }
            series.rows.push(&row, self.may_run, survey, &mut log.spool).map_err(Error::Spill)?;
        }
        Ok(None)
    }

    /// Whether a row with no time is one that measures nothing.
    fn passes_over(&mut self, record: &ByteRecord, line: u64) -> bool {
        let is_rule =
            |cell: &[u8]| is_blank(cell) || cell.iter().all(|byte| b"-=+_*: ".contains(byte));
        let Some(first) = record.iter().find(|cell| !is_rule(cell)) else { return true };
        let counts = [Column::ErroredBlocks, Column::Es, Column::Ses, Column::Value];
        let has_counts = self.layout.fields.iter().enumerate().any(|(place, field)| {
            counts.iter().any(|&column| field.is(column))
                && Place(Some(place)).cell(record).iter().any(u8::is_ascii_digit)
        });
        let first = utf8_or_code_page(first).0.trim().to_lowercase();
        let is_remark = first.starts_with('#') || TOTALS.contains(&first.trim_end_matches(':'));
        if is_remark || !has_counts {
            self.warnings.add(line, "the row has no time, and is left out as a remark or a total");
        }
        is_remark || !has_counts
    }

    fn finish(self, log: &mut Log) -> Result<(), Error> {
        let Self { name, header_line, layout, sorter, survey, mut warnings, .. } = self;
        let table = log.tables.len() as u32;
        for Series { address, mut rows, .. } in sorter.series {
            rows.close(&mut log.spool).map_err(Error::Spill)?;
            let direction = log.links.direction(address);
            let parts = rows.chunks.into_iter().enumerate();
            direction.parts.extend(parts.map(|(nth, chunk)| Part {
                chunk,
                table,
                starts_series: nth == 0,
            }));
            let stamp = rows.last.map(|row| row.stamps[0]);
            if let Some((from, to)) = std::mem::replace(&mut direction.last_stamp, stamp).zip(stamp)
                && from != to
            {
                log.steps_between_tables.add(from, to);
            }
        }
        let counters = sorter.counters;
        if layout.counter.exists() && survey.first_line.is_none() && !counters.is_empty() {
            let message = format!(
                "none of the counters {} is known; name them with --column es=NAME, ses=NAME and \
                 uas=NAME",
                summary::listed(counters.iter().map(Field::shown))
            );
            return Err(Error::at(header_line, message));
        }
        summary::unread(&layout, &counters).for_each(|text| warnings.add(header_line, &text));
        self.cells.numbers.finish(&mut warnings);
        let dates = self.times.finish(&mut warnings);
        log.tables.push(Table { name, header_line, layout, counters, survey, dates, shape: None });
        log.warnings.push(warnings);
        Ok(())
    }
}
