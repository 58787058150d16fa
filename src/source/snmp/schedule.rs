//! One task and one timer for all the pollers that share a socket. It does their I/O, and decides nothing.

use std::{future::poll_fn, net::SocketAddr, pin::pin, sync::Arc};

use tokio::{
    sync::{Semaphore, mpsc},
    task::JoinSet,
    time::sleep_until,
};

use super::{
    agent::Agent,
    client::Client,
    history::{self, Table},
    poller::{Errand, Outbox, Poller, Row, Slot},
    ports::Ports,
    receiver::Receiver,
    wire::Message,
};
use crate::{
    meter::Failure,
    source::{Address, instant, steady_now, task::Task},
    timeline::{Instant, Millis},
};

const LONGEST_SLEEP: Millis = Millis::seconds(60);
/// How often the directions are asked whether they want stored history.
const HISTORY_EVERY: Millis = Millis(900);

/// A silent resolver holds a thread for each look-up, and must leave some for a reload.
static LOOKUPS: Semaphore = Semaphore::const_new(16);

/// What each slot polls, if anything.
pub type Plan = Vec<Option<(Agent, Vec<Row>)>>;
type Lookup = (Slot, Address, Result<Vec<SocketAddr>, String>);

/// A running schedule. It ends with its task.
pub struct Handle {
    pub plans: mpsc::UnboundedSender<Plan>,
    pub errands: mpsc::UnboundedSender<(Slot, Errand)>,
    pub task: Task,
}

struct Schedule {
    pollers: Vec<Option<Poller>>,
    /// When each must be advanced.
    wakes: Vec<Instant>,
    ports: Ports,
    outbox: Outbox,
    lookups: JoinSet<Lookup>,
    errands: mpsc::UnboundedSender<(Slot, Errand)>,
    /// The rows whose stored history is being read: one at a time for each agent.
    histories: Vec<(Slot, Arc<Receiver>, Task)>,
    next_history: Instant,
}

pub fn spawn(plan: Plan) -> Handle {
    let ((plans, new_plans), (errands, new_errands)) =
        (mpsc::unbounded_channel(), mpsc::unbounded_channel());
    let mut schedule = Schedule {
        pollers: Vec::new(),
        wakes: Vec::new(),
        ports: Ports::new(),
        outbox: Outbox::default(),
        lookups: JoinSet::new(),
        errands: errands.clone(),
        histories: Vec::new(),
        next_history: steady_now(),
    };
    schedule.follow(plan);
    Handle { plans, errands, task: Task::spawn(schedule.run(new_plans, new_errands)) }
}

impl Schedule {
    async fn run(
        mut self,
        mut plans: mpsc::UnboundedReceiver<Plan>,
        mut errands: mpsc::UnboundedReceiver<(Slot, Errand)>,
    ) {
        let (mut timer, mut set_for) = (pin!(sleep_until(instant(steady_now()))), None);
        loop {
            // Replies first, so that none times out because this thread was busy.
            self.receive();
            let wake = self.advance();
            if set_for.replace(wake) != Some(wake) {
                timer.as_mut().reset(instant(wake));
            }
            tokio::select! {
                biased;
                Some(plan) = plans.recv() => self.follow(plan),
                Some((slot, errand)) = errands.recv() => {
                    self.with_poller(slot, |poller| poller.add_errand(errand, steady_now()));
                }
                Some(Ok((slot, address, outcome))) = self.lookups.join_next() => {
                    self.with_poller(slot, |poller| if poller.agent().address == address {
                        poller.resolved(outcome, steady_now());
                    });
                }
                () = poll_fn(|context| self.ports.poll_readable(context)) => {}
                () = &mut timer => set_for = None,
            }
        }
    }

    fn follow(&mut self, plan: Plan) {
        let (now, mut running) = (steady_now(), std::mem::take(&mut self.pollers).into_iter());
        self.wakes = vec![now; plan.len()];
        self.pollers.extend(plan.into_iter().enumerate().map(|(slot, entry)| {
            let running = running.next().flatten();
            let (agent, rows) = entry?;
            let same = running.filter(|poller| *poller.agent() == agent);
            let mut poller = same.unwrap_or_else(|| Poller::new(agent, Slot(slot), now));
            poller.set_rows(rows);
            Some(poller)
        }));
    }

