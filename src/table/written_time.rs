//! The spellings of a date and time. This only takes them apart; the calendar is jiff's.

use std::sync::LazyLock;

use jiff::{
    civil::{Date, Time},
    tz::Offset,
};
use regex::Regex;

use super::{DateOrder, months};

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

static WITH_COLONS: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?xi) ^ (?<date>.*?) T? (?<hour>[0-9]{1,2}) : (?<minute>[0-9]{2})
        (?: : (?<second>[0-9]{2}) (?<fraction>[.,][0-9]+)? )?
        \s* (?: (?<half>[ap]) \.? \s? m \.? )?
        \s* (?<zone>[a-z]{1,5})?
        \s* (?: (?<sign>[-+−]) (?<hours>[0-9]{1,2}) (?: :? (?<minutes>[0-5][0-9]) )?
                (?: \[[^\]]+\] | \s* (?<zone_after>[a-z]{3,5}) )? )?
        (?: \s+ (?<date_after>[0-9][-0-9./]*) )? $",
    )
});

/// `20261101T000000Z`, `01.11.2026 00.00.00` and `202611010000`. Without seconds it takes no
/// offset, since `0400-0415` is a range.
static WITHOUT_COLONS: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?xi) ^ (?<date> [0-9]{8} [T_\ -]? | [0-9]+ [-./] [0-9]+ [-./] [0-9]+ [T_\ ] )
        (?<hour>[0-9]{1,2}) [-.h]? (?<minute>[0-9]{2})
        (?: [-.]? (?<second>[0-9]{2}) (?<fraction>[.,][0-9]+)? (?<zone>Z)?
            (?: (?<sign>[-+]) (?<hours>[0-9]{2}) (?<minutes>[0-5][0-9])? )? )? $",
    )
});

static DATE_PART: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"([0-9]+)(?:st|nd|rd|th|er|º)?|([\p{Latin}\p{Cyrillic}]+)"));

/// A time as it stands in a cell.
pub struct Written<'t> {
    pub date: WrittenDate,
    /// The time of day, without its seconds.
    pub minute: Time,
    /// The time is 24:00, so `minute` is of the day after `date`.
    pub ends_day: bool,
    /// Where in the text the hour and minute are, if a colon parts them.
    pub hour_and_minute: Option<std::ops::Range<usize>>,
    /// AM or PM follows.
    pub twelve_hours: bool,
    /// Where in the text the seconds and their fraction are, if it has any.
    pub seconds: Option<std::ops::Range<usize>>,
    pub zone: WrittenZone<'t>,
}

pub enum WrittenZone<'t> {
    Local,
    Offset(Offset),
    /// Such as `CEST`, which means something only in a known zone.
    Abbreviation(&'t str),
    /// `DST`: the summer time of a known zone.
    Summer,
}

impl<'t> Written<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        let form = if text.contains(':') { &WITH_COLONS } else { &WITHOUT_COLONS };
        let Some(parts) = form.captures(text) else {
            let date = WrittenDate::parse(text).filter(|_| !text.contains(':'))?;
            return Some(Self {
                date,
                minute: Time::MIN,
                ends_day: false,
                hour_and_minute: None,
                twelve_hours: false,
                seconds: None,
                zone: WrittenZone::Local,
            });
        };
        let part = |name| parts.name(name).map(|part| part.as_str());
        let number = |name| part(name).map_or(Some(0), |digits| digits.parse::<i8>().ok());
        let hour = match (part("half"), number("hour")?) {
            (None, hour) => hour,
            (Some("a" | "A"), hour @ 0..=12) => hour % 12,
            (Some(_), hour @ 0..=12) => hour % 12 + 12,
            (Some(_), _) => return None,
        };
        let is_utc = |name: &str| ["Z", "UTC", "GMT"].iter().any(|z| z.eq_ignore_ascii_case(name));
        let is_summer = |name| part(name).is_some_and(|word| word.eq_ignore_ascii_case("DST"));
        let zone = match (part("zone"), part("sign")) {
            // An offset beside it may be the winter's or the summer's.
            _ if is_summer("zone") || is_summer("zone_after") => WrittenZone::Summer,
            (None | Some("Uhr" | "h"), None) => WrittenZone::Local,
            (Some(name), None) if !is_utc(name) => WrittenZone::Abbreviation(name),
            (Some(name), Some(_)) if !is_utc(name) => return None,
            (_, sign) => {
                let east = i32::from(number("hours")?) * 3600 + i32::from(number("minutes")?) * 60;
                let seconds = if sign == Some("+") { east } else { -east };
                // No place has any other, so it is more likely the end of a range.
                if !(-12 * 3600..=14 * 3600).contains(&seconds) || seconds % 900 != 0 {
                    return None;
                }
                WrittenZone::Offset(Offset::from_seconds(seconds).ok()?)
            }
        };
        let date = format!("{} {}", part("date")?, part("date_after").unwrap_or_default());
        let ends_day = (hour, number("minute")?, number("second")?) == (24, 0, 0);
        let hour_and_minute = parts.name("hour")?.start()..parts.name("minute")?.end();
        Some(Self {
            date: WrittenDate::parse(&date)?,
            minute: Time::new(if ends_day { 0 } else { hour }, number("minute")?, 0, 0).ok()?,
            ends_day,
            hour_and_minute: text.contains(':').then_some(hour_and_minute),
            twelve_hours: part("half").is_some(),
            seconds: (parts.name("second"))
                .map(|second| second.start()..parts.name("fraction").unwrap_or(second).end()),
            zone,
        })
    }
}

