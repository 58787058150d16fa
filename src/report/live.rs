//! What a running daemon knows beyond its store.

use std::{path::PathBuf, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{
    ledger::{Assessment, Maintenance, MonthRecord},
    standard::State,
    timeline::{Calendar, Counts, Month, Second},
};

pub struct Live {
    pub now: Second,
    pub calendar: Calendar,
    pub state_dir: PathBuf,
    pub health: Health,
    /// Those of one link are side by side.
    pub directions: Vec<DirectionStatus>,
}

impl Live {
    /// A month runs until the first direction has booked all of it.
    pub fn running_month(&self) -> Month {
        self.calendar.month_at(
            self.directions.iter().map(|status| status.booked_until).max().unwrap_or(self.now),
        )
    }
}

/// Each is true if all is well.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Health {
    pub polling: bool,
    pub store: bool,
    pub clock: bool,
    pub last_reload: bool,
}

impl Health {
    pub fn problems(self) -> Vec<&'static str> {
        let problems = [
            (self.polling, "Polling has stalled."),
            (
                self.store,
                "The store is failing. Counts are kept in memory, and a restart would lose them.",
            ),
            (self.clock, "The host's clock has stepped, or is behind."),
            (self.last_reload, "The last reload failed, so the old configuration is running."),
        ];
        problems.into_iter().filter(|(well, _)| !well).map(|(_, problem)| problem).collect()
    }
}

pub struct DirectionStatus {
    pub link: Arc<str>,
    pub direction: Arc<str>,
    /// The month of `booked_until`.
    pub month: MonthRecord,
    pub previous_month: Option<MonthRecord>,
    pub maintenance: Arc<[Maintenance]>,
    pub booked_until: Second,
    pub monitored_since: Option<Second>,
    pub state: Option<State>,
    /// Since the process began.
    pub totals: Counts,
    pub unmeasured_total: i64,
    pub source: SourceStatus,
}

impl DirectionStatus {
    pub fn assess(&self, record: &MonthRecord) -> Assessment {
        Assessment::of(record, self.booked_until, self.monitored_since)
    }
}

#[derive(Clone, Debug, Default)]
pub struct SourceStatus {
    pub up: bool,
    pub last_reading: Option<Second>,
    pub receive_level_dbm: Option<f64>,
    /// Refused, unreachable and unusable.
    pub errors: [u64; 3],
    pub last_error: Option<(Second, Arc<str>)>,
}
