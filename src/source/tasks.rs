//! The tasks that read a set of sources, on the runtime that is current.

use std::{collections::HashMap, hash::Hash, sync::Arc};

use tokio::sync::watch;

use super::{
    Access, Sink, Source,
    console::{self, Port, Subscriber},
    pace::Pace,
    snmp::{self, Sockets},
    steady_now,
    task::Task,
};
use crate::timeline::Millis;

/// `K` names a source.
pub struct Tasks<K> {
    sockets: Arc<Sockets>,
    /// By name and signature.
    polls: HashMap<(K, u64), Task>,
    ports: HashMap<Port, (watch::Sender<Vec<Subscriber>>, Task)>,
}

impl<K: Eq + Hash> Tasks<K> {
    pub fn new() -> Self {
        Self { sockets: Arc::default(), polls: HashMap::new(), ports: HashMap::new() }
    }

    /// Reads these sources from now on. One that has not changed is not disturbed.
    pub fn read<'a>(&mut self, sources: impl IntoIterator<Item = (K, &'a Source, Arc<dyn Sink>)>) {
        let mut old_polls = std::mem::take(&mut self.polls);
        let mut subscribers: HashMap<&Port, Vec<Subscriber>> = HashMap::new();
        let now = steady_now();
        for (nth, (name, source, sink)) in (0..).zip(sources) {
            match &source.access {
                Access::Console(receiver) => {
                    let subscriber =
                        Subscriber { source: source.clone(), receiver: receiver.clone(), sink };
                    subscribers.entry(&receiver.port).or_default().push(subscriber);
                }
                Access::Snmp(receiver) => {
                    let key = (name, source.signature);
                    let task = old_polls.remove(&key).unwrap_or_else(|| {
                        // Spread over the second, so that no burst overruns an agent.
                        let pace =
                            Pace::new(&source.setup, source.timing, now + Millis(100) * (nth % 10));
                        Task::spawn(snmp::poll(receiver.clone(), self.sockets.clone(), pace, sink))
                    });
                    self.polls.insert(key, task);
                }
            }
        }
        self.ports.retain(|port, _| subscribers.contains_key(port));
        for (port, subscribers) in subscribers {
            if let Some((sender, _)) = self.ports.get(port) {
                sender.send_replace(subscribers);
            } else {
                let (sender, receiver) = watch::channel(subscribers);
                self.ports.insert(
                    port.clone(),
                    (sender, Task::spawn(console::serve(port.clone(), receiver))),
                );
            }
        }
    }
}
