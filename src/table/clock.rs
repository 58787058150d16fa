//! From the text of a time to the instants that it can mean.

use jiff::{
    civil::{Date, DateTime},
    tz::{AmbiguousOffset, Offset},
};

use super::{
    DateOrder, TIMES,
    encoding::utf8_or_code_page,
    error::shown,
    number,
    written_time::{Written, WrittenDate, WrittenZone},
};
use crate::timeline::{Instant, Millis, Zone};

/// A row's time. `early` and `late` differ in the hour that repeats when summer time ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub early: Instant,
    pub late: Instant,
    pub shows_seconds: bool,
}

impl Stamp {
    pub fn is_repeated(self) -> bool {
        self.early != self.late
    }

    fn plus(self, millis: Millis) -> Self {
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

/// Reads times. Most differ from the one before only in their seconds, and cost next to nothing.
pub struct Clock<'a> {
    zone: &'a Zone,
    order: Option<DateOrder>,
    minute: Option<Minute>,
    /// A date has been read whose year has two digits.
    pub saw_short_year: bool,
}

/// The text around the seconds of a time, and the start of its minute.
struct Minute {
    before: Vec<u8>,
    after: Vec<u8>,
    start: Stamp,
}

impl<'a> Clock<'a> {
    pub fn new(zone: &'a Zone, order: Option<DateOrder>) -> Self {
        Self { zone, order, minute: None, saw_short_year: false }
    }

    #[inline]
    pub fn read(&mut self, text: &[u8]) -> Result<Stamp, Fault> {
        let stamp = match self.in_same_minute(text).or_else(|| unix(text)) {
            Some(stamp) => stamp,
            None => self.read_in_full(text)?,
        };
        if TIMES.contains(&stamp.early.second()) { Ok(stamp) } else { Err(Fault::OutOfRange) }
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
        let minute = self.date(written.date)?.to_datetime(written.minute);
        let (early, late) = self.instants(minute, &written.zone)?;
        let start = Stamp { early, late, shows_seconds: written.seconds.is_some() };
        let Some(seconds) = written.seconds else { return Ok(start) };
        let (before, after) = (text[..seconds.start].into(), text[seconds.end..].into());
        self.minute = Some(Minute { before, after, start });
        Ok(start.plus(millis_of_minute(text[seconds].as_bytes()).ok_or(Fault::Unreadable)?))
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

    fn instants(&self, local: DateTime, zone: &WrittenZone) -> Result<(Instant, Instant), Fault> {
        let rules = self.zone.rules();
        let at = |offset: Offset| offset.to_timestamp(local).map_err(|_| Fault::OutOfRange);
        let (mut early, mut late) = match (zone, rules.to_ambiguous_timestamp(local).offset()) {
            (&WrittenZone::Offset(offset), _) | (_, AmbiguousOffset::Unambiguous { offset }) => {
                (at(offset)?, at(offset)?)
            }
            (_, AmbiguousOffset::Fold { before, after }) => (at(before)?, at(after)?),
            (_, AmbiguousOffset::Gap { .. }) => return Err(Fault::Skipped),
        };
        if let WrittenZone::Abbreviation(name) = zone {
            let fits = |at| rules.to_offset_info(at).abbreviation().eq_ignore_ascii_case(name);
            match (fits(early), fits(late)) {
                (true, true) => {}
                (true, false) => late = early,
                (false, true) => early = late,
                (false, false) => return Err(Fault::Abbreviation),
            }
        }
        Ok([early, late].map(|at| Instant::from_millis(at.as_millisecond())).into())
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
        12 | 13 => value as i64,
        16 => (value / 1000) as i64,
        19 => (value / 1_000_000) as i64,
        _ => return None,
    };
    let at = Instant::from_millis(millis);
    Some(Stamp { early: at, late: at, shows_seconds: true })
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
