//! Gives each row of a direction its second: oldest or newest first, through the hour that
//! repeats, and in spite of a logger's jitter.

use std::ops::Range;

use super::{
    Order,
    row::{Content, Row},
};
use crate::{
    table::{Error, Warnings, clock::Stamp},
    timeline::{Instant, Millis, Second},
};

/// A logger that aims at the start of a second may wake this much before it.
const EARLY: Millis = Millis(50);
/// How far outside its second a time may lie, where that keeps the rows consecutive.
const JITTER: Millis = Millis(250);
const NEAR_ITS_SECOND: Range<Millis> = Millis(-JITTER.0)..Millis(1000 + JITTER.0);

/// A row with its place in the file and in time.
pub struct TimedRow {
    pub line: u64,
    pub start: Second,
    pub row: Row,
    stamp: Stamp,
    /// Which of the stamp's instants it is.
    at: Instant,
}

impl TimedRow {
    pub fn new(line: u64, stamp: Stamp, row: Row) -> Self {
        Self { line, start: (stamp.early + EARLY).second(), row, stamp, at: stamp.early }
    }

    fn move_to(&mut self, at: Instant) {
        (self.at, self.start) = (at, (at + EARLY).second());
    }

    fn end(&self) -> Second {
        self.start + self.row.seconds
    }

    /// Leaving it out, or a second beside it, cannot lose an error or split an outage.
    fn may_slip(&self) -> bool {
        match self.row.content {
            Content::Seen(seen) => seen.errored_blocks == 0 && seen.blocks > 0 && !seen.defect,
            Content::Totals { ref span, .. } => span.is_clean(),
            Content::Counters(counters) => !counters.defect,
            Content::Unmeasured { defect } => !defect,
        }
    }
}

/// Holds each row until the next has come, since the first one's time can depend on the second.
#[derive(Default)]
pub struct Sequence {
    held: Option<TimedRow>,
    order: Option<Order>,
    /// A row in the repeated hour that fits both of its passes.
    guessed_line: Option<u64>,
}

impl Sequence {
    /// Takes a row, and returns the one before it.
    #[inline]
    pub fn push(
        &mut self,
        mut new: TimedRow,
        notes: &mut Warnings,
    ) -> Result<Option<TimedRow>, Error> {
        let Some(last) = &mut self.held else {
            self.guessed_line = new.stamp.is_repeated().then_some(new.line);
            self.held = Some(new);
            return Ok(None);
        };
        if !new.stamp.shows_seconds
            && !last.stamp.shows_seconds
            && (new.row.seconds % 60 != 0 || last.row.seconds % 60 != 0)
            && !matches!(new.row.content, Content::Totals { length_assumed: true, .. })
        {
            let message = "the times have no seconds, which a spreadsheet drops on saving; \
                 use the original log, or save it with the time formatted as yyyy-mm-dd hh:mm:ss";
            return Err(Error::at(last.line, message));
        }
        let fills_the_hour = Millis::seconds(new.row.seconds) == new.stamp.late - new.stamp.early;
        if new.stamp == last.stamp && new.row == last.row && !fills_the_hour {
            notes.add(new.line, "the row repeats the one before it, and counts once");
            return Ok(None);
        }

        let order = *self.order.get_or_insert_with(|| orient(last, new.stamp));
        let (sign, nearer, further, length) = match order {
            Order::OldestFirst => (1, new.stamp.early, new.stamp.late, last.row.seconds),
            Order::NewestFirst => (-1, new.stamp.late, new.stamp.early, new.row.seconds),
        };
        let fits = (nearer - last.at) * sign > Millis::seconds(length - 1);
        new.move_to(if fits { nearer } else { further });
        let elapsed = (new.at - last.at) * sign;

        if elapsed > Millis::ZERO
            && (new.at != new.at.second().start() || last.at != last.start.start())
        {
            let step = ((elapsed + JITTER).0 / 1000).max(1);
            let in_step = last.start + step * sign;
            let steady = step == length && elapsed > Millis::seconds(1) - JITTER;
            if NEAR_ITS_SECOND.contains(&(new.at - in_step.start())) || steady && !new.may_slip() {
                new.start = in_step;
            } else if steady && new.row.seconds == 1 && (new.start - last.start) * sign < 1 {
                let text =
                    "the rows come faster than the clock, so a row without errors is left out";
                notes.add(new.line, text);
                (last.stamp, last.at) = (new.stamp, new.at);
                return Ok(None);
            } else if steady && new.start != in_step {
                let text = "the rows come slower than the clock, so a second is unmeasured";
                notes.add(new.line, text);
            }
        }

        let room = (new.start - last.start) * sign - length;
        if room < 0 {
            return Err(misplaced(last, &new, order));
        }
        if !new.stamp.is_repeated() {
            // Running straight out of the repeated hour shows that it was the second pass.
            self.guessed_line = self.guessed_line.filter(|_| room > 0);
            self.warn_of_guess(notes);
        } else if !fits {
            self.guessed_line = None;
        } else if room > 0 {
            self.guessed_line.get_or_insert(new.line);
        }
        Ok(self.held.replace(new))
    }

    /// Returns the last row.
    pub fn finish(&mut self, notes: &mut Warnings) -> Option<TimedRow> {
        self.warn_of_guess(notes);
        self.held.take()
    }

    pub fn order(&self) -> Order {
        self.order.unwrap_or_default()
    }

    fn warn_of_guess(&mut self, notes: &mut Warnings) {
        if let Some(line) = self.guessed_line.take() {
            let text = "the time comes twice as summer time ends, and the rows do not show which \
                 is meant, so it may be an hour off; write times with their offset";
            notes.add(line, text);
        }
    }
}

/// Says whether the log runs backwards, by the shortest step from its first time to its second,
/// and moves the first row to match.
fn orient(first: &mut TimedRow, second: Stamp) -> Order {
    let Stamp { early, late, .. } = first.stamp;
    let steps =
        [second.early - early, second.late - early, second.early - late, second.late - late];
    let shortest =
        steps.into_iter().filter(|&step| step != Millis::ZERO).min_by_key(|step| step.abs());
    let newest_first = shortest.is_some_and(|step| step < Millis::ZERO);
    first.move_to(if newest_first == second.is_repeated() { late } else { early });
    if newest_first { Order::NewestFirst } else { Order::OldestFirst }
}

#[cold]
fn misplaced(last: &TimedRow, new: &TimedRow, order: Order) -> Error {
    let (time, other) = (new.start.timestamp(), last.line);
    let message = if new.start < last.end() && last.start < new.end() {
        format!(
            "this row and line {other} are two different rows for {}; remove one, or if they \
             are of two directions, name the column that says so with --column direction=HEADER",
            new.start.max(last.start).timestamp()
        )
    } else {
        format!(
            "{time} is out of order after line {other}, in rows that run {} first; sort the rows \
             by time, or if the clocks went back here, give the log's --timezone",
            if order == Order::NewestFirst { "newest" } else { "oldest" }
        )
    };
    Error::at(new.line, message)
}
