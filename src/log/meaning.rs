//! What one row says was measured, as a span.

use super::{
    Blocks,
    column::{Column, Value},
    row::{Estimate, cause_of},
    sequence::TimedRow,
    shape::{Counted, FEWEST_BLOCKS_PER_SECOND, Shape},
};
use crate::{
    meter::bounds_of_errored_blocks,
    standard::{MAX_BLOCKS_PER_SECOND, Observation, TEN_SECONDS},
    table::Warnings,
    timeline::{Basis, Cause, Counts, Downtime, Errors, Severity, Span},
};

/// All ones in 16, 31 and 32 bits, with which equipment says that it has no count.
pub const NO_DATA: [u64; 3] = [u16::MAX as u64, i32::MAX as u64, u32::MAX as u64];
/// Beside errored blocks, a radio's own counts win in rows at least this long.
pub const LONG_ROW: i64 = 60;

/// Turns one direction's rows into spans, and notes what they rest on.
#[derive(Default)]
pub struct Meaning {
    blocks: Blocks,
    /// The most blocks that any second has had.
    most_blocks: i64,
    /// Some rows were classified by somebody else.
    pub classified: bool,
    /// BBER can be judged.
    pub counts_blocks: bool,
}

impl Meaning {
    pub fn new(blocks: Blocks) -> Self {
        Self { blocks, most_blocks: blocks.per_second.unwrap_or(0), ..Self::default() }
    }

    /// An error is the cause and the way out.
    #[inline]
    pub fn span(
        &mut self,
        row: &mut TimedRow,
        shape: &Shape,
        notes: &mut Warnings,
    ) -> Result<Span, String> {
        if shape.counted == Counted::WholeRow && !shape.is_evidence {
            drop_no_data(row);
        }
        let values = &row.values;
        let own_counts_win = values.is_classified()
            && !shape.is_evidence
            && (shape.counted == Counted::WholeRow
                || row.stated_seconds >= LONG_ROW
                || self.blocks.per_second.is_none() && !values[Column::Blocks].is_some());
        let span = match shape.counted {
            _ if own_counts_win || !values[Column::ErroredBlocks].is_some() => {
                self.totals(row, notes)?
            }
            Counted::EachSecond => self.seen(row, notes)?,
            _ => self.errored_blocks(row, notes)?,
        };
        if !values[Column::Suspect].is_set() {
            return Ok(span);
        }
        notes.add(row.line, "the row is suspect, so it is unmeasured, and its errors are doubtful");
        let (doubtful, doubtful_uas) = (span.counts.most_errors(), span.counts.most_unavailable());
        let mut gap = Span::doubtful_gap(span.start, span.seconds, Cause::Unusable, doubtful);
        if span.basis == Basis::Classified && (doubtful.any() || doubtful_uas > 0) {
            (gap.basis, gap.counts.doubtful_uas) = (Basis::Classified, doubtful_uas);
        }
        Ok(gap)
    }

    /// Seconds that each had the row's counts.
    #[inline]
    fn seen(&mut self, row: &TimedRow, notes: &mut Warnings) -> Result<Span, String> {
        if row.values[Column::Estimate].is_some() {
            return Err("estimate stands beside errored_blocks, which is exact; empty one".into());
        }
        let count = |column| at_most(row, column, MAX_BLOCKS_PER_SECOND);
        let errored_blocks = count(Column::ErroredBlocks)?.unwrap_or(0);
        let Some(blocks) = count(Column::Blocks)?.or(self.blocks.per_second) else {
            return Ok(unmeasured(row, notes));
        };
        let defect = row.values[Column::Defect].is_set();
        self.most_blocks = self.most_blocks.max(blocks);
        // The two counts are not read at the same instant, so one can be a second ahead.
        if errored_blocks > blocks + self.most_blocks && blocks > 0 && !defect {
            return Err(too_many_errored(errored_blocks, "a second", blocks));
        }
        if blocks.max(errored_blocks).checked_mul(row.seconds()).is_none() {
            return Err("the row has more blocks than can be counted; split it in two".into());
        }
        self.counts_blocks = true;
        let seen = Observation { errored_blocks, blocks, defect };
        Ok(Span::observed(row.time.start, row.seconds(), seen, self.blocks.threshold))
    }

