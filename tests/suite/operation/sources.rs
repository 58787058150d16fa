//! Sources that are down, at the start or later.

use std::{
    fs,
    net::UdpSocket,
    os::unix::fs::symlink,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use super::rig::{BLOCK_RADIO, Counts, MODEM, Rig, booked_until, logged, now, play::CALM};
use crate::support::{Daemon, E1_50_KM, wait_until};

const FICKLE: &str = "link=\"fickle\"";

/// The way to an SNMP agent, which can be cut. It ends when it is dropped.
struct Relay {
    address: String,
    open: Arc<AtomicBool>,
}

impl Relay {
    /// It begins cut.
    fn to(agent: &str) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(1))).unwrap();
        let relay =
            Self { address: socket.local_addr().unwrap().to_string(), open: Arc::default() };
        let (agent, open) = (agent.parse().unwrap(), Arc::downgrade(&relay.open));
        thread::spawn(move || {
            let (mut packet, mut client) = ([0; 2048], agent);
            while let Some(open) = open.upgrade() {
                let Ok((length, from)) = socket.recv_from(&mut packet) else { continue };
                let to = if from == agent { client } else { agent };
                client = if from == agent { client } else { from };
                if open.load(Relaxed) {
                    socket.send_to(&packet[..length], to).unwrap();
                }
            }
        });
        relay
    }
}

/// Adds the link `fickle`, with one direction.
fn add_fickle(rig: &Rig, direction: &str) {
    let link = format!("[[link]]\nname = \"fickle\"\n{E1_50_KM}[[link.direction]]\nname = \"rx\"");
    rig.site.configure(&format!("{}{link}\n{direction}\n", rig.radios.links));
}

/// Waits until it has been tried in vain twice, of which only the first may be logged.
fn wait_until_down(daemon: &Daemon) {
    let series = [FICKLE, "reason=\"unreachable\""];
    let failures = || daemon.metric("g826_source_errors_total", &series).unwrap_or(0.0);
    let before = failures();
    wait_until("it is down", || {
        failures() >= before + 2.0 && daemon.metric("g826_source_up", &[FICKLE]) == Some(0.0)
    });
}

fn wait_until_measured(daemon: &Daemon) {
    let measured = || daemon.metric("g826_available_seconds_total", &[FICKLE]);
    let before = measured();
    wait_until("it is measured", || {
        measured() > before && daemon.metric("g826_source_up", &[FICKLE]) == Some(1.0)
    });
}

/// It was down twice, which is no fault of its link and has disturbed no other.
fn assert_harmless(daemon: &Daemon) {
    let months = booked_until(daemon, now());
    assert_eq!([logged(daemon, "source is down"), logged(daemon, "source is up")], [2, 2]);
    for month in months {
        assert_eq!(month.counts, Counts::NONE);
        assert!(month.link == "fickle" || month.gaps() == 0, "{month:#?}");
    }
}

#[test]
fn an_agent_that_is_down_is_logged_once_each_time() {
    let rig = Rig::new(&[BLOCK_RADIO, MODEM], &CALM);
    let relay = Relay::to(rig.value_of("address"));
    let snmp = format!("snmp = {{ address = \"{}\", community = \"public\" }}", relay.address);
    add_fickle(&rig, &format!("profile = \"{BLOCK_RADIO}\"\nindex = 1\n{snmp}"));
    let daemon = rig.site.run();
    for _ in 0..2 {
        relay.open.store(false, Relaxed);
        wait_until_down(&daemon);
        relay.open.store(true, Relaxed);
        wait_until_measured(&daemon);
    }
    assert_harmless(&daemon);
}

#[test]
fn a_serial_device_may_be_missing_appear_and_vanish() {
    let rig = Rig::new(&[BLOCK_RADIO, MODEM], &CALM);
    let [first, second] = [(); 2].map(|()| Rig::new(&[MODEM], &CALM));
    let adapter = rig.site.path("adapter");
    let serial = format!("serial = {{ device = {adapter:?}, baud = 9600 }}");
    add_fickle(&rig, &format!("profile = \"{MODEM}\"\n{serial}"));
    let daemon = rig.site.run();
    wait_until_down(&daemon);
    symlink(first.value_of("device"), &adapter).unwrap();
    wait_until_measured(&daemon);

    fs::remove_file(&adapter).unwrap();
    drop(first);
    wait_until_down(&daemon);
    symlink(second.value_of("device"), &adapter).unwrap();
    wait_until_measured(&daemon);
    assert_harmless(&daemon);
}
