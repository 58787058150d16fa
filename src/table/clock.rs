//! From the text of a time to the instants that it can mean.

use jiff::{
    SignedDuration,
    civil::{Date, DateTime},
    tz::{AmbiguousOffset, Offset},
};

use super::{
    DateOrder, TIMES,
    encoding::utf8_or_code_page,
    error::shown,
    number,
    period::DAY,
    written_time::{Written, WrittenDate, WrittenZone},
};
use crate::timeline::{Instant, Millis, Zone};

/// A row's time. `early` and `late` differ in the hour that repeats when summer time ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub early: Instant,
    pub late: Instant,
    pub shows_seconds: bool,
    /// It was written without an offset, and so follows the zone's clock changes.
    pub is_local: bool,
    /// It was written as 24:00.
    pub ends_day: bool,
}

impl Stamp {
    pub fn is_repeated(self) -> bool {
        self.early != self.late
    }

    pub fn plus(self, millis: Millis) -> Self {
        Self { early: self.early + millis, late: self.late + millis, ..self }
    }
}

/// Why a cell gives no time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Unreadable,
    DayNumber,
    NoSuchDate,
    Swappable,
    Skipped,
    Abbreviation,
    OutOfRange,
}

impl Fault {
    pub fn message(self, text: &[u8], zone: &Zone) -> String {
        let (time, zone) = (shown(text), zone.name());
        match self {
            Self::Unreadable => format!(
                "the time {time} cannot be read; \
                 write date and time as in 2026-11-01 00:00:00, or as Unix seconds"
            ),
            Self::DayNumber => format!(
                "the time {time} looks like a spreadsheet's count of days; \
                 save the log with that column formatted as yyyy-mm-dd hh:mm:ss"
            ),
            Self::NoSuchDate => format!(
                "there is no date {time} with day and month in this log's order; \
                 correct it, or check --date-order"
            ),
            Self::Swappable => format!(
                "day and month could be swapped in {time}; \
                 give --date-order dmy or --date-order mdy"
            ),
            Self::Skipped => format!(
                "there is no {time} in {zone}, where the clocks went forward; \
                 give the --timezone in which the log was written"
            ),
            Self::Abbreviation => format!(
                "{time} is not a time of {zone}; give the --timezone in which the log was written"
            ),
            Self::OutOfRange => format!(
                "the time {time} is not in the years 1990 to 2199; \
                 correct it, writing it as in 2026-11-01 00:00:00 or as Unix seconds"
            ),
        }
    }
}

/// Reads times. Most differ from the one before only in their seconds or their time of day, and
/// cost next to nothing.
pub struct Clock<'a> {
    zone: &'a Zone,
    order: Option<DateOrder>,
    minute: Option<Minute>,
    day: Option<Day>,
    /// A date has been read whose year has two digits.
    pub saw_short_year: bool,
}

/// The text around the seconds of a time, and the start of its minute.
struct Minute {
    before: Vec<u8>,
    after: Vec<u8>,
    start: Stamp,
}

/// The text around a time of day, on a day on which the clocks do not change.
struct Day {
    before: Vec<u8>,
    after: Vec<u8>,
    /// Midnight, or noon if PM follows.
    start: Stamp,
    twelve_hours: bool,
}

impl<'a> Clock<'a> {
    pub fn new(zone: &'a Zone, order: Option<DateOrder>) -> Self {
        Self { zone, order, minute: None, day: None, saw_short_year: false }
    }

    #[inline]
    pub fn read(&mut self, text: &[u8]) -> Result<Stamp, Fault> {
        let stamp = match self
            .in_same_minute(text)
            .or_else(|| unix(text))
            .or_else(|| self.in_same_day(text))
        {
            Some(stamp) => stamp,
            None => self.read_in_full(text)?,
        };
        if TIMES.contains(&stamp.early.second()) { Ok(stamp) } else { Err(Fault::OutOfRange) }
    }

