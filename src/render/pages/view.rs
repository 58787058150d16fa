//! Which time a link's page shows. Each view has an address of its own.

use std::ops::Range;

use jiff::{Timestamp, civil::Date};

use super::encoded;
use crate::timeline::{MonthChoice, MonthId, Second};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum View {
    /// `None` is the running one.
    Month(Option<MonthChoice>),
    Day(Date),
    /// The event that was going on at this time.
    Event(Timestamp),
    Between(Timestamp, Timestamp),
}

impl View {
    pub(super) fn month(id: MonthId) -> Self {
        Self::Month(Some(MonthChoice::Named(id)))
    }

    pub(super) fn of(time: Range<Second>) -> Self {
        Self::Between(time.start.timestamp(), time.end.timestamp())
    }

    pub(super) fn address(&self, link: &str) -> String {
        let time = match self {
            Self::Month(None) => String::new(),
            Self::Month(Some(month)) => format!("&month={month}"),
            Self::Day(day) => format!("&day={day}"),
            Self::Event(at) => format!("&event={at}"),
            Self::Between(from, to) => format!("&from={from}&to={to}"),
        };
        format!("link?name={}{time}", encoded(link))
    }
}
