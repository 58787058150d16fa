//! The time between two readings, with all that the source showed of it.

use std::ops::{Add, Index, IndexMut, Sub};

use serde::{Deserialize, Serialize};

use super::{Field, assumptions::SHORTEST_SILENCE};
use crate::timeline::{Cause, Instant, Millis};

/// A poll that is further than this from its usual place in the second may catch another tick.
pub const OFF_PHASE: Millis = Millis(150);

/// How far each count moved. It is negative where a radio takes seconds back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "[i64; 7]", into = "[i64; 7]")]
pub struct Moved {
    pub errored_blocks: i64,
    pub blocks: i64,
    pub es: i64,
    pub ses: i64,
    pub uas: i64,
    pub bbe: i64,
    pub background_blocks: i64,
}

impl Moved {
    /// Combines each count with the same count of `other`.
    pub fn zip(self, other: Self, combine: impl Fn(i64, i64) -> i64) -> Self {
        let (ours, theirs): ([i64; 7], [i64; 7]) = (self.into(), other.into());
        std::array::from_fn(|nth| combine(ours[nth], theirs[nth])).into()
    }

    pub fn at_least_zero(self) -> Self {
        self.zip(Self::default(), i64::max)
    }

    /// Without the blocks that count up in clean seconds too.
    pub fn errors(self) -> Self {
        Self { blocks: 0, background_blocks: 0, ..self }
    }

    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    pub fn has_errors(self) -> bool {
        self.errors() != Self::default()
    }

    pub fn has_fallen(self) -> bool {
        self != self.at_least_zero()
    }

    /// Whether the radio counted a severely errored or an unavailable second.
    pub fn is_severe(self) -> bool {
        self.ses > 0 || self.uas > 0
    }
}

impl From<Moved> for [i64; 7] {
    fn from(m: Moved) -> Self {
        [m.errored_blocks, m.blocks, m.es, m.ses, m.uas, m.bbe, m.background_blocks]
    }
}

impl From<[i64; 7]> for Moved {
    fn from([errored_blocks, blocks, es, ses, uas, bbe, background_blocks]: [i64; 7]) -> Self {
        Self { errored_blocks, blocks, es, ses, uas, bbe, background_blocks }
    }
}

impl Add for Moved {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, i64::saturating_add)
    }
}

impl Sub for Moved {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, i64::saturating_sub)
    }
}

macro_rules! count_of {
    ($($borrow:ident)?; $moved:ident, $field:ident) => {
        match $field {
            Field::ErroredBlocks => &$($borrow)? $moved.errored_blocks,
            Field::TotalBlocks | Field::GoodBlocks => &$($borrow)? $moved.blocks,
            Field::Es => &$($borrow)? $moved.es,
            Field::Ses => &$($borrow)? $moved.ses,
            Field::Uas => &$($borrow)? $moved.uas,
            Field::Bbe => &$($borrow)? $moved.bbe,
            Field::BackgroundBlocks => &$($borrow)? $moved.background_blocks,
            Field::Elapsed | Field::Available => unreachable!("seconds are the stretch's length"),
        }
    };
}

impl Index<Field> for Moved {
    type Output = i64;

    fn index(&self, field: Field) -> &i64 {
        count_of!(; self, field)
    }
}

impl IndexMut<Field> for Moved {
    fn index_mut(&mut self, field: Field) -> &mut i64 {
        count_of!(mut; self, field)
    }
}

/// How much of a stretch's time its counts speak for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Proof {
    /// Nothing happened that they do not show.
    #[default]
    Whole,
    /// They span it, but one reached its ceiling.
    UpToCeiling,
    /// What they show happened, but nothing accounts for the rest.
    Partial,
}

/// When the source's defect flag was seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flag {
    #[default]
    Never,
    /// It rose, and had fallen again at the end.
    Inside,
    /// That may be in the last second, or in the one that had just begun.
    AtEnd,
    /// In each of the seconds.
    Throughout,
}

/// What was seen during a stretch, other than counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Watch {
    pub proof: Proof,
    /// The first thing that went wrong.
    pub cause: Cause,
    /// We asked over the hop, and got nothing.
    pub silent: Millis,
    /// We were not asking, or the lack of an answer says nothing about the link.
    pub blind: Millis,
    /// The source answered, but its counters stood still.
    pub stood: Millis,
    /// They stood while it showed a defect.
    pub stood_in_defect: Millis,
    /// They stood before this stretch too, as they do in a cache.
    pub cached: bool,
    /// It began with a reading that showed a defect.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub after_defect: bool,
    pub flag: Flag,
}

