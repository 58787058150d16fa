//! SNMPv3 with the User-based Security Model (RFC 3412 and 3414), as the side that asks.
//! The keys and the cryptography are the SNMP library's.

use std::{
    ops::Range,
    sync::{Arc, LazyLock},
};

use async_snmp::{
    DesSaltState, Oid, PersistedDesSaltState, UsmConfig,
    v3::{DerivedKeys, PrivKey, SaltCounter},
};
use bytes::Bytes;

use super::{
    MAX_REPLY_BYTES,
    ber::{self, OCTET_STRING, Reader, SEQUENCE},
    binding::Bindings,
    pdu::{Operation, REPORT, RESPONSE, Request, Response},
};
use crate::{meter::Failure, timeline::Instant};

pub const VERSION: i64 = 3;
const SECURITY_MODEL: i64 = 3;
const AUTHENTICATED: u8 = 1;
const ENCRYPTED: u8 = 2;
const REPORTABLE: u8 = 4;
const TIME_WINDOW_SECONDS: u32 = 150;
const LONGEST_DIGEST: usize = 48;
/// An engine that corrects this many requests in a row will never take one.
const MAX_CORRECTIONS: u8 = 8;

const USM_STATS: [u32; 9] = [1, 3, 6, 1, 6, 3, 15, 1, 1];
const NOT_IN_TIME_WINDOW: u32 = 2;
const UNKNOWN_ENGINE_ID: u32 = 4;
const CONTEXT_STATS: [u32; 8] = [1, 3, 6, 1, 6, 3, 12, 1];
const WRONG_KEY: &str = "the agent refused the key; check `auth` and `auth_password`";
const WRONG_LEVEL: &str = "the agent's user has another security level; check `auth` and `privacy`";

pub fn damaged() -> Failure {
    Failure::unusable("the agent's reply is damaged, and cannot be decoded")
}

/// An engine's clock.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct EngineTime {
    boots: u32,
    seconds: u32,
}

pub struct Message<'a> {
    pub id: u32,
    whole: &'a [u8],
    flags: u8,
    engine_id: &'a [u8],
    time: EngineTime,
    /// Where it is in `whole`.
    digest: Range<usize>,
    salt: &'a [u8],
    /// The scoped PDU, plain or encrypted.
    data: Reader<'a>,
}

impl<'a> Message<'a> {
    /// `rest` is what follows the version in `whole`.
    pub fn read(whole: &'a [u8], mut rest: Reader<'a>) -> Option<Self> {
        let mut header = rest.sequence()?;
        let (id, _max_size) = (header.integer()? as u32, header.integer()?);
        let flags = *header.octets()?.first()?;
        let mut usm = Reader(rest.octets()?).sequence()?;
        let engine_id = usm.octets()?;
        let time = EngineTime { boots: usm.integer()? as u32, seconds: usm.integer()? as u32 };
        let (_user, digest, salt) = (usm.octets()?, usm.octets()?, usm.octets()?);
        let start = digest.as_ptr().addr() - whole.as_ptr().addr();
        let digest = start..start + digest.len();
        Some(Self { id, whole, flags, engine_id, time, digest, salt, data: rest })
    }
}

struct Engine {
    id: Box<[u8]>,
    keys: DerivedKeys,
    /// The latest that it has shown, and when.
    time: EngineTime,
    shown_at: Instant,
}

pub struct Usm {
    user: Arc<UsmConfig>,
    /// It is kept through a new discovery, since some keys take a megabyte of hashing.
    engine: Option<Engine>,
    discovered: bool,
    /// The reports that corrected the engine's ID or time since the last response.
    corrections: u8,
    has_responded: bool,
}

impl Usm {
    pub fn new(user: Arc<UsmConfig>) -> Self {
        Self { user, engine: None, discovered: false, corrections: 0, has_responded: false }
    }

    pub fn rediscover(&mut self) {
        self.discovered = false;
    }

    /// Once it has responded, one request that is lost after a discovery proves nothing.
    pub fn is_only_discovered(&self) -> bool {
        self.discovered && self.corrections > u8::from(self.has_responded)
    }

