//! Reading what is kept.

use std::{
    ops::{ControlFlow, Range},
    sync::Arc,
};

use rusqlite::{Connection, OptionalExtension, params};

use super::{Error, Leap, Store, rows};
use crate::{
    ledger::{Episodes, Maintenance, MonthRecord, Window},
    timeline::{Calendar, Month, MonthId, Second, Span},
};

/// A direction that the store knows, whether or not it is still configured.
#[derive(Clone, Debug)]
pub struct Kept {
    pub(super) id: i64,
    pub link: Arc<str>,
    pub name: Arc<str>,
    pub monitored_since: Option<Second>,
    pub booked_until: Second,
    /// Before this, only the months' counts are left.
    pub pruned_before: Second,
    /// As last configured.
    pub maintenance: Arc<[Maintenance]>,
}

pub(super) fn directions(db: &Connection) -> rusqlite::Result<Vec<Kept>> {
    let mut select = db.prepare_cached(
        "SELECT id, link, name, monitored_since, booked_until, pruned_before, maintenance FROM directions ORDER BY id",
    )?;
    let kept = select.query_map([], |row| {
        Ok(Kept {
            id: row.get(0)?,
            link: row.get(1)?,
            name: row.get(2)?,
            monitored_since: row.get(3)?,
            booked_until: row.get(4)?,
            pruned_before: row.get(5)?,
            maintenance: rows::from_json(row.get_ref(6)?.as_str()?)?,
        })
    })?;
    kept.collect()
}

/// The windows of `month`, with what the spans hold for each.
pub(super) fn counted_windows(
    db: &Connection,
    kept: &Kept,
    month: Month,
    planned: &[Maintenance],
) -> rusqlite::Result<Vec<Window>> {
    let mut windows = Window::of(month, planned);
    windows.iter_mut().try_for_each(|window| rows::count_window(db, kept.id, window))?;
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

    pub fn directions(&self) -> Result<Vec<Kept>, Error> {
        self.transact(directions)
    }

    pub fn checkpoint(&self, kept: &Kept) -> Result<Option<String>, Error> {
        self.transact(|db| {
            db.prepare_cached("SELECT checkpoint FROM directions WHERE id = ?")?
                .query_row([kept.id], |row| row.get(0))
        })
    }

    /// The months that are kept of a direction, newest first.
    pub fn months(&self, kept: &Kept) -> Result<Vec<MonthId>, Error> {
        self.transact(|db| {
            let mut select = db.prepare_cached(
                "SELECT json_quote(month) FROM months WHERE direction = ? ORDER BY month DESC",
            )?;
            let months =
                select.query_map([kept.id], |row| rows::from_json(row.get_ref(0)?.as_str()?))?;
            months.collect()
        })
    }

    /// A month with `planned` maintenance. One that is pruned has the windows that it had then.
    pub fn month(
        &self,
        kept: &Kept,
        month: Month,
        planned: &[Maintenance],
    ) -> Result<Option<MonthRecord>, Error> {
        self.transact(|db| {
            let sql = format!(
                "SELECT terms, maintenance, {} FROM months WHERE month = ? AND direction = ?",
                rows::COUNTS
            );
            let mut select = db.prepare_cached(&sql)?;
            let record = select.query_row(params![month.id.to_string(), kept.id], |row| {
                let windows = match row.get_ref(1)?.as_str_or_null()? {
                    Some(frozen) => rows::from_json(frozen)?,
                    None => counted_windows(db, kept, month, planned)?,
                };
                let terms = rows::from_json(row.get_ref(0)?.as_str()?)?;
                Ok(MonthRecord { month, terms, counts: rows::counts(row, 2)?, windows })
            });
            record.optional()
        })
    }

    pub fn episodes(&self, kept: &Kept, month: Month) -> Result<Episodes, Error> {
        let mut episodes = Episodes::default();
        self.transact(|db| {
            rows::outages_and_gaps(db, kept.id, month.start..month.end, |span| episodes.add(&span))
        })?;
        Ok(episodes)
    }

    /// Visits the parts of spans that lie in `range`, oldest first.
    pub fn spans(
        &self,
        kept: &Kept,
        range: Range<Second>,
        visit: impl FnMut(Span),
    ) -> Result<(), Error> {
        self.transact(|db| rows::spans(db, kept.id, range, visit))
    }

    /// Visits the spans that start before `before`, newest first.
    pub fn spans_before(
        &self,
        kept: &Kept,
        before: Second,
        visit: impl FnMut(Span) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.transact(|db| rows::spans_before(db, kept.id, before, visit))
    }

    /// Whether the last second that was measured was unavailable.
    pub fn in_outage(&self, kept: &Kept) -> Result<bool, Error> {
        let mut in_outage = false;
        self.spans_before(kept, Second::MAX, |span| {
            in_outage = span.counts.unavailable > 0;
            if span.is_unmeasured() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(in_outage)
    }
}
