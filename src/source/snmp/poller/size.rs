//! How many values an agent takes in one request, found by bisection.

use crate::timeline::{Instant, Millis};

/// After this, a larger request is tried again, since firmware and paths change.
const REMEMBERED: Millis = Millis::seconds(3600);
/// The same for the first request that was only lost, which may have been chance.
const FIRST_DOUBT: Millis = Millis::seconds(10);

#[derive(Clone, Copy)]
pub struct Size {
    /// The most that it has answered.
    works: usize,
    /// The fewest that it has not, and until when that is believed.
    fails: Option<(usize, Instant)>,
    doubt: Millis,
}

impl Size {
    pub const UNKNOWN: Self = Self { works: 0, fails: None, doubt: FIRST_DOUBT };

    /// The most that is known to work, or zero.
    pub fn proven(&self) -> usize {
        self.works
    }

    /// Forgets a failure that is old enough.
    pub fn age(&mut self, now: Instant) {
        if self.fails.take_if(|&mut (_, until)| now >= until).is_some() {
            self.doubt = (self.doubt * 4).min(REMEMBERED);
        }
    }

    /// The most to try.
    pub fn limit(&self) -> usize {
        self.fails.map_or(usize::MAX, |(fails, _)| self.works.midpoint(fails).max(1))
    }

    pub fn answered(&mut self, values: usize) {
        self.works = self.works.max(values);
        self.fails.take_if(|&mut (fails, _)| fails <= values);
    }

    /// The agent said that `values` are too many.
    pub fn refused(&mut self, values: usize, now: Instant) {
        self.fail(values, now + REMEMBERED);
    }

    /// A request of `values` was lost or spoilt, perhaps because of its size.
    pub fn doubted(&mut self, values: usize, now: Instant) {
        self.fail(values, now + self.doubt);
    }

    fn fail(&mut self, values: usize, until: Instant) {
        if self.works >= values {
            self.works = values / 2;
        }
        let (fails, known_until) = self.fails.unwrap_or((values, until));
        self.fails = Some((fails.min(values), known_until.max(until)));
    }
}
