//! Merges the series of one direction, and collects their rows into spans.

use std::{cmp::Reverse, collections::BinaryHeap, ops::Range};

use super::{
    Blocks, Dialect, MAX_LOG_SECONDS, Refusal, Table, Track,
    column::{Column, Values},
    counters::Counters,
    levels::LevelLog,
    meaning::Meaning,
    sequence::TimedRow,
    series::SeriesRows,
    shape::{Counted, Shape},
    spans::SpanList,
    survey::slack,
};
use crate::{
    meter::Classify,
    table::{Error, TIMES, Warnings},
    timeline::{Basis, Counts, Second, Span},
};

/// The rows of one series, and the table that they are of.
pub struct Source<'a> {
    pub table: usize,
    pub rows: SeriesRows<'a>,
}

pub struct TrackBuilder<'a> {
    tables: &'a [Table],
    /// Of each table.
    warnings: &'a mut [Warnings],
    dialect: &'a Dialect,
    blocks: Blocks,
    /// The time in which absent rows are clean.
    clean_within: Option<Range<Second>>,
    meaning: Meaning,
    spans: SpanList,
    levels: LevelLog,
    counters: Counters,
    /// Of the first row.
    start: Option<Second>,
    /// The span that reaches furthest, with its table and line.
    latest: Option<(Span, usize, u64)>,
}

impl<'a> TrackBuilder<'a> {
    pub fn new(
        tables: &'a [Table],
        warnings: &'a mut [Warnings],
        dialect: &'a Dialect,
        blocks: Blocks,
        clean_within: Option<Range<Second>>,
    ) -> Self {
        let (spans, start, latest) = Default::default();
        let meaning = Meaning::new(blocks);
        Self {
            tables,
            warnings,
            dialect,
            blocks,
            clean_within,
            meaning,
            spans,
            levels: LevelLog::default(),
            counters: Counters::new(blocks, dialect.counter_bits),
            start,
            latest,
        }
    }

    pub fn build(mut self, mut sources: Vec<Source>) -> Result<Track, Refusal> {
        match &mut sources[..] {
            [only] => {
                while let Some(mut row) = self.next(only)? {
                    self.book(only.table, &mut row, &only.rows.sequence.shape)?;
                }
            }
            several => self.merge(several)?,
        }
        let table = sources[0].table;
        let tables = self.tables;
        self.finish(table).map_err(|error| tables[table].refusal(error))
    }

    #[inline]
    fn next(&mut self, source: &mut Source) -> Result<Option<TimedRow>, Refusal> {
        let next = source.rows.next(&mut self.warnings[source.table]);
        next.map_err(|error| self.tables[source.table].refusal(error))
    }

    /// Takes the rows in order of time. Those for the same time complete each other.
    fn merge(&mut self, sources: &mut [Source]) -> Result<(), Refusal> {
        let mut heads =
            sources.iter_mut().map(|source| self.next(source)).collect::<Result<Vec<_>, _>>()?;
        let entry = |place, head: &Option<TimedRow>| {
            head.as_ref().map(|row| Reverse((row.time.start, place)))
        };
        let mut due: BinaryHeap<_> =
            heads.iter().enumerate().filter_map(|(place, head)| entry(place, head)).collect();
        let mut open: Option<(usize, TimedRow)> = None;
        while let Some(Reverse((_, place))) = due.pop() {
            let next = self.next(&mut sources[place])?;
            due.extend(entry(place, &next));
            let Some(row) = std::mem::replace(&mut heads[place], next) else { continue };
            let table = sources[place].table;
            // A poller may ask for each counter at a time of its own.
            let slack = slack(sources[place].rows.sequence.shape.seconds);
            if let Some((_, earlier)) = &mut open
                && self.tables[table].layout.counter.exists()
                && row.time.start - earlier.time.start <= slack
                && earlier.stated_seconds == row.stated_seconds
                && earlier.values.agrees_with(&row.values)
            {
                earlier.values.complete(&row.values);
            } else if let Some((place, mut earlier)) = open.replace((place, row)) {
                self.book(sources[place].table, &mut earlier, &sources[place].rows.sequence.shape)?;
            }
        }
        let Some((place, mut last)) = open else { return Ok(()) };
        self.book(sources[place].table, &mut last, &sources[place].rows.sequence.shape)
    }

