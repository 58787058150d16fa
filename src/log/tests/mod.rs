//! Whole logs, from bytes to spans.

mod counters;
mod exports;
mod properties;
mod refusals;
mod rows;
mod saving;
mod spellings;
mod times;

use clap::Parser;

use super::*;
use crate::{
    standard::Observation,
    table::Error,
    timeline::{Errors, Second, Span, Zone},
};

/// 2026-11-13T00:00:00Z.
const T0: Second = Second::from_unix(1_794_528_000);

#[derive(Parser)]
struct Flags {
    #[arg(long)]
    blocks_per_second: Option<i64>,
    #[arg(long, default_value = "UTC")]
    timezone: Zone,
    #[command(flatten)]
    dialect: Dialect,
}

/// A log that has been read to its end.
#[derive(Debug)]
struct Log {
    /// Of each direction, after its link's if that has one.
    names: Vec<String>,
    tracks: Vec<Track>,
    warnings: Vec<String>,
}

fn read_files(files: Vec<impl std::io::Read>, flags: &str) -> Result<Log, Error> {
    let flags = Flags::parse_from(["replay"].into_iter().chain(flags.split_whitespace()));
    let inputs = files.into_iter().map(|bytes| Ok(Input { name: "log".into(), stem: None, bytes }));
    let log = super::Log::read(inputs, &flags.dialect, &flags.timezone, Aliases::new());
    let mut log = log.map_err(|refusal| refusal.error)?;
    let blocks = Blocks { per_second: flags.blocks_per_second, ..Blocks::default() };
    let (mut names, mut tracks) = (Vec::new(), Vec::new());
    for place in 0..log.links().len() {
        let Link { name, directions } = &log.links()[place];
        let full = |direction: &Direction| {
            name.iter().chain(&direction.name).cloned().collect::<Vec<_>>().join(": ")
        };
        names.extend(directions.iter().map(full));
        let blocks = vec![blocks; directions.len()];
        tracks.extend(log.tracks(place, &blocks, None).map_err(|refusal| refusal.error)?);
    }
    let warnings = log.into_warnings().iter().map(|text| text.replacen("log: ", "", 1)).collect();
    Ok(Log { names, tracks, warnings })
}

fn read_from(input: impl std::io::Read, flags: &str) -> Result<Log, Error> {
    read_files(vec![input], flags)
}

/// Reads a log in which `@N` stands for the time N seconds after [`T0`].
fn read_text(text: &str, flags: &str) -> Result<Log, Error> {
    let time = regex::Regex::new("@([0-9]+)").unwrap();
    let text = time.replace_all(text, |found: &regex::Captures| {
        (T0 + found[1].parse::<i64>().unwrap()).unix().to_string()
    });
    read_from(text.as_bytes(), flags)
}

fn spans_of(log: Log) -> Vec<Span> {
    log.tracks.into_iter().flat_map(|track| track.spans).map(Result::unwrap).collect()
}

fn spans(text: &str, flags: &str) -> Vec<Span> {
    spans_of(read_text(text, flags).unwrap())
}

fn warnings(text: &str, flags: &str) -> String {
    read_text(text, flags).unwrap().warnings.join("\n")
}

/// The log, newest row first.
fn reversed(text: &str) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    lines[1..].reverse();
    lines.join("\n")
}

/// Seconds of 1000 blocks, `after` seconds after [`T0`].
fn seen(after: i64, seconds: i64, errored_blocks: i64) -> Span {
    let seen = Observation { errored_blocks, blocks: 1000, defect: false };
    Span::observed(T0 + after, seconds, seen, SesThreshold::ThirtyPercent)
}

fn errors(es: i64, ses: i64, bbe: i64) -> Errors {
    Errors { es, ses, bbe }
}
