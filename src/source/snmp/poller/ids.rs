//! Request IDs, by which a reply finds its poller and its request.
//!
//! ```text
//! 01 | 14 high bits of a counter | 0 | slot | its 8 low bits
//! ```
//!
//! The low 16 bits are an ID by themselves, for the old agents that keep no more.

/// The pollers that share a socket: so few that a reply to each, all at once, fits the smallest
/// receive buffer that Linux grants.
pub const SLOTS: usize = 128;
/// How many requests back a second copy of a reply is known as such.
const RECENT: u32 = 32;

/// A poller's place among those that share its socket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub usize);

impl Slot {
    pub fn of(id: u32) -> Self {
        Self((id >> 8) as usize % SLOTS)
    }
}

pub fn short(id: u32) -> u32 {
    id & 0xffff
}

pub struct Ids {
    pub slot: Slot,
    counter: u32,
}

impl Ids {
    pub fn new(slot: Slot) -> Self {
        Self { slot, counter: fastrand::u32(..) }
    }

    pub fn next(&mut self) -> u32 {
        self.counter = self.counter.wrapping_add(1);
        self.id(self.counter)
    }

    pub fn is_recent(&self, id: u32) -> bool {
        let mut recent = (0..RECENT).map(|back| self.id(self.counter.wrapping_sub(back)));
        recent.any(|own| id == own || id == short(own))
    }

    fn id(&self, counter: u32) -> u32 {
        1 << 30 | (counter >> 8 & 0x3fff) << 16 | (self.slot.0 as u32) << 8 | counter & 0xff
    }
}
