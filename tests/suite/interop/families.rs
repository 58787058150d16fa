//! Radios whose recordings show their identity, names and levels, but lack some of their counts.
//! Those are added as the MIBs describe them.

use serde_json::{Value, json};

use super::{
    discovery::{directions, each, filled_in},
    peers::{recording::Recording, snmpsim::Snmpsim},
};
use crate::support::{json, stdout};

const ENTERPRISES: &str = "1.3.6.1.4.1";

/// Gives each of `columns` its own number as its value, in the OIDs that `template` makes of it.
fn add_columns(recording: &mut Recording, template: &str, tag: u8, columns: &[u32]) {
    for column in columns {
        let oid = template.replace('*', &column.to_string());
        recording.set(&format!("{ENTERPRISES}.{oid}|{tag}|{column}"));
    }
}

fn set(recording: &mut Recording, oid: &str, value: i32) {
    recording.set(&format!("{ENTERPRISES}.{oid}|2|{value}"));
}

struct Found {
    toml: String,
    links: usize,
    names: Value,
    probes: Vec<Value>,
}

/// Runs `discover`, which must choose `profile`, and `check --probe` on what it prints.
#[track_caller]
fn discover(recording: &Recording, profile: &str) -> Found {
    let snmpsim = Snmpsim::of(&[("radio", recording)]);
    let found = json(&mut snmpsim.discover("radio"));
    assert_eq!(found["profile"], profile, "{found:#}");
    let site = filled_in(&found);
    // It fails if the radio does not count.
    let probed = site.command(["check", "--probe", "--format", "json"]).output().unwrap();
    let checked: Value = serde_json::from_slice(&probed.stdout).unwrap();
    let directions = directions(&checked);
    let probes: Vec<_> = directions.iter().map(|direction| direction["probe"].clone()).collect();
    assert_eq!(
        probed.status.success(),
        probes.iter().all(|probe| probe["values"] != json!({})),
        "{probes:#?}"
    );
    Found {
        toml: found["toml"].as_str().unwrap().into(),
        links: checked["links"].as_array().unwrap().len(),
        names: each(&directions, "name"),
        probes,
    }
}

impl Found {
    /// Every direction must have these counts, and each its level.
    #[track_caller]
    fn reads(&self, counts: Value, levels: &[f64]) {
        assert_eq!(
            each(&self.probes, "values"),
            json!(vec![counts; levels.len()]),
            "{:#?}",
            self.probes
        );
        for (probe, level) in self.probes.iter().zip(levels) {
            assert!((probe["receive_level_dbm"].as_f64().unwrap() - level).abs() < 0.01, "{probe}");
        }
    }

