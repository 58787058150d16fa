//! The daemon with other people's programs, and with recordings of real equipment.
//!
//! The programs are looked for on `PATH`, and the recordings in the folder that `G826D_CAPTURES`
//! names. Everything listens on loopback only.

mod consoles;
mod dashboards;
mod discovery;
mod end_to_end;
mod families;
mod fleet;
mod habits;
mod history;
mod net_snmp;
mod page;
mod peers;
mod promtool;

use serde_json::Value;

use crate::support::{Daemon, E1_50_KM, wait_for};

/// A 50 km link with one direction, `rx`, that has these keys.
fn link(name: &str, direction: &str) -> String {
    format!(
        "[[link]]\nname = \"{name}\"\n{E1_50_KM}[[link.direction]]\nname = \"rx\"\n{direction}\n"
    )
}

/// A metric of a link's first direction.
fn metric(daemon: &Daemon, name: &str, link: &str) -> Option<f64> {
    daemon.metric(name, &[&format!("link=\"{link}\"")])
}

/// Waits until a counter of a link has grown by `more`.
#[track_caller]
fn wait_for_more(daemon: &Daemon, name: &str, link: &str, more: f64) {
    let count = || metric(daemon, name, link).unwrap();
    let goal = count() + more;
    wait_for(&format!("{name} of {link} to grow"), || (count() >= goal).then_some(()));
}

/// Waits until the daemon gives `words` as the reason why a link's source is down.
#[track_caller]
fn wait_for_cause(daemon: &Daemon, link: &str, words: &str) {
    wait_for(&format!("{link} to be down with {words:?}"), || {
        let status: Value = serde_json::from_str(&daemon.get("/api/v1/status")).unwrap();
        let row = status["links"].as_array()?.iter().find(|row| row["link"] == link)?;
        let direction = &row["directions"][0];
        (direction["source_up"] == false && direction["last_error"].as_str()?.contains(words))
            .then_some(())
    });
}

/// The ES, SES, BBE and unavailable seconds of a month's result.
fn counts(result: &Value) -> [i64; 4] {
    ["es", "ses", "bbe", "unavailable_seconds"].map(|key| result[key].as_i64().unwrap())
}

/// The same, as a link's counters show them.
fn totals(daemon: &Daemon, link: &str) -> [i64; 4] {
    [
        "errored_seconds",
        "severely_errored_seconds",
        "background_block_errors",
        "unavailable_seconds",
    ]
    .map(|name| metric(daemon, &format!("g826_{name}_total"), link).unwrap() as i64)
}