    /// Reads the end of a period, which may be the very minute at which the clocks go forward.
    pub fn read_end(&mut self, text: &[u8]) -> Result<Stamp, Fault> {
        let read = self.read(text);
        if read != Err(Fault::Skipped) {
            return read;
        }
        let (text, _) = utf8_or_code_page(text);
        let written = Written::parse(text.trim()).ok_or(Fault::Skipped)?;
        let before = self.local_minute(&written)?.saturating_sub(SignedDuration::from_mins(1));
        Ok(self.stamp(before, &written)?.plus(Millis::seconds(60)))
    }

    fn in_same_day(&mut self, text: &[u8]) -> Option<Stamp> {
        let Day { before, after, start, twelve_hours } = self.day.as_ref()?;
        let time = text.strip_prefix(&before[..])?.strip_suffix(&after[..])?;
        let (hour, rest) = time.split_at(memchr::memchr(b':', time).filter(|&at| at <= 2)?);
        let (minute, seconds) = rest[1..].split_at_checked(2)?;
        let hour = match number::plain(hour)? {
            hour @ 0..=12 if *twelve_hours => hour % 12,
            hour @ 0..24 if !twelve_hours => hour,
            _ => return None,
        };
        let minutes = hour * 60 + number::plain(minute).filter(|&minute| minute < 60)?;
        let start = Stamp { shows_seconds: !seconds.is_empty(), ..*start };
        let start = start.plus(Millis::seconds(minutes as i64 * 60));
        if seconds.is_empty() {
            return Some(start);
        }
        let seconds = seconds.strip_prefix(b":")?;
        let stamp = start.plus(millis_of_minute(seconds)?);
        let before = text[..text.len() - after.len() - seconds.len()].into();
        self.minute = Some(Minute { before, after: after.clone(), start });
        Some(stamp)
    }

    fn in_same_minute(&self, text: &[u8]) -> Option<Stamp> {
        let Minute { before, after, start } = self.minute.as_ref()?;
        let seconds = text.strip_prefix(&before[..])?.strip_suffix(&after[..])?;
        Some(start.plus(millis_of_minute(seconds)?))
    }

    fn read_in_full(&mut self, bytes: &[u8]) -> Result<Stamp, Fault> {
        let (text, _) = utf8_or_code_page(bytes);
        let text = text.trim().trim_start_matches('\'');
        let Some(written) = Written::parse(text) else {
            return spreadsheet_number(text);
        };
        let minute = self.local_minute(&written)?;
        let start = self.stamp(minute, &written)?;
        self.day = self.day_of(text, &written, minute.date());
        let Some(seconds) = written.seconds.filter(|_| !written.ends_day) else { return Ok(start) };
        let (before, after) = (text[..seconds.start].into(), text[seconds.end..].into());
        self.minute = Some(Minute { before, after, start });
        Ok(start.plus(millis_of_minute(text[seconds].as_bytes()).ok_or(Fault::Unreadable)?))
    }

    fn local_minute(&mut self, written: &Written) -> Result<DateTime, Fault> {
        let date = self.date(written.date)?;
        let date = if written.ends_day { date.tomorrow() } else { Ok(date) };
        Ok(date.map_err(|_| Fault::OutOfRange)?.to_datetime(written.minute))
    }

    fn day_of(&self, text: &str, written: &Written, date: Date) -> Option<Day> {
        let time = written.hour_and_minute.clone().filter(|_| !written.ends_day)?;
        let first = self.stamp(date.at(0, 0, 0, 0), written).ok()?;
        let last = self.stamp(date.at(23, 59, 0, 0), written).ok()?;
        if last.late - first.early != Millis::seconds(DAY - 60) {
            return None;
        }
        let after_noon = written.twelve_hours && written.minute.hour() >= 12;
        Some(Day {
            before: text[..time.start].into(),
            after: text[written.seconds.as_ref().unwrap_or(&time).end..].into(),
            start: first.plus(Millis::seconds(if after_noon { DAY / 2 } else { 0 })),
            twelve_hours: written.twelve_hours,
        })
    }

