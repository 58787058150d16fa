//! Radios that answer SNMP. Only GET, GETNEXT and GETBULK are ever sent.

mod agent;
mod ask;
pub mod discover;
pub mod history;
mod prepared;
mod reply;
#[cfg(test)]
mod scripted;
mod session;
mod walk;
pub mod watch;

use std::sync::Arc;

pub use agent::{Agent, AuthProtocol, Credentials, KeyCache, Privacy};
use async_snmp::Oid;
pub use session::Sockets;

use self::{prepared::Prepared, reply::OnRead, session::Session};
use super::{Sink, instant, pace::Pace, steady_now, task::Task};
use crate::{
    meter::{Failure, Progress, Sample},
    profile::{Item, Role, Value, decode},
    timeline::{Instant, Millis},
};

/// How long a value that an SNMPv1 agent does not have is left out of requests.
const LEAVE_OUT: Millis = Millis::seconds(60);

/// Where one receiver's counts are.
pub struct Receiver {
    pub agent: Agent,
    pub items: Arc<[Item]>,
    /// Of each item.
    pub oids: Box<[Oid]>,
    pub history: Option<Arc<history::Table>>,
}

/// Polls a receiver for ever.
pub async fn poll(
    receiver: Arc<Receiver>,
    sockets: Arc<Sockets>,
    mut pace: Pace,
    sink: Arc<dyn Sink>,
) {
    let mut poller = Poller {
        session: Session::new(&receiver.agent, &sockets),
        prepared: Prepared::new(&receiver.agent.auth, &receiver.oids),
        items: &receiver.items,
        oids: &receiver.oids,
        on_read: if receiver.items.iter().any(Item::clears) {
            OnRead::ClearsSome
        } else {
            OnRead::Keeps
        },
        left_out: Vec::new(),
    };
    let mut reading_history: Option<Task> = None;
    loop {
        let poll = pace.next();
        tokio::time::sleep_until(instant(poll.at)).await;
        let sent = steady_now();
        let progress = match poller.read(sent, poll.patience).await {
            Ok(Some(mut sample)) => {
                sample.reading.at = sent;
                Some(sink.sample(sample))
            }
            Ok(None) => Some(Progress::Still),
            Err(failure) => {
                sink.failure(sent, failure);
                None
            }
        };
        pace.done(sent, steady_now(), progress);
        if let Some(table) = receiver.history.as_ref().filter(|_| progress.is_some())
            && reading_history.as_ref().is_none_or(Task::has_ended)
            && let Some(back) = sink.wants_history()
        {
            let (table, agent) = (table.clone(), receiver.agent.clone());
            let (sockets, sink) = (sockets.clone(), sink.clone());
            reading_history = Some(Task::spawn(async move {
                sink.history(
                    history::read(&table, back, &mut Session::new(&agent, &sockets)).await,
                );
            }));
        }
    }
}

struct Poller<'a> {
    session: Session<'a>,
    prepared: Option<Prepared<'a>>,
    items: &'a [Item],
    oids: &'a [Oid],
    on_read: OnRead,
    /// Items that made an SNMPv1 agent refuse the whole request, and until when.
    left_out: Vec<(usize, Instant)>,
}

impl Poller<'_> {
    /// `None` if the radio ticked between the parts of a request that was too big for it.
    async fn read(&mut self, now: Instant, patience: Millis) -> Result<Option<Sample>, Failure> {
        let (items, oids) = (self.items, self.oids);
        self.left_out.retain(|&(_, until)| until > now);
        loop {
            let asks = |nth: usize| self.left_out.iter().all(|&(item, _)| item != nth);
            let fewer: Option<Vec<Oid>> = (!self.left_out.is_empty()).then(|| {
                (0..oids.len()).filter(|&nth| asks(nth)).map(|nth| oids[nth].clone()).collect()
            });
            let place = |nth: usize| format!("OID {}", oids[nth]);
            let asked = fewer.as_deref().unwrap_or(oids);
            match self.session.get(asked, self.on_read, &mut self.prepared, patience).await? {
                reply::Reply::Torn => return Ok(None),
                reply::Reply::Values(varbinds) => {
                    let mut values = varbinds.iter().map(|varbind| reply::value(&varbind.value));
                    let values = (0..items.len()).map(|nth| {
                        asks(nth).then(|| values.next()).flatten().unwrap_or(Value::Missing)
                    });
                    return decode(items, values, place).map(Some);
                }
                reply::Reply::NoSuchName(oid) => {
                    let absent =
                        (0..oids.len()).find(|&nth| asks(nth) && Some(&oids[nth]) == oid.as_ref());
                    let absent = absent.ok_or_else(|| {
                        Failure::unusable("the agent lacks one of the profile's OIDs")
                    })?;
                    decode(&items[absent..=absent], [Value::Missing], |_| place(absent))?;
                    // The finished interval appears at the first turn, and is needed right then.
                    let soon =
                        matches!(items[absent].role, Role::Previous(_) | Role::PreviousValid);
                    self.left_out.push((absent, if soon { now } else { now + LEAVE_OUT }));
                }
            }
        }
    }
}
