//! What the store keeps of a running direction, so that the next run goes on where this one was.
//!
//! The meter and the lane are stored field by field. The stores among the tests' fixtures hold a
//! checkpoint of each version, so a change that old ones cannot be read after fails a test.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::backlog::Wait;
use crate::{
    meter::{Lane, Meter, Setup, format1},
    source::Source,
};

const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub struct Checkpoint<M = Meter, L = Lane> {
    version: u32,
    /// Of the source that `meter` was reading.
    pub(super) identity: u64,
    pub(super) setup: Setup,
    pub(super) meter: M,
    pub lane: L,
    /// For how long last month's final readings have been asked for.
    pub(super) seconds_overdue: i64,
    /// Errors that came next were to wait for a later commit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) wait: Option<Wait>,
}

impl<M, L> Checkpoint<M, L> {
    pub(super) fn new(source: &Source, meter: M, lane: L, seconds_overdue: i64) -> Self {
        let (identity, setup) = (source.identity, source.setup);
        Self { version: VERSION, identity, setup, meter, lane, seconds_overdue, wait: None }
    }
}

impl Checkpoint {
    /// One that has read nothing, and goes on where `lane` ends.
    pub fn afresh(source: &Source, lane: Lane) -> Self {
        Self::new(source, Meter::new(&source.setup, lane.fed_until()), lane, 0)
    }

    pub fn parse(text: &str) -> Option<Self> {
        if let Ok(checkpoint @ Self { version: VERSION, .. }) = serde_json::from_str(text) {
            return Some(checkpoint);
        }
        let old: Value = serde_json::from_str(text).ok()?;
        let setup = Setup::deserialize(&old["setup"]).ok()?;
        let (identity, (meter, lane)) = (old["identity"].as_u64()?, format1::resume(&old, &setup)?);
        Some(Self {
            version: VERSION,
            identity,
            setup,
            meter,
            lane,
            seconds_overdue: 0,
            wait: None,
        })
    }
}
