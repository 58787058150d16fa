//! Radios that answer SNMP. Only GET, GETNEXT and GETBULK are ever sent.
//!
//! `wire` writes and reads messages. `poller` decides what to ask one agent and when, without any
//! I/O. `schedule` runs the pollers that share a socket, and `pollers` deals the agents out to schedules.

mod agent;
pub mod ask;
mod client;
pub mod discover;
pub mod history;
mod poller;
mod pollers;
mod ports;
mod receiver;
pub mod reply;
mod schedule;
#[cfg(test)]
mod scripted;
mod walk;
pub mod watch;
mod wire;

pub use agent::{Agent, AuthProtocol, Credentials, KeyCache, Privacy};
pub use client::Client;
pub use pollers::{Polled, Pollers};
pub use receiver::{Receiver, RowName};
