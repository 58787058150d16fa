//! What a month is judged by. A finished month keeps its terms, so these types are stored.

use serde::{Deserialize, Serialize};

use crate::{
    standard::{RateBand, Ratios, Route, SesThreshold},
    timeline::Second,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub objectives: Objectives,
    pub method: Method,
    /// The least coverage with which a month can be `met`.
    pub min_coverage: f64,
}

/// A link's objectives, as the inputs that they follow from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Objectives {
    pub rate_mbps: Option<f64>,
    pub designed_before_1996: bool,
    pub route: Option<Route>,
    /// An allocation given in place of a route.
    pub stated_allocation: Option<f64>,
    /// Ratios given outright. They go before the allocation's.
    pub stated: Ratios,
    pub availability: Option<f64>,
}

impl Objectives {
    pub fn allocation(&self) -> Option<f64> {
        self.stated_allocation.or(self.route.map(|route| route.allocation().total()))
    }

    pub fn band(&self) -> Option<RateBand> {
        self.rate_mbps.and_then(RateBand::of)
    }

    /// The figures of F.1092-1, Table 1, before they are allocated.
    pub fn end_to_end(&self) -> Ratios {
        self.band().map(|band| band.end_to_end(self.designed_before_1996)).unwrap_or_default()
    }

    pub fn ratios(&self) -> Ratios {
        self.stated
            .or(self.allocation().map(|share| self.end_to_end().times(share)).unwrap_or_default())
    }
}

/// How a direction's seconds are counted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Method {
    /// `None` for a log.
    pub profile: Option<String>,
    /// Where the counts come from, without secrets.
    pub source: String,
    pub classified_by_radio: bool,
    /// As the user stated it.
    pub blocks_per_second: Option<i64>,
    pub ses_threshold_blocks: SesThreshold,
    pub joined: bool,
    /// There are blocks to judge BBER by.
    pub counts_blocks: bool,
    /// The radio's own ES, SES and UAS are kept beside ours.
    pub radio_counts: bool,
    /// An agent that freezes would look like a clean link.
    pub blind_to_freezing: bool,
}

/// Planned maintenance, which no verdict counts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Maintenance {
    pub from: Second,
    pub to: Second,
    pub reason: String,
}
