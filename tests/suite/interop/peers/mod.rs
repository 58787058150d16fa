//! What the daemon talks to in these tests.

pub mod agent;
pub mod browser;
pub mod prometheus;
pub mod recording;
pub mod router;
pub mod snmpd;
pub mod snmpsim;
pub mod terminal;

use std::process::Command;

use crate::support::{free_address, free_port};

pub fn curl() -> Command {
    let mut curl = Command::new("curl");
    curl.args(["--disable", "--silent", "--show-error", "--noproxy", "*", "--max-time", "120"]);
    curl
}
