//! The other pollers, each only fetching the same six values of each direction once a second.

use std::{fmt::Write, fs, net::SocketAddr, process::Command, thread::sleep, time::Duration};

use async_snmp::{CommunityVersion, Oid, RequestPdu, Version, message::CommunityMessage};
use axum::body::{Body, to_bytes};
use hyper::Request;
use hyper_util::rt::TokioIo;
use tempfile::TempDir;
use tokio::{
    net::{TcpStream, UdpSocket},
    task::JoinSet,
    time::{Interval, MissedTickBehavior},
};

use crate::{
    radios::{Radios, VALUES, oid},
    support::{Process, free_address, get},
    usage::Usage,
};

/// The argument with which this program is the floor.
pub const FLOOR: &str = "be-the-floor";
const WARM_UP: Duration = Duration::from_secs(5);
const MEASURED: Duration = Duration::from_secs(30);
/// Polls go out in this many batches a second, as g826d's do.
const BATCHES: usize = 10;
const ROWS: std::ops::RangeInclusive<i64> = 1..=20;

fn measure(process: &Process, radios: &Radios) -> Usage {
    sleep(WARM_UP);
    let usage = Usage::of(process, radios.directions().len(), || sleep(MEASURED));
    assert!(usage.polls_a_second > 100.0, "it is not polling");
    usage
}

pub fn floor(radios: &Radios) -> Usage {
    let polls = serde_json::to_string(&radios.directions()).unwrap();
    let program = std::env::current_exe().unwrap();
    measure(&Process::spawn(Command::new(program).args([FLOOR, &polls])), radios)
}

/// Sends ready-made requests from one socket, and decodes nothing.
pub fn be_the_floor(polls: &str) -> ! {
    let request = |(address, row): (SocketAddr, i64)| {
        let oids = VALUES.map(|(_, column)| Oid::parse(&oid(column, row)).unwrap());
        let pdu = RequestPdu::get(Version::V2c, 1 << 24, &oids).unwrap();
        let message = CommunityMessage::new(CommunityVersion::V2c, "public", pdu).unwrap();
        (address, message.encode().unwrap())
    };
    let polls: Vec<_> = serde_json::from_str(polls).unwrap();
    let requests: Vec<_> = polls.into_iter().map(request).collect();
    block_on(async {
        let (socket, mut reply) = (UdpSocket::bind("127.0.0.1:0").await.unwrap(), [0; 1500]);
        let mut ticks = batch_ticks();
        loop {
            for batch in requests.chunks(requests.len() / BATCHES) {
                ticks.tick().await;
                for (address, request) in batch {
                    socket.send_to(request, address).await.unwrap();
                }
                for _ in batch {
                    socket.recv(&mut reply).await.unwrap();
                }
            }
        }
    })
}

fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

fn batch_ticks() -> Interval {
    let mut ticks = tokio::time::interval(Duration::from_secs(1) / BATCHES as u32);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    ticks
}

/// One GET for a direction's values, and no output plug-in.
pub fn collectd(radios: &Radios) -> Usage {
    let folder = TempDir::new().unwrap();
    let sources = VALUES.map(|(name, _)| format!("{name}:DERIVE:0:U")).join(", ");
    fs::write(folder.path().join("types.db"), format!("radio {sources}\n")).unwrap();
    let mut config = format!(
        "Hostname bench\nFQDNLookup false\nInterval 1\nBaseDir \"{0}\"\nTypesDB \"{0}/types.db\"\n\
         LoadPlugin snmp\n<Plugin snmp>\n",
        folder.path().display()
    );
    for row in ROWS {
        let oids = VALUES.map(|(_, column)| format!("\".{}\"", oid(column, row))).join(" ");
        let data = format!("Type radio\nTable false\nValues {oids}");
        writeln!(config, "<Data row{row}>\n{data}\n</Data>").unwrap();
    }
    for (nth, (address, row)) in radios.directions().into_iter().enumerate() {
        let host = format!("Address \"{address}\"\nVersion 2\nCommunity public\nCollect row{row}");
        writeln!(config, "<Host direction{nth}>\n{host}\n</Host>").unwrap();
    }
    let path = folder.path().join("collectd.conf");
    fs::write(&path, config + "</Plugin>\n").unwrap();
    let mut collectd = Command::new("/usr/sbin/collectd");
    measure(&Process::spawn(collectd.env("MIBS", "").args(["-f", "-C"]).arg(path)), radios)
}

/// One GET for a direction's values, scraped over kept connections and without compression.
pub fn snmp_exporter(radios: &Radios) -> Usage {
    let (folder, address, mut config) = (TempDir::new().unwrap(), free_address(), String::new());
    for row in ROWS {
        let oids = VALUES.map(|(_, column)| oid(column, row)).join(", ");
        let metric = |(name, column)| {
            let oid = oid(column, row);
            format!("{{name: {name}, oid: {oid}, type: counter, help: {name}}}")
        };
        let metrics = VALUES.map(metric).join(", ");
        writeln!(config, "row{row}: {{version: 2, get: [{oids}], metrics: [{metrics}]}}").unwrap();
    }
    fs::write(folder.path().join("snmp.yml"), config).unwrap();
    let mut exporter = Process::spawn(
        Command::new("prometheus-snmp-exporter")
            .current_dir(&folder)
            .args(["--config.file=snmp.yml", &format!("--web.listen-address={address}")]),
    );
    let path = |(agent, row)| format!("/snmp?target={agent}&module=row{row}");
    let paths: Vec<_> = radios.directions().into_iter().map(path).collect();
    let (_, first) = exporter.wait_for("it listens", |_| get(&address, &paths[0]));
    assert!(first.contains("\nerrored_blocks "), "{first}");
    std::thread::scope(|scope| {
        scope.spawn(|| scrape_all(&address, &paths));
        measure(&exporter, radios)
    })
}

fn scrape_all(address: &str, paths: &[String]) {
    block_on(async {
        let mut scrapers = JoinSet::new();
        for share in paths.chunks(BATCHES) {
            scrapers.spawn(scrape_in_turn(address.into(), share.into()));
        }
        let ended = tokio::time::timeout(WARM_UP + MEASURED, scrapers.join_next()).await;
        assert!(ended.is_err(), "a scrape failed");
    });
}

async fn scrape_in_turn(address: String, paths: Vec<String>) {
    let stream = TokioIo::new(TcpStream::connect(&address).await.unwrap());
    let (mut sender, connection) = hyper::client::conn::http1::handshake(stream).await.unwrap();
    tokio::spawn(connection);
    let mut ticks = batch_ticks();
    for path in paths.iter().cycle() {
        ticks.tick().await;
        sender.ready().await.unwrap();
        let request = Request::get(path).header("host", &address).body(Body::empty()).unwrap();
        let reply = sender.send_request(request).await.unwrap();
        assert!(reply.status().is_success());
        to_bytes(Body::new(reply.into_body()), usize::MAX).await.unwrap();
    }
}
