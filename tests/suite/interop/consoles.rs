//! A recorded Cisco console, on a serial line and behind ser2net.

use std::{fs, process::Command};

use rustix::process::Signal;

use super::{
    link, metric,
    peers::router::{self, PASSWORD, USER},
    totals, wait_for_cause, wait_for_more,
};
use crate::support::{Daemon, Process, Site, free_port, wait_until};

const WITH_SIGNAL: [&str; 3] = ["0/2/0", "0/2/1", "0/3/0"];
const WITHOUT_SIGNAL: &str = "0/3/1";

/// A link for each of the router's ports. `line` is a `serial` or `tcp` table, left open.
fn site(line: &str, password: &str) -> Site {
    let links = WITH_SIGNAL.into_iter().chain([WITHOUT_SIGNAL]).map(|port| {
        let source = format!("{line}, user = \"{USER}\", password = \"{password}\" }}");
        link(port, &format!("profile = \"cisco-controller\"\nindex = \"{port}\"\n{source}"))
    });
    Site::new(&links.collect::<String>())
}

#[track_caller]
fn only_the_port_without_signal_is_unavailable(daemon: &Daemon) {
    wait_for_more(daemon, "g826_unavailable_seconds_total", WITHOUT_SIGNAL, 1.0);
    assert_eq!(metric(daemon, "g826_available", WITHOUT_SIGNAL), Some(0.0));
    assert_eq!(metric(daemon, "g826_available_seconds_total", WITHOUT_SIGNAL), Some(0.0));
    for port in WITH_SIGNAL {
        wait_until(port, || metric(daemon, "g826_available", port) == Some(1.0));
        assert_eq!(totals(daemon, port), [0; 4], "{port}");
    }
}

#[test]
#[ignore = "needs the recordings"]
fn a_router_on_a_serial_line() {
    let router = router::start();
    let site = site(&format!("serial = {{ device = \"{}\", baud = 9600", router.device), PASSWORD);
    let daemon = site.run();
    only_the_port_without_signal_is_unavailable(&daemon);
    for port in WITH_SIGNAL {
        let labels = [&format!("link=\"{port}\""), "reason=\"unusable\""];
        assert_eq!(daemon.metric("g826_source_errors_total", &labels), Some(0.0), "{port}");
    }
}

#[test]
#[ignore = "needs the recordings"]
fn a_wrong_password_is_named() {
    let router = router::start();
    let site = site(&format!("serial = {{ device = \"{}\", baud = 9600", router.device), "guess");
    wait_for_cause(&site.run(), WITHOUT_SIGNAL, "check `user` and `password`");
}

#[test]
#[ignore = "needs ser2net and the recordings"]
fn a_router_behind_a_terminal_server_that_restarts() {
    let (router, port) = (router::start(), free_port());
    let site = site(&format!("tcp = {{ address = \"127.0.0.1:{port}\""), PASSWORD);
    let configuration = format!(
        "connection: &router\n  accepter: tcp,127.0.0.1,{port}\n  connector: serialdev,{},9600n81,local\n",
        router.device
    );
    fs::write(site.path("ser2net.yaml"), configuration).unwrap();
    let ser2net = || {
        Process::spawn(
            Command::new("ser2net")
                .env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()))
                // In the foreground, and without a lock file.
                .args(["-d", "-u", "-c"])
                .arg(site.path("ser2net.yaml")),
        )
    };
    let (mut server, daemon) = (ser2net(), site.run());
    only_the_port_without_signal_is_unavailable(&daemon);

    server.end(Signal::TERM);
    wait_for_cause(&daemon, WITHOUT_SIGNAL, &format!("cannot open 127.0.0.1:{port}"));
    let _server = ser2net();
    wait_until("its return", || metric(&daemon, "g826_source_up", WITHOUT_SIGNAL) == Some(1.0));
    only_the_port_without_signal_is_unavailable(&daemon);
}
