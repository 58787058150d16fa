//! Books the counts of a radio that classifies for itself.
//!
//! Such a radio takes back up to ten seconds when its state changes. So each count is settled
//! at the lowest value that it shows up to the first reading at least ten seconds later.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{change::Change, placer::Placer};
use crate::{
    meter::{Field, Setup},
    standard::{MAX_BLOCKS_PER_SECOND, TEN_SECONDS},
    timeline::{Basis, Cause, Counts, Errors, Instant, Millis, Second, Span},
};

/// The radio's counts at one reading, from the last settled ones.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Shown {
    at: Instant,
    counts: Counts,
    cause: Cause,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Radio {
    /// The readings that are not settled, oldest first.
    window: VecDeque<Shown>,
    /// The first reading has been settled, as the baseline.
    has_baseline: bool,
}

impl Radio {
    pub fn allows(setup: &Setup, change: &Change) -> bool {
        let rate = setup.blocks_per_second.map_or(MAX_BLOCKS_PER_SECOND, |rate| 20 * rate);
        let blocks = -rate * TEN_SECONDS..=rate.saturating_mul(change.seconds + TEN_SECONDS);
        // Errors are taken back only as unavailable time begins. Otherwise they were cleared.
        let may_fall = |field| change.of(field) >= 0 || change.of(Field::Uas) > 0;
        [Field::Es, Field::Ses, Field::Uas].into_iter().all(|field| change.holds(field))
            && [Field::Bbe, Field::BackgroundBlocks]
                .iter()
                .all(|&field| blocks.contains(&change.of(field)))
            && [Field::Es, Field::Ses, Field::Bbe, Field::BackgroundBlocks]
                .into_iter()
                .all(may_fall)
    }

    /// Takes the change from the reading at `since` to the one at `at`.
    pub fn book(
        &mut self,
        setup: &Setup,
        change: &Change,
        [since, at]: [Instant; 2],
        cause: Cause,
        placer: &mut Placer,
    ) {
        let moved = Counts {
            available: change.seconds - change.of(Field::Uas),
            unavailable: change.of(Field::Uas),
            background_blocks: change.of(Field::BackgroundBlocks),
            errors: Errors {
                es: change.of(Field::Es),
                ses: change.of(Field::Ses),
                bbe: change.of(Field::Bbe),
            },
            ..Counts::default()
        };
        if self.window.is_empty() {
            self.window.push_back(Shown { at: since, counts: Counts::default(), cause });
        }
        let counts = self.window[self.window.len() - 1].counts + moved;
        self.window.push_back(Shown { at, counts, cause });
        while self.seconds_in_window() >= TEN_SECONDS {
            self.settle_oldest(setup, placer);
        }
    }

    fn seconds_in_window(&self) -> i64 {
        let elapsed = |shown: Option<&Shown>| shown.map_or(0, |shown| shown.counts.measured());
        elapsed(self.window.back()) - elapsed(self.window.front())
    }

    fn settle_oldest(&mut self, setup: &Setup, placer: &mut Placer) {
        let Some(oldest) = self.window.pop_front() else { return };
        let mut lowest =
            self.window.iter().fold(oldest.counts, |low, shown| low.zip(shown.counts, i64::min));
        if std::mem::replace(&mut self.has_baseline, true) {
            lowest = lowest.zip(Counts::default(), i64::max);
            if lowest.measured() == 0 {
                return;
            }
            let held_back = oldest.counts.measured() - lowest.measured();
            placer.align(lowest.measured(), oldest.at - Millis::seconds(held_back), oldest.cause);
            placer.put(classified(setup, lowest));
        }
        self.window.iter_mut().for_each(|shown| shown.counts -= lowest);
    }

    /// Books what is not settled, when no more readings of these counters will come.
    pub fn close(&mut self, setup: &Setup, cause: Cause, placer: &mut Placer) {
        let Some(last) = std::mem::take(self).window.pop_back() else { return };
        let seconds = last.counts.measured();
        let counts = last.counts.zip(Counts::default(), i64::max);
        match seconds {
            ..=0 => {}
            _ if counts.available == seconds && !counts.has_errors() => {
                placer.put(classified(setup, counts))
            }
            _ => placer.put(Span::doubtful_gap(Second::default(), seconds, cause, counts.errors)),
        }
    }

    pub fn shift(&mut self, step: Millis) {
        self.window.iter_mut().for_each(|shown| shown.at += step);
    }
}

fn classified(setup: &Setup, mut counts: Counts) -> Span {
    if let Some(rate) = setup.blocks_per_second.filter(|_| !setup.has(Field::BackgroundBlocks)) {
        counts.background_blocks =
            rate.saturating_mul((counts.available - counts.errors.ses).max(0));
    }
    Span::new(Second::default(), counts.measured(), Basis::Classified, counts)
}
