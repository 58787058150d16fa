//! The links that the daemon's threads share. Each has its own lock, held only for microseconds.

use std::{
    collections::{HashMap, HashSet},
    path::PathBuf,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicI64, Ordering::Relaxed},
    },
};

use super::{paths::RunningPath, restore::Restored};
use crate::{
    config::{Config, Reports},
    http,
    meter::{Failure, Progress, Sample, StoredQuarter},
    monitor::{LinkMonitor, Recent},
    results::{Health, Live},
    source::{Sink, locked, steady_now},
    store::Leap,
    timeline::{Calendar, DirectionId, Instant, Millis},
};

/// A write that takes longer than this shows as a failing store.
const SLOW_WRITE: Millis = Millis::seconds(5);
/// With no progress for this long, the daemon is not healthy.
const STALLED: Millis = Millis::seconds(30);
/// The spans that all journals together may hold while the disk fails: about 30 MB.
const JOURNAL_SPANS: usize = 200_000;

pub type SharedLink = Arc<Mutex<LinkMonitor>>;

#[derive(Clone)]
pub struct LinkSet {
    pub calendar: Calendar,
    pub leap: Option<Leap>,
    pub retention_months: u32,
    pub reports: Arc<Reports>,
    /// In the order of the configuration.
    pub links: Arc<[(Arc<str>, SharedLink)]>,
    /// Directions that a reload removed, one to a monitor. They may come back.
    pub retired: Arc<HashMap<DirectionId, SharedLink>>,
    pub paths: Arc<[Arc<RunningPath>]>,
}

impl LinkSet {
    pub fn new(calendar: Calendar) -> Self {
        Self {
            calendar,
            leap: None,
            retention_months: u32::MAX,
            reports: Arc::default(),
            links: Arc::default(),
            retired: Arc::default(),
            paths: Arc::default(),
        }
    }

    pub fn monitors(&self) -> impl Iterator<Item = &SharedLink> {
        self.links.iter().map(|(_, link)| link).chain(self.retired.values())
    }

    pub fn ids(&self) -> HashSet<DirectionId> {
        let ids = |link: &SharedLink| {
            locked(link).directions.iter().map(|direction| direction.id.clone()).collect::<Vec<_>>()
        };
        self.monitors().flat_map(ids).collect()
    }

    /// The calendar after a reload that begins `now`. A month that may end meanwhile keeps its end.
    pub fn calendar_for(&self, config: &Config, now: Instant) -> Calendar {
        self.calendar.moved_to(&config.zone, now.second() + 60)
    }

    /// The set that `config` asks for. A direction that it already has goes on as it is.
    pub fn configured(
        &self,
        config: &Config,
        calendar: Calendar,
        mut restored: Restored,
        now: Instant,
    ) -> Self {
        let wanted: HashSet<DirectionId> =
            config.directions().map(|(link, direction)| link.id_of(direction)).collect();
        let mut retired = HashMap::clone(&self.retired);
        for (_, link) in &*self.links {
            let mut link = locked(link);
            let ids: Vec<_> =
                link.directions.iter().map(|direction| direction.id.clone()).collect();
            for id in ids.into_iter().filter(|id| !wanted.contains(id)) {
                let mut alone = LinkMonitor::new(calendar.clone());
                link.remove(&id.direction).into_iter().for_each(|direction| alone.add(direction));
                alone.pause();
                retired.insert(id, Arc::new(Mutex::new(alone)));
            }
        }
        let running: HashMap<_, _> = self.links.iter().cloned().collect();
        let links = config.polled_links().map(|link| {
            let new = || Arc::new(Mutex::new(LinkMonitor::new(calendar.clone())));
            let shared = running.get(&link.name).cloned().unwrap_or_else(new);
            let mut monitor = locked(&shared);
            for direction in &link.directions {
                let id = link.id_of(direction);
                let returning =
                    retired.remove(&id).and_then(|alone| locked(&alone).remove(&direction.name));
                let returning = returning.map(|(direction, lane)| (direction.returned(now), lane));
                returning
                    .or_else(|| restored.remove(&id))
                    .into_iter()
                    .for_each(|direction| monitor.add(direction));
            }
            monitor.configure(link, &calendar, now);
            drop(monitor);
            (link.name.clone(), shared)
        });
        Self {
            links: links.collect(),
            retired: Arc::new(retired),
            paths: RunningPath::all_of(config.polled_paths(), &self.paths),
            calendar,
            leap: self.leap,
            retention_months: config.retention_months,
            reports: config.reports.clone(),
        }
    }

    /// Lets time pass for every link, and says whether polling goes on.
    pub fn tick(&self, now: Instant) -> bool {
        let journal_spans = (JOURNAL_SPANS / (2 * self.links.len()).max(1)).clamp(32, 20_000);
        let tick = |polled, (_, link): &(_, SharedLink)| {
            let mut link = locked(link);
            link.tick(now, journal_spans);
            polled || link.is_polled(now)
        };
        self.links.iter().fold(self.links.is_empty(), tick)
    }
}

