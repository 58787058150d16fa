//! What one attempt to read a source gives: a sample, or a failure.

use super::Reading;
use crate::{levels::Levels, timeline::Cause};

/// What a source read. The reading's time is on the steady clock.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    pub reading: Reading,
    pub levels: Levels,
}

/// What a reading brought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    New,
    /// The radio's counters have not moved.
    Still,
    /// It cannot follow from the readings before: garbage, or the first after a reset.
    Impossible,
}

/// Why a source gave no sample.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    /// Refused, unreachable, unusable or not counting.
    pub cause: Cause,
    pub message: String,
}

impl Failure {
    pub fn unreachable(message: impl Into<String>) -> Self {
        Self { cause: Cause::Unreachable, message: message.into() }
    }

    pub fn refused(message: impl Into<String>) -> Self {
        Self { cause: Cause::Refused, message: message.into() }
    }

    /// The radio answers, but says itself that its counts mean nothing.
    pub fn not_counting(message: impl Into<String>) -> Self {
        Self { cause: Cause::NotCounting, message: message.into() }
    }

    /// For a sample that the meter found impossible.
    pub fn impossible() -> Self {
        Self::unusable(
            "the counters moved as they cannot: garbage, a reset, or a wrong `blocks_per_second`",
        )
    }

    pub fn unusable(message: impl Into<String>) -> Self {
        Self { cause: Cause::Unusable, message: message.into() }
    }
}
