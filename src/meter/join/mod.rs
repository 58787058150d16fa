//! A link's spans into bookings: the ten-second rule for each direction, then the join of the two.
//!
//! A silent source must not hold the books up, yet its next reading may still account for the
//! silence. So the link is booked provisionally meanwhile, and booked again when it speaks.

mod lane;
mod settler;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

pub use lane::Lane;
pub(super) use settler::Settler;

use crate::{
    standard::TEN_SECONDS,
    timeline::{Booking, Calendar, Cause, Second, Span},
};

/// Past this many spans that wait for a silent direction, the oldest can no longer be revised.
const MAX_WAITING: usize = 128;

/// The directions of one link.
#[derive(Clone)]
pub struct Join {
    pub lanes: Vec<Lane>,
    /// A second that is unavailable in one direction is so in both.
    pub joined: bool,
    pub calendar: Calendar,
}

/// Takes the bookings of the direction with that place in the link.
pub trait Books: FnMut(usize, Booking, &Calendar) {}

impl<T: FnMut(usize, Booking, &Calendar)> Books for T {}

/// What a direction's source would have shown if it never told more.
pub struct Outlook {
    /// They go on from the spans that were pushed.
    pub spans: Vec<Span>,
    /// How far to book.
    pub until: Second,
}

impl Join {
    /// Takes a direction's next span. Seconds left out before it are unmeasured.
    pub fn push(&mut self, direction: usize, span: Span, books: &mut impl Books) {
        let fed_until = self.lanes[direction].fed_until;
        let fresh = match span.start < fed_until {
            true => span.bounded_to(fed_until..Second::MAX),
            false => Some(span).filter(|span| span.seconds > 0),
        };
        let Some(span) = fresh else { return };
        self.feed_gap(direction, span.start, books);
        self.feed(direction, span, books);
    }

    fn feed(&mut self, direction: usize, span: Span, books: &mut impl Books) {
        books(direction, Booking::Evidence(span), &self.calendar);
        let (lane, other) = self.pair(direction);
        lane.feed(span, other);
    }

    fn feed_gap(&mut self, direction: usize, until: Second, books: &mut impl Books) {
        let from = self.lanes[direction].fed_until;
        if until > from {
            self.feed(direction, Span::gap(from, until - from, Cause::NoReading), books);
        }
    }

    /// A direction's lane, and the one that shares its unavailable time.
    fn pair(&mut self, direction: usize) -> (&mut Lane, Option<&mut Lane>) {
        let (before, from) = self.lanes.split_at_mut(direction);
        let (lane, after) = from.split_first_mut().expect("the direction has a lane");
        (lane, before.iter_mut().chain(after).next().filter(|_| self.joined))
    }

    /// Finally books all that both directions have settled.
    pub fn book(&mut self, books: &mut impl Books) {
        for direction in 0..self.lanes.len() {
            let other_known = self.pair(direction).1.map_or(Second::MAX, |o| o.settled_until());
            self.book_lane(direction, other_known, books);
        }
    }

    fn book_lane(&mut self, direction: usize, other_known: Second, books: &mut impl Books) {
        let calendar = &self.calendar;
        let mut sink = |booking| books(direction, booking, calendar);
        self.lanes[direction].book(other_known, calendar, &mut sink);
    }

    /// Whether a direction has seconds before `horizon`, or booked earlier, that are not booked.
    pub fn is_behind(&self, direction: usize, horizon: Second) -> bool {
        let lane = &self.lanes[direction];
        let covered_from = lane.provisional.front().map_or(lane.booked_until, |span| span.start);
        lane.final_until < horizon || lane.final_until < covered_from
    }

    /// Books what is not final yet, as if each direction's source showed its outlook and no more.
    pub fn book_provisionally(&mut self, outlooks: &[Outlook], books: &mut impl Books) {
        self.limit_waiting(outlooks, books);
        let mut trial = self.as_if(outlooks);
        let mut expected = vec![VecDeque::new(); self.lanes.len()];
        trial.book(&mut |direction: usize, booking: Booking, _: &Calendar| {
            let until = outlooks[direction].until.max(self.lanes[direction].booked_until);
            expected[direction].extend(booking.span().bounded_to(Second::MIN..until));
        });
        for (direction, (lane, expected)) in self.lanes.iter_mut().zip(expected).enumerate() {
            lane.book_provisionally(expected, &mut |booking| {
                books(direction, booking, &self.calendar);
            });
        }
    }

