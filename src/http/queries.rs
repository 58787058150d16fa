//! What the routes take after their `?`.

use std::{fmt::Display, str::FromStr};

use jiff::{Timestamp, civil::Date};
use serde::{Deserialize, Deserializer, de::Error};

use crate::{
    render::{Format, pages::View},
    timeline::MonthChoice,
};

/// A form sends a field that was left empty, too.
fn unless_empty<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    field: D,
) -> Result<Option<T>, D::Error> {
    let text = String::deserialize(field)?;
    (!text.is_empty()).then(|| text.parse().map_err(D::Error::custom)).transpose()
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct StatusQuery {
    #[serde(deserialize_with = "unless_empty")]
    pub month: Option<MonthChoice>,
    pub search: String,
    pub page: usize,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ReportQuery {
    #[serde(deserialize_with = "unless_empty")]
    pub month: Option<MonthChoice>,
    pub format: Option<Format>,
    pub worst: Option<usize>,
    pub addresses: bool,
}

#[derive(Deserialize)]
pub struct LinkQuery {
    pub name: String,
    #[serde(default, deserialize_with = "unless_empty")]
    month: Option<MonthChoice>,
    day: Option<Date>,
    event: Option<Timestamp>,
    from: Option<Timestamp>,
    to: Option<Timestamp>,
}

impl LinkQuery {
    const LONGEST_SECONDS: i64 = 32 * 86_400;

    pub fn view(&self) -> Result<View, &'static str> {
        let times = [self.event, self.from, self.to].into_iter().flatten();
        let dates = times.map(|time| jiff::tz::TimeZone::UTC.to_datetime(time).date());
        if dates.chain(self.day).any(|date| !(1971..3000).contains(&date.year())) {
            return Err("The year must be from 1971 to 2999.\n");
        }
        match (self.month, self.day, self.event, self.from, self.to) {
            (month, None, None, None, None) => Ok(View::Month(month)),
            (None, Some(day), None, None, None) => Ok(View::Day(day)),
            (None, None, Some(at), None, None) => Ok(View::Event(at)),
            (None, None, None, Some(from), Some(to)) => match to.as_second() - from.as_second() {
                1..=Self::LONGEST_SECONDS => Ok(View::Between(from, to)),
                _ => Err("`to` must be after `from`, by at most 32 days.\n"),
            },
            _ => Err("Give one of `month`, `day` and `event`, or both `from` and `to`.\n"),
        }
    }
}
