//! What is around a PDU: a community, or SNMPv3's security.

use std::sync::Arc;

use bytes::Bytes;

use super::{
    ber::{self, OCTET_STRING, Reader, SEQUENCE},
    pdu::{RESPONSE, Request, Response, Status},
    usm::{self, Usm},
};
use crate::{meter::Failure, source::snmp::agent::Login, timeline::Instant};

/// A reply, read as far as is needed to find its request.
pub struct Message<'a> {
    /// The request ID, or SNMPv3's message ID.
    pub id: u32,
    body: Body<'a>,
}

enum Body<'a> {
    Community { community: &'a [u8], pdu: Reader<'a> },
    Usm(usm::Message<'a>),
}

impl<'a> Message<'a> {
    pub fn read(datagram: &'a [u8]) -> Option<Self> {
        let mut after = Reader(datagram);
        let mut message = after.sequence()?;
        if message.integer()? == usm::VERSION {
            let whole = &datagram[..datagram.len() - after.0.len()];
            let message = usm::Message::read(whole, message)?;
            return Some(Self { id: message.id, body: Body::Usm(message) });
        }
        let community = message.octets()?;
        let mut pdu = Reader(message.content(RESPONSE)?);
        Some(Self { id: pdu.integer()? as u32, body: Body::Community { community, pdu } })
    }
}

/// What a reply turns out to be.
pub enum Opened<'a> {
    Response(Response<'a>),
    /// The SNMPv3 engine has told its ID or its time, which the request needs.
    AskAgain,
    Failed(Failure),
}

/// What one agent's messages are secured with.
pub enum Security {
    Community { version: i64, community: Arc<[u8]> },
    Usm(Box<Usm>),
}

impl Security {
    pub fn new(login: &Login) -> Self {
        match login {
            Login::V1(community) => Self::Community { version: 0, community: community.clone() },
            Login::V2c(community) => Self::Community { version: 1, community: community.clone() },
            Login::V3(user) => Self::Usm(Box::new(Usm::new(user.clone()))),
        }
    }

    pub fn is_community(&self) -> bool {
        matches!(self, Self::Community { .. })
    }

    /// Appends the message for `request`, or the discovery that must come before it.
    pub fn write(&self, out: &mut Vec<u8>, request: Request, now: Instant) -> Result<(), Failure> {
        match self {
            Self::Usm(usm) => usm.write(out, request, now)?,
            Self::Community { version, community } => ber::nest(out, SEQUENCE, |out| {
                ber::write_integer(out, *version);
                ber::write(out, OCTET_STRING, community);
                request.write(out);
            }),
        }
        Ok(())
    }

    /// Whether `message` may be the agent's, though it comes from another address.
    pub fn recognises(&self, message: &Message) -> bool {
        match (self, &message.body) {
            (Self::Community { community: own, .. }, Body::Community { community, .. }) => {
                **own == **community
            }
            (Self::Usm(_), Body::Usm(_)) => true,
            _ => false,
        }
    }

    /// `plain` holds what had to be decrypted.
    pub fn open<'a>(
        &mut self,
        message: &Message<'a>,
        plain: &'a mut Bytes,
        now: Instant,
    ) -> Opened<'a> {
        let opened = match (self, &message.body) {
            (Self::Community { .. }, Body::Community { pdu, .. }) => {
                Response::read(*pdu).map(Some).ok_or_else(usm::damaged)
            }
            (Self::Usm(usm), Body::Usm(message)) => usm.open(message, plain, now),
            _ => Err(Failure::unusable("the reply has another SNMP version")),
        };
        match opened {
            Ok(Some(Response { status: Status::AUTHORIZATION_ERROR, .. })) => {
                Opened::Failed(Failure::refused(
                    "the agent does not let this user or community read; check the security level and view",
                ))
            }
            Ok(Some(response)) => Opened::Response(response),
            Ok(None) => Opened::AskAgain,
            Err(failure) => Opened::Failed(failure),
        }
    }

    /// Makes the next request find the SNMPv3 engine anew.
    pub fn rediscover(&mut self) {
        if let Self::Usm(usm) = self {
            usm.rediscover();
        }
    }

    /// Whether the SNMPv3 engine answers discovery, and drops what follows.
    pub fn is_only_discovered(&self) -> bool {
        matches!(self, Self::Usm(usm) if usm.is_only_discovered())
    }
}
