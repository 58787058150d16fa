//! Picks each direction up where the store left it.

use std::collections::{HashMap, HashSet};

use tracing::warn;

use crate::{
    config::{self, Config},
    ledger::Books,
    meter::Lane,
    monitor::{Checkpoint, DirectionMonitor, Recent},
    store::{self, Store, StoredDirection},
    timeline::{Calendar, DirectionId, Instant},
};

pub type Restored = HashMap<DirectionId, (DirectionMonitor, Lane)>;

/// A monitor for each configured direction but those that are `running`.
pub fn restore(
    store: &Store,
    config: &Config,
    running: &HashSet<DirectionId>,
    calendar: &Calendar,
    now: Instant,
) -> Result<Restored, store::Error> {
    let stored: HashMap<DirectionId, StoredDirection> =
        store.directions()?.into_iter().map(|stored| (stored.id.clone(), stored)).collect();
    let mut restored = Restored::new();
    for (link, direction) in config.directions() {
        let id = link.id_of(direction);
        if running.contains(&id) {
            continue;
        }
        let mut books = Books::new(direction.terms.clone(), link.maintenance.clone());
        let checkpoint = match stored.get(&id) {
            None => Checkpoint::afresh(&direction.source, Lane::new(now.second())),
            Some(stored) => {
                books.monitored_since = stored.monitored_since;
                let last = calendar.month_at(stored.booked_until).id;
                for month in [last.plus(-1), last] {
                    let record = store.month(stored, calendar.month(month), &link.maintenance)?;
                    books.months.extend(record.map(|record| (month, record.into())));
                }
                checkpoint(store, stored, direction)?
            }
        };
        let (mut monitor, lane) =
            DirectionMonitor::resume(id.clone(), &direction.source, books, checkpoint, now);
        if let Some(stored) = stored.get(&id) {
            let lately = now.second() - Recent::SECONDS..stored.booked_until;
            store.spans(stored, lately, |span| monitor.accounts.recent.mark(&span))?;
        }
        restored.insert(id, (monitor, lane));
    }
    Ok(restored)
}

/// Without a checkpoint, only the time since `booked_until` is lost.
fn checkpoint(
    store: &Store,
    stored: &StoredDirection,
    direction: &config::Direction,
) -> Result<Checkpoint, store::Error> {
    match store.checkpoint(stored)?.map(|text| Checkpoint::parse(&text)) {
        Some(Some(checkpoint)) if checkpoint.lane.booked_until() == stored.booked_until => {
            return Ok(checkpoint);
        }
        Some(_) => warn!(
            link = &*stored.id.link,
            direction = &*stored.id.direction,
            "the last reading cannot be resumed from"
        ),
        None => {}
    }
    let lane = Lane::new(stored.booked_until);
    Ok(Checkpoint::afresh(
        &direction.source,
        if store.in_outage(stored)? { lane.in_outage() } else { lane },
    ))
}
