//! Results from the store, with what the configuration or a running daemon adds to it.

use std::{collections::HashMap, sync::Arc};

use super::{Live, MonthResult, life::by_present_names};
use crate::{
    config::{Config, NotFound, Selection},
    ledger::{Episode, Extent, Maintenance, MonthRecord, Terms, Window},
    store::{Error, Store, StoredDirection},
    timeline::{Calendar, Cause, Counts, DirectionId, Month, Second, Tags},
};

/// The store of a running daemon is at most this far behind, besides what slow polls add.
const RUNNING_LAG: i64 = 90;

/// A direction to report on.
pub struct ReportedDirection {
    pub id: DirectionId,
    pub tags: Arc<Tags>,
    pub stored: Option<StoredDirection>,
    /// `None` if it is no longer configured.
    pub terms: Option<Arc<Terms>>,
    pub maintenance: Arc<[Maintenance]>,
    pub extent: Extent,
    /// A running daemon's records, which are newer than the store's.
    in_memory: Vec<MonthRecord>,
}

/// Which objectives a finished month is judged by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JudgedBy {
    /// Those that applied when it ended.
    OwnObjectives,
    /// Those that are configured now.
    CurrentObjectives,
}

pub struct Archive {
    /// `None` if a running daemon's store cannot be read.
    store: Option<Store>,
    pub calendar: Calendar,
    pub subjects: Vec<ReportedDirection>,
}

impl Archive {
    /// The configured directions, then those that only the store knows.
    pub fn of_store(store: Store, config: &Config, now: Second) -> Result<Self, Error> {
        let calendar = store.calendar()?.unwrap_or(Calendar::new(config.zone.clone()));
        let subjects = config.directions().map(|(link, direction)| {
            let subject = ReportedDirection {
                id: link.id_of(direction),
                tags: link.tags.clone(),
                stored: None,
                terms: Some(direction.terms.clone()),
                maintenance: link.maintenance.clone(),
                extent: Extent::final_until(now, None),
                in_memory: Vec::new(),
            };
            let settling_seconds = (direction.source.timing.poll_interval * 3).whole_seconds();
            (subject, Some(RUNNING_LAG + settling_seconds))
        });
        let stored = by_present_names(&store, config)?;
        Ok(Self::new(Some(store), calendar, subjects.collect(), stored, now))
    }

    pub fn of_daemon(live: &Live) -> Result<Self, Error> {
        let store = match Store::snapshot(&live.state_dir) {
            Err(_) if !live.health.store => None,
            store => Some(store?),
        };
        let subjects = live.directions.iter().map(|status| {
            let subject = ReportedDirection {
                id: status.id.clone(),
                tags: status.tags.clone(),
                stored: None,
                terms: Some(status.month.terms.clone()),
                maintenance: status.maintenance.clone(),
                extent: status.extent,
                in_memory: status.previous_month.iter().chain([&status.month]).cloned().collect(),
            };
            (subject, None)
        });
        let stored = store.as_ref().map(Store::directions).transpose()?.unwrap_or_default();
        Ok(Self::new(store, live.calendar.clone(), subjects.collect(), stored, live.now))
    }

    /// A subject that comes with a lag has its times from the store.
    fn new(
        store: Option<Store>,
        calendar: Calendar,
        known: Vec<(ReportedDirection, Option<i64>)>,
        in_store: Vec<StoredDirection>,
        now: Second,
    ) -> Self {
        let places: HashMap<_, _> = known
            .iter()
            .enumerate()
            .map(|(place, (subject, _))| (subject.id.clone(), place))
            .collect();
        let (mut subjects, lags): (Vec<_>, Vec<_>) = known.into_iter().unzip();
        for stored in in_store {
            let id = stored.id.clone();
            let place = places.get(&id).copied().unwrap_or(subjects.len());
            if place == subjects.len() {
                let maintenance = stored.maintenance.clone();
                subjects.push(ReportedDirection {
                    id,
                    tags: stored.tags.clone(),
                    stored: None,
                    terms: None,
                    maintenance,
                    extent: Extent::final_until(now, None),
                    in_memory: Vec::new(),
                });
            }
            let subject = &mut subjects[place];
            if let Some(lag) = lags.get(place).copied().unwrap_or(Some(0)) {
                // Seconds that a running daemon has yet to write are not unmeasured.
                let booked_until =
                    if now - stored.booked_until <= lag { stored.booked_until } else { now };
                // No reading will come for a direction that is no longer configured.
                let final_until = if subject.terms.is_some() { stored.final_until } else { now };
                subject.extent =
                    Extent { monitored_since: stored.monitored_since, booked_until, final_until };
            }
            subject.stored = Some(stored);
        }
        Self { store, calendar, subjects }
    }

