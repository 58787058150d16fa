//! The requests that are under way to one agent, and what to change when it is silent or slow.

use std::{net::SocketAddr, ops::Range};

use bytes::Bytes;

use super::{
    ids::{Ids, Slot, short},
    route::Route,
};
use crate::{
    meter::Failure,
    source::snmp::{
        agent::Agent,
        wire::{Bindings, Message, Opened, Operation, Request, Security},
    },
    text::printable,
    timeline::{Instant, Millis},
};

/// The most polls that are under way at once, to an agent that answers.
const WINDOW: usize = 4;
/// After each such time of silence, the session starts afresh from another source port.
const RENEW_AFTER: Millis = Millis::seconds(10);
/// One request that is lost beside the polls says nothing about an agent heard this recently.
const HEARD_LATELY: Millis = Millis::seconds(3);
/// The longest that polls wait for an agent to work off requests that have timed out.
const LONGEST_HOLD: Millis = Millis::seconds(5);
const MAX_OVERDUE: usize = 16;

/// The datagrams to send.
#[derive(Default)]
pub struct Outbox {
    pub bytes: Vec<u8>,
    pub datagrams: Vec<Datagram>,
    /// The bindings of the request that is being put together.
    pub(super) bindings: Vec<u8>,
}

pub struct Datagram {
    pub slot: Slot,
    pub to: SocketAddr,
    /// Where it is in the outbox.
    pub bytes: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Poll,
    /// A poll of one row that the agent leaves unanswered while it answers others.
    Suspect,
    Errand,
}

/// A request that is under way.
#[derive(Clone, Copy)]
pub struct Pending {
    pub id: u32,
    pub purpose: Purpose,
    pub values: usize,
    /// When it was sent, or as much later as it lay in the agent's queue.
    pub sent: Instant,
    /// The request before it had timed out.
    pub in_silence: bool,
    patience: Millis,
    deadline: Instant,
}

/// What came of a datagram.
pub enum Received<'a> {
    Reply(Pending, Opened<'a>),
    /// A reply that is late, or a second copy.
    Stale,
    NotOurs,
}

pub struct Session {
    pub agent: Agent,
    pub route: Route,
    security: Security,
    ids: Ids,
    has_short_ids: bool,
    /// Oldest first.
    pending: Vec<Pending>,
    /// The requests since the last reply that have timed out, and may yet be in the agent's queue.
    overdue: Vec<Pending>,
    held_until: Instant,
    /// Time-outs in a row.
    timeouts: u32,
    /// When it last replied, or the session began.
    heard: Instant,
    has_responded: bool,
    renewed: Instant,
    wants_new_port: bool,
    fastest: Option<Millis>,
    slowest: Millis,
    /// What to report in place of "no reply", if the requests under way time out.
    explanation: Option<Failure>,
}

impl Session {
    pub fn new(agent: Agent, slot: Slot, now: Instant) -> Self {
        Self {
            route: Route::new(&agent.address, now),
            security: Security::new(&agent.auth.login),
            agent,
            ids: Ids::new(slot),
            has_short_ids: false,
            pending: Vec::with_capacity(1),
            overdue: Vec::new(),
            held_until: now,
            timeouts: 0,
            heard: now,
            has_responded: false,
            renewed: now,
            wants_new_port: false,
            fastest: None,
            slowest: Millis::ZERO,
            explanation: None,
        }
    }

    pub fn under_way(&self, purpose: Purpose) -> usize {
        self.pending.iter().filter(|request| request.purpose == purpose).count()
    }

    pub fn has_room(&self) -> bool {
        let window = if self.is_answering() { WINDOW } else { 1 };
        self.under_way(Purpose::Poll) < window
    }

    pub fn is_answering(&self) -> bool {
        self.has_responded && self.timeouts == 0
    }

    /// One lost request is chance.
    pub fn is_silent(&self) -> bool {
        self.timeouts >= 2
    }

    /// Whether to ask as the oldest agents need it: for one value, and with a short request ID.
    /// An agent that has never responded gets every other try so.
    pub fn is_timid(&self, now: Instant) -> bool {
        !self.has_responded && now - self.heard >= RENEW_AFTER && self.timeouts % 2 == 1
    }

    pub fn held_until(&self) -> Instant {
        self.held_until
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.pending.iter().map(|request| request.deadline).min()
    }

    /// The longest round trip of late.
    pub fn slowest(&self) -> Millis {
        self.slowest
    }

    pub fn takes_new_port(&mut self) -> bool {
        std::mem::take(&mut self.wants_new_port)
    }

    pub fn next_id(&mut self, now: Instant) -> u32 {
        let is_short = (self.has_short_ids || self.is_timid(now)) && self.security.is_community();
        if is_short { short(self.ids.next()) } else { self.ids.next() }
    }

    /// Sends the outbox's bindings. If they cannot be sent, the request times out with the reason.
    pub fn send(
        &mut self,
        id: u32,
        operation: Operation,
        purpose: Purpose,
        patience: Millis,
        now: Instant,
        outbox: &mut Outbox,
    ) {
        let Outbox { bytes, datagrams, bindings } = outbox;
        let (start, bindings) = (bytes.len(), Bindings(bindings));
        let is_hopeless = self.route.target().is_none() && self.route.fault().is_some();
        if let Some(to) = self.route.target() {
            match self.security.write(bytes, Request { operation, id, bindings }, now) {
                Ok(()) => {
                    datagrams.push(Datagram { slot: self.ids.slot, to, bytes: start..bytes.len() });
                }
                Err(failure) => self.explanation = Some(failure),
            }
        }
        self.pending.push(Pending {
            id,
            purpose,
            values: bindings.count(),
            sent: now,
            in_silence: self.timeouts > 0,
            patience,
            deadline: now + if is_hopeless { Millis(1) } else { patience },
        });
    }

