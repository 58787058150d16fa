//! The real schedule, meter and store, in simulated time.

mod agent;
mod faults;
mod flash;
mod reloads;
mod site;
mod trial;
mod truth;
mod upgrade;
mod world;
mod years;

use std::{collections::HashSet, sync::Arc};

use tempfile::TempDir;

use super::{
    restore::restore,
    state::{LinkSet, SharedLink},
    writer::StoreWriter,
};
use crate::{
    config::Config,
    meter::{Count, Field, Sample, Setup},
    simulator::Counters,
    source::locked,
    store::{Lock, Store},
    testing,
    timeline::{Calendar, Counts, Instant, Second, Span},
};

/// A daemon with one link, less its sockets and threads.
struct Rig {
    folder: TempDir,
    config: Config,
    lock: Arc<Lock>,
    writer: StoreWriter,
    link_set: LinkSet,
}

impl Rig {
    fn new(configuration: &str, now: Instant) -> Self {
        Self::with(configuration, now, |_| {})
    }

    /// One whose configuration has been through `adjust`.
    fn with(configuration: &str, now: Instant, adjust: impl FnOnce(&mut Config)) -> Self {
        let folder = TempDir::new().unwrap();
        let mut config = load(&folder, configuration);
        adjust(&mut config);
        let lock = Arc::new(Lock::take(&config.state_dir).unwrap());
        let link_set = LinkSet::new(Calendar::new(config.zone.clone()));
        let mut rig =
            Self { folder, config, writer: StoreWriter::new(lock.clone()), lock, link_set };
        rig.restart(now);
        rig
    }

    fn reconfigure(&mut self, configuration: &str) {
        self.config = load(&self.folder, configuration);
    }

    /// Forgets all that is not stored, as a crash does.
    fn restart(&mut self, now: Instant) {
        let calendar = self.link_set.calendar.clone();
        let restored =
            restore(&self.store(), &self.config, &HashSet::new(), &calendar, now).unwrap();
        self.link_set =
            LinkSet::new(calendar.clone()).configured(&self.config, calendar, restored, now);
        self.writer = StoreWriter::new(self.lock.clone());
    }

    /// Follows `config`, as a reload does.
    fn reload(&mut self, now: Instant) {
        let (calendar, running) =
            (self.link_set.calendar_for(&self.config, now), self.link_set.ids());
        let restored = restore(&self.store(), &self.config, &running, &calendar, now).unwrap();
        self.link_set = self.link_set.configured(&self.config, calendar, restored, now);
    }

    fn link(&self) -> SharedLink {
        self.link_set.links[0].1.clone()
    }

    fn store(&self) -> Store {
        Store::snapshot(self.folder.path()).unwrap()
    }

    fn commit(&mut self, now: Instant) {
        self.writer.hurry();
        self.writer.step(&self.link_set, now).unwrap();
    }

    /// Stores all that has been read, as an orderly stop does.
    fn stop(&mut self, now: Instant) {
        self.link_set.monitors().for_each(|link| locked(link).pause());
        self.commit(now);
    }

    /// The first direction's spans must have every second once, and add up to its months.
    fn check_store(&self, now: Instant) {
        let (store, mut spans) = (self.store(), Vec::<Span>::new());
        let stored = store.directions().unwrap().remove(0);
        store.spans(&stored, Second::default()..Second::MAX, |span| spans.push(span)).unwrap();
        assert!(spans.windows(2).all(|pair| pair[0].end() == pair[1].start));
        assert!(spans.iter().all(|span| span.counts.measured() <= span.seconds));
        assert!(stored.booked_until <= now.second() + 6);
        let month = |id| {
            store.month(&stored, self.link_set.calendar.month(id), &[]).unwrap().unwrap().counts
        };
        let counts: Counts = store.months(&stored).unwrap().into_iter().map(month).sum();
        let of_spans: Counts = spans.iter().map(|span| span.counts).sum();
        assert_eq!(
            (counts.measured(), counts.errors, counts.doubtful),
            (of_spans.measured(), of_spans.errors, of_spans.doubtful)
        );
    }
}

fn load(folder: &TempDir, configuration: &str) -> Config {
    testing::load(folder, format!("state_dir = \".\"\n{configuration}")).unwrap()
}

/// What a source with `setup` reads of a radio's 32-bit counters.
fn sample(setup: &Setup, counters: &Counters, at: Instant, shows_defect: bool) -> Sample {
    let mut sample = Sample::default();
    (sample.reading.at, sample.reading.defect) = (at, shows_defect && counters.defect);
    for field in Field::ALL {
        let Some(counter) = setup.counters[field] else { continue };
        let previous = counters.previous(field, counter).filter(|_| setup.has_previous);
        let count = Count::new((counters.count(field, counter) as u32).into(), 32);
        sample.reading.counts[field] =
            Some(Count { previous: previous.map(|it| it as u32), ..count });
    }
    sample
}
