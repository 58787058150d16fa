//! Every built-in profile, on the radio that `simulate` makes of it.

use std::{fs, thread, time::Duration};

use serde_json::{Value, json};

use crate::support::{Simulator, Site, g826d, json, project, wait_for};

/// Each built-in profile's name and keys.
fn profiles() -> toml::Table {
    let of_file = |file: std::io::Result<fs::DirEntry>| {
        let file: toml::Table = fs::read_to_string(file.unwrap().path()).unwrap().parse().unwrap();
        file["profile"].as_table().unwrap().clone()
    };
    fs::read_dir(project("config/profiles")).unwrap().flat_map(of_file).collect()
}

/// Radios that play 5 ES, of which 2 are SES, after so many clean seconds.
fn simulate(kinds: &toml::Table, clean_seconds: i64, flags: &[&str]) -> Simulator {
    let folder = tempfile::tempdir().unwrap();
    let (log, at) = (folder.path().join("play.csv"), 1_800_000_000 + clean_seconds);
    let rows = format!("1800000000,{clean_seconds},0\n{at},3,5\n{},2,700\n", at + 3);
    fs::write(&log, format!("time,seconds,errored_blocks\n{rows}")).unwrap();
    let kinds = kinds.keys().map(|kind| format!("--kind={kind}"));
    Simulator::spawn(g826d(["simulate", "--log"]).arg(log).args(kinds).args(flags))
}

#[test]
fn each_is_counted_by_the_daemon() {
    // A router's console does not show the last seconds of a quarter hour.
    let until_turn = 900 - jiff::Timestamp::now().as_second().unsigned_abs() % 900;
    if until_turn < 30 {
        thread::sleep(Duration::from_secs(until_turn));
    }
    let kinds = profiles();
    let radios = simulate(&kinds, 15, &[]);
    let site = Site::new(&radios.links);
    let daemon = site.run();
    let results = wait_for("the play is booked", || {
        let booked = |result: &Value| result["available_seconds"].as_i64() > Some(25);
        Some(daemon.results()).filter(|results| results.iter().all(booked))
    });
    assert_eq!(results.len(), 2 * kinds.len());
    for result in results {
        // A poll that a busy host makes late leaves doubt, and without `elapsed` can misjudge a second.
        let slack = i64::from(result["method"]["blind_to_freezing"] == true);
        for (key, truth) in [("es", 5), ("ses", 2)] {
            let [count, doubtful] =
                [&result[key], &result["doubtful"][key]].map(|it| it.as_i64().unwrap());
            assert!((count - slack..=count + doubtful + slack).contains(&truth), "{result:#}");
        }
    }
}

#[test]
fn each_is_discovered_with_its_levels_and_its_stored_history() {
    // A far end is found only beside its near end.
    let mut kinds = profiles();
    kinds.retain(|name, keys| keys.get("discover").is_some() && !name.ends_with("-far-end"));
    let radios = simulate(&kinds, 3000, &["--past-seconds", "5000"]);
    let links: toml::Table = radios.links.parse().unwrap();
    let address = |link: &toml::Value| link["direction"][0]["snmp"]["address"].clone();
    let addresses: Vec<_> = links["link"].as_array().unwrap().iter().map(address).collect();
    let addresses = addresses.iter().map(|address| address.as_str().unwrap());
    let found = json(g826d(["discover"]).args(addresses));
    let found = found["radios"].as_array().unwrap();
    let names: Vec<_> = found.iter().map(|radio| radio["profile"].as_str().unwrap()).collect();
    assert_eq!(names, Vec::from_iter(kinds.keys()));

    let toml: String = found.iter().map(|radio| radio["toml"].as_str().unwrap()).collect();
    let toml = toml.replace("length_km = 0", "length_km = 50").replace(" = 0", " = 1000");
    let checked = json(&mut Site::new(&toml).command(["check", "--probe"]));
    let links = checked["links"].as_array().unwrap();
    let directions = links.iter().flat_map(|link| link["directions"].as_array().unwrap());
    let directions: Vec<_> = directions.collect();
    assert_eq!(directions.len(), 2 * kinds.len());
    for (direction, keys) in directions.iter().zip(kinds.values().flat_map(|keys| [keys; 2])) {
        let probe = &direction["probe"];
        let levels = [
            ("receive_level", "receive_level_dbm", -42.0),
            ("transmit_level", "transmit_level_dbm", 12.0),
            ("snr", "snr_db", 48.0),
        ];
        for (key, name, truth) in levels {
            let is_read = probe[name].as_f64().is_some_and(|level| (level - truth).abs() <= 1.0);
            assert_eq!(is_read, keys.get(key).is_some(), "{key}: {direction:#}");
        }
        let stored = keys.get("history").map(|_| json!({ "rows": 4, "es": 5, "ses": 2, "uas": 0 }));
        assert_eq!(probe["last_hour"], json!(stored), "{direction:#}");
    }
}
