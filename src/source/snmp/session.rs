//! Talking to one agent, and starting afresh when that fails.

use std::{
    net::SocketAddr,
    sync::{Arc, OnceLock},
    time::Duration,
};

use async_snmp::{
    ClientBuilder, DesSaltState, Oid, PersistedDesSaltState, Retry, UdpClient, UdpTransport,
    Version,
};
use tokio::{sync::Mutex, time::timeout};

use super::{
    Agent,
    prepared::{Demultiplexer, Prepared},
    reply::{self, OnRead, Reply},
};
use crate::{meter::Failure, text::printable, timeline::Millis};

/// So few that a reply to each, all at once, fits the smallest receive buffer that Linux grants.
const SESSIONS_PER_SOCKET: usize = 128;
const BUFFER_BYTES: usize = 1 << 20;
/// After this many failures in a row, the name is resolved and the SNMPv3 engine found again.
const FAILURES_BEFORE_RESTART: u32 = 3;
/// Longer than any request may wait. The session's own time-outs come first.
const LIBRARY_TIMEOUT: Duration = Duration::from_secs(120);

/// The UDP sockets that sessions share, each with the number of its sessions.
#[derive(Default)]
pub struct Sockets(Mutex<Vec<(Arc<Socket>, usize)>>);

struct Socket {
    local: &'static str,
    transport: UdpTransport,
    demultiplexer: Demultiplexer,
}

impl Socket {
    fn serves(&self, local: &str) -> bool {
        self.local == local && !self.transport.control().is_shutdown()
    }
}

impl Sockets {
    async fn share(&self, local: &'static str) -> Result<Arc<Socket>, Failure> {
        let mut sockets = self.0.lock().await;
        sockets.retain(|(socket, sessions)| {
            *sessions < SESSIONS_PER_SOCKET && socket.serves(socket.local)
        });
        if let Some((socket, sessions)) =
            sockets.iter_mut().find(|(socket, _)| socket.serves(local))
        {
            *sessions += 1;
            return Ok(socket.clone());
        }
        let transport = UdpTransport::builder().bind(local).recv_buffer_size(BUFFER_BYTES).build();
        let transport = transport.await.map_err(|error| reply::failure(&error))?;
        let demultiplexer = Demultiplexer::bind(local, BUFFER_BYTES).await;
        let demultiplexer = demultiplexer
            .map_err(|error| Failure::unreachable(format!("cannot open a socket: {error}")))?;
        let socket = Arc::new(Socket { local, transport, demultiplexer });
        sockets.push((socket.clone(), 1));
        Ok(socket)
    }
}

pub struct Connection {
    pub client: UdpClient,
    target: SocketAddr,
    socket: Arc<Socket>,
}

pub struct Session<'a> {
    agent: &'a Agent,
    sockets: &'a Sockets,
    socket: Option<Arc<Socket>>,
    /// What the name last resolved to, the address in use first.
    addresses: Vec<SocketAddr>,
    connection: Option<Connection>,
    /// The SNMPv3 engine has answered discovery, and nothing since.
    only_discovered: bool,
    failures: u32,
}

impl<'a> Session<'a> {
    pub fn new(agent: &'a Agent, sockets: &'a Sockets) -> Self {
        let addresses = Vec::new();
        Self {
            agent,
            sockets,
            socket: None,
            addresses,
            connection: None,
            only_discovered: false,
            failures: 0,
        }
    }

    /// Asks for `oids` in one request. `prepared` is that request, until the agent finds fault with it.
    pub async fn get(
        &mut self,
        oids: &[Oid],
        on_read: OnRead,
        prepared: &mut Option<Prepared<'_>>,
        patience: Millis,
    ) -> Result<Reply, Failure> {
        self.exchange(patience, async |Connection { client, target, socket }| {
            if let Some(request) = prepared
                && let Some(reply) = request.get(&socket.demultiplexer, *target).await?
            {
                return Ok(reply);
            }
            *prepared = None;
            Box::pin(reply::get(client, oids, on_read)).await
        })
        .await
    }

