//! The other pollers, each only fetching the same values of each direction once a second.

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
    agents::{self, AUTH_PASSWORD, Agents, COMMUNITY, Direction, PRIVACY_PASSWORD, SHA1_USER},
    support::{Process, free_address, get},
    usage::{Polls, Usage},
};

/// The argument with which this program is the floor.
pub const FLOOR: &str = "be-the-floor";
const WARM_UP: Duration = Duration::from_secs(5);
const MEASURED: Duration = Duration::from_secs(30);
/// Polls go out in this many batches a second, as g826d's do.
const BATCHES: usize = 10;

fn measure(process: &Process, agents: &Agents) -> Usage {
    sleep(WARM_UP);
    let usage = Usage::of(process, Polls::Sent(agents.directions.len()), || sleep(MEASURED));
    assert!(usage.polls_a_second > 100.0, "it is not polling");
    usage
}

pub fn floor(agents: &Agents) -> Usage {
    let poll = |it: &Direction| (it.address.clone(), agents.oids(it.row));
    let polls: Vec<_> = agents.directions.iter().map(poll).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, serde_json::to_string(&polls).unwrap()).unwrap();
    let program = std::env::current_exe().unwrap();
    measure(&Process::spawn(Command::new(program).arg(FLOOR).arg(file.path())), agents)
}

/// Sends ready-made requests from one socket, and decodes nothing.
pub fn be_the_floor(file: &str) -> ! {
    let request = |(address, oids): (SocketAddr, Vec<String>)| {
        let oids: Vec<_> = oids.iter().map(|oid| Oid::parse(oid).unwrap()).collect();
        let pdu = RequestPdu::get(Version::V2c, 1 << 24, &oids).unwrap();
        let message = CommunityMessage::new(CommunityVersion::V2c, COMMUNITY, pdu).unwrap();
        (address, message.encode().unwrap())
    };
    let polls: Vec<_> = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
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
pub fn collectd(agents: &Agents) -> Usage {
    let folder = TempDir::new().unwrap();
    let sources = agents.values.each_ref().map(|(name, _)| format!("{name}:GAUGE:U:U")).join(", ");
    fs::write(folder.path().join("types.db"), format!("radio {sources}\n")).unwrap();
    let mut config = format!(
        "Hostname bench\nFQDNLookup false\nInterval 1\nBaseDir \"{0}\"\nTypesDB \"{0}/types.db\"\n\
         LoadPlugin snmp\n<Plugin snmp>\n",
        folder.path().display()
    );
    for row in agents.rows() {
        let oids = agents.oids(row).map(|oid| format!("\".{oid}\"")).join(" ");
        let data = format!("Type radio\nTable false\nValues {oids}");
        writeln!(config, "<Data row{row}>\n{data}\n</Data>").unwrap();
    }
    let login = match agents.version {
        agents::Version::V2c => format!("Version 2\nCommunity {COMMUNITY}"),
        agents::Version::V3 => format!(
            "Version 3\nSecurityLevel authPriv\nUsername \"{SHA1_USER}\"\n\
             AuthProtocol SHA\nAuthPassphrase \"{AUTH_PASSWORD}\"\n\
             PrivacyProtocol AES\nPrivacyPassphrase \"{PRIVACY_PASSWORD}\""
        ),
    };
    for (nth, Direction { address, row, .. }) in agents.directions.iter().enumerate() {
        let host = format!("Address \"{address}\"\n{login}\nCollect row{row}");
        writeln!(config, "<Host direction{nth}>\n{host}\n</Host>").unwrap();
    }
    let path = folder.path().join("collectd.conf");
    fs::write(&path, config + "</Plugin>\n").unwrap();
    let mut collectd = Command::new("/usr/sbin/collectd");
    measure(&Process::spawn(collectd.env("MIBS", "").args(["-f", "-C"]).arg(path)), agents)
}

/// One GET for a direction's values, scraped over kept connections and without compression.
pub fn snmp_exporter(agents: &Agents) -> Usage {
    let (folder, address, mut config) = (TempDir::new().unwrap(), free_address(), String::new());
    for row in agents.rows() {
        let oids = agents.oids(row).join(", ");
        let metric = |((name, _), oid): (&(&str, _), _)| {
            format!("{{name: {name}, oid: {oid}, type: counter, help: {name}}}")
        };
        let metrics =
            agents.values.iter().zip(agents.oids(row)).map(metric).collect::<Vec<_>>().join(", ");
        writeln!(config, "row{row}: {{version: 2, get: [{oids}], metrics: [{metrics}]}}").unwrap();
    }
    fs::write(folder.path().join("snmp.yml"), config).unwrap();
    let mut exporter = Process::spawn(
        Command::new("prometheus-snmp-exporter")
            .current_dir(&folder)
            .args(["--config.file=snmp.yml", &format!("--web.listen-address={address}")]),
    );
    let path = |it: &Direction| format!("/snmp?target={}&module=row{}", it.address, it.row);
    let paths: Vec<_> = agents.directions.iter().map(path).collect();
    let (_, first) = exporter.wait_for("it listens", |_| get(&address, &paths[0]));
    assert!(first.contains("\nerrored_blocks "), "{first}");
    std::thread::scope(|scope| {
        scope.spawn(|| scrape_all(&address, &paths));
        measure(&exporter, agents)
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
