//! Writes a month's spans as a log from which anybody can recompute its counts.

use std::{
    fs::File,
    io::{self, Seek, Write},
    ops::{ControlFlow, Range},
};

use anyhow::{Context, Result, ensure};

use super::{
    ReplayDirections, ReplayJoin, ReplayLink, ReplayLinks, ReplayOptions, replay,
    rows::{HEADER, row},
};
use crate::{
    config::{Config, Selection},
    ledger::{Assessment, Extent, MonthRecord, Parameter},
    log::{Blocks, Dialect},
    path::{Derivation, Path},
    results::{
        MonthResult,
        stored::{Archive, ReportedDirection},
    },
    standard::TEN_SECONDS,
    store::{Store, StoredDirection, Table},
    timeline::{Cause, Month, Second, Severity, Span},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Everything is there as it was measured, before the ten-second rule and the join.
    Measured,
    /// Every row is a total as it was booked, since what was measured would give other counts.
    /// That is so after a change of the threshold or the join in mid-month, for one.
    Booked,
}

/// Exports one or two directions' month or period. The log is replayed before a byte of it is written.
pub fn export(
    archive: &Archive,
    directions: &[(&ReportedDirection, MonthRecord)],
    out: &mut impl Write,
) -> Result<Detail> {
    for detail in [Detail::Measured, Detail::Booked] {
        let write = |log: &mut File| write_log(archive, directions, detail, log);
        if copy_if_it_recomputes(write, as_judged(directions), archive, directions, out)? {
            return Ok(detail);
        }
    }
    anyhow::bail!("the store's seconds do not add up to its counts for that time")
}

/// Exports what was measured on a path's hops, from which `config` derives the path again. Where
/// it would not, as after a change of the path, the path's own seconds are exported as booked.
pub fn export_path(
    archive: &Archive,
    config: &Config,
    directions: &[(&ReportedDirection, MonthRecord)],
    out: &mut impl Write,
) -> Result<Detail> {
    let name = &directions[0].0.id.link;
    let is_as_it_was = |path: &&Path| {
        let now = path.directions.iter().map(|it| (it.hops(), &it.terms.objectives));
        now.eq(directions.iter().map(|(_, it)| (&it.terms.method.hops[..], &it.terms.objectives)))
    };
    if let Some(path) = config.link(name).and_then(|it| it.path.as_deref()).filter(is_as_it_was) {
        let selection = Selection { links: vec![name.to_string()], tags: Vec::new() };
        let links = ReplayLinks::chosen(config, &selection)?;
        let write = |log: &mut File| write_hops(archive, path, &directions[0], log);
        if copy_if_it_recomputes(write, links, archive, directions, out)? {
            return Ok(Detail::Measured);
        }
    }
    export(archive, directions, out).map(|_| Detail::Booked)
}

/// What the directions were judged by.
fn as_judged(directions: &[(&ReportedDirection, MonthRecord)]) -> ReplayLinks {
    let (_, record) = &directions[0];
    let blocks = |record: &MonthRecord| Blocks {
        threshold: record.terms.method.ses_threshold_blocks,
        ..Blocks::default()
    };
    let named =
        directions.iter().map(|(subject, record)| (subject.id.direction.clone(), blocks(record)));
    let link = ReplayLink {
        join: if record.terms.method.joined { ReplayJoin::Always } else { ReplayJoin::Never },
        maintenance: record.windows.iter().map(|window| window.planned.clone()).collect(),
        directions: ReplayDirections::Named(named.collect()),
        ..ReplayLink::unnamed(record.terms.objectives.clone(), Blocks::default())
    };
    ReplayLinks::One(link.into())
}

/// Copies the log that `write` makes to `out`, if `links` give it the directions' results.
fn copy_if_it_recomputes(
    write: impl FnOnce(&mut File) -> Result<()>,
    links: ReplayLinks,
    archive: &Archive,
    directions: &[(&ReportedDirection, MonthRecord)],
    out: &mut impl Write,
) -> Result<bool> {
    let mut log = tempfile::tempfile().context("cannot make a temporary file; set TMPDIR")?;
    write(&mut log)?;
    log.rewind()?;
    let (_, record) = &directions[0];
    let options = ReplayOptions {
        source: String::new(),
        min_coverage: record.terms.min_coverage,
        calendar: archive.calendar.clone(),
        period: Some(record.month.start..record.month.end),
        dialect: &Dialect::default(),
        links,
    };
    let results = replay(&log, &options).context("nothing was measured in that time")?.results;
    let recomputes = directions.iter().all(|(subject, record)| {
        let result = results.iter().find(|result| {
            result.direction == subject.id.direction && result.month == record.month.id
        });
        result.map_or(record.counts.measured() == 0, |result| agrees(result, subject, record))
    });
    if recomputes {
        log.rewind()?;
        io::copy(&mut log, out)?;
    }
    Ok(recomputes)
}

