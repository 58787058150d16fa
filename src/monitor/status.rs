//! How a running direction stands, for the pages and the metrics.

use std::sync::Arc;

use crate::{
    ledger::{Assessment, Extent, Maintenance, MonthRecord},
    levels::Levels,
    standard::State,
    timeline::{Counts, DirectionId, Second, Tags},
};

pub struct DirectionStatus {
    pub id: DirectionId,
    pub tags: Arc<Tags>,
    /// The month that is being booked.
    pub month: MonthRecord,
    pub previous_month: Option<MonthRecord>,
    pub maintenance: Arc<[Maintenance]>,
    pub extent: Extent,
    pub state: Option<State>,
    /// Since the process began.
    pub totals: Counts,
    pub unmeasured_total: i64,
    pub source: SourceStatus,
}

impl DirectionStatus {
    pub fn assess(&self, record: &MonthRecord) -> Assessment {
        Assessment::of(record, self.extent)
    }
}

#[derive(Clone, Debug, Default)]
pub struct SourceStatus {
    pub up: bool,
    pub last_reading: Option<Second>,
    pub levels: Levels,
    pub errors: FailedReads,
    pub last_error: Option<LastError>,
}

/// Since the process began, by cause.
#[derive(Clone, Copy, Debug, Default)]
pub struct FailedReads {
    pub refused: u64,
    pub unreachable: u64,
    pub unusable: u64,
}

#[derive(Clone, Debug)]
pub struct LastError {
    pub at: Second,
    pub message: Arc<str>,
}
