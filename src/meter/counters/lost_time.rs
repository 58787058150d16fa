//! Time in which a radio was not counting.

use serde::{Deserialize, Serialize};

use super::{change::FASTEST_DRIFT, view::View};
use crate::{
    meter::stretch::{Flag, Moved, Stretch, Watch},
    timeline::{Cause, Millis},
};

/// The radio's clock has stood if it is this far behind the host's. With a defect, less is enough.
const LOST_TIME: Millis = Millis(1500);
const LOST_TIME_IN_A_DEFECT: Millis = Millis(900);
/// By this much even punctual polls differ.
const JITTER: Millis = Millis(20);

/// The most by which a reading can have come after the tick of the radio's that it showed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Lateness(Millis);

impl Default for Lateness {
    fn default() -> Self {
        Self(Millis::seconds(1))
    }
}

impl Lateness {
    /// That of the reading at the end of `stretch`, if this is that of the one at its start.
    pub fn after(self, stretch: &Stretch) -> Self {
        let drift = Millis(1000 * stretch.seconds / FASTEST_DRIFT);
        let carried = self.0 + stretch.by_host - Millis::seconds(stretch.seconds) + drift;
        let since_last_answer = stretch.by_host - stretch.watch.stood;
        match stretch.is_partial() {
            true => Self::default(),
            false => Self(carried.min(since_last_answer).clamp(Millis::ZERO, Self::default().0)),
        }
    }

    /// Whether it can hide that the radio's clock stood for a second of a defect, in a stretch that
    /// is only so far `behind`.
    fn may_hide_a_second(self, view: View, stretch: &Stretch, behind: Millis) -> bool {
        let Stretch { watch, moved, .. } = stretch;
        let flagged = watch.flag != Flag::Never;
        let counts_on = watch.after_defect && flagged && moved.errored_blocks >= moved.blocks;
        let may_stand = (watch.after_defect || flagged) && !counts_on && !view.is_own();
        may_stand && !view.setup.prints && behind > JITTER && self.0 + behind >= Millis::seconds(1)
    }
}

/// Cuts off the time at the start of `stretch` in which the radio was not counting. Many stop
/// while they have a defect, and those seconds are SES.
pub fn cut_lost_time(
    view: View,
    stretch: &mut Stretch,
    began: Lateness,
    stale: Millis,
) -> Option<Stretch> {
    let (watch, partial) = (stretch.watch, stretch.is_partial());
    let behind = stretch.by_host - stale - Millis::seconds(stretch.seconds);
    let drift = Millis::seconds(stretch.seconds / FASTEST_DRIFT);
    let in_defect = watch.stood_in_defect.0 / 1000;
    let lost = match view.has_clock() && !partial {
        true if behind >= LOST_TIME + drift => behind.whole_seconds(),
        true if behind >= LOST_TIME_IN_A_DEFECT && in_defect > 0 => 1,
        false if !watch.cached => in_defect.min(stretch.seconds - i64::from(!partial)),
        _ => 0,
    };
    if lost <= 0 {
        let near_a_defect = watch.after_defect || watch.flag != Flag::Never || watch.silent.0 > 0;
        let may_have_stood = near_a_defect && behind >= LOST_TIME_IN_A_DEFECT + drift
            || began.may_hide_a_second(view, stretch, behind - drift);
        if view.has_clock() && may_have_stood && !partial && !watch.cached {
            stretch.by_host -= stale;
            add_unsure_seconds(view, stretch);
        }
        return None;
    }
    let may_be_longer = !view.has_clock() && !view.is_own() && !partial && stretch.may_be_longer();
    let start = stretch.end - (stretch.by_host - stale);
    let seconds = if in_defect > 0 { in_defect.min(lost) } else { lost };
    let cut = Stretch::new(start + Millis::seconds(seconds), seconds);
    stretch.by_host -= cut.by_host + stale;
    stretch.watch.stood_in_defect = Millis::ZERO;
    if in_defect == 0 {
        // Beside a defect, the time may be part of it.
        let near = watch.after_defect || watch.flag != Flag::Never;
        let silent = if near { cut.by_host } else { watch.silent };
        let watch = Watch { flag: Flag::Never, silent, ..watch };
        return Some(Stretch { watch, ..cut }.partial(Cause::Frozen));
    }
    if !view.has_clock() || partial {
        stretch.seconds += i64::from(may_be_longer) - seconds;
        stretch.by_host = Millis::seconds(stretch.seconds);
        stretch.watch.blind = (watch.blind - cut.by_host).max(Millis::ZERO);
    }
    if view.has_clock() && !partial {
        add_unsure_seconds(view, stretch);
    }
    if stretch.watch.flag == Flag::Inside || view.is_own() {
        stretch.watch.flag = Flag::Never;
    }
    Some(Stretch { watch: Watch { flag: Flag::Throughout, ..Watch::default() }, ..cut })
}

/// The polls do not show just when a defect began and ended, so the radio's clock may have stood
/// for a little longer. Those seconds go into the stretch after them, as doubt.
fn add_unsure_seconds(view: View, after: &mut Stretch) {
    let behind = after.by_host - Millis::seconds(after.seconds) - JITTER;
    let seconds = ((behind.0 + 999) / 1000).clamp(0, 2);
    after.seconds += seconds;
    if view.is_own() {
        after.perhaps = after.perhaps + Moved { es: seconds, ses: seconds, ..Moved::default() };
    } else if !view.setup.has_total() {
        after.perhaps.errored_blocks += seconds * view.top_rate.unwrap_or(0);
    }
}
