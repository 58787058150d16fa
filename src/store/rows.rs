//! Values into columns and back, and the few statements that everything else is built on.

use std::{
    ops::{ControlFlow, Range},
    sync::LazyLock,
};

use rusqlite::{
    Connection, Error, OptionalExtension, Result, Row, ToSql, params, params_from_iter,
    types::{Assign, FromSql, FromSqlResult, Type, ValueRef},
};
use serde::{Serialize, de::DeserializeOwned};

use super::journal::overwrite;
use crate::{
    ledger::Window,
    standard::Observation,
    timeline::{Basis, Calendar, Cause, Counts, MonthId, Second, Severity, Span},
};

pub const COUNTS: &str = "available, unavailable, estimated, outages, background_blocks, es, ses, bbe, \
    doubtful_es, doubtful_ses, doubtful_bbe, radio_es, radio_ses, radio_uas";
const SPAN: &str = "start, seconds, basis, note, errored_blocks, blocks, defect";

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

fn execute_with_counts(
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

fn span(row: &Row) -> Result<Span> {
    let unknown =
        || Error::FromSqlConversionFailure(2, Type::Text, "a span of no known kind".into());
    let note = row.get_ref(3)?.as_str_or_null()?.unwrap_or_default();
    let basis = match row.get_ref(2)?.as_str()? {
        "clean" => Basis::Clean { blocks: row.get(5)? },
        basis @ ("errored" | "severe") => Basis::Errored {
            seen: Observation {
                errored_blocks: row.get(4)?,
                blocks: row.get(5)?,
                defect: row.get(6)?,
            },
            severe: basis == "severe",
        },
        "estimate" => Basis::Estimate(Severity::named(note).ok_or_else(unknown)?),
        "classified" => Basis::Classified,
        "gap" => Basis::Gap { cause: Cause::named(note).unwrap_or_default(), most_bbe: i64::MAX },
        _ => return Err(unknown()),
    };
    Ok(Span { start: row.get(0)?, seconds: row.get(1)?, basis, counts: counts(row, 7)? })
}

fn insert_span(db: &Connection, direction: i64, span: &Span) -> Result<()> {
    static REPLACE: LazyLock<String> = LazyLock::new(|| {
        format!(
            "REPLACE INTO spans (direction, {SPAN}, {COUNTS}) VALUES (?{})",
            ", ?".repeat(7 + Counts::LEN)
        )
    });
    let (basis, note, seen) = match span.basis {
        Basis::Clean { blocks } => {
            ("clean", None, Some(Observation { errored_blocks: 0, blocks, defect: false }))
        }
        Basis::Errored { seen, severe } => {
            (if severe { "severe" } else { "errored" }, None, Some(seen))
        }
        Basis::Estimate(severity) => ("estimate", Some(severity.name()), None),
        Basis::Classified => ("classified", None, None),
        Basis::Gap { cause, .. } => ("gap", Some(cause.name()), None),
    };
    let (errored, blocks, defect) = (
        seen.map(|seen| seen.errored_blocks),
        seen.map(|seen| seen.blocks),
        seen.map(|seen| seen.defect),
    );
    let first = params![direction, span.start, span.seconds, basis, note, errored, blocks, defect];
    execute_with_counts(db, &REPLACE, first, span.counts)
}

/// Stores a span in place of whatever its seconds held, so that no second is there twice.
pub fn put_span(db: &Connection, direction: i64, span: Span, calendar: &Calendar) -> Result<()> {
    let mut old = Vec::new();
    spans_before(db, direction, span.end(), |row| {
        old.extend((row.end() >= span.start).then_some(row));
        if row.start < span.start { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    old.reverse();
    let mut new = old.clone();
    overwrite(&mut new, span, calendar);
    for gone in old.iter().filter(|row| new.iter().all(|kept| kept.start != row.start)) {
        db.prepare_cached("DELETE FROM spans WHERE direction = ? AND start = ?")?
            .execute(params![direction, gone.start])?;
    }
    new.iter().filter(|row| !old.contains(row)).try_for_each(|row| insert_span(db, direction, row))
}

/// Visits the spans that start before `before`, newest first.
pub fn spans_before(
    db: &Connection,
    direction: i64,
    before: Second,
    mut visit: impl FnMut(Span) -> ControlFlow<()>,
) -> Result<()> {
    static SELECT: LazyLock<String> = LazyLock::new(|| {
        format!(
            "SELECT {SPAN}, {COUNTS} FROM spans WHERE direction = ? AND start < ? ORDER BY start DESC"
        )
    });
    let mut select = db.prepare_cached(&SELECT)?;
    let mut rows = select.query(params![direction, before])?;
    while let Some(row) = rows.next()? {
        if visit(span(row)?).is_break() {
            break;
        }
    }
    Ok(())
}

/// Visits the parts of spans that lie in `range`, oldest first.
pub fn spans(
    db: &Connection,
    direction: i64,
    range: Range<Second>,
    mut visit: impl FnMut(Span),
) -> Result<()> {
    whole_spans(db, direction, range.clone(), |span| {
        span.within(range.clone()).into_iter().for_each(&mut visit)
    })
}

/// Visits the spans that may reach into `range`, uncut.
fn whole_spans(
    db: &Connection,
    direction: i64,
    range: Range<Second>,
    visit: impl FnMut(Span),
) -> Result<()> {
    let mut from = range.start;
    spans_before(db, direction, range.start, |earlier| {
        from = earlier.start;
        ControlFlow::Break(())
    })?;
    select_spans(db, "WHERE", direction, from..range.end, visit)
}

pub fn count_window(db: &Connection, direction: i64, window: &mut Window) -> Result<()> {
    window.counts = Counts::default();
    whole_spans(db, direction, window.time(), |span| window.counts += window.share(&span))
}

/// Visits the spans that start in `range` and are not available throughout, oldest first.
pub fn outages_and_gaps(
    db: &Connection,
    direction: i64,
    range: Range<Second>,
    visit: impl FnMut(Span),
) -> Result<()> {
    select_spans(
        db,
        "INDEXED BY outages_and_gaps WHERE available < seconds AND",
        direction,
        range,
        visit,
    )
}

fn select_spans(
    db: &Connection,
    filter: &str,
    direction: i64,
    starts: Range<Second>,
    mut visit: impl FnMut(Span),
) -> Result<()> {
    let sql = format!(
        "SELECT {SPAN}, {COUNTS} FROM spans {filter} direction = ? AND start >= ? AND start < ? ORDER BY start"
    );
    let mut select = db.prepare_cached(&sql)?;
    select
        .query_map(params![direction, starts.start, starts.end], span)?
        .try_for_each(|span| span.map(&mut visit))
}

pub fn counts_in(db: &Connection, direction: i64, range: Range<Second>) -> Result<Counts> {
    let mut counts = Counts::default();
    spans(db, direction, range, |span| counts += span.counts)?;
    Ok(counts)
}
