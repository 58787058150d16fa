//! Carrying a direction's history over to its new name.

use std::collections::{BTreeMap, HashMap};

use rusqlite::{Connection, Result, params};

use super::{
    Change, ChangeKind, Error, Store, StoredDirection, Table, changes, levels::LevelRows, paths,
    read, redate::cut_off, rows,
};
use crate::timeline::{Calendar, Cause, Counts, DirectionId, Second, Span};

/// Around a reload, the old name and the new can both have the same few seconds. If they share
/// more, they were two directions, and joining them would lose one's counts.
const MOST_SHARED_SECONDS: i64 = 60;

/// What became of a history that was stored under a former name.
pub struct Carried {
    pub from: DirectionId,
    pub to: DirectionId,
    /// False if it stays where it was, since both names were measured at the same time.
    pub moved: bool,
}

impl Store {
    /// Renames each direction for which `present` has another name. If that name has a history
    /// of its own already, the two become one.
    pub fn rename(
        &self,
        present: impl Fn(&DirectionId) -> Option<DirectionId>,
        now: Second,
        calendar: &Calendar,
    ) -> std::result::Result<Vec<Carried>, Error> {
        self.transact(|db| {
            let (mut due, mut kept, mut carried) = (Vec::new(), HashMap::new(), Vec::new());
            for stored in read::directions(db)? {
                match present(&stored.id) {
                    Some(to) => due.push((stored, to)),
                    None => drop(kept.insert(stored.id.clone(), stored)),
                }
            }
            // Newest first, so that each earlier history is joined to the one that followed it.
            due.sort_by_key(|(stored, _)| std::cmp::Reverse(stored.monitored_since));
            for (former, to) in due {
                let from = former.id.clone();
                let whole = match kept.get(&to) {
                    None => Some((former, now)),
                    Some(own) => merge(db, former, own.clone(), calendar)?
                        .map(|whole| (whole, own.monitored_since.unwrap_or(now))),
                };
                carried.push(Carried {
                    from: from.clone(),
                    to: to.clone(),
                    moved: whole.is_some(),
                });
                let Some((whole, at)) = whole else { continue };
                let rename = "UPDATE directions SET link = ?, name = ? WHERE id = ?";
                db.execute(rename, params![to.link, to.direction, whole.row_id])?;
                let (was, became) = (from.to_string(), to.to_string());
                changes::add(
                    db,
                    whole.row_id,
                    &Change { at, kind: ChangeKind::Name, was, became },
                )?;
                kept.insert(to, whole);
            }
            paths::follow_renamed_hops(db, &carried)?;
            Ok(carried)
        })
    }
}

/// Puts the earlier of two histories before the later. `None` if they ran side by side.
fn merge(
    db: &Connection,
    one: StoredDirection,
    other: StoredDirection,
    calendar: &Calendar,
) -> Result<Option<StoredDirection>> {
    let (earlier, mut later) =
        if one.monitored_since < other.monitored_since { (one, other) } else { (other, one) };
    if let Some((first, seam)) = earlier.monitored_since.zip(later.monitored_since) {
        if !end_at(db, &earlier, seam, calendar)? {
            return Ok(None);
        }
        Table::Evidence.of(db, later.row_id).delete(Second::MIN..seam)?;
        later.monitored_since = Some(first);
        later.pruned_before = later.pruned_before.max(earlier.pruned_before);
        let sources = earlier.source.clone().zip(later.source.clone());
        let own_changes =
            "SELECT EXISTS (SELECT 1 FROM changes WHERE direction = ? AND kind = 'source')";
        let changed_since: bool = db.query_row(own_changes, [later.row_id], |row| row.get(0))?;
        if let Some((was, became)) = sources.filter(|(was, now)| was != now && !changed_since) {
            changes::add(
                db,
                later.row_id,
                &Change { at: seam, kind: ChangeKind::Source, was, became },
            )?;
        }
    }
    move_rows(db, earlier.row_id, later.row_id)?;
    let update = "UPDATE directions SET monitored_since = ?, pruned_before = ? WHERE id = ?";
    db.execute(update, params![later.monitored_since, later.pruned_before, later.row_id])?;
    Ok(Some(later))
}

/// Cuts a history off at `end`, or lengthens it with a gap. False if too much would be cut off.
fn end_at(
    db: &Connection,
    stored: &StoredDirection,
    end: Second,
    calendar: &Calendar,
) -> Result<bool> {
    let booked = Table::Booked.of(db, stored.row_id);
    let mut beyond: BTreeMap<_, Counts> = BTreeMap::new();
    booked.within(end..Second::MAX, |span| {
        *beyond.entry(calendar.month_at(span.start).id).or_default() += span.counts;
    })?;
    let unknown = end < stored.pruned_before.min(stored.booked_until);
    if unknown || beyond.values().map(|it| it.measured()).sum::<i64>() > MOST_SHARED_SECONDS {
        return Ok(false);
    }
    for (month, counts) in beyond {
        // The month has a row, so it keeps its terms.
        rows::add_to_month(db, stored.row_id, month, "", Counts::default() - counts)?;
    }
    cut_off(booked, end, calendar)?;
    cut_off(Table::Evidence.of(db, stored.row_id), end, calendar)?;
    let mut from = stored.booked_until.max(stored.pruned_before);
    while from < end {
        let to = calendar.month_at(from).end.min(end);
        booked.put(Span::gap(from, to - from, Cause::Stopped), calendar)?;
        from = to;
    }
    Ok(true)
}