    /// A copy that has settled the outlooks, and unknown seconds after them.
    fn as_if(&self, outlooks: &[Outlook]) -> Self {
        let (mut trial, mut no_books) = (self.clone(), |_, _, _: &Calendar| {});
        for (direction, outlook) in outlooks.iter().enumerate() {
            trial.lanes[direction].provisional.clear();
            for &span in &outlook.spans {
                trial.push(direction, span, &mut no_books);
            }
        }
        let ends = trial.lanes.iter().map(|lane| lane.fed_until.max(lane.booked_until));
        let end = ends.chain(outlooks.iter().map(|outlook| outlook.until)).max();
        trial.settle_until(end.unwrap_or_default() + TEN_SECONDS, &mut no_books);
        trial
    }

    /// Keeps memory and the checkpoint small, however long one direction is silent.
    fn limit_waiting(&mut self, outlooks: &[Outlook], books: &mut impl Books) {
        let keep_from = |waiting: usize| (waiting > MAX_WAITING).then(|| waiting - MAX_WAITING / 2);
        for direction in 0..self.lanes.len() {
            let lane = &self.lanes[direction];
            if let Some(nth) = keep_from(lane.other_down.len()) {
                let until = lane.other_down[nth].start();
                self.give_up(direction, &outlooks[direction], until, books);
            }
            let lane = &self.lanes[direction];
            if let Some(nth) = keep_from(lane.settled.len()) {
                let until = lane.settled[nth].start;
                let presumed = self.as_if(outlooks).lanes.swap_remove(direction).other_down;
                let presumed = presumed.iter().filter_map(|down| down.before(until)).collect();
                let known = std::mem::replace(&mut self.lanes[direction].other_down, presumed);
                self.book_lane(direction, until, books);
                self.lanes[direction].other_down = known;
                self.lanes[direction].forget_old_downtime();
            }
        }
    }

    /// Stops waiting for a direction's source to account for the time before `until`.
    pub fn give_up(
        &mut self,
        direction: usize,
        outlook: &Outlook,
        until: Second,
        books: &mut impl Books,
    ) {
        for span in outlook.spans.iter().filter_map(|span| span.bounded_to(Second::MIN..until)) {
            self.push(direction, span, books);
        }
        self.feed_gap(direction, until, books);
        self.book(books);
    }

    fn settle_until(&mut self, end: Second, books: &mut impl Books) {
        for direction in 0..self.lanes.len() {
            self.feed_gap(direction, end, books);
            let (lane, other) = self.pair(direction);
            lane.finish(other);
        }
    }

    /// Books everything up to `end`, each second in the state that the ten-second rule holds.
    pub fn finish(mut self, end: Second, books: &mut impl Books) {
        let fed = self.lanes.iter().map(Lane::fed_until);
        self.settle_until(fed.fold(end, Second::max), books);
        self.book(books);
    }

    /// Books whole directions, such as a log's, with little held in memory.
    pub fn replay<E>(
        mut self,
        mut tracks: Vec<impl Iterator<Item = Result<Span, E>>>,
        end: Second,
        mut books: impl FnMut(usize, Booking, &Calendar),
    ) -> Result<(), E> {
        let mut open: Vec<usize> = (0..tracks.len()).collect();
        while let Some(&direction) = open.iter().min_by_key(|&&at| self.lanes[at].fed_until) {
            match tracks[direction].next().transpose()? {
                Some(span) => self.push(direction, span, &mut books),
                None => {
                    open.retain(|&at| at != direction);
                    self.feed_gap(direction, end, &mut books);
                }
            }
            self.book(&mut books);
        }
        self.finish(end, &mut books);
        Ok(())
    }
}
