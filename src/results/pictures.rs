//! What maps and charts are drawn from.

use std::{collections::HashMap, ops::Range, sync::Arc};

use super::{
    Map, MonthResult, Slots, Sum, round_seconds,
    stored::{Archive, ReportedDirection},
};
use crate::{
    levels::{Decibels, Point, Resolution},
    store::Error,
    timeline::Second,
};

const DAY: i64 = 86_400;
/// At a bar a day, a longer chart would have more bars than it can show.
const LONGEST_TRACE: i64 = Trace::MOST_SLOTS * DAY;

/// One direction's errors and levels along some time.
pub struct Trace {
    pub direction: Arc<str>,
    pub errors: Slots<Sum>,
    pub levels: Vec<Point>,
    /// Only where the time is short enough to have one.
    pub usual_level: Option<Decibels>,
}

impl Trace {
    /// So a quarter hour is drawn second by second.
    pub const MOST_SLOTS: i64 = 900;

    pub fn is_empty(&self) -> bool {
        self.errors.iter().next().is_none()
    }
}

impl Archive {
    pub fn trace(&self, subject: &ReportedDirection, time: Range<Second>) -> Result<Trace, Error> {
        let seconds_each = round_seconds(time.end - time.start, Trace::MOST_SLOTS);
        let finest = match seconds_each {
            ..60 => Resolution::Second,
            60..900 => Resolution::Minute,
            900..=3600 => Resolution::Quarter,
            _ => Resolution::Day,
        };
        let mut errors = Slots::<Sum>::new(time.clone(), seconds_each);
        self.spans(subject, time.clone(), |span| errors.add(span))?;
        let usual = (finest < Resolution::Quarter).then(|| self.usual_level(subject, time.start));
        Ok(Trace {
            direction: subject.id.direction.clone(),
            errors,
            levels: self.levels(subject, time, finest)?,
            usual_level: usual.transpose()?.flatten(),
        })
    }

    /// Gives each result whose seconds are kept a map, or a trace if its length does not suit one.
    pub fn add_pictures(&self, results: &mut [MonthResult]) -> Result<(), Error> {
        let subjects: HashMap<_, _> =
            self.subjects.iter().map(|it| ((&it.id.link, &it.id.direction), it)).collect();
        for result in results {
            let Some(&subject) = subjects.get(&(&result.link, &result.direction)) else { continue };
            let time = result.time();
            if let Some(mut map) = Map::of(time.clone()) {
                self.spans(subject, time, |span| map.add(span))?;
                result.map = Some(map).filter(|map| map.iter().next().is_some());
            } else if time.end - time.start <= LONGEST_TRACE {
                result.trace = Some(self.trace(subject, time)?).filter(|trace| !trace.is_empty());
            }
        }
        Ok(())
    }
}
