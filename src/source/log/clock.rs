//! From the text of a time to the instants that it can mean.

use jiff::{
    civil::{Date, DateTime},
    tz::{AmbiguousOffset, Offset},
};

use super::{
    TIMES,
    dialect::DateOrder,
    error::shown,
    number,
    written_time::{Written, WrittenDate, WrittenZone},
};
use crate::{
    encoding::utf8_or_code_page,
    timeline::{Millis, Zone, second_of},
};

/// A row's time. `early` and `late` differ in the hour that repeats when summer time ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub early: Millis,
    pub late: Millis,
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
        if TIMES.contains(&second_of(stamp.early)) { Ok(stamp) } else { Err(Fault::OutOfRange) }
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
            // A spreadsheet puts thousands separators into Unix time too.
            let digits = number::whole(text, '.').or_else(|| number::whole(text, ','));
            return digits.and_then(|n| unix(n.to_string().as_bytes())).ok_or(Fault::Unreadable);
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

    fn instants(&self, local: DateTime, zone: &WrittenZone) -> Result<(Millis, Millis), Fault> {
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
        Ok((early.as_millisecond(), late.as_millisecond()))
    }
}

/// `07` or `07.250`.
fn millis_of_minute(text: &[u8]) -> Option<Millis> {
    let (whole, fraction) = text.split_at_checked(2)?;
    let second = number::plain(whole).filter(|&second| second < 60)?;
    Some(second as Millis * 1000 + millis_of_fraction(fraction)?)
}

/// Nothing, or a decimal mark and digits.
fn millis_of_fraction(text: &[u8]) -> Option<Millis> {
    match text {
        [] => Some(0),
        [b'.' | b',', digits @ ..] if digits.iter().all(u8::is_ascii_digit) => Some(
            digits.iter().zip([100, 10, 1]).map(|(d, worth)| Millis::from(d - b'0') * worth).sum(),
        ),
        _ => None,
    }
}

/// Unix time. In the years that we read, its length tells seconds from smaller units.
fn unix(text: &[u8]) -> Option<Stamp> {
    let (whole, fraction) = text.split_at(text.iter().take_while(|c| c.is_ascii_digit()).count());
    let (value, fraction) = (number::plain(whole)?, millis_of_fraction(fraction)?);
    let at = match whole.len() {
        9 | 10 => value as Millis * 1000 + fraction,
        12 | 13 => value as Millis,
        16 => (value / 1000) as Millis,
        19 => (value / 1_000_000) as Millis,
        _ => return None,
    };
    Some(Stamp { early: at, late: at, shows_seconds: true })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        let berlin = "Europe/Berlin".parse().unwrap();
        for text in [
            "2026-11-13T13:05:09Z",
            "2026-11-13t13:05:09.000z",
            "2026-11-13 13:05:09 UTC",
            "2026-11-13T08:05:09-05:00",
            "2026-11-13 18:35:09 +0530",
            "2026-11-13 14:05:09+01",
            "2026-11-13 14:05:09 GMT+1",
            "2026-11-13 14:05:09 +0100 CET",
            "2026-11-13T14:05:09+01:00[Europe/Berlin]",
            "2026/11/13 14:05:09,000",
            "2026年11月13日 14:05:09",
            "20261113T130509Z",
            "20261113140509",
            "13.11.2026, 14:05:09",
            "13.11.2026 14.05.09",
            "14:05:09 13.11.2026",
            "11/13/26 2:05:09 PM",
            "11/13/2026 2:05:09\u{202f}p.m.",
            "13-Nov-26 14:05:09",
            "November 13th, 2026 2:05:09 pm",
            "Fri, 13 Nov 2026 13:05:09 GMT",
            "Fri Nov 13 14:05:09 CET 2026",
            "1794575109",
            "1794575109.000",
            "1794575109000",
            "1,794,575,109",
        ] {
            let at = Clock::new(&berlin, None).read(text.as_bytes()).ok().map(|stamp| stamp.late);
            assert_eq!(at, Some(1_794_575_109_000), "{text}");
        }
    }

    #[test]
    fn twelve_o_clock_starts_each_half_of_the_day() {
        let utc = Zone::default();
        let mut clock = Clock::new(&utc, None);
        let mut at = |text: &str| clock.read(text.as_bytes()).ok().unwrap().early;
        let midnight = at("2026-11-13");
        assert_eq!(at("2026-11-13 12:00:01 AM"), midnight + 1000);
        assert_eq!(at("2026-11-13 12:00:01 PM"), midnight + 43_201_000);
        assert_eq!(at("2026-11-13 12:00:02.25 PM"), midnight + 43_202_250);
    }
}
