//! Picks each direction up where the store left it.

use std::collections::{HashMap, HashSet};

use tracing::warn;

use crate::{
    config::{self, Config},
    ledger::Books,
    meter::{Lane, Reader},
    monitor::{Checkpoint, DirectionMonitor, Names, Recent},
    store::{self, Kept, Store},
    timeline::{Calendar, Instant},
};

pub type Restored = HashMap<Names, (DirectionMonitor, Lane)>;

/// A monitor for each configured direction but those that are `running`.
pub fn restore(
    store: &Store,
    config: &Config,
    running: &HashSet<Names>,
    calendar: &Calendar,
    now: Instant,
) -> Result<Restored, store::Error> {
    let kept: HashMap<Names, Kept> = store
        .directions()?
        .into_iter()
        .map(|kept| ([kept.link.clone(), kept.name.clone()], kept))
        .collect();
    let mut restored = Restored::new();
    for (link, direction) in config.directions() {
        let names = [link.name.clone(), direction.name.clone()];
        if running.contains(&names) {
            continue;
        }
        let mut books = Books::new(direction.terms.clone(), link.maintenance.clone());
        let checkpoint = match kept.get(&names) {
            None => afresh(direction, Lane::new(now.second(), false)),
            Some(kept) => {
                books.monitored_since = kept.monitored_since;
                let last = calendar.month_at(kept.booked_until).id;
                for id in [last.plus(-1), last] {
                    let record = store.month(kept, calendar.month(id), &link.maintenance)?;
                    books.months.extend(record.map(|record| (id, record.into())));
                }
                checkpoint(store, kept, direction)?
            }
        };
        let (mut monitor, lane) =
            DirectionMonitor::resume(names.clone(), &direction.source, books, checkpoint, now);
        if let Some(kept) = kept.get(&names) {
            let lately = now.second() - Recent::SECONDS..kept.booked_until;
            store.spans(kept, lately, |span| monitor.accounts.recent.mark(&span))?;
        }
        restored.insert(names, (monitor, lane));
    }
    Ok(restored)
}

/// Without a checkpoint, only the time since `booked_until` is lost.
fn checkpoint(
    store: &Store,
    kept: &Kept,
    direction: &config::Direction,
) -> Result<Checkpoint, store::Error> {
    match store.checkpoint(kept)?.map(|text| serde_json::from_str::<Checkpoint>(&text)) {
        Some(Ok(checkpoint)) if checkpoint.lane.booked_until() == kept.booked_until => {
            return Ok(checkpoint);
        }
        Some(_) => warn!(
            link = &*kept.link,
            direction = &*kept.name,
            "the last reading cannot be resumed from"
        ),
        None => {}
    }
    Ok(afresh(direction, Lane::new(kept.booked_until, store.in_outage(kept)?)))
}

fn afresh(direction: &config::Direction, lane: Lane) -> Checkpoint {
    let reader = Reader::new(&direction.source.setup, lane.fed_until());
    Checkpoint { identity: direction.source.identity, setup: direction.source.setup, reader, lane }
}
