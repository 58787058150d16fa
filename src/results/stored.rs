//! Results from the store, with what the configuration or a running daemon adds to it.

use std::{collections::HashMap, ops::Range, sync::Arc};

use super::{Live, MonthResult, life::by_present_names};
use crate::{
    config::{Config, NotFound, Selection},
    ledger::{Episode, Extent, Maintenance, MonthRecord, Terms, Window},
    path,
    store::{Error, Store, StoredDirection},
    timeline::{Calendar, Cause, Counts, DirectionId, Month, MonthId, Second, Span, Tags},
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
    /// How far behind the store of a running daemon can be. `None` if the daemon gave `extent`.
    lag: Option<i64>,
    /// The hops of a path that was derived just now, and is not in the store itself.
    pub(super) derived_from: Vec<StoredDirection>,
}

impl ReportedDirection {
    fn new(id: DirectionId, tags: Arc<Tags>, maintenance: Arc<[Maintenance]>, now: Second) -> Self {
        let (stored, terms, in_memory, derived_from) = Default::default();
        let extent = Extent::final_until(now, None);
        Self { id, tags, stored, terms, maintenance, extent, in_memory, lag: Some(0), derived_from }
    }

    /// One of which nothing is known beyond the store.
    pub(super) fn of_stored(stored: StoredDirection) -> Self {
        let StoredDirection { id, tags, maintenance, booked_until, .. } = stored.clone();
        let mut subject = Self::new(id, tags, maintenance, booked_until);
        subject.follow(stored, booked_until);
        subject
    }

    /// Takes what the store has of it.
    pub(super) fn follow(&mut self, stored: StoredDirection, now: Second) {
        if let Some(lag) = self.lag {
            // Seconds that a running daemon has yet to write are not unmeasured.
            let booked_until =
                if now - stored.booked_until <= lag { stored.booked_until } else { now };
            // No reading will come for a direction that is no longer configured.
            let final_until = if self.terms.is_some() { stored.final_until } else { now };
            self.extent =
                Extent { monitored_since: stored.monitored_since, booked_until, final_until };
        }
        self.stored = Some(stored);
    }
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
    pub(super) store: Option<Store>,
    /// The paths that no daemon has stored yet.
    pub(super) derived: Option<Store>,
    pub calendar: Calendar,
    pub subjects: Vec<ReportedDirection>,
}

impl Archive {
    /// The configured directions, then those that only the store knows.
    pub fn of_store(store: Store, config: &Config, now: Second) -> Result<Self, Error> {
        let calendar = store.calendar()?.unwrap_or(Calendar::new(config.zone.clone()));
        let subject =
            |id, tags: &Arc<Tags>, planned: &Arc<[Maintenance]>, terms: &Arc<Terms>, lag| {
                ReportedDirection {
                    terms: Some(terms.clone()),
                    lag: Some(lag),
                    ..ReportedDirection::new(id, tags.clone(), planned.clone(), now)
                }
            };
        let (mut subjects, mut lags) = (Vec::new(), HashMap::new());
        for (link, direction) in config.directions() {
            let lag = RUNNING_LAG + (direction.source.timing.poll_interval * 3).whole_seconds();
            lags.insert(link.id_of(direction), lag);
            subjects.push(subject(
                link.id_of(direction),
                &link.tags,
                &link.maintenance,
                &direction.terms,
                lag,
            ));
        }
        for path in config.polled_paths() {
            let lag = path.hops().filter_map(|hop| lags.get(hop)).fold(0, |a, &b| b.max(a));
            let of = |it: &path::Direction| {
                subject(path.id_of(it), &path.tags, &path.maintenance, &it.terms, lag)
            };
            subjects.extend(path.directions.iter().map(of));
        }
        let stored = by_present_names(&store, config)?;
        Ok(Self::new(Some(store), calendar, subjects, stored, now))
    }

    pub fn of_daemon(live: &Live) -> Result<Self, Error> {
        let store = match Store::snapshot(&live.state_dir) {
            Err(_) if !live.health.store => None,
            store => Some(store?),
        };
        let subjects = live.directions.iter().map(|status| ReportedDirection {
            terms: Some(status.month.terms.clone()),
            extent: status.extent,
            in_memory: status.previous_month.iter().chain([&status.month]).cloned().collect(),
            lag: None,
            ..ReportedDirection::new(
                status.id.clone(),
                status.tags.clone(),
                status.maintenance.clone(),
                live.now,
            )
        });
        let stored = store.as_ref().map(Store::directions).transpose()?.unwrap_or_default();
        Ok(Self::new(store, live.calendar.clone(), subjects.collect(), stored, live.now))
    }

    fn new(
        store: Option<Store>,
        calendar: Calendar,
        mut subjects: Vec<ReportedDirection>,
        in_store: Vec<StoredDirection>,
        now: Second,
    ) -> Self {
        let places: HashMap<_, _> =
            subjects.iter().enumerate().map(|(place, it)| (it.id.clone(), place)).collect();
        for stored in in_store {
            let place = places.get(&stored.id).copied().unwrap_or(subjects.len());
            if place == subjects.len() {
                let StoredDirection { id, tags, maintenance, .. } = stored.clone();
                subjects.push(ReportedDirection::new(id, tags, maintenance, now));
            }
            subjects[place].follow(stored, now);
        }
        Self { store, derived: None, calendar, subjects }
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
        let store = if subject.derived_from.is_empty() { &self.store } else { &self.derived };
        store.as_ref().zip(subject.stored.as_ref())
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
        let result =
            MonthResult::new(subject.id.clone(), record, subject.extent, episodes, &self.calendar);
        Ok(MonthResult {
            hops: self.hops(subject, record, &result)?,
            event_list: self.events_under(Some(&record.terms), subject, time, &planned)?,
            sunk_level: self.sunk_level(subject, subject.extent.booked_until.min(month.end))?,
            tags: subject.tags.clone(),
            retired_since: retired.map(|stored| stored.booked_until.timestamp()),
            change_list: changes.into_iter().map(Into::into).collect(),
            ..result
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
        self.results_of(&self.subjects.iter().collect::<Vec<_>>(), month, judged_by)
    }

    pub fn results_of(
        &self,
        subjects: &[&ReportedDirection],
        month: Month,
        judged_by: JudgedBy,
    ) -> Result<Vec<MonthResult>, Error> {
        let mut results = Vec::new();
        for subject in subjects {
            if let Some(record) = self.record(subject, month, judged_by)? {
                results.push(self.result(subject, &record)?);
            }
        }
        Ok(results)
    }

    /// Visits the shares of a direction's booked spans that lie in `time`, oldest first.
    pub fn spans(
        &self,
        subject: &ReportedDirection,
        time: Range<Second>,
        visit: impl FnMut(Span),
    ) -> Result<(), Error> {
        self.stored(subject).map_or(Ok(()), |(store, stored)| store.spans(stored, time, visit))
    }

    /// The months of which any direction has counts, newest first.
    pub fn kept_months(&self) -> Result<Vec<MonthId>, Error> {
        self.store.as_ref().map_or(Ok(Vec::new()), Store::all_months)
    }
}