/// Hands all rows of one direction to another, in whichever table, and deletes the first.
fn move_rows(db: &Connection, from: i64, to: i64) -> Result<()> {
    let shared = format!(
        "SELECT json_quote(month), {} FROM months
         WHERE direction = ?1 AND month IN (SELECT month FROM months WHERE direction = ?2)",
        rows::COUNTS
    );
    let month = |row: &rusqlite::Row| {
        Ok((rows::from_json(row.get_ref(0)?.as_str()?)?, rows::counts(row, 1)?))
    };
    let shared: Vec<_> =
        db.prepare(&shared)?.query_map([from, to], month)?.collect::<Result<_>>()?;
    for (month, counts) in shared {
        rows::add_to_month(db, to, month, "", counts)?;
    }
    LevelRows { db, direction: to }.take_in(from)?;
    let mut references = db.prepare_cached(
        "SELECT tables.name, keys.\"from\" FROM sqlite_schema AS tables, pragma_foreign_key_list(tables.name) AS keys
         WHERE tables.type = 'table' AND keys.\"table\" = 'directions'",
    )?;
    let references: Vec<(String, String)> =
        references.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect::<Result<_>>()?;
    for (table, column) in references {
        db.execute(
            &format!("UPDATE OR IGNORE {table} SET {column} = ? WHERE {column} = ?"),
            [to, from],
        )?;
        db.execute(&format!("DELETE FROM {table} WHERE {column} = ?"), [from])?;
    }
    db.execute("DELETE FROM directions WHERE id = ?", [from]).map(drop)
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;
    use crate::{
        ledger::Extent,
        store::tests::{batch, calendar, errored, journal, new_store},
        testing::DECEMBER,
        timeline::Booking,
    };

    /// Stores an ES for each of `seconds` under each name, and renames all to "new". Seconds count
    /// from the start of December.
    fn renamed(histories: &[(&str, Range<i64>)]) -> (tempfile::TempDir, Store) {
        let (folder, store) = new_store();
        for (id, (name, seconds)) in (0..).zip(histories) {
            let spans = seconds.clone().map(|second| errored(DECEMBER + second, 1));
            let both = spans.flat_map(|span| [Booking::Evidence(span), Booking::Final(span)]);
            let mut batch = batch(id, journal(both));
            batch.updates[0].id.link = (*name).into();
            batch.updates[0].extent =
                Extent::final_until(DECEMBER + seconds.end, Some(DECEMBER + seconds.start));
            store.write(&mut batch).unwrap();
        }
        let new = DirectionId { link: "new".into(), direction: "d0".into() };
        store.rename(|id| (*id != new).then(|| new.clone()), DECEMBER + 900, &calendar()).unwrap();
        (folder, store)
    }

    #[test]
    fn joined_histories_have_each_second_once() {
        for (histories, november, december) in [
            (&[("old", -20..30)][..], 20, 30),
            (&[("old", -20..30), ("new", 30..50)], 20, 50),
            (&[("old", -20..32), ("new", 30..50)], 20, 50),
            (&[("old", -20..-5), ("new", 30..50)], 15, 20),
            (&[("new", -20..10), ("old", 15..50)], 20, 45),
            (&[("older", -20..0), ("old", 0..10), ("new", 20..50)], 20, 40),
        ] {
            let (_folder, store) = renamed(histories);
            let [stored] = &store.directions().unwrap()[..] else { panic!("{histories:?}") };
            assert_eq!((&*stored.id.link, stored.monitored_since), ("new", Some(DECEMBER - 20)));
            let es = [DECEMBER - 1, DECEMBER].map(|second| {
                let month = store.month(stored, calendar().month_at(second), &[]);
                month.unwrap().unwrap().counts.errors.es
            });
            assert_eq!(es, [november, december], "{histories:?}");

            let (all, mut booked, mut evidence) = (DECEMBER - 99..DECEMBER + 999, vec![], vec![]);
            store.spans(stored, all.clone(), |span| booked.push(span)).unwrap();
            store.evidence(stored, all.clone(), |span| evidence.push(span)).unwrap();
            for spans in [booked, evidence] {
                assert!(spans.windows(2).all(|two| two[0].end() == two[1].start), "{histories:?}");
                assert_eq!(
                    spans.iter().map(|it| it.counts.errors.es).sum::<i64>(),
                    november + december
                );
            }
            let formers = histories.iter().filter(|(name, _)| *name != "new").count();
            assert_eq!(store.changes(stored, all).unwrap().len(), formers);
        }
    }

    #[test]
    fn histories_that_ran_side_by_side_stay_apart() {
        let (_folder, store) = renamed(&[("old", 0..200), ("new", 100..300)]);
        let es = store.directions().unwrap().into_iter().map(|stored| {
            store
                .month(&stored, calendar().month_at(DECEMBER), &[])
                .unwrap()
                .unwrap()
                .counts
                .errors
                .es
        });
        assert_eq!(es.collect::<Vec<_>>(), [200, 200]);
    }
}
