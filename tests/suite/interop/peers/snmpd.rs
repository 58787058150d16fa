//! net-snmp's agent, as the recorded Proteus radio; see `radio.py`.

use std::{fs, process::Command};

use rustix::process::Signal;
use tempfile::TempDir;

use super::{free_port, recording};
use crate::support::{Process, project};

pub const COMMUNITY: &str = "c0mmunity-of-the-ridge";
pub const BLOCKS: i64 = 70_300;

pub struct Snmpd {
    pub port: u16,
    process: Option<Process>,
    folder: TempDir,
}

impl Snmpd {
    /// `users` are further lines of `snmpd.conf`.
    pub fn start(users: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let recording = recording::folder().join("mni-proteus.snmprec");
        assert!(recording.exists(), "{} is missing", recording.display());
        let configuration = format!(
            "rocommunity {COMMUNITY} 127.0.0.1\nrocommunity6 {COMMUNITY} ::1\n\
             sysObjectID .1.3.6.1.4.1.3323.11.1.4\ndontLogTCPWrappersConnects yes\n\
             pass_persist .1.3.6.1.4.1.3323 /usr/bin/env python3 {} {} {}\n{users}",
            project("tests/suite/interop/peers/radio.py").display(),
            recording.display(),
            folder.path().join("script").display(),
        );
        fs::write(folder.path().join("radio.conf"), configuration).unwrap();
        let mut snmpd = Self { port: free_port(), process: None, folder };
        snmpd.boot("first", 1);
        snmpd
    }

    /// Starts it as the SNMPv3 engine of this name, which has booted `boots` times before.
    pub fn boot(&mut self, engine: &str, boots: u32) {
        let (folder, port) = (self.folder.path(), self.port);
        // With -C it does not read back what it saved, so it is told what a radio would remember.
        let id: String = engine.bytes().map(|byte| format!("{byte:02x}")).collect();
        let memory =
            format!("engineID {engine}\noldEngineID 0x80001f8804{id}\nengineBoots {boots}\n");
        fs::write(folder.join("engine.conf"), memory).unwrap();
        let mut process = Process::spawn(
            Command::new("snmpd")
                .current_dir(folder)
                .env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()))
                .env("MIBS", "")
                .env("SNMP_PERSISTENT_DIR", folder.join("state"))
                .args(["-f", "-Le", "-C", "-c", "engine.conf,radio.conf", "-I", "-smux"])
                .arg(format!("udp:127.0.0.1:{port},udp6:[::1]:{port}")),
        );
        // The first request starts Python, which takes longer than a radio would.
        process.wait_for("snmpd answers", |_| self.get("1.3.6.1.4.1.3323.13.1.4.1.1.1.1"));
        self.process = Some(process);
    }

    pub fn stop(&mut self) {
        self.process.take().unwrap().end(Signal::TERM);
    }

    /// A value as net-snmp's own client reads it.
    pub fn get(&self, oid: &str) -> Option<String> {
        let output = Command::new("snmpget")
            .env("MIBS", "")
            .env("SNMP_PERSISTENT_DIR", self.folder.path().join("client"))
            .args(["-v2c", "-c", COMMUNITY, "-Oqv", &self.address(), oid])
            .output()
            .expect("snmpget is installed");
        let value = String::from_utf8_lossy(&output.stdout).trim().to_owned();
        (output.status.success() && !value.starts_with("No Such")).then_some(value)
    }

    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    /// The first receiver's next seconds: the errored blocks and the blocks of each.
    pub fn play(&self, seconds: &[(i64, i64)]) {
        let lines: String =
            seconds.iter().map(|(errored, blocks)| format!("{errored} {blocks}\n")).collect();
        let draft = self.folder.path().join("draft");
        fs::write(&draft, lines).unwrap();
        fs::rename(draft, self.folder.path().join("script")).unwrap();
    }
}
