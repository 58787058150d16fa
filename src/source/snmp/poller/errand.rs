//! Requests that give way to polls.

use std::collections::VecDeque;

use async_snmp::{Oid, Value, VarBind};
use tokio::sync::oneshot;

use super::session::Pending;
use crate::{
    meter::Failure,
    source::snmp::{
        agent::Login,
        wire::{Opened, Operation, RawBinding, Response, Status, write_binding},
    },
    timeline::{Instant, Millis},
};

/// So few that the agent is soon free for a poll.
const MAX_VALUES: usize = 28;
const TRIES: u8 = 3;
pub const PATIENCE: Millis = Millis::seconds(2);
/// The rest that an agent which is polled gets after each.
const PAUSE: Millis = Millis(100);
/// If the polls leave no gap for this long, one goes right behind them.
const LONGEST_WAIT: Millis = Millis::seconds(2);

pub struct Reply {
    pub sent: Instant,
    /// For a GET, those of its first OIDs, or none if the agent refuses the very first.
    /// For a GETNEXT, the objects that follow, or none at the end.
    pub varbinds: Vec<VarBind>,
}

pub type Answer = Result<Reply, Failure>;

pub enum Asker {
    Client(oneshot::Sender<Answer>),
    /// The row with this key tries a value that it has left out.
    Row(u64),
    Search,
}

pub struct Errand {
    operation: Operation,
    oids: Vec<Oid>,
    asker: Asker,
    tries: u8,
}

impl Errand {
    pub fn for_client(operation: Operation, oids: &[Oid], to: oneshot::Sender<Answer>) -> Self {
        Self::new(operation, &oids[..oids.len().min(MAX_VALUES)], Asker::Client(to))
    }

    pub(super) fn new(operation: Operation, oids: &[Oid], asker: Asker) -> Self {
        Self { operation, oids: oids.into(), asker, tries: 0 }
    }

    fn is_bulk(&self, bulk: Bulk) -> bool {
        self.operation == Operation::GetNext && bulk != Bulk::Fails && self.tries == 0
    }

    /// `None` if it must be asked again, now with fewer values.
    fn read(&mut self, response: Response) -> Option<Result<Vec<VarBind>, Failure>> {
        let is_single = self.oids.len() == 1;
        if response.status == Status::NO_ERROR {
            let varbinds = response.bindings.map_while(RawBinding::to_varbind);
            if self.operation == Operation::GetNext {
                let objects = varbinds.take_while(|it| it.value != Value::EndOfMibView);
                return Some(Ok(objects.collect()));
            }
            let fitting = varbinds.zip(&self.oids).take_while(|(it, oid)| it.oid == **oid);
            match fitting.map(|(varbind, _)| varbind).collect::<Vec<_>>() {
                varbinds if !varbinds.is_empty() => return Some(Ok(varbinds)),
                _ if is_single => return Some(Err(other_oids())),
                _ => {}
            }
        }
        let fewer = match response.blamed.filter(|_| response.status != Status::TOO_BIG) {
            _ if is_single => return Some(Ok(Vec::new())),
            Some(0) if response.status == Status::NO_SUCH_NAME => return Some(Ok(Vec::new())),
            Some(place) if place < self.oids.len() => place.max(1),
            _ => self.oids.len() / 2,
        };
        self.oids.truncate(fewer);
        None
    }
}

pub fn other_oids() -> Failure {
    Failure::unusable("the agent answered with other OIDs than it was asked for")
}

/// Whether a GETBULK can stand in for a GETNEXT.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bulk {
    Untried,
    Works,
    Fails,
}

/// One agent's errands. Only the first is ever under way.
pub struct Errands {
    queue: VecDeque<Errand>,
    bulk: Bulk,
    /// When the first could have gone, but for the polls.
    ready_at: Instant,
    /// How long the last one took.
    round_trip: Millis,
}

impl Errands {
    pub fn new(login: &Login) -> Self {
        let bulk = if matches!(login, Login::V1(_)) { Bulk::Fails } else { Bulk::Untried };
        Self {
            queue: VecDeque::new(),
            bulk,
            ready_at: Instant::default(),
            round_trip: Millis::ZERO,
        }
    }

    pub fn push(&mut self, errand: Errand, now: Instant) {
        if self.queue.is_empty() {
            self.ready_at = self.ready_at.max(now);
        }
        self.queue.push_back(errand);
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn ready_at(&self) -> Option<Instant> {
        self.queue.front().map(|_| self.ready_at)
    }

    /// Whether one may go, if the agent is free for `gap` and takes `round_trip` for a poll.
    pub fn fits(&self, gap: Millis, round_trip: Millis, now: Instant) -> bool {
        let is_wide = gap > self.round_trip.max(round_trip) * 3 / 2;
        now >= self.ready_at && (is_wide || now - self.ready_at >= LONGEST_WAIT)
    }

    /// Appends the bindings of the first errand that is still wanted, for at most `limit` values.
    pub fn write(&mut self, limit: usize, out: &mut Vec<u8>) -> Option<Operation> {
        self.queue.retain(|it| !matches!(&it.asker, Asker::Client(to) if to.is_closed()));
        let errand = self.queue.front_mut()?;
        errand.oids.truncate(limit);
        for oid in &errand.oids {
            write_binding(out, &oid.to_ber().unwrap_or_default());
        }
        Some(if errand.is_bulk(self.bulk) { Operation::GetBulk } else { errand.operation })
    }

    /// Takes what came of the first errand's request, and returns the errand's end if that is it.
    pub fn take(
        &mut self,
        request: &Pending,
        outcome: Opened,
        now: Instant,
    ) -> Option<(Asker, Answer)> {
        (self.ready_at, self.round_trip) = (now + PAUSE, now - request.sent);
        let errand = self.queue.front_mut()?;
        if errand.is_bulk(self.bulk) {
            match outcome {
                Opened::AskAgain => {}
                Opened::Response(Response { status: Status::NO_ERROR, bindings, .. })
                    if bindings.count() > 0 =>
                {
                    self.bulk = Bulk::Works;
                }
                _ => {
                    self.bulk = if self.bulk == Bulk::Works { Bulk::Works } else { Bulk::Fails };
                    errand.tries += 1;
                    return None;
                }
            }
        }
        let answer = match outcome {
            Opened::AskAgain => None,
            Opened::Response(response) => errand.read(response),
            Opened::Failed(failure) => {
                errand.tries += 1;
                errand.oids.truncate(errand.oids.len().div_ceil(4));
                (errand.tries == TRIES).then_some(Err(failure))
            }
        }?;
        let answer = answer.map(|varbinds| Reply { sent: request.sent, varbinds });
        Some((self.queue.pop_front()?.asker, answer))
    }
}
