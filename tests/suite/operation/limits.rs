//! Configurations, clients and consoles that ask too much.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    process::Command,
    thread,
    time::Duration,
};

use super::rig::{
    BLOCK_RADIO, Counts, Month, Rig, after_shell, booked_until, now, play::CALM, wait_for_flag,
};
use crate::support::{Daemon, E1_50_KM, Site, g826d, stderr, stdout, wait_until};

const MIB: usize = 1 << 20;

/// With 1 GiB of address space and a minute of processor time.
fn capped(command: &Command) -> Command {
    after_shell("ulimit -v 1048576; ulimit -t 60", command)
}

#[test]
fn ten_thousand_directions_are_checked() {
    let direction = |name: &str, index: usize| {
        format!(
            "[[link.direction]]\nname = \"{name}\"\nprofile = \"{BLOCK_RADIO}\"\nindex = {index}\n\
             snmp = {{ address = \"127.0.0.1\", community = \"public\" }}\n"
        )
    };
    let link = |nth: usize| {
        let [east, west] = [direction("east", 2 * nth), direction("west", 2 * nth + 1)];
        format!("[[link]]\nname = \"hop-{nth}\"\n{E1_50_KM}{east}{west}")
    };
    let site = Site::new(&(0..5000).map(link).collect::<String>());
    assert!(stdout(&mut capped(&site.command(["check"]))).contains("hop-4999"));
}

#[test]
fn a_configuration_that_is_too_large_or_endless_is_refused() {
    let site = Site::new(&"# padding\n".repeat(2 * MIB));
    for check in [site.command(["check"]), g826d(["check", "--config", "/dev/zero"])] {
        let refusal = stderr(&mut capped(&check), 1);
        assert!(refusal.contains("it is larger than"), "{refusal}");
    }
}

#[track_caller]
fn assert_refused(keys: &str) {
    let site = Site::new(keys);
    let refusal = stderr(&mut capped(&site.command(["check"])), 1);
    assert!(refusal.contains("g826d.toml") && refusal.len() < 1000, "{refusal:.1000}");
}

#[test]
fn a_deeply_nested_configuration_is_refused() {
    const DEPTH: usize = 200_000;
    assert_refused(&format!("link = {}", "[".repeat(DEPTH)));
    assert_refused(&format!("link = {}", "{a=".repeat(DEPTH)));
    assert_refused(&format!("[{}a]", "a.".repeat(DEPTH)));
    assert_refused(&format!("[profile.p]\nerrored_blocks.pattern = '{}'", "(".repeat(DEPTH)));
}

#[test]
fn a_dense_configuration_is_refused() {
    assert_refused(&format!("link = [{}]", "1,".repeat(7 * MIB)));
    assert_refused(&format!("link = [{}]", "{},".repeat(5 * MIB)));
}

fn connect(daemon: &Daemon) -> TcpStream {
    let client = TcpStream::connect(&daemon.address).unwrap();
    // Under the two minutes for which any connection may last.
    client.set_read_timeout(Some(Duration::from_secs(90))).unwrap();
    client
}

/// What the daemon says before it closes the connection, as it must.
fn last_words(mut client: TcpStream) -> String {
    let mut reply = String::new();
    if let Err(error) = client.read_to_string(&mut reply) {
        assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
    }
    reply
}

#[test]
fn idle_clients_do_not_keep_a_scraper_out() {
    let site = Site::new("");
    let daemon = Daemon::start(&mut after_shell("ulimit -n 128", &site.command(["run"])));
    let idle: Vec<_> = (0..300).map(|_| connect(&daemon)).collect();
    assert_eq!(daemon.metric("g826d_store_healthy", &[]), Some(1.0));
    // The newest 64 may stay until their time is up.
    idle.into_iter().take(300 - 64).for_each(|client| assert_eq!(last_words(client), ""));
}

#[test]
fn a_request_that_is_too_large_is_not_read() {
    let site = Site::new("");
    let daemon = site.run();
    for head in [
        "GET /",
        "GET /metrics HTTP/1.1\r\nX-Large: ",
        "POST /metrics HTTP/1.1\r\nContent-Length: 9999999999\r\n\r\n",
    ] {
        let (mut client, more) = (connect(&daemon), vec![b'a'; MIB]);
        client.write_all(head.as_bytes()).unwrap();
        assert!((0..256).any(|_| client.write_all(&more).is_err()), "it took all of {head}");
        assert!(!last_words(client).contains("200 OK"));
        daemon.get("/metrics");
    }
}

/// A link whose terminal server sends `text` again and again, as fast as it is taken.
fn flooding_link(name: &str, text: &str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, flood) = (listener.local_addr().unwrap(), text.repeat(1000));
    thread::spawn(move || {
        for mut line in listener.incoming().flatten() {
            while line.write_all(flood.as_bytes()).is_ok() {}
        }
    });
    format!(
        "[[link]]\nname = \"flood-{name}\"\n{E1_50_KM}[[link.direction]]\nname = \"rx\"\n\
         profile = \"key-value\"\ntcp = {{ address = \"{address}\" }}\n"
    )
}

#[test]
fn consoles_that_flood_cost_bounded_memory_and_disturb_no_other() {
    let rig = Rig::new(&[BLOCK_RADIO], &CALM);
    let floods = [
        flooding_link("unended", "eb=0 "),
        flooding_link("escapes", "\x1b[1;"),
        flooding_link("chatter", "%LINK-3-UPDOWN: changed state\r\n"),
        flooding_link("counts", "eb=1 blocks=1000 defect=0\r\neb=2 blocks=1000 defect=0\r\n"),
    ];
    rig.site.configure(&(floods.concat() + &rig.radios.links));
    let daemon = rig.site.run();
    let memory_after = |seconds: i64| {
        let until = now() + seconds;
        wait_until("time has passed", || Month::live(&daemon).len() == 6 && now() > until);
        daemon.metric("process_resident_memory_bytes", &[]).unwrap() as usize
    };
    // Each console is read at 400 kB/s, so keeping one's text would take 4.8 MB.
    let (early, late) = (memory_after(4), memory_after(12));
    assert!(late < early + 3 * MIB, "{early} bytes grew to {late}");

    wait_for_flag(&daemon, "g826d_store_healthy", true);
    for month in booked_until(&daemon, now() - 12) {
        // Lines may come up to a minute early, in a burst, but a flood must get no further.
        assert!(month.until.as_second() <= now() + 65, "{month:#?}");
        if !month.link.starts_with("flood") {
            month.assert_whole(Counts::NONE);
        }
    }
}
