//! The unit's sandbox, held against what the daemon does. No systemd has to run for it.

use std::{collections::BTreeSet, fs, os::unix::fs::chown, process::Command};

use regex::Regex;

use super::rig::{BLOCK_RADIO, MODEM, Rig, play::DRIZZLE, reload, stop, wait_for_all};
use crate::support::{BINARY, Daemon, g826d, project, stdout, wait_for};

const UNIT: &str = "systemd/g826d.service";
const NOBODY: u32 = 65534;

fn unit() -> String {
    fs::read_to_string(project(UNIT)).unwrap()
}

/// The values of each line of the unit that sets `key`.
fn settings(key: &str) -> Vec<String> {
    let value = |line: &str| Some(line.strip_prefix(key)?.strip_prefix('=')?.to_owned());
    unit().lines().filter_map(value).collect()
}

/// The system calls that a call's or a group's name stands for.
fn expand(name: &str) -> BTreeSet<String> {
    if !name.starts_with('@') {
        return [name.into()].into();
    }
    let listing = stdout(Command::new("systemd-analyze").args(["syscall-filter", name]));
    let members = listing.lines().skip(1).map(str::trim);
    members.filter(|line| !line.is_empty() && !line.starts_with('#')).flat_map(expand).collect()
}

fn allowed_calls() -> BTreeSet<String> {
    settings("SystemCallFilter").iter().fold(BTreeSet::new(), |allowed, filter| {
        let named = filter.trim_start_matches('~').split(' ').flat_map(expand).collect();
        if filter.starts_with('~') { &allowed - &named } else { &allowed | &named }
    })
}

/// The trace of an unprivileged daemon that does all that it ever does.
fn trace() -> String {
    let rig = Rig::new(&[BLOCK_RADIO, MODEM], &DRIZZLE);
    rig.site.configure(&rig.radios.links.replace("127.0.0.1", "localhost"));
    let [binary, trace, config] = ["g826d", "trace", "g826d.toml"].map(|name| rig.site.path(name));
    // The checkout may be closed to other users.
    stdout(Command::new("install").arg(BINARY).arg(&binary));
    let devices = captures("device = \"(.*?)\"", &rig.radios.links).into_iter().map(Into::into);
    for path in devices.chain([rig.site.path(""), config.clone()]) {
        chown(path, Some(NOBODY), None).unwrap();
    }

    let mut run = Command::new("setpriv");
    run.args([format!("--reuid={NOBODY}"), format!("--regid={NOBODY}")]);
    run.args(["--clear-groups", "--no-new-privs", "strace", "--daemonize", "-f", "-o"]).arg(&trace);
    run.arg(binary).args(["run", "--config"]).arg(config);
    run.env("G826D_CONTROL_SOCKET", rig.site.path("control"));
    let daemon = Daemon::start(run.env("NOTIFY_SOCKET", rig.site.path("notify")));
    wait_for_all(&daemon, "g826_errored_seconds_total", |es| es > 0.0);
    for page in ["/", "/report", "/api/v1/status", "/-/healthy"] {
        daemon.get(page);
    }
    reload(&daemon);
    stdout(g826d(["reload", "--control-socket"]).arg(rig.site.path("control")));
    stop(daemon);
    wait_for("the trace's end", || {
        fs::read_to_string(&trace).ok().filter(|trace| trace.contains("exit_group("))
    })
}

fn captures(pattern: &str, text: &str) -> BTreeSet<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].into()).collect()
}

#[test]
#[ignore = "needs root, strace and systemd"]
fn the_sandbox_allows_all_that_the_daemon_does() {
    let trace = trace();
    let calls = captures(r"(?m)^\d+ +(\w+)\(", &trace);
    assert!(["ioctl", "fsync", "accept4"].iter().all(|&call| calls.contains(call)), "{calls:?}");
    assert_eq!(&calls - &allowed_calls(), BTreeSet::new());

    let families = captures(r"socket(?:pair)?\((\w+)", &trace);
    let allowed = captures(r"(\w+)", &settings("RestrictAddressFamilies").join(" "));
    assert!(families.contains("AF_INET"), "{families:?}");
    assert_eq!(&families - &allowed, BTreeSet::new());

    // MemoryDenyWriteExecute and RestrictNamespaces.
    let denied = r"(PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC|CLONE_NEW\w+)";
    assert_eq!(captures(denied, &trace), BTreeSet::new());
}

#[test]
#[ignore = "needs systemd"]
fn systemd_finds_no_fault_in_the_unit() {
    // It also looks for the binary, which is not installed.
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g826d.service");
    fs::write(&path, unit().replace("/usr/bin/g826d", BINARY)).unwrap();
    let output = Command::new("systemd-analyze").arg("verify").arg(path).output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!((output.status.code(), &*said), (Some(0), ""));
}

#[test]
#[ignore = "needs systemd"]
fn systemd_rates_the_exposure_at_most_two() {
    // The threshold is in tenths.
    let flags = ["security", "--offline=true", "--threshold=20"];
    stdout(Command::new("systemd-analyze").args(flags).arg(project(UNIT)));
}
