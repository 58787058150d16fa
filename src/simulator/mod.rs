//! Simulated radios, for the demo, for trying a set-up, for tests and for benchmarks.
//!
//! They keep their own counts and share no logic with the meter, so that the two check each other.

mod agent;
mod console;
mod counters;
mod mib;
mod receiver;
mod run;
mod weather;

use std::{io, thread};

pub use counters::{Counters, Habits};
#[cfg(test)]
pub use counters::{Own, Undecided, WithoutFrame};
pub use mib::{Mib, Row};
pub use receiver::{Faults, Receiver, ratio};
pub use run::{Run, Script, Signal, calm};
pub use weather::{Climate, Radios, Spell, Trouble};

use crate::{
    profile::Profile,
    source::steady_now,
    timeline::{Instant, Millis},
};

/// Starts radios on loopback and on pseudo-terminals. They run until the process ends.
pub struct Site {
    runtime: tokio::runtime::Runtime,
    /// The time of day, less the steady clock's time.
    clock: Millis,
}

impl Site {
    /// Its radios' clocks are set to `time_of_day`.
    pub fn new(time_of_day: Instant) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        Ok(Self { runtime, clock: time_of_day - steady_now() })
    }

    /// Adds equipment of the built-in profile `kind`. For each receiver, it returns the keys by
    /// which a `[[link.direction]]` reads it.
    pub fn add(
        &self,
        kind: &str,
        profile: &Profile,
        mut receivers: Vec<Receiver>,
    ) -> io::Result<Vec<String>> {
        let _context = self.runtime.enter();
        // One piece of equipment has one clock.
        let started = receivers[0].started();
        let time_of_day = (started + self.clock).second();
        receivers.iter_mut().for_each(|receiver| receiver.set_clock(started, time_of_day));
        let keys = match kind {
            "key-value" => {
                receivers.into_iter().map(console::key_value_modem).collect::<io::Result<_>>()?
            }
            "cisco-controller" => console::router(receivers)?,
            _ => agent::spawn(profile, receivers)?,
        };
        Ok(keys.into_iter().map(|keys| format!("profile = \"{kind}\"\n{keys}")).collect())
    }

    pub fn run_in_background(self) -> io::Result<()> {
        let run = move || self.runtime.block_on(std::future::pending::<()>());
        thread::Builder::new().name("simulator".into()).spawn(run).map(drop)
    }
}
