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

    /// Combines each count with the same count of `other`.
    pub fn zip(self, other: Self, combine: impl Fn(i64, i64) -> i64) -> Self {
        Self {
            es: combine(self.es, other.es),
            ses: combine(self.ses, other.ses),
            bbe: combine(self.bbe, other.bbe),
        }
    }
}

impl Add for Errors {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, i64::saturating_add)
    }
}

impl Sub for Errors {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, i64::saturating_sub)
    }
}

/// The three counts of seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    pub es: i64,
    pub ses: i64,
    pub uas: i64,
}

impl Tally {
    /// Combines each count with the same count of `other`.
    pub fn zip(self, other: Self, combine: impl Fn(i64, i64) -> i64) -> Self {
        Self {
            es: combine(self.es, other.es),
            ses: combine(self.ses, other.ses),
            uas: combine(self.uas, other.uas),
        }
    }
}

/// Both results of a radio that shows its own counts and its blocks, each before the join.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct BothResults {
    pub radio: Tally,
    /// The least that its blocks show.
    pub blocks: Tally,
    /// What its blocks leave open on top.
    pub blocks_doubtful: Tally,
}

impl BothResults {
    /// Combines each count with the same count of `other`.
    pub fn zip(self, other: Self, combine: impl Fn(i64, i64) -> i64 + Copy) -> Self {
        Self {
            radio: self.radio.zip(other.radio, combine),
            blocks: self.blocks.zip(other.blocks, combine),
            blocks_doubtful: self.blocks_doubtful.zip(other.blocks_doubtful, combine),
        }
    }

    /// What the radio counted beyond the most that its blocks allow.
    pub fn radio_excess(self) -> Tally {
        let most = self.blocks.zip(self.blocks_doubtful, i64::saturating_add);
        self.radio.zip(most, |radio, most| (radio - most).max(0))
    }

    /// What the radio left out of the least that its blocks show.
    pub fn radio_shortfall(self) -> Tally {
        self.blocks.zip(self.radio, |least, radio| (least - radio).max(0))
    }
}

/// The counts of any stretch of time. They are signed, since a booking can be retracted.
///
/// `errors` and `unavailable` are the least that can have happened, and with their doubtful
/// counts added they are the most. Seconds that are neither available nor unavailable are
/// unmeasured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<i64>", into = "Vec<i64>")]
pub struct Counts {
    pub available: i64,
    pub unavailable: i64,
    pub estimated: i64,
    pub outages: i64,
    pub background_blocks: i64,
    pub errors: Errors,
    pub doubtful: Errors,
    pub doubtful_uas: i64,
    pub both: BothResults,
}

impl Counts {
    pub const LEN: usize = 21;

    pub fn measured(&self) -> i64 {
        self.available + self.unavailable
    }

    pub fn has_errors(&self) -> bool {
        self.errors.any() || self.doubtful.any()
    }

    pub fn has_doubt(&self) -> bool {
        self.doubtful.any() || self.doubtful_uas != 0
    }

    pub fn most_errors(&self) -> Errors {
        self.errors + self.doubtful
    }

    pub fn most_unavailable(&self) -> i64 {
        self.unavailable + self.doubtful_uas
    }

    /// Combines each count with the same count of `other`.
    pub fn zip(self, other: Self, combine: impl Fn(i64, i64) -> i64 + Copy) -> Self {
        Self {
            available: combine(self.available, other.available),
            unavailable: combine(self.unavailable, other.unavailable),
            estimated: combine(self.estimated, other.estimated),
            outages: combine(self.outages, other.outages),
            background_blocks: combine(self.background_blocks, other.background_blocks),
            errors: self.errors.zip(other.errors, combine),
            doubtful: self.doubtful.zip(other.doubtful, combine),
            doubtful_uas: combine(self.doubtful_uas, other.doubtful_uas),
            both: self.both.zip(other.both, combine),
        }
    }
}

/// In the order of the store's columns. New counts go at the end.
impl From<Counts> for [i64; Counts::LEN] {
    #[rustfmt::skip]
    fn from(c: Counts) -> Self {
        let BothResults { radio, blocks, blocks_doubtful } = c.both;
        [
            c.available, c.unavailable, c.estimated, c.outages, c.background_blocks,
            c.errors.es, c.errors.ses, c.errors.bbe,
            c.doubtful.es, c.doubtful.ses, c.doubtful.bbe,
            radio.es, radio.ses, radio.uas,
            c.doubtful_uas,
            blocks.es, blocks.ses, blocks.uas,
            blocks_doubtful.es, blocks_doubtful.ses, blocks_doubtful.uas,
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
            doubtful_uas: n[14],
            both: BothResults {
                radio: Tally { es: n[11], ses: n[12], uas: n[13] },
                blocks: Tally { es: n[15], ses: n[16], uas: n[17] },
                blocks_doubtful: Tally { es: n[18], ses: n[19], uas: n[20] },
            },
        }
    }
}

/// As JSON, zeros at the end are left out. So a shorter list of an older format reads too.
impl From<Counts> for Vec<i64> {
    fn from(counts: Counts) -> Self {
        let all: [i64; Counts::LEN] = counts.into();
        all[..all.iter().rposition(|&count| count != 0).map_or(0, |last| last + 1)].into()
    }
}

impl From<Vec<i64>> for Counts {
    fn from(list: Vec<i64>) -> Self {
        std::array::from_fn(|nth| list.get(nth).copied().unwrap_or(0)).into()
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
