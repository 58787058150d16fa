//! The bounds of a stretch by its blocks and its defect flag. A late poll is judged here, like any.
//!
//! Errored blocks give a least and a most for ES, SES and BBE. Seconds with a defect come on top:
//! those that must have had one are sure SES, and those that may have are doubtful. Where a stretch
//! is one second and nothing is in doubt, the least and the most are the same.

mod modulation;
mod rate;

use serde::{Deserialize, Serialize};

use self::{
    modulation::{Beside, Modulation},
    rate::LEAST_LOSS,
};
use super::{
    Setup,
    assumptions::{LONGEST_CACHE, MODULATION_RANGE},
    bounds::Bounds,
    dater::Undated,
    stretch::{Flag, Proof, Pull, Stretch},
};
use crate::{
    standard::Observation,
    timeline::{Cause, Millis, Second, Span},
};

/// So many stretches after one tell whether its blocks were a change of modulation.
const LOOK_AHEAD: usize = 3;
/// Seconds without a block wait this long for a cache to bring them.
const WAIT_FOR_BLOCKS: i64 = LONGEST_CACHE / 2 + 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Blocks {
    modulation: Modulation,
    /// Stretches that wait for those after them.
    ahead: Vec<Stretch>,
    last: Last,
}

/// What the stretch before had.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Last {
    may_have_had_ses: bool,
    had_no_blocks: bool,
    /// Its blocks showed a defect: some were missing, or enough were errored.
    showed_defect: bool,
    ended_flagged: bool,
    /// A flag has been seen whose SES is not counted yet.
    owes_ses: bool,
}

/// How many of a stretch's seconds had a defect.
#[derive(Clone, Copy, Default)]
struct Defects {
    sure: i64,
    most: i64,
}

impl Blocks {
    /// For a link that is known to carry so many blocks a second.
    pub fn at(blocks_per_second: Option<i64>) -> Self {
        Self { modulation: Modulation::at(blocks_per_second), ..Self::default() }
    }

    pub fn top_rate(&self, setup: &Setup) -> Option<i64> {
        self.modulation.top(setup)
    }

    pub fn shift(&mut self, step: Millis) {
        self.ahead.iter_mut().for_each(|stretch| stretch.end += step);
    }

    /// The next span that can be told from the stretches that `source` has.
    pub fn next(
        &mut self,
        setup: &Setup,
        pull: Pull,
        mut source: impl FnMut() -> Option<Stretch>,
    ) -> Option<Undated> {
        while !self.has_seen_enough(setup) {
            match source() {
                Some(next) if self.ahead.is_empty() && self.speaks_for_itself(setup, &next) => {
                    return Some(self.classify(setup, &[next]));
                }
                Some(next) => self.ahead.push(next),
                None if pull == Pull::All && !self.ahead.is_empty() => break,
                None => return None,
            }
        }
        let mut ahead = std::mem::take(&mut self.ahead);
        let as_one = if setup.has_total() { self.modulation.made_up(setup, &ahead) } else { 1 };
        let leapt = as_one > 1 && ahead[0].moved.blocks == 0;
        let first = ahead.drain(..as_one).reduce(Stretch::then)?;
        ahead.insert(0, first);
        let seen = if leapt && !self.modulation.has_rate(setup) { &ahead[..1] } else { &ahead };
        let undated = self.classify(setup, seen);
        if leapt {
            self.modulation.note_leap(&first);
        }
        self.ahead = ahead.split_off(1);
        Some(undated)
    }

    fn speaks_for_itself(&self, setup: &Setup, stretch: &Stretch) -> bool {
        let flagged = stretch.watch.flag != Flag::Never;
        if stretch.is_partial() || stretch.watch.flag == Flag::Throughout {
            return true;
        }
        if !setup.has_total() {
            return !flagged;
        }
        if stretch.moved.blocks == 0 {
            return flagged || self.last.had_no_blocks;
        }
        self.modulation.is_plainly_whole(setup, stretch)
            && (!flagged && !self.last.may_have_had_ses || self.is_severe(setup, stretch))
    }

