//! Radios that play known errors, and a site that monitors them.

mod month;
pub mod play;

use std::{fs, process::Command};

use jiff::Timestamp;
pub use month::{Counts, Month};
use rustix::process::Signal;

use self::play::Play;
use crate::support::{Daemon, Simulator, Site, wait_for, wait_until};

/// Is counted by its blocks, over SNMP.
pub const BLOCK_RADIO: &str = "mni-proteus";
/// Classifies for itself, over SNMP, so its counts outlast any absence of the daemon.
pub const CLASSIFYING_RADIO: &str = "ericsson-tn";
/// Prints a line a second, on a pseudo-terminal.
pub const MODEM: &str = "key-value";
pub const EVERY_KIND: &[&str] = &[BLOCK_RADIO, CLASSIFYING_RADIO, MODEM];

/// Its links are called `KIND-1`, `KIND-2` and so on, each with the directions `east` and `west`.
pub struct Rig {
    pub site: Site,
    pub radios: Simulator,
    /// The radios' first second began no earlier.
    began: i64,
    /// Their play is over by this second.
    over: i64,
}

impl Rig {
    pub fn new(kinds: &[&str], play: &Play) -> Self {
        let (site, began) = (Site::new(""), now());
        let log = site.path("play.csv");
        fs::write(&log, play.log()).unwrap();
        let kinds = kinds.iter().flat_map(|kind| ["--kind", kind]);
        let mut radios = Simulator::start(kinds.chain(["--log", log.to_str().unwrap()]));
        // Joined, the directions' different ticks would lengthen each other's outages.
        radios.links =
            radios.links.replace("[[link]]\n", "[[link]]\navailability_mode = \"per-direction\"\n");
        let profile = format!("profile = \"{BLOCK_RADIO}\"\n");
        radios.links = radios.links.replace(&profile, &format!("{profile}classify = \"blocks\"\n"));
        site.configure(&radios.links);
        Self { site, radios, began, over: now() + play.seconds() + 3 }
    }

    /// The first text that the radios' links give for `key`.
    pub fn value_of(&self, key: &str) -> &str {
        let (_, rest) = self.radios.links.split_once(&format!("{key} = \"")).unwrap();
        rest.split_once('"').unwrap().0
    }

    /// No direction can have measured more seconds than this.
    pub fn age(&self) -> i64 {
        now() + 1 - self.began
    }

    /// The running month, once the whole play is booked.
    pub fn played(&self, daemon: &Daemon) -> Vec<Month> {
        self.played_ahead(daemon, 0)
    }

    /// The same for a daemon whose clock is so many seconds `ahead`.
    pub fn played_ahead(&self, daemon: &Daemon, ahead: i64) -> Vec<Month> {
        booked_until(daemon, self.over + ahead)
    }

    #[track_caller]
    pub fn report(&self) -> Vec<Month> {
        Month::reported(&mut self.site.command(["report"]))
    }
}

pub fn now() -> i64 {
    Timestamp::now().as_second()
}

/// The running month, once every direction has booked all before `second`.
pub fn booked_until(daemon: &Daemon, second: i64) -> Vec<Month> {
    wait_for("the seconds to be booked", || {
        let booked = |month: &Month| month.until.as_second() >= second;
        Some(Month::live(daemon)).filter(|months| months.iter().all(booked))
    })
}

/// Waits until `name` has series, and the value of each `holds`.
#[track_caller]
pub fn wait_for_all(daemon: &Daemon, name: &str, holds: impl Fn(f64) -> bool) {
    wait_until(name, || {
        let metrics = daemon.get("/metrics");
        let series = metrics.lines().filter(|line| line.split(['{', ' ']).next() == Some(name));
        let values: Vec<f64> =
            series.map(|line| line.rsplit(' ').next().unwrap().parse().unwrap()).collect();
        !values.is_empty() && values.into_iter().all(&holds)
    });
}

/// Waits until a gauge that is 1 or 0 shows `state` in all its series.
#[track_caller]
pub fn wait_for_flag(daemon: &Daemon, name: &str, state: bool) {
    wait_for_all(daemon, name, |value| value == f64::from(state));
}

/// How often the daemon has logged `text`.
pub fn logged(daemon: &Daemon, text: &str) -> usize {
    daemon.process.stderr().matches(text).count()
}

#[track_caller]
pub fn wait_for_log(daemon: &mut Daemon, text: &str) {
    daemon.process.wait_for(text, |process| process.stderr().contains(text).then_some(()));
}

/// Returns once the daemon follows its configuration file anew.
#[track_caller]
pub fn reload(daemon: &Daemon) {
    let reloads = || logged(daemon, "reloaded the configuration");
    let before = reloads();
    daemon.process.signal(Signal::HUP);
    wait_until("the reload", || reloads() > before);
}

#[track_caller]
pub fn stop(mut daemon: Daemon) {
    assert_eq!(daemon.process.end(Signal::TERM).code(), Some(0));
}

/// `command`, in the place of a shell that has first run `prelude`.
pub fn after_shell(prelude: &str, command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-ec", &format!("{prelude}; exec \"$@\""), "sh"]).env_remove("RUST_LOG");
    shell.arg(command.get_program()).args(command.get_args());
    shell
}
