//! Polls all the rows of one agent, in as few requests as it takes.
//!
//! This is a state machine without I/O: time and replies come in as arguments, and datagrams go
//! into an outbox. The rows that are due form a *round*, and a new round begins only when the last
//! one's requests are answered or have timed out. So on a slow agent rows gather, and requests do not.

mod between;
mod errand;
mod identity;
mod ids;
mod places;
mod replies;
mod route;
mod row;
mod session;
mod size;
#[cfg(test)]
mod tests;

use std::{collections::HashSet, net::SocketAddr, sync::Arc};

pub use errand::{Errand, Reply};
pub use ids::{SLOTS, Slot};
pub use row::Row;
pub use session::{Datagram, Outbox};

use self::{
    between::Searching,
    errand::Errands,
    row::Company,
    session::{Purpose, Session},
    size::Size,
};
use super::{agent::Agent, receiver::Receiver, wire::Operation};
use crate::{
    meter::Failure,
    source::Sink,
    timeline::{Instant, Millis},
};

/// Rows share a request while its reply's bindings should stay within this. With SNMPv3's header,
/// it then fits one Ethernet frame.
const SHARED_BYTES: usize = 1300;
/// What a value adds to the binding that asks for it, as a rule.
const VALUE_BYTES: usize = 6;

pub struct Poller {
    session: Session,
    /// A request has its rows in this order.
    rows: Vec<Row>,
    /// The rows that were due at this moment are being asked.
    round: Instant,
    /// Where to look for the next row to be asked alone, so that each has its turn.
    turn: usize,
    size: Size,
    errands: Errands,
    searching: Searching,
}

impl Poller {
    pub fn new(agent: Agent, slot: Slot, now: Instant) -> Self {
        Self {
            errands: Errands::new(&agent.auth.login),
            session: Session::new(agent, slot, now),
            rows: Vec::new(),
            round: now,
            turn: 0,
            size: Size::UNKNOWN,
            searching: Searching::default(),
        }
    }

    pub fn agent(&self) -> &Agent {
        &self.session.agent
    }

    /// Polls these rows from now on. One that it already has is not disturbed.
    pub fn set_rows(&mut self, mut rows: Vec<Row>) {
        let keys = |rows: &[Row]| rows.iter().map(|row| row.key).collect::<HashSet<_>>();
        let (wanted, running) = (keys(&rows), keys(&self.rows));
        self.rows.iter_mut().for_each(|row| row.is_retired = !wanted.contains(&row.key));
        rows.retain(|row| !running.contains(&row.key));
        self.rows.reserve_exact(rows.len());
        self.rows.append(&mut rows);
    }

    /// The rows that are known to be their direction's own.
    pub fn known_rows(&self) -> impl Iterator<Item = (&Arc<Receiver>, &Arc<dyn Sink>)> {
        let known = self.rows.iter().filter(|row| row.identity.is_known() && !row.is_retired);
        known.map(|row| (&row.receiver, &row.sink))
    }

    pub fn is_answering(&self) -> bool {
        self.session.is_answering()
    }

    pub fn add_errand(&mut self, errand: Errand, now: Instant) {
        self.errands.push(errand, now);
    }

    /// Does all that is due, and returns when it must be called again at the latest. It must also
    /// be called after anything else has been.
    pub fn advance(&mut self, now: Instant, outbox: &mut Outbox) -> Instant {
        while let Some((request, failure)) = self.session.expire(now) {
            self.take_timeout(&request, failure, now);
        }
        self.rows.retain(|row| !row.is_retired || row.asked.is_some());
        self.follow_rows();
        self.size.age(now);
        while now >= self.session.held_until()
            && self.session.has_room()
            && let Some((first, purpose)) = self.next_row(now)
        {
            self.poll(first, purpose, now, outbox);
        }
        let next_poll = self.next_poll();
        self.run_errands(next_poll, now, outbox);
        let errand = self.errands.ready_at().filter(|&at| at > now);
        let wakes = [self.session.next_deadline(), next_poll, errand];
        wakes.into_iter().flatten().min().unwrap_or(Instant::MAX)
    }

    /// When the next round can begin, unless it has to wait for a reply.
    fn next_poll(&self) -> Option<Instant> {
        if self.gathers() || !self.session.has_room() {
            return None;
        }
        let has_suspect = self.session.under_way(Purpose::Suspect) > 0;
        let waiting = self.rows.iter().filter(|row| row.asked.is_none());
        let free = waiting.filter(|row| !has_suspect || self.purpose(row) == Purpose::Poll);
        Some(free.map(|row| row.poll.at).min()?.max(self.session.held_until()))
    }

    /// Whether rows that become due wait for the round to end. If no two fit one request, that gains nothing.
    fn gathers(&self) -> bool {
        self.session.under_way(Purpose::Poll) > 0
            && self.rows.iter().any(|row| 2 * row.receiver.items.len() <= self.size.limit())
    }

