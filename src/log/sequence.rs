//! Gives each row of a series its time, oldest first: through the hour that repeats, days of 23
//! and 25 hours, and a logger's jitter.

use std::ops::Range;

use jiff::ToSpan;

use super::{
    column::{Column, Values},
    shape::{Counted, Shape},
    survey::{HOUR, slack},
};
use crate::{
    table::{Error, Warnings, clock::Stamp, period::DAY},
    timeline::{Instant, Millis, Second, Zone},
};

/// A logger that aims at the start of a second may wake this much before it.
const EARLY: Millis = Millis(50);
/// How far outside its second a time may lie, where that keeps the rows consecutive.
const JITTER: Millis = Millis(250);
const NEAR_ITS_SECOND: Range<Millis> = Millis(-JITTER.0)..Millis(1000 + JITTER.0);

/// A row with its place in the file and in time.
#[derive(Clone, Debug)]
pub struct TimedRow {
    pub line: u64,
    pub time: Range<Second>,
    pub values: Values,
    /// The length that it is said to have, from which `time` may differ a little.
    pub stated_seconds: i64,
    stamp: Stamp,
    /// Which of the stamp's instants it is.
    at: Instant,
    /// The second that the stamp stands for, which is the row's start or its end.
    mark: Second,
}

impl TimedRow {
    #[inline]
    pub fn new(line: u64, stamp: Stamp, stated_seconds: i64, values: Values) -> Self {
        let mark = (stamp.early + EARLY).second();
        Self { line, time: mark..mark, values, stated_seconds, stamp, at: stamp.early, mark }
    }

    pub fn seconds(&self) -> i64 {
        self.time.end - self.time.start
    }

    fn move_to(&mut self, at: Instant) {
        (self.at, self.mark) = (at, (at + EARLY).second());
    }

    /// Leaving it out, or a second beside it, cannot lose an error or split an outage.
    fn may_slip(&self, shape: &Shape) -> bool {
        let has_errors = Column::ERRORS.iter().any(|&column| self.values[column].get() > Some(0));
        let lost_blocks = self.values[Column::Blocks].get() == Some(0);
        !self.values[Column::Defect].is_set()
            && (shape.counted == Counted::Running || !has_errors && !lost_blocks)
    }
}

/// Holds each row until the next has come, since its time can depend on the next one's.
pub struct Sequence<'a> {
    pub shape: Shape,
    zone: &'a Zone,
    held: Option<TimedRow>,
    is_at_first: bool,
    /// A row in the repeated hour that fits both of its passes.
    guessed_line: Option<u64>,
}

impl<'a> Sequence<'a> {
    pub fn new(shape: Shape, zone: &'a Zone) -> Self {
        Self { shape, zone, held: None, is_at_first: true, guessed_line: None }
    }

