//! What a poller does between its polls: clients' requests, values left out, and lost rows.

use std::sync::Arc;

use tracing::warn;

use super::{
    Poller,
    errand::{Asker, Errand, PATIENCE},
    identity::{Identity, Search},
    row::Retry,
    session::{Outbox, Pending, Purpose},
};
use crate::{
    source::snmp::wire::{Opened, Operation},
    text::excerpt,
    timeline::{Instant, Millis},
};

/// A radio that has just booted may not have named its rows yet.
const FIRST_PAUSE: Millis = Millis::seconds(15);
const LONGEST_PAUSE: Millis = Millis::seconds(900);

/// The search for rows whose name is no longer at their index.
#[derive(Default)]
pub struct Searching {
    under_way: Option<Box<Search>>,
    not_before: Instant,
    pause: Millis,
}

impl Poller {
    pub(super) fn run_errands(
        &mut self,
        next_poll: Option<Instant>,
        now: Instant,
        outbox: &mut Outbox,
    ) {
        for row in &mut self.rows {
            if let Some(oid) = row.begins_retry(now) {
                self.errands.push(Errand::new(Operation::Get, &[oid], Asker::Row(row.key)), now);
            }
        }
        self.begin_search(now);
        if self.errands.is_empty() || self.session.under_way(Purpose::Errand) > 0 {
            return;
        }
        let is_idle = self.session.under_way(Purpose::Poll) == 0;
        let gap = next_poll.filter(|_| is_idle).map_or(Millis::ZERO, |at| at - now);
        let fits = self.errands.fits(gap, self.session.slowest(), now);
        if !(self.rows.is_empty() || fits && self.session.is_answering()) {
            return;
        }
        outbox.bindings.clear();
        if let Some(operation) = self.errands.write(self.size.limit(), &mut outbox.bindings) {
            let patience = self.rows.iter().map(|row| row.timeout).fold(PATIENCE, Ord::max);
            let id = self.session.next_id(now);
            self.session.send(id, operation, Purpose::Errand, patience, now, outbox);
        }
    }

    pub(super) fn take_errand(&mut self, request: &Pending, outcome: Opened, now: Instant) {
        match self.errands.take(request, outcome, now) {
            None => {}
            // The client may have given up.
            Some((Asker::Client(to), answer)) => drop(to.send(answer)),
            Some((Asker::Row(key), answer)) => {
                let is_back = answer.is_ok_and(|reply| !reply.varbinds.is_empty());
                if let Some(row) = self.rows.iter_mut().find(|row| row.key == key) {
                    row.retried(if is_back { Retry::Answered } else { Retry::Refused }, now);
                }
            }
            Some((Asker::Search, answer)) => match (self.searching.under_way.take(), answer) {
                (Some(mut search), Ok(reply)) => {
                    search.take(reply.varbinds);
                    self.go_on_searching(search, now);
                }
                _ => self.searching.not_before = now + FIRST_PAUSE,
            },
        }
    }

    fn begin_search(&mut self, now: Instant) {
        let lost = || self.rows.iter().filter(|row| row.identity.is_lost());
        // One that has only just been lost does not wait for those that are gone for good.
        let is_due = |identity: &Identity| {
            now >= self.searching.not_before
                || *identity == Identity::Lost(None) && self.searching.pause > FIRST_PAUSE
        };
        if self.searching.under_way.is_some() || !lost().any(|row| is_due(&row.identity)) {
            return;
        }
        let is_news = lost().any(|row| row.identity == Identity::Lost(None));
        let search = Search::new(lost().map(|row| &*row.receiver));
        self.searching.pause = match is_news {
            true => FIRST_PAUSE,
            false => (self.searching.pause * 2).min(LONGEST_PAUSE),
        };
        self.go_on_searching(Box::new(search), now);
    }

    fn go_on_searching(&mut self, search: Box<Search>, now: Instant) {
        if let Some(oid) = search.next() {
            let errand = Errand::new(Operation::GetNext, std::slice::from_ref(oid), Asker::Search);
            self.errands.push(errand, now);
            self.searching.under_way = Some(search);
            return;
        }
        self.searching.not_before = now + self.searching.pause;
        for row in self.rows.iter_mut().filter(|row| row.identity.is_lost()) {
            match search.follow(&row.receiver) {
                Ok(moved) => row.moved = Some(Arc::new(moved)),
                Err(finding) => row.identity = Identity::Lost(Some(finding.into())),
            }
        }
    }

    /// Moves the rows that have been found, each once no request of its own is under way.
    pub(super) fn follow_rows(&mut self) {
        for row in self.rows.iter_mut().filter(|row| row.asked.is_none()) {
            let Some(moved) = row.moved.take().filter(|_| row.identity.is_lost()) else { continue };
            warn!(
                "{}: the row named {} has moved from index {} to {}, and is read there now; run `g826d discover` and correct the configuration",
                moved.agent.address,
                excerpt(moved.name.as_ref().map_or("", |name| &name.text)),
                row.receiver.index(),
                moved.index(),
            );
            row.move_to(moved);
        }
    }
}
