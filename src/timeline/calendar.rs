//! Calendar months in a time zone.

use std::{cell::Cell, fmt, ops::Range, str::FromStr, sync::Arc};

use jiff::{
    Timestamp,
    civil::{Date, DateTime},
    tz::{TimeZone, TimeZoneDatabase},
};
use serde::{Deserialize, Serialize};

use super::Second;

/// The name of a month, such as `2026-11`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct MonthId(i32);

impl MonthId {
    const FIRST: Self = Self(0);

    pub fn of(date: Date) -> Self {
        Self(i32::from(date.year()) * 12 + i32::from(date.month()) - 1)
    }

    pub fn january(year: i16) -> Self {
        Self(i32::from(year) * 12)
    }

    pub fn plus(self, months: i32) -> Self {
        Self(self.0 + months)
    }

    /// `November 2026`.
    pub fn title(self) -> String {
        self.first_day().strftime("%B %Y").to_string()
    }

    pub fn first_day(self) -> Date {
        let months = self.0.clamp(12, 9998 * 12);
        jiff::civil::date((months / 12) as i16, (months % 12 + 1) as i8, 1)
    }
}

impl fmt::Display for MonthId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:04}-{:02}", self.0 / 12, self.0 % 12 + 1)
    }
}

impl FromStr for MonthId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (year, month) = text.split_once('-').filter(|(year, _)| year.len() == 4)?;
            Date::new(year.parse().ok()?, month.parse().ok()?, 1).ok()
        };
        parse().map(Self::of).ok_or("a month is written as in 2026-11")
    }
}

impl TryFrom<String> for MonthId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<MonthId> for String {
    fn from(id: MonthId) -> Self {
        id.to_string()
    }
}

/// A month as a user may name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MonthChoice {
    /// The one before the running one.
    Last,
    Named(MonthId),
}

impl MonthChoice {
    pub fn id(self, running: MonthId) -> MonthId {
        match self {
            Self::Last => running.plus(-1),
            Self::Named(id) => id,
        }
    }
}

impl FromStr for MonthChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = || text.parse().map_err(|_| "a month is written as in 2026-11, or as `last`");
        if text == "last" { Ok(Self::Last) } else { named().map(Self::Named) }
    }
}

impl fmt::Display for MonthChoice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Last => f.write_str("last"),
            Self::Named(id) => id.fmt(f),
        }
    }
}

/// A month with its real bounds, or [another period](Calendar::period) that is judged like one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Month {
    pub id: MonthId,
    pub start: Second,
    pub end: Second,
}

impl Month {
    pub fn seconds(self) -> i64 {
        self.end - self.start
    }

    pub fn contains(self, second: Second) -> bool {
        (self.start..self.end).contains(&second)
    }
}

/// A time zone with the name that the user gave it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Zone {
    name: String,
    rules: TimeZone,
}

impl Zone {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn rules(&self) -> &TimeZone {
        &self.rules
    }

    /// A time as a user writes it, in this zone unless it has an offset. An error is the rest of
    /// a sentence about it.
    pub fn second_of(&self, text: &str) -> Result<Second, &'static str> {
        const NO_TIME: &str =
            "must be a time such as 2026-11-03T22:00:00Z, or one without Z in `timezone`";
        const AMBIGUOUS: &str =
            "is skipped or repeated when the clocks change; add its offset, such as +01:00";
        let instant = text.parse::<Timestamp>().or_else(|_| {
            let local = text.parse::<DateTime>().map_err(|_| NO_TIME)?;
            let instant = self.rules.to_ambiguous_timestamp(local);
            // A day begins even where the clocks skip its midnight.
            let is_day = !text.contains(['T', 't', ' ']);
            if is_day { instant.compatible() } else { instant.unambiguous() }.map_err(|_| AMBIGUOUS)
        })?;
        let second = Second::from_unix(instant.as_second());
        (second.timestamp() == instant)
            .then_some(second)
            .ok_or("must be a whole second from 1970 on")
    }

    /// The seconds of a local day, which need not be 86,400.
    pub fn day(&self, day: Date) -> Option<std::ops::Range<Second>> {
        let start = |day: Date| self.rules.to_timestamp(day.at(0, 0, 0, 0)).ok().map(Second::of);
        Some(start(day)?..start(day.tomorrow().ok()?)?)
    }
}

impl Default for Zone {
    fn default() -> Self {
        Self { name: "UTC".into(), rules: TimeZone::UTC }
    }
}

impl FromStr for Zone {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        // Asking the database for UTC would load it for nothing.
        if name == "UTC" {
            return Ok(Self::default());
        }
        // The system's rules are newer, but it may have dropped a name that a store still holds.
        match TimeZone::get(name).or_else(|_| TimeZoneDatabase::bundled().get(name)) {
            Ok(rules) => Ok(Self { name: rules.iana_name().unwrap_or(name).into(), rules }),
            Err(_) => Err(format!(
                "there is no time zone {name:?}; use an IANA name such as \"Europe/Berlin\" or \"UTC\""
            )),
        }
    }
}

