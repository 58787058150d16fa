use async_snmp::Value;
use futures_util::FutureExt;

use super::{MAX_OBJECTS, PAUSE, Watched, draft, look_at, recording};
use crate::{
    profile::{self, Profile},
    source::snmp::scripted::{Objects, Scripted},
    timeline::Millis,
};

const MAKER: &str = "1.3.6.1.4.1.32473";

fn text(text: &str) -> Value {
    Value::OctetString(text.to_owned().into())
}

fn arcs(text: &str) -> String {
    text.bytes().fold(text.len().to_string(), |arcs, byte| format!("{arcs}.{byte}"))
}

/// A clean E1 radio, with its owner's secrets and addresses beside its counts.
fn radio(now: i64) -> Objects {
    let count = |count: i64| Value::Counter32(count as u32);
    let objects = [
        ("1.1.0".into(), Value::TimeTicks(100 * now as u32)),
        ("1.2.0".into(), Value::Gauge32(1_772_323_200 + now as u32)),
        ("1.3.0".into(), text("hunter2")),
        ("1.4.0".into(), text("480216")),
        ("1.5.0".into(), Value::IpAddress([198, 51, 100, 7])),
        ("1.6.0".into(), Value::Gauge32(u32::from_be_bytes([198, 51, 100, 7]))),
        ("1.7.1.2.198.51.100.7".into(), Value::Integer(162)),
        ("1.7.1.2.192.0.2.10".into(), Value::Integer(162)),
        (format!("1.8.1.2.{}", arcs("s3cret")), Value::Integer(1)),
        (format!("1.9.1.2.{}", arcs("board=3,port=1")), Value::Integer(77)),
        ("5.2.1.1.1.9".into(), count(50_000 + now)),
        ("5.2.1.1.2.9".into(), count((1 << 32) - 15_000 + 1000 * (now - 880))),
        ("5.2.1.1.3.9".into(), count(41)),
        ("5.2.1.1.4.9".into(), Value::Integer(-452 + (now / 10 % 3) as i32)),
        ("6.3.1.1.1.4".into(), Value::Integer((now % 900) as i32)),
        ("6.3.1.1.2.4".into(), Value::Gauge32(if now < 900 { 12 } else { 0 })),
        ("7.4.1.1.1.5".into(), text("-61.5 dBm")),
    ];
    let stored = (1..=96).flat_map(|row| [(1, row), (2, row % 7)].map(|cell| (row, cell)));
    let stored =
        stored.map(|(row, (column, value))| (format!("8.1.{column}.9.{row}"), count(value)));
    let objects = objects.into_iter().chain(stored);
    let object_id = Value::ObjectIdentifier(profile::oid(&format!("{MAKER}.1.1")).unwrap());
    let others =
        [("1.3.6.1.2.1.1.2.0".into(), object_id), ("1.3.6.1.4.1.40000.1".into(), count(now))];
    objects.map(|(oid, value)| (format!("{MAKER}.{oid}"), value)).chain(others).collect()
}

fn watched() -> Watched {
    look_at(&mut Scripted::at(880, radio), None).now_or_never().unwrap().unwrap()
}

#[test]
fn values_are_told_apart_by_how_they_move() {
    let draft = draft(&watched());
    let fields = draft.lines().filter_map(|line| line.strip_prefix("# ")?.split_once(" # "));
    let fields: Vec<_> = fields.map(|(field, _)| field.replace(MAKER, "")).collect();
    let expected = [
        r#"elapsed = { oid = ".5.2.1.1.1.9" }"#,
        r#"elapsed = { oid = ".6.3.1.1.1.4", counter = "interval" }"#,
        r#"total_blocks = { oid = ".5.2.1.1.2.9" }"#,
        r#"es = { oid = ".6.3.1.1.2.4", counter = "interval" }"#,
        r#"errored_blocks = { oid = ".5.2.1.1.3.9" }"#,
        r#"receive_level = { oid = ".5.2.1.1.4.9", scale = 0.1 }"#,
        r#"receive_level = { oid = ".7.4.1.1.1.5" }"#,
        r#"es = { oid = ".8.1.2.9.{row}" }"#,
        r#"clock = { oid = ".1.2.0" }"#,
    ];
    assert_eq!(fields, expected, "{draft}");
    assert!(draft.starts_with("# A GUESS") && draft.lines().all(|line| line.starts_with('#')));

    let chosen = draft.lines().filter(|line| line.contains(".5.2.1.1.")).map(|line| &line[2..]);
    let profile: Profile = toml::from_str(&chosen.collect::<Vec<_>>().join("\n")).unwrap();
    assert_eq!(profile.check(), Ok(()));
}

#[test]
fn a_recording_holds_no_secret_name_or_address() {
    let recording = recording(&watched(), "192.0.2.10");
    let as_number = u32::from_be_bytes([198, 51, 100, 7]).to_string();
    for private in ["hunter2", "480216", "198.51", "192.0.2", &as_number, &arcs("s3cret")] {
        assert!(!recording.contains(private), "{private} in {recording}");
    }
    for kept in [".5.2.1.1.3.9|65|41\n", "|4|-61.5 dBm\n", &arcs("board=3,port=1"), "\n# then 5089"]
    {
        assert!(recording.contains(kept), "{kept} not in {recording}");
    }
}

#[test]
fn an_endless_radio_is_walked_gently_and_within_the_limit() {
    let objects: Objects =
        (0..MAX_OBJECTS + 50).map(|row| (format!("{MAKER}.{row}"), text("a"))).collect();
    let mut radio = Scripted::at(0, move |_| objects.clone());
    (radio.round_trip, radio.is_fixed) = (Millis::ZERO, true);
    let watched = look_at(&mut radio, None).now_or_never().unwrap().unwrap();
    assert_eq!(watched.objects.len(), MAX_OBJECTS);
    assert!(draft(&watched).contains("cut short"));
    assert!(radio.now.millis() >= PAUSE.0 * (radio.requests as i64 - 2));
}
