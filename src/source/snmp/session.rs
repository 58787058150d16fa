//! Talking to one agent, and starting afresh when that fails.

use std::{net::SocketAddr, sync::OnceLock, time::Duration};

use async_snmp::{
    ClientBuilder, DesSaltState, Oid, PersistedDesSaltState, Retry, UdpClient, UdpTransport,
    Version,
};
use tokio::{sync::Mutex, time::timeout};

use super::{
    Agent,
    reply::{self, Reply},
};
use crate::{source::Failure, text::printable, timeline::Millis};

/// So few that a reply to each, all at once, fits the smallest receive buffer that Linux grants.
const SESSIONS_PER_SOCKET: usize = 128;
/// After this many failures in a row, the name is resolved and the SNMPv3 engine found again.
const FAILURES_BEFORE_RESTART: u32 = 3;
/// Longer than any request may wait. The session's own time-outs come first.
const LIBRARY_TIMEOUT: Duration = Duration::from_secs(120);

/// The UDP sockets that sessions share.
#[derive(Default)]
pub struct Sockets(Mutex<Vec<Shared>>);

struct Shared {
    local: &'static str,
    transport: UdpTransport,
    sessions: usize,
}

impl Sockets {
    async fn share(&self, local: &'static str) -> async_snmp::Result<UdpTransport> {
        let mut sockets = self.0.lock().await;
        sockets.retain(|shared| {
            shared.sessions < SESSIONS_PER_SOCKET && !shared.transport.control().is_shutdown()
        });
        if let Some(shared) = sockets.iter_mut().find(|shared| shared.local == local) {
            shared.sessions += 1;
            return Ok(shared.transport.clone());
        }
        let transport =
            UdpTransport::builder().bind(local).recv_buffer_size(1 << 20).build().await?;
        sockets.push(Shared { local, transport: transport.clone(), sessions: 1 });
        Ok(transport)
    }
}

pub struct Session<'a> {
    agent: &'a Agent,
    sockets: &'a Sockets,
    socket: Option<(&'static str, UdpTransport)>,
    /// What the name last resolved to, the address in use first.
    addresses: Vec<SocketAddr>,
    client: Option<UdpClient>,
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
            client: None,
            only_discovered: false,
            failures: 0,
        }
    }

    /// Asks for `oids` in one request.
    pub async fn get(&mut self, oids: &[Oid], patience: Millis) -> Result<Reply, Failure> {
        self.exchange(patience, async |client| reply::get(client, oids).await).await
    }

    /// Runs `ask`, which gets `patience` for its answer.
    pub async fn exchange<T>(
        &mut self,
        patience: Millis,
        ask: impl AsyncFnOnce(&UdpClient) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let patience = Duration::from_millis(patience.unsigned_abs());
        let client = match self.client.take() {
            Some(client) => client,
            // Boxed, since every direction's task would otherwise have room for it.
            None => Box::pin(self.connect(patience)).await?,
        };
        let outcome = timeout(patience, ask(&client)).await.unwrap_or_else(|_| Err(self.silence()));
        self.failures = if outcome.is_ok() { 0 } else { self.failures + 1 };
        self.only_discovered &= outcome.is_err();
        if self.failures < FAILURES_BEFORE_RESTART {
            self.client = Some(client);
        }
        outcome
    }

    /// Starts afresh with the next request.
    pub fn restart(&mut self) {
        self.client = None;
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

    async fn connect(&mut self, patience: Duration) -> Result<UdpClient, Failure> {
        (self.only_discovered, self.failures) = (false, 0);
        let target = self.resolve().await?;
        let local = match target {
            SocketAddr::V4(_) if target.ip().is_loopback() => "127.0.0.1:0",
            SocketAddr::V6(_) if target.ip().is_loopback() => "[::1]:0",
            SocketAddr::V4(_) => "0.0.0.0:0",
            SocketAddr::V6(_) => "[::]:0",
        };
        let failure = |error: Box<async_snmp::Error>| reply::failure(&error);
        let usable = |(bound, socket): &(_, UdpTransport)| {
            *bound == local && !socket.control().is_shutdown()
        };
        let socket = match self.socket.take().filter(usable) {
            Some((_, socket)) => socket,
            None => self.sockets.share(local).await.map_err(failure)?,
        };
        let handle = self.socket.insert((local, socket)).1.handle(target).map_err(failure)?;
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
        Ok(client)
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