    fn date(&mut self, written: WrittenDate) -> Result<Date, Fault> {
        let (dmy, mdy) = (written.read(DateOrder::Dmy), written.read(DateOrder::Mdy));
        self.saw_short_year |= written.short_year;
        let date = match self.order {
            Some(order) => written.read(order),
            None if dmy.is_some() && mdy.is_some() && dmy != mdy => return Err(Fault::Swappable),
            None => dmy.or(mdy),
        };
        date.ok_or(Fault::NoSuchDate)
    }

    fn stamp(&self, local: DateTime, written: &Written) -> Result<Stamp, Fault> {
        let (rules, zone) = (self.zone.rules(), &written.zone);
        let at = |offset: Offset| offset.to_timestamp(local).map_err(|_| Fault::OutOfRange);
        let (mut early, mut late) = match (zone, rules.to_ambiguous_timestamp(local).offset()) {
            (&WrittenZone::Offset(offset), _) | (_, AmbiguousOffset::Unambiguous { offset }) => {
                (at(offset)?, at(offset)?)
            }
            (_, AmbiguousOffset::Fold { before, after }) => (at(before)?, at(after)?),
            (_, AmbiguousOffset::Gap { .. }) => return Err(Fault::Skipped),
        };
        let fits = |at| match zone {
            WrittenZone::Abbreviation(name) => {
                rules.to_offset_info(at).abbreviation().eq_ignore_ascii_case(name)
            }
            WrittenZone::Summer => rules.to_offset_info(at).dst().is_dst(),
            WrittenZone::Local | WrittenZone::Offset(_) => true,
        };
        match (fits(early), fits(late)) {
            (true, true) => {}
            (true, false) => late = early,
            (false, true) => early = late,
            (false, false) => return Err(Fault::Abbreviation),
        }
        Ok(Stamp {
            early: Instant::from_millis(early.as_millisecond()),
            late: Instant::from_millis(late.as_millisecond()),
            shows_seconds: written.seconds.is_some(),
            is_local: !matches!(zone, WrittenZone::Offset(_)),
            ends_day: written.ends_day,
        })
    }
}

/// `07` or `07.250`.
fn millis_of_minute(text: &[u8]) -> Option<Millis> {
    let (whole, fraction) = text.split_at_checked(2)?;
    let second = number::plain(whole).filter(|&second| second < 60)?;
    Some(Millis::seconds(second as i64) + millis_of_fraction(fraction)?)
}

/// Nothing, or a decimal mark and digits.
fn millis_of_fraction(text: &[u8]) -> Option<Millis> {
    match text {
        [] => Some(Millis::ZERO),
        [b'.' | b',', digits @ ..] if digits.iter().all(u8::is_ascii_digit) => Some(Millis(
            digits.iter().zip([100, 10, 1]).map(|(d, worth)| i64::from(d - b'0') * worth).sum(),
        )),
        _ => None,
    }
}

/// Unix time. In the years that we read, its length tells seconds from smaller units.
fn unix(text: &[u8]) -> Option<Stamp> {
    let (whole, fraction) = text.split_at(text.iter().take_while(|c| c.is_ascii_digit()).count());
    let (value, fraction) = (number::plain(whole)?, millis_of_fraction(fraction)?);
    let millis = match whole.len() {
        9 | 10 => value as i64 * 1000 + fraction.0,
        // As milliseconds, `202611131400` would be long before 1990.
        12 if whole[0] <= b'2' => return None,
        12 | 13 => value as i64,
        16 => (value / 1000) as i64,
        19 => (value / 1_000_000) as i64,
        _ => return None,
    };
    let at = Instant::from_millis(millis);
    Some(Stamp { early: at, late: at, shows_seconds: true, is_local: false, ends_day: false })
}

/// Unix time that has been given thousands separators.
fn spreadsheet_number(text: &str) -> Result<Stamp, Fault> {
    const DAYS_SINCE_1900: std::ops::Range<f64> = 30_000.0..110_000.0;
    if text.replace(',', ".").parse().is_ok_and(|days| DAYS_SINCE_1900.contains(&days)) {
        return Err(Fault::DayNumber);
    }
    let value = number::whole(text, '.').or_else(|| number::whole(text, ','));
    value.and_then(|value| unix(value.to_string().as_bytes())).ok_or(Fault::Unreadable)
}
