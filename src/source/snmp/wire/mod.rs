//! SNMP's messages, written into and read from byte slices without allocating.
//!
//! Requests are strict. Replies are read as tolerantly as can be done without guessing at a value.

pub mod ber;
mod binding;
mod message;
mod pdu;
mod usm;

pub use binding::{Bindings, Garbled, RawBinding, write_binding};
pub use message::{Message, Opened, Security};
pub use pdu::{Operation, Request, Response, Status};

/// The longest reply that is read: far above any to the requests that are sent.
pub const MAX_REPLY_BYTES: usize = 8192;
