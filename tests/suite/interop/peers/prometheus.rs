//! Prometheus on the shipped configuration, and Alertmanager.

use std::{fs, process::Command};

use serde_json::Value;
use tempfile::TempDir;

use super::{curl, free_address};
use crate::support::{Process, get, project, stdout, wait_for};

/// A file of `config/prometheus`, with each of some texts replaced.
pub fn shipped(file: &str, changes: &[(&str, &str)]) -> String {
    let text = fs::read_to_string(project("config/prometheus").join(file)).unwrap();
    changes.iter().fold(text, |text, (old, new)| {
        assert!(text.contains(old), "{file} no longer has {old:?}");
        text.replace(old, new)
    })
}

/// The shipped `prometheus.yml` at a quicker pace, for these addresses.
pub fn site_configuration(daemon: &str, alertmanager: Option<&Alertmanager>) -> String {
    let alertmanagers = alertmanager.map(|it| format!("\"{}\"", it.0.address)).unwrap_or_default();
    let changes =
        [("15s", "2s"), ("127.0.0.1:10826", daemon), ("\"127.0.0.1:9093\"", &alertmanagers)];
    shipped("prometheus.yml", &changes)
}

struct Server {
    address: String,
    _process: Process,
    _folder: TempDir,
}

impl Server {
    /// Runs it in a folder that has `files`, of which the first is its configuration.
    fn start(command: &mut Command, files: &[(&str, &str)]) -> Self {
        let (folder, address) = (tempfile::tempdir().unwrap(), free_address());
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        command.current_dir(&folder).arg(format!("--config.file={}", files[0].0));
        let mut process = Process::spawn(command.arg(format!("--web.listen-address={address}")));
        process
            .wait_for("it is ready", |_| get(&address, "/-/ready").filter(|reply| reply.0 == 200));
        Self { address, _process: process, _folder: folder }
    }
}

pub struct Prometheus(Server);

impl Prometheus {
    pub fn start(configuration: &str) -> Self {
        assert!(!configuration.contains("192.0.2."), "an example's address is left in it");
        let [alerts, fleet] = ["alerts.yml", "fleet.yml"].map(|file| shipped(file, &[]));
        Self(Server::start(
            Command::new("prometheus").arg("--storage.tsdb.path=data"),
            &[("prometheus.yml", configuration), ("alerts.yml", &alerts), ("fleet.yml", &fleet)],
        ))
    }

    pub fn address(&self) -> &str {
        &self.0.address
    }

    /// The series that an expression gives now. It must be valid.
    #[track_caller]
    pub fn query(&self, expression: &str) -> Vec<Value> {
        let url = format!("http://{}/api/v1/query", self.address());
        let reply = stdout(curl().args([&url, "--data-urlencode", &format!("query={expression}")]));
        let reply: Value = serde_json::from_str(&reply).unwrap();
        assert_eq!(reply["status"], "success", "{expression}: {reply}");
        reply["data"]["result"].as_array().unwrap().clone()
    }

    #[track_caller]
    pub fn wait_for_data(&self, expression: &str) -> Vec<Value> {
        wait_for(expression, || Some(self.query(expression)).filter(|series| !series.is_empty()))
    }
}

pub struct Alertmanager(Server);

impl Alertmanager {
    pub fn start() -> Self {
        Self(Server::start(
            Command::new("prometheus-alertmanager")
                .args(["--storage.path=data", "--cluster.listen-address="]),
            &[("alertmanager.yml", "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n")],
        ))
    }

    /// The alerts of this name that are firing.
    pub fn alerts(&self, name: &str) -> Vec<Value> {
        let (_, body) = get(&self.0.address, "/api/v2/alerts").unwrap();
        let alerts: Vec<Value> = serde_json::from_str(&body).unwrap();
        alerts.into_iter().filter(|alert| alert["labels"]["alertname"] == name).collect()
    }
}
