//! The tasks that read a set of sources, on the runtime that is current.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use tokio::sync::watch;

use super::{
    Access, Sink, Source,
    console::{self, Port, Subscriber},
    running::OnlyRunning,
    snmp::{Polled, Pollers},
    task::Task,
};

pub struct Tasks {
    pollers: Pollers,
    ports: HashMap<Port, (watch::Sender<Vec<Subscriber>>, Task)>,
}

impl Tasks {
    pub fn new() -> Self {
        Self { pollers: Pollers::default(), ports: HashMap::new() }
    }

    /// Reads these sources, each with its name, from now on. One that has not changed is not disturbed.
    pub fn read<'a, K: Hash>(
        &mut self,
        sources: impl IntoIterator<Item = (K, &'a Source, Arc<dyn Sink>)>,
    ) {
        let mut polled = Vec::new();
        let mut subscribers: HashMap<&Port, Vec<Subscriber>> = HashMap::new();
        for (name, source, sink) in sources {
            let sink = match source.may_be_finished {
                Some(period) => Arc::new(OnlyRunning::new(sink, period)),
                None => sink,
            };
            match &source.access {
                Access::Console(receiver) => {
                    let subscriber =
                        Subscriber { source: source.clone(), receiver: receiver.clone(), sink };
                    subscribers.entry(&receiver.port).or_default().push(subscriber);
                }
                Access::Snmp(receiver) => {
                    let mut key = DefaultHasher::new();
                    (name, source.signature).hash(&mut key);
                    polled.push(Polled { key: key.finish(), source, receiver, sink });
                }
            }
        }
        self.pollers.poll(polled);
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
