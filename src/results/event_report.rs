//! The events of a period, for every direction. Its JSON is part of the interface.

use std::{ops::Range, sync::Arc};

use jiff::Timestamp;
use serde::Serialize;

use super::{Event, period::PeriodError, stored::Archive};
use crate::{
    levels::SunkLevel,
    timeline::{Second, Zone},
};

#[derive(Serialize)]
pub struct EventReport {
    pub version: &'static str,
    pub from: Timestamp,
    pub to: Timestamp,
    pub timezone: Zone,
    /// The directions that were monitored in that time.
    pub results: Vec<DirectionEvents>,
}

#[derive(Serialize)]
pub struct DirectionEvents {
    pub link: Arc<str>,
    pub direction: Arc<str>,
    pub sunk_level: Option<SunkLevel>,
    pub event_list: Vec<Event>,
}

impl Archive {
    pub fn event_report(&self, period: Range<Second>) -> Result<EventReport, PeriodError> {
        let mut results = Vec::new();
        for subject in &self.subjects {
            let Some(stored) = &subject.stored else { continue };
            let end = period.end.min(stored.booked_until);
            if stored.monitored_since.is_some_and(|since| since.max(period.start) < end) {
                self.check_kept(subject, period.start)?;
                results.push(DirectionEvents {
                    link: subject.id.link.clone(),
                    direction: subject.id.direction.clone(),
                    sunk_level: self.sunk_level(subject, end)?,
                    event_list: self.events(subject, period.clone())?,
                });
            }
        }
        Ok(EventReport {
            version: env!("CARGO_PKG_VERSION"),
            from: period.start.timestamp(),
            to: period.end.timestamp(),
            timezone: self.calendar.zone_at(period.start).clone(),
            results,
        })
    }
}
