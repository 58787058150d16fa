//! Reads the rows' times, with day and month both ways until a date rules one of them out.

use csv::ByteRecord;

use super::layout::{Layout, Marks, When};
use crate::{
    table::{
        DateOrder, Error, Warnings,
        clock::{Clock, Fault, Stamp},
        encoding::utf8_or_code_page,
        period::{DAY, TimeRange},
        written_time::Written,
    },
    timeline::{Millis, Zone},
};

/// One of the two ways to read `01/02/2026`, as a place in [`Stamps`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum First {
    #[default]
    Day,
    Month,
}

/// A row's time with the day first and with the month first. They are equal where that is known.
pub type Stamps = [Stamp; 2];

/// What a table's dates showed of their order.
#[derive(Debug, Default)]
pub struct Dates {
    pub settled: Option<First>,
    /// The question to ask if no date settles it, once the two orders have differed.
    pub question: Option<Error>,
    /// Why the table is refused if this order turns out to be its own.
    pub failures: [Option<Error>; 2],
}

pub struct Times<'a> {
    zone: &'a Zone,
    stated: Option<DateOrder>,
    /// With the day first and the month first, or the only one that is left.
    clocks: Vec<Clock<'a>>,
    dates: Dates,
    first_line: Option<u64>,
    /// Room to join a date and a time that have columns of their own.
    joined: Vec<u8>,
}

impl<'a> Times<'a> {
    pub fn new(zone: &'a Zone, stated: Option<DateOrder>) -> Self {
        let (clocks, dates, joined) = Default::default();
        Self { zone, stated, clocks, dates, first_line: None, joined }
    }

    /// The row's time, and its length if it gives both of its ends.
    #[inline]
    pub fn read(
        &mut self,
        layout: &Layout,
        record: &ByteRecord,
        line: u64,
    ) -> Result<(Stamps, Option<u64>), Error> {
        let mut joined = std::mem::take(&mut self.joined);
        let text = text_of(layout.when, record, &mut joined);
        let read = match layout.marks {
            Marks::Start => self.stamps(text, line, Clock::read).map(|stamps| (stamps, None)),
            Marks::End => self.stamps(text, line, Clock::read_end).map(|stamps| (stamps, None)),
            Marks::Range => match TimeRange::split(text) {
                Some(range) => self.range(range, line),
                None => Err(self.refusal(Fault::Unreadable, text, line)),
            },
            Marks::StartBeside(end) => {
                let mut room = Vec::new();
                self.range(TimeRange { start: text, end: text_of(end, record, &mut room) }, line)
            }
        };
        self.joined = joined;
        read
    }

