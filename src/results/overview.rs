//! Every link of a running daemon, worst first. Its JSON is what `status` reads.

use std::{cmp::Reverse, collections::HashMap, sync::Arc};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    Health, Live, Rank,
    stored::{Archive, JudgedBy},
};
use crate::{
    ledger::{Assessment, Judgement, Parameter},
    levels::Quantity,
    monitor::DirectionStatus,
    standard::State,
    store::Error,
    timeline::{DirectionId, MonthId, Second, Tags},
};

#[derive(Serialize, Deserialize)]
pub struct Overview {
    pub version: String,
    pub month: MonthId,
    /// The month is over, so the state now has no part in the order.
    #[serde(default)]
    pub finished: bool,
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
        Self::of_month(&status.id, &status.assess(&status.month), Some(status))
    }

    /// `status` is `None` for a direction that is no longer polled.
    fn of_month(id: &DirectionId, month: &Assessment, status: Option<&DirectionStatus>) -> Self {
        let [esr, sesr, bber, availability] =
            Parameter::ALL.map(|parameter| month.judgement(parameter));
        let source = status.map(|status| status.source.clone()).unwrap_or_default();
        Self {
            direction: id.direction.clone(),
            available: status.and_then(|status| status.state).map(|it| it == State::Available),
            source_up: source.up,
            last_reading: source.last_reading.map(Second::timestamp),
            last_error: source.last_error.map(|error| error.message),
            receive_level_dbm: source.levels.db(Quantity::Receive),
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
}

impl LinkRow {
    /// Of the month alone.
    pub fn month_rank(&self) -> Rank {
        Rank::of_link(self.directions.iter().map(|row| Rank::of(&row.judgements())))
    }

    /// With the state now.
    pub fn rank(&self) -> Rank {
        Rank {
            down_now: self.directions.iter().any(|row| row.available == Some(false)),
            source_down: self.directions.iter().any(|row| !row.source_up),
            ..self.month_rank()
        }
    }

    /// That of its worse direction.
    pub fn state(&self) -> &'static str {
        let badness = |row: &&DirectionRow| {
            (row.available == Some(false), !row.source_up, row.available.is_none())
        };
        self.directions.iter().max_by_key(badness).map_or("settling", DirectionRow::state)
    }
}

impl Overview {
    /// The running month, which needs no store.
    pub fn new(live: &Live) -> Self {
        let links =
            live.directions.chunk_by(|a, b| a.id.link == b.id.link).map(|directions| LinkRow {
                link: directions[0].id.link.clone(),
                tags: directions[0].tags.clone(),
                directions: directions.iter().map(DirectionRow::new).collect(),
            });
        let mut links: Vec<_> = links.collect();
        links.sort_by_cached_key(|link| Reverse(link.rank()));
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            month: live.running_month().id,
            finished: false,
            healthy: live.health,
            links,
        }
    }

    /// Another month, with the links that were monitored in it.
    pub fn of_month(live: &Live, archive: &Archive, month: MonthId) -> Result<Self, Error> {
        let polled: HashMap<_, _> = live.directions.iter().map(|it| (&it.id, it)).collect();
        let (mut places, mut links) = (HashMap::new(), Vec::<LinkRow>::new());
        let bounds = archive.calendar.month(month);
        for subject in &archive.subjects {
            let Some(record) = archive.record(subject, bounds, JudgedBy::OwnObjectives)? else {
                continue;
            };
            let (id, assessed) = (&subject.id, Assessment::of(&record, subject.extent));
            let place = *places.entry(&id.link).or_insert(links.len());
            if place == links.len() {
                let (link, tags) = (id.link.clone(), subject.tags.clone());
                links.push(LinkRow { link, tags, directions: Vec::new() });
            }
            let row = DirectionRow::of_month(id, &assessed, polled.get(id).copied());
            links[place].directions.push(row);
        }
        links.sort_by_cached_key(|link| Reverse(link.month_rank()));
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").into(),
            month,
            finished: month < live.running_month().id,
            healthy: live.health,
            links,
        })
    }
}
