//! Feeds rows of readings to a meter.

use crate::{
    meter::{
        Classify, Count, Counter,
        Field::{self, *},
        Meter, Reading, Setup,
    },
    timeline::{Cause, Counts, Errors, Instant, Second, Span},
};

/// A row is the time in milliseconds, a value for each field, and 1 for a defect.
pub struct Scenario {
    pub setup: Setup,
    pub fields: Vec<Field>,
    pub bits: u8,
    pub meter: Meter,
    pub spans: Vec<Span>,
    pub last_read: Instant,
}

impl Scenario {
    pub fn of(fields: &[Field], counter: Counter, change: impl FnOnce(&mut Setup)) -> Self {
        let mut setup = Setup { blocks_per_second: Some(1000), ..Setup::default() };
        fields.iter().for_each(|&field| setup.counters[field] = Some(counter));
        change(&mut setup);
        Self {
            setup,
            fields: fields.into(),
            bits: 32,
            meter: Meter::new(&setup, Second::default()),
            spans: Vec::new(),
            last_read: Instant::default(),
        }
    }

    /// `elapsed`, errored blocks and total blocks.
    pub fn blocks() -> Self {
        Self::of(&[Elapsed, ErroredBlocks, TotalBlocks], Counter::Cumulative, |_| {})
    }

    /// `elapsed`, ES, SES and UAS.
    pub fn radio(counter: Counter) -> Self {
        Self::of(&[Elapsed, Es, Ses, Uas], counter, |setup| setup.classify = Classify::Radio)
    }

    /// Errored blocks and total blocks.
    pub fn lines() -> Self {
        Self::of(&[ErroredBlocks, TotalBlocks], Counter::PerReading, |setup| setup.prints = true)
    }

    pub fn read<const N: usize>(mut self, rows: impl IntoIterator<Item = [i64; N]>) -> Self {
        for row in rows {
            let mut reading = Reading {
                at: Instant::from_millis(row[0]),
                defect: row.get(self.fields.len() + 1) == Some(&1),
                ..Reading::default()
            };
            for (&field, &value) in self.fields.iter().zip(&row[1..]) {
                reading.counts[field] = Some(Count::new(value as u64, self.bits));
            }
            self.meter.read(&self.setup, &reading);
            self.last_read = reading.at;
            self.spans.extend(std::iter::from_fn(|| self.meter.next_span()));
        }
        self
    }

    pub fn miss(mut self, at: i64, cause: Cause) -> Self {
        self.meter.miss(&self.setup, Instant::from_millis(at), cause);
        self
    }

    /// With those that would follow if no more readings came.
    pub fn all_spans(&self) -> Vec<Span> {
        [self.spans.clone(), self.meter.outlook(&self.setup, self.last_read)].concat()
    }

    pub fn counts(&self) -> Counts {
        self.all_spans().iter().map(|span| span.counts).sum()
    }

    /// A letter a second: clean, errored, severe, estimated (`~`), unavailable or unmeasured (`?`).
    pub fn seconds(&self) -> String {
        let letter = |span: Span| match span.counts {
            Counts { estimated: 1, .. } => '~',
            Counts { unavailable: 1, .. } => 'U',
            Counts { available: 0, .. } => '?',
            Counts { errors: Errors { ses: 1, .. }, .. } => 'S',
            Counts { errors: Errors { es: 1, .. }, .. } => 'e',
            _ => '.',
        };
        assert!(self.all_spans().windows(2).all(|pair| pair[0].end() == pair[1].start));
        let each = |span: &Span| {
            (0..span.seconds)
                .map(|nth| span.start + nth)
                .map(|at| letter(span.within(at..at + 1).unwrap()))
                .collect::<String>()
        };
        self.all_spans().iter().map(each).collect()
    }
}
