//! A path from the evidence that the store has of its hops. The daemon keeps the result in its
//! store. A report derives, in the same way, a path that the daemon has not seen yet.

use std::{
    collections::HashMap,
    ops::{ControlFlow, Range},
    sync::Arc,
};

use super::{life::by_present_names, stored::Archive};
use crate::{
    config::Config,
    ledger::Books,
    meter::Join,
    monitor::{HopEvidence, PathCheckpoint, PathDirection, PathMonitor, Recent},
    path::{self, Derivation, Hop, Path},
    store::{Batch, Error, Store, StoredDirection, Table},
    timeline::{Calendar, DirectionId, Second},
};

/// A store, with the directions that it has at this instant.
pub struct Sources<'a> {
    store: &'a Store,
    calendar: &'a Calendar,
    stored: HashMap<DirectionId, StoredDirection>,
}

impl<'a> Sources<'a> {
    pub fn new(store: &'a Store, calendar: &'a Calendar, stored: Vec<StoredDirection>) -> Self {
        Self { store, calendar, stored: stored.into_iter().map(|it| (it.id.clone(), it)).collect() }
    }

    pub fn has_hops_of(&self, path: &Path) -> bool {
        path.hops().all(|hop| self.stored.contains_key(hop))
    }

    /// Whether something of the path itself is stored.
    fn has(&self, path: &Path) -> bool {
        path.directions.iter().any(|direction| self.stored.contains_key(&path.id_of(direction)))
    }

