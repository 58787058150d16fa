//! What the daemon tells systemd and the journal.

use std::{fs, os::unix::net::UnixDatagram, time::Duration};

use rustix::{
    process::Signal,
    time::{ClockId, clock_gettime},
};
use serde_json::Value;

use super::rig::{BLOCK_RADIO, Rig, after_shell, play::CALM, wait_for_log};
use crate::support::{Daemon, E1_50_KM, Site, g826d, project, stderr, stdout};

/// The test's stand-in for systemd.
struct Manager(UnixDatagram);

impl Manager {
    fn hear(&self) -> String {
        let mut message = [0; 1024];
        let length = self.0.recv(&mut message).expect("a notification");
        String::from_utf8_lossy(&message[..length]).into()
    }

    /// The next message but for the watchdog's must begin with `state`.
    #[track_caller]
    fn expect(&self, state: &str) -> String {
        let mut messages = std::iter::repeat_with(|| self.hear());
        let message = messages.find(|message| message.trim() != "WATCHDOG=1").unwrap();
        assert_eq!(message.lines().next(), Some(state), "{message}");
        message
    }
}

fn monotonic_usec() -> i64 {
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec * 1_000_000 + now.tv_nsec / 1000
}

#[test]
fn systemd_is_told_of_start_progress_reload_and_stop() {
    let rig = Rig::new(&[BLOCK_RADIO], &CALM);
    let manager = Manager(UnixDatagram::bind(rig.site.path("notify")).unwrap());
    manager.0.set_read_timeout(Some(Duration::from_secs(180))).unwrap();
    let mut run = after_shell("export WATCHDOG_PID=$$", &rig.site.command(["run"]));
    run.env("NOTIFY_SOCKET", rig.site.path("notify")).env("WATCHDOG_USEC", "60000000");
    let mut daemon = Daemon::start(&mut run);

    assert!(manager.expect("READY=1").contains("STATUS=links: 1, directions: 2"));
    daemon.get("/-/ready");
    (0..3).for_each(|_| assert_eq!(manager.hear().trim(), "WATCHDOG=1"));

    // systemd waits for READY after a reload that fails, too.
    for (keys, status) in [("wrong", "STATUS=the last reload failed"), ("", "STATUS=links: 0")] {
        rig.site.configure(keys);
        let before = monotonic_usec();
        daemon.process.signal(Signal::HUP);
        let reloading = manager.expect("RELOADING=1");
        let (_, stamp) = reloading.split_once("MONOTONIC_USEC=").unwrap();
        assert!((before..=monotonic_usec()).contains(&stamp.trim().parse().unwrap()));
        assert!(manager.expect("READY=1").contains(status));
    }

    assert!(daemon.process.end(Signal::TERM).success());
    manager.expect("STOPPING=1");
}

#[test]
fn the_units_reload_fails_when_the_daemon_refuses() {
    let unit = fs::read_to_string(project("systemd/g826d.service")).unwrap();
    let line = |start: &str| unit.lines().find_map(|line| line.strip_prefix(start)).unwrap();
    let (variable, socket) = line("Environment=").split_once('=').unwrap();
    let socket = socket.strip_prefix(&format!("/run/{}/", line("RuntimeDirectory="))).unwrap();

    let site = Site::new("");
    let (path, socket) = (site.path("g826d.toml"), site.path(socket));
    let right = fs::read_to_string(&path).unwrap();
    let mut reload = g826d(line("ExecReload=/usr/bin/g826d ").split(' '));
    reload.env(variable, &socket);
    // The second daemon finds the socket that the first has left.
    for _ in 0..2 {
        assert!(stderr(&mut reload, 1).contains("no daemon answers"));
        let daemon = Daemon::start(site.command(["run"]).env(variable, &socket));
        // `check` finds no fault with the second.
        for (wrong, reason) in [
            ("[[link".into(), "line 1"),
            (right.replace("\"state\"", "\"new\""), "needs a restart"),
        ] {
            fs::write::<_, String>(&path, wrong).unwrap();
            let said = stderr(&mut reload, 1);
            assert!(said.contains(reason), "{said}");
            fs::write(&path, &right).unwrap();
            stdout(&mut reload);
            assert_eq!(daemon.metric("g826d_config_last_reload_successful", &[]), Some(1.0));
        }
    }
}

