//! Chromium, driven over WebDriver.

use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{curl, free_port};
use crate::support::{Process, stdout};

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    // A site is offline, so the page must need nothing but the daemon.
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub struct Browser {
    session: String,
    _driver: Process,
    _folder: TempDir,
}

#[track_caller]
fn post(url: &str, body: Value) -> Value {
    let reply = stdout(curl().args(["--fail-with-body", "--json", &body.to_string(), url]));
    serde_json::from_str::<Value>(&reply).unwrap()["value"].take()
}

impl Browser {
    pub fn start() -> Self {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
        let mut driver = Process::spawn(
            Command::new("chromedriver").arg(format!("--port={port}")).env("TMPDIR", folder.path()),
        );
        driver.wait_for("chromedriver listens", |driver| {
            driver.stdout().contains("started successfully").then_some(())
        });
        let mut flags = FLAGS.map(String::from).to_vec();
        flags.push(format!("--user-data-dir={}", folder.path().join("profile").display()));
        flags.extend(rustix::process::geteuid().is_root().then(|| "--no-sandbox".into()));
        let wanted = json!({
            "goog:chromeOptions": { "args": flags },
            "goog:loggingPrefs": { "browser": "WARNING" },
        });
        let url = format!("http://127.0.0.1:{port}/session");
        let reply = post(&url, json!({ "capabilities": { "alwaysMatch": wanted } }));
        let session = format!("{url}/{}", reply["sessionId"].as_str().unwrap());
        Self { session, _driver: driver, _folder: folder }
    }

    #[track_caller]
    fn command(&self, path: &str, body: Value) -> Value {
        post(&format!("{}/{path}", self.session), body)
    }

    pub fn open(&self, url: &str) {
        self.command("url", json!({ "url": url }));
    }

    /// The value of a JavaScript expression.
    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Value {
        self.command(
            "execute/sync",
            json!({ "script": format!("return {expression}"), "args": [] }),
        )
    }

    pub fn set_screen(&self, width: u32, height: u32) {
        let size =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.command(
            "goog/cdp/execute",
            json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": size }),
        );
    }

    /// How many pages the page has as a PDF.
    pub fn printed_pages(&self) -> usize {
        let print = json!({ "cmd": "Page.printToPDF", "params": { "preferCSSPageSize": true } });
        let pdf = BASE64_STANDARD
            .decode(self.command("goog/cdp/execute", print)["data"].as_str().unwrap());
        regex::bytes::Regex::new(r"/Type /Page\b").unwrap().find_iter(&pdf.unwrap()).count()
    }

    /// Clicks the first link that `selector` matches, and waits for the next page.
    #[track_caller]
    pub fn follow(&self, selector: &str) {
        // Finding and clicking are one step, since a refresh may replace the link between two.
        let target = self.evaluate(&format!(
            "(link => (link.dispatchEvent(new MouseEvent('click')), \
                new URL(link.getAttribute('href'), location).href))(document.querySelector({}))",
            json!(selector)
        ));
        crate::support::wait_until("the next page", || {
            self.evaluate("document.readyState == 'complete' && location.href") == target
        });
    }

    /// The warnings and errors on the console since the last call.
    pub fn complaints(&self) -> Vec<Value> {
        serde_json::from_value(self.command("se/log", json!({ "type": "browser" }))).unwrap()
    }
}

impl Drop for Browser {
    /// Killing the driver would leave Chromium running.
    fn drop(&mut self) {
        let _ = curl().args(["--request", "DELETE", &self.session]).output();
    }
}