/// A date's three numbers, in the order in which they are written.
#[derive(Clone, Copy)]
pub struct WrittenDate {
    numbers: [i16; 3],
    /// The order, where a four-digit year in front or the name of a month shows it.
    order: Option<DateOrder>,
    /// No number has four digits, so the year could be the first.
    pub short_year: bool,
}

impl WrittenDate {
    fn parse(text: &str) -> Option<Self> {
        let (mut digits, mut named_month) = (Vec::new(), None);
        for part in DATE_PART.captures_iter(text) {
            match part.get(1).map(|number| number.as_str()) {
                Some(all) if all.len() == 8 => digits.extend([&all[..4], &all[4..6], &all[6..]]),
                Some(number) => digits.push(number),
                None => match months::named(&part[0]) {
                    Some(month) => {
                        // The word before was the French or Spanish for Tuesday.
                        if let Some((0, 3)) = named_month {
                            digits.remove(0);
                        }
                        named_month = Some((digits.len(), month));
                        digits.push("0");
                    }
                    // A day of the week comes first, in whatever language.
                    None if digits.is_empty() || is_filler(&part[0]) => {}
                    None => return None,
                },
            }
        }
        let [first, middle, last] = digits[..] else { return None };
        let mut numbers = [first.parse().ok()?, middle.parse().ok()?, last.parse().ok()?];
        if let Some((place, month)) = named_month {
            numbers[place] = month.into();
        }
        let order = match (first.len(), named_month.map(|(place, _)| place), last.len()) {
            (4, None | Some(1), 1 | 2) => Some(DateOrder::Ymd),
            (1 | 2, Some(0), 2 | 4) => Some(DateOrder::Mdy),
            (1 | 2, Some(1), 2 | 4) => Some(DateOrder::Dmy),
            (1 | 2, None, 2 | 4) => None,
            _ => return None,
        };
        Some(Self { numbers, order, short_year: first.len() < 4 && last.len() < 4 })
    }

    /// Only the rest of the log or the user can tell its day from its month.
    pub fn needs_order(self) -> bool {
        self.order.is_none()
    }

    /// The date, if there is one with the numbers in `order` or the order that they show.
    pub fn read(self, order: DateOrder) -> Option<Date> {
        let order = match self.order {
            Some(DateOrder::Dmy) if self.short_year && order == DateOrder::Ymd => order,
            shown => shown.unwrap_or(order),
        };
        let (year, month, day) = match (order, self.numbers) {
            (DateOrder::Dmy, [day, month, year])
            | (DateOrder::Mdy, [month, day, year])
            | (DateOrder::Ymd, [year, month, day]) => (year, month, day),
        };
        let century = match year {
            _ if !self.short_year => 0,
            90.. => 1900,
            _ => 2000,
        };
        Date::new(year.checked_add(century)?, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}

/// A word within a date that says nothing, as in `13 de noviembre de 2026`.
fn is_filler(word: &str) -> bool {
    const FILLERS: &str = "t de del of at um à kl r г mon tue wed thu fri sat sun \
        monday tuesday wednesday thursday friday saturday sunday";
    FILLERS.split(' ').any(|filler| filler.eq_ignore_ascii_case(word))
}
