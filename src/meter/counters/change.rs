//! How the counts moved from one reading to a later one.

use super::view::{View, capped};
use crate::{
    meter::{
        Count, Counter, Field, Reading,
        assumptions::LONGEST_CACHE,
        stretch::{Proof, Stretch},
    },
    timeline::Cause,
};

/// A radio's clock may run faster than the host's by one second in this many.
pub(super) const FASTEST_DRIFT: i64 = 1000;

impl View<'_> {
    /// Whether `new` tells nothing of any second that `old` did not.
    pub(super) fn stands_still(self, old: &Reading, new: &Reading) -> bool {
        let by_host = (new.at - old.at).whole_seconds();
        if self.has_clock() {
            let may_have_turned = self.clock_period().is_some_and(|period| by_host > period / 2);
            return old.elapsed() == new.elapsed() && !may_have_turned;
        }
        let same_own_counts = || self.since_zero(old) == self.since_zero(new);
        by_host <= 0
            || new.total_blocks().is_some_and(|total| Some(total) == old.total_blocks())
                && (!self.is_own() || same_own_counts())
    }

    /// The seconds after which `elapsed` restarts, if it does.
    pub(super) fn clock_period(self) -> Option<i64> {
        self.setup.counters[Field::Elapsed].and_then(Counter::period)
    }

    /// The stretch between two readings. Its counts may have fallen, or be too many for its time.
    /// It is `None` if the radio's clock cannot have moved so.
    pub(super) fn change(self, old: &Reading, new: &Reading) -> Option<Stretch> {
        let by_host = (new.at - old.at).max(Default::default());
        let seconds = self.seconds_between(old, new, by_host.whole_seconds())?;
        let span = seconds.max(by_host.whole_seconds());
        let rise = |field| Some(self.rise(field, old.counts[field]?, new.counts[field]?, span));
        let mut stretch =
            Stretch { by_host, moved: self.collect(rise), ..Stretch::new(new.at, seconds) };
        if self.is_own() {
            let blocks = self.blocks().collect(rise);
            if blocks.blocks < 0 && !self.has_clock() {
                // Without the radio's clock, this may be all that shows of a reset.
                return None;
            }
            // Otherwise they only add detail, so they cannot make a reading impossible.
            if self.blocks().holds(&Stretch { moved: blocks, ..stretch }) {
                stretch.moved = stretch.moved + blocks;
            }
            stretch.lacks_bbe = rise(Field::Bbe).is_none();
        }
        let reset_would_fit = new.elapsed().is_some_and(|elapsed| capped(elapsed) <= span + 1);
        if span > seconds + 1 && reset_would_fit && self.clock_period().is_none() {
            // The radio's clock either stood for a while, or started again and passed its old value.
            stretch.perhaps = self.since_zero(old).errors();
        }
        let at_ceiling = |reading: &Reading| {
            self.fields().iter().any(|&field| reading.counts[field].is_some_and(|c| c.at_ceiling))
        };
        if at_ceiling(new) {
            let stuck = at_ceiling(old) && !self.clears();
            stretch.watch.proof = if stuck { Proof::Partial } else { Proof::UpToCeiling };
            stretch.watch.cause = Cause::Ceiling;
        }
        Some(stretch)
    }

    fn seconds_between(self, old: &Reading, new: &Reading, by_host: i64) -> Option<i64> {
        if !self.has_clock() {
            return Some(by_host);
        }
        let rise = |field| Some(self.rise(field, old.counts[field]?, new.counts[field]?, by_host));
        let mut seconds = match self.setup.has(Field::Elapsed) {
            true => rise(Field::Elapsed)?,
            false => rise(Field::Available)? + rise(Field::Uas)?,
        };
        let tolerance = LONGEST_CACHE + by_host / FASTEST_DRIFT;
        if let Some(period) = self.clock_period() {
            if [old, new].iter().any(|reading| reading.elapsed() > Some(period as u64)) {
                return None;
            }
            let turns = (by_host - seconds + period / 2).div_euclid(period).max(0);
            seconds += turns * period;
            if turns > 0 && seconds < by_host - tolerance {
                return None;
            }
        }
        (seconds <= by_host + tolerance).then_some(seconds)
    }

    /// A counter that falls has wrapped, if `seconds` can have brought it round.
    fn rise(self, field: Field, from: Count, to: Count, seconds: i64) -> i64 {
        if to.value >= from.value {
            return capped(to.value - from.value);
        }
        let mask = u64::MAX >> (64 - u32::from(from.bits.max(to.bits).clamp(1, 64)));
        let wrapped = to.value.wrapping_sub(from.value) & mask;
        // Without the radio's clock, a reset in a long stretch could pass for a wrap.
        let slack = if self.has_clock() || seconds < LONGEST_CACHE { seconds + 2 } else { 2 };
        let seconds = seconds + slack + seconds / FASTEST_DRIFT;
        let most = self.most_per_second(field).map(|rate| rate.saturating_mul(seconds));
        let is_total = matches!(field, Field::TotalBlocks | Field::GoodBlocks);
        let wraps = self.setup.counters[field] == Some(Counter::Cumulative)
            && from.value <= mask
            && (is_total || field == Field::BackgroundBlocks || wrapped <= mask / 2)
            && most.is_some_and(|most| capped(wrapped) <= most);
        if wraps { capped(wrapped) } else { -capped(from.value - to.value) }
    }
}
