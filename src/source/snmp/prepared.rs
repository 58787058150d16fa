//! A GET for SNMPv1 and v2c that is encoded once and sent every second.
//!
//! The library's client builds, checks and registers each request anew, which is half the cost of a
//! poll. This uses only its codec, and leaves every reply with an error status to the client.

use std::{
    collections::HashMap,
    io,
    net::SocketAddr,
    ops::Range,
    sync::{Arc, Mutex},
};

use async_snmp::{
    Auth, DecodeConfig, Oid, RequestPdu,
    ber::{Decoder, tag},
    message::{CommunityMessage, DecodeOutcome},
};
use bytes::Bytes;
use tokio::{net::UdpSocket, sync::oneshot};

use super::reply::{self, Reply};
use crate::{
    meter::Failure,
    source::{locked, task::Task},
};

/// The request IDs that take four bytes.
const IDS: Range<i32> = 1 << 24..i32::MAX;
/// Far above any reply to a profile's OIDs.
const MAX_REPLY_BYTES: usize = 8192;

/// Who waits for which request ID. Each decodes its own response, since a whole batch of decoded
/// ones would not stay in the cache.
type Waiting = Mutex<HashMap<i32, oneshot::Sender<Bytes>>>;

/// A socket that hands each response to the request with its ID, whatever address it comes from.
pub struct Demultiplexer {
    socket: Arc<UdpSocket>,
    waiting: Arc<Waiting>,
    _receiving: Task,
}

impl Demultiplexer {
    pub async fn bind(local: &str, buffer_bytes: usize) -> io::Result<Self> {
        let (socket, waiting) = (Arc::new(UdpSocket::bind(local).await?), Arc::default());
        socket2::SockRef::from(&socket).set_recv_buffer_size(buffer_bytes)?;
        let _receiving = Task::spawn(receive(socket.clone(), Arc::clone(&waiting)));
        Ok(Self { socket, waiting, _receiving })
    }

    fn register(&self) -> PendingRequest<'_> {
        let ((sender, response), mut waiting) = (oneshot::channel(), locked(&self.waiting));
        let mut id = fastrand::i32(IDS);
        while waiting.contains_key(&id) {
            id = fastrand::i32(IDS);
        }
        waiting.insert(id, sender);
        PendingRequest { id, response, waiting: &self.waiting }
    }
}

/// Once it is dropped, a late response finds nobody.
struct PendingRequest<'a> {
    id: i32,
    response: oneshot::Receiver<Bytes>,
    waiting: &'a Waiting,
}

impl Drop for PendingRequest<'_> {
    fn drop(&mut self) {
        locked(self.waiting).remove(&self.id);
    }
}

async fn receive(socket: Arc<UdpSocket>, waiting: Arc<Waiting>) {
    let mut datagram = vec![0; MAX_REPLY_BYTES];
    loop {
        let Ok(length) = socket.recv(&mut datagram).await else { continue };
        let response = Bytes::copy_from_slice(&datagram[..length]);
        if let Some(sender) = request_id(&response).and_then(|id| locked(&waiting).remove(&id)) {
            let _ = sender.send(response);
        }
    }
}

/// `None` unless the datagram begins as a response does.
fn request_id(datagram: &Bytes) -> Option<i32> {
    let mut message = Decoder::new(datagram.clone());
    message.expect_tag(tag::universal::SEQUENCE).ok()?;
    message.skip_tlv().ok()?; // The version
    message.skip_tlv().ok()?; // The community
    message.expect_tag(tag::pdu::RESPONSE).ok()?;
    message.read_integer().ok()
}

pub struct Prepared<'a> {
    auth: &'a Auth,
    oids: &'a [Oid],
    datagram: Vec<u8>,
    /// Where the request ID is in it.
    id_at: usize,
}

impl<'a> Prepared<'a> {
    /// `None` for SNMPv3, where every message differs.
    pub fn new(auth: &'a Auth, oids: &'a [Oid]) -> Option<Self> {
        let Auth::Community { version, community } = auth else { return None };
        let encode = |id| {
            let pdu = RequestPdu::get(auth.version(), id, oids).ok()?;
            CommunityMessage::new(*version, community.clone(), pdu).ok()?.encode().ok()
        };
        let (datagram, other) = (encode(IDS.start)?, encode(IDS.end)?);
        let id_at = datagram.iter().zip(&other).position(|(byte, other)| byte != other)?;
        Some(Self { auth, oids, datagram: datagram.into(), id_at })
    }

    /// `None` if the agent answered with an error status, and so has read and cleared nothing.
    pub async fn get(
        &mut self,
        demultiplexer: &Demultiplexer,
        target: SocketAddr,
    ) -> Result<Option<Reply>, Failure> {
        let unsent = |error| Failure::unreachable(format!("cannot ask {target}: {error}"));
        let mut pending = demultiplexer.register();
        self.datagram[self.id_at..][..4].copy_from_slice(&pending.id.to_be_bytes());
        demultiplexer.socket.send_to(&self.datagram, target).await.map_err(unsent)?;
        let response =
            (&mut pending.response).await.map_err(|error| unsent(io::Error::other(error)))?;
        let DecodeOutcome { value, anomalies } =
            CommunityMessage::decode(response, DecodeConfig::DEFAULT)
                .map_err(|error| reply::failure(&error))?;
        let is_ours = matches!(self.auth, Auth::Community { community, .. }
            if community.matches(value.community().as_bytes()));
        if !is_ours || value.version() != self.auth.version() {
            return Err(Failure::unusable("the reply has another community or SNMP version"));
        }
        let Some(pdu) = value.into_pdu().filter(|pdu| !pdu.is_error()) else { return Ok(None) };
        if !pdu.varbinds().iter().map(|varbind| &varbind.oid).eq(self.oids) {
            return Err(reply::other_oids());
        }
        reply::check(&anomalies)?;
        Ok(Some(Reply::Values(pdu.into_varbinds())))
    }
}