/// Whether a replayed month has the stored one's bounds, and its verdicts if they are final.
fn agrees(replayed: &MonthResult, subject: &ReportedDirection, record: &MonthRecord) -> bool {
    let Extent { booked_until, monitored_since, .. } = subject.extent;
    let stored = Assessment::of(record, Extent::final_until(booked_until, monitored_since));
    replayed.judgements().into_iter().all(|(parameter, theirs): (Parameter, _)| {
        let ours = stored.judgement(parameter);
        (ours.count, ours.doubtful) == (theirs.count, theirs.doubtful)
            && (!stored.finished || ours.verdict == theirs.verdict || record.counts.available == 0)
    })
}

fn write_log(
    archive: &Archive,
    directions: &[(&ReportedDirection, MonthRecord)],
    detail: Detail,
    out: &mut File,
) -> Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(HEADER)?;
    let month = directions[0].1.month;
    let stored = || directions.iter().filter_map(|(subject, _)| archive.stored(subject));
    let mut time = month.start..month.end;
    // The second pass adds what decides the state of the other direction at the new ends.
    for _ in 0..2 {
        let around = |(store, stored)| with_context(store, stored, time.clone());
        let ranges = stored().map(around).collect::<Result<Vec<_>>>()?;
        time = ranges.into_iter().fold(time, |a, b| a.start.min(b.start)..a.end.max(b.end));
    }
    for (subject, record) in directions {
        let Some((store, stored)) = archive.stored(subject) else { continue };
        ensure!(
            stored.pruned_before <= month.start.max(stored.monitored_since.unwrap_or(month.start)),
            "the seconds of {} are no longer kept; see `retention_months`",
            month.id
        );
        let mut written = Ok(());
        let mut write = |span: Span| {
            if written.is_ok() {
                written = writer.write_record(row(&stored.id, &span, &record.terms.method));
            }
        };
        match detail {
            Detail::Measured => store.evidence(stored, time.clone(), &mut write)?,
            Detail::Booked => {
                let from = month.start - TEN_SECONDS;
                store.whole_spans(stored, from..month.end, |span| write(span.as_joined()))?;
            }
        }
        let stopped = subject.extent.booked_until.min(month.end) - stored.booked_until;
        if stopped > 0 {
            write(Span::gap(stored.booked_until, stopped, Cause::Stopped));
        }
        written?;
    }
    Ok(writer.flush()?)
}

/// The evidence of every hop, with enough on either side to decide the path's state at the ends.
fn write_hops(
    archive: &Archive,
    path: &Path,
    (subject, record): &(&ReportedDirection, MonthRecord),
    out: &mut File,
) -> Result<()> {
    archive.check_kept(subject, record.month.start)?;
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(HEADER)?;
    let Month { start, end, .. } = record.month;
    let derived_until = subject.stored.as_ref().map_or(start, |stored| stored.booked_until);
    let time = start - Derivation::RUN_UP..derived_until.min(end + Derivation::RUN_UP);
    for (id, terms) in path.directions.iter().flat_map(|it| it.hops().iter().zip(&it.hop_terms)) {
        let (mut written, mut until) = (Ok(()), time.start);
        if let Some((store, stored)) =
            archive.hop(subject, id)?.as_ref().and_then(|it| archive.stored(it))
        {
            store.evidence(stored, time.clone(), |span| {
                if written.is_ok() {
                    (written, until) =
                        (writer.write_record(row(id, &span, &terms.method)), span.end());
                }
            })?;
        }
        written?;
        let stopped = subject.extent.booked_until.min(end) - until;
        if stopped > 0 {
            writer.write_record(row(
                id,
                &Span::gap(until, stopped, Cause::Stopped),
                &terms.method,
            ))?;
        }
    }
    Ok(writer.flush()?)
}

/// `time`, with the seconds around it that decide the state at its ends.
fn with_context(
    store: &Store,
    stored: &StoredDirection,
    time: Range<Second>,
) -> Result<Range<Second>> {
    let mut end = time.end;
    store.evidence(stored, time.end - 1..time.end + TEN_SECONDS, |span| {
        if !span.is_uniform() && !span.is_clean() {
            end = end.max(span.end());
        }
    })?;
    Ok(last_certain_state(store, stored, time.start)?..end + TEN_SECONDS)
}

/// The start of the last ten seconds before `before` that settle the state by themselves.
fn last_certain_state(store: &Store, stored: &StoredDirection, before: Second) -> Result<Second> {
    let (mut from, mut severity, mut run_end) = (before, Severity::Maybe, before);
    store.spans_before(Table::Evidence, stored, before, |span| {
        if span.severity() != severity || span.end() < from {
            (severity, run_end) = (span.severity(), span.end().min(before));
        }
        from = span.start;
        if severity == Severity::Maybe || run_end - from < TEN_SECONDS {
            return ControlFlow::Continue(());
        }
        if span.is_uniform() {
            from = run_end - TEN_SECONDS;
        }
        ControlFlow::Break(())
    })?;
    Ok(from)
}
