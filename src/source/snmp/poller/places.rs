//! Sets of a row's values.

use std::ops::{BitOr, Range, Sub};

use crate::source::snmp::receiver::MAX_OIDS;

/// The place of a row's first value when it is read once more, at the end of a reading in parts.
pub const AGAIN: usize = MAX_OIDS;

/// Places in a receiver's list of OIDs. They are asked for in rising order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Places(u64);

impl Places {
    pub const NONE: Self = Self(0);

    pub fn one(place: usize) -> Self {
        Self(1 << place)
    }

    pub fn range(places: Range<usize>) -> Self {
        Self((1 << places.end) - (1 << places.start))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn has(self, place: usize) -> bool {
        self.0 >> place & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let lowest = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(lowest)
        })
    }

    /// The lowest `count` of them.
    pub fn first(self, count: usize) -> Self {
        if count >= self.len() {
            return self;
        }
        self.iter().take(count).map(Self::one).fold(Self::NONE, BitOr::bitor)
    }
}

impl BitOr for Places {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for Places {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
