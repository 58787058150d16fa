//! What a poller makes of a reply, or of none.

use std::net::SocketAddr;

use bytes::Bytes;

use super::{
    Poller,
    errand::other_oids,
    row::{Company, Row},
    session::{Pending, Purpose, Received},
};
use crate::{
    meter::Failure,
    source::snmp::wire::{Bindings, Message, Opened, Response, Status},
    timeline::Instant,
};

/// The rows that `request` asks for, in its order.
fn rows_of<'a>(
    rows: &'a mut [Row],
    request: &Pending,
) -> impl Iterator<Item = &'a mut Row> + use<'a> {
    let id = request.id;
    rows.iter_mut().filter(move |row| row.asked.is_some_and(|(asked, _)| asked == id))
}

impl Poller {
    /// Returns whether the message was for this poller.
    pub fn receive(&mut self, message: &Message, from: SocketAddr, now: Instant) -> bool {
        let mut plain = Bytes::new();
        let (request, opened) = match self.session.receive(message, from, &mut plain, now) {
            Received::Reply(request, opened) => (request, opened),
            Received::Stale => return true,
            Received::NotOurs => return false,
        };
        match opened {
            _ if request.purpose == Purpose::Errand => self.take_errand(&request, opened, now),
            Opened::AskAgain => {}
            Opened::Failed(failure) => self.take_fault(&request, failure, now),
            Opened::Response(response) => match response.status {
                Status::NO_ERROR => self.take_values(&request, response.bindings, now),
                Status::TOO_BIG if request.values > 1 => self.size.refused(request.values, now),
                _ => self.take_error(&request, response, now),
            },
        }
        // The rows that are not finished are still due, and so are asked again at once.
        rows_of(&mut self.rows, &request).for_each(|row| row.asked = None);
        true
    }

    /// Takes note of a datagram that no poller knows, or that is no `message` at all. If it is from
    /// this agent, the requests under way are not reported as unanswered.
    pub fn receive_stray(&mut self, message: Option<&Message>, from: SocketAddr) {
        if self.session.is_at(from) {
            self.session.explain(Failure::unusable(match message {
                Some(_) => "the agent replies with a request ID that it was not sent",
                None => "the agent replies with something that is no SNMP response",
            }));
        }
    }

    fn take_values(&mut self, request: &Pending, mut bindings: Bindings, now: Instant) {
        let mut answered = 0;
        for row in rows_of(&mut self.rows, request) {
            let Some((_, places)) = row.asked else { continue };
            let (start, mut count) = (bindings.0, 0);
            for oid in row.oids(places) {
                let mut after = bindings;
                if !after.next().is_some_and(|binding| binding.is_of(oid)) {
                    break;
                }
                (bindings, count) = (after, count + 1);
            }
            let is_whole = count == places.len();
            // Some agents answer only the first values. Any other difference is a fault.
            if count == 0 || !is_whole && !bindings.0.is_empty() {
                break;
            }
            let own = Bindings(&start[..start.len() - bindings.0.len()]);
            row.asked = None;
            row.take(places.first(count), own, request.sent, now);
            answered += count;
        }
        self.size.answered(answered);
        match answered {
            _ if answered == request.values => {}
            1.. if bindings.0.is_empty() => self.size.refused(answered + 1, now),
            _ => self.take_fault(request, other_oids(), now),
        }
    }

    /// The reply cannot be used. Rows that shared the request are asked one by one, so that the
    /// fault stays with the row that has it.
    fn take_fault(&mut self, request: &Pending, failure: Failure, now: Instant) {
        if self.separate_rows(request, now) {
            return;
        }
        for row in rows_of(&mut self.rows, request) {
            row.company = if request.values > 1 { Company::Nothing } else { row.company };
            row.fail(failure.clone(), request.sent, now);
        }
    }

    /// Returns whether there were several.
    fn separate_rows(&mut self, request: &Pending, now: Instant) -> bool {
        let is_shared = rows_of(&mut self.rows, request).nth(1).is_some();
        if is_shared {
            self.size.doubted(request.values, now);
            rows_of(&mut self.rows, request).for_each(|row| row.company = Company::OwnValues);
        }
        is_shared
    }

    /// One value has spoilt the request. An optional one is left out on the agent's word. Before a
    /// reading is given up, the value is asked for alone, since agents blame the wrong one.
    fn take_error(&mut self, request: &Pending, response: Response, now: Instant) {
        let blamed = if request.values == 1 { Some(0) } else { response.blamed };
        let mut before = 0;
        for row in rows_of(&mut self.rows, request) {
            let Some((_, places)) = row.asked else { continue };
            let place = blamed.and_then(|blamed| places.iter().nth(blamed.checked_sub(before)?));
            before += places.len();
            match place {
                Some(place) if request.values == 1 || row.can_spare(place) => {
                    return row.refuse(place, response.status, request.sent, now);
                }
                _ if places.len() == request.values => return row.company = Company::Nothing,
                Some(_) => return row.company = Company::OwnValues,
                None => {}
            }
        }
        self.separate_rows(request, now);
    }

    pub(super) fn take_timeout(&mut self, request: &Pending, failure: Failure, now: Instant) {
        if request.purpose == Purpose::Errand {
            return self.take_errand(request, Opened::Failed(failure), now);
        }
        // Some agents drop a request that is too large, or one that has a certain row.
        let is_untried = (1..request.values).contains(&self.size.proven());
        let (mut rows, mut has_suspect) = (0, false);
        for row in rows_of(&mut self.rows, request) {
            row.strikes = row.strikes.saturating_add((!request.in_silence && !is_untried).into());
            (rows, has_suspect) = (rows + 1, has_suspect || row.is_suspect());
        }
        if !request.in_silence && (is_untried || rows > 1 && has_suspect) {
            self.size.doubted(request.values, now);
        }
        // A silent agent is asked for one row, on behalf of all that were due.
        let is_for_all = request.in_silence && request.purpose == Purpose::Poll;
        for row in &mut self.rows {
            let was_asked = row.asked.take_if(|&mut (id, _)| id == request.id).is_some();
            if was_asked || is_for_all && row.asked.is_none() && row.poll.at <= request.sent {
                row.fail(failure.clone(), request.sent, now);
            }
        }
    }
}
