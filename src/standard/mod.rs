//! What the Recommendations say, and nothing of this project's own.

mod availability;
mod bringing_into_service;
mod objectives;
mod second;

pub use availability::{State, TEN_SECONDS, TenSecondRule};
pub use bringing_into_service::{Band, TestFactors, TestLimits};
pub use objectives::{CountryRole, Path, RateBand, Ratios, Route, Section};
pub use second::{Class, MAX_BLOCKS_PER_SECOND, Observation, SesThreshold};