impl TryFrom<String> for Zone {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl From<Zone> for String {
    fn from(zone: Zone) -> Self {
        zone.name
    }
}

/// Says which month a second is in. It remembers every change of zone, so that a boundary that
/// has passed never moves.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Calendar {
    /// Each zone, with the first month whose start it sets.
    zones: Arc<[(MonthId, Zone)]>,
    #[serde(skip)]
    last_asked: Cell<Option<Month>>,
}

impl Calendar {
    pub fn new(zone: Zone) -> Self {
        Self { zones: Arc::new([(MonthId::FIRST, zone)]), last_asked: Cell::default() }
    }

    /// The calendar in which `zone` sets every boundary that is after `now` in both zones.
    pub fn moved_to(&self, zone: &Zone, now: Second) -> Self {
        let running = self.month_at(now).id.max(Self::new(zone.clone()).month_at(now).id);
        let mut zones: Vec<_> =
            self.zones.iter().filter(|(from, _)| *from <= running).cloned().collect();
        if zones.last().is_none_or(|(_, last)| last.name != zone.name) {
            zones.push((running.plus(1), zone.clone()));
        }
        Self { zones: zones.into(), last_asked: Cell::default() }
    }

    /// The zone in which a month ends.
    pub fn zone(&self, month: MonthId) -> &Zone {
        self.zone_of_start(month.plus(1))
    }

    pub fn zone_at(&self, second: Second) -> &Zone {
        self.zone(self.month_at(second).id)
    }

    /// As [`Zone::second_of`], in the zone that applied at that time.
    pub fn second_of(&self, text: &str) -> Result<Second, &'static str> {
        self.zone_at(Zone::default().second_of(text)?).second_of(text)
    }

    /// Any time in the form of a month, with the name of the one in which it begins.
    pub fn period(&self, Range { start, end }: Range<Second>) -> Month {
        Month { id: self.month_at(start).id, start, end }
    }

    fn zone_of_start(&self, month: MonthId) -> &Zone {
        let later = self.zones.partition_point(|(from, _)| *from <= month);
        &self.zones[later.saturating_sub(1)].1
    }

    fn start(&self, month: MonthId) -> Second {
        let midnight = month.first_day().at(0, 0, 0, 0);
        let start = self.zone_of_start(month).rules.to_timestamp(midnight);
        Second::from_unix(start.expect("first days are within the years that jiff has").as_second())
    }

    pub fn month(&self, id: MonthId) -> Month {
        Month { id, start: self.start(id), end: self.start(id.plus(1)) }
    }

    pub fn month_at(&self, second: Second) -> Month {
        if let Some(month) = self.last_asked.get().filter(|month| month.contains(second)) {
            return month;
        }
        let in_utc = self.month(MonthId::of(TimeZone::UTC.to_datetime(second.timestamp()).date()));
        let month = match second {
            _ if second < in_utc.start => self.month(in_utc.id.plus(-1)),
            _ if second >= in_utc.end => self.month(in_utc.id.plus(1)),
            _ => in_utc,
        };
        self.last_asked.set(Some(month));
        month
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Second {
        Second::from_unix(text.parse::<jiff::Timestamp>().unwrap().as_second())
    }

    #[test]
    fn a_month_has_its_real_length() {
        let berlin = Calendar::new("Europe/Berlin".parse().unwrap());
        let october = berlin.month_at(at("2026-09-30T22:00:00Z"));
        assert_eq!((october.id.to_string().as_str(), october.seconds()), ("2026-10", 2_682_000));
        assert_eq!(berlin.month_at(october.start - 1).id.to_string(), "2026-09");
        assert_eq!(berlin.month("2028-02".parse().unwrap()).seconds(), 29 * 86_400);
    }

    #[test]
    fn a_new_zone_moves_only_boundaries_that_are_still_to_come() {
        let (utc, tokyo) = (Calendar::new(Zone::default()), "Asia/Tokyo".parse().unwrap());
        let november = "2026-11".parse().unwrap();
        let moved = utc.moved_to(&tokyo, at("2026-11-10T00:00:00Z")).month(november);
        assert_eq!(moved.start, at("2026-11-01T00:00:00Z"));
        assert_eq!(moved.end, at("2026-11-30T15:00:00Z"));

        // December has begun in Tokyo, but those hours are booked in November.
        let late = utc.moved_to(&tokyo, at("2026-11-30T20:00:00Z"));
        assert_eq!(late.month(november).end, at("2026-12-01T00:00:00Z"));
        assert_eq!(late.month(november.plus(1)).end, at("2026-12-31T15:00:00Z"));
    }
}
