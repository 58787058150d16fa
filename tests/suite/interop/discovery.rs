//! `discover` and `check --probe` on recordings of real radios, which snmpsim serves.

use serde_json::{Value, json};

use super::{
    peers::{recording::Recording, snmpsim::Snmpsim},
    totals, wait_for_more,
};
use crate::support::{Site, json, stderr, stdout};

const SYS_DESCR: &str = "1.3.6.1.2.1.1.1.0";
const SYS_OBJECT_ID: &str = "1.3.6.1.2.1.1.2.0";
const IF_NAME: &str = "1.3.6.1.2.1.31.1.1.1.1";
const ERICSSON: &str = "1.3.6.1.4.1.193.81.3.4.1.1.4.1";
const ERICSSON_HOPS: [(&str, &str); 2] = [("2146722049", "1/2+3/1"), ("2096390401", "F2/1+2/1")];

/// The printed TOML, with each 0 filled in.
pub fn filled_in(found: &Value) -> Site {
    let toml = found["toml"].as_str().unwrap();
    Site::new(
        &toml
            .replace("length_km = 0", "length_km = 50")
            .replace("rate_mbps = 0", "rate_mbps = 155")
            .replace("blocks_per_second = 0", "blocks_per_second = 8000")
            // Dozens of snmpsims start at once, and each may stall for seconds.
            .replace("\nsnmp = ", "\ntimeout_seconds = 5\nsnmp = "),
    )
}

pub fn directions(checked: &Value) -> Vec<Value> {
    let links = checked["links"].as_array().unwrap();
    links.iter().flat_map(|link| link["directions"].as_array().unwrap().clone()).collect()
}

/// Discovers and probes a recorded radio, which must have `rows` as its indexes and names, and
/// each value in its column of `table`. Returns the probes.
#[track_caller]
fn probe(radio: &str, rows: &[(&str, &str)], table: &str, columns: &[(&str, u32)]) -> Vec<Value> {
    let (snmpsim, recording) = (Snmpsim::of_recordings(), Recording::of(radio));
    let found = json(&mut snmpsim.discover(radio));
    assert_eq!(found["profile"], radio);
    let site = filled_in(&found);
    let directions = directions(&json(&mut site.command(["check", "--probe"])));
    assert_eq!(directions.len(), rows.len(), "{found:#}");
    for (direction, (index, name)) in directions.iter().zip(rows) {
        let recorded = columns.iter().map(|(field, column)| {
            (*field, recording.number(&format!("{table}.{column}.{index}")))
        });
        assert_eq!(direction["name"], *name);
        assert_eq!(direction["probe"]["values"], Value::from_iter(recorded), "{direction:#}");
        assert_ne!(direction["probe"]["advancing"], true, "a recording stands still");
    }
    directions.into_iter().map(|mut direction| direction["probe"].take()).collect()
}

