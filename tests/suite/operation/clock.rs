//! A host whose clock steps, is wrong, or sleeps. A step is followed only after a minute.

use std::{fs, path::PathBuf, process::Command, thread, time::Duration};

use jiff::Timestamp;
use rustix::process::Signal;

use super::rig::{
    Counts, EVERY_KIND, MODEM, Month, Rig, booked_until, logged, now,
    play::{BREACH, CALM, DRIZZLE, LEAD, LONG_DRIZZLE},
    stop, wait_for_all, wait_for_flag, wait_for_log,
};
use crate::support::{Daemon, Site, stderr, stdout, wait_until};

const CLOCK_HEALTHY: &str = "g826d_clock_healthy";
const DAY: i64 = 86_400;
const MID_APRIL: &str = "2031-04-15T12:00:00Z";
const END_OF_APRIL: &str = "2031-05-01T00:00:00Z";
/// From the middle of April 2031 into May 2032.
const LEAP: i64 = 400 * DAY;

/// A site's host, with a clock that libfaketime sets.
pub struct Host<'a> {
    site: &'a Site,
    library: String,
    file: PathBuf,
    /// How far its right time is ahead of the real one.
    pub ahead: i64,
}

impl<'a> Host<'a> {
    /// It is now so many seconds `before` `time`.
    pub fn new(site: &'a Site, time: &str, before: i64) -> Self {
        let library =
            stdout(Command::new("faketime").args(["-m", "-f", "+0", "printenv", "LD_PRELOAD"]));
        let ahead = time.parse::<Timestamp>().unwrap().as_second() - before - now();
        let host = Self { site, library: library.trim().into(), file: site.path("clock"), ahead };
        host.set_error(0);
        host
    }

    pub fn set_error(&self, seconds: i64) {
        // The file is read at every look at the clock, so it must never be half written.
        let draft = self.file.with_extension("new");
        fs::write(&draft, format!("{:+}\n", self.ahead + seconds)).unwrap();
        fs::rename(draft, &self.file).unwrap();
    }

    fn command<'b>(&self, arguments: impl IntoIterator<Item = &'b str>) -> Command {
        let mut command = self.site.command(arguments);
        self.with_its_clock(&mut command);
        command
    }

    pub fn with_its_clock<'b>(&self, command: &'b mut Command) -> &'b mut Command {
        command.env("LD_PRELOAD", &self.library).env("FAKETIME_TIMESTAMP_FILE", &self.file);
        command.env("FAKETIME_NO_CACHE", "1").env("FAKETIME_DONT_FAKE_MONOTONIC", "1")
    }

    /// Returns once every source is up.
    pub fn run(&self) -> Daemon {
        let daemon = Daemon::start(&mut self.command(["run"]));
        wait_for_flag(&daemon, "g826_source_up", true);
        daemon
    }

    fn report(&self, month: &str) -> Vec<Month> {
        Month::reported(&mut self.command(["report", "--month", month]))
    }

    /// The daemon measures again, and dates it rightly.
    fn assert_recovers(&self, daemon: &Daemon) {
        wait_for_flag(daemon, CLOCK_HEALTHY, true);
        let before = Month::live(daemon);
        for (before, after) in before.iter().zip(booked_until(daemon, now() + self.ahead + 5)) {
            assert!(after.available_seconds > before.available_seconds, "{after:#?}");
            assert!(after.until.as_second() <= now() + self.ahead + 2, "{after:#?}");
        }
    }

    fn assert_nothing_is_left_in_the_future(&self) {
        let refusal = stderr(&mut self.command(["report", "--month", "2032-05"]), 1);
        assert!(refusal.contains("nothing was monitored"), "{refusal}");
    }
}

/// The radios played `truth`, and no second of it was lost or counted twice.
#[track_caller]
fn assert_counted_once(rig: &Rig, months: &[Month], truth: Counts) {
    for month in months {
        assert!(
            (month.counts.es..=month.counts.es + month.doubtful.es).contains(&truth.es),
            "{month:#?}"
        );
        assert_eq!(month.counts.bbe, truth.bbe, "{month:#?}");
        assert!(month.measured() <= rig.age(), "{month:#?}");
    }
}

