//! Writing bookings, each batch whole or not at all.

use std::{ops::Range, sync::Arc};

use rusqlite::{Connection, Result, params};

use super::{Configured, Error, Journal, Leap, Store, Table, changes, levels::LevelRows, rows};
use crate::{
    ledger::{Extent, Maintenance, Terms, Window},
    levels::History,
    timeline::{Calendar, DirectionId, MonthId, Second},
};

pub struct Batch {
    /// Tells this batch from the one before. A commit can fail and yet last, so a batch that is
    /// tried again must not be added twice.
    pub id: u64,
    pub calendar: Calendar,
    pub leap: Option<Leap>,
    pub updates: Vec<Update>,
}

/// What has changed for one direction.
pub struct Update {
    pub id: DirectionId,
    /// For months that are new to the store.
    pub terms: Arc<Terms>,
    /// The months whose terms may have changed.
    pub revised_terms: Vec<(MonthId, Arc<Terms>)>,
    pub maintenance: Arc<[Maintenance]>,
    pub extent: Extent,
    /// The meter's state once all of `journal` was booked.
    pub checkpoint: Option<Box<str>>,
    pub journal: Journal,
    /// Readings that the store does not have yet.
    pub levels: History,
    /// Windows that were declared afterwards. Writing fills in their counts so far.
    pub uncounted: Vec<Window>,
    /// It has been configured since the last update.
    pub configured: Option<Configured>,
}

impl Update {
    /// A direction's past, from nothing that could be resumed.
    pub fn of_history(
        id: DirectionId,
        terms: Arc<Terms>,
        time: Range<Second>,
        journal: Journal,
    ) -> Self {
        let (revised_terms, maintenance, checkpoint, levels, uncounted) = Default::default();
        let extent = Extent::final_until(time.end, Some(time.start));
        Self {
            id,
            terms,
            revised_terms,
            maintenance,
            extent,
            checkpoint,
            journal,
            levels,
            uncounted,
            configured: None,
        }
    }
}

impl Store {
    pub fn write(&self, batch: &mut Batch) -> std::result::Result<(), Error> {
        // SQLite would go on writing to a file that has been deleted.
        if !self.path.exists() {
            return Err(Error::Missing(self.path.clone()));
        }
        self.transact(|db| {
            // Written first, so that the transaction holds the write lock before it reads.
            rows::set_meta(db, "calendar", &batch.calendar)?;
            let new = rows::meta(db, "batch")? != Some(batch.id);
            rows::set_meta(db, "batch", &batch.id)?;
            rows::set_meta(db, "leap", &batch.leap)?;
            for update in &mut batch.updates {
                let id = write_direction(db, update)?;
                if let Some(configured) = &update.configured {
                    changes::note_configuration(db, id, configured, &update.terms.method)?;
                }
                if new {
                    write_bookings(db, id, update, &batch.calendar)?;
                    LevelRows { db, direction: id }.add(&update.levels)?;
                }
                for window in &mut update.uncounted {
                    Table::Booked.of(db, id).count_window(window)?;
                }
            }
            Ok(())
        })
    }
}

fn write_direction(db: &Connection, update: &Update) -> Result<i64> {
    let mut upsert = db.prepare_cached(
        "INSERT INTO directions (link, name, monitored_since, booked_until, maintenance, checkpoint, final_until)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
         ON CONFLICT DO UPDATE SET monitored_since = ?3, booked_until = ?4, maintenance = ?5, checkpoint = ?6,
             final_until = ?7
         RETURNING id",
    )?;
    let Update {
        id: DirectionId { link, direction },
        extent: Extent { monitored_since, booked_until, final_until },
        checkpoint,
        ..
    } = update;
    let maintenance = rows::to_json(&update.maintenance)?;
    upsert.query_row(
        params![
            link,
            direction,
            monitored_since,
            booked_until,
            maintenance,
            checkpoint,
            final_until
        ],
        |row| row.get(0),
    )
}

fn write_bookings(db: &Connection, id: i64, update: &Update, calendar: &Calendar) -> Result<()> {
    let terms = rows::to_json(&update.terms)?;
    for (&month, change) in &update.journal.months {
        rows::add_to_month(db, id, month, &terms, **change)?;
    }
    for (month, terms) in &update.revised_terms {
        let mut set_terms =
            db.prepare_cached("UPDATE months SET terms = ? WHERE month = ? AND direction = ?")?;
        set_terms.execute(params![rows::to_json(terms)?, month.to_string(), id])?;
    }
    let (booked, evidence) = (Table::Booked.of(db, id), Table::Evidence.of(db, id));
    update.journal.evidence.iter().try_for_each(|&span| evidence.put(span, calendar))?;
    update.journal.spans.iter().try_for_each(|&span| booked.put(span, calendar))
}
