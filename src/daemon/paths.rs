//! Keeps each path up with its hops. Paths are derived on the store's thread, from what has just
//! been written, so they cost the polls nothing and can never be ahead of their evidence.

use std::{
    collections::{HashMap, HashSet},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::state::LinkSet;
use crate::{
    monitor::{DirectionStatus, PathMonitor, Recent},
    path::Path,
    results::derive::Sources,
    source::locked,
    store::{Carried, Error, Store, Update},
    timeline::{DirectionId, Instant, Millis},
};

/// Paths are derived with each minute's commit. After an SES on a hop they are derived this often,
const CLOSELY: Millis = Millis::seconds(5);
/// and for this long, which lets the hops' ten-second rules and then the path's decide.
const CLOSELY_FOR: Millis = Millis::seconds(40);
/// So that new errors never wait long for the disk while history is derived.
const SPANS_A_STEP: usize = 100_000;

pub struct RunningPath {
    pub path: Arc<Path>,
    /// `None` until the store's thread has picked it up.
    monitor: Mutex<Option<PathMonitor>>,
    /// It, or one of its hops, has another name in the store now.
    ended: AtomicBool,
}

impl RunningPath {
    /// One for each of `paths`. Of those that are `running`, each that is unchanged goes on.
    pub fn all_of<'a>(
        paths: impl Iterator<Item = &'a Arc<Path>>,
        running: &[Arc<Self>],
    ) -> Arc<[Arc<Self>]> {
        let running: HashMap<_, _> = running.iter().map(|it| (&it.path.name, it)).collect();
        let each = |path: &Arc<Path>| match running.get(&path.name) {
            Some(&same) if same.path == *path && !same.ended.load(Relaxed) => same.clone(),
            _ => Arc::new(Self {
                path: path.clone(),
                monitor: Mutex::default(),
                ended: false.into(),
            }),
        };
        paths.map(each).collect()
    }

    /// The next configuration then picks it up from the store again.
    pub fn end_if_renamed(&self, carried: &[Carried]) {
        let is_its =
            |id: &DirectionId| id.link == self.path.name || self.path.hops().any(|hop| hop == id);
        self.ended.fetch_or(carried.iter().any(|it| is_its(&it.from) || is_its(&it.to)), Relaxed);
    }

    /// Nothing while its history is being derived.
    pub fn status(&self) -> Vec<DirectionStatus> {
        let monitor = locked(&self.monitor);
        monitor.iter().filter(|it| it.has_caught_up()).flat_map(PathMonitor::status).collect()
    }

    pub fn recent(&self, direction: &str) -> Option<Recent> {
        locked(&self.monitor).as_ref()?.recent(direction)
    }
}

/// Which paths are to be derived, and when.
#[derive(Default)]
pub struct PathSchedule {
    due: HashSet<Arc<str>>,
    /// The paths that are followed closely, each until when.
    closely: HashMap<Arc<str>, Instant>,
    next_close_look: Option<Instant>,
}

impl PathSchedule {
    /// The links to write now even if they are clean, since a path cannot go on without them.
    pub fn wanted_links(&mut self, link_set: &LinkSet, steady: Instant) -> HashSet<Arc<str>> {
        self.closely.retain(|_, until| steady <= *until);
        if self.closely.is_empty() || self.next_close_look > Some(steady) {
            return HashSet::new();
        }
        self.next_close_look = Some(steady + CLOSELY);
        self.due.extend(self.closely.keys().cloned());
        let paths = link_set.paths.iter().filter(|it| self.closely.contains_key(&it.path.name));
        paths.flat_map(|it| it.path.hops()).map(|hop| hop.link.clone()).collect()
    }

    pub fn all_due(&mut self, link_set: &LinkSet) {
        self.due = link_set.paths.iter().map(|it| it.path.name.clone()).collect();
    }

    /// Notes what is about to be written of the links.
    pub fn note(&mut self, updates: &[Update], link_set: &LinkSet, steady: Instant) {
        let severe = updates.iter().filter(|update| update.journal.has_severe_evidence());
        let severe: HashSet<_> = severe.map(|update| &update.id).collect();
        if severe.is_empty() {
            return;
        }
        let hit = link_set.paths.iter().filter(|it| it.path.hops().any(|hop| severe.contains(hop)));
        self.closely.extend(hit.map(|it| (it.path.name.clone(), steady + CLOSELY_FOR)));
    }

    /// Derives paths that are due, and adds what is to be written of them to `updates`.
    pub fn derive(
        &mut self,
        store: &Store,
        link_set: &LinkSet,
        steady: Instant,
        updates: &mut Vec<Update>,
    ) -> Result<(), Error> {
        if self.due.is_empty() {
            return Ok(());
        }
        let sources = Sources::new(store, &link_set.calendar, store.directions()?);
        let (due, mut spans) = (std::mem::take(&mut self.due), 0);
        for running in link_set.paths.iter().filter(|it| due.contains(&it.path.name)) {
            let path = &running.path;
            if running.ended.load(Relaxed) || !sources.has_hops_of(path) {
                continue;
            }
            if locked(&running.monitor).is_none() && spans < SPANS_A_STEP {
                let monitor = sources.monitor(path)?;
                *locked(&running.monitor) = Some(monitor);
                // Its hops may be as new as it is, and somebody is waiting for their first seconds.
                self.closely.insert(path.name.clone(), steady + CLOSELY_FOR / 2);
            }
            let mut behind = true;
            while behind && spans < SPANS_A_STEP {
                let Some(wanted) = locked(&running.monitor).as_ref().map(PathMonitor::wants) else {
                    break;
                };
                let evidence = sources.evidence(path, wanted)?;
                spans += evidence.hops.iter().flatten().map(|hop| hop.spans.len()).sum::<usize>();
                behind = evidence.until < evidence.booked_until;
                if let Some(monitor) = &mut *locked(&running.monitor) {
                    monitor.take(&evidence);
                    updates.extend(monitor.take_updates());
                }
            }
            self.due.extend(behind.then(|| path.name.clone()));
        }
        Ok(())
    }
}
