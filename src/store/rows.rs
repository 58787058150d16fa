//! Values into columns and back, and the few statements that everything else is built on.

use std::sync::LazyLock;

use rusqlite::{
    Connection, Error, OptionalExtension, Result, Row, ToSql, params, params_from_iter,
    types::{Assign, FromSql, FromSqlResult, Type, ValueRef},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::timeline::{Counts, MonthId, Second};

pub const COUNTS: &str = "available, unavailable, estimated, outages, background_blocks, es, ses, bbe, \
    doubtful_es, doubtful_ses, doubtful_bbe, radio_es, radio_ses, radio_uas, doubtful_uas, \
    blocks_es, blocks_ses, blocks_uas, blocks_doubtful_es, blocks_doubtful_ses, blocks_doubtful_uas";

impl ToSql for Second {
    fn to_sql(&self, parameter: Assign) -> Result<()> {
        self.unix().to_sql(parameter)
    }
}

impl FromSql for Second {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        value.as_i64().map(Self::from_unix)
    }
}

pub fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Error::ToSqlConversionFailure(error.into()))
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|error| Error::FromSqlConversionFailure(0, Type::Text, error.into()))
}

pub fn meta<T: DeserializeOwned>(db: &Connection, key: &str) -> Result<Option<T>> {
    let mut select = db.prepare_cached("SELECT value FROM meta WHERE key = ?")?;
    select.query_row([key], |row| from_json(row.get_ref(0)?.as_str()?)).optional()
}

pub fn set_meta(db: &Connection, key: &str, value: &impl Serialize) -> Result<()> {
    db.prepare_cached("REPLACE INTO meta VALUES (?, ?)")?
        .execute(params![key, to_json(value)?])
        .map(drop)
}

/// The [`COUNTS`] that begin at column `first`.
pub fn counts(row: &Row, first: usize) -> Result<Counts> {
    let mut counts = [0; Counts::LEN];
    for (nth, count) in counts.iter_mut().enumerate() {
        *count = row.get(first + nth)?;
    }
    Ok(counts.into())
}

pub fn execute_with_counts(
    db: &Connection,
    sql: &str,
    first: &[&dyn ToSql],
    counts: Counts,
) -> Result<()> {
    let counts: [i64; Counts::LEN] = counts.into();
    let values = first.iter().copied().chain(counts.iter().map(|count| count as &dyn ToSql));
    db.prepare_cached(sql)?.execute(params_from_iter(values)).map(drop)
}

/// Adds to a month's counts. A month that is new gets `terms`.
pub fn add_to_month(
    db: &Connection,
    direction: i64,
    month: MonthId,
    terms: &str,
    change: Counts,
) -> Result<()> {
    static UPSERT: LazyLock<String> = LazyLock::new(|| {
        let sums: Vec<_> =
            COUNTS.split(", ").map(|name| format!("{name} = {name} + excluded.{name}")).collect();
        let (values, sums) = (", ?".repeat(Counts::LEN), sums.join(", "));
        format!(
            "INSERT INTO months (direction, month, terms, {COUNTS}) VALUES (?, ?, ?{values}) ON CONFLICT DO UPDATE SET {sums}"
        )
    });
    execute_with_counts(db, &UPSERT, params![direction, month.to_string(), terms], change)
}