    /// Takes a row, and returns the one before it.
    #[inline]
    pub fn push(
        &mut self,
        mut new: TimedRow,
        notes: &mut Warnings,
    ) -> Result<Option<TimedRow>, Error> {
        let (shape, zone) = (&self.shape, self.zone);
        let Some(last) = &mut self.held else {
            self.guessed_line = new.stamp.is_repeated().then_some(new.line);
            settle(&mut new, None, shape, zone);
            self.held = Some(new);
            return Ok(None);
        };
        if lost_their_seconds(last, &new, shape) {
            let message = "the times have no seconds, which a spreadsheet drops on saving; \
                 use the original log, or save it with the time formatted as yyyy-mm-dd hh:mm:ss";
            return Err(Error::at(last.line.min(new.line), message));
        }
        let fills_the_hour =
            Millis::seconds(new.stated_seconds) == new.stamp.late - new.stamp.early;
        if new.stamp == last.stamp && new.values == last.values && !fills_the_hour {
            notes.add(new.line, "the row repeats the one before it, and counts once");
            return Ok(None);
        }
        if std::mem::take(&mut self.is_at_first) && !new.stamp.is_repeated() {
            last.move_to(last.stamp.late);
            settle(last, None, shape, zone);
        }

        let length = if shape.stamped_at_end { new.stated_seconds } else { last.stated_seconds };
        let slack = if shape.regular { slack(length) } else { 0 };
        let fits = new.stamp.early - last.at > Millis::seconds(length - 1 - slack);
        new.move_to(if fits { new.stamp.early } else { new.stamp.late });
        if !keep_in_step(last, &mut new, length, shape, notes) {
            return Ok(None);
        }
        settle(&mut new, Some(last), shape, zone);

        let room = new.time.start - last.time.end;
        if room < 0 {
            return Err(misplaced(last, &new));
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

    fn warn_of_guess(&mut self, notes: &mut Warnings) {
        if let Some(line) = self.guessed_line.take() {
            let text = "the time comes twice as summer time ends, and the rows do not show which \
                 is meant, so it may be an hour off; write times with their offset";
            notes.add(line, text);
        }
    }
}

fn lost_their_seconds(last: &TimedRow, new: &TimedRow, shape: &Shape) -> bool {
    !new.stamp.shows_seconds
        && !last.stamp.shows_seconds
        && match shape.counted {
            Counted::Running => new.stamp == last.stamp && !new.stamp.is_repeated(),
            _ => new.stated_seconds % 60 != 0 || last.stated_seconds % 60 != 0,
        }
}

/// Keeps rows whose times have fractions on consecutive seconds. False if `new` is left out.
#[inline]
fn keep_in_step(
    last: &mut TimedRow,
    new: &mut TimedRow,
    length: i64,
    shape: &Shape,
    notes: &mut Warnings,
) -> bool {
    let elapsed = new.at - last.at;
    let are_whole = new.at == new.mark.start() && last.at == last.mark.start();
    if are_whole || elapsed <= Millis::ZERO || shape.jitter {
        return true;
    }
    let step = ((elapsed + JITTER).0 / 1000).max(1);
    let in_step = last.mark + step;
    let steady = step == length && elapsed > Millis::seconds(1) - JITTER;
    if NEAR_ITS_SECOND.contains(&(new.at - in_step.start())) || steady && !new.may_slip(shape) {
        new.mark = in_step;
    } else if steady && new.stated_seconds == 1 && new.mark <= last.mark {
        notes.add(
            new.line,
            "the rows come faster than the clock, so a row without errors is left out",
        );
        (last.stamp, last.at) = (new.stamp, new.at);
        return false;
    } else if steady && new.mark != in_step && !shape.regular {
        notes.add(new.line, "the rows come slower than the clock, so a second is unmeasured");
    }
    true
}

/// Gives a row its start and end, and makes totals meet that nearly do.
#[inline]
fn settle(new: &mut TimedRow, last: Option<&mut TimedRow>, shape: &Shape, zone: &Zone) {
    let length = new.stated_seconds;
    if shape.jitter {
        new.mark = when_due(new.mark, last.as_ref().map(|last| last.mark), length);
    }
    let reach = if shape.stamped_at_end { -length } else { length };
    let are_days = shape.regular && length % DAY == 0;
    let other_end = match are_days && new.stamp.is_local {
        true => local_days_later(new.mark, reach / DAY, zone).unwrap_or(new.mark + reach),
        false => new.mark + reach,
    };
    new.time = new.mark.min(other_end)..new.mark.max(other_end);
    let Some(last) = last.filter(|_| shape.regular) else { return };
    let (off, slack) = ((new.time.start - last.time.end).abs(), slack(length));
    if off <= 2 * slack || are_days && (off - HOUR).abs() <= slack {
        match shape.stamped_at_end {
            true => new.time.start = last.time.end,
            false => last.time.end = new.time.start,
        }
    }
}

/// The time at which a poll that was stamped `mark` was due: in step with the one before it, or
/// after a pause with the clock.
fn when_due(mark: Second, last: Option<Second>, length: i64) -> Second {
    let nearest = |origin: Second, step: i64| {
        let due = origin + (mark - origin + step / 2).div_euclid(step) * step;
        ((mark - due).abs() <= slack(length)).then_some(due)
    };
    let by_clock = || nearest(Second::from_unix(0), length.min(900));
    match last {
        Some(last) if mark - last < length * 3 / 2 => nearest(last, length),
        _ => last.and_then(|last| nearest(last, length)).or_else(by_clock),
    }
    .unwrap_or(mark)
}

fn local_days_later(from: Second, days: i64, zone: &Zone) -> Option<Second> {
    let local = zone.rules().to_datetime(from.timestamp()).checked_add(days.days()).ok()?;
    Some(Second::from_unix(zone.rules().to_timestamp(local).ok()?.as_second()))
}

#[cold]
fn misplaced(last: &TimedRow, new: &TimedRow) -> Error {
    let (line, other) = (new.line.max(last.line), new.line.min(last.line));
    let message = if last.time.start < new.time.end {
        format!(
            "this row and line {other} are two different rows for {}; remove one, or name the \
             column that tells them apart with --column link=HEADER or direction=HEADER",
            new.time.start.max(last.time.start).timestamp()
        )
    } else {
        format!(
            "the row is out of order after line {other}, in rows that run {} first; sort the rows \
             by time, or if the clocks went back here, give the log's --timezone, or if another \
             link starts here, name its column with --column link=HEADER",
            if new.line < last.line { "newest" } else { "oldest" }
        )
    };
    Error::at(line, message)
}
