//! `replay` of a row a second, beside the least that a program can do with the file, and of
//! a network's quarter hours.

use std::{
    fs::File,
    io::{BufRead, BufReader, BufWriter, Write},
    process::{Command, Stdio},
    time::Instant,
};

use jiff::Timestamp;
use serde_json::Value;

use crate::{
    Targets, print_versions,
    support::{g826d, json, stdout},
    usage::{cpu_seconds, peak_mb},
};

const ROWS: i64 = 30 * 86_400;
const QUARTERS: i64 = ROWS / 900;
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

fn errored_seconds(report: &Value) -> i64 {
    report["results"].as_array().unwrap().iter().map(|month| month["es"].as_i64().unwrap()).sum()
}

#[track_caller]
fn assert_true(report: &Value, rows: i64) {
    assert_eq!(errored_seconds(report), rows / ERRORED_EVERY);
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

/// A month of quarter hours of `links` links, in the order of their times. One row in seven has an
/// errored second.
fn write_export(links: i64, out: impl Write) {
    let mut out = BufWriter::new(out);
    writeln!(out, "NE Name,End Time,Period,IF_ES,IF_SES,IF_UAS,IF_BBE").unwrap();
    for quarter in 1..=QUARTERS {
        let end =
            Timestamp::from_second(NOVEMBER + 900 * quarter).unwrap().strftime("%F %T").to_string();
        for link in 0..links {
            let es = i64::from((quarter * links + link) % 7 == 0);
            writeln!(out, "site-{link},{end},15,{es},0,0,{}", 3 * es).unwrap();
        }
    }
    out.flush().unwrap();
}

/// The CPU seconds and the peak memory with which an export is judged.
fn cost_of_export(links: i64) -> (f64, f64) {
    let mut command = replay("-");
    command.args(["--format", "json"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    write_export(links, child.stdin.take().unwrap());
    // The report is larger than a pipe holds, so the process now waits with its work done.
    let mut report = BufReader::new(child.stdout.take().unwrap());
    report.fill_buf().unwrap();
    let cost = (cpu_seconds(child.id()), peak_mb(child.id()));
    let report: Value = serde_json::from_reader(report).unwrap();
    assert!(child.wait().unwrap().success());
    let errored = (links..(QUARTERS + 1) * links).filter(|row| row % 7 == 0).count();
    assert_eq!(errored_seconds(&report), errored as i64);
    println!("{links} links by quarter hour: {:.2} s of CPU, {:.1} MB", cost.0, cost.1);
    cost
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

    let [(seconds, memory), ten] = [1000, 10_000].map(cost_of_export);
    targets.at_most("seconds for 1000 links", seconds, 10.0);
    targets.at_most("peak memory, MB", memory, 200.0);
    targets.at_most("the time for ten times the links over that", ten.0 / seconds, 11.0);
    targets.at_most("their memory over that", ten.1 / memory, 10.0);
}