#[test]
fn a_store_opens_when_the_system_has_dropped_its_time_zone() {
    let site = Site::new("timezone = \"US/Eastern\"");
    assert!(site.run().process.end(Signal::TERM).success());

    // Zone files as Debian 13 has them, without the old names. This one is UTC in RFC 8536's form.
    let utc = [&b"TZif"[..], &[0; 35], &[1, 0, 0, 0, 4], &[0; 6], b"UTC\0"].concat();
    fs::create_dir_all(site.path("zoneinfo/Etc")).unwrap();
    fs::write(site.path("zoneinfo/Etc/UTC"), utc).unwrap();
    for keys in ["timezone = \"US/Eastern\"", ""] {
        site.configure(keys);
        let mut daemon = Daemon::start(site.command(["run"]).env("TZDIR", site.path("zoneinfo")));
        assert!(daemon.process.end(Signal::TERM).success());
    }
}

/// A site that logs a warning: its device is missing.
fn troubled_site() -> Site {
    let site = Site::new("");
    site.configure(&format!(
        "[[link]]\nname = \"hop\"\n{E1_50_KM}[[link.direction]]\nname = \"rx\"\n\
         profile = \"key-value\"\nserial = {{ device = {:?}, baud = 9600 }}\n",
        site.path("missing")
    ));
    site
}

/// The whole log of a run with a warning and an error.
fn log_of(site: &Site, mut daemon: Daemon) -> String {
    wait_for_log(&mut daemon, "source is down");
    fs::write(site.path("g826d.toml"), "wrong").unwrap();
    daemon.process.signal(Signal::HUP);
    wait_for_log(&mut daemon, "reload failed");
    assert!(daemon.process.end(Signal::TERM).success());
    assert_eq!(daemon.process.stdout(), "");
    daemon.process.stderr()
}

const AS_IF_TO_THE_JOURNAL: &str = "export JOURNAL_STREAM=$(stat -L -c %d:%i /proc/$$/fd/2)";

#[test]
fn the_journal_gets_priorities_and_no_times() {
    let site = troubled_site();
    let mut run = after_shell(AS_IF_TO_THE_JOURNAL, &site.command(["run"]));
    let log = log_of(&site, Daemon::start(&mut run));
    let starts = ["<6>g826d ", "<4>source is down", "<3>reload failed", "<6>stopped"];
    assert_eq!(log.lines().count(), starts.len(), "{log}");
    assert!(log.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{log}");
}

#[test]
fn every_line_of_a_message_gets_its_priority() {
    let site = Site::new("");
    fs::write(site.path("g826d.toml"), r#"state_dir = "g826d.toml/two\nlines""#).unwrap();
    let log = stderr(&mut after_shell(AS_IF_TO_THE_JOURNAL, &site.command(["run"])), 1);
    assert!(log.contains("lines") && log.lines().all(|line| line.starts_with("<3>")), "{log}");
}

#[test]
fn a_journal_stream_that_is_not_its_own_changes_nothing() {
    let site = troubled_site();
    let log = log_of(&site, Daemon::start(site.command(["run"]).env("JOURNAL_STREAM", "1:1")));
    assert!(log.contains("Z  WARN source is down") && !log.contains('\x1b'), "{log}");
}

#[test]
fn json_logs_are_one_object_a_line() {
    let site = troubled_site();
    let log = log_of(&site, Daemon::start(site.command(["run"]).env("G826D_LOG_FORMAT", "json")));
    let events: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let levels: Vec<_> = events.iter().map(|event| &event["level"]).collect();
    assert_eq!(levels, ["INFO", "WARN", "ERROR", "INFO"]);
    assert_eq!([&events[1]["link"], &events[1]["direction"]], ["hop", "rx"]);

    let fatal = stderr(&mut site.command(["run", "--log-format", "json"]), 1);
    assert_eq!(serde_json::from_str::<Value>(&fatal).unwrap()["level"], "ERROR");
}
