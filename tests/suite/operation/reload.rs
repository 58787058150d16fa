//! SIGHUP.

use std::fs;

use jiff::{Timestamp, tz::TimeZone};
use rustix::process::Signal;

use super::rig::{
    BLOCK_RADIO, Counts, EVERY_KIND, MODEM, Month, Rig, booked_until, logged, now,
    play::{BREACH, CALM, DRIZZLE},
    reload, stop, wait_for_all, wait_for_flag,
};
use crate::support::wait_until;

const RELOADED: &str = "g826d_config_last_reload_successful";

#[test]
fn unchanged_directions_lose_no_second() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    let others = Rig::new(&[MODEM, BLOCK_RADIO], &CALM);
    let ours = &rig.radios.links;
    let daemon = rig.site.run();
    let longer = ours.replace("length_km = 50", "length_km = 60");
    let more = others.radios.links.clone() + ours;
    for keys in [ours, &more, &longer].into_iter().cycle() {
        rig.site.configure(keys);
        reload(&daemon);
        if keys == ours && rig.age() > DRIZZLE.seconds() {
            break;
        }
    }
    let months = rig.played(&daemon);
    let unchanged = months.iter().filter(|month| ours.contains(&month.link));
    assert_eq!(unchanged.inspect(|month| month.assert_whole(DRIZZLE.truth)).count(), 6);
    assert_eq!(logged(&daemon, "source is down"), 0);
}

#[test]
fn a_wrong_file_leaves_the_old_configuration_running() {
    let rig = Rig::new(&[BLOCK_RADIO, MODEM], &DRIZZLE);
    let (daemon, path) = (rig.site.run(), rig.site.path("g826d.toml"));
    let right = fs::read_to_string(&path).unwrap();
    for (wrong, error) in [
        (Some(right.replace("length_km", "lenght_km")), "lenght_km"),
        (Some(right.replace("\"state\"", "\"elsewhere\"")), "needs a restart"),
        (Some("[[link".into()), "line 1"),
        (None, "cannot read the configuration"),
    ] {
        wrong.map_or_else(|| fs::remove_file(&path), |text| fs::write(&path, text)).unwrap();
        daemon.process.signal(Signal::HUP);
        wait_for_flag(&daemon, RELOADED, false);
        wait_until(error, || logged(&daemon, error) > 0);

        fs::write(&path, &right).unwrap();
        reload(&daemon);
        assert_eq!(daemon.metric(RELOADED, &[]), Some(1.0));
    }
    fs::write(&path, "wrong").unwrap();
    daemon.process.signal(Signal::HUP);
    rig.played(&daemon).iter().for_each(|month| month.assert_whole(DRIZZLE.truth));
}

#[test]
fn a_removed_link_keeps_its_history() {
    let rig = Rig::new(&[MODEM], &DRIZZLE);
    let daemon = rig.site.run();
    rig.played(&daemon);
    rig.site.configure("");
    reload(&daemon);
    assert_eq!(daemon.metric("g826_source_up", &[]), None);
    stop(daemon);

    let daemon = rig.site.run();
    let counts = |months: Vec<Month>| months.iter().map(|month| month.counts).collect::<Vec<_>>();
    assert_eq!(counts(rig.report()), [DRIZZLE.truth; 2]);
    rig.site.configure(&rig.radios.links);
    reload(&daemon);
    assert_eq!(counts(booked_until(&daemon, now())), [DRIZZLE.truth; 2]);
}

#[test]
fn a_direction_pointed_at_another_radio_starts_from_a_new_baseline() {
    // Of the same age, so that one's counters would pass for the next reading of the other's.
    let [calm, errored] = [&CALM, &DRIZZLE].map(|play| Rig::new(&[BLOCK_RADIO], play));
    let daemon = calm.site.run();
    errored.played(&daemon);
    calm.site.configure(&errored.radios.links);
    reload(&daemon);
    let before = Month::live(&daemon);
    wait_for_flag(&daemon, "g826_source_up", true);
    for (before, after) in before.iter().zip(booked_until(&daemon, now() + 5)) {
        assert_eq!((after.counts, after.doubtful), (Counts::NONE, Counts::NONE));
        assert!(after.available_seconds > before.available_seconds, "{after:#?}");
    }
}

#[test]
fn maintenance_declared_afterwards_takes_its_errors_out_of_the_verdict() {
    let rig = Rig::new(&[MODEM], &BREACH);
    let daemon = rig.site.run();
    rig.played(&daemon);
    let assert_shows = |counts: Counts, windows: &[Counts]| {
        wait_for_all(&daemon, "g826_month_severely_errored_seconds", |ses| {
            ses == counts.ses as f64
        });
        let breached = counts == BREACH.truth;
        let series = ["parameter=\"sesr\"", "verdict=\"breached\""];
        assert_eq!(daemon.metric("g826_month_verdict", &series), Some(breached.into()));
        wait_until("the report agrees", || rig.report().iter().all(|month| month.counts == counts));
        for month in rig.report().into_iter().chain(Month::live(&daemon)) {
            assert_eq!((month.counts, &*month.maintenance), (counts, windows));
            assert_eq!(month.sesr.verdict == "breached", breached);
        }
    };
    assert_shows(BREACH.truth, &[]);

    let [from, to] =
        [-1, 2].map(|quarters| Timestamp::from_second((now() / 900 + quarters) * 900).unwrap());
    let window = format!("[[link]]\nmaintenance = [{{ from = {from}, to = {to} }}]\n");
    rig.site.configure(&rig.radios.links.replace("[[link]]\n", &window));
    reload(&daemon);
    assert_shows(Counts::NONE, &[BREACH.truth]);

    rig.site.configure(&rig.radios.links);
    reload(&daemon);
    assert_shows(BREACH.truth, &[]);
}

#[test]
fn a_new_timezone_sets_the_end_of_the_running_month_and_keeps_its_counts() {
    const ZONE: &str = "Pacific/Honolulu";
    let rig = Rig::new(&[MODEM], &DRIZZLE);
    let daemon = rig.site.run();
    wait_for_all(&daemon, "g826_errored_seconds_total", |es| es > 0.0);
    let before = Month::live(&daemon).remove(0);
    rig.site.configure(&format!("timezone = \"{ZONE}\"\n{}", rig.radios.links));
    reload(&daemon);
    let live = rig.played(&daemon);
    live.iter().for_each(|month| month.assert_whole(DRIZZLE.truth));
    stop(daemon);

    let midnight = TimeZone::UTC.to_datetime(before.month_end).in_tz(ZONE).unwrap().timestamp();
    for month in live.into_iter().chain(rig.report()).chain(Month::live(&rig.site.run())) {
        assert_eq!((&*month.timezone, month.counts), (ZONE, DRIZZLE.truth));
        assert_eq!((month.month_start, month.month_end), (before.month_start, midnight));
    }
}
