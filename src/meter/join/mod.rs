//! A link's spans into bookings: the ten-second rule for each direction, then the join of the two.

mod lane;
mod settler;
#[cfg(test)]
mod tests;

pub use lane::Lane;

use crate::timeline::{Booking, Calendar, Cause, Second, Span};

/// The directions of one link.
pub struct Join {
    pub lanes: Vec<Lane>,
    /// A second that is unavailable in one direction is so in both.
    pub joined: bool,
    pub calendar: Calendar,
}

impl Join {
    /// Takes a direction's next span. Seconds left out before it are unmeasured.
    pub fn push(&mut self, direction: usize, span: Span) {
        let settled_before = self.lanes[direction].settled_until();
        self.lanes[direction].push(span, &self.calendar);
        self.share_outages(direction, settled_before);
    }

    fn share_outages(&mut self, direction: usize, settled_before: Second) {
        if let (true, [first, second]) = (self.joined, &mut self.lanes[..]) {
            let (from, to) = if direction == 0 { (first, second) } else { (second, first) };
            from.unavailable_since(settled_before).for_each(|outage| to.impose(outage));
        }
    }

    /// Books every span for which the other direction is settled. Before `horizon` it does not
    /// wait for that.
    pub fn book(&mut self, horizon: Second, mut sink: impl FnMut(usize, Booking, &Calendar)) {
        let both_settled = self.lanes.iter().map(Lane::settled_until).min();
        let until =
            both_settled.filter(|_| self.joined).map_or(Second::MAX, |both| both.max(horizon));
        for (direction, lane) in self.lanes.iter_mut().enumerate() {
            lane.book(until, &self.calendar, &mut |booking| {
                sink(direction, booking, &self.calendar)
            });
        }
    }

    /// Books a direction up to `horizon` as if its source, silent for `cause`, never told more.
    pub fn book_provisionally(
        &mut self,
        direction: usize,
        horizon: Second,
        cause: Cause,
        mut sink: impl FnMut(Booking, &Calendar),
    ) {
        if let Some(given_up) = self.lanes[direction].overdue(cause) {
            self.push(direction, given_up);
        }
        self.lanes[direction].book_provisionally(horizon, cause, &self.calendar, &mut |booking| {
            sink(booking, &self.calendar)
        });
    }

    /// Books everything up to `end`, each second in the state that the ten-second rule holds.
    pub fn finish(mut self, end: Second, sink: impl FnMut(usize, Booking, &Calendar)) {
        for direction in 0..self.lanes.len() {
            let settled_before = self.lanes[direction].settled_until();
            self.lanes[direction].finish(end);
            self.share_outages(direction, settled_before);
        }
        self.book(Second::MAX, sink);
    }

    /// Books whole directions, such as a log's, with little held in memory.
    pub fn replay<E>(
        mut self,
        mut tracks: Vec<impl Iterator<Item = Result<Span, E>>>,
        end: Second,
        mut sink: impl FnMut(usize, Booking, &Calendar),
    ) -> Result<(), E> {
        let mut open: Vec<usize> = (0..tracks.len()).collect();
        while let Some(&direction) = open.iter().min_by_key(|&&at| self.lanes[at].fed_until()) {
            let span = tracks[direction].next().transpose()?.unwrap_or_else(|| {
                open.retain(|&at| at != direction);
                let from = self.lanes[direction].fed_until();
                Span::gap(from, end - from, Cause::NoReading)
            });
            self.push(direction, span);
            self.book(Second::MIN, &mut sink);
        }
        self.finish(end, sink);
        Ok(())
    }
}
