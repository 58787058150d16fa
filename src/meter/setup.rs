//! What a source is, as far as the meter must know.

use serde::{Deserialize, Serialize};

use super::{Counter, Field, PerField, Reading};
use crate::{standard::SesThreshold, timeline::Millis};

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

/// What the meter must know of a direction's source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    pub classify: Classify,
    /// The counts that the source has.
    pub counters: PerField<Option<Counter>>,
    /// The source prints by itself, or is a log. Its defect flag is that of the second that ended.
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

    pub fn has_own_counts(&self) -> bool {
        [Field::Es, Field::Ses, Field::Uas].iter().all(|&field| self.has(field))
    }

    /// Whether its seconds can be classified by their blocks.
    pub fn has_blocks(&self) -> bool {
        self.has(Field::ErroredBlocks) && (self.has_total() || self.blocks_per_second.is_some())
    }

    pub fn shows_both(&self) -> bool {
        self.has_own_counts() && self.has_blocks()
    }

    pub fn has_blocks_in(&self, reading: &Reading) -> bool {
        reading.value(Field::ErroredBlocks).is_some()
            && (!self.has_total() || reading.total_blocks().is_some())
    }

    /// Whether no reading can do without `field`.
    pub fn needs(&self, field: Field) -> bool {
        self.has(field)
            && match self.classify {
                _ if field == Field::Elapsed => true,
                Classify::Blocks => !field.is_radios_own(),
                Classify::Radio => field.is_radios_own() && !self.has_blocks(),
            }
    }

    pub fn has_elapsed(&self) -> bool {
        self.has(Field::Elapsed) || self.needs(Field::Available)
    }

    pub fn has_total(&self) -> bool {
        self.has(Field::TotalBlocks) || self.has(Field::GoodBlocks)
    }

    /// Whether the radio keeps any of its counts in this way.
    pub fn has_any(&self, counter: Counter) -> bool {
        Field::ALL.iter().any(|&field| self.counters[field] == Some(counter))
    }

    /// Whether each reading is exactly one second.
    pub fn line_a_second(&self) -> bool {
        self.prints && self.counters[Field::ErroredBlocks] == Some(Counter::PerReading)
    }

    /// Whether BBER can be judged.
    pub fn counts_blocks(&self) -> bool {
        self.has_blocks()
            || self.has(Field::Bbe) && (!self.blocks_stated() || self.blocks_per_second.is_some())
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
