//! What a month is judged by. A finished month keeps its terms, so these types are stored.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    standard::{RateBand, Ratios, Route, SesThreshold},
    timeline::{DirectionId, Second},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub objectives: Objectives,
    pub method: Method,
    /// The least coverage with which a month can be `met`.
    pub min_coverage: f64,
}

/// A link's objectives, as the inputs that they follow from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Objectives {
    pub rate_mbps: Option<f64>,
    pub designed_before_1996: bool,
    pub route: Option<Route>,
    /// An allocation given in place of a route. `per_km` adds to it.
    pub stated_allocation: Option<f64>,
    /// Ratios given outright. They go before the allocation's.
    pub stated: Ratios,
    pub availability: Option<f64>,
    /// The length of a link that has no route.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stated_length_km: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per_km: Option<PerKm>,
    /// End-to-end figures that go before those of F.1092-1.
    #[serde(default, skip_serializing_if = "Ratios::is_empty")]
    pub stated_end_to_end: Ratios,
    /// Where the objectives come from, in the user's words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title: Option<Arc<str>>,
    /// No objective follows from it, but the likely causes of events do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frequency_ghz: Option<f64>,
}

/// The part of a stated allocation that grows with the link's length.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PerKm {
    pub allocation: f64,
    /// The link's length, or the least length that a link is judged by.
    pub judged_length_km: f64,
}

impl Objectives {
    pub fn length_km(&self) -> Option<f64> {
        self.route.map(|route| route.length_km).or(self.stated_length_km)
    }

    /// The least length that the link is judged by, where one is known.
    pub fn min_length_km(&self) -> Option<f64> {
        let raised = self.per_km.map(|part| part.judged_length_km);
        let raised = raised.filter(|&judged| Some(judged) > self.stated_length_km);
        self.route.and_then(|route| route.min_length_km).or(raised)
    }

    pub fn allocation(&self) -> Option<f64> {
        let by_length = self.per_km.map_or(0.0, |part| part.allocation * part.judged_length_km);
        let stated = self.stated_allocation.map(|fixed| fixed + by_length);
        stated.or(self.route.map(|route| route.allocation().total()))
    }

    pub fn band(&self) -> Option<RateBand> {
        self.rate_mbps.and_then(RateBand::of)
    }

    /// The figures that the allocation multiplies: those given, or else those of F.1092-1, Table 1.
    pub fn end_to_end(&self) -> Ratios {
        let table = self.band().map(|band| band.end_to_end(self.designed_before_1996));
        self.stated_end_to_end.or(table.unwrap_or_default())
    }

    /// Whether some objective is left for F.1092-1's table to give.
    pub fn needs_table(&self) -> bool {
        self.allocation().is_some() && !self.stated.or(self.stated_end_to_end).is_whole()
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
    /// The source does not count its blocks, so BBER divides by `blocks_per_second`.
    #[serde(default)]
    pub blocks_stated: bool,
    /// The source shows both the radio's own ES, SES and UAS and its blocks.
    pub radio_counts: bool,
    /// An agent that freezes would look like a clean link.
    pub blind_to_freezing: bool,
    /// The radio is reached other than over the hop.
    #[serde(default)]
    pub out_of_band: bool,
    /// Those that a path's direction is derived from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hops: Vec<DirectionId>,
}

impl Method {
    /// Whether it is a path's.
    pub fn is_derived(&self) -> bool {
        !self.hops.is_empty()
    }

    /// The rate that BBER divides by, where the source does not count its blocks.
    pub fn stated_block_rate(&self) -> Option<i64> {
        self.blocks_per_second.filter(|_| self.blocks_stated && self.counts_blocks)
    }
}

/// Planned maintenance, which no verdict counts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Maintenance {
    pub from: Second,
    pub to: Second,
    pub reason: String,
}
