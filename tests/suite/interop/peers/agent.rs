//! An SNMPv2c agent with a bad habit. It writes its replies byte by byte, since no library would.

use std::{
    net::{SocketAddr, UdpSocket},
    ops::Range,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use async_snmp::{DecodeConfig, message::CommunityMessage};

pub const PROFILE: &str = r#"
[profile.odd]
elapsed = { oid = "1.3.6.1.4.1.32473.1" }
errored_blocks = { oid = "1.3.6.1.4.1.32473.2" }
total_blocks = { oid = "1.3.6.1.4.1.32473.3" }
receive_level = { oid = "1.3.6.1.4.1.32473.4" }

[profile.clearing]
errored_blocks = { oid = "1.3.6.1.4.1.32473.5", counter = "per-reading" }
receive_level = { oid = "1.3.6.1.4.1.32473.4" }
blocks_per_second = 1000
"#;
const OID_START: [u8; 8] = [0x2b, 6, 1, 4, 1, 0x81, 0xfd, 0x59];
const ELAPSED: u8 = 1;
const ERRORED: u8 = 2;
const TOTAL: u8 = 3;
const LEVEL: u8 = 4;
const CLEARED: u8 = 5;

const BLOCKS: i64 = 1000;
pub const LEVEL_DBM: i64 = -42;
/// The seconds that have errored blocks, and how many. Each stands alone, so that the least that
/// fits a stretch of two or three seconds is still the truth.
const ERRORS: [(i64, i64); 3] = [(5, 3), (8, BLOCKS), (11, 5)];
/// When [`Habit::Garbage`] shows, which is over the last of the errors.
pub const GARBLED: Range<i64> = 10..17;

const INTEGER: u8 = 0x02;
const TEXT: u8 = 0x04;
const OID: u8 = 0x06;
const SEQUENCE: u8 = 0x30;
pub const COUNTER32: u8 = 0x41;
const GAUGE32: u8 = 0x42;
pub const COUNTER64: u8 = 0x46;
const RESPONSE: u8 = 0xa2;
const TOO_BIG: i64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Habit {
    None,
    /// It gives one value a reply, and ticks into each errored second between two of them.
    TooBig,
    /// The same, and reading clears its errored blocks.
    TooBigAndClears,
    OtherAddress,
    Twice,
    /// Every fifth reply comes only after the next request.
    Late,
    PaddedText,
    TooManySignBytes,
    TooFewSignBytes,
    CountsAsInteger,
    LevelAsGauge,
    /// The errored blocks always read -1.
    NoErroredCount,
    /// For a while, the errored blocks have this tag and content.
    Garbage(u8, &'static [u8]),
}

pub struct Agent {
    address: SocketAddr,
    habit: Habit,
    /// Its thread ends when this is dropped.
    _alive: Arc<()>,
}

impl Agent {
    pub fn start(habit: Habit) -> Self {
        let (socket, alive) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Arc::new(()));
        let (address, owner) = (socket.local_addr().unwrap(), Arc::downgrade(&alive));
        socket.set_read_timeout(Some(Duration::from_secs(1))).unwrap();
        let way_out = match habit {
            Habit::OtherAddress => UdpSocket::bind("127.0.0.2:0").unwrap(),
            _ => socket.try_clone().unwrap(),
        };
        thread::spawn(move || {
            let mut radio = Radio { habit, first_asked: None, second: 0, requests: 0, late: None };
            let mut request = [0; 1500];
            while owner.strong_count() > 0 {
                let Ok((length, peer)) = socket.recv_from(&mut request) else { continue };
                for reply in radio.replies(&request[..length]) {
                    way_out.send_to(&reply, peer).unwrap();
                }
            }
        });
        Self { address, habit, _alive: alive }
    }

    /// The keys of a direction that reads it.
    pub fn keys(&self) -> String {
        let profile = if self.habit == Habit::TooBigAndClears { "clearing" } else { "odd" };
        format!("profile = \"{profile}\"\nsnmp = {{ address = \"{}\" }}", self.address)
    }
}

struct Radio {
    habit: Habit,
    first_asked: Option<Instant>,
    second: i64,
    requests: u32,
    late: Option<Vec<u8>>,
}

impl Radio {
    fn replies(&mut self, request: &[u8]) -> Vec<Vec<u8>> {
        let reply = self.reply(request);
        self.requests += 1;
        match self.habit {
            Habit::Twice => vec![reply.clone(), reply],
            Habit::Late if self.requests.is_multiple_of(5) => {
                self.late = Some(reply);
                Vec::new()
            }
            _ => self.late.take().into_iter().chain([reply]).collect(),
        }
    }

    fn reply(&mut self, request: &[u8]) -> Vec<u8> {
        let request = CommunityMessage::decode(request.to_vec().into(), DecodeConfig::DEFAULT);
        let request = request.unwrap().value;
        let pdu = request.pdu().standard().unwrap();
        let columns: Vec<u8> =
            pdu.varbinds().iter().map(|asked| *asked.oid.arcs().last().unwrap() as u8).collect();
        let is_small = matches!(self.habit, Habit::TooBig | Habit::TooBigAndClears);
        let (status, varbinds) = if is_small && columns.len() > 1 {
            (TOO_BIG, Vec::new())
        } else {
            self.tick(columns[0]);
            (0, columns.iter().flat_map(|&column| self.varbind(column)).collect())
        };
        let head = [pdu.request_id().into(), status, 0].map(integer).concat();
        let pdu = tlv(RESPONSE, &[head, tlv(SEQUENCE, &varbinds)].concat());
        tlv(SEQUENCE, &[integer(1), tlv(TEXT, b"public"), pdu].concat())
    }

    /// At most once a request, so that a stalled machine cannot hide a second.
    fn tick(&mut self, first_column: u8) {
        let now = self.first_asked.get_or_insert_with(Instant::now).elapsed().as_secs() as i64;
        let ticks = match first_column {
            ELAPSED => now > self.second,
            ERRORED => ERRORS.iter().any(|&(second, _)| second == self.second + 1),
            CLEARED => true,
            _ => false,
        };
        self.second += i64::from(ticks);
    }

    fn varbind(&self, column: u8) -> Vec<u8> {
        let oid = tlv(OID, &[&OID_START[..], &[column]].concat());
        tlv(SEQUENCE, &[oid, self.value(column)].concat())
    }

    fn value(&self, column: u8) -> Vec<u8> {
        let errors = ERRORS.iter().filter(|&&(second, _)| second <= self.second);
        // Each count passes a value at which it needs a sign byte.
        let number = match column {
            ELAPSED => 0x7ffc + self.second,
            ERRORED => 0x7e + errors.map(|(_, errored)| errored).sum::<i64>(),
            TOTAL => 0x7fff_e000 + BLOCKS * self.second,
            CLEARED => errors.filter(|(second, _)| *second == self.second).map(|it| it.1).sum(),
            _ => LEVEL_DBM,
        };
        let bytes = number.to_be_bytes();
        match (self.habit, column) {
            (Habit::PaddedText, TOTAL | LEVEL) => tlv(TEXT, format!("{number}\0").as_bytes()),
            (Habit::PaddedText, _) => tlv(TEXT, format!("{number:>10} ").as_bytes()),
            (Habit::LevelAsGauge, LEVEL) => tlv(GAUGE32, &shortest((number as u32).into())),
            (Habit::NoErroredCount, ERRORED) => integer(-1),
            (Habit::TooManySignBytes, LEVEL) => tlv(INTEGER, &bytes),
            (Habit::CountsAsInteger, _) | (_, LEVEL) => integer(number),
            (Habit::TooManySignBytes, _) => tlv(COUNTER32, &bytes),
            (Habit::TooFewSignBytes, _) => {
                tlv(COUNTER32, &bytes[number.leading_zeros() as usize / 8..])
            }
            (Habit::Garbage(tag, content), ERRORED) if GARBLED.contains(&self.second) => {
                tlv(tag, content)
            }
            _ => tlv(COUNTER32, &shortest(number)),
        }
    }
}

/// Two's complement in the fewest bytes.
fn shortest(number: i64) -> Vec<u8> {
    let sign_bits = number.leading_zeros().max(number.leading_ones()) as usize;
    number.to_be_bytes()[(sign_bits - 1) / 8..].to_vec()
}

fn integer(number: i64) -> Vec<u8> {
    tlv(INTEGER, &shortest(number))
}

fn tlv(tag: u8, content: &[u8]) -> Vec<u8> {
    match u8::try_from(content.len()).unwrap() {
        length @ ..0x80 => [&[tag, length], content].concat(),
        length => [&[tag, 0x81, length], content].concat(),
    }
}
