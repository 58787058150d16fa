//! Writes a month's spans as a log from which anybody can recompute its counts.

use std::{
    fs::File,
    io::{self, Seek, Write},
    ops::ControlFlow,
};

use anyhow::{Context, Result, ensure};

use super::{ReplayDirections, ReplayOptions, replay};
use crate::{
    ledger::{Method, MonthRecord},
    log::{Blocks, Dialect},
    render::as_text_cell,
    results::stored::{Archive, ReportedDirection},
    standard::{Observation, TEN_SECONDS},
    store::{Store, StoredDirection},
    timeline::{Basis, Second, Severity, Span},
};

const HEADER: [&str; 16] = [
    "time",
    "direction",
    "seconds",
    "errored_blocks",
    "blocks",
    "defect",
    "es",
    "ses",
    "bbe",
    "uas",
    "background_blocks",
    "estimate",
    "cause",
    "doubtful_es",
    "doubtful_ses",
    "doubtful_bbe",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// What was measured second by second is there as it was seen.
    Seconds,
    /// Every row is classified, since the seconds alone would give other counts. That is so
    /// after a change of the threshold or the join in mid-month, for one.
    Classified,
}

/// Exports one or two directions' month. The log is replayed before a byte of it is written.
pub fn export(
    archive: &Archive,
    directions: &[(&ReportedDirection, MonthRecord)],
    out: &mut impl Write,
) -> Result<Detail> {
    for detail in [Detail::Seconds, Detail::Classified] {
        let mut log = tempfile::tempfile().context("cannot make a temporary file; set TMPDIR")?;
        write_log(archive, directions, detail, &mut log)?;
        log.rewind()?;
        if recomputes(archive, directions, &log)? {
            log.rewind()?;
            io::copy(&mut log, out)?;
            return Ok(detail);
        }
    }
    anyhow::bail!("the store's seconds do not add up to its counts for that month")
}

fn recomputes(
    archive: &Archive,
    directions: &[(&ReportedDirection, MonthRecord)],
    log: &File,
) -> Result<bool> {
    let (subject, record) = &directions[0];
    let blocks = |record: &MonthRecord| Blocks {
        per_second: None,
        threshold: record.terms.method.ses_threshold_blocks,
    };
    let options = ReplayOptions {
        link: subject.id.link.clone(),
        source: String::new(),
        objectives: record.terms.objectives.clone(),
        min_coverage: record.terms.min_coverage,
        bidirectional: record.terms.method.joined,
        maintenance: Default::default(),
        calendar: archive.calendar.clone(),
        dialect: &Dialect::default(),
        directions: ReplayDirections::Named(
            directions
                .iter()
                .map(|(subject, record)| (subject.id.direction.clone(), blocks(record)))
                .collect(),
        ),
    };
    let (results, _) = replay(log, &options).context("nothing was measured in that month")?;
    Ok(directions.iter().all(|(subject, record)| {
        let result = results.iter().find(|result| {
            result.direction == subject.id.direction && result.month == record.month.id
        });
        let (errors, unavailable) = (record.counts.errors, record.counts.unavailable);
        result.map_or([0; 4], |result| {
            [result.es, result.ses, result.bbe, result.unavailable_seconds]
        }) == [errors.es, errors.ses, errors.bbe, unavailable]
    }))
}

fn write_log(
    archive: &Archive,
    directions: &[(&ReportedDirection, MonthRecord)],
    detail: Detail,
    out: &mut File,
) -> Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(HEADER)?;
    for (subject, record) in directions {
        let Some((store, stored)) = archive.stored(subject) else { continue };
        let month = record.month;
        ensure!(
            stored.pruned_before <= month.start,
            "the seconds of {} are no longer kept; see `retention_months`",
            month.id
        );
        let from = last_certain_state(store, stored, month.start)?;
        let mut written = Ok(());
        store.spans(stored, from..month.end + TEN_SECONDS, |span| {
            if written.is_ok() {
                written = writer.write_record(row(
                    &stored.id.direction,
                    &span,
                    detail,
                    &record.terms.method,
                ));
            }
        })?;
        written?;
    }
    Ok(writer.flush()?)
}

/// The start of the last ten seconds before `before` that settle the state by themselves.
fn last_certain_state(store: &Store, stored: &StoredDirection, before: Second) -> Result<Second> {
    let (mut from, mut run) = (before, (Severity::Maybe, before));
    store.spans_before(stored, before, |span| {
        if span.severity() != run.0 || span.end() != from {
            run = (span.severity(), span.end());
        }
        from = span.start;
        if run.0 == Severity::Maybe || run.1 - from < TEN_SECONDS {
            return ControlFlow::Continue(());
        }
        if span.basis != Basis::Classified {
            from = run.1 - TEN_SECONDS;
        }
        ControlFlow::Break(())
    })?;
    Ok(from)
}

fn row(direction: &str, span: &Span, detail: Detail, method: &Method) -> Vec<String> {
    let counts = span.counts;
    let mut cells =
        vec![span.start.timestamp().to_string(), as_text_cell(direction), span.seconds.to_string()];
    let seen = |seen: Observation| {
        [seen.errored_blocks, seen.blocks, seen.defect.into()].map(|figure| figure.to_string())
    };
    let (estimate, cause) = match (span.basis, detail) {
        (Basis::Clean { blocks }, Detail::Seconds) => {
            let mean = (counts.background_blocks + span.seconds / 2) / span.seconds;
            let blocks = if span.is_unavailable() { blocks } else { mean }.max(1);
            cells.extend(seen(Observation { errored_blocks: 0, blocks, defect: false }));
            return padded(cells);
        }
        (Basis::Errored { seen: each, .. }, Detail::Seconds) => {
            cells.extend(seen(each));
            return padded(cells);
        }
        (Basis::Gap { cause, .. }, _) if detail == Detail::Seconds || span.is_unmeasured() => {
            ("unmeasured", cause.name())
        }
        (Basis::Estimate(severity), Detail::Seconds) => (severity.name(), ""),
        _ => ("", ""),
    };
    let measured = cause.is_empty();
    let totals = [
        (counts.errors.es, measured),
        (counts.errors.ses, measured),
        (counts.errors.bbe, measured && method.counts_blocks),
        (counts.unavailable, measured),
        (counts.background_blocks, measured && method.counts_blocks),
    ];
    cells.resize(6, String::new());
    cells
        .extend(totals.map(|(total, known)| if known { total.to_string() } else { String::new() }));
    cells.extend([estimate.into(), cause.into()]);
    cells.extend(
        [counts.doubtful.es, counts.doubtful.ses, counts.doubtful.bbe]
            .map(|count| count.to_string()),
    );
    cells
}

fn padded(mut cells: Vec<String>) -> Vec<String> {
    cells.resize(HEADER.len(), String::new());
    cells
}