    fn has_seen_enough(&self, setup: &Setup) -> bool {
        let Some(first) = self.ahead.first() else { return false };
        let is_blockless = |stretch: &&Stretch| setup.has_total() && stretch.moved.blocks == 0;
        let blockless = self.ahead.iter().take_while(is_blockless);
        let later = &self.ahead[blockless.clone().count().max(1)..];
        let seconds: i64 = later.iter().map(|stretch| stretch.seconds).sum();
        self.speaks_for_itself(setup, first)
            || blockless.map(|stretch| stretch.seconds).sum::<i64>() > WAIT_FOR_BLOCKS
            || later.len() >= if seconds >= 2 * LOOK_AHEAD as i64 { 2 } else { LOOK_AHEAD }
            || self.ahead.iter().any(Stretch::is_partial)
    }

    fn blocks(setup: &Setup, stretch: &Stretch) -> i64 {
        let stated = || setup.blocks_per_second.unwrap_or(0).saturating_mul(stretch.seconds);
        if setup.has_total() { stretch.moved.blocks } else { stated() }
    }

    /// Whether it had enough errored blocks for an SES.
    fn is_severe(&self, setup: &Setup, stretch: &Stretch) -> bool {
        let each_second = Self::blocks(setup, stretch) / stretch.seconds.max(1);
        stretch.moved.errored_blocks >= setup.threshold.of(each_second)
    }

    fn shows_defect(&self, setup: &Setup, stretch: &Stretch) -> bool {
        let is_short = setup.has_total() && self.modulation.is_short(setup, stretch);
        stretch.watch.flag == Flag::Throughout
            || !stretch.is_partial() && (is_short || self.is_severe(setup, stretch))
    }

    /// Classifies the first of `ahead`.
    fn classify(&mut self, setup: &Setup, ahead: &[Stretch]) -> Undated {
        let mut stretch = ahead[0];
        let goes_by_host = !setup.has_elapsed() && !setup.line_a_second();
        let unwatched = !setup.has_total() && !stretch.watch.is_unbroken();
        if stretch.is_partial() || unwatched || stretch.seconds == 0 {
            self.last = Last {
                may_have_had_ses: stretch.seconds > 0,
                ended_flagged: stretch.watch.flag == Flag::AtEnd,
                ..Last::default()
            };
            if goes_by_host {
                stretch.round_up_a_stop();
            }
            return Undated::of(
                &stretch.partial(Cause::NoReading),
                self.unaccounted(setup, &stretch),
            );
        }
        let mut by_blocks = self.defects_by_blocks(setup, ahead);
        if goes_by_host && self.has_extra_second(setup, &stretch, by_blocks) {
            stretch.seconds += 1;
            by_blocks.most += i64::from(by_blocks.most > 0);
        } else if goes_by_host && by_blocks.most == 0 && self.lacks_a_second(setup, &stretch) {
            stretch.seconds -= 1;
        }
        let showed_defect = by_blocks.most > 0 || self.is_severe(setup, &stretch);
        let (defects, owes_ses) = self.with_flag(setup, ahead, by_blocks, showed_defect);
        let mut span = self.accounted(setup, &stretch, defects);
        if span.counts.has_doubt() {
            let cause =
                if by_blocks.most > by_blocks.sure { Cause::BlocksMissing } else { Cause::Defect };
            let watched =
                Some(stretch.watch.cause).filter(|&it| stretch.seconds > 1 || it == Cause::Ceiling);
            let own = if defects.most > defects.sure { cause } else { Cause::NoReading };
            span.cause = watched.unwrap_or_default().or(own);
        }
        self.last = Last {
            may_have_had_ses: span.counts.most_errors().ses > 0,
            had_no_blocks: setup.has_total() && stretch.moved.blocks == 0,
            showed_defect: showed_defect || stretch.watch.flag == Flag::Throughout,
            ended_flagged: stretch.watch.flag == Flag::AtEnd,
            owes_ses: owes_ses && (self.last.ended_flagged || span.counts.errors.ses == 0),
        };
        Undated::of(&stretch, span)
    }

