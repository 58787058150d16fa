//! Dropping the spans of old months. The months' counts stay for good.

use rusqlite::{OptionalExtension, params};

use super::{Error, Store, Table, levels::LevelRows, read, rows};
use crate::timeline::{Calendar, MonthId, Second};

/// So that new errors never wait long for the disk.
const DIRECTIONS_A_STEP: usize = 25;

impl Store {
    /// Prunes a few directions down to the newest month and `retention_months` before it, and
    /// says whether more are to do.
    pub fn prune(&self, retention_months: u32, calendar: &Calendar) -> Result<bool, Error> {
        // Months are counted by what was measured, not by the clock: one that is years ahead
        // must not wipe the evidence.
        let oldest_kept =
            "SELECT json_quote(month) FROM months WHERE available + unavailable > 3600
                           GROUP BY month ORDER BY month DESC LIMIT 1 OFFSET ?";
        let oldest_kept: Option<MonthId> = self.transact(|db| {
            db.query_row(oldest_kept, [retention_months], |row| {
                rows::from_json(row.get_ref(0)?.as_str()?)
            })
            .optional()
        })?;
        let Some(oldest_kept) = oldest_kept.map(|id| calendar.month(id)) else { return Ok(false) };
        let mut due = self.directions()?;
        due.retain(|stored| stored.pruned_before < oldest_kept.start);
        for stored in due.iter().take(DIRECTIONS_A_STEP) {
            let months = self.months(stored)?.into_iter().map(|id| calendar.month(id));
            let months = months
                .filter(|month| (stored.pruned_before..oldest_kept.start).contains(&month.start));
            self.transact(|db| {
                db.execute(
                    "UPDATE directions SET pruned_before = ? WHERE id = ?",
                    params![oldest_kept.start, stored.row_id],
                )?;
                for month in months {
                    let windows = rows::to_json(&read::counted_windows(
                        db,
                        stored,
                        month,
                        &stored.maintenance,
                    )?)?;
                    let freeze =
                        "UPDATE months SET maintenance = ? WHERE month = ? AND direction = ?";
                    db.execute(freeze, params![windows, month.id.to_string(), stored.row_id])?;
                }
                LevelRows { db, direction: stored.row_id }.prune(oldest_kept.start)?;
                [Table::Booked, Table::Evidence].into_iter().try_for_each(|table| {
                    let series = table.of(db, stored.row_id);
                    series.delete(Second::MIN..series.start_of_span_at(oldest_kept.start)?)
                })
            })?;
        }
        Ok(due.len() > DIRECTIONS_A_STEP)
    }
}
