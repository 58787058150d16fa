//! Simulated radios, of which one link in a hundred fades, and their true counts.

use std::{
    fs,
    time::{Duration, Instant},
};

use tempfile::TempDir;

use crate::{
    agents::{Agents, Direction, VALUES, Version},
    support::Simulator,
};

/// A profile's field, and its column of the Proteus table.
const COLUMNS: [(&str, u32); VALUES] = [
    ("elapsed", 5),
    ("errored_blocks", 11),
    ("total_blocks", 10),
    ("es", 8),
    ("ses", 9),
    ("uas", 7),
    ("receive_level", 3),
];
/// The clean seconds before the fade, in which a poller starts.
const LEAD: u64 = 15;
/// The errored blocks, of 1000, in ten seconds of the fade.
const FADE: [i64; 10] = [1, 3, 20, 150, 299, 300, 800, 90, 7, 0];
/// The ES, SES and BBE of those ten seconds.
const FADE_COUNTS: [i64; 3] = [9, 2, 570];
/// The first link fades, and every hundredth after it.
const FADING_EVERY: usize = 100;

/// `rows` directions share an agent: one, or an even number. The fade lasts for `seconds`.
pub fn start(directions: usize, rows: usize, seconds: u64, more_flags: &[&str]) -> Agents {
    let folder = TempDir::new().unwrap();
    let fade = FADE.into_iter().cycle().take(seconds as usize);
    let played = [0; LEAD as usize].into_iter().chain(fade).zip(1_800_000_000..);
    let played: String = played.map(|(errored, time)| format!("{time},{errored}\n")).collect();
    let log = folder.path().join("fade.csv");
    fs::write(&log, format!("time,errored_blocks\n{played}")).unwrap();
    let share = (1.0 / FADING_EVERY as f64).to_string();
    let flags = [&["--log", log.to_str().unwrap(), "--fading", &share], more_flags].concat();
    let begins = Instant::now() + Duration::from_secs(LEAD);
    // The simulator's smallest agent has a whole link, of which only one direction is then read.
    let read_of_link = rows.min(2);
    let simulator = simulate(directions / read_of_link, rows / read_of_link, &flags);

    let config: toml::Table = simulator.links.parse().unwrap();
    let links = config["link"].as_array().unwrap().iter().enumerate();
    let directions = links.flat_map(|(nth, link)| {
        let fades = i64::from(nth.is_multiple_of(FADING_EVERY));
        link["direction"].as_array().unwrap()[..read_of_link].iter().map(move |keys| Direction {
            address: keys["snmp"]["address"].as_str().unwrap().into(),
            row: keys["index"].as_integer().unwrap(),
            truth: FADE_COUNTS.map(|count| count * fades * seconds as i64 / 10),
        })
    });
    let value = |(name, column)| (name, format!("1.3.6.1.4.1.3323.13.1.4.1.1.{column}.{{index}}"));
    Agents {
        directions: directions.collect(),
        values: COLUMNS.map(value),
        profile_keys: "",
        version: Version::V2c,
        begins,
        _running: Box::new(simulator),
    }
}

pub fn simulate(links: usize, links_per_agent: usize, flags: &[&str]) -> Simulator {
    let [links, per_agent] = [links, links_per_agent].map(|number| number.to_string());
    let kind = ["--kind", "mni-proteus", "--links", &links, "--links-per-agent", &per_agent];
    Simulator::start(kind.into_iter().chain(flags.iter().copied()))
}