    /// Whether a poll may have caught one more of the radio's seconds than the host's clock says,
    /// where that second could be an errored one.
    fn has_extra_second(&self, setup: &Setup, stretch: &Stretch, defects: Defects) -> bool {
        let is_worth_more = |worth: f64| worth.round() as i64 > stretch.seconds;
        stretch.moved.has_errors()
            && self.modulation.seconds_worth(setup, stretch).is_some_and(is_worth_more)
            || defects.most > 0 && defects.most == stretch.seconds && stretch.may_be_longer()
    }

    /// Whether a stop with errors was rounded up to a second that its blocks do not show.
    fn lacks_a_second(&self, setup: &Setup, stretch: &Stretch) -> bool {
        let is_worth_less = |worth: f64| (1..stretch.seconds).contains(&(worth.round() as i64));
        stretch.watch.cause == Cause::Stopped
            && stretch.moved.has_errors()
            && stretch.by_host < Millis::seconds(stretch.seconds)
            && self.modulation.seconds_worth(setup, stretch).is_some_and(is_worth_less)
    }

    fn defects_by_blocks(&mut self, setup: &Setup, ahead: &[Stretch]) -> Defects {
        let Stretch { seconds, moved, watch, .. } = ahead[0];
        if watch.flag == Flag::Throughout {
            return Defects { sure: seconds, most: seconds };
        }
        if !setup.has_total() {
            return Defects::default();
        }
        let has_clock = setup.has_elapsed() || setup.line_a_second();
        if moved.blocks == 0 {
            return Defects { sure: if has_clock { seconds } else { 0 }, most: seconds };
        }
        let next_is_severe = ahead.get(1).is_some_and(|next| {
            let is_steady = ahead.get(2).is_some_and(|third| {
                let [rate, later] = [next, third].map(|it| it.moved.blocks / it.seconds.max(1));
                rate > 0 && (later - rate).abs() <= rate / 8
            });
            next.is_partial() && next.silent_seconds() > 0
                || self.is_severe(setup, next) && !next.is_partial()
                || self.shows_defect(setup, next) && !is_steady
        });
        let near = self.last.may_have_had_ses || watch.flag != Flag::Never || next_is_severe;
        let missing =
            self.modulation.missing(setup, ahead, if near { Beside::Defect } else { Beside::Calm });
        let top = self.top_rate(setup);
        let lowest = (top.unwrap_or(0) / MODULATION_RANGE).max(1);
        if missing <= 0.0 {
            // The clocks' tolerance can hide a second or two at a modulation where few errors are severe.
            // A log that has every block that its times call for needs no tolerance.
            let is_exact =
                setup.prints && Some(moved.blocks) == top.and_then(|it| it.checked_mul(seconds));
            let hidden = if !has_clock && watch.blind > Millis::ZERO && !is_exact { 2 } else { 0 };
            return Defects {
                sure: 0,
                most: (moved.errored_blocks / setup.threshold.of(lowest)).min(hidden),
            };
        }
        let sure = if has_clock { (seconds - moved.blocks / lowest).max(0) } else { 0 };
        // A loss of frame outside the stretch may reach just into it.
        Defects { sure, most: ((missing / LEAST_LOSS).ceil() as i64 + 1).clamp(sure, seconds) }
    }

    /// Adds what the flag shows, and says whether an SES for it is still to be counted. A flag at
    /// a poll belongs to the second that ended or to the one that began, so the blocks decide.
    fn with_flag(
        &self,
        setup: &Setup,
        ahead: &[Stretch],
        by_blocks: Defects,
        shows: bool,
    ) -> (Defects, bool) {
        let (stretch, last) = (&ahead[0], self.last);
        let next_shows = ahead.get(1).is_some_and(|next| self.shows_defect(setup, next));
        let (sure, possible, owes) = match (last.ended_flagged, stretch.watch.flag) {
            (_, Flag::Throughout) | (false, Flag::Never) => return (by_blocks, false),
            (_, Flag::Inside) => (true, true, false),
            (true, Flag::AtEnd) => (true, true, last.owes_ses),
            (false, Flag::AtEnd) if next_shows => (false, shows || !setup.has_total(), true),
            (false, Flag::AtEnd) => (true, true, false),
            (true, Flag::Never) => {
                let hidden = !last.showed_defect || stretch.moved.errored_blocks > 0;
                (last.owes_ses && shows, shows || hidden, false)
            }
        };
        let sure = by_blocks.sure.max(sure.into());
        let most = if possible && by_blocks.most == 0 { stretch.seconds } else { by_blocks.most };
        (Defects { sure, most: most.max(sure) }, owes)
    }

