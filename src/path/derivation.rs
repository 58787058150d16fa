//! A path's merged seconds through the ten-second rule and the join, as a link's are.

use super::{
    Hop,
    merge::{Merge, Reach},
};
use crate::{
    meter::{Books, Join, Lane, Outlook},
    standard::TEN_SECONDS,
    timeline::{Basis, Calendar, Counts, Errors, Second, Severity, Span},
};

/// Its methods take the hops of each direction, in the order of the join's lanes.
pub struct Derivation {
    pub merges: Vec<Merge>,
    pub join: Join,
}

impl Derivation {
    /// Seconds that are derived before the first that is booked, to find the state that it begins in.
    pub const RUN_UP: i64 = 3600;

    /// For a path that has no seconds before `start`.
    pub fn new(directions: usize, joined: bool, calendar: Calendar, start: Second) -> Self {
        let join = Join { lanes: vec![Lane::new(start); directions], joined, calendar };
        Self { merges: vec![Merge::new(start); directions], join }
    }

    /// For a path that may be in an outage at `start`. It books ten doubtful seconds before that.
    pub fn after_unknown(
        directions: usize,
        joined: bool,
        calendar: Calendar,
        start: Second,
    ) -> Self {
        let Self { mut join, .. } = Self::new(directions, joined, calendar, start - TEN_SECONDS);
        let doubtful = Errors { es: TEN_SECONDS, ses: TEN_SECONDS, bbe: 0 };
        let counts = Counts { available: TEN_SECONDS, doubtful, ..Counts::default() };
        let basis = Basis::Estimate(Severity::Maybe);
        let unknown = Span::new(start - TEN_SECONDS, TEN_SECONDS, basis, counts);
        for direction in 0..directions {
            join.push(direction, unknown, &mut |_, _, _: &Calendar| {});
        }
        Self { merges: vec![Merge::after_unknown(start); directions], join }
    }

    /// It has no more use for evidence that ends before this.
    pub fn needs_from(&self) -> Second {
        self.merges.iter().map(Merge::needs_from).min().unwrap_or(Second::MAX)
    }

    /// Books what the evidence decides, none of which will change before `known`.
    pub fn advance(&mut self, hops: &[Vec<Hop>], known: Second, books: &mut impl Books) {
        self.feed(hops, Reach::SoFar(known), books);
        self.join.book(books);
    }

    /// Books the rest up to `until`, by evidence that later readings may yet change.
    pub fn book_provisionally(&mut self, hops: &[Vec<Hop>], until: Second, books: &mut impl Books) {
        let outlook = |(&(mut trial), hops): (&Merge, &Vec<Hop>)| Outlook {
            spans: trial.advance(hops, Reach::End(until), &self.join.calendar),
            until,
        };
        let outlooks: Vec<_> = self.merges.iter().zip(hops).map(outlook).collect();
        self.join.book_provisionally(&outlooks, books);
    }

    /// Books everything up to `end`, after which no evidence will come.
    pub fn finish(mut self, hops: &[Vec<Hop>], end: Second, books: &mut impl Books) {
        self.feed(hops, Reach::End(end), books);
        self.join.finish(end, books);
    }

    fn feed(&mut self, hops: &[Vec<Hop>], reach: Reach, books: &mut impl Books) {
        for (direction, (merge, hops)) in self.merges.iter_mut().zip(hops).enumerate() {
            for span in merge.advance(hops, reach, &self.join.calendar) {
                self.join.push(direction, span, books);
            }
        }
    }
}