    /// Says why the requests under way will get no answer that can be used.
    pub fn explain(&mut self, failure: Failure) {
        if !self.pending.is_empty() {
            self.explanation = Some(failure);
        }
    }

    /// `plain` holds what had to be decrypted.
    pub fn receive<'a>(
        &mut self,
        message: &Message<'a>,
        from: SocketAddr,
        plain: &'a mut Bytes,
        now: Instant,
    ) -> Received<'a> {
        // Agents answer from another address, with another community, or with half of the ID.
        // A reply that does two of these could be anybody's.
        let is_from_target = self.is_at(from);
        let is_answered = |request: &Pending| match message.id == request.id {
            true => is_from_target || self.security.recognises(message),
            false => {
                message.id == short(request.id) && is_from_target && self.security.is_community()
            }
        };
        if let Some(place) = self.pending.iter().position(is_answered) {
            let request = self.pending.remove(place);
            self.time_reply(&request, place, now);
            self.overdue.clear();
            (self.timeouts, self.held_until, self.explanation) = (0, now, None);
            let opened = self.security.open(message, plain, now);
            self.has_responded |= matches!(opened, Opened::Response(_));
            self.has_short_ids |= request.id == short(request.id);
            return Received::Reply(request, opened);
        }
        if let Some(place) = self.overdue.iter().position(is_answered) {
            self.take_late_reply(place, now);
            return Received::Stale;
        }
        if self.ids.is_recent(message.id) { Received::Stale } else { Received::NotOurs }
    }

    pub fn is_at(&self, address: SocketAddr) -> bool {
        self.route.target().is_some_and(|it| (it.ip(), it.port()) == (address.ip(), address.port()))
    }

    /// The pending requests from `later` on were queued behind `request`, so their time begins now.
    fn time_reply(&mut self, request: &Pending, later: usize, now: Instant) {
        let round_trip = now - request.sent;
        let fastest =
            *self.fastest.insert(self.fastest.map_or(round_trip, |it| it.min(round_trip)));
        self.slowest = round_trip.min(request.patience).max(self.slowest * 15 / 16);
        self.heard = now;
        for queued in &mut self.pending[later..] {
            queued.sent = queued.sent.max(now - fastest);
            queued.deadline = now + queued.patience;
        }
    }

    /// Its values are of an unknown moment, and so are not used.
    fn take_late_reply(&mut self, place: usize, now: Instant) {
        let request = self.overdue[place];
        self.overdue.drain(..=place);
        self.time_reply(&request, 0, now);
        let round_trip = now - request.sent;
        let is_busy = !self.overdue.is_empty() || !self.pending.is_empty();
        self.held_until = if is_busy { now + round_trip.min(LONGEST_HOLD) } else { now };
        self.explanation = Some(Failure::unreachable(format!(
            "no reply from {} in time; one took {} ms, so raise `timeout_seconds`",
            self.agent.address, round_trip.0
        )));
    }

    /// A request that has timed out, and what to report of it.
    pub fn expire(&mut self, now: Instant) -> Option<(Pending, Failure)> {
        let place = self.pending.iter().position(|request| request.deadline <= now)?;
        let request = self.pending.remove(place);
        let failure = self.explanation.clone().unwrap_or_else(|| self.silence());
        if self.pending.is_empty() {
            self.explanation = None;
        }
        if self.overdue.len() == MAX_OVERDUE {
            self.overdue.remove(0);
        }
        self.overdue.push(request);
        let is_telling = request.purpose == Purpose::Poll || !self.has_responded;
        if is_telling || now - self.heard > HEARD_LATELY {
            self.count_timeout(&request, now);
        }
        Some((request, failure))
    }

    fn count_timeout(&mut self, request: &Pending, now: Instant) {
        if self.timeouts == 0 {
            // Silence is timed from the first request in vain, however long the poll interval is.
            self.renewed = request.sent;
        }
        self.timeouts = self.timeouts.wrapping_add(1);
        if now - self.renewed.max(self.heard) >= RENEW_AFTER {
            (self.renewed, self.wants_new_port) = (now, true);
            self.route.try_another(now);
            self.security.rediscover();
        } else if self.timeouts % 3 == 2 && !self.has_responded {
            self.route.try_another(now);
            self.security.rediscover();
        } else if self.timeouts == 3 {
            // After a reboot, some engines drop a request with their old ID or time unanswered.
            self.security.rediscover();
        }
    }

    /// Takes a look-up's outcome. If the agent has moved, the session begins anew, and forgets
    /// the requests that were under way.
    pub fn has_moved(&mut self, outcome: Result<Vec<SocketAddr>, String>, now: Instant) -> bool {
        let before = self.route.target();
        self.route.resolved(outcome, now);
        if self.route.target() == before {
            return false;
        }
        let old = std::mem::replace(self, Self::new(self.agent.clone(), self.ids.slot, now));
        (self.route, self.ids) = (old.route, old.ids);
        true
    }

    fn silence(&self) -> Failure {
        let address = &self.agent.address;
        if self.route.target().is_none() {
            let fault = self.route.fault().unwrap_or("the resolver does not answer");
            Failure::unreachable(format!("cannot resolve {}: {fault}", printable(&address.host)))
        } else if self.security.is_only_discovered() {
            Failure::refused(format!(
                "{address} answers discovery but no request; check `privacy`, `privacy_password` and `context`"
            ))
        } else if self.security.is_community() {
            Failure::unreachable(format!(
                "no reply from {address}; a wrong community looks the same"
            ))
        } else {
            Failure::unreachable(format!("no reply from {address}"))
        }
    }
}
