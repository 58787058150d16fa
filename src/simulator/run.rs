//! What really happens at a simulated receiver.

use crate::{
    levels::{Levels, Quantity},
    standard::Observation,
};

/// The fade, in dB, at which every block is errored. One dB less spares nine in ten.
pub(super) const MARGIN_DB: f64 = 36.5;
pub(super) const LOCK_LOST_DB: f64 = 38.0;

/// The levels that a radio shows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signal {
    pub receive_dbm: f64,
    /// It feeds the other direction.
    pub transmit_dbm: f64,
    pub snr_db: f64,
}

impl Signal {
    const CLEAR_SKY: Self = Self { receive_dbm: -42.0, transmit_dbm: 12.0, snr_db: 48.0 };

    pub(super) fn faded(db: f64) -> Self {
        Self::CLEAR_SKY.lower_by(db)
    }

    pub fn lower_by(self, db: f64) -> Self {
        Self { receive_dbm: self.receive_dbm - db, snr_db: self.snr_db - db, ..self }
    }

    pub fn get(self, quantity: Quantity) -> f64 {
        match quantity {
            Quantity::Receive => self.receive_dbm,
            Quantity::Transmit => self.transmit_dbm,
            Quantity::Snr => self.snr_db.max(1.0),
        }
    }

    /// As a radio that has these `quantities` is read.
    pub fn levels(self, quantities: &[Quantity]) -> Levels {
        quantities.iter().map(|&quantity| (quantity, self.get(quantity))).collect()
    }
}

/// Like seconds in a row.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub seconds: i64,
    pub seen: Observation,
    pub signal: Signal,
    /// With a defect, the milliseconds of each second from and to which the frame is lost.
    pub without_frame: (i16, i16),
}

impl Run {
    /// With the receive level that would cause `seen`.
    pub fn of(seconds: i64, seen: Observation) -> Self {
        let fade = match seen {
            Observation { defect: true, .. } | Observation { blocks: 0, .. } => LOCK_LOST_DB + 10.0,
            Observation { errored_blocks: 0, .. } => 0.0,
            _ => MARGIN_DB + (seen.errored_blocks as f64 / seen.blocks as f64).log10(),
        };
        Self { seconds, seen, signal: Signal::faded(fade), without_frame: (0, 1000) }
    }

    pub fn millis_without_frame(&self) -> i64 {
        let (from, to) = self.without_frame;
        if self.seen.defect { (to - from).into() } else { 0 }
    }

    pub fn clean(seconds: i64, blocks: i64) -> Self {
        Self::of(seconds, Observation { errored_blocks: 0, blocks, defect: false })
    }
}

/// A receiver's true seconds. It never ends.
pub type Script = Box<dyn Iterator<Item = Run> + Send>;

pub fn calm(blocks: i64) -> impl Iterator<Item = Run> + Send {
    std::iter::repeat(Run::clean(86_400, blocks))
}
