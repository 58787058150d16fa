//! A direction's spans as rows, in either of the two tables that hold spans.

use std::{
    ops::{ControlFlow, Range},
    sync::LazyLock,
};

use rusqlite::{Connection, Error, Result, Row, params, types::Type};

use super::{
    journal::overwrite,
    rows::{self, COUNTS},
};
use crate::{
    ledger::Window,
    standard::Observation,
    timeline::{Basis, Calendar, Cause, Counts, Second, Severity, Span},
};

const SPAN: &str =
    "start, seconds, basis, note, errored_blocks, blocks, defect, cause, most_bbe_each";
const SPAN_COLUMNS: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// Every second as it was booked.
    Booked,
    /// Every second as it was measured, before the ten-second rule and the join.
    Evidence,
}

/// The statements that every commit needs.
struct Statements {
    name: &'static str,
    replace: String,
    delete: String,
    select_before: String,
}

impl Table {
    fn statements(self) -> &'static Statements {
        fn of(name: &'static str) -> Statements {
            let values = ", ?".repeat(SPAN_COLUMNS + Counts::LEN);
            Statements {
                name,
                replace: format!(
                    "REPLACE INTO {name} (direction, {SPAN}, {COUNTS}) VALUES (?{values})"
                ),
                delete: format!(
                    "DELETE FROM {name} WHERE direction = ? AND start >= ? AND start < ?"
                ),
                select_before: format!(
                    "SELECT {SPAN}, {COUNTS} FROM {name} WHERE direction = ? AND start < ? ORDER BY start DESC"
                ),
            }
        }
        static BOOKED: LazyLock<Statements> = LazyLock::new(|| of("spans"));
        static EVIDENCE: LazyLock<Statements> = LazyLock::new(|| of("evidence"));
        match self {
            Self::Booked => &BOOKED,
            Self::Evidence => &EVIDENCE,
        }
    }

    pub(super) fn of(self, db: &Connection, direction: i64) -> Series<'_> {
        Series { db, sql: self.statements(), direction }
    }
}

/// One direction's rows in one table.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    db: &'a Connection,
    sql: &'static Statements,
    direction: i64,
}

