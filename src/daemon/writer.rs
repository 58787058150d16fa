//! Writes every link's bookings to the store, on a thread of its own.

use std::{
    sync::{
        Arc, Mutex,
        atomic::Ordering::Relaxed,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use tracing::{error, info};

use super::{
    paths::PathSchedule,
    state::{DaemonState, LinkSet},
};
use crate::{
    source::{locked, steady_now},
    store::{Batch, Error, Lock, Store, Update},
    timeline::{Instant, Millis},
};

/// How often errors are looked for. They are promised to be on disk within 2 s.
const STEP: Duration = Duration::from_millis(500);
/// How often clean time is written. With the seconds that it takes to settle, that is under a minute.
const CLEAN_TIME: Millis = Millis::seconds(55);
const PRUNE_EVERY: Millis = Millis::seconds(3600);

pub struct StoreWriter {
    lock: Arc<Lock>,
    /// Opened again after any failure, since the disk may have been mounted anew.
    store: Option<Store>,
    /// A batch that has not been written for sure. Nothing newer is taken until it is.
    pending: Option<Batch>,
    all_due: Instant,
    prune_due: Instant,
    paths: PathSchedule,
}

impl StoreWriter {
    pub fn new(lock: Arc<Lock>) -> Self {
        let (all_due, prune_due, paths) = (Instant::MIN, Instant::MIN, PathSchedule::default());
        Self { lock, store: None, pending: None, all_due, prune_due, paths }
    }

    /// Makes the next step write everything.
    pub fn hurry(&mut self) {
        self.all_due = Instant::MIN;
    }

    /// Writes what is due at `steady`.
    pub fn step(&mut self, link_set: &LinkSet, steady: Instant) -> Result<(), Error> {
        let store = self.store.take().map_or_else(|| self.lock.open(), Ok)?;
        self.write_pending(&store, link_set)?;
        let all = steady >= self.all_due;
        let wanted = self.paths.wanted_links(link_set, steady);
        let mut updates = Vec::new();
        for link in link_set.monitors() {
            let mut link = locked(link);
            let is_wanted = link.directions.iter().any(|it| wanted.contains(&it.id.link));
            if all || is_wanted || link.is_urgent() {
                updates.extend(link.take_updates());
            }
        }
        if all {
            self.all_due = steady + CLEAN_TIME;
            self.paths.all_due(link_set);
        }
        if all || !updates.is_empty() {
            self.paths.note(&updates, link_set, steady);
            self.write(updates, &store, link_set)?;
        }
        // What has been derived is written even if a later path fails.
        let mut derived = Vec::new();
        let outcome = self.paths.derive(&store, link_set, steady, &mut derived);
        if !derived.is_empty() {
            self.write(derived, &store, link_set)?;
        }
        outcome?;
        if steady >= self.prune_due
            && !store.prune(link_set.retention_months, &link_set.calendar)?
        {
            self.prune_due = steady + PRUNE_EVERY;
        }
        self.store = Some(store);
        Ok(())
    }

    fn write(
        &mut self,
        updates: Vec<Update>,
        store: &Store,
        link_set: &LinkSet,
    ) -> Result<(), Error> {
        let (calendar, leap) = (link_set.calendar.clone(), link_set.leap);
        self.pending = Some(Batch { id: fastrand::u64(..), calendar, leap, updates });
        self.write_pending(store, link_set)
    }

    fn write_pending(&mut self, store: &Store, link_set: &LinkSet) -> Result<(), Error> {
        let Some(batch) = &mut self.pending else { return Ok(()) };
        store.write(batch)?;
        for update in batch.updates.iter().filter(|update| !update.uncounted.is_empty()) {
            for (_, link) in link_set.links.iter().filter(|(name, _)| *name == update.id.link) {
                let mut link = locked(link);
                let Some(place) = link.place(&update.id.direction) else { continue };
                for window in &update.uncounted {
                    link.directions[place].accounts.recount(window, |since| since + window.counts);
                }
            }
        }
        self.pending = None;
        Ok(())
    }
}

pub struct WriterThread {
    /// A message hurries it, and hanging up stops it.
    orders: mpsc::Sender<()>,
    writer: Arc<Mutex<StoreWriter>>,
    thread: thread::JoinHandle<Result<(), Error>>,
}

impl WriterThread {
    pub fn spawn(lock: Arc<Lock>, state: Arc<DaemonState>) -> std::io::Result<Self> {
        let (orders, received) = mpsc::channel();
        let writer = Arc::new(Mutex::new(StoreWriter::new(lock)));
        let shared = writer.clone();
        let write = move || {
            let mut stopping = false;
            loop {
                let outcome = step_and_report(&mut locked(&shared), &state);
                if stopping {
                    return outcome;
                }
                let order = received.recv_timeout(STEP);
                stopping = order == Err(RecvTimeoutError::Disconnected);
                if order != Err(RecvTimeoutError::Timeout) {
                    locked(&shared).hurry();
                }
            }
        };
        Ok(Self {
            orders,
            writer,
            thread: thread::Builder::new().name("store".into()).spawn(write)?,
        })
    }

    pub fn hurry(&self) {
        let _ = self.orders.send(());
    }

    /// Writes everything now, and then does `work` with no write under way.
    pub fn with_all_written<T>(
        &self,
        state: &DaemonState,
        work: impl FnOnce(&Store) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut writer = locked(&self.writer);
        writer.hurry();
        step_and_report(&mut writer, state)?;
        work(&writer.lock.open()?)
    }

    /// Writes all that is left.
    pub fn stop(self) -> Result<(), Error> {
        drop(self.orders);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

fn step_and_report(writer: &mut StoreWriter, state: &DaemonState) -> Result<(), Error> {
    let steady = steady_now();
    *locked(&state.writing_since) = Some(steady);
    let outcome = writer.step(&state.link_set(), steady);
    *locked(&state.writing_since) = None;
    if outcome.is_err() {
        // Only a write that succeeds shows that the disk is back.
        writer.hurry();
    }
    match (&outcome, state.store_failing.swap(outcome.is_err(), Relaxed)) {
        (Err(failure), false) => error!("{failure}; counting goes on in memory"),
        (Ok(()), true) => info!("the store works again, and has all counts"),
        _ => {}
    }
    outcome
}
