//! Stretches that a later reading can still change.
//!
//! A change that cannot have happened by itself is added to the stretches before it until the sum
//! can. That one step undoes a garbage value, follows a radio that takes seconds back, and finds
//! the time for counts that are shown late.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{
    lost_time::{Lateness, cut_lost_time},
    view::View,
};
use crate::{
    meter::{
        assumptions::LONGEST_CACHE,
        stretch::{Flag, Moved, Pull, Stretch},
    },
    standard::TEN_SECONDS,
    timeline::{Instant, Millis},
};

/// A radio counts a defect no further than this from the time at which it shows it.
const NEAR_A_DEFECT: i64 = TEN_SECONDS + LONGEST_CACHE;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pending {
    stretches: VecDeque<Stretch>,
    /// The end of the last stretch that was handed on with an SES or a UAS of the radio's.
    last_severe: Option<Instant>,
    /// Of the reading at the start of the first stretch.
    #[serde(default)]
    lateness: Lateness,
}

impl Pending {
    /// Takes the next change, unless it cannot have happened. Its counts may run ahead of its time
    /// by `most_leap` seconds.
    pub fn add(&mut self, view: View, new: Stretch, most_leap: i64) -> bool {
        if new.is_partial() && view.holds(&new) {
            self.push_partial(view, new);
            return true;
        }
        let Sum { kept, spare, mut stretch } = self.sum_that_holds(view, new);
        if !view.holds(&stretch) {
            // Garbage in the BBE must not pass as part of a take-back.
            let is_take_back = takes_back(&new) && (stretch.moved.bbe >= 0 || new.moved.bbe >= 0);
            if is_take_back && new.seconds <= NEAR_A_DEFECT && stretch.moved.has_fallen() {
                // It takes back seconds from before the first reading.
                stretch.moved = without_earlier_seconds(stretch.moved);
            } else if new.moved.has_fallen() && stretch.moved.has_fallen() || new.seconds < 0 {
                return false;
            } else if !view.is_overfull(&new) && !new.moved.has_fallen() && !self.is_owing(view) {
                let possible = view.has_room_for_blocks(&new);
                self.stretches.extend(possible.then_some(new));
                return possible;
            }
            let leap = view.fewest_seconds(new.moved) - new.seconds;
            if leap > most_leap || !view.has_room_for_blocks(&stretch) {
                return false;
            }
        }
        self.stretches.truncate(kept);
        self.stretches.extend(spare);
        self.merge_quiet_stretches();
        if stretch.seconds > 0 || !stretch.is_quiet() {
            self.stretches.push_back(stretch);
        }
        true
    }

    fn is_owing(&self, view: View) -> bool {
        self.stretches.back().is_some_and(|last| view.is_overfull(last))
    }

    fn sum_that_holds(&self, view: View, new: Stretch) -> Sum {
        let mut sum = Sum { kept: self.stretches.len(), spare: None, stretch: new };
        for (nth, &earlier) in self.stretches.iter().rev().enumerate() {
            let reach = sum.stretch.seconds - new.seconds;
            let must_merge = view.is_overfull(&earlier)
                || reach < TEN_SECONDS && earlier.moved.is_severe() && may_hide_a_take_back(&new);
            let has_fallen = sum.stretch.moved.has_fallen() || sum.stretch.seconds < 0;
            // Any other fall undoes one garbage value, or else is a reset.
            let may_reach = !has_fallen || !new.is_partial() && (nth == 0 || takes_back(&new));
            if view.holds(&sum.stretch) && !must_merge || !may_reach {
                break;
            }
            sum.kept -= 1;
            let most = sum.stretch.moved + Moved { uas: 0, ..sum.stretch.perhaps };
            let lacking = view.fewest_seconds(most) - sum.stretch.seconds;
            if earlier.is_quiet() && !has_fallen && (1..earlier.seconds).contains(&lacking) {
                sum.stretch = sum.spare.insert(earlier).split_off(lacking).then(sum.stretch);
                break;
            }
            sum.stretch = earlier.then(sum.stretch);
            if earlier.is_partial() {
                if takes_back(&new) || new.seconds <= 2 && new.seconds >= 0 {
                    sum.stretch.moved = without_earlier_seconds(sum.stretch.moved);
                }
                break;
            }
        }
        sum
    }

    /// Keeps memory and the checkpoint small on a clean link.
    fn merge_quiet_stretches(&mut self) {
        if let Some(nth) = self.stretches.len().checked_sub(2)
            && self.stretches.range(nth..).all(Stretch::is_quiet)
            && let Some(last) = self.stretches.pop_back()
        {
            self.stretches[nth] = self.stretches[nth].then(last);
        }
    }

    /// Takes time that no counter accounts for.
    pub fn push_partial(&mut self, view: View, stretch: Stretch) {
        self.doubt_undecided_seconds(view);
        self.stretches.push_back(stretch);
    }

    /// Takes a stretch that is known to hold.
    pub fn push(&mut self, stretch: Stretch) {
        self.stretches.push_back(stretch);
    }