    pub fn write(&self, out: &mut Vec<u8>, request: Request, now: Instant) -> Result<(), Failure> {
        let Some(engine) = self.engine.as_ref().filter(|_| self.discovered) else {
            let mut data = Vec::new();
            let nothing = Request { operation: Operation::Get, bindings: Bindings(&[]), ..request };
            write_scoped(&mut data, &[], &[], nothing);
            Header { id: request.id, ..Header::default() }.write(out, SEQUENCE, &data);
            return Ok(());
        };
        let since = u32::try_from((now - engine.shown_at).0 / 1000).unwrap_or(0);
        let seconds = engine.time.seconds.saturating_add(since).min(i32::MAX as u32);
        let time = EngineTime { seconds, ..engine.time };
        let mut data = Vec::with_capacity(request.bindings.0.len() + 128);
        let DerivedKeys { auth_key, priv_key } = &engine.keys;
        let context = self.user.configured_context_name();
        let (tag, data, salt) = match priv_key {
            None => {
                write_scoped(&mut data, &engine.id, context, request);
                (SEQUENCE, data.into(), Bytes::new())
            }
            Some(key) => {
                ber::nest(&mut data, SEQUENCE, |out| {
                    write_scoped(out, &engine.id, context, request)
                });
                let (data, salt) = encrypt(key, &data, time).ok_or_else(unsecured)?;
                (OCTET_STRING, data, salt)
            }
        };
        let header = Header {
            id: request.id,
            level: engine.level(),
            engine_id: &engine.id,
            time,
            user: self.user.username(),
            digest_bytes: auth_key.as_ref().map_or(0, |key| key.mac_len()),
            salt: &salt,
        };
        let start = out.len();
        header.write(out, tag, &data);
        let Some(key) = auth_key else { return Ok(()) };
        let message = &mut out[start..];
        let digest = key.compute_hmac(message).map_err(|_| unsecured())?;
        let place = digest_place(message).ok_or_else(unsecured)?;
        message[place].copy_from_slice(&digest);
        Ok(())
    }

    /// `None` if the request must be sent again. A report may be unsigned, since that is how an
    /// agent names a wrong user or key. Values are taken only at the user's full security level.
    pub fn open<'a>(
        &mut self,
        message: &Message<'a>,
        plain: &'a mut Bytes,
        now: Instant,
    ) -> Result<Option<Response<'a>>, Failure> {
        let Some(engine) = self.engine.as_mut().filter(|_| self.discovered) else {
            return self.correct(message, now).map(|()| None);
        };
        let mut data = engine.unseal(message, plain)?;
        let (tag, response) = read_scoped(&mut data).ok_or_else(damaged)?;
        if tag == REPORT {
            let counter = response.bindings.take(1).find_map(|it| Oid::from_ber(it.oid).ok());
            let counter = counter.ok_or_else(damaged)?;
            return match counter.arcs().strip_prefix(&USM_STATS) {
                Some([NOT_IN_TIME_WINDOW | UNKNOWN_ENGINE_ID, ..]) => {
                    self.correct(message, now).map(|()| None)
                }
                _ => Err(refusal(&counter)),
            };
        }
        if tag != RESPONSE {
            return Err(damaged());
        }
        if message.flags & (AUTHENTICATED | ENCRYPTED) != engine.level() {
            return Err(Failure::refused(WRONG_LEVEL));
        }
        let earliest = engine.time.seconds.saturating_sub(TIME_WINDOW_SECONDS);
        if engine.level() != 0 && message.time < (EngineTime { seconds: earliest, ..engine.time }) {
            self.discovered = false;
            return Err(Failure::unusable("the reply's time is older than the agent's last"));
        }
        if message.time > engine.time {
            (engine.time, engine.shown_at) = (message.time, now);
        }
        (self.corrections, self.has_responded) = (0, true);
        Ok(Some(response))
    }

    /// Takes the engine's ID and time from a report. The time may go back, since many radios
    /// do not count their boots.
    fn correct(&mut self, report: &Message, now: Instant) -> Result<(), Failure> {
        let Message { engine_id: id, time, .. } = *report;
        if id.is_empty() {
            return Err(Failure::unusable("the agent answers discovery without an engine ID"));
        }
        let keys = match self.engine.take().filter(|engine| *engine.id == *id) {
            Some(engine) => engine.keys,
            None => self.user.derive_keys(id).map_err(|_| unsecured())?,
        };
        // Many agents tell their time only when a signed request has the wrong one.
        let is_discovery = !std::mem::replace(&mut self.discovered, true);
        self.engine = Some(Engine { id: id.into(), keys, time, shown_at: now });
        self.corrections = self.corrections.saturating_add(1);
        if self.corrections > MAX_CORRECTIONS && !is_discovery {
            return Err(Failure::refused("the agent refuses the engine ID or time that it gave"));
        }
        Ok(())
    }
}

impl Engine {
    fn level(&self) -> u8 {
        let flag = |has: bool, flag| if has { flag } else { 0 };
        flag(self.keys.auth_key.is_some(), AUTHENTICATED)
            | flag(self.keys.priv_key.is_some(), ENCRYPTED)
    }

