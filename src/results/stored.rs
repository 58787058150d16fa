//! Results from the store, with what the configuration or a running daemon adds to it.

use std::{collections::HashMap, sync::Arc};

use super::{Live, MonthResult};
use crate::{
    ledger::{Episode, Maintenance, MonthRecord, Terms},
    store::{Error, Kept, Store},
    timeline::{Calendar, Cause, Counts, Month, Second},
};

/// The store of a running daemon is at most this far behind, besides what slow polls add.
const RUNNING_LAG: i64 = 90;

/// A direction to report on.
pub struct Subject {
    pub names: [Arc<str>; 2],
    pub kept: Option<Kept>,
    /// `None` if it is no longer configured.
    pub terms: Option<Arc<Terms>>,
    pub maintenance: Arc<[Maintenance]>,
    pub monitored_since: Option<Second>,
    /// The end of the time that is accounted for.
    pub now: Second,
    /// A running daemon's records, which are newer than the store's.
    in_memory: Vec<MonthRecord>,
}

/// A direction as it is configured, and how long its seconds can take to be booked.
pub type Configured = ([Arc<str>; 2], Arc<Terms>, Arc<[Maintenance]>, i64);

pub struct Archive {
    /// `None` if a running daemon's store cannot be read.
    store: Option<Store>,
    pub calendar: Calendar,
    pub subjects: Vec<Subject>,
}

impl Archive {
    /// The configured directions, then those that only the store knows.
    pub fn of_store(
        store: Store,
        calendar: Calendar,
        configured: Vec<Configured>,
        now: Second,
    ) -> Result<Self, Error> {
        let subjects = configured.into_iter().map(|(names, terms, maintenance, lag)| {
            let subject = Subject {
                names,
                kept: None,
                terms: Some(terms),
                maintenance,
                monitored_since: None,
                now,
                in_memory: Vec::new(),
            };
            (subject, Some(RUNNING_LAG + lag))
        });
        Self::new(Some(store), calendar, subjects.collect(), now)
    }

    pub fn of_daemon(live: &Live) -> Result<Self, Error> {
        let store = match Store::snapshot(&live.state_dir) {
            Err(_) if !live.health.store => None,
            store => Some(store?),
        };
        let subjects = live.directions.iter().map(|status| {
            let subject = Subject {
                names: [status.link.clone(), status.direction.clone()],
                kept: None,
                terms: Some(status.month.terms.clone()),
                maintenance: status.maintenance.clone(),
                monitored_since: status.monitored_since,
                now: status.booked_until,
                in_memory: status.previous_month.iter().chain([&status.month]).cloned().collect(),
            };
            (subject, None)
        });
        Self::new(store, live.calendar.clone(), subjects.collect(), live.now)
    }

    /// A subject that comes with a lag has its times from the store.
    fn new(
        store: Option<Store>,
        calendar: Calendar,
        known: Vec<(Subject, Option<i64>)>,
        now: Second,
    ) -> Result<Self, Error> {
        let places: HashMap<_, _> = known
            .iter()
            .enumerate()
            .map(|(place, (subject, _))| (subject.names.clone(), place))
            .collect();
        let (mut subjects, lags): (Vec<_>, Vec<_>) = known.into_iter().unzip();
        for kept in store.as_ref().map(Store::directions).transpose()?.unwrap_or_default() {
            let names = [kept.link.clone(), kept.name.clone()];
            let place = places.get(&names).copied().unwrap_or(subjects.len());
            if place == subjects.len() {
                let maintenance = kept.maintenance.clone();
                subjects.push(Subject {
                    names,
                    kept: None,
                    terms: None,
                    maintenance,
                    monitored_since: None,
                    now,
                    in_memory: Vec::new(),
                });
            }
            let subject = &mut subjects[place];
            if let Some(lag) = lags.get(place).copied().unwrap_or(Some(0)) {
                subject.monitored_since = kept.monitored_since;
                // Seconds that a running daemon has yet to write are not unmeasured.
                subject.now = if now - kept.booked_until <= lag { kept.booked_until } else { now };
            }
            subject.kept = Some(kept);
        }
        Ok(Self { store, calendar, subjects })
    }

    /// The store and a subject's place in it.
    pub fn kept<'a>(&'a self, subject: &'a Subject) -> Option<(&'a Store, &'a Kept)> {
        self.store.as_ref().zip(subject.kept.as_ref())
    }

    /// `None` for a month in which the direction was not monitored. With `anew`, a finished month
    /// gets the configured objectives too.
    pub fn record(
        &self,
        subject: &Subject,
        month: Month,
        anew: bool,
    ) -> Result<Option<MonthRecord>, Error> {
        let record = match (
            subject.in_memory.iter().find(|record| record.month.id == month.id),
            self.kept(subject),
        ) {
            (Some(record), _) => return Ok(Some(record.clone())),
            (None, Some((store, kept))) => store.month(kept, month, &subject.maintenance)?,
            (None, None) => None,
        };
        let Some(terms) = &subject.terms else { return Ok(record) };
        let monitored = subject.monitored_since.unwrap_or(subject.now) < month.end
            && month.start <= subject.now;
        let empty =
            || monitored.then(|| MonthRecord::empty(month, terms.clone(), &subject.maintenance));
        Ok(record.or_else(empty).map(|record| match anew || subject.now < month.end {
            // How its seconds were counted is a fact, which no configuration changes.
            true => MonthRecord {
                terms: Arc::new(Terms {
                    method: record.terms.method.clone(),
                    ..Terms::clone(terms)
                }),
                ..record
            },
            false => record,
        }))
    }

    pub fn result(&self, subject: &Subject, record: &MonthRecord) -> Result<MonthResult, Error> {
        let month = record.month;
        let mut episodes = match self.kept(subject) {
            Some((_, kept)) if month.start < kept.pruned_before => None,
            Some((store, kept)) => Some(store.episodes(kept, month)?),
            None => self.store.is_some().then(Default::default),
        };
        if let (Some(episodes), Some(kept), true) =
            (&mut episodes, &subject.kept, subject.in_memory.is_empty())
        {
            let (start, end) = (kept.booked_until.max(month.start), subject.now.min(month.end));
            let stopped = Episode { start, end, counts: Counts::default(), cause: Cause::Stopped };
            episodes
                .gaps
                .extend((start < end && subject.monitored_since.is_some()).then_some(stopped));
        }
        Ok(MonthResult::new(
            subject.names.clone(),
            record,
            subject.now,
            subject.monitored_since,
            episodes,
            &self.calendar,
        ))
    }

    /// The directions of one link, or of all.
    pub fn subjects_of<'a>(&'a self, link: Option<&'a str>) -> impl Iterator<Item = &'a Subject> {
        self.subjects
            .iter()
            .filter(move |subject| link.is_none_or(|link| *subject.names[0] == *link))
    }

    pub fn results(
        &self,
        link: Option<&str>,
        month: Month,
        anew: bool,
    ) -> Result<Vec<MonthResult>, Error> {
        let mut results = Vec::new();
        for subject in self.subjects_of(link) {
            if let Some(record) = self.record(subject, month, anew)? {
                results.push(self.result(subject, &record)?);
            }
        }
        Ok(results)
    }
}
