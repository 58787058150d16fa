//! Requests and responses (RFC 3416). There is no way to write a SET.

use std::fmt;

use super::{
    ber::{self, Reader, SEQUENCE},
    binding::Bindings,
};

pub const RESPONSE: u8 = 0xa2;
pub const REPORT: u8 = 0xa8;
/// The rows of one GETBULK. Few, since a radio answers no poll while it gathers them.
const REPETITIONS: u8 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Get = 0xa0,
    GetNext = 0xa1,
    GetBulk = 0xa5,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub operation: Operation,
    pub id: u32,
    pub bindings: Bindings<'a>,
}

impl Request<'_> {
    pub fn write(&self, out: &mut Vec<u8>) {
        ber::nest(out, self.operation as u8, |out| {
            ber::write_integer(out, self.id.into());
            // A GETBULK has its repetitions where the others have an error index.
            let repetitions = if self.operation == Operation::GetBulk { REPETITIONS } else { 0 };
            out.extend([ber::INTEGER, 1, 0, ber::INTEGER, 1, repetitions]);
            ber::write(out, SEQUENCE, self.bindings.0);
        });
    }
}

/// A response's error status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub i64);

impl Status {
    pub const NO_ERROR: Self = Self(0);
    pub const TOO_BIG: Self = Self(1);
    pub const NO_SUCH_NAME: Self = Self(2);
    pub const GEN_ERR: Self = Self(5);
    pub const NO_ACCESS: Self = Self(6);
    pub const AUTHORIZATION_ERROR: Self = Self(16);
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::TOO_BIG => f.write_str("tooBig"),
            Self::NO_SUCH_NAME => f.write_str("noSuchName"),
            Self::GEN_ERR => f.write_str("genErr"),
            Self::NO_ACCESS => f.write_str("noAccess"),
            Self(number) => write!(f, "error status {number}"),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Response<'a> {
    pub status: Status,
    /// Which of the request's values the error is about, from 0, if the agent says.
    pub blamed: Option<usize>,
    pub bindings: Bindings<'a>,
}

impl<'a> Response<'a> {
    /// Reads a PDU's content from after its request ID.
    pub fn read(mut pdu: Reader<'a>) -> Option<Self> {
        let status = Status(pdu.integer()?);
        let blamed = usize::try_from(pdu.integer()?).ok().and_then(|index| index.checked_sub(1));
        // Some agents end a `tooBig` here.
        let none = (status != Status::NO_ERROR).then_some(&[][..]);
        Some(Self { status, blamed, bindings: Bindings(pdu.content(SEQUENCE).or(none)?) })
    }
}