#[test]
#[ignore = "needs faketime"]
fn a_step_forward_is_a_gap() {
    let rig = Rig::new(EVERY_KIND, &LONG_DRIZZLE);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    let mut daemon = host.run();
    host.set_error(3600);
    wait_for_flag(&daemon, CLOCK_HEALTHY, false);
    wait_for_log(&mut daemon, "following the host's clock forward");
    wait_for_flag(&daemon, CLOCK_HEALTHY, true);
    let months = rig.played_ahead(&daemon, host.ahead + 3600);
    assert_counted_once(&rig, &months, LONG_DRIZZLE.truth);
    months.iter().for_each(|month| assert!((month.gaps() - 3600).abs() <= 3, "{month:#?}"));
}

#[test]
#[ignore = "needs faketime"]
fn a_step_back_counts_nothing_twice() {
    let rig = Rig::new(EVERY_KIND, &LONG_DRIZZLE);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    let mut daemon = host.run();
    host.set_error(-20);
    wait_for_flag(&daemon, CLOCK_HEALTHY, false);
    wait_for_log(&mut daemon, "following the host's clock back");
    let months = rig.played_ahead(&daemon, host.ahead);
    assert_counted_once(&rig, &months, LONG_DRIZZLE.truth);
    months.iter().for_each(|month| assert_eq!(month.gaps(), 0, "{month:#?}"));
    wait_for_flag(&daemon, CLOCK_HEALTHY, true);
}

#[test]
#[ignore = "needs faketime"]
fn steps_that_do_not_last_lose_nothing() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    let daemon = host.run();
    for error in [-3000 * DAY, LEAP, -5, 5] {
        host.set_error(error);
        wait_for_flag(&daemon, CLOCK_HEALTHY, false);
        booked_until(&daemon, now() + host.ahead - 8);
        host.set_error(0);
        wait_for_flag(&daemon, CLOCK_HEALTHY, true);
    }
    assert_eq!(logged(&daemon, "the host's clock stepped"), 4);
    rig.played_ahead(&daemon, host.ahead)
        .iter()
        .for_each(|month| month.assert_whole(DRIZZLE.truth));
}

#[test]
#[ignore = "needs faketime"]
fn a_clock_that_is_years_behind_at_boot_is_waited_for() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    let daemon = host.run();
    rig.played_ahead(&daemon, host.ahead);
    stop(daemon);

    // The second is a box that begins at 1970.
    for error in [-3 * 365 * DAY, 1000 - now() - host.ahead] {
        host.set_error(error);
        let daemon = host.run();
        assert_eq!(daemon.metric(CLOCK_HEALTHY, &[]), Some(0.0));
        assert_eq!(logged(&daemon, "nothing is counted until it is set"), 1);
        host.set_error(0);
        host.assert_recovers(&daemon);
        stop(daemon);
    }
    assert_counted_once(&rig, &host.report("2031-04"), DRIZZLE.truth);
}

#[test]
#[ignore = "needs faketime"]
fn a_first_start_in_1970_dates_nothing_wrongly() {
    let rig = Rig::new(EVERY_KIND, &CALM);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    host.set_error(1000 - now() - host.ahead);
    stop(host.run());
    let daemon = host.run();
    assert_eq!(daemon.metric(CLOCK_HEALTHY, &[]), Some(0.0));
    host.set_error(0);
    host.assert_recovers(&daemon);
    for month in Month::live(&daemon) {
        assert!(month.monitored_since.unwrap() > month.month_start, "{month:#?}");
        month.assert_whole(Counts::NONE);
    }
}

#[test]
#[ignore = "needs faketime"]
fn a_leap_into_the_future_is_undone_when_it_is_put_right() {
    let rig = Rig::new(EVERY_KIND, &LONG_DRIZZLE);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    let mut daemon = host.run();
    host.set_error(LEAP);
    wait_for_log(&mut daemon, "following the host's clock forward");
    host.set_error(0);
    wait_for_log(&mut daemon, "is put right");
    host.assert_recovers(&daemon);
    stop(daemon);
    assert_counted_once(&rig, &host.report("2031-04"), LONG_DRIZZLE.truth);
    host.assert_nothing_is_left_in_the_future();
}

