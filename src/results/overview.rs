//! Every link of a running daemon, worst first. Its JSON is what `status` reads.

use std::{cmp::Reverse, sync::Arc};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Health, Live};
use crate::{
    ledger::{Judgement, Parameter, Verdict},
    levels::Quantity,
    monitor::DirectionStatus,
    standard::State,
    timeline::{MonthId, Second, Tags},
};

#[derive(Serialize, Deserialize)]
pub struct Overview {
    pub version: String,
    pub month: MonthId,
    pub healthy: Health,
    pub links: Vec<LinkRow>,
}

#[derive(Serialize, Deserialize)]
pub struct LinkRow {
    pub link: Arc<str>,
    /// A daemon of version 0.1 sends none.
    #[serde(default)]
    pub tags: Arc<Tags>,
    pub directions: Vec<DirectionRow>,
}

#[derive(Serialize, Deserialize)]
pub struct DirectionRow {
    pub direction: Arc<str>,
    /// `None` while it is not known.
    pub available: Option<bool>,
    pub source_up: bool,
    pub last_reading: Option<Timestamp>,
    pub last_error: Option<Arc<str>>,
    pub receive_level_dbm: Option<f64>,
    pub coverage: Option<f64>,
    pub outages: i64,
    pub esr: Judgement,
    pub sesr: Judgement,
    pub bber: Judgement,
    pub availability: Judgement,
}

impl DirectionRow {
    pub fn new(status: &DirectionStatus) -> Self {
        let month = status.assess(&status.month);
        let [esr, sesr, bber, availability] =
            Parameter::ALL.map(|parameter| month.judgement(parameter));
        Self {
            direction: status.id.direction.clone(),
            available: status.state.map(|state| state == State::Available),
            source_up: status.source.up,
            last_reading: status.source.last_reading.map(Second::timestamp),
            last_error: status.source.last_error.as_ref().map(|error| error.message.clone()),
            receive_level_dbm: status.source.levels.db(Quantity::Receive),
            coverage: month.coverage,
            outages: month.counts.outages,
            esr,
            sesr,
            bber,
            availability,
        }
    }

    pub fn judgements(&self) -> [(Parameter, Judgement); 4] {
        [
            (Parameter::Esr, self.esr),
            (Parameter::Sesr, self.sesr),
            (Parameter::Bber, self.bber),
            (Parameter::Availability, self.availability),
        ]
    }

    pub fn has(&self, verdict: Verdict) -> bool {
        self.judgements().iter().any(|(_, judgement)| judgement.verdict == Some(verdict))
    }

    /// The state now, in a word or two.
    pub fn state(&self) -> &'static str {
        match (self.available, self.source_up) {
            (Some(false), _) => "unavailable",
            (_, false) => "source down",
            (Some(true), true) => "available",
            (None, true) => "settling",
        }
    }

    /// Why the source is down, if it is.
    pub fn problem(&self) -> &str {
        self.last_error.as_deref().filter(|_| !self.source_up).unwrap_or_default()
    }

    fn badness(&self) -> impl Ord + use<> {
        let used = self
            .judgements()
            .iter()
            .filter_map(|(_, judgement)| judgement.budget_used())
            .fold(0.0, f64::max);
        let (breached, at_risk) = (self.has(Verdict::Breached), self.has(Verdict::AtRisk));
        (self.available == Some(false), breached, !self.source_up, at_risk, (1000.0 * used) as u64)
    }
}

impl Overview {
    pub fn new(live: &Live) -> Self {
        let links =
            live.directions.chunk_by(|a, b| a.id.link == b.id.link).map(|directions| LinkRow {
                link: directions[0].id.link.clone(),
                tags: directions[0].tags.clone(),
                directions: directions.iter().map(DirectionRow::new).collect(),
            });
        let mut links: Vec<_> = links.collect();
        links.sort_by_cached_key(|link| {
            Reverse(link.directions.iter().map(DirectionRow::badness).max())
        });
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            month: live.running_month().id,
            healthy: live.health,
            links,
        }
    }
}
