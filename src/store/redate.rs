//! Moving what was counted under a clock that had leapt into the future.

use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::{Error, Kept, Store, read, rows};
use crate::timeline::{Calendar, Second};

/// Seconds that were under way at the leap are booked just before its end.
const UNDER_WAY: i64 = 30;

/// Time that the clock jumped over, or that passed with no daemon to vouch for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leap {
    pub from: Second,
    pub to: Second,
}

impl Store {
    /// Whether a radio's counters have shown that the time of `leap` really passed.
    pub fn measured_during(&self, leap: Leap) -> Result<bool, Error> {
        let sql = "SELECT EXISTS (SELECT 1 FROM spans WHERE available > 0 AND start + seconds > ? AND start < ?)";
        self.transact(|db| {
            db.query_row(sql, [leap.from + UNDER_WAY, leap.to - UNDER_WAY], |row| row.get(0))
        })
    }

    /// Moves everything after `leap` back by `seconds`, into the time that it skipped.
    pub fn redate(&self, leap: Leap, seconds: i64, calendar: &Calendar) -> Result<(), Error> {
        self.transact(|db| {
            rows::set_meta(db, "leap", &None::<Leap>)?;
            let affected =
                read::directions(db)?.into_iter().filter(|kept| kept.booked_until > leap.from);
            affected.into_iter().try_for_each(|kept| redate(db, &kept, leap, seconds, calendar))
        })
    }
}

fn redate(
    db: &Connection,
    kept: &Kept,
    leap: Leap,
    seconds: i64,
    calendar: &Calendar,
) -> rusqlite::Result<()> {
    let first_moved = (leap.to - UNDER_WAY).max(leap.from + seconds);
    let until = (kept.booked_until - seconds).max(leap.from);
    let mut moved = Vec::new();
    rows::spans(db, kept.id, first_moved..Second::MAX, |span| moved.push(span))?;
    let mut last = None;
    rows::spans(db, kept.id, until - 1..until, |span| last = Some(span))?;
    // Writing the last second again cuts its span there.
    last.into_iter().try_for_each(|span| rows::put_span(db, kept.id, span, calendar))?;
    db.execute("DELETE FROM spans WHERE direction = ? AND start >= ?", [kept.id, until])?;
    for mut span in moved {
        span.start -= seconds;
        while span.end() > calendar.month_at(span.start).end {
            rows::put_span(
                db,
                kept.id,
                span.split_off_before(calendar.month_at(span.start).end),
                calendar,
            )?;
        }
        rows::put_span(db, kept.id, span, calendar)?;
    }

    let since = kept
        .monitored_since
        .map(|since| if since > leap.from { (since - seconds).max(leap.from) } else { since });
    let latest = "SELECT terms FROM months WHERE direction = ? ORDER BY month DESC LIMIT 1";
    let terms: Option<String> = db.query_row(latest, [kept.id], |row| row.get(0)).optional()?;
    let mut month = calendar.month_at(leap.from.max(since.unwrap_or(until)).min(until));
    db.execute(
        "DELETE FROM months WHERE direction = ? AND month >= ?",
        params![kept.id, month.id.to_string()],
    )?;
    while let Some(terms) = terms.as_ref().filter(|_| month.start < until) {
        rows::add_to_month(
            db,
            kept.id,
            month.id,
            terms,
            rows::counts_in(db, kept.id, month.start..month.end)?,
        )?;
        month = calendar.month_at(month.end);
    }
    let update = "UPDATE directions SET monitored_since = ?, booked_until = ?, checkpoint = NULL WHERE id = ?";
    db.execute(update, params![since, until, kept.id]).map(drop)
}
