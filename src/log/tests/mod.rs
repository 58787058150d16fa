//! Whole logs, from bytes to spans.

mod counters;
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
    timeline::{Errors, Second, Span},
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

fn read_from(input: impl std::io::Read, flags: &str) -> Result<Log, Error> {
    let flags = Flags::parse_from(["replay"].into_iter().chain(flags.split_whitespace()));
    let blocks = |name: Option<&str>| match name {
        Some("unknown") => Err("the link has no such direction; rename it".into()),
        _ => Ok(Blocks { per_second: flags.blocks_per_second, ..Blocks::default() }),
    };
    read(input, &Options { dialect: &flags.dialect, zone: &flags.timezone, blocks: &blocks })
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
