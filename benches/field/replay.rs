//! `replay` of a row a second, beside the least that a program can do with the file.

use std::{
    fs::File,
    io::{BufWriter, Write},
    process::{Command, Stdio},
    time::Instant,
};

use jiff::Timestamp;
use serde_json::Value;

use crate::{
    Targets, print_versions,
    support::{g826d, json, stdout},
    usage::peak_mb,
};

const ROWS: i64 = 30 * 86_400;
/// 2026-11-01T00:00:00Z.
const NOVEMBER: i64 = 1_793_491_200;
/// One second in this many has three errored blocks.
const ERRORED_EVERY: i64 = 1000;

fn replay(log: &str) -> Command {
    let link = "--length-km 50 --rate-mbps 2.048 --country-role intermediate";
    g826d(["replay", log].into_iter().chain(link.split(' ')))
}

fn write_log(rows: i64, out: impl Write) {
    let mut out = BufWriter::new(out);
    writeln!(out, "time,errored_blocks,blocks,defect").unwrap();
    for row in 0..rows {
        let time = Timestamp::from_second(NOVEMBER + row).unwrap();
        writeln!(out, "{time},{},1000,0", if row % ERRORED_EVERY == 0 { 3 } else { 0 }).unwrap();
    }
    out.flush().unwrap();
}

#[track_caller]
fn assert_true(report: &Value, rows: i64) {
    let months = report["results"].as_array().unwrap().iter();
    assert_eq!(
        months.map(|month| month["es"].as_i64().unwrap()).sum::<i64>(),
        rows / ERRORED_EVERY
    );
}

fn best_of_five(command: &mut Command) -> f64 {
    let once = |_| {
        let began = Instant::now();
        stdout(command);
        began.elapsed().as_secs_f64()
    };
    (0..5).map(once).fold(f64::MAX, f64::min)
}

/// The peak as the last row goes in.
fn memory_for(rows: i64) -> f64 {
    let mut command = replay("-");
    command.args(["--format", "json"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    write_log(rows, child.stdin.as_mut().unwrap());
    let peak = peak_mb(child.id());
    assert_true(&serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap(), rows);
    peak
}

pub fn run(targets: &mut Targets) {
    print_versions(&["mawk"]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("month.csv");
    write_log(ROWS, File::create(&path).unwrap());
    let path = path.to_str().unwrap();
    assert_true(&json(&mut replay(path)), ROWS);

    let ours = best_of_five(&mut replay(path));
    let theirs =
        best_of_five(Command::new("mawk").args(["-F,", "{ n += $2 } END { print n }", path]));
    println!("{ROWS} rows: g826d {ours:.3} s, mawk {theirs:.3} s");
    targets.at_most("our time over mawk's", ours / theirs, 2.0);

    let [month, ten] = [ROWS, 10 * ROWS].map(memory_for);
    println!("peak memory: {month:.1} MB, and {ten:.1} MB at ten times the rows");
    targets.at_most("the second over the first", ten / month, 1.1);
}