pub fn each(probes: &[Value], key: &str) -> Value {
    probes.iter().map(|probe| probe[key].clone()).collect()
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn mni_proteus() {
    let columns = [
        ("elapsed", 5),
        ("uas", 7),
        ("es", 8),
        ("ses", 9),
        ("total_blocks", 10),
        ("errored_blocks", 11),
        ("bbe", 12),
    ];
    let rows = [("1", "near-primary"), ("2", "far-primary")];
    let probes = probe("mni-proteus", &rows, "1.3.6.1.4.1.3323.13.1.4.1.1", &columns);
    assert_eq!(each(&probes, "receive_level_dbm"), json!([-42.0, -48.0]));
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn ericsson_tn() {
    let columns =
        [("elapsed", 1), ("es", 2), ("ses", 3), ("bbe", 4), ("uas", 5), ("background_blocks", 6)];
    let probes = probe("ericsson-tn", &ERICSSON_HOPS, ERICSSON, &columns);
    // Of each end's two receivers, the one that has a signal.
    assert_eq!(each(&probes, "receive_level_dbm"), json!([-27.5, -27.2]));
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn saf_cfm() {
    let columns = [("bbe", 29), ("elapsed", 30), ("es", 31), ("ses", 32), ("uas", 35)];
    probe("saf-cfm", &[("0", "rx")], "1.3.6.1.4.1.7571.100.1.1.2.22.1", &columns);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn ceragon() {
    let rows = [
        ("268451905", "Radio: Slot 1, port 1"),
        ("268451906", "Radio: Slot 1, port 2"),
        ("268451969", "Radio: Slot 2, Port 1"),
        ("268451970", "Radio: Slot 2, Port 2"),
        ("268452033", "Radio: Slot 3, Port 1"),
        ("268452097", "Radio: Slot 4, Port 1"),
        ("268452161", "Radio: Slot 5, Port 1"),
        ("268452225", "Radio: Slot 6, Port 1"),
    ];
    let probes = probe("ceragon", &rows, "1.3.6.1.4.1.2281.10.7.1.1", &[("errored_blocks", 3)]);
    let levels = json!([-67.0, null, -34.0, -32.0, -45.0, -45.0, -45.0, -45.0]);
    assert_eq!(each(&probes, "receive_level_dbm"), levels);
    let defects = json!([false, true, false, false, false, false, false, false]);
    assert_eq!(each(&probes, "defect"), defects);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn an_unlocked_ceragon_receiver_is_unavailable() {
    let snmpsim = Snmpsim::of_recordings();
    let site = filled_in(&json(&mut snmpsim.discover("ceragon")));
    let daemon = site.run();
    wait_for_more(&daemon, "g826_unavailable_seconds_total", "127.0.0.1-268451906", 10.0);
    wait_for_more(&daemon, "g826_available_seconds_total", "127.0.0.1-268451905", 1.0);
    assert_eq!(totals(&daemon, "127.0.0.1-268451905"), [0; 4]);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn the_legs_of_a_protected_hop_are_commented_out() {
    let legs = ["2146705665", "2146705793"];
    let mut recording = Recording::of("ericsson-tn");
    for (leg, column) in legs.iter().flat_map(|leg| (1..=6).map(move |column| (leg, column))) {
        recording.set(&format!("{ERICSSON}.{column}.{leg}|65|36"));
    }
    let snmpsim = Snmpsim::of(&[("legs", &recording)]);
    let found = json(&mut snmpsim.discover("legs"));
    let toml = found["toml"].as_str().unwrap();
    assert_eq!(toml.matches("a leg of the protected hop 1/2+3/1").count(), 2, "{toml}");
    assert!(legs.iter().all(|leg| toml.contains(&format!("\n# index = \"{leg}\""))), "{toml}");
    let judged = directions(&json(&mut filled_in(&found).command(["check"])));
    assert_eq!(each(&judged, "name"), json!(ERICSSON_HOPS.map(|(_, name)| name)));
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn a_radio_without_counts_gets_a_way_on() {
    let mut unknown = Recording::default();
    unknown.set_text(SYS_DESCR, "Acme Hop 9000");
    unknown.set(&format!("{SYS_OBJECT_ID}|6|1.3.6.1.4.1.32473.9"));
    let mut hidden = Recording::of("ericsson-tn");
    hidden.remove_under(ERICSSON);
    let snmpsim = Snmpsim::of(&[("unknown", &unknown), ("hidden", &hidden)]);
    for version in ["1", "2c"] {
        let said = |community| stderr(snmpsim.discover(community).args(["--version", version]), 1);
        let (unknown, hidden) = (said("unknown"), said("hidden"));
        for words in ["Acme Hop 9000", "1.3.6.1.4.1.32473.9", "No profile", "--watch"] {
            assert!(unknown.contains(words), "{unknown}");
        }
        assert!(hidden.contains("ericsson-tn") && hidden.contains("is empty"), "{hidden}");
    }
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn a_radios_text_stays_text() {
    let names = [
        "<script>alert(1)</script>",
        "=1+1",
        "Zürich–Säntis",
        "a \"quoted\" \\ name",
        "x\"\r\n[http]\nuser = \"intruder",
        "\x1b[2Jcleared\u{202e}",
        "{index}\0padding",
    ];
    let mut recording = Recording::of("ericsson-tn");
    recording.remove_under(ERICSSON);
    recording.set_text(SYS_DESCR, "MINI-LINK\n[http]\nuser = \"intruder\"\x1b[2J");
    for (name, index) in names.iter().zip(1..) {
        recording.set_text(&format!("{IF_NAME}.{index}"), name);
        recording.set(&format!("{ERICSSON}.2.{index}|65|0"));
    }
    let snmpsim = Snmpsim::of(&[("hostile", &recording)]);
    let obeyed = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';

    let toml = stdout(&mut snmpsim.discover("hostile"));
    assert!(!toml.contains(obeyed), "{toml:?}");
    assert_eq!(toml.parse::<toml::Table>().unwrap().keys().collect::<Vec<_>>(), ["link"]);
    let site = filled_in(&json!({ "toml": toml }));
    assert!(!stdout(&mut site.command(["check"])).contains(obeyed));
    assert_eq!(each(&directions(&json(&mut site.command(["check"]))), "name"), json!(names));
}
