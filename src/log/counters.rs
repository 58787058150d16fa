//! Turns running counters into spans, through wraps, resets and garbage.

use std::io;

use super::{
    Blocks, Order,
    readings::{Counters, Reading, Readings},
    spans::SpanList,
};
use crate::{
    standard::{MAX_BLOCKS_PER_SECOND, Observation},
    table::Warnings,
    timeline::{Cause, Errors, Span},
};

const USUAL_WIDTHS: [u32; 4] = [16, 24, 32, 64];
/// More than this many times the expected blocks is no change of modulation.
const MOST_TIMES_EXPECTED: i64 = 20;
/// The longest stretch that can be clean without a block total to prove it.
const SHORT_STRETCH: i64 = 5;
/// How many stretches without errors the expected rate is the median of.
const RATES_KEPT: usize = 60;

/// What the counters moved by between two readings.
#[derive(Clone, Copy)]
struct Change {
    errored_blocks: i64,
    blocks: Option<i64>,
    wrapped: bool,
}

pub struct Differ<'a> {
    stated: Blocks,
    bits: Option<u32>,
    /// Stated, or else learnt from `rates`.
    expected: Option<i64>,
    rates: Vec<i64>,
    warnings: &'a mut Warnings,
}

impl<'a> Differ<'a> {
    pub fn new(stated: Blocks, bits: Option<u32>, warnings: &'a mut Warnings) -> Self {
        Self { stated, bits, expected: stated.per_second, rates: Vec::new(), warnings }
    }

    pub fn spans(mut self, readings: Readings, order: Order) -> io::Result<SpanList> {
        let mut spans = SpanList::default();
        let mut readings = readings.read(order);
        let Some(mut base) = readings.next().transpose()? else { return Ok(spans) };
        let (mut held, mut last_second) = (None::<Reading>, base.second);
        for new in readings {
            let new = new?;
            last_second = new.second;
            let before = held.unwrap_or(base).counters;
            if before.blocks.is_some() && new.counters == (Counters { defect: false, ..before }) {
                self.warnings
                    .add(new.line, "the counters stood still, so the next row covers this");
                continue;
            }
            // Garbage can look possible, so each reading waits for the next to bear it out.
            let Some(middle) = held.replace(new) else { continue };
            if self.expected.is_none() {
                self.learn(&middle, &new);
            }
            let change = self.change(&base, &middle);
            let fits_between = change.is_some() && self.change(&middle, &new).is_some();
            if !fits_between && self.change(&base, &new).is_some() {
                let text = "the counters do not fit between their neighbours, and are left out";
                self.warnings.add(middle.line, text);
                continue;
            }
            spans.push(self.book(&base, &middle, change))?;
            base = middle;
        }
        if let Some(last) = held {
            spans.push(self.book(&base, &last, self.change(&base, &last)))?;
            base = last;
        }
        if last_second > base.second {
            spans.push(Span::gap(base.second + 1, last_second - base.second, Cause::Frozen))?;
        }
        Ok(spans)
    }

    /// The change from one reading to a later one, if it is possible.
    fn change(&self, old: &Reading, new: &Reading) -> Option<Change> {
        let (seconds, old, new) = (new.second - old.second, old.counters, new.counters);
        let errored_blocks = self.rise(old.errored_blocks, new.errored_blocks)?;
        let wrapped = new.errored_blocks < old.errored_blocks || new.blocks < old.blocks;
        let blocks = match old.blocks.zip(new.blocks) {
            Some((old, new)) => Some(self.rise(old, new)?),
            None => None,
        };
        let most_rate = match self.expected {
            // A width that is only guessed needs a closer fit, or a reset would pass for a wrap.
            Some(rate) if wrapped && self.bits.is_none() => (rate * 2).min(MAX_BLOCKS_PER_SECOND),
            Some(rate) => (rate * MOST_TIMES_EXPECTED).min(MAX_BLOCKS_PER_SECOND),
            None if wrapped => return None,
            None => MAX_BLOCKS_PER_SECOND,
        };
        let total = blocks.or(self.expected.map(|rate| rate.saturating_mul(seconds)))?;
        let most_errored = total.saturating_add(self.expected.unwrap_or(total / seconds));
        (total <= most_rate.saturating_mul(seconds) && errored_blocks <= most_errored)
            .then_some(Change { errored_blocks, blocks, wrapped })
    }

