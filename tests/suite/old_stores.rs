//! A store of each format that was ever released opens whole. The files never change.
//!
//! A later format's file is the first one after its migration.
//!
//! In each, three 50 km links (`mni-proteus`, `ericsson-tn` and `key-value`) were monitored across
//! the end of November 2026 in Zurich, from a minute before it. Every direction played three seconds
//! with 5 of 1000 blocks errored, two with 400, and later twelve with all.

use std::fs;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Site, assert_has, g826d, json, project};

#[test]
fn each_format_gives_its_counts_its_terms_and_its_evidence() {
    let counts = json!({
        "month": "2026-11", "es": 5, "ses": 2, "bbe": 15, "background_blocks": 46_000,
        "available_seconds": 48, "unavailable_seconds": 12, "outages": 1,
    });
    let terms = json!({
        "timezone": "Europe/Zurich", "monitored_since": "2026-11-30T22:59:00Z",
        "maintenance_seconds": 3600, "sesr": { "objective": 4e-6, "reason": "partial_month" },
    });
    for format in 1..=fs::read_dir(project("src/store/migrations")).unwrap().count() {
        let site = Site::new("");
        fs::create_dir(site.path("state")).unwrap();
        let fixture = project(&format!("tests/fixtures/store-{format}.sqlite"));
        fs::copy(fixture, site.path("state/g826d.sqlite")).unwrap();
        assert!(site.run().process.end(Signal::TERM).success());

        let report = json(&mut site.command(["report", "--month", "2026-11"]));
        assert_eq!(report["results"].as_array().unwrap().len(), 6);
        for result in report["results"].as_array().unwrap() {
            let [link, direction] = ["link", "direction"].map(|key| result[key].as_str().unwrap());
            assert_has(result, &counts, link);
            assert_has(result, &terms, link);

            let flags = ["--month", "2026-11", "--link", link, "--direction", direction];
            let export = site.command(["export"]).args(flags).output().unwrap();
            fs::write(site.path("LOG"), export.stdout).unwrap();
            let advice = String::from_utf8(export.stderr).unwrap();
            let replay = advice.split_once(": g826d ").unwrap().1.split_whitespace();
            let replayed = json(g826d(replay).current_dir(&site.folder));
            assert_has(&replayed["results"][0], &counts, link);
            assert_has(&replayed["results"][0], &terms, link);
        }
    }
}
