//! Counters that started again, or only seemed to.

use serde::{Deserialize, Serialize};

use super::view::{View, capped};
use crate::{
    meter::{
        Field, Reading,
        assumptions::LONGEST_CACHE,
        stretch::{Flag, Moved, Stretch, Watch},
    },
    standard::TEN_SECONDS,
    timeline::{Cause, Instant, Millis},
};

/// Counters that are back at their old values this soon had only dropped out.
pub const LONGEST_DROPOUT: Millis = Millis::seconds(60);

impl View<'_> {
    /// Whether a count is lower in `new` than in `old`.
    pub(super) fn has_fallen(self, old: &Reading, new: &Reading) -> bool {
        self.counts_fell(old, new) || self.has_clock() && new.elapsed() < old.elapsed()
    }

    fn counts_fell(self, old: &Reading, new: &Reading) -> bool {
        let totals = old.total_blocks().zip(new.total_blocks());
        (self.since_zero(new) - self.since_zero(old)).has_fallen()
            || !self.has_clock() && totals.is_some_and(|(old, new)| new < old)
    }

    /// Whether the error counts read zero in `new`, while nothing else shows a reset.
    pub(super) fn has_dropped_out(self, old: &Reading, new: &Reading) -> bool {
        let clock_fell = self.clock_period().is_none() && new.elapsed() < old.elapsed();
        let total_fell =
            self.setup.has(Field::TotalBlocks) && new.total_blocks() < old.total_blocks();
        self.since_zero(old).has_errors()
            && !self.since_zero(new).has_errors()
            && !clock_fell
            && !total_fell
    }

    /// The time from the last reading before a reset to the first after it. What was counted
    /// since the reset has happened, and the radio's clock may say in how many seconds.
    pub(super) fn across_reset(self, old: &Reading, new: &Reading, watch: Watch) -> Vec<Stretch> {
        let seconds = (new.at - old.at).whole_seconds().max(0);
        let cause =
            if self.counter().period().is_some() { Cause::IntervalTurn } else { Cause::Reset };
        let watch = Watch { cause, ..watch };
        let lacks_bbe = new.value(Field::Bbe).is_none();
        let whole = Stretch { watch, lacks_bbe, ..Stretch::new(new.at, seconds) }.partial(cause);
        let (before, now) = (self.since_zero(old), self.since_zero(new));
        let counts_fell = self.counts_fell(old, new);

        let since =
            new.elapsed().map(capped).filter(|&since| self.has_clock() && since <= seconds + 1);
        if let Some(since) = since.filter(|_| counts_fell || !before.has_errors()) {
            let watch = Watch {
                flag: watch.flag,
                silent: watch.silent,
                blind: watch.blind,
                ..Watch::default()
            };
            let counted = Stretch { moved: now, watch, lacks_bbe, ..Stretch::new(new.at, since) };
            if self.holds(&counted) && self.clock_period().is_none_or(|_| counts_fell) {
                let watch = Watch { flag: Flag::Never, ..whole.watch };
                let lost = Stretch::new(counted.start(), (seconds - since).max(0));
                return vec![Stretch { watch, ..lost }, counted];
            }
        }
        if !self.has_fallen(old, new) {
            // They leapt, so they may be another radio's.
            return vec![whole];
        }
        // Counts are cleared together, but one that has not changed may have been spared.
        let together = now.zip(before, |now, before| if now == before { 0 } else { now });
        let apart = now.zip(before, |now, before| if now < before { now } else { now - before });
        let guesses = counts_fell.then_some(together).into_iter().chain([apart]);
        let counted = guesses.map(|moved| Stretch { moved, ..whole }).find(|it| self.holds(it));
        vec![counted.unwrap_or(whole)]
    }
}

/// Error counts that fell to zero and have not moved since, so that they may yet come back.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Dropout {
    at: Instant,
    counts: Moved,
}

impl Dropout {
    pub(super) fn between(view: View, old: &Reading, new: &Reading) -> Option<Self> {
        let (before, now) = (view.since_zero(old).errors(), view.since_zero(new));
        let counts = before.zip(now, |before, now| if now == 0 { before } else { 0 });
        counts.has_errors().then_some(Self { at: new.at, counts })
    }

    /// What `back` shows that may be new, if the counts were cleared and have risen again.
    pub(super) fn perhaps_new(self, view: View, back: &Reading, gap: Millis) -> Moved {
        let moved = view.since_zero(back).errors();
        let mut last = Stretch { moved, ..Stretch::new(back.at, gap.whole_seconds()) };
        self.apply(view, &mut last);
        last.perhaps
    }

    /// Takes the rise back out of the next stretch, and returns itself while that is still to come.
    pub(super) fn apply(self, view: View, stretch: &mut Stretch) -> Option<Self> {
        let soon = stretch.end - self.at <= LONGEST_DROPOUT;
        let restarts = view.counter().period().is_some();
        let rise =
            self.counts.zip(stretch.moved, |dropped, rise| if dropped > 0 { rise } else { 0 });
        if !rise.has_errors() {
            return (soon || !restarts).then_some(self);
        }
        if !(rise - self.counts).has_fallen() {
            let as_news = view.fewest_seconds(stretch.moved) - stretch.seconds;
            let may_be_news = match rise == self.counts {
                true => (restarts || !soon) && as_news <= 0,
                false => as_news <= LONGEST_CACHE + TEN_SECONDS,
            };
            stretch.moved = stretch.moved - self.counts;
            if may_be_news {
                stretch.perhaps = stretch.perhaps + self.counts;
                stretch.watch.cause = stretch.watch.cause.or(Cause::Reset);
            }
        }
        None
    }
}
