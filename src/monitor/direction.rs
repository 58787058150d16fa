//! One direction of a running link: its source, its meter and its accounts.

use super::{Checkpoint, accounts::Accounts, watch::SourceWatch};
use crate::{
    ledger::Books,
    meter::{Classify, Lane, Meter},
    source::Source,
    timeline::{Cause, DirectionId, Instant},
};

/// With the tick that notices it, a silent direction is waited for 20 s at most.
pub(super) const WAIT: i64 = 19;

pub struct DirectionMonitor {
    pub id: DirectionId,
    pub accounts: Accounts,
    pub(super) source: Source,
    pub(super) meter: Meter,
    pub(super) watch: SourceWatch,
    /// A new baseline is worth a commit, so that a crash cannot lose what follows it.
    pub(super) baseline_unsaved: bool,
    /// For how long last month's final readings have been asked for.
    pub(super) seconds_overdue: i64,
}

impl DirectionMonitor {
    pub fn resume(
        id: DirectionId,
        source: &Source,
        books: Books,
        from: Checkpoint,
        now: Instant,
    ) -> (Self, Lane) {
        let Checkpoint { identity, setup, mut meter, lane, seconds_overdue, wait, .. } = from;
        if let Some(wait) = wait {
            meter.crashed(wait.lost_until(), wait.counters_may_lack_errors());
        }
        if books.monitored_since.is_some() {
            meter.restarted(&setup, now);
        }
        if identity != source.identity {
            meter.replace_source(&source.setup, &setup, now, Cause::NewSource);
        }
        let (accounts, watch) = (Accounts::new(books), SourceWatch::new(source.timing, now));
        let (source, baseline_unsaved) = (source.clone(), false);
        (Self { id, accounts, source, meter, watch, baseline_unsaved, seconds_overdue }, lane)
    }

    /// Takes up again after a time out of the configuration.
    pub fn returned(mut self, now: Instant) -> Self {
        self.meter.miss(&self.source.setup, now, Cause::Stopped);
        self.watch.restart(self.source.timing, now);
        self
    }

    pub(super) fn repoint(&mut self, source: &Source, now: Instant) {
        if source.identity != self.source.identity {
            self.meter.replace_source(&source.setup, &self.source.setup, now, Cause::NewSource);
            self.watch.restart(source.timing, now);
        } else if source.signature != self.source.signature {
            // Its poll is cut short, perhaps after it has cleared the counters.
            self.meter.miss(&self.source.setup, now, Cause::Stopped);
        }
        self.watch.retime(source.timing);
        self.source = source.clone();
    }

    /// How long its seconds may take to settle before they are booked provisionally.
    pub(super) fn wait(&self) -> i64 {
        match self.meter.counted_by() {
            Classify::Blocks => WAIT,
            // One reading to confirm, and one at least ten seconds later to settle.
            Classify::Radio => {
                let (timing, delay) = (self.source.timing, self.source.setup.delay);
                WAIT + 5 + (timing.poll_interval * 3 + timing.timeout + delay).0 / 1000
            }
        }
    }
}