impl Series<'_> {
    /// Stores a span in place of whatever its seconds held, so that no second is there twice.
    pub fn put(self, span: Span, calendar: &Calendar) -> Result<()> {
        let mut old = Vec::new();
        self.before(span.end(), |row| {
            old.extend((row.end() >= span.start).then_some(row));
            if row.start < span.start { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        old.reverse();
        let mut new = old.clone();
        overwrite(&mut new, span, calendar);
        for gone in old.iter().filter(|row| new.iter().all(|kept| kept.start != row.start)) {
            self.delete(gone.start..gone.start + 1)?;
        }
        new.iter().filter(|row| !old.contains(row)).try_for_each(|row| self.insert(row))
    }

    /// Deletes the spans that start in `starts`.
    pub fn delete(self, starts: Range<Second>) -> Result<()> {
        let mut delete = self.db.prepare_cached(&self.sql.delete)?;
        delete.execute(params![self.direction, starts.start, starts.end]).map(drop)
    }

    fn insert(self, span: &Span) -> Result<()> {
        let (basis, note, seen) = match span.basis {
            Basis::Clean { blocks } => {
                ("clean", None, Some(Observation { errored_blocks: 0, blocks, defect: false }))
            }
            Basis::Errored { seen, severe } => {
                (if severe { "severe" } else { "errored" }, None, Some(seen))
            }
            Basis::Estimate(severity) => ("estimate", Some(severity.name()), None),
            Basis::Classified => ("classified", None, None),
            Basis::Joined => ("joined", None, None),
            Basis::Gap => ("gap", None, None),
        };
        let first = params![
            self.direction,
            span.start,
            span.seconds,
            basis,
            note,
            seen.map(|seen| seen.errored_blocks),
            seen.map(|seen| seen.blocks),
            seen.map(|seen| seen.defect),
            (span.cause != Cause::default()).then(|| span.cause.name()),
            span.most_bbe_each,
        ];
        rows::execute_with_counts(self.db, &self.sql.replace, first, span.counts)
    }

    /// Visits the spans that start before `before`, newest first.
    pub fn before(
        self,
        before: Second,
        mut visit: impl FnMut(Span) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut select = self.db.prepare_cached(&self.sql.select_before)?;
        let mut rows = select.query(params![self.direction, before])?;
        while let Some(row) = rows.next()? {
            if visit(span(row)?).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Where the span starts that holds `second`, or else `second` itself.
    pub fn start_of_span_at(self, second: Second) -> Result<Second> {
        let mut start = second;
        self.before(second, |earlier| {
            start = if earlier.end() > second { earlier.start } else { second };
            ControlFlow::Break(())
        })?;
        Ok(start)
    }

    /// Visits the spans that reach into `range`, uncut and oldest first.
    pub fn whole(self, range: Range<Second>, visit: impl FnMut(Span)) -> Result<()> {
        self.select("WHERE", self.start_of_span_at(range.start)?..range.end, visit)
    }

    /// Visits the shares of spans that lie in `range`, oldest first.
    pub fn within(self, range: Range<Second>, mut visit: impl FnMut(Span)) -> Result<()> {
        self.whole(range.clone(), |span| {
            span.within(range.clone()).into_iter().for_each(&mut visit)
        })
    }

    /// Visits the booked spans that start in `range` and have a gap, an outage or doubt.
    pub fn episodes(self, range: Range<Second>, visit: impl FnMut(Span)) -> Result<()> {
        let filter = "INDEXED BY episodes WHERE (available < seconds \
            OR doubtful_es + doubtful_ses + doubtful_bbe + doubtful_uas > 0) AND";
        self.select(filter, range, visit)
    }

    /// Visits the booked spans that reach into `range` and have errors, an outage or doubt.
    pub fn troubled(self, range: Range<Second>, visit: impl FnMut(Span)) -> Result<()> {
        let filter = "WHERE (es OR ses OR bbe OR unavailable \
            OR doubtful_es OR doubtful_ses OR doubtful_bbe OR doubtful_uas) AND";
        self.select(filter, self.start_of_span_at(range.start)?..range.end, visit)
    }

    fn select(
        self,
        filter: &str,
        starts: Range<Second>,
        mut visit: impl FnMut(Span),
    ) -> Result<()> {
        let name = self.sql.name;
        let sql = format!(
            "SELECT {SPAN}, {COUNTS} FROM {name} {filter} direction = ? AND start >= ? AND start < ? ORDER BY start"
        );
        let mut select = self.db.prepare_cached(&sql)?;
        select
            .query_map(params![self.direction, starts.start, starts.end], span)?
            .try_for_each(|span| span.map(&mut visit))
    }

    pub fn count_window(self, window: &mut Window) -> Result<()> {
        window.counts = Counts::default();
        self.whole(window.time(), |span| window.counts += window.share(&span))
    }
}

fn span(row: &Row) -> Result<Span> {
    let unknown =
        || Error::FromSqlConversionFailure(2, Type::Text, "a span of no known kind".into());
    let text = |column| Ok::<_, Error>(row.get_ref(column)?.as_str_or_null()?.unwrap_or_default());
    let basis = match text(2)? {
        "clean" => Basis::Clean { blocks: row.get(5)? },
        basis @ ("errored" | "severe") => Basis::Errored {
            seen: Observation {
                errored_blocks: row.get(4)?,
                blocks: row.get(5)?,
                defect: row.get(6)?,
            },
            severe: basis == "severe",
        },
        "estimate" => Basis::Estimate(Severity::named(text(3)?).ok_or_else(unknown)?),
        "classified" => Basis::Classified,
        "joined" => Basis::Joined,
        "gap" => Basis::Gap,
        _ => return Err(unknown()),
    };
    Ok(Span {
        start: row.get(0)?,
        seconds: row.get(1)?,
        basis,
        cause: Cause::named(text(7)?).unwrap_or_default(),
        most_bbe_each: row.get(8)?,
        counts: rows::counts(row, SPAN_COLUMNS)?,
    })
}