    fn purpose(&self, row: &Row) -> Purpose {
        if row.is_suspect() && !self.session.is_silent() { Purpose::Suspect } else { Purpose::Poll }
    }

    /// The row with which the next request begins.
    fn next_row(&mut self, now: Instant) -> Option<(usize, Purpose)> {
        let in_round = |poller: &Self| poller.find(Purpose::Poll, poller.round);
        let mut first = in_round(self);
        if first.is_none() && !self.gathers() {
            self.round = now;
            first = in_round(self);
        }
        let has_suspect = self.session.under_way(Purpose::Suspect) > 0;
        first.or_else(|| self.find(Purpose::Suspect, now).filter(|_| !has_suspect))
    }

    fn find(&self, purpose: Purpose, due: Instant) -> Option<(usize, Purpose)> {
        let takes_turns = purpose == Purpose::Suspect || self.session.is_silent();
        let start = if takes_turns { self.turn.min(self.rows.len()) } else { 0 };
        let mut places = (start..self.rows.len()).chain(0..start);
        places.find(|&nth| self.is_due(nth, purpose, due)).map(|nth| (nth, purpose))
    }

    fn is_due(&self, nth: usize, purpose: Purpose, due: Instant) -> bool {
        let row = &self.rows[nth];
        row.asked.is_none() && row.poll.at <= due && self.purpose(row) == purpose
    }

    /// The most values for the next request. A silent agent gets only what it is known to take.
    fn limit(&self, now: Instant) -> usize {
        match self.size.proven() {
            _ if self.session.is_timid(now) => 1,
            proven @ 1.. if self.session.is_silent() => proven,
            _ => self.size.limit(),
        }
    }

    /// Sends one request: for the row `first`, and for as many whole rows after it as fit.
    fn poll(&mut self, first: usize, purpose: Purpose, now: Instant, outbox: &mut Outbox) {
        let (limit, id) = (self.limit(now), self.session.next_id(now));
        let takes_turns = purpose == Purpose::Suspect || self.session.is_silent();
        let row = &mut self.rows[first];
        let places = row.missing().first(if row.company == Company::Nothing { 1 } else { limit });
        outbox.bindings.clear();
        row.write(places, &mut outbox.bindings);
        row.asked = Some((id, places));
        let (mut values, mut patience, mut timeout) =
            (places.len(), row.poll.patience, row.timeout);
        let is_shared = row.company == Company::OtherRows && !takes_turns;
        self.turn = if takes_turns { first + 1 } else { self.turn };

        for nth in (first + 1..self.rows.len()).take_while(|_| is_shared) {
            if !self.is_due(nth, purpose, self.round)
                || self.rows[nth].company != Company::OtherRows
            {
                continue;
            }
            let (row, length) = (&mut self.rows[nth], outbox.bindings.len());
            let (places, all) = (row.missing(), values + row.missing().len());
            row.write(places, &mut outbox.bindings);
            if all > limit || outbox.bindings.len() + all * VALUE_BYTES > SHARED_BYTES {
                outbox.bindings.truncate(length);
                break;
            }
            row.asked = Some((id, places));
            (values, patience) = (all, patience.min(row.poll.patience));
            timeout = timeout.max(row.timeout);
        }
        let patience = patience.max(self.least_patience(values)).min(timeout);
        self.session.send(id, Operation::Get, purpose, patience, now, outbox);
    }

    /// A row knows only its own round trips. A larger request, or one behind an errand, takes longer.
    fn least_patience(&self, values: usize) -> Millis {
        if self.session.under_way(Purpose::Errand) > 0 {
            return errand::PATIENCE;
        }
        self.session.slowest() * 2 * values.div_ceil(self.size.proven().max(1)) as i64
    }

    /// Says why the requests under way will get no answer that can be used.
    pub fn explain(&mut self, failure: Failure) {
        self.session.explain(failure);
    }

    /// Whether its datagrams should leave from another port, from now on.
    pub fn takes_new_port(&mut self) -> bool {
        self.session.takes_new_port()
    }

    /// When its name is to be looked up.
    pub fn next_lookup(&self) -> Option<Instant> {
        self.session.route.next_lookup()
    }

    /// Whether to begin a look-up, whose outcome must then come to [`Self::resolved`].
    pub fn begins_lookup(&mut self, now: Instant) -> bool {
        self.session.route.begins_lookup(now)
    }

    pub fn resolved(&mut self, outcome: Result<Vec<SocketAddr>, String>, now: Instant) {
        if self.session.has_moved(outcome, now) {
            self.size = Size::UNKNOWN;
            for row in &mut self.rows {
                row.asked = None;
                row.forget_parts();
            }
        }
    }
}