    /// A total of errored blocks, which gives only the least and the most ES and SES.
    fn errored_blocks(&mut self, row: &TimedRow, notes: &mut Warnings) -> Result<Span, String> {
        let seconds = row.seconds();
        let count = |column| at_most(row, column, seconds.saturating_mul(MAX_BLOCKS_PER_SECOND));
        let errored = count(Column::ErroredBlocks)?.unwrap_or(0);
        let due = self.blocks.per_second.map(|rate| rate.saturating_mul(seconds));
        let Some(blocks @ 1..) = count(Column::Blocks)?.or(due) else {
            return Ok(unmeasured(row, notes));
        };
        if errored > blocks.saturating_add(blocks / seconds) {
            return Err(too_many_errored(errored, "a row", blocks));
        }
        self.counts_blocks = true;
        let bounds = bounds_of_errored_blocks(errored, blocks, seconds, self.blocks.threshold);
        let mut span = Span { start: row.time.start, ..bounds };
        let Counts { errors: least, .. } = span.counts;
        if row.values[Column::Defect].is_set() {
            let most = Errors { es: seconds, ses: seconds, bbe: span.counts.most_errors().bbe };
            let least = Errors { es: least.es.max(1), ses: least.ses.max(1), bbe: 0 };
            (span.counts.errors, span.counts.doubtful) = (least, most - least);
            (span.basis, span.cause) = (Basis::Estimate(Severity::Maybe), Cause::Defect);
        }
        if let Some(uas @ 1..) = seconds_in(row, Column::Uas, 0)? {
            let down = Downtime::sure(uas.min(seconds));
            span = Span { basis: Basis::Classified, ..span.with_downtime(down) };
        }
        Ok(span)
    }

    /// Totals of ES and SES, as a radio, a management system or `export` gives them.
    fn totals(&mut self, row: &TimedRow, notes: &mut Warnings) -> Result<Span, String> {
        let (start, seconds) = (row.time.start, row.seconds());
        let most_blocks = (seconds + TEN_SECONDS).saturating_mul(MAX_BLOCKS_PER_SECOND);
        let of_blocks = |column| at_most(row, column, most_blocks);
        // A radio takes back or adds up to ten seconds when its state changes.
        let of_seconds = |column| seconds_in(row, column, TEN_SECONDS);
        let (es, ses) = (of_seconds(Column::Es)?, of_seconds(Column::Ses)?);
        let uas = seconds_in(row, Column::Uas, 0)?.map(|uas| match uas == row.stated_seconds {
            true if seconds - uas < LONG_ROW => seconds,
            _ => uas.min(seconds),
        });
        let mut bbe = of_blocks(Column::Bbe)?;
        let mut doubtful = Errors {
            es: of_seconds(Column::DoubtfulEs)?.unwrap_or(0),
            ses: of_seconds(Column::DoubtfulSes)?.unwrap_or(0),
            bbe: of_blocks(Column::DoubtfulBbe)?.unwrap_or(0),
        };
        if let (None, Some(errored)) = (bbe, of_blocks(Column::ErroredBlocks)?) {
            // Errored blocks are BBE, but for those in an SES or in unavailable time.
            let sure = if ses == Some(0) && uas.unwrap_or(0) == 0 { errored } else { 0 };
            (bbe, doubtful.bbe) = (Some(sure), errored - sure);
        }
        let errors = Errors { es: es.unwrap_or(0), ses: ses.unwrap_or(0), bbe: bbe.unwrap_or(0) };
        let mut counts = Counts { available: seconds, errors, doubtful, ..Counts::default() };
        let (cause, estimate) = (cause_of(&row.values), Estimate::of(&row.values));
        let most_bbe_each = at_most(row, Column::MostBbeEach, MAX_BLOCKS_PER_SECOND)?;

        let basis = match estimate {
            Some(Estimate::Unmeasured) => {
                let mut gap = Span::doubtful_gap(start, seconds, cause, doubtful);
                gap.counts.doubtful_uas = seconds_in(row, Column::DoubtfulUas, 0)?.unwrap_or(0);
                return Ok(Span { most_bbe_each, ..gap });
            }
            Some(Estimate::Bounds(_)) if es.or(ses).or(bbe).is_none() => {
                return Ok(unmeasured(row, notes));
            }
            Some(Estimate::Bounds(severity)) => {
                counts.estimated = seconds;
                Basis::Estimate(severity)
            }
            _ if uas != Some(seconds) && (es.is_none() || ses.is_none()) => {
                return Ok(self.incomplete(row, errors, uas.unwrap_or(0), notes));
            }
            _ => {
                if uas.is_none() {
                    notes.add(
                        row.line,
                        "the row has no uas, so all of its seconds count as available",
                    );
                }
                counts.unavailable = uas.unwrap_or(0);
                let rest = seconds - counts.unavailable;
                let within_rest =
                    |column| Ok::<_, String>(seconds_in(row, column, 0)?.unwrap_or(0).min(rest));
                let measured = seconds_in(row, Column::MeasuredSeconds, LONG_ROW)?;
                let short_by = measured.map_or(0, |measured| (seconds - measured).clamp(0, rest));
                counts.available = rest - within_rest(Column::UnmeasuredSeconds)?.max(short_by);
                counts.doubtful_uas = within_rest(Column::DoubtfulUas)?;
                self.classified = true;
                if estimate.is_some() { Basis::Joined } else { Basis::Classified }
            }
        };
        let rate = self.blocks.per_second.or(of_blocks(Column::Blocks)?.map(|blocks| {
            // No path has so few blocks in all of a long row, so those are of each second.
            let of_each = blocks / seconds;
            if of_each < FEWEST_BLOCKS_PER_SECOND as i64 { blocks } else { of_each }
        }));
        let by_rate = rate.map(|rate| rate.saturating_mul((counts.available - errors.ses).max(0)));
        let background = of_blocks(Column::BackgroundBlocks)?.or(by_rate);
        counts.background_blocks = background.unwrap_or(0);
        self.counts_blocks |= bbe.is_some() && background.is_some();
        Ok(Span { start, seconds, basis, counts, cause, most_bbe_each })
    }

