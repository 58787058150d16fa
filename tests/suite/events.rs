//! Events, periods and acceptance tests, through the commands.

use std::{fmt::Write, fs};

use rustix::process::Signal;
use serde_json::json;

use crate::support::{E1_50_KM, Site, assert_has, g826d, json, project, stderr, stdout};

/// Two hours of a 23 GHz hop, as a spreadsheet with decimal commas saves them. A shower puts it out
/// for 41 s, and later `b` alone fades, and then `a` has errors at its usual level.
fn log() -> String {
    let mut log = String::from("time;direction;errored_blocks;blocks;receive_level;SNR\n");
    for second in 0..7200_i64 {
        let fade = |at: i64, half_width: f64| {
            40.0 * (1.0 - (second - at).abs() as f64 / half_width).max(0.0)
        };
        for (direction, fade) in
            [("a", fade(3600, 600.0)), ("b", fade(3600, 600.0) + fade(5400, 600.0))]
        {
            let jammed = direction == "a" && (6800..6803).contains(&second);
            let errored = if fade > 38.65 { 1000 } else { 5 * i64::from(jammed) };
            let (level, snr) = (-45.0 - fade, if jammed { 20.0 } else { 44.0 - fade });
            let row = format!(
                "{};{direction};{errored};1000;{level:.1};{snr:.1}",
                1_793_491_200 + second
            );
            writeln!(log, "{}", row.replace('.', ",")).unwrap();
        }
    }
    log
}

#[test]
fn a_log_with_levels_gives_events_with_causes() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log.csv"), log()).unwrap();
    let line = "replay log.csv --allocation 0.002 --rate-mbps 2.048 --frequency-ghz 23";
    let report = json(g826d(line.split(' ')).current_dir(&folder));
    let expected = [
        json!({ "from": "2026-11-01T00:59:40Z", "uas": 41, "fade_db": 40.0, "likely_cause": "rain" }),
        json!({ "uas": 41, "es": 0, "likely_cause": "one_direction" }),
        json!({ "to": "2026-11-01T01:53:23Z", "es": 3, "bbe": 15, "likely_cause": "no_fade" }),
    ];
    let events = report["results"][0]["event_list"].as_array().unwrap();
    assert_eq!(events.len(), expected.len(), "{events:?}");
    events.iter().zip(&expected).for_each(|(event, expected)| assert_has(event, expected, "event"));
    assert!(events[2]["reason"].as_str().unwrap().contains("SNR fell by 24 dB"), "{events:?}");
}

/// The store that [`crate::old_stores`] describes, and the name of its first link.
fn site_with_a_store() -> (Site, String) {
    let site = Site::new("timezone = \"Europe/Zurich\"\n");
    fs::create_dir(site.path("state")).unwrap();
    fs::copy(project("tests/fixtures/store-1.sqlite"), site.path("state/g826d.sqlite")).unwrap();
    assert!(site.run().process.end(Signal::TERM).success());
    let report = json(&mut site.command(["report", "--month", "2026-11"]));
    let link = report["results"][0]["link"].as_str().unwrap().to_owned();
    (site, link)
}

#[test]
fn a_period_has_its_own_seconds_in_report_events_and_export() {
    let (site, link) = site_with_a_store();
    let events = json(&mut site.command(["events", "--month", "2026-11", "--link", &link]));
    let event = &events["results"][0]["event_list"][0];
    assert_has(event, &json!({ "es": 5, "ses": 2, "uas": 12, "likely_cause": "unknown" }), "event");
    // The last five seconds of the outage, and on into December.
    let end: jiff::Timestamp = event["to"].as_str().unwrap().parse().unwrap();
    let from = jiff::Timestamp::from_second(end.as_second() - 5).unwrap().to_string();
    let period = ["--link", &link, "--from", &from, "--to", "2026-12-01T00:00:05"];
    let counts =
        json!({ "month_end": "2026-11-30T23:00:05Z", "unavailable_seconds": 5, "outages": 0 });
    let report = json(site.command(["report"]).args(period));
    assert_has(&report["results"][0], &counts, "report");
    let listed = stdout(site.command(["events", "--format", "csv"]).args(period));
    assert!(listed.contains(&format!("{from},{end},0,0,0,5,")), "{listed}");

    let export = site.command(["export"]).args(period).output().unwrap();
    fs::write(site.path("LOG"), export.stdout).unwrap();
    let advice = String::from_utf8(export.stderr).unwrap();
    let replay = advice.split_once(": g826d replay").expect(&advice).1.split_whitespace();
    let replayed = json(g826d(["replay"]).args(replay).current_dir(&site.folder));
    assert_has(&replayed["results"][0], &counts, "replay");

    let year = json(&mut site.command(["report", "--year", "2026", "--link", &link]));
    assert_eq!(year["results"][0]["worst_month"]["sesr"], "2026-11");
    let refused = stderr(&mut site.command(["report", "--from", "2026-10-25T02:30"]), 2);
    assert!(refused.contains("when the clocks change"), "{refused}");
}

#[test]
fn a_test_with_an_outage_is_rejected_in_every_format() {
    let (site, link) = site_with_a_store();
    let report = json(&mut site.command(["report", "--month", "2026-11", "--link", &link]));
    let direction = &report["results"][0]["direction"];
    let path = site.path("g826d.toml");
    let configured = format!(
        "{}\n[[link]]\nname = {link:?}\n{E1_50_KM}[[link.direction]]\nname = {direction}\n\
         profile = \"saf-cfip\"\nsnmp.address = \"127.0.0.1\"\n",
        fs::read_to_string(&path).unwrap()
    );
    fs::write(path, configured).unwrap();
    let accept =
        || site.command(["accept", "--link", &link, "--from", "2026-11-30T23:59", "--hours", "2"]);
    assert_has(
        &json(&mut accept()),
        &json!({ "verdict": "rejected", "to": "2026-12-01T00:59:00Z" }),
        "accept",
    );
    for format in ["text", "html"] {
        assert!(
            stdout(accept().args(["--format", format])).contains("It was unavailable for 12 s.")
        );
    }
}