    /// Checks and decrypts as much as the message says it has, and gives its scoped PDU.
    fn unseal<'a>(
        &self,
        message: &Message<'a>,
        plain: &'a mut Bytes,
    ) -> Result<Reader<'a>, Failure> {
        let Message { flags, time, mut data, .. } = *message;
        if flags & AUTHENTICATED != 0 {
            let key = self.keys.auth_key.as_ref().ok_or_else(|| Failure::refused(WRONG_LEVEL))?;
            let mut signed = message.whole.to_vec();
            signed[message.digest.clone()].fill(0);
            let digest = &message.whole[message.digest.clone()];
            if digest.len() != key.mac_len() || !key.verify_hmac(&signed, digest).unwrap_or(false) {
                return Err(Failure::refused(
                    "the reply is signed with another key; check `auth` and `auth_password`",
                ));
            }
        }
        if flags & ENCRYPTED != 0 {
            let key = self.keys.priv_key.as_ref().ok_or_else(|| Failure::refused(WRONG_LEVEL))?;
            let encrypted = data.octets().ok_or_else(damaged)?;
            let decrypted = key.decrypt(encrypted, time.boots, time.seconds, message.salt);
            *plain = decrypted.map_err(|_| damaged())?;
            data = Reader(plain);
        }
        Ok(data)
    }
}

#[derive(Default)]
struct Header<'a> {
    id: u32,
    level: u8,
    engine_id: &'a [u8],
    time: EngineTime,
    user: &'a [u8],
    digest_bytes: usize,
    salt: &'a [u8],
}

impl Header<'_> {
    /// Appends the whole message, with zeros for its digest.
    fn write(&self, out: &mut Vec<u8>, tag: u8, data: &[u8]) {
        let parameters = |out: &mut Vec<u8>| {
            ber::write(out, OCTET_STRING, self.engine_id);
            ber::write_integer(out, self.time.boots.into());
            ber::write_integer(out, self.time.seconds.into());
            ber::write(out, OCTET_STRING, self.user);
            ber::write(out, OCTET_STRING, &[0; LONGEST_DIGEST][..self.digest_bytes]);
            ber::write(out, OCTET_STRING, self.salt);
        };
        ber::nest(out, SEQUENCE, |out| {
            ber::write_integer(out, VERSION);
            ber::nest(out, SEQUENCE, |out| {
                ber::write_integer(out, self.id.into());
                ber::write_integer(out, MAX_REPLY_BYTES as i64);
                ber::write(out, OCTET_STRING, &[self.level | REPORTABLE]);
                ber::write_integer(out, SECURITY_MODEL);
            });
            ber::nest(out, OCTET_STRING, |out| ber::nest(out, SEQUENCE, parameters));
            ber::write(out, tag, data);
        });
    }
}

fn digest_place(whole: &[u8]) -> Option<Range<usize>> {
    let mut message = Reader(whole).sequence()?;
    message.integer()?;
    Some(Message::read(whole, message)?.digest)
}

/// Appends a scoped PDU's content.
fn write_scoped(out: &mut Vec<u8>, engine_id: &[u8], context: &[u8], request: Request) {
    ber::write(out, OCTET_STRING, engine_id);
    ber::write(out, OCTET_STRING, context);
    request.write(out);
}

/// The PDU's tag and content. Its context is not checked, since agents leave it empty.
fn read_scoped<'a>(data: &mut Reader<'a>) -> Option<(u8, Response<'a>)> {
    let mut scoped = data.sequence()?;
    let (_engine_id, _context, (tag, pdu)) = (scoped.octets()?, scoped.octets()?, scoped.any()?);
    let mut pdu = Reader(pdu);
    pdu.integer()?;
    Some((tag, Response::read(pdu)?))
}

/// The ciphertext and its salt.
fn encrypt(key: &PrivKey, plain: &[u8], time: EngineTime) -> Option<(Bytes, Bytes)> {
    static AES_SALTS: LazyLock<Option<SaltCounter>> = LazyLock::new(|| SaltCounter::new().ok());
    /// DES must not use a salt twice with one key. A random epoch for each process sees to that
    /// without a file, which a full disk could not take.
    static DES_SALTS: LazyLock<Option<DesSaltState>> = LazyLock::new(|| {
        let epoch = PersistedDesSaltState::new(fastrand::u32(1..1 << 30)).ok()?;
        DesSaltState::restart(epoch, |_| Ok::<_, std::io::Error>(())).ok()
    });
    match key.protocol().is_des_family() {
        true => key.encrypt_des_family(plain, DES_SALTS.as_ref()?).ok(),
        false => key.encrypt_aes(plain, time.boots, time.seconds, AES_SALTS.as_ref()?).ok(),
    }
}

fn unsecured() -> Failure {
    Failure::unusable("the request cannot be signed or encrypted for this agent")
}

/// What a report of this counter means.
fn refusal(counter: &Oid) -> Failure {
    Failure::refused(match counter.arcs().strip_prefix(&USM_STATS) {
        Some([1, ..]) => WRONG_LEVEL.into(),
        Some([3, ..]) => "the agent does not know the user; check `user`".into(),
        Some([5, ..]) => WRONG_KEY.into(),
        Some([6, ..]) => {
            "the agent cannot decrypt the request; check `privacy` and `privacy_password`".into()
        }
        _ if counter.arcs().starts_with(&CONTEXT_STATS) => {
            "the agent does not have the context; check `context`".into()
        }
        _ => format!("the agent refused the request, with a report of {counter}"),
    })
}

#[cfg(test)]
mod tests;
