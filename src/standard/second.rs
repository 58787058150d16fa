//! G.826: what one second is.

use serde::{Deserialize, Serialize};

/// Far above any radio, and low enough that a month of blocks fits an `i64`.
pub const MAX_BLOCKS_PER_SECOND: i64 = 100_000_000_000;

/// How many errored blocks make a second severely errored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Option<i64>", into = "Option<i64>")]
pub enum SesThreshold {
    /// 30 % of the second's blocks.
    #[default]
    ThirtyPercent,
    /// A fixed count, such as 805 on E1.
    Blocks(i64),
}

impl SesThreshold {
    /// The fewest errored blocks that make an SES of a second with `blocks` blocks.
    pub fn of(self, blocks: i64) -> i64 {
        match self {
            Self::ThirtyPercent => ((3 * blocks + 9) / 10).max(1),
            Self::Blocks(count) => count,
        }
    }
}

impl From<Option<i64>> for SesThreshold {
    fn from(blocks: Option<i64>) -> Self {
        blocks.map_or(Self::ThirtyPercent, Self::Blocks)
    }
}

impl From<SesThreshold> for Option<i64> {
    fn from(threshold: SesThreshold) -> Self {
        match threshold {
            SesThreshold::ThirtyPercent => None,
            SesThreshold::Blocks(count) => Some(count),
        }
    }
}

/// What a receiver saw in one second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Observation {
    pub errored_blocks: i64,
    pub blocks: i64,
    /// Loss of signal, frame or lock, or AIS.
    pub defect: bool,
}

/// The class of a second. A severely errored second is an errored second too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Clean,
    Errored,
    SeverelyErrored,
}

impl Observation {
    pub fn classify(self, threshold: SesThreshold) -> Class {
        if self.defect || self.blocks == 0 || self.errored_blocks >= threshold.of(self.blocks) {
            Class::SeverelyErrored
        } else if self.errored_blocks > 0 {
            Class::Errored
        } else {
            Class::Clean
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Class::*, SesThreshold::*, *};

    #[test]
    fn classifies_on_both_sides_of_each_limit() {
        for (errored_blocks, blocks, defect, threshold, class) in [
            (0, 1000, false, ThirtyPercent, Clean),
            (1, 1000, false, ThirtyPercent, Errored),
            (299, 1000, false, ThirtyPercent, Errored),
            (300, 1000, false, ThirtyPercent, SeverelyErrored),
            (99, 333, false, ThirtyPercent, Errored),
            (100, 333, false, ThirtyPercent, SeverelyErrored),
            (804, 1000, false, Blocks(805), Errored),
            (805, 1000, false, Blocks(805), SeverelyErrored),
            (0, 1000, true, ThirtyPercent, SeverelyErrored),
            (0, 0, false, Blocks(805), SeverelyErrored),
        ] {
            let second = Observation { errored_blocks, blocks, defect };
            assert_eq!(second.classify(threshold), class, "{second:?}");
        }
    }
}
