//! Reading what is kept.

use std::{
    ops::{ControlFlow, Range},
    sync::Arc,
};

use rusqlite::{Connection, OptionalExtension, params};

use super::{Error, Leap, Store, rows};
use crate::{
    ledger::{Episodes, Maintenance, MonthRecord, Window},
    timeline::{Calendar, DirectionId, Month, MonthId, Second, Span},
};

/// A direction that the store knows, whether or not it is still configured.
#[derive(Clone, Debug)]
pub struct StoredDirection {
    pub(super) row_id: i64,
    pub id: DirectionId,
    pub monitored_since: Option<Second>,
    pub booked_until: Second,
    /// Before this, only the months' counts are left.
    pub pruned_before: Second,
    /// As last configured.
    pub maintenance: Arc<[Maintenance]>,
}

pub(super) fn directions(db: &Connection) -> rusqlite::Result<Vec<StoredDirection>> {
    let mut select = db.prepare_cached(
        "SELECT id, link, name, monitored_since, booked_until, pruned_before, maintenance FROM directions ORDER BY id",
    )?;
    let stored = select.query_map([], |row| {
        Ok(StoredDirection {
            row_id: row.get(0)?,
            id: DirectionId { link: row.get(1)?, direction: row.get(2)? },
            monitored_since: row.get(3)?,
            booked_until: row.get(4)?,
            pruned_before: row.get(5)?,
            maintenance: rows::from_json(row.get_ref(6)?.as_str()?)?,
        })
    })?;
    stored.collect()
}

/// The windows of `month`, with what the spans hold for each.
pub(super) fn counted_windows(
    db: &Connection,
    stored: &StoredDirection,
    month: Month,
    planned: &[Maintenance],
) -> rusqlite::Result<Vec<Window>> {
    let mut windows = Window::of(month, planned);
    windows.iter_mut().try_for_each(|window| rows::count_window(db, stored.row_id, window))?;
    Ok(windows)
}

impl Store {
    /// `None` until something is written.
    pub fn calendar(&self) -> Result<Option<Calendar>, Error> {
        self.transact(|db| rows::meta(db, "calendar"))
    }

    pub fn leap(&self) -> Result<Option<Leap>, Error> {
        self.transact(|db| Ok(rows::meta(db, "leap")?.flatten()))
    }

    pub fn directions(&self) -> Result<Vec<StoredDirection>, Error> {
        self.transact(directions)
    }

    pub fn checkpoint(&self, stored: &StoredDirection) -> Result<Option<String>, Error> {
        self.transact(|db| {
            db.prepare_cached("SELECT checkpoint FROM directions WHERE id = ?")?
                .query_row([stored.row_id], |row| row.get(0))
        })
    }

    /// The months that are kept of a direction, newest first.
    pub fn months(&self, stored: &StoredDirection) -> Result<Vec<MonthId>, Error> {
        self.transact(|db| {
            let mut select = db.prepare_cached(
                "SELECT json_quote(month) FROM months WHERE direction = ? ORDER BY month DESC",
            )?;
            let months = select
                .query_map([stored.row_id], |row| rows::from_json(row.get_ref(0)?.as_str()?))?;
            months.collect()
        })
    }

    /// A month with `planned` maintenance. One that is pruned has the windows that it had then.
    pub fn month(
        &self,
        stored: &StoredDirection,
        month: Month,
        planned: &[Maintenance],
    ) -> Result<Option<MonthRecord>, Error> {
        self.transact(|db| {
            let sql = format!(
                "SELECT terms, maintenance, {} FROM months WHERE month = ? AND direction = ?",
                rows::COUNTS
            );
            let mut select = db.prepare_cached(&sql)?;
            let record = select.query_row(params![month.id.to_string(), stored.row_id], |row| {
                let windows = match row.get_ref(1)?.as_str_or_null()? {
                    Some(frozen) => rows::from_json(frozen)?,
                    None => counted_windows(db, stored, month, planned)?,
                };
                let terms = rows::from_json(row.get_ref(0)?.as_str()?)?;
                Ok(MonthRecord { month, terms, counts: rows::counts(row, 2)?, windows })
            });
            record.optional()
        })
    }

    pub fn episodes(&self, stored: &StoredDirection, month: Month) -> Result<Episodes, Error> {
        let mut episodes = Episodes::default();
        self.transact(|db| {
            rows::outages_and_gaps(db, stored.row_id, month.start..month.end, |span| {
                episodes.add(&span)
            })
        })?;
        Ok(episodes)
    }

    /// Visits the parts of spans that lie in `range`, oldest first.
    pub fn spans(
        &self,
        stored: &StoredDirection,
        range: Range<Second>,
        visit: impl FnMut(Span),
    ) -> Result<(), Error> {
        self.transact(|db| rows::spans(db, stored.row_id, range, visit))
    }

    /// Visits the spans that start before `before`, newest first.
    pub fn spans_before(
        &self,
        stored: &StoredDirection,
        before: Second,
        visit: impl FnMut(Span) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.transact(|db| rows::spans_before(db, stored.row_id, before, visit))
    }

    /// Whether the last second that was measured was unavailable.
    pub fn in_outage(&self, stored: &StoredDirection) -> Result<bool, Error> {
        let mut in_outage = false;
        self.spans_before(stored, Second::MAX, |span| {
            in_outage = span.counts.unavailable > 0;
            if span.is_unmeasured() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(in_outage)
    }
}
