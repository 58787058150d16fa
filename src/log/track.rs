//! Collects one direction's rows into spans.

use super::{
    Blocks, Dialect, Order, Track,
    counters::Differ,
    readings::Readings,
    row::Content,
    sequence::{Sequence, TimedRow},
    spans::SpanList,
};
use crate::{
    standard::Observation,
    table::{Error, Warnings},
    timeline::{Basis, Cause, Errors, Second, Span},
};

#[derive(Default)]
pub struct TrackBuilder {
    blocks: Blocks,
    sequence: Sequence,
    spans: SpanList,
    readings: Readings,
    classified: bool,
    counts_blocks: bool,
    first_line: u64,
    most_blocks: i64,
    trend: Trend,
    /// The first and the latest row with totals for an unknown length of time.
    unsized_rows: Option<(u64, Second)>,
    /// Two such rows were one second apart.
    one_second_apart: bool,
}

impl TrackBuilder {
    pub fn new(blocks: Blocks, first_line: u64) -> Self {
        Self { blocks, first_line, most_blocks: blocks.per_second.unwrap_or(0), ..Self::default() }
    }

    #[inline]
    pub fn push(&mut self, row: TimedRow, warnings: &mut Warnings) -> Result<(), Error> {
        self.sequence.push(row, warnings)?.map_or(Ok(()), |placed| self.book(&placed))
    }

    #[inline]
    fn book(&mut self, &TimedRow { line, start, ref row, .. }: &TimedRow) -> Result<(), Error> {
        let span = match row.content {
            Content::Seen(seen) => {
                self.check(seen, row.seconds).map_err(|message| Error::at(line, message))?;
                self.counts_blocks = true;
                self.trend.add(seen);
                Span::observed(start, row.seconds, seen, self.blocks.threshold)
            }
            Content::Counters(counters) => {
                self.counts_blocks = true;
                return self.readings.push(line, start, counters).map_err(Error::Spill);
            }
            Content::Totals { ref span, counts_blocks, length_assumed } => {
                self.classified |= matches!(span.basis, Basis::Classified | Basis::Joined);
                self.counts_blocks |= counts_blocks;
                if length_assumed {
                    let (_, latest) = self.unsized_rows.get_or_insert((line, start));
                    self.one_second_apart |= (*latest - start).abs() == 1;
                    *latest = start;
                }
                Span { start, ..**span }
            }
            Content::Unmeasured { defect } => {
                let most = if defect { row.seconds } else { 0 };
                let doubtful = Errors { es: most, ses: most, bbe: 0 };
                Span::doubtful_gap(start, row.seconds, Cause::NoReading, doubtful)
            }
        };
        self.spans.push(span).map_err(Error::Spill)
    }

    fn check(&mut self, seen: Observation, seconds: i64) -> Result<(), String> {
        let Observation { errored_blocks, blocks, defect } = seen;
        self.most_blocks = self.most_blocks.max(blocks);
        // The two counts are not read at the same instant, so one can be a second ahead.
        if errored_blocks > blocks + self.most_blocks && blocks > 0 && !defect {
            return Err(format!(
                "{errored_blocks} errored blocks do not fit a second of {blocks} blocks; \
                 check the block rate, or give --cumulative if the log has running counters"
            ));
        }
        match blocks.max(errored_blocks).checked_mul(seconds) {
            Some(_) => Ok(()),
            None => Err("the row has more blocks than can be counted; split it in two".into()),
        }
    }

    pub fn finish(
        mut self,
        name: Option<String>,
        dialect: &Dialect,
        warnings: &mut Warnings,
    ) -> Result<Track, Error> {
        if let Some(last) = self.sequence.finish(warnings) {
            self.book(&last)?;
        }
        if let Some((line, _)) = self.unsized_rows.filter(|_| !self.one_second_apart) {
            let message = "nothing says how many seconds these totals are for; \
                 add a column seconds, or give their length as in --row-seconds 900";
            return Err(Error::at(line, message));
        }
        let order = self.sequence.order();
        if self.trend.looks_cumulative(order) {
            let text = "the counts only ever rise; if they are running counters, give --cumulative";
            warnings.add(self.first_line, text);
        }
        if dialect.cumulative {
            let differ = Differ::new(self.blocks, dialect.counter_bits, warnings);
            self.spans = differ.spans(self.readings, order).map_err(Error::Spill)?;
        }
        let Some((extent, spans)) = self.spans.finish().map_err(Error::Spill)? else {
            let message = "the direction's first reading is only a baseline, and it has no other; \
                 add rows, or leave out --cumulative";
            return Err(Error::at(self.first_line, message));
        };
        let Self { classified, counts_blocks, .. } = self;
        Ok(Track { name, start: extent.start, end: extent.end, classified, counts_blocks, spans })
    }
}

/// Notices running counters that are read as counts of one second.
#[derive(Default)]
struct Trend {
    last: Option<Observation>,
    rises: u64,
    falls: u64,
}

impl Trend {
    const TELLING_STEPS: u64 = 3;

    fn add(&mut self, seen: Observation) {
        if let Some(last) = self.last.replace(seen) {
            let steps = [seen.errored_blocks - last.errored_blocks, seen.blocks - last.blocks];
            self.rises += u64::from(steps.iter().any(|&step| step > 0));
            self.falls += u64::from(steps.iter().any(|&step| step < 0));
        }
    }

    fn looks_cumulative(&self, order: Order) -> bool {
        let (rises, falls) = if order == Order::NewestFirst {
            (self.falls, self.rises)
        } else {
            (self.rises, self.falls)
        };
        // A counter does fall now and then, when it wraps or is reset.
        rises >= Self::TELLING_STEPS && falls <= rises / 10
    }
}
