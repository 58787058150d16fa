//! Counts that restart every quarter hour or day.

use super::{
    pending::{takes_back, without_earlier_seconds},
    view::{View, capped},
};
use crate::{
    meter::{
        Counter, Reading,
        assumptions::{LATEST_FINISHED_PERIOD, LONGEST_CACHE, QUARTER_TOLERANCE},
        stretch::{Flag, Moved, Stretch, Watch},
    },
    timeline::{Cause, Instant, Millis},
};

pub const QUARTER_HOUR: i64 = 900;

impl View<'_> {
    /// The counts of the finished period, if the reading has them.
    fn finished(self, reading: &Reading) -> Option<Moved> {
        let previous = |field| reading.counts[field]?.previous.map(i64::from);
        let is_whole = self
            .fields()
            .iter()
            .all(|&field| reading.counts[field].is_none() || previous(field).is_some());
        is_whole.then(|| self.collect(previous))
    }

    /// How far the period has got, where the radio says so.
    fn seconds_into_period(self, reading: &Reading) -> Option<i64> {
        reading.elapsed().map(capped).filter(|_| self.clock_period().is_some())
    }

    /// Whether a period has only just turned, so that its finished counts may not be there yet.
    pub(super) fn is_just_after_turn(self, reading: &Reading) -> bool {
        self.setup.has_previous
            && self.seconds_into_period(reading).is_some_and(|into| into < LATEST_FINISHED_PERIOD)
    }

    /// Whether a turn shows only in that the finished period has changed.
    pub(super) fn shows_unclocked_turn(self, old: &Reading, new: &Reading) -> bool {
        self.counter().period().is_some()
            && self.clock_period().is_none()
            && self.finished(new).is_some_and(|finished| Some(finished) != self.finished(old))
    }

    /// The parts of `change`, which goes from `old` to `new`, if the counts restarted in it.
    pub(super) fn across_turns(
        self,
        old: &Reading,
        new: &Reading,
        change: Stretch,
    ) -> Option<Vec<Stretch>> {
        let period = self.counter().period()?;
        let Some(into_period) = self.seconds_into_period(new) else {
            return self.across_unclocked_turns(old, new, change, period).map(|whole| vec![whole]);
        };
        let until_last_turn = change.seconds - into_period;
        if until_last_turn + self.seconds_into_period(old)? < period {
            return None;
        }
        let so_far = self.since_zero(old);
        let part = |end, seconds, moved| Stretch {
            moved,
            lacks_bbe: change.lacks_bbe,
            watch: Watch { flag: Flag::Never, stood_in_defect: Millis::ZERO, ..change.watch },
            ..Stretch::new(end, seconds)
        };
        let unknown = |end, seconds| Stretch {
            quarter_so_far: (self.counter() == Counter::Interval).then_some(so_far),
            ..part(end, seconds, Moved::default()).partial(Cause::IntervalTurn)
        };
        let mut running = part(new.at, into_period, self.since_zero(new));
        running.watch.flag = change.watch.flag;
        let turn = running.start();
        let mut parts = match self.finished(new) {
            None => vec![unknown(turn, until_last_turn), running],
            Some(finished) if until_last_turn <= period => {
                vec![part(turn, until_last_turn, finished - so_far), running]
            }
            Some(finished) => {
                let finished = part(turn, period, finished);
                vec![unknown(finished.start(), until_last_turn - period), finished, running]
            }
        };
        // Whatever time the radio's clock has lost, it lost before the turn.
        let first = &mut parts[0];
        first.perhaps = change.perhaps;
        first.by_host += change.by_host - Millis::seconds(change.seconds);
        if first.is_partial() && first.by_host.whole_seconds() > first.seconds + 1 {
            first.seconds = first.by_host.whole_seconds();
        }
        Some(parts)
    }

    fn across_unclocked_turns(
        self,
        old: &Reading,
        new: &Reading,
        change: Stretch,
        period: i64,
    ) -> Option<Stretch> {
        let blocks = Moved {
            errored_blocks: change.moved.errored_blocks,
            blocks: change.moved.blocks,
            ..Moved::default()
        };
        let beside = if self.is_own() { blocks } else { Moved::default() };
        if change.seconds > period {
            let moved = self.since_zero(new) + beside;
            let quarter_is_known = period == QUARTER_HOUR && !is_near_a_turn(old.at);
            let quarter_so_far = quarter_is_known.then(|| self.since_zero(old));
            return Some(Stretch { moved, quarter_so_far, ..change }.partial(Cause::IntervalTurn));
        }
        match (self.finished(old), self.finished(new)) {
            (before, Some(finished)) if before != Some(finished) => {
                Some(Stretch { moved: change.moved + finished, ..change })
            }
            (_, Some(_)) => None,
            // What the period counted after the last reading before its turn is gone.
            (_, None) => (may_hold_a_turn(&change) && self.may_all_be_new(new, &change))
                .then(|| self.turn_or_take_back(new, change).partial(Cause::IntervalTurn)),
        }
    }

    /// Counts that fell only as at an outage's edge may have been taken back, or have restarted.
    fn turn_or_take_back(self, new: &Reading, change: Stretch) -> Stretch {
        if !change.moved.has_fallen() || !takes_back(&change) || change.moved.bbe < 0 {
            return change;
        }
        let moved = without_earlier_seconds(change.moved);
        let more = (self.since_zero(new) - moved).errors().at_least_zero();
        let room = (change.seconds - self.fewest_seconds(moved)).max(0);
        let if_restarted = Moved { es: more.es.min(room), ses: more.ses.min(room), ..more };
        Stretch { moved, perhaps: change.perhaps + if_restarted, ..change }
    }

    /// Whether all that `new` shows can have been counted since a turn in `change`.
    fn may_all_be_new(self, new: &Reading, change: &Stretch) -> bool {
        let leap = if change.moved.has_errors() { LONGEST_CACHE } else { 0 };
        self.fewest_seconds(self.since_zero(new)) <= change.seconds + leap
    }
}

/// A day turns on a quarter hour too, in whatever zone the radio keeps.
fn may_hold_a_turn(stretch: &Stretch) -> bool {
    let margin = if stretch.watch.is_unbroken() { Millis::ZERO } else { QUARTER_TOLERANCE };
    quarter_of(stretch.start() - margin) != quarter_of(stretch.end + margin)
}

fn is_near_a_turn(at: Instant) -> bool {
    quarter_of(at - QUARTER_TOLERANCE) != quarter_of(at + QUARTER_TOLERANCE)
}

/// The number of the host's quarter hour.
pub fn quarter_of(at: Instant) -> i64 {
    at.second().unix().div_euclid(QUARTER_HOUR)
}