pub struct DaemonState {
    pub link_set: Mutex<LinkSet>,
    pub state_dir: PathBuf,
    /// The daemon's time less the steady clock's, in milliseconds.
    pub offset: AtomicI64,
    /// The daemon's time is known.
    pub counting: AtomicBool,
    pub clock_healthy: AtomicBool,
    pub reload_failed: AtomicBool,
    pub store_failing: AtomicBool,
    /// When the write that is under way began, on the steady clock.
    pub writing_since: Mutex<Option<Instant>>,
    /// When polling was last seen to go on, on the steady clock.
    pub last_progress: AtomicI64,
}

impl DaemonState {
    pub fn new(link_set: LinkSet, state_dir: PathBuf) -> Self {
        let (offset, counting, clock_healthy, reload_failed, store_failing, writing_since) =
            Default::default();
        let (link_set, last_progress) = (Mutex::new(link_set), steady_now().millis().into());
        Self {
            link_set,
            state_dir,
            offset,
            counting,
            clock_healthy,
            reload_failed,
            store_failing,
            writing_since,
            last_progress,
        }
    }

    pub fn link_set(&self) -> LinkSet {
        locked(&self.link_set).clone()
    }

    /// An instant of the steady clock in the daemon's time.
    pub fn time(&self, steady: Instant) -> Instant {
        steady + Millis(self.offset.load(Relaxed))
    }
}

impl http::Daemon for DaemonState {
    fn health(&self) -> Health {
        let now = steady_now();
        let slow = locked(&self.writing_since).is_some_and(|since| now - since > SLOW_WRITE);
        Health {
            polling: now - Instant::from_millis(self.last_progress.load(Relaxed)) < STALLED,
            store: !slow && !self.store_failing.load(Relaxed),
            clock: self.clock_healthy.load(Relaxed),
            last_reload: !self.reload_failed.load(Relaxed),
        }
    }

    fn live(&self, only: Option<&str>) -> Live {
        let LinkSet { calendar, links, paths, reports, .. } = self.link_set();
        let mut directions = Vec::new();
        for (_, link) in links.iter().filter(|(name, _)| only.is_none_or(|only| **name == *only)) {
            directions.extend(locked(link).status());
        }
        let paths = paths.iter().filter(|it| only.is_none_or(|only| *it.path.name == *only));
        directions.extend(paths.flat_map(|path| path.status()));
        let now = self.time(steady_now()).second();
        Live {
            now,
            calendar,
            state_dir: self.state_dir.clone(),
            health: self.health(),
            reports,
            directions,
        }
    }

    fn recent(&self, link: &str, direction: &str) -> Option<Recent> {
        let LinkSet { links, paths, .. } = self.link_set();
        if let Some(path) = paths.iter().find(|it| *it.path.name == *link) {
            return path.recent(direction);
        }
        let link = locked(&links.iter().find(|(name, _)| **name == *link)?.1);
        Some(link.directions[link.place(direction)?].accounts.recent.clone())
    }
}

/// Hands one source's samples to its direction.
pub struct DirectionSink {
    pub state: Arc<DaemonState>,
    pub link: SharedLink,
    pub direction: Arc<str>,
    /// Of the source. After a reload, a sample from the one before may still be on its way.
    pub signature: u64,
}

impl Sink for DirectionSink {
    fn sample(&self, mut sample: Sample) -> Progress {
        sample.reading.at = self.state.time(sample.reading.at);
        let mut link = locked(&self.link);
        let place = link.reading_from(&self.direction, self.signature);
        place.map_or(Progress::Still, |place| match self.state.counting.load(Relaxed) {
            true => link.sample(place, sample),
            false => link.sample_uncounted(place, sample),
        })
    }

    fn wants_history(&self) -> Option<Millis> {
        let link = locked(&self.link);
        let from = link.wants_history_from(link.reading_from(&self.direction, self.signature)?)?;
        Some(self.state.time(steady_now()) - from)
    }

    fn history(&self, mut quarters: Vec<StoredQuarter>) {
        quarters.iter_mut().for_each(|quarter| quarter.end = self.state.time(quarter.end));
        let mut link = locked(&self.link);
        if let Some(place) = link.reading_from(&self.direction, self.signature) {
            link.history(place, &quarters, self.state.time(steady_now()));
        }
    }

    fn failure(&self, at: Instant, failure: Failure) {
        let mut link = locked(&self.link);
        if let Some(place) = link.reading_from(&self.direction, self.signature) {
            let at = self.state.time(at);
            match self.state.counting.load(Relaxed) {
                true => link.failure(place, at, failure),
                false => link.failure_uncounted(place, at, failure),
            }
        }
    }
}
