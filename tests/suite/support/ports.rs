//! Ports on loopback for other people's programs.

use std::{
    net::{TcpListener, UdpSocket},
    sync::atomic::{AtomicU32, Ordering},
};

/// A port for a program that cannot choose its own, or that must come back on the same one.
///
/// It lies below the ports that the kernel hands out, so no other test takes it meanwhile.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    loop {
        let nth = std::process::id() % 200 * 60 + TAKEN.fetch_add(1, Ordering::Relaxed);
        let address = ("127.0.0.1", 20_000 + (nth % 12_000) as u16);
        if TcpListener::bind(address).is_ok() && UdpSocket::bind(address).is_ok() {
            return address.1;
        }
    }
}

pub fn free_address() -> String {
    format!("127.0.0.1:{}", free_port())
}
