//! What only paths need. A path is stored as a link is, but has no evidence of its own.

use std::{collections::HashMap, ops::Range};

use rusqlite::{Connection, params};

use super::{Carried, Error, Store, StoredDirection, Table, rows};
use crate::{
    ledger::Terms,
    timeline::{Month, Second},
};

impl Store {
    /// Drops what was derived for a path from the start of `month` on.
    pub fn forget_from(&self, stored: &StoredDirection, month: Month) -> Result<(), Error> {
        self.transact(|db| {
            db.execute(
                "UPDATE directions SET checkpoint = NULL, booked_until = ?1, final_until = ?1,
                     monitored_since = iif(monitored_since < ?1, monitored_since, NULL)
                 WHERE id = ?2",
                params![month.start, stored.row_id],
            )?;
            db.execute(
                "DELETE FROM months WHERE direction = ? AND month >= ?",
                params![stored.row_id, month.id.to_string()],
            )?;
            Table::Booked.of(db, stored.row_id).delete(month.start..Second::MAX)
        })
    }

    /// The stretches of `month` that were surely unavailable throughout, in order.
    pub fn unavailable_time(
        &self,
        stored: &StoredDirection,
        month: Month,
    ) -> Result<Vec<Range<Second>>, Error> {
        let mut time = Vec::new();
        self.transact(|db| {
            let booked = Table::Booked.of(db, stored.row_id);
            booked.episodes(booked.start_of_span_at(month.start)?..month.end, |span| {
                time.extend(span.is_unavailable().then(|| span.start..span.end()));
            })
        })?;
        Ok(time)
    }
}

/// Gives the hops of each path's months their new names. A hop may have gained an earlier history
/// with it, so a path over it loses its checkpoint, and derives its running month anew.
pub(super) fn follow_renamed_hops(db: &Connection, carried: &[Carried]) -> rusqlite::Result<()> {
    let mut select = db.prepare(
        "SELECT direction, month, terms FROM months WHERE terms ->> '$.method.hops' NOTNULL",
    )?;
    let months = select.query_map([], |row| {
        Ok((row.get(0)?, row.get(1)?, rows::from_json(row.get_ref(2)?.as_str()?)?))
    })?;
    let moved = carried.iter().filter(|it| it.moved);
    let present: HashMap<_, _> =
        moved.flat_map(|it| [(&it.from, &it.to), (&it.to, &it.to)]).collect();
    for (path, month, mut terms) in months.collect::<Result<Vec<(i64, String, Terms)>, _>>()? {
        let hops = &mut terms.method.hops;
        if hops.iter().any(|hop| present.contains_key(hop)) {
            *hops =
                hops.iter().map(|hop| present.get(hop).copied().unwrap_or(hop).clone()).collect();
            let set_terms = "UPDATE months SET terms = ? WHERE direction = ? AND month = ?";
            db.execute(set_terms, params![rows::to_json(&terms)?, path, month])?;
            db.execute("UPDATE directions SET checkpoint = NULL WHERE id = ?", [path])?;
        }
    }
    Ok(())
}
