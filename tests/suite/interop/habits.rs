//! Agents that bend SNMP give the right counts or doubt, and never an invented error.

use serde_json::json;

use super::{
    counts, link, metric,
    peers::agent::{Agent, COUNTER32, COUNTER64, GARBLED, Habit, LEVEL_DBM, PROFILE},
    totals, wait_for_cause, wait_for_more,
};
use crate::support::{Site, wait_for};

fn site(agent: &Agent) -> Site {
    Site::new(&(link("hop", &agent.keys()) + PROFILE))
}

#[track_caller]
fn is_counted_exactly(habit: Habit) {
    let agent = Agent::start(habit);
    let site = site(&agent);
    let daemon = site.run();
    wait_for_more(&daemon, "g826_available_seconds_total", "hop", 13.0);
    // Seconds with 3, 1000 and 5 of their 1000 blocks errored.
    assert_eq!(totals(&daemon, "hop"), [3, 1, 8, 0]);
    assert_eq!(metric(&daemon, "g826_receive_level_dbm", "hop"), Some(LEVEL_DBM as f64));
    assert_eq!(daemon.metric("g826_source_errors_total", &["reason=\"unusable\""]), Some(0.0));
}

#[track_caller]
fn is_bridged(habit: Habit) {
    let agent = Agent::start(habit);
    let site = site(&agent);
    let daemon = site.run();
    wait_for_more(&daemon, "g826_available_seconds_total", "hop", GARBLED.end as f64 + 2.0);
    let refused = daemon.metric("g826_source_errors_total", &["reason=\"unusable\""]).unwrap();
    assert!(refused >= (GARBLED.end - GARBLED.start) as f64, "{refused}");
    // The last five errored blocks are read together, and may have been in up to five seconds.
    let (result, doubt) = (&daemon.results()[0], json!({ "es": 4, "ses": 0, "bbe": 0, "uas": 0 }));
    assert_eq!((counts(result), &result["doubtful"]), ([3, 1, 8, 0], &doubt), "{result:#}");
}

#[test]
fn too_big_with_a_tick_between_the_parts() {
    is_counted_exactly(Habit::TooBig);
}

#[test]
fn too_big_with_a_counter_that_clears() {
    is_counted_exactly(Habit::TooBigAndClears);
}

#[test]
fn replies_from_another_address() {
    is_counted_exactly(Habit::OtherAddress);
}

#[test]
fn replies_that_come_twice() {
    is_counted_exactly(Habit::Twice);
}

#[test]
fn replies_that_come_late() {
    is_counted_exactly(Habit::Late);
}

#[test]
fn numbers_as_padded_or_terminated_text() {
    is_counted_exactly(Habit::PaddedText);
}

#[test]
fn too_many_sign_bytes() {
    is_counted_exactly(Habit::TooManySignBytes);
}

#[test]
fn too_few_sign_bytes() {
    is_counted_exactly(Habit::TooFewSignBytes);
}

#[test]
fn counts_as_integers_that_outgrow_31_bits() {
    is_counted_exactly(Habit::CountsAsInteger);
}

#[test]
fn a_negative_level_as_a_gauge() {
    is_counted_exactly(Habit::LevelAsGauge);
}

#[test]
fn an_empty_counter64() {
    is_bridged(Habit::Garbage(COUNTER64, &[]));
}

#[test]
fn a_reply_that_cannot_be_decoded() {
    is_bridged(Habit::Garbage(COUNTER32, &[]));
}

#[test]
fn an_over_long_counter32() {
    // Cut to 32 bits, it would be a believable 152 errored blocks more.
    is_bridged(Habit::Garbage(COUNTER32, &[1, 0, 0, 5, 1]));
}

#[test]
fn an_errored_count_that_is_always_minus_one_fails_the_probe_and_measures_nothing() {
    let agent = Agent::start(Habit::NoErroredCount);
    let site = site(&agent);
    let probed = site.command(["check", "--probe"]).output().unwrap();
    let said = String::from_utf8([probed.stdout, probed.stderr].concat()).unwrap();
    assert!(!probed.status.success() && said.contains("not available"), "{said}");

    let daemon = site.run();
    wait_for_cause(&daemon, "hop", "not available");
    let refused = || daemon.metric("g826_source_errors_total", &["reason=\"unusable\""]).unwrap();
    wait_for("five readings", || (refused() >= 5.0).then_some(()));
    assert_eq!(metric(&daemon, "g826_available_seconds_total", "hop"), Some(0.0));
}
