//! A store of each format that was ever released opens whole. These files never change.

use std::fs;

use rustix::process::Signal;
use serde_json::Value;

use crate::{
    commands::assert_has,
    support::{Site, json, project, stdout},
};

#[test]
fn each_format_gives_the_report_and_the_evidence_that_it_gave() {
    let migrations = fs::read_dir(project("src/store/migrations")).unwrap().count();
    for format in 1..=migrations {
        let fixture = |name: &str| project(&format!("tests/fixtures/store-{format}/{name}"));
        let site = Site::new("");
        fs::create_dir(site.path("state")).unwrap();
        fs::copy(fixture("g826d.sqlite"), site.path("state/g826d.sqlite")).unwrap();
        assert!(site.run().process.end(Signal::TERM).success());

        let then: Value =
            serde_json::from_slice(&fs::read(fixture("results.json")).unwrap()).unwrap();
        for then in then.as_array().unwrap() {
            let [month, link] = ["month", "link"].map(|key| then[key].as_str().unwrap());
            let report = json(&mut site.command(["report", "--month", month, "--link", link]));
            let mut results = report["results"].as_array().unwrap().iter();
            assert_has(
                results.find(|now| now["direction"] == then["direction"]).unwrap(),
                then,
                link,
            );

            let evidence = stdout(&mut site.command(["export", "--month", month, "--link", link]));
            assert_eq!(evidence, fs::read_to_string(fixture(&format!("{link}.csv"))).unwrap());
        }
    }
}
