//! Gives each agent one poller, and each poller a place in a schedule.

use std::{collections::HashMap, sync::Arc};

use super::{
    agent::Agent,
    client::Client,
    poller::{Row, SLOTS, Slot},
    receiver::Receiver,
    schedule::{self, Handle, Plan},
};
use crate::{
    source::{Sink, Source, pace::Pace, steady_now},
    timeline::Millis,
};

/// A direction to poll.
pub struct Polled<'a> {
    /// The same for as long as nothing about the direction changes.
    pub key: u64,
    pub source: &'a Source,
    pub receiver: &'a Arc<Receiver>,
    pub sink: Arc<dyn Sink>,
}

/// Polls until it is dropped, on the runtime that is current.
#[derive(Default)]
pub struct Pollers {
    schedules: Vec<Handle>,
    /// Each agent's place, counted through all schedules.
    places: HashMap<Agent, usize>,
}

impl Pollers {
    /// Polls these directions from now on. One that has not changed is not disturbed.
    pub fn poll(&mut self, directions: Vec<Polled>) {
        self.place(&directions);
        let length = self.places.values().max().map_or(0, |last| last + 1);
        let (mut slots, now): (Plan, _) = ((0..length).map(|_| None).collect(), steady_now());
        for Polled { key, source, receiver, sink } in directions {
            let place = self.places[&receiver.agent];
            // Agents are spread over the second, while the rows of each begin together.
            let first = now + Millis(100) * (place % 10) as i64;
            let pace = Pace::new(&source.setup, source.timing, first);
            let (_, rows) =
                slots[place].get_or_insert_with(|| (receiver.agent.clone(), Vec::new()));
            rows.push(Row::new(key, receiver.clone(), sink, pace, source.timing.timeout));
        }
        self.schedules.truncate(length.div_ceil(SLOTS));
        let mut slots = slots.into_iter();
        for nth in 0..length.div_ceil(SLOTS) {
            let plan = slots.by_ref().take(SLOTS).collect();
            match self.schedules.get(nth) {
                Some(running) => drop(running.plans.send(plan)),
                None => self.schedules.push(schedule::spawn(plan)),
            }
        }
    }

    /// An agent keeps its place, and a new one takes the first that is free.
    fn place(&mut self, directions: &[Polled]) {
        let agents = || directions.iter().map(|direction| &direction.receiver.agent);
        let mut old = std::mem::take(&mut self.places);
        self.places.extend(agents().filter_map(|agent| old.remove_entry(agent)));
        let mut taken: Vec<_> = self.places.values().copied().collect();
        taken.sort_unstable();
        let mut free = (0..).filter(|place| taken.binary_search(place).is_err());
        for agent in agents() {
            if !self.places.contains_key(agent) {
                self.places.extend(free.next().map(|place| (agent.clone(), place)));
            }
        }
    }
}

impl Client {
    /// A client of an agent that is not being polled.
    pub fn new(agent: &Agent) -> Self {
        let Handle { errands, task, .. } = schedule::spawn(vec![Some((agent.clone(), Vec::new()))]);
        Self { slot: Slot(0), errands, _schedule: Some(task) }
    }
}
