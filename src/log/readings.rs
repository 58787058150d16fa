//! Keeps the rows of a log of running counters.

use std::io;

use super::{Order, spill::Spill};
use crate::timeline::Second;

/// Running counters, as they stood at the end of the row's second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counters {
    pub errored_blocks: u64,
    pub blocks: Option<u64>,
    pub defect: bool,
}

/// Counters that include the errors of `second`.
#[derive(Clone, Copy)]
pub struct Reading {
    pub line: u64,
    pub second: Second,
    pub counters: Counters,
}

/// A direction's readings, kept until it is known which end of the log is the older.
#[derive(Default)]
pub struct Readings(Spill<6>);

impl Readings {
    pub fn push(&mut self, line: u64, second: Second, counters: Counters) -> io::Result<()> {
        let Counters { errored_blocks, blocks, defect } = counters;
        let (has_blocks, blocks) = (blocks.is_some().into(), blocks.unwrap_or(0).cast_signed());
        let (line, errored_blocks) = (line.cast_signed(), errored_blocks.cast_signed());
        self.0.push([line, second.unix(), errored_blocks, has_blocks, blocks, defect.into()])
    }

    pub(super) fn read(self, order: Order) -> impl Iterator<Item = io::Result<Reading>> {
        self.0.read(order).map(|record| {
            let [line, second, errored_blocks, has_blocks, blocks, defect] = record?;
            let counters = Counters {
                errored_blocks: errored_blocks.cast_unsigned(),
                blocks: (has_blocks != 0).then_some(blocks.cast_unsigned()),
                defect: defect != 0,
            };
            Ok(Reading { line: line.cast_unsigned(), second: Second::from_unix(second), counters })
        })
    }
}
