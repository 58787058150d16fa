//! The counts of each quarter hour of a month, from its spans.

use crate::timeline::{Counts, Month, Second, Span};

pub struct Quarters {
    start: Second,
    counts: Vec<Counts>,
}

impl Quarters {
    pub const SECONDS: i64 = 900;

    pub fn new(month: Month) -> Self {
        let quarters = (month.seconds() + Self::SECONDS - 1) / Self::SECONDS;
        Self { start: month.start, counts: vec![Counts::default(); quarters as usize] }
    }

    /// Takes a span of the month.
    pub fn add(&mut self, mut span: Span) {
        let first = (span.start - self.start) / Self::SECONDS;
        for (counts, nth) in self.counts.iter_mut().zip(0..).skip(first as usize) {
            let end = self.start + (nth + 1) * Self::SECONDS;
            if span.end() <= end {
                return *counts += span.counts;
            }
            *counts += span.split_off_before(end).counts;
        }
    }

    /// Each quarter hour's start, and its counts.
    pub fn iter(&self) -> impl Iterator<Item = (Second, Counts)> {
        self.counts.iter().zip(0..).map(|(&counts, nth)| (self.start + nth * Self::SECONDS, counts))
    }
}
