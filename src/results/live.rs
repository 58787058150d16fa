//! What a running daemon knows beyond its store.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{
    config::{NotFound, Selection},
    monitor::DirectionStatus,
    timeline::{Calendar, Month, Second},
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
    /// Drops the directions of the links that are not chosen.
    pub fn narrow_to(&mut self, selection: &Selection) -> Result<(), NotFound> {
        selection.narrow(&mut self.directions, |status| (&status.id.link, &status.tags))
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
