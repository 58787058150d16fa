//! Consoles on a serial line and behind ser2net.

use std::{
    fs,
    io::Read,
    net::TcpStream,
    os::unix::fs::{PermissionsExt, symlink},
    process::Command,
};

use rustix::process::Signal;

use super::{
    link, metric,
    peers::{
        router::{self, PASSWORD, USER},
        terminal::Terminal,
    },
    totals, wait_for_cause, wait_for_more,
};
use crate::support::{Daemon, Process, Site, free_port, stderr, wait_for, wait_until};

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

/// ser2net in the foreground, and without a lock file. `mode` is how it accepts a caller.
fn ser2net(site: &Site, mode: &str, port: u16, device: &str) -> Process {
    let configuration = format!(
        "connection: &radio\n  accepter: {mode},127.0.0.1,{port}\n  connector: serialdev,{device},9600n81,local\n"
    );
    fs::write(site.path("ser2net.yaml"), configuration).unwrap();
    Process::spawn(
        Command::new("ser2net")
            .env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()))
            .args(["-d", "-u", "-c"])
            .arg(site.path("ser2net.yaml")),
    )
}

fn site_behind(port: u16) -> Site {
    site(&format!("tcp = {{ address = \"127.0.0.1:{port}\""), PASSWORD)
}

#[test]
#[ignore = "needs ser2net and the recordings"]
fn a_router_behind_a_terminal_server_that_restarts() {
    let (router, port) = (router::start(), free_port());
    let site = site_behind(port);
    let (mut server, daemon) = (ser2net(&site, "tcp", port, &router.device), site.run());
    only_the_port_without_signal_is_unavailable(&daemon);

    server.end(Signal::TERM);
    wait_for_cause(&daemon, WITHOUT_SIGNAL, &format!("cannot open 127.0.0.1:{port}"));
    let _server = ser2net(&site, "tcp", port, &router.device);
    wait_until("its return", || metric(&daemon, "g826_source_up", WITHOUT_SIGNAL) == Some(1.0));
    only_the_port_without_signal_is_unavailable(&daemon);
}

fn a_router_is_read_through(mode: &str) {
    let (router, port) = (router::start(), free_port());
    let site = site_behind(port);
    let _server = ser2net(&site, mode, port, &router.device);
    only_the_port_without_signal_is_unavailable(&site.run());
}

#[test]
#[ignore = "needs ser2net and the recordings"]
fn a_router_behind_telnet() {
    a_router_is_read_through("telnet,tcp");
}

#[test]
#[ignore = "needs ser2net and the recordings"]
fn a_router_behind_rfc_2217() {
    a_router_is_read_through("telnet(rfc2217),tcp");
}

fn modem_site(line: &str) -> Site {
    Site::new(&link("hop", &format!("profile = \"key-value\"\n{line}")))
}

#[test]
#[ignore = "needs ser2net"]
fn a_terminal_server_whose_port_is_in_use_is_quoted() {
    let ((modem, _script), port) = (Terminal::modem(), free_port());
    let site = modem_site(&format!("tcp = {{ address = \"127.0.0.1:{port}\" }}"));
    let _server = ser2net(&site, "tcp", port, &modem.device);
    let mut colleague = wait_for("ser2net", || TcpStream::connect(("127.0.0.1", port)).ok());
    colleague.read_exact(&mut [0]).unwrap();
    let daemon = site.run();
    wait_for_cause(&daemon, "hop", "Port already in use");
    drop(colleague);
    wait_until("its turn", || metric(&daemon, "g826_source_up", "hop") == Some(1.0));
}

#[test]
fn a_port_that_is_open_elsewhere_is_opened_again_after_a_kill() {
    let (modem, _script) = Terminal::modem();
    let site = modem_site(&format!("serial = {{ device = \"{}\" }}", modem.device));
    // Root may open a busy port, so the daemon runs as someone else.
    let mut run = site.unprivileged(["run"]);
    for path in [site.path(""), modem.device.clone().into()] {
        fs::set_permissions(path, fs::Permissions::from_mode(0o777)).unwrap();
    }
    for _ in 0..2 {
        let mut daemon = Daemon::start(&mut run);
        wait_until("a reading", || {
            assert!(!daemon.process.stderr().contains("cannot open"));
            metric(&daemon, "g826_source_up", "hop") == Some(1.0)
        });
        daemon.process.end(Signal::KILL);
    }
}

#[test]
fn check_names_one_device_under_two_names() {
    let [(first, _), (second, _)] = [Terminal::modem(), Terminal::modem()];
    let site = Site::new("");
    symlink(&first.device, site.path("by-id")).unwrap();
    let warnings = |other: &str| {
        let keys =
            |device| format!("profile = \"key-value\"\nserial = {{ device = \"{device}\" }}");
        site.configure(&(link("one", &keys(&*first.device)) + &link("two", &keys(other))));
        stderr(&mut site.command(["check"]), 0)
    };
    let said = warnings("by-id");
    assert!(said.contains(&format!("by-id and {} are one device", first.device)), "{said}");
    assert!(!warnings(&second.device).contains("one device"));
}
