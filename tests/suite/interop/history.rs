//! Stored quarter hours, read from net-snmp's agent.

use jiff::{SignedDuration, tz::Offset};
use serde_json::{Value, json};

use super::{
    link,
    peers::snmpd::{COMMUNITY, Snmpd},
};
use crate::support::{Site, json};

/// Lines of `snmpd.conf` that give objects under `table` fixed values.
fn fixed(table: &str, objects: impl IntoIterator<Item = (String, String)>) -> String {
    objects.into_iter().map(|(oid, value)| format!("override .{table}.{oid} {value}\n")).collect()
}

/// What `check --probe` says of the last hour, in each version of SNMP.
fn last_hour(profile: &str, objects: &str) -> [Value; 3] {
    let user = "createUser reader SHA a-long-password\nrouser reader\n";
    let snmpd = Snmpd::start(&format!("{objects}{user}"));
    let community = |version| format!("version = '{version}', community = '{COMMUNITY}'");
    let v3 = "version = '3', user = 'reader', auth = 'sha1', auth_password = 'a-long-password'";
    [community("1"), community("2c"), v3.into()].map(|keys| {
        let snmp = format!("snmp = {{ address = '{}', {keys} }}", snmpd.address());
        let site = Site::new(&link("hop", &format!("profile = '{profile}'\nindex = 7\n{snmp}")));
        let checked = json(&mut site.command(["check", "--probe"]));
        checked["links"][0]["directions"][0]["probe"]["last_hour"].clone()
    })
}

#[test]
#[ignore = "needs net-snmp and the recordings"]
fn numbered_rows_are_read_as_far_as_the_agent_has_them() {
    let running = [("6.1.3.7", "integer 400"), ("7.1.2.7", "uinteger 0")];
    let running = running.into_iter().chain([("7.1.3.7", "uinteger 0"), ("7.1.5.7", "uinteger 0")]);
    let stored = (1..=3).flat_map(|row| {
        let counts = [(3, 10 * row), (4, row), (6, 100)].map(|(c, n)| (c, format!("uinteger {n}")));
        let cells = counts.into_iter().chain([(13, "integer 1".into())]);
        cells.map(move |(column, value)| (format!("8.1.{column}.7.{row}"), value))
    });
    let objects = running.map(|(oid, value)| (oid.into(), value.into())).chain(stored);
    for read in last_hour("ds1", &fixed("1.3.6.1.2.1.10.18", objects)) {
        assert_eq!(read, json!({ "rows": 3, "es": 60, "ses": 6, "uas": 300 }));
    }
}

#[test]
#[ignore = "needs net-snmp and the recordings"]
fn stamped_rows_are_found_by_a_walk() {
    // Aviat's rows are held against the host's clock, so the last one ended five minutes ago.
    let newest_start = jiff::Timestamp::now() - SignedDuration::from_mins(20);
    let running = [4, 6, 8, 10, 11].map(|column| (format!("2.1.{column}.7"), "uinteger 0".into()));
    let stored = (0..30).flat_map(|age| {
        let start = Offset::UTC.to_datetime(newest_start - SignedDuration::from_mins(15 * age));
        let parts = [start.month(), start.day(), start.hour(), start.minute(), start.second()];
        let parts: String = parts.iter().map(|part| format!("{part:02x}")).collect();
        let stamp = format!("octet_str 0x{:04x}{parts}002b0000", start.year());
        let invalid = format!("integer {}", if age == 1 { 1 } else { 2 });
        let counts = [(5, age + 1), (7, 1), (9, 0), (11, 880), (12, 20)];
        let cells = counts.map(|(column, count)| (column, format!("uinteger {count}")));
        let row = format!("{}.{}", (40 - age) % 30, 500 - age);
        let cells = cells.into_iter().chain([(3, stamp), (14, invalid)]);
        cells.map(move |(column, value)| (format!("3.1.{column}.7.{row}"), value))
    });
    let objects = fixed("1.3.6.1.4.1.2509.9.14.2", running.into_iter().chain(stored));
    for read in last_hour("aviat-wtm", &objects) {
        assert_eq!(read, json!({ "rows": 3, "es": 1 + 3 + 4, "ses": 3, "uas": 60 }));
    }
}