    /// Drops the directions of the links that are not chosen.
    pub fn narrow_to(&mut self, selection: &Selection) -> Result<(), NotFound> {
        selection.narrow(&mut self.subjects, |subject| (&subject.id.link, &subject.tags))
    }

    /// The store and a subject's place in it.
    pub fn stored<'a>(
        &'a self,
        subject: &'a ReportedDirection,
    ) -> Option<(&'a Store, &'a StoredDirection)> {
        self.store.as_ref().zip(subject.stored.as_ref())
    }

    /// `None` for a month in which the direction was not monitored.
    pub fn record(
        &self,
        subject: &ReportedDirection,
        month: Month,
        judged_by: JudgedBy,
    ) -> Result<Option<MonthRecord>, Error> {
        let record = match (
            subject.in_memory.iter().find(|record| record.month.id == month.id),
            self.stored(subject),
        ) {
            (Some(record), _) => return Ok(Some(record.clone())),
            (None, Some((store, stored))) => store.month(stored, month, &subject.maintenance)?,
            (None, None) => None,
        };
        let Some(terms) = &subject.terms else { return Ok(record) };
        let monitored = subject.extent.monitored_since.unwrap_or(subject.extent.booked_until)
            < month.end
            && month.start <= subject.extent.booked_until;
        let empty =
            || monitored.then(|| MonthRecord::empty(month, terms.clone(), &subject.maintenance));
        let current =
            judged_by == JudgedBy::CurrentObjectives || subject.extent.booked_until < month.end;
        Ok(record.or_else(empty).map(|record| match current {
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

    pub fn result(
        &self,
        subject: &ReportedDirection,
        record: &MonthRecord,
    ) -> Result<MonthResult, Error> {
        let month = record.month;
        let mut episodes = match self.stored(subject) {
            Some((_, stored)) if month.start < stored.pruned_before => None,
            Some((store, stored)) => Some(store.episodes(stored, month)?),
            None => self.store.is_some().then(Default::default),
        };
        let retired = subject.stored.as_ref().filter(|_| subject.terms.is_none());
        if let (Some(episodes), Some(stored), true, None) =
            (&mut episodes, &subject.stored, subject.in_memory.is_empty(), retired)
        {
            let (start, end) =
                (stored.booked_until.max(month.start), subject.extent.booked_until.min(month.end));
            let stopped = Episode { start, end, counts: Counts::default(), cause: Cause::Stopped };
            episodes.gaps.extend(
                (start < end && subject.extent.monitored_since.is_some()).then_some(stopped),
            );
        }
        let changes = match self.stored(subject) {
            Some((store, stored)) => store.changes(stored, month.start..month.end)?,
            None => Vec::new(),
        };
        let (time, planned) = (month.start..month.end, Window::planned(&record.windows));
        Ok(MonthResult {
            event_list: self.events_under(Some(&record.terms), subject, time, &planned)?,
            sunk_level: self.sunk_level(subject, subject.extent.booked_until.min(month.end))?,
            tags: subject.tags.clone(),
            retired_since: retired.map(|stored| stored.booked_until.timestamp()),
            change_list: changes.into_iter().map(Into::into).collect(),
            ..MonthResult::new(subject.id.clone(), record, subject.extent, episodes, &self.calendar)
        })
    }

    /// The directions of one link, or of all.
    pub fn subjects_of<'a>(
        &'a self,
        link: Option<&'a str>,
    ) -> impl Iterator<Item = &'a ReportedDirection> {
        self.subjects
            .iter()
            .filter(move |subject| link.is_none_or(|link| *subject.id.link == *link))
    }

    pub fn results(&self, month: Month, judged_by: JudgedBy) -> Result<Vec<MonthResult>, Error> {
        let mut results = Vec::new();
        for subject in &self.subjects {
            if let Some(record) = self.record(subject, month, judged_by)? {
                results.push(self.result(subject, &record)?);
            }
        }
        Ok(results)
    }
}