    #[track_caller]
    fn is_switched_off(&self, directions: usize, how: &str) {
        assert_eq!((self.toml.matches(how).count(), self.probes.len()), (directions, directions));
        for probe in &self.probes {
            assert!(probe["error"].as_str().unwrap().contains(how), "{probe}");
            assert_eq!(probe["values"], json!({}));
        }
    }
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn siae_is_read_only_once_its_counting_is_started() {
    let mut recording = Recording::of("siae-alfoplus80hdx");
    discover(&recording, "siae-sm-os").is_switched_off(1, "pmG828TpClassStartStop");
    set(&mut recording, "3373.1103.11.3.1.2.1", 1);
    for block in 1..=20 {
        add_columns(&mut recording, &format!("3373.1103.11.2.1.*.1.{block}"), 65, &[6, 7, 8, 9]);
        set(&mut recording, &format!("3373.1103.11.2.1.4.1.{block}"), 2);
        // The recorded clock shows 763 s into a quarter hour.
        let end = 1_735_943_400 - 900 * (block - 4);
        recording.set(&format!("{ENTERPRISES}.3373.1103.11.2.1.5.1.{block}|66|{end}"));
    }
    let found = discover(&recording, "siae-sm-os");
    assert_eq!(found.names, json!(["TRX"]));
    found.reads(json!({ "bbe": 6, "es": 7, "ses": 8, "uas": 9 }), &[-90.0]);
    assert_eq!(found.probes[0]["last_hour"], json!({ "rows": 4, "es": 28, "ses": 32, "uas": 36 }));
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn nokia_is_read_only_once_its_counting_is_enabled() {
    let mut recording = Recording::of("nokia-7705-mw");
    discover(&recording, "nokia-7705").is_switched_off(4, "aluMwRadioPMG826Enable");
    for port in [39_944_192, 39_976_960, 42_041_344, 42_074_112] {
        set(&mut recording, &format!("6527.6.1.2.2.7.1.2.1.31.1.{port}"), 1);
        for bin in ["0.0", "0.1", "1.0", "1.1"] {
            let row = format!("6527.6.1.2.2.7.1.9.1.*.1.{port}.0.{bin}");
            add_columns(&mut recording, &row, 2, &[8, 9, 10, 11]);
            set(&mut recording, &row.replace('*', "5"), 400);
        }
    }
    let found = discover(&recording, "nokia-7705");
    assert_eq!(found.names, json!(["1/3/3", "1/3/4", "1/4/3", "1/4/4"]));
    let counts = json!({ "elapsed": 400, "es": 8, "ses": 9, "bbe": 10, "uas": 11 });
    found.reads(counts, &[-42.3, -44.8, -51.0, -53.5]);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn ceragons_own_counts_go_before_its_blocks() {
    let mut recording = Recording::of("ceragon");
    for period in ["1.268451969.0", "2.268451969.1", "3.268451969.7", "4.268451969.1"] {
        add_columns(&mut recording, &format!("2281.10.6.3.3.1.1.*.{period}"), 2, &[3, 4, 5, 6]);
        set(&mut recording, &format!("2281.10.6.3.3.1.1.7.{period}"), 0);
    }
    let found = discover(&recording, "ceragon-pm");
    assert!(found.toml.contains("indexes = { interval = \"7\" }\n"), "{}", found.toml);
    found.reads(json!({ "es": 3, "ses": 4, "uas": 5, "bbe": 6 }), &[-34.0]);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn radwins_ethernet_port_is_no_link() {
    let mut recording = Recording::of("radwin-5000");
    for interface in [1, 101] {
        add_columns(&mut recording, &format!("4458.1000.1.6.1.1.*.{interface}"), 66, &[1, 2, 3, 4]);
        set(&mut recording, &format!("4458.1000.1.6.1.1.5.{interface}"), 1);
    }
    let found = discover(&recording, "radwin");
    assert_eq!(found.names, json!(["Radio Interface"]));
    found.reads(json!({ "uas": 1, "es": 2, "ses": 3, "bbe": 4 }), &[-67.0]);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn integra_x_has_two_modems() {
    let mut recording = Recording::of("saf-integra-x");
    for modem in [1, 2] {
        let scalars = format!("7571.100.1.1.7.10.3.{modem}.*.0");
        add_columns(&mut recording, &scalars, 70, &[13, 14, 15, 16, 17, 18, 23]);
        set(&mut recording, &scalars.replace('*', "1"), 2);
    }
    let found = discover(&recording, "saf-integra-x");
    assert_eq!(found.names, json!(["modem-a", "modem-b"]));
    assert_eq!(each(&found.probes, "receive_level_dbm"), json!([-32.0, -32.0]));
    let values = &found.probes[1]["values"];
    let counts = ["elapsed", "errored_blocks", "es", "ses", "total_blocks", "uas"];
    assert_eq!(counts.map(|name| values[name].as_i64().unwrap()), [13, 14, 15, 16, 18, 23]);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn dragonwave_horizons() {
    let horizons = [
        ("duo", "2.3.5.2.3.1.3.1", "2.3.5.2.2.1.2.1", 19_998_136, -41.6),
        ("compact", "2.2.5.1.2.15.6.0", "2.2.5.1.2.2.0", 23_738_900, -44.5),
        ("compact-plus", "2.5.4.2.2.1.3.1", "2.5.4.2.1.1.2.1", 0, -43.3),
    ];
    for (model, good, state, errored, level) in horizons {
        let name = format!("dragonwave-{model}");
        let mut recording = Recording::of(&name);
        recording.set(&format!("{ENTERPRISES}.7262.{good}|65|2000000000"));
        set(&mut recording, &format!("7262.{state}"), 1);
        recording.remove_under(&format!("{ENTERPRISES}.7262.2.3.5.2.3.1.4.2"));
        // A Compact Plus's redundant partner, which has no state.
        recording.set(&format!("{ENTERPRISES}.7262.2.5.4.2.2.1.4.2|70|0"));
        let counts = json!({ "errored_blocks": errored, "good_blocks": 2_000_000_000 });
        discover(&recording, &name).reads(counts, &[level]);
    }
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn aviats_carriers_have_their_entity_names() {
    let mut recording = Recording::of("aviat-wtm");
    for carrier in [59, 60] {
        add_columns(
            &mut recording,
            &format!("2509.9.14.2.2.1.*.{carrier}"),
            66,
            &[4, 6, 8, 10, 11],
        );
    }
    let found = discover(&recording, "aviat-wtm");
    assert_eq!(found.names, json!(["Carrier1/1", "Carrier1/2"]));
    assert!(found.toml.contains("row_name = \"Carrier1/2\"\n"), "{}", found.toml);
    found
        .reads(json!({ "es": 4, "ses": 6, "bbe": 8, "available": 10, "uas": 11 }), &[-36.7, -37.0]);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn ericssons() {
    let tn = discover(&Recording::of("ericsson-tn"), "ericsson-tn");
    assert_eq!((tn.links, tn.names), (1, json!(["1/2+3/1", "F2/1+2/1"])));

    let found = discover(&Recording::of("ericsson-6600"), "ericsson-6600");
    assert_eq!(found.names, json!(["1/1+3/1"]));
    let counts = json!({ "elapsed": 1_228_622, "es": 30, "ses": 1, "bbe": 11_315, "uas": 161_017, "background_blocks": 28_217_438_661_u64 });
    found.reads(counts, &[-95.0]);

    let mut recording = Recording::of("ericsson-pt");
    add_columns(&mut recording, "193.223.2.7.4.1.1.*.110101", 70, &[1, 2, 4, 6, 8, 9]);
    let counts =
        json!({ "elapsed": 1, "bbe": 2, "es": 4, "ses": 6, "background_blocks": 8, "uas": 9 });
    discover(&recording, "ericsson-pt").reads(counts, &[-40.5]);
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn a_ports_far_end_is_its_second_direction_where_the_framing_carries_it() {
    let mut recording = Recording::default();
    recording.set("1.3.6.1.2.1.1.2.0|6|1.3.6.1.4.1.32473.9");
    for (port, line_type) in [(1, 5), (2, 4)] {
        recording.set(&format!("1.3.6.1.2.1.10.18.6.1.5.{port}|2|{line_type}"));
        for (table, column) in [(6, 3), (7, 2), (7, 3), (7, 5), (10, 2), (10, 4), (10, 5), (10, 7)]
        {
            let value = 10 * table + column;
            recording.set(&format!("1.3.6.1.2.1.10.18.{table}.1.{column}.{port}|66|{value}"));
        }
    }
    let found = discover(&recording, "ds1");
    assert_eq!((found.links, found.names), (2, json!(["rx", "rx far end", "rx"])));
    assert_eq!(
        found.probes[1]["values"],
        json!({ "elapsed": 102, "es": 104, "ses": 105, "uas": 107 })
    );
}

#[test]
#[ignore = "needs snmpsim and the recordings"]
fn over_a_thousand_rows_are_all_found() {
    let mut recording = Recording::default();
    recording.set(&format!("1.3.6.1.2.1.1.2.0|6|{ENTERPRISES}.7571.100.1.1.2.22"));
    (1..=1100).for_each(|row| set(&mut recording, &format!("7571.100.1.1.2.22.1.31.{row}"), 0));
    let toml = stdout(&mut Snmpsim::of(&[("radio", &recording)]).discover("radio"));
    assert_eq!(toml.matches("[[link]]").count(), 1100);
}
