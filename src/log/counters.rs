//! Shows the rows of a log of running counters to the meter, as the daemon shows it polls.

use super::{
    Blocks, Table,
    column::{Column, Values},
    layout::Marks,
    meaning::{LONG_ROW, NO_DATA},
    sequence::TimedRow,
    shape::Shape,
};
use crate::{
    meter::{Classify, Count, Counter, Field, Meter, Progress, Reading, Setup},
    table::Warnings,
    timeline::{Cause, Second, Span},
};

/// The columns that can be running counters.
const COUNTERS: [(Column, Field); 7] = [
    (Column::ErroredBlocks, Field::ErroredBlocks),
    (Column::Blocks, Field::TotalBlocks),
    (Column::Es, Field::Es),
    (Column::Ses, Field::Ses),
    (Column::Uas, Field::Uas),
    (Column::Bbe, Field::Bbe),
    (Column::BackgroundBlocks, Field::BackgroundBlocks),
];

/// One direction's running counters.
pub struct Counters {
    blocks: Blocks,
    /// The width at which they wrap, if the user has given it.
    bits: Option<u8>,
    /// Of the last row that was used.
    last: Values,
    /// There is none before the first row that can be used.
    source: Option<Source>,
}

/// The radio, as the rows so far have shown it.
struct Source {
    setup: Setup,
    meter: Meter,
    last: Reading,
}

impl Counters {
    pub fn new(blocks: Blocks, bits: Option<u8>) -> Self {
        Self { blocks, bits, last: Values::NONE, source: None }
    }

    /// What the last row that was used says of the source.
    pub fn setup(&self) -> Option<&Setup> {
        self.source.as_ref().map(|source| &source.setup)
    }

    /// Takes the next row in time.
    pub fn read(&mut self, row: &TimedRow, table: &Table, shape: &Shape, notes: &mut Warnings) {
        let classify = self.classify(table, shape);
        let (setup, reading) = self.reading(row, table, classify);
        let has_counts =
            if classify == Classify::Radio { setup.has_own_counts() } else { setup.has_blocks() };
        if !has_counts || !self.is_usable(&row.values, table, classify) {
            notes.add(row.line, "the row lacks a count or is suspect, and is left out");
            return;
        }
        let gains_uas = row.values[Column::Uas].is_some() && !self.last[Column::Uas].is_some();
        self.last = row.values;
        if classify == Classify::Radio && !row.values[Column::Uas].is_some() {
            notes.add(row.line, "the row has no uas, so all of its seconds count as available");
        }
        let Some(source) = &mut self.source else {
            let meter = Meter::after(&setup, &reading);
            self.source = Some(Source { setup, meter, last: reading });
            return;
        };
        if setup != source.setup || gains_uas && classify == Classify::Radio {
            notes.add(row.line, "the row has other counts than the last, so it is a new baseline");
            source.meter.replace_source(&setup, &source.setup, source.last.at, Cause::NoReading);
            source.setup = setup;
        }
        let note = match source.meter.read(&setup, &reading) {
            Progress::Still => Some("the counters stood still, so the next row covers this"),
            Progress::Impossible => Some(
                "the counters fell or leapt; the row is left out if they come back, \
                 and otherwise it is a reset, whose time is unmeasured",
            ),
            Progress::New => (self.bits.is_none() && has_wrapped(&source.last, &reading))
                .then_some(
                    "a counter is taken to have wrapped; if it is wider, give --counter-bits",
                ),
        };
        note.into_iter().for_each(|text| notes.add(row.line, text));
        source.last = reading;
    }

    /// Books all that is left, since no more rows will come.
    pub fn close(&mut self) {
        if let Some(Source { setup, meter, last }) = &mut self.source {
            meter.close(setup, last.at);
        }
    }

    pub fn next_span(&mut self) -> Option<Span> {
        self.source.as_mut()?.meter.next_span()
    }

    /// Whether a row can be a reading. One that lacks a count which the last had would lose it.
    fn is_usable(&self, values: &Values, table: &Table, classify: Classify) -> bool {
        let is_missing = |(column, _): (Column, Field)| match values[column].get() {
            Some(count) => Column::ERRORS.contains(&column) && NO_DATA.contains(&count),
            None => self.last[column].is_some() && table.has(column),
        };
        !values[Column::Suspect].is_set() && !counters_for(classify).any(is_missing)
    }

    /// As with totals, the radio's own counts win over its blocks where rows are long.
    fn classify(&self, table: &Table, shape: &Shape) -> Classify {
        let has_rate = self.blocks.per_second.is_some() || table.has(Column::Blocks);
        let by_blocks = table.survey.errored_blocks.is_some() && has_rate;
        match table.survey.has_classified && (shape.seconds >= LONG_ROW || !by_blocks) {
            true => Classify::Radio,
            false => Classify::Blocks,
        }
    }

    /// What a row read, and the source that has just those counts.
    fn reading(&self, row: &TimedRow, table: &Table, classify: Classify) -> (Setup, Reading) {
        let mut setup = Setup {
            classify,
            prints: true,
            out_of_band: true,
            blocks_per_second: self.blocks.per_second,
            threshold: self.blocks.threshold,
            ..Setup::default()
        };
        let mut reading = Reading {
            at: read_at(row, table, classify).start(),
            defect: row.values[Column::Defect].is_set(),
            ..Reading::default()
        };
        for (column, field) in counters_for(classify) {
            let Some(value) = row.values[column].get().or((field == Field::Uas).then_some(0))
            else {
                continue;
            };
            setup.counters[field] = Some(Counter::Cumulative);
            reading.counts[field] =
                Some(Count::new(value, self.bits.unwrap_or(least_width(value))));
        }
        (setup, reading)
    }
}

fn counters_for(classify: Classify) -> impl Iterator<Item = (Column, Field)> {
    let is_used =
        move |&(_, field): &(_, Field)| classify == Classify::Radio || !field.is_radios_own();
    COUNTERS.into_iter().filter(is_used)
}

/// The first second that a row's counters do not include.
fn read_at(row: &TimedRow, table: &Table, classify: Classify) -> Second {
    let length = row.values[Column::Seconds].get().unwrap_or(0) as i64;
    match table.layout.marks {
        Marks::Range | Marks::StartBeside(_) => row.time.start + length,
        // As in any log of blocks, a row is of the second that starts at its time.
        Marks::Start if classify == Classify::Blocks => row.time.end,
        Marks::Start | Marks::End => row.time.start,
    }
}

fn least_width(value: u64) -> u8 {
    let needed = u64::BITS - value.leading_zeros();
    [16, 24, 32].into_iter().find(|&bits| u32::from(bits) >= needed).unwrap_or(64)
}

/// Whether a count fell by over half of all that it can hold.
fn has_wrapped(old: &Reading, new: &Reading) -> bool {
    let mut counts =
        Field::ALL.into_iter().filter_map(|field| old.counts[field].zip(new.counts[field]));
    counts.any(|(old, new)| old.value.saturating_sub(new.value) >> (old.bits - 1) > 0)
}
