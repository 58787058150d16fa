//! What one link writes to its disk in a day, in each state that it can stay in.

use std::{fs, thread::sleep, time::Duration};

use crate::{
    Targets,
    support::{Daemon, Simulator, Site},
};

/// For the start, and for the first errors, which are written one by one.
const WARM_UP_SECONDS: u64 = 60;
/// Six commits of clean time.
const MEASURED_SECONDS: u64 = 330;
const CLEAN_SECONDS_FIRST: u64 = 15;

struct State {
    name: &'static str,
    /// Of 1000, by the second.
    errored_blocks: fn(u64) -> u64,
    flags: &'static [&'static str],
    most_mb: f64,
}

const STATES: [State; 4] = [
    State { name: "clean", errored_blocks: |_| 0, flags: &[], most_mb: 50.0 },
    State {
        name: "errors each second",
        errored_blocks: |at| 1 + at % 9,
        flags: &[],
        most_mb: 300.0,
    },
    State { name: "outage", errored_blocks: |at| 900 + at % 9, flags: &[], most_mb: 300.0 },
    State {
        name: "outage, far end silent",
        errored_blocks: |_| 1000,
        flags: &["--in-band"],
        most_mb: 300.0,
    },
];

pub fn run(targets: &mut Targets) {
    let mut running = Vec::new();
    for kind in ["mni-proteus", "ericsson-tn", "key-value"] {
        running.extend(STATES.iter().map(|state| (kind, state, start(kind, state))));
    }
    sleep(Duration::from_secs(WARM_UP_SECONDS));
    let before: Vec<_> = running.iter().map(|(.., (daemon, ..))| bytes_written(daemon)).collect();
    sleep(Duration::from_secs(MEASURED_SECONDS));
    for ((kind, state, (daemon, ..)), before) in running.iter().zip(before) {
        let bytes = bytes_written(daemon) - before;
        assert!(bytes > 0.0, "set TMPDIR to a folder that is on a disk");
        let counted = |name| daemon.metric(name, &[]).unwrap();
        let errored =
            counted("g826_errored_seconds_total") + counted("g826_unavailable_seconds_total");
        assert_eq!(errored >= MEASURED_SECONDS as f64, (state.errored_blocks)(0) > 0);
        let mb_a_day = bytes / 1e6 * 86_400.0 / MEASURED_SECONDS as f64;
        targets.at_most(&format!("{kind}, {}: MB a day", state.name), mb_a_day, state.most_mb);
    }
}

fn start(kind: &str, state: &State) -> (Daemon, Simulator, Site) {
    let (site, mut log) = (Site::new(""), "time,errored_blocks\n".to_owned());
    for at in 0..2 * (WARM_UP_SECONDS + MEASURED_SECONDS) {
        let errored = if at < CLEAN_SECONDS_FIRST { 0 } else { (state.errored_blocks)(at) };
        log += &format!("{},{errored}\n", 1_800_000_000 + at);
    }
    let path = site.path("play.csv");
    fs::write(&path, log).unwrap();
    let flags = ["--kind", kind, "--log", path.to_str().unwrap()];
    let radios = Simulator::start(flags.iter().chain(state.flags).copied());
    site.configure(&radios.links);
    (site.run(), radios, site)
}

/// What it has made the kernel send to the disk, in whole pages.
fn bytes_written(daemon: &Daemon) -> f64 {
    let io = fs::read_to_string(format!("/proc/{}/io", daemon.process.id())).unwrap();
    io.lines().find_map(|line| line.strip_prefix("write_bytes: ")).unwrap().parse().unwrap()
}
