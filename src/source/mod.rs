//! Where counts come from: SNMP agents and consoles.

mod address;
pub mod console;
mod lock;
pub mod pace;
mod running;
mod secret;
pub mod snmp;
mod task;
mod tasks;

use std::sync::Arc;

pub use address::Address;
pub use lock::locked;
use rustix::time::{ClockId, clock_gettime};
pub use secret::Secret;
pub use tasks::Tasks;

use crate::{
    meter::{Failure, Progress, Sample, Setup, StoredQuarter},
    timeline::{Instant, Millis},
};

/// One direction's source, ready to be read.
#[derive(Clone)]
pub struct Source {
    pub setup: Setup,
    pub timing: Timing,
    pub access: Access,
    /// The period of its counts, if they may be those of the finished one and not the running one.
    pub may_be_finished: Option<Millis>,
    /// What it is, for people. It holds no secret.
    pub description: String,
    /// The same for as long as it reads the same counters in the same way.
    pub identity: u64,
    /// The same for as long as nothing at all about it changes.
    pub signature: u64,
}

#[derive(Clone)]
pub enum Access {
    Snmp(Arc<snmp::Receiver>),
    Console(Arc<console::Receiver>),
}

#[derive(Clone, Copy, Debug, Hash)]
pub struct Timing {
    pub poll_interval: Millis,
    pub timeout: Millis,
}

/// Takes what one direction's source reads.
pub trait Sink: Send + Sync {
    fn sample(&self, sample: Sample) -> Progress;

    /// `at` is when the reading was due, on the [`steady_now`] clock.
    fn failure(&self, at: Instant, failure: Failure);

    /// How far back from now the radio's stored quarter hours are wanted, if they are.
    fn wants_history(&self) -> Option<Millis> {
        None
    }

    /// Answers that wish, oldest first and on the [`steady_now`] clock, or with none.
    fn history(&self, _quarters: Vec<StoredQuarter>) {}
}

/// A clock that nobody sets, and that runs on while the host is suspended, as the radios do.
pub fn steady_now() -> Instant {
    let now = clock_gettime(ClockId::Boottime);
    Instant::from_millis(now.tv_sec * 1000 + now.tv_nsec / 1_000_000)
}

/// The instant at which [`steady_now`] shows `at`, or now if that has passed.
pub fn instant(at: Instant) -> tokio::time::Instant {
    tokio::time::Instant::now() + (at - steady_now()).as_std()
}
