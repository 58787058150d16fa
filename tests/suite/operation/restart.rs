//! Crashes, stops and restarts.

use std::{thread, time::Duration};

use rusqlite::{Connection, OpenFlags};
use rustix::process::Signal;

use super::rig::{
    CLASSIFYING_RADIO, Counts, EVERY_KIND, MODEM, Rig, booked_until, now,
    play::{CALM, DRIZZLE, FADE},
    stop, wait_for_all, wait_for_flag,
};
use crate::support::{Process, Site, stderr, wait_until};

/// Read-only, so that recovering from the crash is left to the daemon.
fn assert_intact(site: &Site) {
    let path = site.path("state/g826d.sqlite");
    let store = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).unwrap();
    let finding = store.query_row("PRAGMA integrity_check", [], |row| row.get::<_, String>(0));
    assert_eq!(finding.unwrap(), "ok");
}

fn kill_after(site: &Site, milliseconds: u64) {
    let mut daemon = Process::spawn(&mut site.command(["run"]));
    thread::sleep(Duration::from_millis(milliseconds));
    assert_eq!(daemon.end(Signal::KILL).code(), None, "it ended by itself");
}

#[test]
fn kills_at_random_moments_invent_nothing_and_hide_nothing() {
    let rig = Rig::new(EVERY_KIND, &FADE);
    let daemon = rig.site.run();
    wait_for_flag(&daemon, "g826_source_up", true);
    stop(daemon);

    let mut random = fastrand::Rng::with_seed(826);
    for nth in 0..18 {
        // Every third is hit while it starts.
        kill_after(&rig.site, random.u64(if nth % 3 == 0 { 0..150 } else { 150..4000 }));
        assert_intact(&rig.site);
    }

    let daemon = rig.site.run();
    rig.played(&daemon);
    stop(daemon);
    for month in rig.report() {
        month.assert_accounts_for(FADE.truth);
        assert!(month.measured() <= rig.age(), "{month:#?}");
        if month.link.starts_with(CLASSIFYING_RADIO) {
            assert_eq!(month.counts, FADE.truth, "{month:#?}");
        }
    }
}

#[test]
fn a_kill_while_the_store_is_made_leaves_one_that_works() {
    for milliseconds in (0..60).step_by(4) {
        let site = Site::new("");
        kill_after(&site, milliseconds);
        stop(site.run());
        assert_intact(&site);
    }
}

#[test]
fn errors_reach_the_disk_without_a_stop() {
    let rig = Rig::new(&[MODEM], &DRIZZLE);
    let daemon = rig.site.run();
    wait_until("the store has the errors", || {
        rig.report().iter().all(|month| month.counts == DRIZZLE.truth)
    });
    drop(daemon);
    rig.report().iter().for_each(|month| assert_eq!(month.counts, DRIZZLE.truth));
}

#[test]
fn sigterm_and_sigint_keep_the_counts() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    for signal in [Signal::TERM, Signal::INT] {
        let mut daemon = rig.site.run();
        wait_for_flag(&daemon, "g826_source_up", true);
        let before = rig.played(&daemon);
        assert_eq!(daemon.process.end(signal).code(), Some(0));
        for (before, stored) in before.iter().zip(rig.report()) {
            before.assert_accounts_for(DRIZZLE.truth);
            assert_eq!(stored.counts, before.counts);
            assert!(stored.available_seconds >= before.available_seconds, "{stored:#?}");
        }
    }
}

#[test]
fn a_clean_stopped_time_is_filled_from_counters_but_not_from_lines() {
    const STOPPED: i64 = 8;
    let rig = Rig::new(EVERY_KIND, &CALM);
    let daemon = rig.site.run();
    wait_for_all(&daemon, "g826_available_seconds_total", |seconds| seconds > 0.0);
    stop(daemon);
    thread::sleep(Duration::from_secs(STOPPED as u64));

    let daemon = rig.site.run();
    for month in booked_until(&daemon, now() + 2) {
        if month.link.starts_with(MODEM) {
            assert!(month.gaps() >= STOPPED - 1, "{month:#?}");
            month.assert_accounts_for(Counts::NONE);
        } else {
            month.assert_whole(Counts::NONE);
        }
    }
}

#[test]
fn a_second_daemon_on_the_same_state_dir_is_refused() {
    let site = Site::new("");
    let first = site.run();
    let refusal = stderr(&mut site.command(["run"]), 1);
    assert!(refusal.contains("another g826d is using"), "{refusal}");
    assert!(refusal.contains(site.path("state").to_str().unwrap()), "{refusal}");
    assert_eq!(first.metric("g826d_store_healthy", &[]), Some(1.0));
    stop(first);
}