    /// The bounds that the errored blocks leave, if each second had a number of blocks in `rate`.
    fn bounds(setup: &Setup, stretch: &Stretch, rate: std::ops::RangeInclusive<i64>) -> Bounds {
        let of = |errored| Bounds::of(errored, stretch.seconds, rate.clone(), setup.threshold);
        let (errored, more) = (
            stretch.moved.errored_blocks,
            match stretch.watch.proof {
                Proof::UpToCeiling => rate.end().saturating_mul(stretch.seconds),
                _ => stretch.perhaps.errored_blocks,
            },
        );
        let (mut bounds, with_more) = (of(errored), of(errored.saturating_add(more)));
        bounds.least.bbe = bounds.least.bbe.min(with_more.least.bbe);
        Bounds { most: with_more.most, ..bounds }
    }

    /// Each rate that the link can have had in a stretch of which that is not known.
    fn any_rate(&self, setup: &Setup, stretch: &Stretch) -> std::ops::RangeInclusive<i64> {
        let own = Self::blocks(setup, stretch) / stretch.seconds.max(1);
        let top = self.top_rate(setup).unwrap_or(0).max(own).max(1);
        if setup.has_total() { (top / MODULATION_RANGE).max(1)..=top } else { top..=top }
    }

    fn accounted(&self, setup: &Setup, stretch: &Stretch, defects: Defects) -> Span {
        let (seconds, errored_blocks) = (stretch.seconds, stretch.moved.errored_blocks);
        let blocks = Self::blocks(setup, stretch);
        let rate = match defects.most == 0 || seconds == 1 {
            // Its length is too vague to show a few seconds at a lower modulation.
            _ if stretch.watch.cached && !setup.has_elapsed() => self.any_rate(setup, stretch),
            true => blocks / seconds..=(blocks + seconds - 1) / seconds,
            false => {
                // A second with fewer blocks is among those that may have had a defect.
                let (lowest, top) = self.any_rate(setup, stretch).into_inner();
                let nearly_all = (top as f64 * (1.0 - LEAST_LOSS)) as i64;
                nearly_all.min(blocks / seconds).max(lowest)..=top
            }
        };
        let bounds = Self::bounds(setup, stretch, rate).with_defects(defects.sure, defects.most);
        if !bounds.most.any() {
            return Span::clean(Second::default(), seconds, blocks);
        }
        let all_alike = seconds == 1 || defects.sure == seconds && errored_blocks == 0;
        if all_alike && bounds.least == bounds.most {
            let defect = defects.sure > 0 && (blocks > 0 || stretch.watch.flag != Flag::Never);
            let seen = Observation { errored_blocks, blocks: blocks / seconds, defect };
            return Span::observed(Second::default(), seconds, seen, setup.threshold);
        }
        bounds.estimate(blocks)
    }

    /// Silent seconds may have had anything. Blind ones stay unmeasured.
    fn unaccounted(&self, setup: &Setup, stretch: &Stretch) -> Span {
        let (seconds, cause) = (stretch.seconds, stretch.watch.cause);
        if seconds == 0 {
            return Span::gap(Second::default(), 0, cause);
        }
        let flagged = i64::from(stretch.watch.flag != Flag::Never);
        let bounds = Self::bounds(setup, stretch, self.any_rate(setup, stretch))
            .with_unknown(stretch.silent_seconds().max(flagged));
        let span = match bounds.least.any() && stretch.silent_seconds() == seconds {
            true => bounds.estimate(Self::blocks(setup, stretch)),
            false => Span::doubtful_gap(Second::default(), seconds, cause, bounds.most),
        };
        Span { cause, most_bbe_each: (bounds.most.bbe > 0).then_some(bounds.most_bbe_each), ..span }
    }
}