    #[inline]
    fn stamps(
        &mut self,
        text: &[u8],
        line: u64,
        read: impl Fn(&mut Clock<'a>, &[u8]) -> Result<Stamp, Fault>,
    ) -> Result<Stamps, Error> {
        if self.first_line.is_none() {
            self.begin(text);
        }
        let stamps = match &mut self.clocks[..] {
            [dmy, mdy] => {
                let both = [read(dmy, text), read(mdy, text)];
                self.weigh(both, text, line)
            }
            only => read(&mut only[0], text).map(|stamp| [stamp; 2]),
        };
        let stamps = stamps.map_err(|fault| self.refusal(fault, text, line))?;
        self.first_line.get_or_insert(line);
        Ok(stamps)
    }

    fn begin(&mut self, first_time: &[u8]) {
        let (text, _) = utf8_or_code_page(first_time);
        let needs_order = Written::parse(text.trim()).is_some_and(|time| time.date.needs_order());
        let orders = match self.stated {
            None if needs_order => vec![Some(DateOrder::Dmy), Some(DateOrder::Mdy)],
            stated => vec![stated],
        };
        self.clocks = orders.into_iter().map(|order| Clock::new(self.zone, order)).collect();
    }

    fn weigh(
        &mut self,
        both: [Result<Stamp, Fault>; 2],
        text: &[u8],
        line: u64,
    ) -> Result<Stamps, Fault> {
        let ruled_out = both.map(|stamp| stamp == Err(Fault::NoSuchDate));
        if ruled_out[0] != ruled_out[1] {
            let first = if ruled_out[0] { First::Month } else { First::Day };
            self.dates.settled = Some(first);
            self.clocks = vec![self.clocks.swap_remove(first as usize)];
            return both[first as usize].map(|stamp| [stamp; 2]);
        }
        if both[0] != both[1] && self.dates.question.is_none() {
            self.dates.question = Some(self.refusal(Fault::Swappable, text, line));
        }
        let either = both[0].or(both[1])?;
        for (place, stamp) in both.into_iter().enumerate() {
            if let (Err(fault), None) = (stamp, &self.dates.failures[place]) {
                self.dates.failures[place] = Some(self.refusal(fault, text, line));
            }
        }
        Ok(both.map(|stamp| stamp.unwrap_or(either)))
    }

    fn range(&mut self, range: TimeRange, line: u64) -> Result<(Stamps, Option<u64>), Error> {
        let starts = self.stamps(range.start, line, Clock::read)?;
        if range.end.is_empty() {
            return Ok((starts, None));
        }
        let end = match is_time_of_day(range.end) {
            true => [date_of(range.start), range.end].concat(),
            false => range.end.into(),
        };
        let ends = self.stamps(&end, line, Clock::read_end)?;
        // With day and month swapped, a row that passes midnight would last a month.
        let lengths = starts.into_iter().zip(ends).filter_map(|(start, end)| length(start, end));
        let message = "the row ends before it starts; correct it, or check which column is the end";
        let length = lengths.min().ok_or_else(|| Error::at(line, message))?;
        Ok((starts, Some(length as u64)))
    }

    #[cold]
    fn refusal(&self, fault: Fault, text: &[u8], line: u64) -> Error {
        Error::at(line, fault.message(text, self.zone))
    }

    pub fn finish(self, warnings: &mut Warnings) -> Dates {
        let guessed_year = self.stated.is_none() && self.clocks.iter().any(|c| c.saw_short_year);
        if let Some(line) = self.first_line.filter(|_| guessed_year) {
            let text = "a date's last two digits are read as its year; \
                 if the year comes first, give --date-order ymd";
            warnings.add(line, text);
        }
        self.dates
    }
}

#[inline]
fn text_of<'t>(when: When, record: &'t ByteRecord, room: &'t mut Vec<u8>) -> &'t [u8] {
    let (date, time) = (when.date.cell(record), when.time.cell(record));
    if !when.time.exists() {
        return date;
    }
    if date.is_empty() || !is_time_of_day(time) {
        return time;
    }
    // A workbook's dates have a time, which is midnight.
    let date = date.strip_suffix(b" 00:00:00").unwrap_or(date);
    room.clear();
    room.extend(date.iter().chain(b" ").chain(time));
    room
}

/// It starts with an hour, so its date is elsewhere.
fn is_time_of_day(cell: &[u8]) -> bool {
    const WITHOUT_DATE: usize = "00.00.00".len();
    cell.iter().take(3).any(|&byte| byte == b':') || (1..=WITHOUT_DATE).contains(&cell.len())
}

/// All that comes before the hour.
fn date_of(time: &[u8]) -> &[u8] {
    let before_colon = &time[..memchr::memchr(b':', time).unwrap_or(time.len())];
    let hour = before_colon.iter().rev().take(2).take_while(|c| c.is_ascii_digit()).count();
    &before_colon[..before_colon.len() - hour]
}

/// The seconds from one time to another, which may be of the next day without saying so.
fn length(start: Stamp, end: Stamp) -> Option<i64> {
    let steps = [end.early - start.early, end.late - start.early, end.late - start.late];
    let forwards = steps.into_iter().filter(|&step| step > Millis(500)).min();
    let step = forwards.unwrap_or(steps[0] + Millis::seconds(DAY));
    let seconds = step.whole_seconds();
    // An end such as 14:14:59 or 23:59 is the last second or minute within the row.
    let last = if end.shows_seconds && seconds % 60 != 0 { 1 } else { 60 };
    let is_inclusive = (seconds + last) % 300 == 0 && (end.early.second().unix() + last) % 300 == 0;
    (seconds > 0).then_some(if is_inclusive { seconds + last } else { seconds })
}
