//! What has changed in a direction's life: its name, or the radio that counts it.

use std::{ops::Range, sync::Arc};

use rusqlite::{Connection, params};
use serde::Serialize;

use super::{Error, Store, StoredDirection, rows};
use crate::{
    ledger::Method,
    timeline::{Second, Tags},
};

/// A start or a reload.
#[derive(Clone)]
pub struct Configured {
    pub at: Second,
    pub tags: Arc<Tags>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeKind {
    Name,
    Source,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub at: Second,
    pub kind: ChangeKind,
    pub was: String,
    pub became: String,
}

impl ChangeKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Source => "source",
        }
    }
}

/// The receiver that a direction is read from, as the store knows it. `None` if it is not polled.
pub fn source_of(method: &Method) -> Option<String> {
    method.profile.as_ref().map(|profile| format!("{}, profile {profile}", method.source))
}

pub(super) fn note_configuration(
    db: &Connection,
    direction: i64,
    Configured { at, tags }: &Configured,
    method: &Method,
) -> rusqlite::Result<()> {
    let mut select = db.prepare_cached("SELECT source FROM directions WHERE id = ?")?;
    let (was, source) = (select.query_row([direction], |row| row.get(0))?, source_of(method));
    if let Some((was, became)) = Option::zip(was, source.clone()).filter(|(was, now)| was != now) {
        add(db, direction, &Change { at: *at, kind: ChangeKind::Source, was, became })?;
    }
    db.prepare_cached("UPDATE directions SET tags = ?, source = ? WHERE id = ?")?
        .execute(params![rows::to_json(tags)?, source, direction])
        .map(drop)
}

pub(super) fn add(db: &Connection, direction: i64, change: &Change) -> rusqlite::Result<()> {
    let Change { at, kind, was, became } = change;
    db.prepare_cached("INSERT INTO changes VALUES (?, ?, ?, ?, ?)")?
        .execute(params![direction, at, kind.name(), was, became])
        .map(drop)
}

impl Store {
    /// Oldest first.
    pub fn changes(
        &self,
        stored: &StoredDirection,
        time: Range<Second>,
    ) -> Result<Vec<Change>, Error> {
        self.transact(|db| {
            let mut select = db.prepare_cached(
                "SELECT at, kind = 'name', was, became FROM changes
                 WHERE direction = ? AND at >= ? AND at < ? ORDER BY at, rowid",
            )?;
            let changes =
                select.query_map(params![stored.row_id, time.start, time.end], |row| {
                    let kind = if row.get(1)? { ChangeKind::Name } else { ChangeKind::Source };
                    Ok(Change { at: row.get(0)?, kind, was: row.get(2)?, became: row.get(3)? })
                })?;
            changes.collect()
        })
    }
}
