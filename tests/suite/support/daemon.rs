//! A configuration in a folder of its own, and the daemon that runs on it.

use std::{
    fs,
    os::unix::{fs::PermissionsExt, process::CommandExt},
    path::PathBuf,
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

use super::{BINARY, Process, g826d, get, stdout};

pub struct Site {
    pub folder: TempDir,
}

impl Site {
    /// `keys` are the configuration, less `listen` (any free port) and `state_dir` (`state`).
    pub fn new(keys: &str) -> Self {
        let site = Self { folder: tempfile::tempdir().unwrap() };
        site.configure(keys);
        site
    }

    pub fn configure(&self, keys: &str) {
        fs::write(
            self.path("g826d.toml"),
            format!("listen = \"127.0.0.1:0\"\nstate_dir = \"state\"\n{keys}"),
        )
        .unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A g826d command with this site's `--config`.
    pub fn command<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        let mut command = g826d(arguments);
        command.arg("--config").arg(self.path("g826d.toml"));
        command
    }

    /// The same, bound by the permissions of files: if the tests run as root, then as `nobody`.
    pub fn unprivileged<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        const NOBODY: u32 = 65534;
        let command = self.command(arguments);
        if !rustix::process::geteuid().is_root() {
            return command;
        }
        // The checkout may be closed to other users.
        stdout(Command::new("install").arg(BINARY).arg(self.path("g826d")));
        fs::set_permissions(&self.folder, fs::Permissions::from_mode(0o755)).unwrap();
        let mut copy = Command::new(self.path("g826d"));
        copy.args(command.get_args()).env_remove("RUST_LOG").uid(NOBODY).gid(NOBODY);
        copy
    }

    pub fn run(&self) -> Daemon {
        Daemon::start(&mut self.command(["run"]))
    }
}

pub struct Daemon {
    pub process: Process,
    pub address: String,
}

impl Daemon {
    /// Returns once it listens.
    pub fn start(command: &mut Command) -> Self {
        let mut process = Process::spawn(command);
        let address = process.wait_for("the daemon listens", |process| {
            let log = process.stderr();
            Some(log.split_once("is listening on ")?.1.split_once([' ', '"'])?.0.to_owned())
        });
        Self { process, address }
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> String {
        let (status, body) = get(&self.address, path).expect("the daemon answers");
        assert_eq!(status, 200, "{path}: {body}");
        body
    }

    /// The first series of `name` that has all `labels`, each written as `link="x"`.
    pub fn metric(&self, name: &str, labels: &[&str]) -> Option<f64> {
        let wanted = |line: &&str| {
            line.strip_prefix(name).is_some_and(|rest| rest.starts_with(['{', ' ']))
                && labels.iter().all(|label| line.contains(label))
        };
        self.get("/metrics").lines().find(wanted)?.rsplit(' ').next()?.parse().ok()
    }

    /// The running month's results.
    pub fn results(&self) -> Vec<Value> {
        let mut months: Value = serde_json::from_str(&self.get("/api/v1/months")).unwrap();
        serde_json::from_value(months["results"].take()).unwrap()
    }
}

/// `g826d demo`, with a temporary folder that goes even though the demo is killed.
pub struct Demo {
    pub daemon: Daemon,
    pub folder: TempDir,
}

impl Demo {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut demo = g826d(["demo", "--listen", "127.0.0.1:0"]);
        Self { daemon: Daemon::start(demo.env("TMPDIR", folder.path())), folder }
    }
}
