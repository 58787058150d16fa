//! Polling, counting and storing, from a start to a stop.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use anyhow::Result;

use super::{
    fleet::{Feed, Fleet, Roster},
    keeper::KeeperThread,
    notify,
    restore::{Restored, restore},
    wall_now,
};
use crate::{
    config::Config,
    monitor::{
        Names,
        clock::{Clock, Event},
    },
    source::{Sink, Tasks, locked, steady_now},
    store::{self, Leap, Lock, Store},
    timeline::Calendar,
};

/// Everything that depends on what time it is. It starts over when a wrong leap is undone.
pub struct Counting {
    fleet: Arc<Fleet>,
    pub clock: Clock,
    tasks: Tasks<Names>,
    pub keeper: KeeperThread,
}

impl Counting {
    pub fn start(config: &Config, lock: &Arc<Lock>, fleet: &Arc<Fleet>) -> Result<Self> {
        let store = Store::snapshot(lock.folder())?;
        let measured =
            store.directions()?.into_iter().filter(|kept| kept.monitored_since.is_some());
        let floor = measured.map(|kept| kept.booked_until).max();
        let clock = Clock::new(steady_now(), wall_now(), floor, store.leap()?);
        let now = clock.now(steady_now());
        let stored = store.calendar()?.filter(|_| floor.is_some());
        let calendar = stored.map_or(Calendar::new(config.zone.clone()), |stored| {
            stored.moved_to(&config.zone, now.second())
        });
        let restored = restore(&store, config, &Default::default(), &calendar, now)?;
        drop(store);

        *locked(&fleet.roster) =
            Roster::new(calendar.clone()).configured(config, calendar, restored, now);
        publish(&clock, fleet);
        let keeper = KeeperThread::spawn(lock.clone(), fleet.clone())?;
        let mut counting = Self { fleet: fleet.clone(), clock, tasks: Tasks::new(), keeper };
        counting.read_sources(config);
        counting.tick();
        Ok(counting)
    }

    pub fn configure(&mut self, config: &Config, calendar: Calendar, restored: Restored) {
        let roster = self.fleet.roster().configured(
            config,
            calendar,
            restored,
            self.clock.now(steady_now()),
        );
        *locked(&self.fleet.roster) = roster;
        self.read_sources(config);
    }

    fn read_sources(&mut self, config: &Config) {
        let (fleet, monitors) = (&self.fleet, self.fleet.roster().links);
        self.tasks.read(config.links.iter().zip(&*monitors).flat_map(|(link, (_, monitor))| {
            link.directions.iter().map(move |direction| {
                let (name, signature) = (direction.name.clone(), direction.source.signature);
                let feed = Feed {
                    fleet: fleet.clone(),
                    link: monitor.clone(),
                    direction: name.clone(),
                    signature,
                };
                ([link.name.clone(), name], &direction.source, Arc::new(feed) as Arc<dyn Sink>)
            })
        }));
    }

    /// Returns a leap that has proved wrong, and by how many seconds.
    pub fn tick(&mut self) -> Option<(Leap, i64)> {
        let (steady, roster) = (steady_now(), self.fleet.roster());
        let event = self.clock.check(steady, wall_now());
        if let Some(Event::Stepped(step)) = event {
            roster.monitors().for_each(|link| locked(link).clock_stepped(step));
        }
        publish(&self.clock, &self.fleet);
        if roster.tick(self.clock.now(steady)) {
            self.fleet.last_progress.store(steady.millis(), Relaxed);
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
        self.fleet.roster().monitors().for_each(|link| locked(link).pause());
        self.keeper.stop()
    }
}

fn publish(clock: &Clock, fleet: &Fleet) {
    let steady = steady_now();
    fleet.offset.store((clock.now(steady) - steady).0, Relaxed);
    fleet.counting.store(clock.offset().is_some(), Relaxed);
    fleet.clock_healthy.store(clock.is_healthy(), Relaxed);
    locked(&fleet.roster).leap = clock.leap();
}