impl Watch {
    pub fn then(self, later: Self) -> Self {
        Self {
            proof: self.proof.max(later.proof),
            cause: self.cause.or(later.cause),
            silent: self.silent + later.silent,
            blind: self.blind + later.blind,
            stood: self.stood + later.stood,
            stood_in_defect: self.stood_in_defect + later.stood_in_defect,
            cached: self.cached || later.cached,
            after_defect: self.after_defect || later.after_defect,
            flag: match (self.flag, later.flag) {
                (Flag::Never, flag) | (_, flag @ Flag::AtEnd) => flag,
                _ => Flag::Inside,
            },
        }
    }

    /// Whether an answer came in each of its seconds.
    pub fn is_unbroken(self) -> bool {
        self.silent + self.blind == Millis::ZERO
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stretch {
    pub end: Instant,
    /// Its length by the host's clock.
    pub by_host: Millis,
    /// Its length by the radio's clock, or without one by the host's.
    pub seconds: i64,
    pub moved: Moved,
    /// What may have happened on top.
    #[serde(default, skip_serializing_if = "Moved::is_zero")]
    pub perhaps: Moved,
    /// The radio did not show its own count of BBE.
    pub lacks_bbe: bool,
    /// What the quarter hour in which it began had counted by then, where that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quarter_so_far: Option<Moved>,
    /// For how long nothing had been counted when it began. Only a long stretch is told.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calm_before: Option<Millis>,
    pub watch: Watch,
}

impl Stretch {
    /// So many seconds in which nothing was counted.
    pub fn new(end: Instant, seconds: i64) -> Self {
        Self { end, by_host: Millis::seconds(seconds), seconds, ..Self::default() }
    }

    /// The same time, with nothing that accounts for it.
    pub fn partial(mut self, cause: Cause) -> Self {
        (self.watch.proof, self.watch.cause) = (Proof::Partial, self.watch.cause.or(cause));
        self
    }

    pub fn start(&self) -> Instant {
        self.end - Millis::seconds(self.seconds)
    }

    pub fn is_partial(&self) -> bool {
        self.watch.proof == Proof::Partial
    }

    pub fn silent_seconds(&self) -> i64 {
        self.watch.silent.whole_seconds().min(self.seconds)
    }

    /// Whether a radio without a clock may have counted one more second in it than the host did.
    pub fn may_be_longer(&self) -> bool {
        let margin = if self.watch.is_unbroken() { OFF_PHASE } else { Millis::ZERO };
        self.by_host - Millis::seconds(self.seconds) > margin
    }

    /// Gives a stop with errors the second that rounding may have taken from it.
    pub fn round_up_a_stop(&mut self) {
        let is_troubled = self.moved.has_errors() || self.watch.silent > Millis::ZERO;
        let was_cut = self.by_host > Millis::seconds(self.seconds);
        if self.watch.cause == Cause::Stopped && is_troubled && was_cut {
            if self.silent_seconds() == self.seconds {
                self.watch.silent += Millis::seconds(1);
            }
            self.seconds += 1;
        }
    }

    /// Whether all its seconds are alike and clean, so that it can be cut anywhere.
    pub fn is_quiet(&self) -> bool {
        self.watch.proof == Proof::Whole
            && self.watch.flag == Flag::Never
            && !self.moved.has_errors()
            && !self.perhaps.has_errors()
            && (self.by_host - Millis::seconds(self.seconds)).abs() < SHORTEST_SILENCE / 2
    }

    /// This stretch and the next as one.
    pub fn then(self, later: Self) -> Self {
        Self {
            end: later.end,
            by_host: self.by_host + later.by_host,
            seconds: self.seconds + later.seconds,
            moved: self.moved + later.moved,
            perhaps: self.perhaps + later.perhaps,
            lacks_bbe: self.lacks_bbe || later.lacks_bbe,
            quarter_so_far: self.quarter_so_far,
            calm_before: self.calm_before,
            watch: self.watch.then(later.watch),
        }
    }

    /// Cuts off and returns the last `seconds` of a quiet stretch.
    pub fn split_off(&mut self, seconds: i64) -> Self {
        let share =
            |count, _| (i128::from(count) * i128::from(seconds) / i128::from(self.seconds)) as i64;
        let moved = self.moved.zip(self.moved, share);
        let last = Self { moved, lacks_bbe: self.lacks_bbe, ..Self::new(self.end, seconds) };
        (self.end, self.moved) = (last.start(), self.moved - moved);
        (self.seconds, self.by_host) = (self.seconds - seconds, self.by_host - last.by_host);
        last
    }
}

/// Which stretches a stage hands on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pull {
    /// Those that no later reading can change.
    Settled,
    /// All, since no more readings will come.
    All,
}
