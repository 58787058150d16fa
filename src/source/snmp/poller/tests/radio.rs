//! A shelf's agent in simulated time, with whatever habits a test gives it.

use std::{collections::BTreeMap, ops::Range};

use async_snmp::{DecodeConfig, Oid, PduType, message::CommunityMessage};

use crate::source::snmp::wire::ber::{self, INTEGER, OBJECT_IDENTIFIER, OCTET_STRING, SEQUENCE};

pub const PROFILE: &str = r#"
[profile.shelf]
classify = "blocks"
elapsed = { oid = "1.3.6.1.4.1.32473.1.{index}" }
errored_blocks = { oid = "1.3.6.1.4.1.32473.2.{index}" }
total_blocks = { oid = "1.3.6.1.4.1.32473.3.{index}" }
es = { oid = "1.3.6.1.4.1.32473.4.{index}" }
ses = { oid = "1.3.6.1.4.1.32473.5.{index}" }
uas = { oid = "1.3.6.1.4.1.32473.6.{index}" }
receive_level = { oid = "1.3.6.1.4.1.32473.7.{index}" }
discover = { name_oids = ["1.3.6.1.4.1.32473.8.{index}", "1.3.6.1.4.1.32473.9.{index}"] }
"#;
pub const ELAPSED: u32 = 1;
pub const ERRORED: u32 = 2;
pub const TOTAL: u32 = 3;
pub const LEVEL: u32 = 7;
/// The profile's first column of names is empty.
pub const NAME: u32 = 9;
/// Where in the second the radio ticks, in milliseconds.
const TICK: i64 = 430;

pub const COUNTER32: u8 = 0x41;
const NO_SUCH_INSTANCE: u8 = 0x81;
const END_OF_MIB_VIEW: u8 = 0x82;
pub const TOO_BIG: i64 = 1;
pub const NO_SUCH_NAME: i64 = 2;
pub const GEN_ERR: i64 = 5;

pub fn oid(column: u32, row: u32) -> Oid {
    Oid::from([1, 3, 6, 1, 4, 1, 32473, column, row])
}

pub struct Binding {
    pub column: u32,
    pub row: u32,
    pub tag: u8,
    pub content: Vec<u8>,
}

/// The right reply to a request, for a habit to spoil.
pub struct Reply {
    /// When the agent makes it.
    pub millis: i64,
    /// Which of the poller's ports it goes to.
    pub port: u32,
    pub id: i64,
    pub community: &'static str,
    pub status: i64,
    pub index: usize,
    pub bindings: Vec<Binding>,
    pub is_lost: bool,
    pub bytes_cut: usize,
}

impl Reply {
    /// Answers with `status` for the first binding that `is_bad`.
    pub fn blame(&mut self, status: i64, is_bad: impl Fn(&Binding) -> bool) {
        if let Some(place) = self.bindings.iter().position(is_bad) {
            (self.status, self.index) = (status, place + 1);
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        ber::nest(&mut out, SEQUENCE, |out| {
            ber::write_integer(out, 1);
            ber::write(out, OCTET_STRING, self.community.as_bytes());
            ber::nest(out, 0xa2, |out| {
                for number in [self.id, self.status, self.index as i64] {
                    ber::write_integer(out, number);
                }
                ber::nest(out, SEQUENCE, |out| self.bindings.iter().for_each(|it| it.write(out)));
            });
        });
        out.truncate(out.len() - self.bytes_cut);
        out
    }
}

impl Binding {
    fn write(&self, out: &mut Vec<u8>) {
        ber::nest(out, SEQUENCE, |out| {
            ber::write(out, OBJECT_IDENTIFIER, &oid(self.column, self.row).to_ber().unwrap());
            ber::write(out, self.tag, &self.content);
        });
    }
}

pub struct Radio {
    /// The hop at each index. Hop n has n errored blocks in every second.
    pub hops: BTreeMap<u32, u32>,
    /// In milliseconds: the way there and back, and the work on one request.
    pub latency: i64,
    pub work: i64,
    /// The milliseconds in which it does no work.
    pub stall: Range<i64>,
    /// When it will have worked off each request so far.
    pub finishes: Vec<i64>,
    pub habit: Box<dyn FnMut(&mut Reply)>,
}

impl Radio {
    pub fn new(rows: u32) -> Self {
        let hops = (1..=rows).map(|row| (row, row)).collect();
        let habit = Box::new(|_: &mut Reply| {});
        Self { hops, latency: 10, work: 2, stall: 0..0, finishes: Vec::new(), habit }
    }

    /// The reply to a request that is sent at `sent`. It is made after those before it.
    pub fn answer(&mut self, request: &[u8], port: u32, sent: i64) -> Reply {
        let begins = (sent + self.latency / 2).max(self.finishes.last().copied().unwrap_or(0));
        let millis = self.work + if self.stall.contains(&begins) { self.stall.end } else { begins };
        self.finishes.push(millis);
        let message = CommunityMessage::decode(request.to_vec().into(), DecodeConfig::STRICT);
        let message = message.expect("the library reads our requests").value;
        let pdu = message.pdu().standard().unwrap();
        let answer = |asked: &Oid| {
            let (column, row) = match asked.arcs()[7..] {
                [column, row] => (column, row),
                [column] => (column, 0),
                _ => panic!("{asked} is not in the profile"),
            };
            if pdu.pdu_type() == PduType::GetRequest {
                return self.binding(column, row, millis);
            }
            let next = self.hops.keys().find(|&&next| column < NAME || next > row);
            let end = || Binding { column, row, tag: END_OF_MIB_VIEW, content: Vec::new() };
            next.map_or_else(end, |&row| self.binding(NAME, row, millis))
        };
        let mut reply = Reply {
            millis,
            port,
            id: pdu.request_id().into(),
            community: "public",
            status: 0,
            index: 0,
            bindings: pdu.varbinds().iter().map(|asked| answer(&asked.oid)).collect(),
            is_lost: false,
            bytes_cut: 0,
        };
        (self.habit)(&mut reply);
        reply
    }

    fn binding(&self, column: u32, row: u32, millis: i64) -> Binding {
        let seconds = (1000 + (millis - TICK).div_euclid(1000)) as u32;
        let count = |count: u32| (COUNTER32, count.to_be_bytes().into());
        let (tag, content) = match (self.hops.get(&row), column) {
            (Some(_), ELAPSED) => count(seconds),
            (Some(hop), ERRORED) => count(hop * seconds),
            (Some(_), TOTAL) => count(1000 * seconds),
            (Some(_), LEVEL) => (INTEGER, (-42_i8).to_be_bytes().into()),
            (Some(hop), NAME) => (OCTET_STRING, format!("hop {hop}\0").into()),
            (Some(_), ..LEVEL) => count(0),
            _ => (NO_SUCH_INSTANCE, Vec::new()),
        };
        Binding { column, row, tag, content }
    }
}
