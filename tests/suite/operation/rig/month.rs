//! One direction's month as `report` and the API give it, and holding it against the truth.

use std::process::Command;

use jiff::Timestamp;
use serde::Deserialize;

use crate::support::{Daemon, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub struct Counts {
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    #[serde(alias = "uas", default)]
    pub unavailable_seconds: i64,
    #[serde(default)]
    pub outages: i64,
}

impl Counts {
    pub const NONE: Self = Self { es: 0, ses: 0, bbe: 0, unavailable_seconds: 0, outages: 0 };
}

#[derive(Debug, Deserialize)]
pub struct Month {
    pub link: String,
    pub timezone: String,
    pub month_start: Timestamp,
    pub monitored_since: Option<Timestamp>,
    pub until: Timestamp,
    pub finished: bool,
    pub available_seconds: i64,
    #[serde(flatten)]
    pub counts: Counts,
    pub doubtful: Counts,
    pub sesr: Judgement,
}

#[derive(Debug, Deserialize)]
pub struct Judgement {
    pub verdict: String,
}

impl Month {
    /// The running month, from the daemon's memory.
    pub fn live(daemon: &Daemon) -> Vec<Self> {
        serde_json::from_value(daemon.results().into()).unwrap()
    }

    /// What a `report` command finds in the store.
    #[track_caller]
    pub fn reported(report: &mut Command) -> Vec<Self> {
        serde_json::from_value(json(report)["results"].take()).unwrap()
    }

    pub fn measured(&self) -> i64 {
        self.available_seconds + self.counts.unavailable_seconds
    }

    /// The unmeasured seconds since monitoring began.
    pub fn gaps(&self) -> i64 {
        let since = self.monitored_since.unwrap_or(self.until).max(self.month_start);
        self.until.duration_since(since).as_secs() - self.measured()
    }

    /// No count exceeds the truth, and what is short of it is doubtful or unmeasured.
    #[track_caller]
    pub fn assert_accounts_for(&self, truth: Counts) {
        const MOST_BBE_A_SECOND: i64 = 299;
        let (counts, doubtful, gaps) = (self.counts, self.doubtful, self.gaps());
        assert!(gaps >= 0, "a second was counted twice: {self:#?}");
        for (what, count, unknown, truth) in [
            ("ES", counts.es, doubtful.es + gaps, truth.es),
            ("SES", counts.ses, doubtful.ses + gaps, truth.ses),
            ("BBE", counts.bbe, doubtful.bbe + gaps * MOST_BBE_A_SECOND, truth.bbe),
            (
                "UAS",
                counts.unavailable_seconds,
                doubtful.unavailable_seconds + gaps,
                truth.unavailable_seconds,
            ),
            ("outages", counts.outages, doubtful.unavailable_seconds + gaps, truth.outages),
        ] {
            assert!((count..=count + unknown).contains(&truth), "{truth} {what}: {self:#?}");
        }
    }

    /// Every second was measured. Even so, a poll that a busy host makes late leaves doubt.
    #[track_caller]
    pub fn assert_whole(&self, truth: Counts) {
        assert_eq!(self.gaps(), 0, "{self:#?}");
        self.assert_accounts_for(truth);
    }
}
