//! snmpsim, which serves each `.snmprec` file of a folder under the community of its name.

use std::{fs, path::Path, process::Command};

use tempfile::TempDir;

use super::{free_address, recording, recording::Recording};
use crate::support::{Process, g826d};

pub struct Snmpsim {
    address: String,
    _process: Process,
    _folder: TempDir,
}

impl Snmpsim {
    pub fn of_recordings() -> Self {
        Self::start(tempfile::tempdir().unwrap(), &recording::folder())
    }

    /// Serves recordings that a test has changed, each under the community given with it.
    pub fn of(radios: &[(&str, &Recording)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let data = folder.path().join("data");
        fs::create_dir(&data).unwrap();
        for (community, recording) in radios {
            fs::write(data.join(format!("{community}.snmprec")), recording.text()).unwrap();
        }
        Self::start(folder, &data)
    }

    fn start(folder: TempDir, data: &Path) -> Self {
        let address = free_address();
        let mut process = Process::spawn(
            Command::new("snmpsim-command-responder")
                .env("SNMPSIM_ALLOW_ROOT", "true")
                .arg(format!("--cache-dir={}", folder.path().join("cache").display()))
                .arg(format!("--data-dir={}", data.display()))
                .arg(format!("--agent-udpv4-endpoint={address}")),
        );
        process.wait_for("snmpsim listens", |process| {
            process.stderr().contains("Listening at UDP").then_some(())
        });
        Self { address, _process: process, _folder: folder }
    }

    pub fn discover(&self, community: &str) -> Command {
        g826d(["discover", &self.address, "--community", community])
    }
}
