//! Agents that bend SNMP give the right counts or unmeasured time, and never an invented error.

use super::{
    link, metric,
    peers::agent::{Agent, COUNTER32, COUNTER64, GARBLED, Habit, LEVEL_DBM, PROFILE},
    totals, wait_for_more,
};
use crate::support::{Site, wait_for, wait_until};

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
fn is_unmeasured(habit: Habit) {
    let agent = Agent::start(habit);
    let site = site(&agent);
    let daemon = site.run();
    let gap = wait_for("a gap for unusable values", || {
        let gaps = daemon.results()[0]["gap_list"].take();
        gaps.as_array()?.iter().find(|gap| gap["cause"] == "unusable").cloned()
    });
    assert!(gap["seconds"].as_i64().unwrap() >= GARBLED.end - GARBLED.start, "{gap}");
    // The last five errored blocks lie in the gap.
    assert_eq!(gap["doubtful"]["bbe"], 5, "{gap}");
    wait_until("the source is up", || metric(&daemon, "g826_source_up", "hop") == Some(1.0));
    wait_for_more(&daemon, "g826_available_seconds_total", "hop", 2.0);
    assert_eq!(totals(&daemon, "hop"), [2, 1, 3, 0]);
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
    is_unmeasured(Habit::Garbage(COUNTER64, &[]));
}

#[test]
fn a_reply_that_cannot_be_decoded() {
    is_unmeasured(Habit::Garbage(COUNTER32, &[]));
}

#[test]
fn an_over_long_counter32() {
    // Cut to 32 bits, it would be a believable 152 errored blocks more.
    is_unmeasured(Habit::Garbage(COUNTER32, &[1, 0, 0, 5, 1]));
}
