//! Which address an agent's name stands for. Look-ups run in the background, and never hold up a poll.

use std::net::{IpAddr, SocketAddr};

use crate::{
    source::Address,
    timeline::{Instant, Millis},
};

const LOOK_UP_EVERY: Millis = Millis::seconds(60);
/// While the name has never had an address.
const LOOK_UP_AGAIN: Millis = Millis::seconds(5);

pub struct Route {
    /// What the name last resolved to, the address in use first.
    addresses: Vec<SocketAddr>,
    /// `None` for a numeric address, and while a look-up is under way.
    next_lookup: Option<Instant>,
    /// Why the last look-up failed.
    fault: Option<String>,
}

impl Route {
    pub fn new(address: &Address, now: Instant) -> Self {
        let numeric = address.host.parse::<IpAddr>().ok();
        Self {
            addresses: numeric.map(|ip| (ip, address.port).into()).into_iter().collect(),
            next_lookup: numeric.is_none().then_some(now),
            fault: None,
        }
    }

    pub fn target(&self) -> Option<SocketAddr> {
        self.addresses.first().copied()
    }

    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    pub fn next_lookup(&self) -> Option<Instant> {
        self.next_lookup
    }

    /// Whether to begin a look-up, whose outcome must then come to [`Self::resolved`].
    pub fn begins_lookup(&mut self, now: Instant) -> bool {
        self.next_lookup.take_if(|&mut due| due <= now).is_some()
    }

    /// The address in use stays for as long as the name has it, or the resolver fails.
    pub fn resolved(&mut self, outcome: Result<Vec<SocketAddr>, String>, now: Instant) {
        match outcome {
            Ok(found) if found.is_empty() => self.fault = Some("it has no address".into()),
            Ok(mut found) => {
                let in_use = found.iter().position(|&address| Some(address) == self.target());
                found.rotate_left(in_use.unwrap_or(0));
                (self.addresses, self.fault) = (found, None);
            }
            Err(fault) => self.fault = Some(fault),
        }
        let wait = if self.addresses.is_empty() { LOOK_UP_AGAIN } else { LOOK_UP_EVERY };
        self.next_lookup = Some(now + wait);
    }

    /// Turns to the name's next address, and has the name looked up again.
    pub fn try_another(&mut self, now: Instant) {
        if self.addresses.len() > 1 {
            self.addresses.rotate_left(1);
        }
        self.next_lookup = self.next_lookup.map(|_| now);
    }
}
