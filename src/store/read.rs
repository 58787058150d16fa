//! Reading what is kept.

use std::{
    ops::{ControlFlow, Range},
    sync::Arc,
};

use rusqlite::{Connection, OptionalExtension, Row, params};

use super::{Error, Leap, Store, Table, rows};
use crate::{
    ledger::{Episodes, Maintenance, MonthRecord, Window},
    timeline::{Calendar, DirectionId, Month, MonthId, Second, Span, Tags},
};

/// A direction that the store knows, whether or not it is still configured.
#[derive(Clone, Debug)]
pub struct StoredDirection {
    pub(super) row_id: i64,
    pub id: DirectionId,
    pub monitored_since: Option<Second>,
    pub booked_until: Second,
    pub final_until: Second,
    /// Before this, only the months' counts are left.
    pub pruned_before: Second,
    /// As last configured.
    pub maintenance: Arc<[Maintenance]>,
    pub tags: Arc<Tags>,
    pub source: Option<String>,
}

const SELECT_DIRECTIONS: &str =
    "SELECT id, link, name, monitored_since, booked_until, pruned_before, maintenance, final_until,
         tags, source
     FROM directions";

pub(super) fn directions(db: &Connection) -> rusqlite::Result<Vec<StoredDirection>> {
    let mut select = db.prepare_cached(&format!("{SELECT_DIRECTIONS} ORDER BY id"))?;
    select.query_map([], direction)?.collect()
}

fn direction(row: &Row) -> rusqlite::Result<StoredDirection> {
    Ok(StoredDirection {
        row_id: row.get(0)?,
        id: DirectionId { link: row.get(1)?, direction: row.get(2)? },
        monitored_since: row.get(3)?,
        booked_until: row.get(4)?,
        final_until: row.get(7)?,
        tags: rows::from_json(row.get_ref("tags")?.as_str()?)?,
        source: row.get("source")?,
        pruned_before: row.get(5)?,
        maintenance: rows::from_json(row.get_ref(6)?.as_str()?)?,
    })
}

/// The windows of `month`, with what the spans hold for each.
pub(super) fn counted_windows(
    db: &Connection,
    stored: &StoredDirection,
    month: Month,
    planned: &[Maintenance],
) -> rusqlite::Result<Vec<Window>> {
    let mut windows = Window::of(month, planned);
    let booked = Table::Booked.of(db, stored.row_id);
    windows.iter_mut().try_for_each(|window| booked.count_window(window))?;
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

    pub fn direction(&self, id: &DirectionId) -> Result<Option<StoredDirection>, Error> {
        self.transact(|db| {
            db.prepare_cached(&format!("{SELECT_DIRECTIONS} WHERE link = ? AND name = ?"))?
                .query_row([&id.link, &id.direction], direction)
                .optional()
        })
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

    /// The months that are kept of any direction, newest first.
    pub fn all_months(&self) -> Result<Vec<MonthId>, Error> {
        self.transact(|db| {
            let sql = "SELECT json_quote(month) FROM months GROUP BY month ORDER BY month DESC";
            let mut select = db.prepare_cached(sql)?;
            let months = select.query_map([], |row| rows::from_json(row.get_ref(0)?.as_str()?))?;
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
        let (time, mut done) = (month.start..month.end, month.start);
        let mut add = |span: Span| {
            if span.end() > done {
                span.in_period(time.clone()).iter().for_each(|part| episodes.add(part));
                done = span.end();
            }
        };
        self.transact(|db| {
            // Totals across an end of a period are in doubt only for it, so the index lacks them.
            let booked = Table::Booked.of(db, stored.row_id);
            booked.whole(time.start..time.start + 1, &mut add)?;
            booked.episodes(time.clone(), &mut add)?;
            booked.whole(time.end - 1..time.end, &mut add)
        })?;
        Ok(episodes)
    }

    /// Visits the shares of booked spans that lie in `range`, oldest first.
    pub fn spans(
        &self,
        stored: &StoredDirection,
        range: Range<Second>,
        visit: impl FnMut(Span),
    ) -> Result<(), Error> {
        self.transact(|db| Table::Booked.of(db, stored.row_id).within(range, visit))
    }

    /// Visits the booked spans that reach into `range`, uncut and oldest first.
    pub fn whole_spans(
        &self,
        stored: &StoredDirection,
        range: Range<Second>,
        visit: impl FnMut(Span),
    ) -> Result<(), Error> {
        self.transact(|db| Table::Booked.of(db, stored.row_id).whole(range, visit))
    }

    /// Visits the booked spans that reach into `range` and have errors, an outage or doubt, uncut
    /// and oldest first.
    pub fn troubled_spans(
        &self,
        stored: &StoredDirection,
        range: Range<Second>,
        visit: impl FnMut(Span),
    ) -> Result<(), Error> {
        self.transact(|db| Table::Booked.of(db, stored.row_id).troubled(range, visit))
    }

    /// Visits what was measured in `range` and has been booked, oldest first. Totals that reach
    /// across its ends come whole. Where no evidence is kept, what was booked stands in for it.
    pub fn evidence(
        &self,
        stored: &StoredDirection,
        range: Range<Second>,
        mut visit: impl FnMut(Span),
    ) -> Result<(), Error> {
        let Some(since) = stored.monitored_since else { return Ok(()) };
        let range = range.start.max(since)..range.end.min(stored.booked_until);
        self.transact(|db| {
            let booked = Table::Booked.of(db, stored.row_id);
            let (mut done, mut filled) = (range.start, Ok(()));
            Table::Evidence.of(db, stored.row_id).whole(range.clone(), |span| {
                if done < span.start && filled.is_ok() {
                    filled = booked.within(done..span.start, |span| visit(span.as_joined()));
                }
                done = span.end();
                let kept =
                    if span.is_uniform() { range.clone() } else { since..stored.booked_until };
                span.bounded_to(kept).into_iter().for_each(&mut visit);
            })?;
            filled?;
            booked.within(done..range.end, |span| visit(span.as_joined()))
        })
    }

    /// Visits the spans that start before `before`, newest first.
    pub fn spans_before(
        &self,
        table: Table,
        stored: &StoredDirection,
        before: Second,
        visit: impl FnMut(Span) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.transact(|db| table.of(db, stored.row_id).before(before, visit))
    }

    /// Whether the last second that was measured was unavailable.
    pub fn in_outage(&self, stored: &StoredDirection) -> Result<bool, Error> {
        let mut in_outage = false;
        self.spans_before(Table::Booked, stored, Second::MAX, |span| {
            in_outage = span.counts.unavailable > 0;
            if span.is_unmeasured() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(in_outage)
    }
}
