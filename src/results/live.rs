//! What a running daemon knows beyond its store.

use std::{path::PathBuf, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{
    config::Reports,
    monitor::DirectionStatus,
    timeline::{Calendar, Month, MonthChoice, Second},
};

pub struct Live {
    pub now: Second,
    pub calendar: Calendar,
    pub state_dir: PathBuf,
    pub health: Health,
    pub reports: Arc<Reports>,
    /// Those of one link are side by side.
    pub directions: Vec<DirectionStatus>,
}

impl Live {
    /// The running month, unless another is chosen.
    pub fn month(&self, choice: Option<MonthChoice>) -> Month {
        let running = self.running_month();
        choice.map_or(running, |choice| self.calendar.month(choice.id(running.id)))
    }

    /// A month runs until the first direction has booked all of it.
    pub fn running_month(&self) -> Month {
        self.calendar.month_at(
            self.directions
                .iter()
                .map(|status| status.extent.booked_until)
                .max()
                .unwrap_or(self.now),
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
