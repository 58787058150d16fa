//! Lengths and ranges of time, as exports write them.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::number;

pub const DAY: i64 = 86_400;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

/// The seconds in `15-Minute`, `24h`, `PT900S` or `00:15:00`.
pub fn with_unit(cell: &[u8]) -> Option<i64> {
    if cell.contains(&b':') {
        return time_of_day(cell);
    }
    let cell = cell.strip_prefix(b"PT").or(cell.strip_prefix(b"P")).unwrap_or(cell);
    let (digits, unit) = cell.split_at(cell.iter().take_while(|c| c.is_ascii_digit()).count());
    let unit = unit.strip_prefix(b"-").unwrap_or(unit).trim_ascii();
    let unit = unit_named(str::from_utf8(unit).ok()?.trim_end_matches('.'))?;
    let count = if digits.is_empty() { 1 } else { number::plain(digits)? };
    i64::try_from(count).ok()?.checked_mul(unit)
}

/// The seconds in a unit of time.
pub fn unit_named(word: &str) -> Option<i64> {
    const UNITS: [(i64, &[&str]); 4] = [
        (60, &["m", "min", "mins", "minute", "minutes", "minuten", "minute(s)"]),
        (1, &["s", "sec", "secs", "second", "seconds"]),
        (3600, &["h", "hr", "hrs", "hour", "hours", "hourly", "hour(s)"]),
        (DAY, &["d", "day", "days", "daily", "day(s)"]),
    ];
    let is_it = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
    UNITS.iter().find(|(_, names)| is_it(names)).map(|&(seconds, _)| seconds)
}

/// The seconds since midnight of `14:15`, `14:15:00` or `2:15 PM`.
pub fn time_of_day(cell: &[u8]) -> Option<i64> {
    let (clock, half) = match cell {
        [clock @ .., b'a' | b'A', b'm' | b'M'] => (clock.trim_ascii(), Some(0)),
        [clock @ .., b'p' | b'P', b'm' | b'M'] => (clock.trim_ascii(), Some(12)),
        _ => (cell, None),
    };
    let mut parts = clock.split(|&byte| byte == b':').map(number::plain);
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let hour = half.map_or(hour, |half| hour % 12 + half);
    (hour <= 24 && minute < 60 && second < 60 && parts.next().is_none())
        .then(|| (hour * 3600 + minute * 60 + second) as i64)
}

/// The two ends of `2026-11-30 14:00-14:15`, or of the like with a date at both.
#[derive(Clone, Copy)]
pub struct TimeRange<'t> {
    pub start: &'t [u8],
    pub end: &'t [u8],
}

impl<'t> TimeRange<'t> {
    /// A time with a negative offset looks the same: see [`Self::could_be_offset`].
    pub fn split(cell: &'t [u8]) -> Option<Self> {
        // The first form has a zone at both ends.
        static BETWEEN: LazyLock<[Regex; 2]> = LazyLock::new(|| {
            [r"(?i)\s(-|–|—|~|to|bis)\s|\s*(–|—|~|\.\.)\s*", r"[-/]|(?-u:\x96)"].map(pattern)
        });
        let colon = memchr::memchr(b':', cell)?;
        let between = BETWEEN.iter().find_map(|between| between.find_at(cell, colon))?;
        let (start, end) =
            (cell[..between.start()].trim_ascii(), cell[between.end()..].trim_ascii());
        end.contains(&b':').then_some(Self { start, end })
    }

    /// As in `2026-11-30 14:00-05:00`. Only a usual length of a row speaks against it.
    pub fn could_be_offset(self) -> bool {
        let Some(end) = time_of_day(self.end).filter(|_| self.end.len() == "05:00".len()) else {
            return false;
        };
        let start = self.start.rsplit(|&byte| byte == b' ').next().filter(|start| start.len() <= 5);
        let Some(start) = start.and_then(time_of_day) else { return true };
        let length = (end - start).rem_euclid(DAY);
        length > 3600 && length < DAY - 60 && end <= 12 * 3600
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_may_have_any_unit() {
        for text in ["15-Minute", "15 min", "15m", "900s", "PT15M", "PT900S", "00:15:00", "0:15"] {
            assert_eq!(with_unit(text.as_bytes()), Some(900), "{text}");
        }
        for text in ["24-Hour", "24h", "1 day", "P1D", "Daily", "24:00:00"] {
            assert_eq!(with_unit(text.as_bytes()), Some(DAY), "{text}");
        }
        for text in ["15", "", "15 apples", "99999999999999999 d"] {
            assert_eq!(with_unit(text.as_bytes()), None, "{text}");
        }
    }
}
