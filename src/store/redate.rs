//! Moving what was counted under a clock that had leapt into the future.

use std::ops::ControlFlow;

use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::{Error, Store, StoredDirection, Table, levels::LevelRows, read, rows, series::Series};
use crate::timeline::{Calendar, Counts, Second, Span};

/// Time that the clock jumped over, or that passed with no daemon to vouch for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leap {
    pub from: Second,
    pub to: Second,
}

impl Leap {
    /// Seconds that were under way at the leap are booked just inside its ends, but never here.
    fn middle(self) -> Second {
        Second::from_unix(self.from.unix().midpoint(self.to.unix()))
    }
}

impl Store {
    /// Whether a radio's counters have shown that the time of `leap` really passed.
    pub fn measured_during(&self, leap: Leap) -> Result<bool, Error> {
        let sql = "SELECT EXISTS (SELECT 1 FROM spans WHERE available > 0 AND start <= ?1 AND start + seconds > ?1)";
        self.transact(|db| db.query_row(sql, [leap.middle()], |row| row.get(0)))
    }

    /// Moves everything after `leap` back by `seconds`, into the time that it skipped.
    pub fn redate(&self, leap: Leap, seconds: i64, calendar: &Calendar) -> Result<(), Error> {
        self.transact(|db| {
            rows::set_meta(db, "leap", &None::<Leap>)?;
            let affected =
                read::directions(db)?.into_iter().filter(|stored| stored.booked_until > leap.from);
            affected.into_iter().try_for_each(|stored| redate(db, &stored, leap, seconds, calendar))
        })
    }
}

fn redate(
    db: &Connection,
    stored: &StoredDirection,
    leap: Leap,
    seconds: i64,
    calendar: &Calendar,
) -> rusqlite::Result<()> {
    let (booked, evidence) =
        (Table::Booked.of(db, stored.row_id), Table::Evidence.of(db, stored.row_id));
    let (moved, mut measured_until) = (after_leap(booked, leap)?, Second::default());
    booked.before(leap.middle(), |span| {
        if span.is_unmeasured() {
            return ControlFlow::Continue(());
        }
        measured_until = span.end();
        ControlFlow::Break(())
    })?;
    let first_moved = moved.first().map_or(stored.booked_until, |span| span.start);
    // Rather a few seconds ahead of the clock than on top of a second that was measured.
    let seconds = seconds.min(first_moved - measured_until).max(0);
    let until = if moved.is_empty() {
        leap.from.max(measured_until)
    } else {
        stored.booked_until - seconds
    };
    let first_changed = moved.first().map_or(leap.from, |span| leap.from.min(span.start - seconds));
    LevelRows { db, direction: stored.row_id }.move_back(leap.middle(), seconds)?;
    let moved_evidence = after_leap(evidence, leap)?;
    let evidence_until = moved_evidence.first().map_or(until, |span| span.start - seconds);
    cut_off(evidence, evidence_until.min(until), calendar)?;
    for span in moved_evidence {
        evidence.put(Span { start: span.start - seconds, ..span }, calendar)?;
    }
    cut_off(booked, until, calendar)?;
    for mut span in moved {
        span.start -= seconds;
        while span.end() > calendar.month_at(span.start).end {
            booked.put(span.split_off_before(calendar.month_at(span.start).end), calendar)?;
        }
        booked.put(span, calendar)?;
    }

    let later = "UPDATE changes SET at = at - ? WHERE direction = ? AND at > ?";
    db.execute(later, params![seconds, stored.row_id, leap.middle()])?;

    let since = stored
        .monitored_since
        .map(|since| if since > leap.middle() { since - seconds } else { since });
    let latest = "SELECT terms FROM months WHERE direction = ? ORDER BY month DESC LIMIT 1";
    let terms: Option<String> =
        db.query_row(latest, [stored.row_id], |row| row.get(0)).optional()?;
    let mut month = calendar.month_at(first_changed.max(since.unwrap_or(until)).min(until));
    db.execute(
        "DELETE FROM months WHERE direction = ? AND month >= ?",
        params![stored.row_id, month.id.to_string()],
    )?;
    while let Some(terms) = terms.as_ref().filter(|_| month.start < until) {
        let mut counts = Counts::default();
        booked.within(month.start..month.end, |span| counts += span.counts)?;
        rows::add_to_month(db, stored.row_id, month.id, terms, counts)?;
        month = calendar.month_at(month.end);
    }
    let update = "UPDATE directions SET monitored_since = ?1, booked_until = ?2, final_until = ?2,
                  checkpoint = NULL WHERE id = ?3";
    db.execute(update, params![since, until, stored.row_id]).map(drop)
}

/// The spans from the first that was measured after `leap`, or from its end.
fn after_leap(series: Series, leap: Leap) -> rusqlite::Result<Vec<Span>> {
    let mut after = Vec::new();
    series.within(leap.middle()..Second::MAX, |span| {
        let before_any = after.is_empty() && span.is_unmeasured();
        after.extend(if before_any { span.within(leap.to..Second::MAX) } else { Some(span) });
    })?;
    Ok(after)
}

/// Drops every second from `until` on.
pub(super) fn cut_off(series: Series, until: Second, calendar: &Calendar) -> rusqlite::Result<()> {
    let mut last = None;
    series.within(until - 1..until, |span| last = Some(span))?;
    // Writing the last second again cuts its span there.
    last.into_iter().try_for_each(|span| series.put(span, calendar))?;
    series.delete(until..Second::MAX)
}
