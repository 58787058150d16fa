//! What a source hands to the meter.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use crate::{
    standard::SesThreshold,
    timeline::{Instant, Millis},
};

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

/// Who decides what a second is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Classify {
    #[default]
    Blocks,
    Radio,
}

impl Classify {
    pub fn name(self) -> &'static str {
        match self {
            Self::Blocks => "blocks",
            Self::Radio => "radio",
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

/// One look at a receiver. It has every value that the direction is classified by.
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

/// What the meter must know of a direction's source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    pub classify: Classify,
    /// The counts that the source has.
    pub counters: PerField<Option<Counter>>,
    /// The source prints by itself.
    pub prints: bool,
    pub blocks_per_second: Option<i64>,
    pub threshold: SesThreshold,
    /// The radio is reached other than over the hop, so its silence says nothing about the link.
    #[serde(default)]
    pub out_of_band: bool,
    /// Counts that restart come with those of the finished quarter hour or day.
    #[serde(default)]
    pub has_previous: bool,
    /// The source can be asked for the radio's stored quarter hours.
    #[serde(default)]
    pub has_history: bool,
    /// How late the radio shows its own counts.
    #[serde(default)]
    pub delay: Millis,
}

impl Setup {
    pub fn has(&self, field: Field) -> bool {
        self.counters[field].is_some()
    }

    /// Whether no reading can do without `field`.
    pub fn needs(&self, field: Field) -> bool {
        let own = self.classify == Classify::Radio;
        self.has(field) && (field == Field::Elapsed || field.is_radios_own() == own)
    }

    pub fn has_elapsed(&self) -> bool {
        self.has(Field::Elapsed) || self.needs(Field::Available)
    }

    pub fn has_total(&self) -> bool {
        self.needs(Field::TotalBlocks) || self.needs(Field::GoodBlocks)
    }

    pub fn needs_any(&self, counter: Counter) -> bool {
        Field::ALL.iter().any(|&field| self.needs(field) && self.counters[field] == Some(counter))
    }

    /// Whether each reading is exactly one second.
    pub fn line_a_second(&self) -> bool {
        self.prints && self.classify == Classify::Blocks && self.needs_any(Counter::PerReading)
    }

    /// Whether BBER can be judged.
    pub fn counts_blocks(&self) -> bool {
        self.classify == Classify::Blocks
            || self.has(Field::Bbe)
                && (self.has(Field::BackgroundBlocks) || self.blocks_per_second.is_some())
    }

    /// Whether BBER divides by a rate that the user states, since the source counts no blocks.
    pub fn blocks_stated(&self) -> bool {
        !self.has_total() && !self.has(Field::BackgroundBlocks)
    }

    /// Whether an agent that freezes would look like a clean link.
    pub fn blind_to_freezing(&self) -> bool {
        !self.has_elapsed() && !self.has_total() && !self.line_a_second()
    }
}
