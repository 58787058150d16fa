//! Polling, counting and storing, from a start to a stop.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use anyhow::Result;

use super::{
    notify, renames,
    restore::{Restored, restore},
    state::{DaemonState, DirectionSink, LinkSet},
    wall_now,
    writer::WriterThread,
};
use crate::{
    config::Config,
    monitor::clock::{Clock, Event},
    source::{Sink, Tasks, locked, steady_now},
    store::{self, Leap, Lock, Store},
    timeline::Calendar,
};

/// Everything that depends on what time it is. It starts over when a wrong leap is undone.
pub struct Counting {
    state: Arc<DaemonState>,
    pub clock: Clock,
    tasks: Tasks,
    pub writer: WriterThread,
}

impl Counting {
    pub fn start(config: &Config, lock: &Arc<Lock>, state: &Arc<DaemonState>) -> Result<Self> {
        let store = Store::snapshot(lock.folder())?;
        let measured =
            store.directions()?.into_iter().filter(|stored| stored.monitored_since.is_some());
        let floor = measured.map(|stored| stored.booked_until).max();
        let clock = Clock::new(steady_now(), wall_now(), floor, store.leap()?);
        let now = clock.now(steady_now());
        let stored = store.calendar()?.filter(|_| floor.is_some());
        let calendar = stored.map_or(Calendar::new(config.zone.clone()), |stored| {
            stored.moved_to(&config.zone, now.second())
        });
        drop(store);
        renames::at_start(lock, config, now.second(), &calendar)?;
        let store = Store::snapshot(lock.folder())?;
        let restored = restore(&store, config, &Default::default(), &calendar, now)?;
        drop(store);

        *locked(&state.link_set) =
            LinkSet::new(calendar.clone()).configured(config, calendar, restored, now);
        publish(&clock, state);
        let writer = WriterThread::spawn(lock.clone(), state.clone())?;
        let mut counting = Self { state: state.clone(), clock, tasks: Tasks::new(), writer };
        counting.read_sources(config);
        counting.tick();
        Ok(counting)
    }

    pub fn configure(&mut self, config: &Config, calendar: Calendar, restored: Restored) {
        let link_set = self.state.link_set().configured(
            config,
            calendar,
            restored,
            self.clock.now(steady_now()),
        );
        *locked(&self.state.link_set) = link_set;
        self.read_sources(config);
    }

    fn read_sources(&mut self, config: &Config) {
        let (state, monitors) = (&self.state, self.state.link_set().links);
        self.tasks.read(config.polled_links().zip(&*monitors).flat_map(|(link, (_, monitor))| {
            link.directions.iter().map(move |direction| {
                let sink = DirectionSink {
                    state: state.clone(),
                    link: monitor.clone(),
                    direction: direction.name.clone(),
                    signature: direction.source.signature,
                };
                (link.id_of(direction), &direction.source, Arc::new(sink) as Arc<dyn Sink>)
            })
        }));
    }

    /// Returns a leap that has proved wrong, and by how many seconds.
    pub fn tick(&mut self) -> Option<(Leap, i64)> {
        let (steady, link_set) = (steady_now(), self.state.link_set());
        let event = self.clock.check(steady, wall_now());
        if let Some(Event::Stepped(step)) = event {
            link_set.monitors().for_each(|link| locked(link).clock_stepped(step));
        }
        publish(&self.clock, &self.state);
        if link_set.tick(self.clock.now(steady)) {
            self.state.last_progress.store(steady.millis(), Relaxed);
            notify::feed_watchdog();
        }
        if let Some(Event::LeapUndone(leap, seconds)) = event {
            Some((leap, seconds))
        } else {
            None
        }
    }

    pub fn stop(self) -> Result<(), store::Error> {
        drop(self.tasks);
        self.state.link_set().monitors().for_each(|link| locked(link).pause());
        self.writer.stop()
    }
}

fn publish(clock: &Clock, state: &DaemonState) {
    let steady = steady_now();
    state.offset.store((clock.now(steady) - steady).0, Relaxed);
    state.counting.store(clock.offset().is_some(), Relaxed);
    state.clock_healthy.store(clock.is_healthy(), Relaxed);
    locked(&state.link_set).leap = clock.leap();
}