    /// Every row of the direction comes through here, oldest first.
    #[inline]
    fn book(&mut self, table: usize, row: &mut TimedRow, shape: &Shape) -> Result<(), Refusal> {
        let of = &self.tables[table];
        if row.time.end - *self.start.get_or_insert(row.time.start) > MAX_LOG_SECONDS
            || row.time.end > TIMES.end
        {
            let message = "with this row the log spans over 20 years or passes the year 2199; \
                 correct the time that is wrong, or split the log";
            return Err(of.refusal(Error::at(row.line, message)));
        }
        if self.dialect.absent_is_clean && of.layout.counter.exists() {
            fill_absent_counters(&mut row.values, of);
        }
        let booked = if shape.counted == Counted::Running {
            self.levels.add_reading(&row.values, row.time.start);
            self.counters.read(row, of, shape, &mut self.warnings[table]);
            self.keep_metered_spans()
        } else {
            match self.meaning.span(row, shape, &mut self.warnings[table]) {
                Ok(span) => {
                    self.levels.add(&row.values, &span);
                    self.add(span, table, row.line)
                }
                Err(message) => Err(Error::at(row.line, message)),
            }
        };
        booked.map_err(|error| of.refusal(error))
    }

    fn keep_metered_spans(&mut self) -> Result<(), Error> {
        let mut spans = std::iter::from_fn(|| self.counters.next_span());
        spans.try_for_each(|span| self.spans.push(span)).map_err(Error::Spill)
    }

    #[inline]
    fn add(&mut self, mut span: Span, table: usize, line: u64) -> Result<(), Error> {
        if let Some((latest, other_table, other_line)) = &self.latest
            && span.start < latest.end()
        {
            if !say_the_same(latest, &span) {
                return Err(self.conflict(&span, line, *other_table, *other_line));
            }
            self.warnings[table].add(line, "the row repeats another file's, and counts once");
            let Some(rest) = span.within(latest.end()..Second::MAX) else { return Ok(()) };
            span = rest;
        }
        self.fill_until(span.start, &span)?;
        self.latest = Some((span, table, line));
        self.spans.push(span).map_err(Error::Spill)
    }

    #[cold]
    fn conflict(&self, span: &Span, line: u64, other_table: usize, other_line: u64) -> Error {
        let (other, time) = (&self.tables[other_table].name, span.start.timestamp());
        let message = format!(
            "this row and line {other_line} of {other} are two different rows for {time}; \
             remove one, or if they are of two links or directions, give each file a column \
             link or direction"
        );
        Error::at(line, message)
    }

    /// Books the time without rows as clean, if it is, at the block rate of a `neighbour`.
    #[inline]
    fn fill_until(&mut self, end: Second, neighbour: &Span) -> Result<(), Error> {
        let Some(within) = &self.clean_within else { return Ok(()) };
        let start = self.latest.as_ref().map_or(within.start, |(latest, ..)| latest.end());
        let (seconds, Counts { available, errors, background_blocks, .. }) =
            (end - start, neighbour.counts);
        if seconds <= 0 {
            return Ok(());
        }
        let seen = background_blocks / (available - errors.ses).max(1);
        let mut span = Span::clean(
            start,
            seconds,
            self.blocks.per_second.unwrap_or(seen).saturating_mul(seconds),
        );
        if self.meaning.classified {
            span.basis = Basis::Classified;
        }
        self.spans.push(span).map_err(Error::Spill)
    }

    fn finish(mut self, table: usize) -> Result<Track, Error> {
        if let Some(((latest, ..), within)) = self.latest.zip(self.clean_within.clone()) {
            self.fill_until(within.end, &latest)?;
        }
        self.counters.close();
        self.keep_metered_spans()?;
        let Some((extent, spans)) = self.spans.finish().map_err(Error::Spill)? else {
            let message = "the direction's first reading is only a baseline, and it has no other; \
                 add rows, or leave out --cumulative";
            return Err(Error::at(self.tables[table].first_line(), message));
        };
        let (classified, counts_blocks) = match self.counters.setup() {
            Some(setup) => (setup.classify == Classify::Radio, setup.counts_blocks()),
            None => (self.meaning.classified, self.meaning.counts_blocks),
        };
        let (start, end, levels) = (extent.start, extent.end, self.levels.finish());
        Ok(Track { start, end, classified, counts_blocks, spans, levels })
    }
}

/// Where each row has one count, one that is always zero has no row at all.
fn fill_absent_counters(values: &mut Values, table: &Table) {
    let of_seconds = [Column::Es, Column::Ses, Column::Uas];
    let is_classified = of_seconds.iter().any(|&column| table.has(column));
    for column in Column::ERRORS {
        if !values[column].is_some()
            && (table.has(column) || is_classified && of_seconds.contains(&column))
        {
            values[column] = 0.into();
        }
    }
}

/// Whether two spans that overlap agree about the seconds that they share.
fn say_the_same(earlier: &Span, later: &Span) -> bool {
    let shared = later.start..earlier.end().min(later.end());
    let told = |span: &Span| {
        let is_whole = shared == (span.start..span.end());
        let part = span.within(shared.clone()).filter(|_| is_whole || span.is_uniform())?;
        Some(Counts { background_blocks: 0, ..part.counts })
    };
    told(earlier).is_some() && told(earlier) == told(later)
}
