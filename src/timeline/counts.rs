//! What some seconds add up to.

use std::ops::{Add, AddAssign, Sub, SubAssign};

use serde::{Deserialize, Serialize};

/// Errored seconds, severely errored seconds and background block errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Errors {
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
}

impl Errors {
    pub const NONE: Self = Self { es: 0, ses: 0, bbe: 0 };

    pub fn any(self) -> bool {
        self != Self::NONE
    }
}

impl Add for Errors {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { es: self.es + other.es, ses: self.ses + other.ses, bbe: self.bbe + other.bbe }
    }
}

impl Sub for Errors {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { es: self.es - other.es, ses: self.ses - other.ses, bbe: self.bbe - other.bbe }
    }
}

/// A radio's own counts, where they are only shown beside ours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RadioCounts {
    pub es: i64,
    pub ses: i64,
    pub uas: i64,
}

/// The counts of any stretch of time. They are signed, since a booking can be retracted.
/// Seconds that are neither available nor unavailable are unmeasured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "[i64; Counts::LEN]", into = "[i64; Counts::LEN]")]
pub struct Counts {
    pub available: i64,
    pub unavailable: i64,
    pub estimated: i64,
    pub outages: i64,
    pub background_blocks: i64,
    pub errors: Errors,
    /// Errors that may have happened, on top of `errors`.
    pub doubtful: Errors,
    pub radio: RadioCounts,
}

impl Counts {
    pub const LEN: usize = 14;

    pub fn measured(&self) -> i64 {
        self.available + self.unavailable
    }

    pub fn has_errors(&self) -> bool {
        self.errors.any() || self.doubtful.any()
    }

    /// Combines each count with the same count of `other`.
    pub fn zip(self, other: Self, combine: impl Fn(i64, i64) -> i64) -> Self {
        let (ours, theirs): ([i64; Self::LEN], [i64; Self::LEN]) = (self.into(), other.into());
        std::array::from_fn(|index| combine(ours[index], theirs[index])).into()
    }
}

/// In the order of the store's columns.
impl From<Counts> for [i64; Counts::LEN] {
    #[rustfmt::skip]
    fn from(c: Counts) -> Self {
        [
            c.available, c.unavailable, c.estimated, c.outages, c.background_blocks,
            c.errors.es, c.errors.ses, c.errors.bbe,
            c.doubtful.es, c.doubtful.ses, c.doubtful.bbe,
            c.radio.es, c.radio.ses, c.radio.uas,
        ]
    }
}

impl From<[i64; Counts::LEN]> for Counts {
    fn from(n: [i64; Self::LEN]) -> Self {
        Self {
            available: n[0],
            unavailable: n[1],
            estimated: n[2],
            outages: n[3],
            background_blocks: n[4],
            errors: Errors { es: n[5], ses: n[6], bbe: n[7] },
            doubtful: Errors { es: n[8], ses: n[9], bbe: n[10] },
            radio: RadioCounts { es: n[11], ses: n[12], uas: n[13] },
        }
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, i64::saturating_add)
    }
}

impl Sub for Counts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, i64::saturating_sub)
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Counts {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl std::iter::Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::default(), Self::add)
    }
}