#[test]
#[ignore = "needs faketime"]
fn a_boot_in_the_future_is_undone_after_a_right_one() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    let daemon = host.run();
    let modem = format!("link=\"{MODEM}-3\"");
    wait_until("a second is measured", || {
        daemon.metric("g826_available_seconds_total", &[&modem]) > Some(0.0)
    });
    stop(daemon);

    host.set_error(LEAP);
    let daemon = host.run();
    let misdated = rig.played_ahead(&daemon, host.ahead + LEAP);
    stop(daemon);

    host.set_error(0);
    let mut daemon = host.run();
    wait_for_log(&mut daemon, "is put right");
    host.assert_recovers(&daemon);
    stop(daemon);
    for (misdated, month) in misdated.iter().zip(host.report("2031-04")) {
        assert!(month.counts.bbe >= misdated.counts.bbe.max(1), "{misdated:#?} {month:#?}");
        month.assert_accounts_for(DRIZZLE.truth);
    }
    host.assert_nothing_is_left_in_the_future();
}

#[test]
#[ignore = "needs faketime"]
fn a_month_that_ends_shares_its_errors_with_the_next() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    let host = Host::new(&rig.site, END_OF_APRIL, LEAD + 8);
    let daemon = host.run();
    rig.played_ahead(&daemon, host.ahead);
    wait_until("every direction is in May", || Month::live(&daemon).len() == 6);
    rig.played_ahead(&daemon, host.ahead);
    let judged = ["parameter=\"esr\"", "verdict=\"uncertain\""];
    assert_eq!(daemon.metric("g826_previous_month_verdict", &judged), Some(1.0));
    stop(daemon);
    for (april, may) in host.report("2031-04").iter().zip(host.report("2031-05")) {
        assert_eq!((april.finished, may.finished), (true, false));
        assert!(april.counts.es > 0 && may.counts.es > 0, "{april:#?} {may:#?}");
        // A late poll across the turn is doubtful in both months.
        let counted = april.counts.bbe + may.counts.bbe;
        let possible = counted..=counted + april.doubtful.bbe;
        assert!(possible.contains(&DRIZZLE.truth.bbe), "{april:#?} {may:#?}");
    }
}

#[test]
#[ignore = "needs faketime"]
fn a_month_that_ends_while_it_is_stopped_is_finished_and_judged() {
    let rig = Rig::new(&[MODEM], &BREACH);
    let host = Host::new(&rig.site, MID_APRIL, 0);
    let daemon = host.run();
    rig.played_ahead(&daemon, host.ahead);
    stop(daemon);

    host.set_error(20 * DAY);
    for april in host.report("2031-04") {
        assert_eq!((april.finished, &*april.sesr.verdict), (true, "breached"));
        assert_eq!(april.counts, BREACH.truth);
    }
    let daemon = host.run();
    wait_for_all(&daemon, "g826_month_available_seconds", |seconds| seconds > 0.0);
    let judged = ["parameter=\"sesr\"", "verdict=\"breached\""];
    assert_eq!(daemon.metric("g826_previous_month_verdict", &judged), Some(1.0));
    Month::live(&daemon).iter().for_each(|may| assert_eq!(may.counts, Counts::NONE));
}

#[test]
fn a_suspension_is_shown_and_invents_nothing() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    let mut daemon = rig.site.run();
    wait_for_flag(&daemon, "g826_source_up", true);
    daemon.process.signal(Signal::STOP);
    thread::sleep(Duration::from_secs(LEAD as u64 + 8));
    daemon.process.signal(Signal::CONT);
    wait_for_log(&mut daemon, "suspended");
    wait_for_flag(&daemon, CLOCK_HEALTHY, false);
    for month in rig.played(&daemon) {
        month.assert_accounts_for(DRIZZLE.truth);
        assert!(month.measured() <= rig.age(), "{month:#?}");
    }
    wait_for_flag(&daemon, "g826_source_up", true);
}