    /// Runs `ask`, which gets `patience` for its answer.
    pub async fn exchange<T>(
        &mut self,
        patience: Millis,
        ask: impl AsyncFnOnce(&Connection) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let patience = patience.as_std();
        let connection = match self.connection.take() {
            Some(connection) => connection,
            // Boxed, since every direction's task would otherwise have room for it.
            None => Box::pin(self.connect(patience)).await?,
        };
        let outcome =
            timeout(patience, ask(&connection)).await.unwrap_or_else(|_| Err(self.silence()));
        self.failures = if outcome.is_ok() { 0 } else { self.failures + 1 };
        self.only_discovered &= outcome.is_err();
        if self.failures < FAILURES_BEFORE_RESTART {
            self.connection = Some(connection);
        }
        outcome
    }

    /// Starts afresh with the next request.
    pub fn restart(&mut self) {
        self.connection = None;
    }

    fn silence(&self) -> Failure {
        let address = &self.agent.address;
        match self.agent.auth.version() {
            Version::V3 if self.only_discovered => Failure::refused(format!(
                "{address} answers discovery but no request; check `privacy`, `privacy_password` and `context`"
            )),
            Version::V3 => Failure::unreachable(format!("no reply from {address}")),
            _ => Failure::unreachable(format!(
                "no reply from {address}; a wrong community looks the same"
            )),
        }
    }

    async fn connect(&mut self, patience: Duration) -> Result<Connection, Failure> {
        (self.only_discovered, self.failures) = (false, 0);
        let target = self.resolve().await?;
        let local = match target {
            SocketAddr::V4(_) if target.ip().is_loopback() => "127.0.0.1:0",
            SocketAddr::V6(_) if target.ip().is_loopback() => "[::1]:0",
            SocketAddr::V4(_) => "0.0.0.0:0",
            SocketAddr::V6(_) => "[::]:0",
        };
        let failure = |error: Box<async_snmp::Error>| reply::failure(&error);
        let socket = match self.socket.take().filter(|socket| socket.serves(local)) {
            Some(socket) => socket,
            None => self.sockets.share(local).await?,
        };
        let handle =
            self.socket.insert(socket.clone()).transport.handle(target).map_err(failure)?;
        let client = ClientBuilder::new((*self.agent.auth).clone())
            .request_timeout(LIBRARY_TIMEOUT)
            .retry(Retry::none())
            .max_oids_per_request(32)
            // Without this, the unsigned Reports that name a wrong user or key are dropped unseen.
            // Values are still taken only from a reply at the full security level.
            .allow_unauthenticated_v3_time_correction(true)
            .des_salt_state(des_salts())
            .build_with_transport(handle)
            .map_err(failure)?;
        if client.version() == Version::V3 {
            timeout(patience, client.rediscover_engine())
                .await
                .map_err(|_| self.silence())?
                .map_err(failure)?;
            self.only_discovered = true;
        }
        Ok(Connection { client, target, socket })
    }

    /// Each call gives the name's next address. The old ones serve while the resolver fails.
    async fn resolve(&mut self) -> Result<SocketAddr, Failure> {
        let address = &self.agent.address;
        let failed = self.addresses.first().copied();
        let mut fault = "it has no address".to_owned();
        match tokio::net::lookup_host((address.host.as_str(), address.port)).await {
            Ok(found) => self.addresses = found.collect(),
            Err(error) => fault = error.to_string(),
        }
        if let Some(place) = self.addresses.iter().position(|&address| Some(address) == failed) {
            self.addresses.rotate_left(place + 1);
        }
        let unresolved = || {
            Failure::unreachable(format!("cannot resolve {}: {fault}", printable(&address.host)))
        };
        self.addresses.first().copied().ok_or_else(unresolved)
    }
}

/// DES must not use a salt twice with one key. A random epoch for each process sees to that
/// without a file, which a full disk could not take.
fn des_salts() -> DesSaltState {
    static SALTS: OnceLock<DesSaltState> = OnceLock::new();
    let start = || {
        let epoch = PersistedDesSaltState::new(fastrand::u32(1..1 << 30)).ok()?;
        DesSaltState::restart(epoch, |_| Ok::<_, std::io::Error>(())).ok()
    };
    SALTS.get_or_init(|| start().expect("the epoch is in range")).clone()
}
