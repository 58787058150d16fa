//! Why time was not measured.

use serde::{Deserialize, Serialize};

/// The cause of a gap. Its name is in the store and in JSON, so it never changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    #[default]
    NoReading,
    Unreachable,
    Refused,
    Unusable,
    Frozen,
    Reset,
    BlocksMissing,
    IntervalTurn,
    MonthEnd,
    Clock,
    Stopped,
    NewSource,
}

impl Cause {
    const WORDS: [(Self, &str, &str); 12] = [
        (Self::NoReading, "no_reading", "no reading"),
        (Self::Unreachable, "unreachable", "the source did not answer"),
        (Self::Refused, "refused", "the source refused access"),
        (Self::Unusable, "unusable", "the source's values could not be used"),
        (Self::Frozen, "frozen", "the source's counters stood still"),
        (Self::Reset, "reset", "the radio's counters were reset"),
        (Self::BlocksMissing, "blocks_missing", "blocks were missing between two readings"),
        (Self::IntervalTurn, "interval_turn", "the radio's 15-minute counts restarted"),
        (Self::MonthEnd, "month_end", "errors lay on an unknown side of the month's end"),
        (Self::Clock, "clock", "the host's clock was ahead of the radio's seconds"),
        (Self::Stopped, "stopped", "the monitor was not running"),
        (Self::NewSource, "new_source", "the direction was pointed at another source"),
    ];

    pub fn name(self) -> &'static str {
        Self::WORDS[self as usize].1
    }

    pub fn in_words(self) -> &'static str {
        Self::WORDS[self as usize].2
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::WORDS.iter().find(|words| words.1 == name).map(|words| words.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cause_has_one_name() {
        for (cause, name, _) in Cause::WORDS {
            assert_eq!(cause.name(), name);
            assert_eq!(serde_json::to_value(cause).unwrap(), name);
        }
    }
}