    /// How far a counter rose, if need be through a wrap.
    fn rise(&self, old: u64, new: u64) -> Option<i64> {
        let mut rise = new.wrapping_sub(old);
        if new < old {
            let needed = u64::BITS - old.leading_zeros();
            let bits = self.bits.or(USUAL_WIDTHS.into_iter().find(|&bits| bits >= needed));
            rise &= u64::MAX >> (u64::BITS - bits.filter(|&bits| bits >= needed)?);
        }
        rise.try_into().ok()
    }

    fn book(&mut self, old: &Reading, new: &Reading, change: Option<Change>) -> Span {
        let (start, seconds) = (old.second + 1, new.second - old.second);
        let expected = self.expected;
        self.learn(old, new);
        let Some(Change { errored_blocks, blocks, wrapped }) = change else {
            let text = "the counters fell or leapt, which is taken for a reset and is unmeasured";
            self.warnings.add(new.line, text);
            return Span::gap(start, seconds, Cause::Reset);
        };
        if wrapped && self.bits.is_none() {
            let text = "a counter is taken to have wrapped; if it is wider, give --counter-bits";
            self.warnings.add(new.line, text);
        }
        let due = expected.map(|rate| rate.saturating_mul(seconds));
        let total = blocks.or(due).unwrap_or(0);
        if seconds == 1 {
            let seen = Observation { errored_blocks, blocks: total, defect: new.counters.defect };
            return Span::observed(start, 1, seen, self.stated.threshold);
        }

        let own_rate = total / seconds;
        let rate = expected.unwrap_or(own_rate);
        let missing = due.is_some_and(|due| (due - total).saturating_mul(2) >= rate);
        let proven = match (blocks, due) {
            // Over a long stretch a reset can pass for a wrap, but not with the right total.
            (Some(_), Some(due)) => !missing && (!wrapped || total - due < rate),
            (Some(_), None) => false,
            (None, _) => seconds <= SHORT_STRETCH,
        };
        let defect = old.counters.defect || new.counters.defect;
        if proven && errored_blocks == 0 && !defect {
            return Span::clean(start, seconds, total);
        }
        let threshold = |blocks| self.stated.threshold.of(blocks).max(1);
        let mut most = Errors {
            es: errored_blocks.min(seconds),
            ses: (errored_blocks / threshold(rate.min(own_rate))).min(seconds),
            bbe: errored_blocks.min(seconds.saturating_mul(threshold(rate.max(own_rate)) - 1)),
        };
        if defect || missing {
            (most.es, most.ses) = (seconds, seconds);
        }
        let cause = if missing { Cause::BlocksMissing } else { Cause::NoReading };
        Span::doubtful_gap(start, seconds, cause, most)
    }

    /// Learns from impossible changes too, or one odd rate at the start would make all others so.
    fn learn(&mut self, old: &Reading, new: &Reading) {
        let (seconds, old, new) = (new.second - old.second, old.counters, new.counters);
        let blocks = old.blocks.zip(new.blocks).and_then(|(old, new)| new.checked_sub(old));
        let rate = blocks.map_or(0, |blocks| blocks / seconds as u64);
        let usable = (1..=MAX_BLOCKS_PER_SECOND as u64).contains(&rate) && !new.defect;
        let telling = new.errored_blocks == old.errored_blocks
            || self.expected.is_none_or(|known| rate > (known * MOST_TIMES_EXPECTED) as u64);
        if self.stated.per_second.is_some() || !usable || !telling {
            return;
        }
        if self.rates.len() == RATES_KEPT {
            self.rates.remove(0);
        }
        self.rates.push(rate as i64);
        // One more of the median's own value leaves it where it is.
        if self.expected != Some(rate as i64) {
            let middle = self.rates.len() / 2;
            self.expected = Some(*self.rates.clone().select_nth_unstable(middle).1);
        }
    }
}
