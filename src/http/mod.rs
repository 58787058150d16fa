//! The daemon's HTTP side. Nothing on it changes anything, and no request causes a poll.

mod client;
mod guard;
mod gzip;
mod metrics;
mod queries;
mod routes;
mod selection;
mod server;

pub use client::get;
pub use guard::Guard;
pub use server::Server;

use crate::{
    monitor::Recent,
    results::{Health, Live},
};

/// What the pages ask of the daemon.
pub trait Daemon: Send + Sync + 'static {
    fn health(&self) -> Health;

    /// Every direction, or those of one link.
    fn live(&self, link: Option<&str>) -> Live;

    fn recent(&self, link: &str, direction: &str) -> Option<Recent>;
}