    /// The radio's last SES may have begun an outage, and its last UAS may have ended one. Nobody
    /// will see whether it takes them back.
    fn doubt_undecided_seconds(&mut self, view: View) {
        let mut undecided = if view.is_own() { TEN_SECONDS - 1 } else { 0 };
        // Without the radio's clock, a stretch without counts may only have come from a cache.
        let mut reach = undecided + if view.has_clock() { 0 } else { LONGEST_CACHE };
        for stretch in self.stretches.iter_mut().rev() {
            let most = undecided.min(reach).max(0);
            let (ses, uas) = (stretch.moved.ses.min(most), stretch.moved.uas.min(most));
            let in_defect = stretch.seconds == 1 && stretch.watch.flag != Flag::Never;
            if ses + uas == 0 && view.has_clock() || uas > 0 && in_defect {
                break;
            }
            let doubted = Moved { es: ses.min(stretch.moved.es), ses, uas, ..Moved::default() };
            stretch.moved = stretch.moved - doubted;
            stretch.perhaps = stretch.perhaps + Moved { es: ses + uas, uas: ses + uas, ..doubted };
            (undecided, reach) = (undecided - ses.max(uas), reach - stretch.seconds);
        }
    }

    /// No reading will bear out the last one, so its errored blocks may be garbage.
    pub fn doubt_last_reading(&mut self, view: View) {
        let checked_by_next = !view.is_own() && !view.clears() && !view.setup.prints;
        if let Some(last) = self.stretches.back_mut().filter(|_| checked_by_next) {
            last.perhaps.errored_blocks += std::mem::take(&mut last.moved.errored_blocks);
        }
    }

    pub fn shift(&mut self, step: Millis) {
        self.stretches.iter_mut().for_each(|stretch| stretch.end += step);
        self.last_severe = self.last_severe.map(|at| at + step);
    }

    pub fn next(&mut self, view: View, pull: Pull) -> Option<Stretch> {
        let mut first = *self.stretches.front()?;
        let later: i64 = self.stretches.iter().skip(1).map(|stretch| stretch.seconds).sum();
        let unsettled = view.seconds_to_settle(&first) - later;
        if pull == Pull::Settled && (self.stretches.len() == 1 || unsettled > 0) {
            if self.stretches.len() == 1 || !first.is_quiet() || unsettled >= first.seconds {
                return None;
            }
            self.stretches[0] = first.split_off(unsettled);
            return Some(first);
        }
        // A reading from a cache is older than it seems, which the next ones show.
        let stale = first.end - self.earliest_end(view);
        let late =
            (first.by_host - Millis::seconds(first.seconds)).clamp(Millis::ZERO, Millis(999));
        first.end -= stale;
        let began = std::mem::take(&mut self.lateness);
        if let Some(lost) = cut_lost_time(view, &mut first, began, stale) {
            self.stretches[0] = first;
            return Some(lost);
        }
        if view.is_own() {
            self.explain_flag(&mut first);
        }
        self.lateness = began.after(&self.stretches[0]);
        self.stretches.pop_front();
        if let Some(next) = self.stretches.front_mut().filter(|it| it.watch.stood_in_defect.0 > 0)
            && view.has_clock()
        {
            // The radio's clock stood from its tick on, however late that was read.
            next.by_host += late;
        }
        first.seconds = first.seconds.max(if view.is_overfull(&first) {
            view.fewest_seconds(first.moved)
        } else {
            0
        });
        Some(first)
    }

    fn earliest_end(&self, view: View) -> Instant {
        let (mut end, mut later) = (self.stretches[0].end, 0);
        let followers = self.stretches.iter().skip(1).take_while(|stretch| !stretch.is_partial());
        for stretch in followers.filter(|_| view.has_clock()) {
            later += stretch.seconds;
            end = end.min(stretch.end - Millis::seconds(later));
        }
        end
    }

    /// Leaves the flag only where the radio has counted no SES or UAS for it.
    fn explain_flag(&mut self, first: &mut Stretch) {
        let is_severe = |stretch: &Stretch| (stretch.moved + stretch.perhaps).is_severe();
        let near = |at| first.start() - at <= Millis::seconds(NEAR_A_DEFECT);
        if self.stretches.iter().any(is_severe) || self.last_severe.is_some_and(near) {
            first.watch.flag = Flag::Never;
        }
        if is_severe(first) {
            self.last_severe = Some(first.end);
        }
    }
}

/// The newest stretches as one, after the first `kept` and the `spare` part of the next.
struct Sum {
    kept: usize,
    spare: Option<Stretch>,
    stretch: Stretch,
}

/// Whether the counts moved as they do when an outage begins or ends.
pub(super) fn takes_back(change: &Stretch) -> bool {
    let Moved { es, ses, uas, .. } = change.moved;
    let begins = uas > 0 && es.min(ses) >= -TEN_SECONDS;
    let ends = (-TEN_SECONDS..0).contains(&uas) && es.min(ses) >= 0;
    change.seconds >= 0 && (begins || ends)
}

/// Leaves out what a take-back did to seconds before the stretch.
pub(super) fn without_earlier_seconds(moved: Moved) -> Moved {
    Moved { uas: moved.uas + moved.ses.min(0), ..moved }.at_least_zero()
}

/// Whether a stretch is long enough for new counts to cover up a take-back.
fn may_hide_a_take_back(change: &Stretch) -> bool {
    change.seconds > TEN_SECONDS && (1..change.seconds).contains(&change.moved.uas)
}