    /// A row that lacks ES or SES is unmeasured, but the errors that it does show have happened.
    fn incomplete(
        &mut self,
        row: &TimedRow,
        errors: Errors,
        uas: i64,
        notes: &mut Warnings,
    ) -> Span {
        let gap = unmeasured(row, notes);
        if !errors.any() && uas == 0 {
            return gap;
        }
        self.classified = true;
        let ses_unknown = if row.values[Column::Ses].is_some() { 0 } else { errors.es };
        let counts = Counts {
            unavailable: uas,
            errors: Errors { es: errors.es.max(errors.ses), ..errors },
            doubtful: Errors { ses: ses_unknown, ..Errors::NONE },
            ..Counts::default()
        };
        Span { basis: Basis::Classified, counts, ..gap }
    }
}

fn unmeasured(row: &TimedRow, notes: &mut Warnings) -> Span {
    let text = "the row lacks a count, so its time is unmeasured; \
         if the log leaves out zeros, give --absent-is-clean";
    notes.add(row.line, text);
    let most = if row.values[Column::Defect].is_set() { row.seconds() } else { 0 };
    let doubtful = Errors { es: most, ses: most, bbe: 0 };
    Span::doubtful_gap(row.time.start, row.seconds(), Cause::NoReading, doubtful)
}

/// Empties the counts that are all ones. As a count of blocks 65535 is possible, so there it goes
/// only together with a count of seconds.
fn drop_no_data(row: &mut TimedRow) {
    let most = (row.stated_seconds + TEN_SECONDS) as u64;
    let is_no_data = |count: &u64| NO_DATA.contains(count) && *count > most;
    let of_seconds = [Column::Es, Column::Ses, Column::Uas].map(|column| row.values[column].get());
    let mark = of_seconds.into_iter().flatten().find(is_no_data);
    for column in Column::ERRORS {
        let count = row.values[column].get();
        if count == mark || count == Some(u32::MAX.into()) {
            row.values[column] = Value::NONE;
        }
    }
}

#[inline(always)]
fn at_most(row: &TimedRow, column: Column, most: i64) -> Result<Option<i64>, String> {
    match row.values[column].get() {
        Some(count) if count > most as u64 => Err(format!(
            "{} {count} is above the limit of {most}; \
             correct it, or give --cumulative if the log has running counters",
            column.name()
        )),
        count => Ok(count.map(|count| count as i64)),
    }
}

/// A count of seconds, which may exceed the row's by `allowance`.
#[inline]
fn seconds_in(row: &TimedRow, column: Column, allowance: i64) -> Result<Option<i64>, String> {
    let seconds = row.seconds().max(row.stated_seconds);
    match row.values[column].get() {
        Some(count) if count > (seconds + allowance) as u64 => Err(format!(
            "{} {count} is more than {seconds} s can hold; correct it, give --cumulative if the \
             log has running counters, or give the row's length as in --row-seconds 900",
            column.name()
        )),
        count => Ok(count.map(|count| count as i64)),
    }
}

#[cold]
fn too_many_errored(errored: i64, within: &str, blocks: i64) -> String {
    format!(
        "{errored} errored blocks do not fit {within} of {blocks} blocks; \
         check the block rate, or give --cumulative if the log has running counters"
    )
}