    fn hops<'b>(
        &'b self,
        hops: impl IntoIterator<Item = &'b DirectionId>,
    ) -> impl Iterator<Item = &'b StoredDirection> {
        hops.into_iter().filter_map(|hop| self.stored.get(hop))
    }

    /// What the store has of the `wanted` time.
    pub fn evidence(&self, path: &Path, wanted: Range<Second>) -> Result<HopEvidence, Error> {
        let earliest = |time: fn(&StoredDirection) -> Second| {
            self.hops(path.hops()).map(time).min().unwrap_or(wanted.start)
        };
        let (final_until, booked_until) =
            (earliest(|hop| hop.final_until), earliest(|hop| hop.booked_until));
        let until = wanted.end.min(booked_until);
        let of_direction = |direction: &path::Direction| {
            let hops = self.hops(direction.hops()).zip(&direction.hop_terms);
            hops.map(|(stored, terms)| {
                let mut hop = Hop::new(&terms.method);
                self.store.evidence(stored, wanted.start..until, |span| hop.spans.push(span))?;
                Ok(hop)
            })
            .collect()
        };
        let hops = path.directions.iter().map(of_direction).collect::<Result<_, Error>>()?;
        Ok(HopEvidence { hops, until, final_until, booked_until })
    }

    /// Picks a path up where the store left it. If its hops have changed, the store forgets the
    /// month that was running, which is then derived anew.
    pub fn monitor(&self, path: &Path) -> Result<PathMonitor, Error> {
        let checkpoints = path.directions.iter().map(|it| self.checkpoint(path, it));
        let checkpoints = checkpoints.collect::<Result<Option<Vec<_>>, _>>()?;
        let (starts, derivation) = match checkpoints {
            Some(checkpoints) => {
                let starts = checkpoints.iter().map(|it| it.books_from).collect();
                let (merges, lanes) = checkpoints.into_iter().map(|it| (it.merge, it.lane)).unzip();
                let join =
                    Join { lanes, joined: path.is_joined(), calendar: self.calendar.clone() };
                (starts, Derivation { merges, join })
            }
            None => {
                let starts = path.directions.iter().map(|it| self.make_room(path, it));
                let starts: Vec<_> = starts.collect::<Result<_, _>>()?;
                let derivation = self.derivation(path, starts.iter().copied().min());
                (starts, derivation)
            }
        };
        let directions = path.directions.iter().zip(starts);
        let directions = directions.map(|(direction, from)| self.direction(path, direction, from));
        Ok(PathMonitor::new(directions.collect::<Result<_, _>>()?, path.tags.clone(), derivation))
    }

    /// `None` unless the store has one that was made for the path as it is now.
    fn checkpoint(
        &self,
        path: &Path,
        direction: &path::Direction,
    ) -> Result<Option<PathCheckpoint>, Error> {
        let Some(stored) = self.stored.get(&path.id_of(direction)) else { return Ok(None) };
        let text = self.store.checkpoint(stored)?.unwrap_or_default();
        Ok(serde_json::from_str(&text).ok().filter(|it: &PathCheckpoint| {
            it.hops == direction.hops()
                && it.joined == path.is_joined()
                && it.lane.booked_until() == stored.booked_until
        }))
    }

    /// Where a direction's books begin, if it cannot go on from a checkpoint.
    fn make_room(&self, path: &Path, direction: &path::Direction) -> Result<Second, Error> {
        let hops = || self.hops(direction.hops());
        let kept_from = hops().map(|hop| hop.pruned_before).max().unwrap_or_default();
        let Some(stored) = self.stored.get(&path.id_of(direction)) else {
            let all_there = hops().map(first_second).max().unwrap_or_default();
            return Ok(self.calendar.month_at(all_there).start.max(kept_from));
        };
        let month = self.calendar.month_at(stored.final_until);
        // The name was a link's in this month. What was measured cannot be derived again.
        let mut measured = false;
        self.store.spans_before(Table::Evidence, stored, Second::MAX, |span| {
            measured = span.end() > month.start;
            ControlFlow::Break(())
        })?;
        if measured || kept_from > month.start {
            return Ok(stored.booked_until.max(kept_from));
        }
        self.store.forget_from(stored, month)?;
        Ok(month.start)
    }

    fn derivation(&self, path: &Path, books_from: Option<Second>) -> Derivation {
        let (directions, joined) = (path.directions.len(), path.is_joined());
        let first = self.hops(path.hops()).map(first_second).min().unwrap_or_default();
        let kept_from = self.hops(path.hops()).map(|hop| hop.pruned_before).max();
        let start =
            books_from.map(|from| from - Derivation::RUN_UP).max(kept_from).unwrap_or(first);
        match start <= first {
            true => Derivation::new(directions, joined, self.calendar.clone(), first),
            false => Derivation::after_unknown(directions, joined, self.calendar.clone(), start),
        }
    }

    /// A direction with the books that the store has of it.
    fn direction(
        &self,
        path: &Path,
        configured: &path::Direction,
        books_from: Second,
    ) -> Result<PathDirection, Error> {
        let (id, planned) = (path.id_of(configured), &path.maintenance);
        let books = Books::new(configured.terms.clone(), planned.clone());
        let mut direction = PathDirection::new(id.clone(), books, books_from);
        // It is read again, since `make_room` may have changed it.
        let Some(stored) = self.store.direction(&id)? else { return Ok(direction) };
        let accounts = &mut direction.accounts;
        accounts.books.monitored_since = stored.monitored_since;
        let last = self.calendar.month_at(stored.booked_until).id;
        for month in [last.plus(-1), last] {
            let record = self.store.month(&stored, self.calendar.month(month), planned)?;
            accounts.books.months.extend(record.map(|record| (month, record.into())));
        }
        let now = self.hops(configured.hops()).map(|hop| hop.booked_until).max();
        accounts.configure(&configured.terms, planned, self.calendar, now.unwrap_or_default());
        let lately = stored.booked_until - Recent::SECONDS..stored.booked_until;
        self.store.spans(&stored, lately, |span| accounts.recent.mark(&span))?;
        Ok(direction)
    }

    /// Derives all that is kept of a path that this store does not have, and writes it to `into`.
    fn derive(&self, path: &Path, into: &Store) -> Result<(), Error> {
        let mut monitor = self.monitor(path)?;
        while !monitor.has_caught_up() {
            monitor.take(&self.evidence(path, monitor.wants())?);
            let (calendar, updates) = (self.calendar.clone(), monitor.take_updates());
            into.write(&mut Batch { id: fastrand::u64(..), calendar, leap: None, updates })?;
        }
        Ok(())
    }
}

impl Archive {
    /// Derives, in memory, those of its paths that no daemon has stored yet.
    pub fn derive_unseen_paths(&mut self, config: &Config, now: Second) -> Result<(), Error> {
        let Some(store) = &self.store else { return Ok(()) };
        let is_unseen = |path: &&Arc<Path>| {
            self.subjects.iter().any(|it| it.id.link == path.name && it.stored.is_none())
        };
        let unseen: Vec<_> = config.polled_paths().filter(is_unseen).collect();
        if unseen.is_empty() {
            return Ok(());
        }
        let sources = Sources::new(store, &self.calendar, by_present_names(store, config)?);
        let scratch = self.derived.insert(store.scratch()?);
        for path in unseen.into_iter().filter(|it| sources.has_hops_of(it) && !sources.has(it)) {
            sources.derive(path, scratch)?;
            for subject in self.subjects.iter_mut().filter(|it| it.id.link == path.name) {
                let Some(stored) = scratch.direction(&subject.id)? else { continue };
                let hops = subject.terms.iter().flat_map(|terms| &terms.method.hops);
                subject.derived_from = sources.hops(hops).cloned().collect();
                subject.follow(stored, now);
            }
        }
        Ok(())
    }
}

/// Of a hop that has not been measured yet, the first that can still be.
fn first_second(hop: &StoredDirection) -> Second {
    hop.monitored_since.unwrap_or(hop.final_until)
}
