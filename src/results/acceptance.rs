//! The record of a bringing-into-service test. Its JSON is part of the interface.

use std::{ops::Range, sync::Arc};

use jiff::Timestamp;
use serde::Serialize;

use super::{
    Cover, Doubtful, Event, Trace,
    period::PeriodError,
    stored::{Archive, ReportedDirection},
};
use crate::{
    acceptance::{Observed, Outcome, Progress, Test},
    ledger::Objectives,
    levels::{Point, Quantity, Resolution},
    timeline::{Errors, Second, Zone},
};

#[derive(Serialize)]
pub struct Acceptance {
    pub version: &'static str,
    pub link: Arc<str>,
    pub from: Timestamp,
    pub to: Timestamp,
    pub timezone: Zone,
    /// The worst of its directions'.
    pub verdict: Outcome,
    pub test: Test,
    pub objective_inputs: Objectives,
    pub results: Vec<TestedDirection>,
    #[serde(skip)]
    pub cover: Cover,
}

#[derive(Serialize)]
pub struct TestedDirection {
    pub direction: Arc<str>,
    pub verdict: Outcome,
    pub reason: String,
    #[serde(flatten)]
    pub errors: Errors,
    pub available_seconds: i64,
    pub unavailable_seconds: i64,
    pub unmeasured_seconds: i64,
    pub doubtful: Doubtful,
    pub receive_level: Option<LevelRange>,
    pub event_list: Vec<Event>,
    #[serde(skip)]
    pub trace: Trace,
}

#[derive(Clone, Copy, Serialize)]
pub struct LevelRange {
    pub least_dbm: f64,
    pub mean_dbm: f64,
    pub most_dbm: f64,
}

impl Archive {
    /// Tests `subjects`, which are the directions of `link`. Planned maintenance is no excuse
    /// here, since a hop is usually still in it when it is tested.
    pub fn acceptance<'a>(
        &self,
        link: Arc<str>,
        subjects: impl Iterator<Item = &'a ReportedDirection>,
        objectives: &Objectives,
        test: Test,
        from: Second,
    ) -> Result<Acceptance, PeriodError> {
        let time = from..from + test.seconds;
        let results = subjects.map(|subject| self.tested(subject, &test, time.clone()));
        let results = results.collect::<Result<Vec<_>, _>>()?;
        Ok(Acceptance {
            version: env!("CARGO_PKG_VERSION"),
            link,
            from: time.start.timestamp(),
            to: time.end.timestamp(),
            timezone: self.calendar.zone_at(from).clone(),
            verdict: results
                .iter()
                .map(|result| result.verdict)
                .max()
                .unwrap_or(Outcome::Uncertain),
            test,
            objective_inputs: objectives.clone(),
            results,
            cover: Cover::default(),
        })
    }

    fn tested(
        &self,
        subject: &ReportedDirection,
        test: &Test,
        time: Range<Second>,
    ) -> Result<TestedDirection, PeriodError> {
        self.check_kept(subject, time.start)?;
        let mut observed = Observed::default();
        if let Some((store, stored)) = self.stored(subject) {
            store.whole_spans(stored, time.clone(), |span| {
                span.bounded_to(time.clone()).iter().for_each(|part| observed.add(part));
            })?;
        }
        let booked_until = subject.extent.booked_until;
        observed.reach(booked_until.min(time.end) - time.start);
        let progress = if booked_until < time.end { Progress::Running } else { Progress::Over };
        let ((verdict, reason), counts) = (test.judge(&observed, progress), observed.counts);
        let levels = self.levels(subject, time.clone(), Resolution::Minute)?;
        let level = Point::of_all(&levels).and_then(|all| all.get(Quantity::Receive));
        Ok(TestedDirection {
            direction: subject.id.direction.clone(),
            verdict,
            reason,
            errors: counts.errors,
            available_seconds: counts.available,
            unavailable_seconds: counts.unavailable,
            unmeasured_seconds: observed.unmeasured_seconds(),
            doubtful: Doubtful::of(&counts),
            receive_level: level.map(|level| LevelRange {
                least_dbm: level.least.db(),
                mean_dbm: level.mean.db(),
                most_dbm: level.most.db(),
            }),
            trace: self.trace(subject, time.clone())?,
            event_list: self.events_under(None, subject, time, &[])?,
        })
    }
}
