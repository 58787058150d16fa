//! What a source hands to the meter.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use crate::timeline::Instant;

/// A count that a radio may keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Elapsed,
    ErroredBlocks,
    TotalBlocks,
    GoodBlocks,
    Es,
    Ses,
    Bbe,
    Uas,
    Available,
    BackgroundBlocks,
}

impl Field {
    pub const ALL: [Self; 10] = [
        Self::Elapsed,
        Self::ErroredBlocks,
        Self::TotalBlocks,
        Self::GoodBlocks,
        Self::Es,
        Self::Ses,
        Self::Bbe,
        Self::Uas,
        Self::Available,
        Self::BackgroundBlocks,
    ];

    /// Its key in a profile.
    pub fn name(self) -> &'static str {
        match self {
            Self::Elapsed => "elapsed",
            Self::ErroredBlocks => "errored_blocks",
            Self::TotalBlocks => "total_blocks",
            Self::GoodBlocks => "good_blocks",
            Self::Es => "es",
            Self::Ses => "ses",
            Self::Bbe => "bbe",
            Self::Uas => "uas",
            Self::Available => "available",
            Self::BackgroundBlocks => "background_blocks",
        }
    }

    /// Whether it comes from the radio's own classification, which can take seconds back.
    pub fn is_radios_own(self) -> bool {
        !matches!(self, Self::Elapsed | Self::ErroredBlocks | Self::TotalBlocks | Self::GoodBlocks)
    }
}

/// A value for each field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PerField<T>([T; Field::ALL.len()]);

impl<T> Index<Field> for PerField<T> {
    type Output = T;

    fn index(&self, field: Field) -> &T {
        &self.0[field as usize]
    }
}

impl<T> IndexMut<Field> for PerField<T> {
    fn index_mut(&mut self, field: Field) -> &mut T {
        &mut self.0[field as usize]
    }
}

/// How a radio keeps a count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Counter {
    #[default]
    Cumulative,
    /// Cleared on reading, or printed once a second.
    PerReading,
    /// Restarts every 15 minutes.
    Interval,
    /// Restarts every 24 hours.
    Day,
}

impl Counter {
    /// The seconds after which it restarts, if it does.
    pub fn period(self) -> Option<i64> {
        match self {
            Self::Cumulative | Self::PerReading => None,
            Self::Interval => Some(900),
            Self::Day => Some(86_400),
        }
    }
}

/// One count as it was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Count {
    pub value: u64,
    /// The width at which it wraps.
    pub bits: u8,
    /// The same count for the finished quarter hour or day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub previous: Option<u32>,
    /// It has reached the most that it can show, so there may have been more.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub at_ceiling: bool,
}

impl Count {
    pub fn new(value: u64, bits: u8) -> Self {
        Self { value, bits, previous: None, at_ceiling: false }
    }
}

/// One look at a receiver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    /// When it was asked for, or when it came unasked.
    pub at: Instant,
    pub counts: PerField<Option<Count>>,
    pub defect: bool,
}

impl Reading {
    pub fn value(&self, field: Field) -> Option<u64> {
        self.counts[field].map(|count| count.value)
    }

    pub fn has_own_counts(&self) -> bool {
        [Field::Es, Field::Ses, Field::Uas].iter().all(|&field| self.counts[field].is_some())
    }

    /// The radio's count of its seconds. Some keep it in two parts.
    pub fn elapsed(&self) -> Option<u64> {
        let in_parts = || Some(self.value(Field::Available)?.wrapping_add(self.value(Field::Uas)?));
        self.value(Field::Elapsed).or_else(in_parts)
    }

    pub fn total_blocks(&self) -> Option<u64> {
        let in_parts =
            || Some(self.value(Field::GoodBlocks)?.wrapping_add(self.value(Field::ErroredBlocks)?));
        self.value(Field::TotalBlocks).or_else(in_parts)
    }
}

/// A finished quarter hour that a radio has stored, and marks as valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StoredQuarter {
    /// On the same clock as a reading's time.
    pub end: Instant,
    pub seconds: i64,
    pub counts: PerField<Option<i64>>,
}
