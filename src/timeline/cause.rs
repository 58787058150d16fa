//! Why time was not measured, or its counts are in doubt.

use serde::{Deserialize, Serialize};

/// The cause of a gap or a doubt. Its name is in the store and in JSON, so it never changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    #[default]
    NoReading,
    Unreachable,
    Refused,
    Unusable,
    NotCounting,
    Frozen,
    Reset,
    BlocksMissing,
    IntervalTurn,
    MonthEnd,
    Clock,
    Stopped,
    NewSource,
    Defect,
    Ceiling,
    OtherDirection,
    RadioCountsMore,
    MaintenanceEdge,
    PeriodEdge,
    SeveralHops,
}

impl Cause {
    pub const ALL: [Self; 20] = [
        Self::NoReading,
        Self::Unreachable,
        Self::Refused,
        Self::Unusable,
        Self::NotCounting,
        Self::Frozen,
        Self::Reset,
        Self::BlocksMissing,
        Self::IntervalTurn,
        Self::MonthEnd,
        Self::Clock,
        Self::Stopped,
        Self::NewSource,
        Self::Defect,
        Self::Ceiling,
        Self::OtherDirection,
        Self::RadioCountsMore,
        Self::MaintenanceEdge,
        Self::PeriodEdge,
        Self::SeveralHops,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::NoReading => "no_reading",
            Self::Unreachable => "unreachable",
            Self::Refused => "refused",
            Self::Unusable => "unusable",
            Self::NotCounting => "not_counting",
            Self::Frozen => "frozen",
            Self::Reset => "reset",
            Self::BlocksMissing => "blocks_missing",
            Self::IntervalTurn => "interval_turn",
            Self::MonthEnd => "month_end",
            Self::Clock => "clock",
            Self::Stopped => "stopped",
            Self::NewSource => "new_source",
            Self::Defect => "defect",
            Self::Ceiling => "ceiling",
            Self::OtherDirection => "other_direction",
            Self::RadioCountsMore => "radio_counts_more",
            Self::MaintenanceEdge => "maintenance_edge",
            Self::PeriodEdge => "period_edge",
            Self::SeveralHops => "several_hops",
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::NoReading => "no reading",
            Self::Unreachable => "the source did not answer",
            Self::Refused => "the source refused access",
            Self::Unusable => "the source's values could not be used",
            Self::NotCounting => "the radio was not counting",
            Self::Frozen => "the source's counters stood still",
            Self::Reset => "the radio's counters were reset",
            Self::BlocksMissing => "blocks were missing between two readings",
            Self::IntervalTurn => "the radio's quarter-hour or daily counts restarted",
            Self::MonthEnd => "errors lay on an unknown side of the month's end",
            Self::Clock => "the host's clock was ahead of the radio's seconds",
            Self::Stopped => "the monitor was not running",
            Self::NewSource => "the direction was pointed at another source",
            Self::Defect => "a defect began or ended between two readings",
            Self::Ceiling => "a counter was at its ceiling",
            Self::OtherDirection => "the other direction may have been unavailable",
            Self::RadioCountsMore => "the radio counted more than its blocks show",
            Self::MaintenanceEdge => "errors lay on an unknown side of planned maintenance",
            Self::PeriodEdge => "errors lay on an unknown side of the period's start or end",
            Self::SeveralHops => "the hops do not show how their errors fell together",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|cause| cause.name() == name)
    }

    /// Itself if it says anything, and otherwise `other`.
    pub fn or(self, other: Self) -> Self {
        if self == Self::NoReading { other } else { self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cause_has_one_name() {
        for cause in Cause::ALL {
            assert_eq!(serde_json::to_value(cause).unwrap(), cause.name());
        }
    }
}
