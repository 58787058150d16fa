//! g826d doing its whole job: polling, classifying, storing, and being scraped.

use std::{
    thread::sleep,
    time::{Duration, Instant},
};

use jiff::Timestamp;
use rustix::process::Signal;
use serde_json::Value;

use crate::{
    Targets,
    agents::Agents,
    paths,
    support::{Site, json},
    usage::{Polls, Usage},
};

const SCRAPE_SECONDS: u64 = 15;
/// For the fade's last second to be read and settled.
const SETTLING: Duration = Duration::from_secs(15);

/// What else the daemon is given, beside the links that are checked.
#[derive(Clone, Copy)]
pub enum Beside<'a> {
    Nothing,
    Silent(&'a Agents),
    Paths,
}

/// Runs it on `agents` for `seconds`, and holds its counts against the truth.
pub fn measure(agents: &Agents, beside: Beside, seconds: u64, targets: &mut Targets) -> Usage {
    let links = agents.links("hop");
    let more = match beside {
        Beside::Nothing => String::new(),
        Beside::Silent(silent) => silent.links("silent"),
        Beside::Paths => paths::over(&links),
    };
    let site = Site::new(&[links, more, agents.profile()].concat());
    let (mut daemon, directions) = (site.run(), agents.directions.len());
    sleep(agents.begins - Instant::now());
    // That every direction was read in each second is checked below.
    let usage = Usage::of(&daemon.process, Polls::EachSecond(directions), || {
        for due in (1..=seconds / SCRAPE_SECONDS).map(|nth| nth * SCRAPE_SECONDS) {
            daemon.get("/metrics");
            sleep(agents.begins + Duration::from_secs(due) - Instant::now());
        }
    });
    match beside {
        Beside::Nothing => println!("g826d, {directions} directions: {usage}"),
        Beside::Silent(_) => println!("g826d, {directions} directions beside silent ones"),
        Beside::Paths => println!("g826d, {directions} directions and their paths: {usage}"),
    }
    sleep(SETTLING);
    assert!(daemon.process.end(Signal::TERM).success());

    let report = json(&mut site.command(["report"]));
    let results = &report["results"].as_array().unwrap()[..directions];
    let is_wrong = |(nth, result): &(usize, &Value)| {
        ["es", "ses", "bbe"].map(|key| number(result, key)) != agents.directions[*nth].truth
            || number(result, "unavailable_seconds") != 0
    };
    let wrong = results.iter().enumerate().filter(is_wrong).count();
    targets.at_most("directions whose counts are not the truth", wrong as f64, 0.0);
    let sum = |of: fn(&Value) -> i64| results.iter().map(of).sum::<i64>() as f64;
    let inexact = sum(|result| {
        monitored(result) - number(result, "available_seconds")
            + number(result, "estimated_seconds")
    });
    assert!(sum(monitored) >= (directions as u64 * seconds) as f64, "the sources were not read");
    let most = if matches!(beside, Beside::Silent(_)) { 0.0 } else { 0.1 };
    targets.at_most("seconds estimated or unmeasured, %", 100.0 * inexact / sum(monitored), most);
    usage
}

fn number(result: &Value, key: &str) -> i64 {
    result[key].as_i64().unwrap()
}

/// The seconds from the first that was measured to the last that was booked.
fn monitored(result: &Value) -> i64 {
    let [since, until] = ["monitored_since", "until"]
        .map(|key| result[key].as_str().expect(key).parse::<Timestamp>().unwrap().as_second());
    until - since
}
