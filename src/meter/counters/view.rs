//! One kind of a source's counts, and what those can do.

use crate::{
    meter::{
        Classify, Counter, Field, Reading, Setup,
        assumptions::{LONGEST_CACHE, MODULATION_RANGE},
        stretch::{Flag, Moved, Stretch},
    },
    standard::{MAX_BLOCKS_PER_SECOND, TEN_SECONDS},
};

/// A source's blocks, or the radio's own counts.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub setup: &'a Setup,
    pub of: Classify,
    /// The most blocks that the link has been known to carry in a second.
    pub top_rate: Option<i64>,
}

impl View<'_> {
    pub(super) fn is_own(self) -> bool {
        self.of == Classify::Radio
    }

    /// The counts that it follows, as far as a reading has them.
    pub(super) fn fields(self) -> &'static [Field] {
        use Field::*;
        match self.of {
            Classify::Blocks if self.setup.has(TotalBlocks) => &[ErroredBlocks, TotalBlocks],
            Classify::Blocks => &[ErroredBlocks, GoodBlocks],
            Classify::Radio => &[Es, Ses, Uas, Bbe, BackgroundBlocks],
        }
    }

    /// The same source's blocks.
    pub(super) fn blocks(self) -> Self {
        Self { of: Classify::Blocks, ..self }
    }

    pub(super) fn has_clock(self) -> bool {
        self.setup.has(Field::Elapsed) || self.is_own() && self.setup.has(Field::Available)
    }

    /// How the radio keeps these counts.
    pub(super) fn counter(self) -> Counter {
        self.setup.counters[self.fields()[0]].unwrap_or_default()
    }

    pub(super) fn clears(self) -> bool {
        self.fields().iter().any(|&field| self.setup.counters[field] == Some(Counter::PerReading))
    }

    /// A reading's counts, as what has moved since they were zero.
    pub(super) fn since_zero(self, reading: &Reading) -> Moved {
        self.collect(|field| reading.value(field).map(capped))
    }

    pub(super) fn collect(self, count: impl Fn(Field) -> Option<i64>) -> Moved {
        let mut moved = Moved::default();
        for &field in self.fields() {
            let Some(count) = count(field) else { continue };
            moved[field] =
                count + if field == Field::GoodBlocks { moved.errored_blocks } else { 0 };
        }
        moved
    }

    /// The most that a count can rise in a second.
    pub(super) fn most_per_second(self, field: Field) -> Option<i64> {
        match field {
            Field::Elapsed | Field::Available | Field::Es | Field::Ses | Field::Uas => Some(1),
            _ => self.top_rate,
        }
    }

    /// The fewest seconds that can hold these counts.
    pub(super) fn fewest_seconds(self, moved: Moved) -> i64 {
        match (self.of, self.top_rate) {
            (Classify::Radio, _) => moved.es.max(moved.ses) + moved.uas,
            // A poll may catch two of the radio's seconds.
            (Classify::Blocks, Some(rate)) if !self.setup.has_total() => {
                (moved.errored_blocks - 1) / rate
            }
            (Classify::Blocks, _) => 0,
        }
    }

    /// Whether a stretch has more counts than time, and must wait for the seconds after it.
    pub(super) fn is_overfull(self, stretch: &Stretch) -> bool {
        let moved = stretch.moved;
        // Some radios go on counting ES in unavailable time.
        let overlap = if self.is_own() && self.has_clock() { moved.uas.min(moved.es) } else { 0 };
        self.fewest_seconds(moved) - overlap > stretch.seconds
    }

    /// Whether a stretch can have happened just so.
    pub fn holds(self, stretch: &Stretch) -> bool {
        let most = stretch.moved + Moved { uas: 0, ..stretch.perhaps };
        !stretch.moved.has_fallen()
            && stretch.seconds >= self.fewest_seconds(most).max(0)
            && self.has_room_for_blocks(stretch)
    }

    pub(super) fn has_room_for_blocks(self, stretch: &Stretch) -> bool {
        let (moved, seconds) = (stretch.moved, stretch.seconds.max(1));
        let highest = self.top_rate.map_or(MAX_BLOCKS_PER_SECOND, |rate| MODULATION_RANGE * rate);
        let most = highest.min(MAX_BLOCKS_PER_SECOND).saturating_mul(seconds);
        if self.is_own() {
            return moved.bbe.max(moved.background_blocks) <= most.saturating_mul(TEN_SECONDS);
        }
        // Some receivers count errors, but no blocks, while they have no frame.
        let due = self.top_rate.map_or(0, |rate| rate.saturating_mul(seconds));
        let room = moved.blocks.max(due).saturating_mul(2);
        !self.setup.has_total() || moved.blocks <= most && moved.errored_blocks <= room
    }

    /// For how many seconds after a stretch a reading can still change it.
    pub(super) fn seconds_to_settle(self, stretch: &Stretch) -> i64 {
        let flagged = stretch.watch.flag != Flag::Never;
        match self.of {
            Classify::Blocks => 0,
            Classify::Radio if !self.has_clock() && (flagged || stretch.moved.is_severe()) => {
                TEN_SECONDS + LONGEST_CACHE
            }
            // The flag may belong to the second after it.
            Classify::Radio if flagged => TEN_SECONDS + 2,
            Classify::Radio => TEN_SECONDS,
        }
    }
}

/// Leaves room to add counts up.
pub(super) fn capped(count: u64) -> i64 {
    count.min(1 << 60) as i64
}