    fn with_poller(&mut self, slot: Slot, change: impl FnOnce(&mut Poller)) {
        if let Some(Some(poller)) = self.pollers.get_mut(slot.0) {
            change(poller);
            self.wakes[slot.0] = Instant::MIN;
        }
    }

    fn receive(&mut self) {
        let (Self { ports, pollers, wakes, .. }, now) = (self, steady_now());
        ports.receive(|datagram, from| {
            let message = Message::read(datagram);
            if let Some(message) = &message
                && let Slot(slot) = Slot::of(message.id)
                && let Some(Some(poller)) = pollers.get_mut(slot)
                && poller.receive(message, from, now)
            {
                wakes[slot] = Instant::MIN;
                return;
            }
            for poller in pollers.iter_mut().flatten() {
                poller.receive_stray(message.as_ref(), from);
            }
        });
    }

    /// Advances the pollers that are due, sends their requests, and returns when the next is due.
    fn advance(&mut self) -> Instant {
        let now = steady_now();
        if now >= self.next_history {
            self.next_history = now + HISTORY_EVERY;
            self.read_histories();
        }
        for (nth, wake) in self.wakes.iter_mut().enumerate().filter(|(_, wake)| **wake <= now) {
            let (slot, Some(poller)) = (Slot(nth), &mut self.pollers[nth]) else {
                *wake = Instant::MAX;
                continue;
            };
            *wake = poller.advance(now, &mut self.outbox);
            if poller.takes_new_port() {
                self.ports.change(slot);
            }
            if poller.begins_lookup(now) {
                self.lookups.spawn(look_up(slot, poller.agent().address.clone()));
            }
            *wake = poller.next_lookup().map_or(*wake, |lookup| lookup.min(*wake));
        }
        self.ports.send(&mut self.outbox, now, |datagram, error| {
            if let Some(poller) = &mut self.pollers[datagram.slot.0] {
                poller
                    .explain(Failure::unreachable(format!("cannot ask {}: {error}", datagram.to)));
            }
        });
        self.wakes.iter().copied().fold(now + LONGEST_SLEEP, Ord::min)
    }

    fn read_histories(&mut self) {
        let Self { pollers, histories, errands, .. } = self;
        // A reading ends when its row moves, since it might go on with another hop's quarters.
        histories.retain(|(slot, receiver, task)| {
            let mut rows = pollers.get(slot.0).into_iter().flatten().flat_map(Poller::known_rows);
            !task.has_ended() && rows.any(|(row, _)| Arc::ptr_eq(row, receiver))
        });
        for (slot, poller) in pollers.iter().enumerate().map(|(nth, it)| (Slot(nth), it)) {
            let rows = poller.iter().filter(|it| it.is_answering()).flat_map(Poller::known_rows);
            let mut wishes = rows.filter_map(|(receiver, sink)| {
                Some((receiver, sink, receiver.history.as_ref()?, sink.wants_history()?))
            });
            if !histories.iter().any(|(busy, ..)| *busy == slot)
                && let Some((receiver, sink, history, back)) = wishes.next()
            {
                let table = Table::new(history, |name| receiver.placeholder(name).map(Into::into));
                let mut client = Client { slot, errands: errands.clone(), _schedule: None };
                let sink = sink.clone();
                let task = Task::spawn(async move {
                    sink.history(match table {
                        Ok(table) => history::read(&table, back, &mut client).await,
                        Err(_) => Vec::new(),
                    });
                });
                histories.push((slot, receiver.clone(), task));
            }
        }
    }
}

async fn look_up(slot: Slot, address: Address) -> Lookup {
    let _turn = LOOKUPS.acquire().await;
    let found = tokio::net::lookup_host((address.host.as_str(), address.port)).await;
    let outcome = found.map(Iterator::collect).map_err(|error| error.to_string());
    (slot, address, outcome)
}
