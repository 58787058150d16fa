//! `replay` of what management systems export, and of several files.

use std::{fs, process::Command};

use serde_json::{Value, json};

use crate::support::{E1_50_KM, assert_has, g826d, json, project, stderr};

fn replay(file: &str, flags: &str) -> Command {
    let link = "replay --length-km 50 --rate-mbps 2.048 --country-role terminating";
    let mut command = g826d(link.split(' ').chain(flags.split_whitespace()));
    command.arg(project("tests/exports").join(file));
    command
}

fn counts(es: i64, ses: i64, uas: i64, seconds: i64) -> Value {
    json!({ "es": es, "ses": ses, "unavailable_seconds": uas, "available_seconds": seconds - uas })
}

/// What most of the files hold.
fn usual() -> Value {
    counts(21, 5, 15, 7200)
}

#[track_caller]
fn assert_results(command: &mut Command, want: &[Value]) {
    let (place, report) = (format!("{command:?}"), json(command));
    let got = report["results"].as_array().unwrap();
    assert_eq!(got.len(), want.len(), "{place}");
    got.iter().zip(want).for_each(|(got, want)| assert_has(got, want, &place));
}

#[test]
fn evenly_spaced_totals_need_no_flag() {
    let clean = || counts(0, 0, 0, 7200);
    let november = |figures| vec![json!({ "month": "2026-11", "sesr": figures })];
    for (file, seconds, want) in [
        ("cli-table.txt", 900, vec![usual()]),
        ("eb-and-classified.csv", 900, vec![usual()]),
        ("german-month.csv", 900, vec![usual()]),
        ("grafana-series-rows.csv", 900, vec![usual()]),
        ("huawei-lct-long.csv", 900, vec![usual()]),
        ("period-minutes.csv", 900, vec![usual()]),
        ("pm.xlsx", 900, vec![usual()]),
        ("spelled-out.csv", 900, vec![usual()]),
        ("zabbix-jitter.csv", 900, vec![usual()]),
        ("huawei-nbi-many.csv", 900, vec![usual(), clean(), clean(), clean()]),
        ("near-far-dup.csv", 900, vec![usual(), counts(8, 0, 0, 7200)]),
        ("two-links-dir.csv", 900, vec![usual(), usual(), clean(), clean()]),
        ("minus-one.csv", 900, vec![counts(21, 5, 15, 6300)]),
        ("soem-unreachable.txt", 900, vec![counts(21, 5, 15, 6300)]),
        ("midnight-2400.csv", 900, vec![counts(21, 5, 15, 2700)]),
        ("blank-zero.csv", 900, vec![json!({ "es": 21, "ses": 5, "bbe": 58 })]),
        ("one-eb.csv", 900, vec![json!({ "es": 1, "bbe": 1, "available_seconds": 3600 })]),
        ("eb-15min.csv", 900, vec![json!({ "es": 4, "bbe": 58, "doubtful": { "es": 54 } })]),
        ("time-range.csv", 900, november(json!({ "count": 25, "verdict": "breached" }))),
        ("end-time-daily.csv", 86_400, november(json!({ "count": 25, "verdict": "breached" }))),
        ("all-unreachable.csv", 86_400, november(json!({ "verdict": "uncertain" }))),
    ] {
        assert_results(&mut replay(file, ""), &want);
        assert_results(&mut replay(file, &format!("--row-seconds {seconds}")), &want);
    }
}

#[test]
fn flags_settle_the_rest() {
    const ZURICH: &str = "--timezone Europe/Zurich";
    const ZEROS: &str = "--row-seconds 900 --absent-is-clean";
    let sparse =
        |seconds: [i64; 2]| vec![counts(15, 4, 15, seconds[0]), counts(6, 1, 0, seconds[1])];
    for (file, flags, want) in [
        ("blank-zero.csv", ZEROS, vec![usual()]),
        ("zero-suppressed.csv", ZEROS, vec![counts(21, 5, 15, 6300)]),
        ("two-links-sparse.csv", "--row-seconds 900", sparse([1800; 2])),
        ("two-links-sparse.csv", ZEROS, sparse([6300; 2])),
        ("daily-dst.csv", ZURICH, vec![counts(21, 5, 15, 31 * 86_400 - 3600)]),
        ("dst-suffix.csv", ZURICH, vec![usual()]),
        ("period-minutes.csv", "--column minutes=Period", vec![usual()]),
        ("end-time-daily.csv", "--column time=End_Time", vec![json!({ "month": "2026-11" })]),
        ("grafana-running-es.csv", "--cumulative", vec![usual()]),
        ("running-es-flat.csv", "--cumulative", vec![counts(0, 0, 0, 1500)]),
        ("running-es-flat.csv", "--totals", vec![counts(72, 18, 0, 1800)]),
    ] {
        assert_results(&mut replay(file, flags), &want);
    }
}

#[test]
fn what_could_mean_two_things_is_a_question() {
    for (file, flags, advice) in [
        ("running-es-flat.csv", "--row-seconds 300", "--cumulative"),
        ("grafana-running-es.csv", "", "--cumulative"),
        ("grafana-increase.csv", "", "increase()"),
        ("period-minutes.csv", "--column seconds=Period", "--column minutes=\"Period\""),
        ("spelled-out.csv", "--row-seconds 15", "--row-seconds 900"),
        ("spelled-out.csv", "--row-seconds 3600", "--row-seconds 900"),
        ("zero-suppressed.csv", "", "--row-seconds 900"),
        ("dst-suffix.csv", "", "--timezone"),
        ("meascollec.xml", "", "3GPP"),
    ] {
        let said = stderr(&mut replay(file, flags), 1);
        assert!(said.contains(advice), "{said}");
    }
}

#[test]
fn what_was_understood_is_said() {
    let said = stderr(&mut replay("huawei-lct-long.csv", ""), 0);
    for words in [
        "end = \"End Time\"",
        "ses = \"IF_SES(S)\"",
        "15 min long",
        "2026-11-13 14:00:00 UTC to 2026-11-13 16:00:00 UTC",
        "RIDGE-3-ISU2-1-RTNIF:1",
    ] {
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn each_link_of_several_files_is_judged_by_its_own_configuration() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| fs::write(folder.path().join(name), text).unwrap();
    let link = |name, keys| {
        format!("[[link]]\nname = \"{name}\"\n{keys}[[link.direction]]\nname = \"rx\"\n")
    };
    let lenient = "allocation = 0.1\nrate_mbps = 2.048\nformer_names = [\"old\"]\n";
    write("g826d.toml", link("short", E1_50_KM) + &link("long", lenient));
    let header = "time,minutes,es,ses,uas,link\n";
    let fortnight = |day, link| format!("2026-11-{day:02},21600,10,10,0,{link}\n");
    write("b.csv", format!("{header}{}{}", fortnight(16, "short"), fortnight(16, "long")));
    write(
        "a.csv",
        format!(
            "{header}{}{}{}",
            fortnight(1, "short"),
            fortnight(1, "old"),
            fortnight(1, "other")
        ),
    );
    let run = |flags: &str| {
        let line = "replay b.csv a.csv --config g826d.toml".split(' ');
        let mut command = g826d(line.chain(flags.split_whitespace()));
        command.current_dir(&folder);
        command
    };
    let result = |link, verdict| json!({ "link": link, "ses": 20, "sesr": { "verdict": verdict } });
    assert_results(&mut run(""), &[result("short", "breached"), result("long", "met")]);
    assert_results(&mut run("--link long"), &[result("long", "met")]);
    assert!(stderr(&mut run(""), 0).contains("left out: \"other\""));
}
