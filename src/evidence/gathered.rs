//! What a replayed direction has in one month or period.

use std::sync::Arc;

use crate::{
    events::{Bursts, Hop},
    ledger::{Episodes, Extent, Maintenance, MonthRecord, Terms},
    levels::Ends,
    results::{Event, Map, MonthResult},
    timeline::{Calendar, DirectionId, Month, Span},
};

pub struct Gathered {
    pub record: MonthRecord,
    episodes: Episodes,
    bursts: Bursts,
    map: Option<Map>,
}

impl Gathered {
    pub fn new(time: Month, terms: Arc<Terms>, planned: &[Maintenance]) -> Self {
        Self {
            record: MonthRecord::empty(time, terms, planned),
            episodes: Episodes::default(),
            bursts: Bursts::new(time.start..time.end, planned),
            map: Map::of(time.start..time.end),
        }
    }

    /// Takes booked spans in order of time.
    pub fn add(&mut self, span: Span) {
        let Month { start, end, .. } = self.record.month;
        self.record.add_part_of(span);
        span.in_period(start..end).iter().for_each(|part| self.episodes.add(part));
        self.bursts.add(&span);
        self.map.iter_mut().for_each(|map| map.add(span));
    }

    pub fn result(
        self,
        id: DirectionId,
        extent: Extent,
        ends: Ends,
        calendar: &Calendar,
    ) -> MonthResult {
        let Self { record, episodes, bursts, map } = self;
        let objectives = &record.terms.objectives;
        let hop = Hop {
            own: ends.receiver,
            other: ends.transmitter,
            frequency_ghz: objectives.frequency_ghz,
            length_km: objectives.length_km(),
        };
        MonthResult {
            event_list: bursts.finish().iter().map(|burst| Event::new(burst, &hop)).collect(),
            sunk_level: ends.sunk(extent.booked_until.min(record.month.end)),
            map,
            ..MonthResult::new(id, &record, extent, Some(episodes), calendar)
        }
    }
}
