//! Sorts rows into series, and gives each series back oldest first.
//!
//! A series is what one table says of one direction, or of one of its counters where each row
//! has one count.

use std::io;

use super::{
    column::Column,
    row::Row,
    sequence::{Sequence, TimedRow},
    spool::{Chunk, Packer, Spool},
    survey::Survey,
    times::First,
};
use crate::{
    table::{Error, Warnings, clock::Stamp},
    timeline::Millis,
};

/// Some rows of a series. Those of one series follow each other in a direction's list.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub chunk: Chunk,
    /// The table that it is of.
    pub table: u32,
    pub starts_series: bool,
}

/// A series whose table is still being read.
#[derive(Default)]
pub struct OpenSeries {
    pub chunks: Vec<Chunk>,
    packer: Packer,
    /// The latest row, which the next may yet extend into a run.
    pub last: Option<Row>,
}

impl OpenSeries {
    /// A month of seconds is mostly runs, so `may_run` saves nearly all the work on it.
    #[inline]
    pub fn push(
        &mut self,
        row: &Row,
        may_run: bool,
        survey: &mut Survey,
        spool: &mut Spool,
    ) -> io::Result<()> {
        if let Some(last) = &mut self.last
            && may_run
            && let Some(run) = run_with(last, row)
        {
            // The first step shows that the rows are seconds. More would add nothing.
            if last.run == 0 {
                survey.add(row, Some(last));
            }
            last.run = run;
            return Ok(());
        }
        survey.add(row, self.last.as_ref());
        if let Some(last) = &self.last {
            self.packer.push(last);
        }
        self.last = Some(*row);
        if self.packer.is_full() {
            self.chunks.push(spool.store(&mut self.packer)?);
        }
        Ok(())
    }

    pub fn close(&mut self, spool: &mut Spool) -> io::Result<()> {
        self.last.iter().for_each(|last| self.packer.push(last));
        if !self.packer.is_empty() {
            self.chunks.push(spool.store(&mut self.packer)?);
        }
        Ok(())
    }
}

/// The run that `last` has with `next`, if that says the same of the next second.
#[inline]
fn run_with(last: &Row, next: &Row) -> Option<i64> {
    let step = next.stamps[0].early - last.stamps[0].early;
    let run = step.0 / 1000;
    let goes_on =
        step == Millis::seconds(run) && run.abs() == last.run.abs() + 1 && run * last.run >= 0;
    let is_alike = goes_on
        && next.values == last.values
        && next.stamps == last.stamps.map(|stamp| stamp.plus(step))
        && !next.stamps.iter().any(|stamp| stamp.is_repeated())
        && next.values[Column::ErroredBlocks].is_some();
    is_alike.then_some(run)
}

/// Reads a series back, oldest first.
pub struct SeriesRows<'a> {
    spool: &'a Spool,
    parts: &'a [Part],
    first: First,
    newest_first: bool,
    /// The next is the last.
    rows: Vec<Row>,
    /// What is left of a run, likewise.
    pieces: Vec<TimedRow>,
    pub sequence: Sequence<'a>,
}

impl<'a> SeriesRows<'a> {
    pub fn new(
        spool: &'a Spool,
        parts: &'a [Part],
        first: First,
        sequence: Sequence<'a>,
    ) -> io::Result<Self> {
        let mut rows = Vec::new();
        spool.load(parts[0].chunk, &mut rows)?;
        let newest_first = runs_backwards(&rows, first);
        let mut series =
            Self { spool, parts, first, newest_first, rows, pieces: Vec::new(), sequence };
        if newest_first {
            series.rows.clear();
        } else {
            series.rows.reverse();
            series.parts = &parts[1..];
        }
        Ok(series)
    }

    #[inline]
    pub fn next(&mut self, notes: &mut Warnings) -> Result<Option<TimedRow>, Error> {
        while let Some(row) = self.next_untimed().map_err(Error::Spill)? {
            if let Some(timed) = self.sequence.push(row, notes)? {
                return Ok(Some(timed));
            }
        }
        Ok(self.sequence.finish(notes))
    }

    #[inline]
    fn next_untimed(&mut self) -> io::Result<Option<TimedRow>> {
        if let Some(piece) = self.pieces.pop() {
            return Ok(Some(piece));
        }
        if self.rows.is_empty() {
            let part = match self.newest_first {
                true => self.parts.split_off_last(),
                false => self.parts.split_off_first(),
            };
            let Some(part) = part else { return Ok(None) };
            self.spool.load(part.chunk, &mut self.rows)?;
            if !self.newest_first {
                self.rows.reverse();
            }
        }
        let Some(Row { line, stamps, values, run }) = self.rows.pop() else { return Ok(None) };
        let stamp =
            stamps[self.first as usize].plus(Millis::seconds(self.sequence.shape.stamped_early_by));
        if run == 0 {
            let seconds = self.sequence.shape.seconds_of(&values);
            return Ok(Some(TimedRow::new(line, stamp, seconds, values)));
        }
        // Its ends stay rows of their own, since they must be held against their neighbours.
        let piece = |after: i64, seconds| {
            TimedRow::new(
                line + after.unsigned_abs(),
                stamp.plus(Millis::seconds(after)),
                seconds,
                values,
            )
        };
        let (first, last) = if self.newest_first { (run, 0) } else { (0, run) };
        self.pieces.push(piece(last, 1));
        if last - first > 1 {
            let mark = if self.sequence.shape.stamped_at_end { last - 1 } else { first + 1 };
            self.pieces.push(piece(mark, last - first - 1));
        }
        Ok(Some(piece(first, 1)))
    }
}

/// Goes by the shortest step from the first time to the second, whichever pass of a repeated hour
/// each is in.
fn runs_backwards(rows: &[Row], first: First) -> bool {
    let [row, later @ ..] = rows else { return false };
    let Stamp { early, late, .. } = row.stamps[first as usize];
    let mut others = later.iter().map(|row| row.stamps[first as usize]);
    match others.find(|other| other.early != early) {
        Some(next) if row.run == 0 => {
            let steps =
                [next.early - early, next.late - early, next.early - late, next.late - late];
            let steps = steps.into_iter().filter(|&step| step != Millis::ZERO);
            steps.min_by_key(|step| step.abs()).is_some_and(|step| step < Millis::ZERO)
        }
        _ => row.run < 0,
    }
}
