//! Keeps the rows, packed into a few bytes each, until the whole log has been read.
//!
//! Only then is it known how long the rows are and which number is the day. Rows of many links
//! may be mixed in the file, so each series fills chunks of its own.

use std::{
    fs::File,
    io::{self, Write},
    os::unix::fs::FileExt,
};

use super::{
    column::{Value, Values},
    row::Row,
};
use crate::{
    table::clock::Stamp,
    timeline::{Instant, Millis},
};

/// A chunk ends with the row that takes it past this.
const CHUNK_BYTES: usize = 3800;
/// How much is kept in memory before it goes to the file.
const TAIL_BYTES: usize = 256 * 1024;

/// Where some rows of one series lie.
#[derive(Clone, Copy, Debug)]
pub struct Chunk {
    offset: u64,
    length: u32,
}

#[derive(Debug, Default)]
pub struct Spool {
    file: Option<File>,
    written: u64,
    tail: Vec<u8>,
}

impl Spool {
    /// Takes the rows that `packer` holds.
    pub fn store(&mut self, packer: &mut Packer) -> io::Result<Chunk> {
        if self.tail.len() > TAIL_BYTES {
            let file = match &mut self.file {
                Some(file) => file,
                None => self.file.insert(tempfile::tempfile()?),
            };
            file.write_all(&self.tail)?;
            self.written += self.tail.len() as u64;
            self.tail.clear();
        }
        let offset = self.written + self.tail.len() as u64;
        let chunk = Chunk { offset, length: packer.bytes.len() as u32 };
        self.tail.append(&mut packer.bytes);
        packer.last = Origin::default();
        Ok(chunk)
    }

    /// Replaces `rows` with those of a chunk.
    pub fn load(&self, Chunk { offset, length }: Chunk, rows: &mut Vec<Row>) -> io::Result<()> {
        let mut bytes = vec![0; length as usize];
        match &self.file {
            Some(file) if offset < self.written => file.read_exact_at(&mut bytes, offset)?,
            _ => bytes
                .copy_from_slice(&self.tail[(offset - self.written) as usize..][..length as usize]),
        }
        let mut unpacker = Unpacker { bytes: bytes.iter(), last: Origin::default() };
        rows.clear();
        while unpacker.bytes.len() > 0 {
            rows.push(unpacker.row());
        }
        Ok(())
    }
}

/// The line and time from which those of the next row are counted.
#[derive(Clone, Copy, Debug, Default)]
struct Origin {
    line: u64,
    at: Instant,
}

const SHOWS_SECONDS: u8 = 1;
const IS_LOCAL: u8 = 2;
const ENDS_DAY: u8 = 4;
/// A run, a repeated hour or another order of day and month follows.
const IS_UNUSUAL: u8 = 8;

#[derive(Debug, Default)]
pub struct Packer {
    bytes: Vec<u8>,
    last: Origin,
}

impl Packer {
    pub fn is_full(&self) -> bool {
        self.bytes.len() > CHUNK_BYTES
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    #[inline]
    pub fn push(&mut self, row: &Row) {
        let [stamp, other] = row.stamps;
        let is_unusual = row.run != 0 || stamp.is_repeated() || stamp != other;
        let flags = [
            (stamp.shows_seconds, SHOWS_SECONDS),
            (stamp.is_local, IS_LOCAL),
            (stamp.ends_day, ENDS_DAY),
            (is_unusual, IS_UNUSUAL),
        ];
        self.bytes.push(flags.into_iter().map(|(is_set, bit)| u8::from(is_set) * bit).sum());
        self.number(row.line - self.last.line);
        self.signed((stamp.early - self.last.at).0);
        self.last = Origin { line: row.line, at: stamp.early };
        if is_unusual {
            self.signed(row.run);
            [stamp.late, other.early, other.late]
                .into_iter()
                .for_each(|at| self.signed((at - stamp.early).0));
        }
        let present =
            row.values.0.iter().rfold(0, |bits, value| bits << 1 | u64::from(value.is_some()));
        self.number(present);
        places(present).filter_map(|place| row.values.0[place].get()).for_each(|n| self.number(n));
    }

    /// Seven bits to a byte, whose top bit says that more follow.
    #[inline]
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    /// With the sign in the lowest bit, so that small numbers of either sign stay short.
    fn signed(&mut self, number: i64) {
        self.number((number << 1 ^ number >> 63).cast_unsigned());
    }
}

/// The places of the bits that are set.
fn places(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

struct Unpacker<'a> {
    bytes: std::slice::Iter<'a, u8>,
    last: Origin,
}

impl Unpacker<'_> {
    #[inline]
    fn row(&mut self) -> Row {
        let flags = self.number() as u8;
        let line = self.last.line + self.number();
        let at = self.last.at + Millis(self.signed());
        self.last = Origin { line, at };
        let stamp = Stamp {
            early: at,
            late: at,
            shows_seconds: flags & SHOWS_SECONDS != 0,
            is_local: flags & IS_LOCAL != 0,
            ends_day: flags & ENDS_DAY != 0,
        };
        let mut row = Row { line, stamps: [stamp; 2], values: Values::NONE, run: 0 };
        if flags & IS_UNUSUAL != 0 {
            row.run = self.signed();
            let [stamp, other] = &mut row.stamps;
            for instant in [&mut stamp.late, &mut other.early, &mut other.late] {
                *instant = at + Millis(self.signed());
            }
        }
        for place in places(self.number()) {
            row.values.0[place] = Value::from(self.number());
        }
        row
    }

    #[inline]
    fn number(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        for byte in self.bytes.by_ref() {
            number |= u64::from(byte & 0x7f) << shift;
            shift += 7;
            if *byte < 0x80 {
                break;
            }
        }
        number
    }

    fn signed(&mut self) -> i64 {
        let number = self.number();
        (number >> 1).cast_signed() ^ -(number & 1).cast_signed()
    }
}
