//! One direction of a running link: its source, its meter and its accounts.

use serde::{Deserialize, Serialize};

use super::{accounts::Accounts, watch::SourceWatch};
use crate::{
    ledger::Books,
    meter::{Classify, Lane, Reader, Setup},
    source::Source,
    timeline::{Cause, DirectionId, Instant},
};

/// With the tick that notices it, a silent direction is waited for 20 s at most.
pub(super) const WAIT: i64 = 19;

/// The meter of one direction, as the store keeps it between runs.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint<R = Reader, L = Lane> {
    /// Of the source that `reader` was reading.
    pub identity: u64,
    pub setup: Setup,
    pub reader: R,
    pub lane: L,
}

pub struct DirectionMonitor {
    pub id: DirectionId,
    pub accounts: Accounts,
    pub(super) source: Source,
    pub(super) reader: Reader,
    pub(super) watch: SourceWatch,
    /// A new baseline is worth a commit, so that a crash cannot lose what follows it.
    pub(super) baseline_unsaved: bool,
}

impl DirectionMonitor {
    pub fn resume(
        id: DirectionId,
        source: &Source,
        books: Books,
        from: Checkpoint,
        now: Instant,
    ) -> (Self, Lane) {
        let Checkpoint { identity, setup, mut reader, lane } = from;
        if identity != source.identity {
            reader.replace_source(&source.setup, &setup);
        } else if books.monitored_since.is_some() {
            reader.miss(&source.setup, now, Cause::Stopped);
        }
        let (accounts, watch) = (Accounts::new(books), SourceWatch::new(source.timing, now));
        (
            Self { id, accounts, source: source.clone(), reader, watch, baseline_unsaved: false },
            lane,
        )
    }

    /// Takes up again after a time out of the configuration.
    pub fn returned(mut self, now: Instant) -> Self {
        self.reader.miss(&self.source.setup, now, Cause::Stopped);
        self.watch.restart(self.source.timing, now);
        self
    }

    pub(super) fn repoint(&mut self, source: &Source, now: Instant) {
        if source.identity != self.source.identity {
            self.reader.replace_source(&source.setup, &self.source.setup);
            self.watch.restart(source.timing, now);
        } else if source.signature != self.source.signature {
            // Its poll is cut short, perhaps after it has cleared the counters.
            self.reader.miss(&self.source.setup, now, Cause::Stopped);
        }
        self.watch.retime(source.timing);
        self.source = source.clone();
    }

    /// How long its seconds may take to settle before they are booked as unmeasured.
    pub(super) fn wait(&self) -> i64 {
        match self.source.setup.classify {
            Classify::Blocks => WAIT,
            // One reading to confirm, and one at least ten seconds later to settle.
            Classify::Radio => {
                let timing = self.source.timing;
                WAIT + 5 + (timing.poll_interval * 3 + timing.timeout).0 / 1000
            }
        }
    }
}
