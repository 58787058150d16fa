//! Reads a log with day and month both ways at once, until a date rules one of them out.

use super::{
    MAX_LOG_SECONDS, Options, Track, directions::Directions, row::Row, sequence::TimedRow,
    track::TrackBuilder,
};
use crate::{
    table::{
        DateOrder, Error, TIMES, Warnings,
        clock::{Clock, Fault, Stamp},
        encoding::utf8_or_code_page,
        written_time::Written,
    },
    timeline::Second,
};

/// The log as it is with one order of day and month.
struct Attempt<'a> {
    clock: Clock<'a>,
    /// The current row's time.
    stamp: Result<Stamp, Fault>,
    tracks: Vec<TrackBuilder>,
    earliest: Second,
    latest: Second,
    short_year_line: Option<u64>,
    warnings: Warnings,
    /// Why the log is refused if this order turns out to be its own.
    failure: Option<Error>,
}

/// The one or two orders that are still possible.
pub struct Attempts<'a> {
    options: &'a Options<'a>,
    open: Vec<Attempt<'a>>,
    /// The first time that the orders read differently, with its line.
    swappable: Option<(u64, Vec<u8>)>,
}

impl<'a> Attempts<'a> {
    pub fn new(options: &'a Options<'a>) -> Self {
        Self { options, open: Vec::new(), swappable: None }
    }

    /// Reads the time of the next row.
    #[inline]
    pub fn read_time(&mut self, text: &[u8], line: u64) -> Result<(), Fault> {
        if self.open.first().is_none_or(Attempt::is_unused) {
            self.begin(text);
        }
        for attempt in &mut self.open {
            attempt.stamp = attempt.clock.read(text);
        }
        if let [dmy, mdy] = &self.open[..] {
            let ruled_out = |attempt: &Attempt| attempt.stamp == Err(Fault::NoSuchDate);
            if ruled_out(dmy) != ruled_out(mdy) {
                self.open.retain(|attempt| !ruled_out(attempt));
            } else if dmy.stamp != mdy.stamp {
                self.swappable.get_or_insert_with(|| (line, text.into()));
                return Ok(());
            }
        }
        self.open[0].stamp.map(drop)
    }

    fn begin(&mut self, first_time: &[u8]) {
        let (text, _) = utf8_or_code_page(first_time);
        let needs_order = Written::parse(text.trim()).is_some_and(|time| time.date.needs_order());
        let orders = match self.options.dialect.date_order {
            None if needs_order => vec![Some(DateOrder::Dmy), Some(DateOrder::Mdy)],
            stated => vec![stated],
        };
        let attempt = |order| Attempt::new(Clock::new(self.options.zone, order));
        self.open = orders.into_iter().map(attempt).collect();
    }

    /// Adds the row whose time was just read, to the direction at `place`.
    #[inline]
    pub fn push(
        &mut self,
        (line, time): (u64, &[u8]),
        row: &Row,
        directions: &Directions,
        place: usize,
    ) -> Result<(), Error> {
        for attempt in self.open.iter_mut().filter(|attempt| attempt.failure.is_none()) {
            if place == attempt.tracks.len() {
                attempt.tracks.push(TrackBuilder::new(directions.0[place].blocks, line));
            }
            let pushed = match attempt.stamp {
                Ok(stamp) => attempt.push(line, stamp, row, place),
                Err(fault) => Err(Error::at(line, fault.message(time, self.options.zone))),
            };
            attempt.failure = pushed.err();
        }
        if self.open.iter().any(|attempt| attempt.failure.is_none()) {
            return Ok(());
        }
        // No order can read the log, so asking for one would not help.
        self.open.pop().and_then(|attempt| attempt.failure).map_or(Ok(()), Err)
    }

    pub fn finish(
        mut self,
        directions: Directions,
        warnings: &mut Warnings,
    ) -> Result<Vec<Track>, Error> {
        if let Some((line, time)) = self.swappable.filter(|_| self.open.len() > 1) {
            return Err(Error::at(line, Fault::Swappable.message(&time, self.options.zone)));
        }
        let Some(attempt) = self.open.pop() else { return Ok(Vec::new()) };
        if let Some(failure) = attempt.failure {
            return Err(failure);
        }
        warnings.extend(attempt.warnings);
        let dialect = self.options.dialect;
        if let Some(line) = attempt.short_year_line.filter(|_| dialect.date_order.is_none()) {
            let text = "a date's last two digits are read as its year; \
                 if the year comes first, give --date-order ymd";
            warnings.add(line, text);
        }
        (attempt.tracks.into_iter().zip(directions.0))
            .map(|(track, direction)| track.finish(direction.name, dialect, warnings))
            .collect()
    }
}

impl<'a> Attempt<'a> {
    fn new(clock: Clock<'a>) -> Self {
        Self {
            clock,
            stamp: Err(Fault::Unreadable),
            tracks: Vec::new(),
            earliest: TIMES.end,
            latest: TIMES.start,
            short_year_line: None,
            warnings: Warnings::default(),
            failure: None,
        }
    }

    fn is_unused(&self) -> bool {
        self.tracks.is_empty()
    }

    #[inline]
    fn push(&mut self, line: u64, stamp: Stamp, row: &Row, place: usize) -> Result<(), Error> {
        if self.clock.saw_short_year {
            self.short_year_line.get_or_insert(line);
        }
        let start = stamp.early.second();
        self.earliest = self.earliest.min(start);
        self.latest = self.latest.max(start + row.seconds);
        if self.latest - self.earliest > MAX_LOG_SECONDS || self.latest > TIMES.end {
            let message = "with this row the log spans over 20 years or passes the year 2199; \
                 correct the time that is wrong, or split the log";
            return Err(Error::at(line, message));
        }
        self.tracks[place].push(TimedRow::new(line, stamp, row.clone()), &mut self.warnings)
    }
}
