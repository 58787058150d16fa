//! The columns that a log can have, and what a row holds in them.

use std::ops::{Index, IndexMut};

use clap::ValueEnum;

/// A column that the reader knows. Those before `Time` have a place in [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Column {
    ErroredBlocks,
    Blocks,
    Defect,
    Es,
    Ses,
    Uas,
    Bbe,
    Seconds,
    /// A length whose unit the header does not give.
    Period,
    Suspect,
    BackgroundBlocks,
    DoubtfulEs,
    DoubtfulSes,
    DoubtfulBbe,
    DoubtfulUas,
    MostBbeEach,
    UnmeasuredSeconds,
    MeasuredSeconds,
    Estimate,
    Cause,
    ReceiveLevel,
    TransmitLevel,
    Snr,
    Time,
    Date,
    End,
    EndDate,
    Minutes,
    Valid,
    Link,
    Direction,
    Counter,
    Value,
    Ignore,
}

impl Column {
    /// What a radio or a management system counts, and leaves out where it is zero.
    pub const ERRORS: [Self; 5] = [Self::ErroredBlocks, Self::Es, Self::Ses, Self::Uas, Self::Bbe];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::value_variants().iter().copied()
    }

    pub fn name(self) -> String {
        let value = self.to_possible_value().expect("no column is hidden");
        value.get_name().replace('-', "_")
    }

    pub fn is_count(self) -> bool {
        self == Self::Blocks || Self::ERRORS.contains(&self)
    }

    /// Whether it can be a counter's, where each row has one count.
    pub fn is_counter(self) -> bool {
        self.is_count() || matches!(self, Self::Suspect | Self::Valid | Self::Defect)
    }

    /// Whether it is read into a row's [`Values`].
    pub fn has_value(self) -> bool {
        (self as usize) < Values::LEN || matches!(self, Self::Minutes | Self::Valid)
    }
}

/// A cell as a number, or none. All ones is how equipment itself says that it has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(u64);

impl Value {
    pub const NONE: Self = Self(u64::MAX);

    pub fn get(self) -> Option<u64> {
        (self != Self::NONE).then_some(self.0)
    }

    pub fn is_some(self) -> bool {
        self != Self::NONE
    }

    /// For a column of yes and no.
    pub fn is_set(self) -> bool {
        self.0 == 1
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

impl From<Option<u64>> for Value {
    fn from(number: Option<u64>) -> Self {
        number.map_or(Self::NONE, Self)
    }
}

/// What a row says of one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Values(pub [Value; Self::LEN]);

impl Values {
    pub const LEN: usize = Column::Time as usize;
    pub const NONE: Self = Self([Value::NONE; Self::LEN]);

    /// Whether it has counts that somebody else classified.
    pub fn is_classified(&self) -> bool {
        self[Column::Es].is_some() && self[Column::Ses].is_some()
    }

    /// Whether it has the same value as `other` in each count that both have.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let agree = |a: Value, b: Value| a == b || !a.is_some() || !b.is_some();
        Column::all().filter(|column| column.is_count()).all(|c| agree(self[c], other[c]))
    }

    /// Adds what another row says of the same time. A flag in either holds for both.
    pub fn complete(&mut self, other: &Self) {
        for (ours, theirs) in self.0.iter_mut().zip(other.0) {
            *ours = ours.get().max(theirs.get()).into();
        }
    }
}

impl Index<Column> for Values {
    type Output = Value;

    fn index(&self, column: Column) -> &Value {
        &self.0[column as usize]
    }
}

impl IndexMut<Column> for Values {
    fn index_mut(&mut self, column: Column) -> &mut Value {
        &mut self.0[column as usize]
    }
}
