//! The UDP sockets of one schedule, which send and receive many datagrams in one system call.
//!
//! All its pollers begin on one port. One whose agent stays silent moves to a fresh port, since a
//! firewall or NAT on the way may have lost the old one.

use std::{
    cell::RefCell,
    io::{self, IoSlice, IoSliceMut},
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    os::fd::AsRawFd,
    task::{Context, Poll},
};

use nix::sys::socket::{MsgFlags, MultiHeaders, SockaddrStorage, recvmmsg, sendmmsg};
use tokio::{io::Interest, net::UdpSocket};

use super::{
    poller::{Datagram, Outbox, SLOTS, Slot},
    wire::MAX_REPLY_BYTES,
};
use crate::timeline::{Instant, Millis};

/// The most datagrams in one system call.
const BATCH: usize = 32;
/// Linux may grant less.
const BUFFER_BYTES: usize = 1 << 20;
/// For this long, a port serves every poller that wants a new one.
const FRESH: Millis = Millis::seconds(9);
/// The most ports in use for one local address.
const MAX_PORTS: usize = 3;

/// What the system calls work in. All schedules share it.
struct Scratch {
    sending: MultiHeaders<SockaddrStorage>,
    /// A header keeps the length of the last address in it, so each family has its own.
    receiving_v4: MultiHeaders<SockaddrStorage>,
    receiving_v6: MultiHeaders<SockaddrStorage>,
    replies: Vec<u8>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::new(Scratch {
        sending: MultiHeaders::preallocate(BATCH, None),
        receiving_v4: MultiHeaders::preallocate(BATCH, None),
        receiving_v6: MultiHeaders::preallocate(BATCH, None),
        replies: vec![0; BATCH * MAX_REPLY_BYTES],
    });
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct PortId(u32);

struct Port {
    id: PortId,
    local: IpAddr,
    opened: Instant,
    socket: UdpSocket,
}

/// Which port a poller uses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Any,
    This(PortId),
    NotThis(PortId),
}

pub struct Ports {
    /// Oldest first.
    open: Vec<Port>,
    choices: [Choice; SLOTS],
    opened: u32,
}

impl Ports {
    pub fn new() -> Self {
        Self { open: Vec::new(), choices: [Choice::Any; SLOTS], opened: 0 }
    }

    pub fn change(&mut self, slot: Slot) {
        if let Choice::This(id) = self.choices[slot.0] {
            self.choices[slot.0] = Choice::NotThis(id);
        }
    }

    /// Empties the outbox, and tells `unsent` of each datagram that could not be sent.
    pub fn send(
        &mut self,
        outbox: &mut Outbox,
        now: Instant,
        mut unsent: impl FnMut(&Datagram, io::Error),
    ) {
        let Outbox { bytes, datagrams, .. } = outbox;
        datagrams.retain(|it| self.choose(it, now).map_err(|error| unsent(it, error)).is_ok());
        let choice = |datagram: &Datagram| self.choices[datagram.slot.0];
        for mut rest in datagrams.chunk_by(|one, next| choice(one) == choice(next)) {
            let port = self.open.iter().find(|port| choice(&rest[0]) == Choice::This(port.id));
            // A poller that has just lost its port goes out from the newest.
            let Some(port) = port.or(self.open.last()) else { continue };
            while let Some(first) = rest.first() {
                let sent = port.send(&rest[..rest.len().min(BATCH)], bytes);
                rest = &rest[sent.map_err(|error| unsent(first, error)).unwrap_or(1).max(1)..];
            }
        }
        datagrams.clear();
        bytes.clear();
    }

    /// Sees that the datagram's poller has a port that suits it.
    fn choose(&mut self, datagram: &Datagram, now: Instant) -> io::Result<()> {
        let (local, choice) = (local_address(datagram.to), self.choices[datagram.slot.0]);
        let mut suitable = self.open.iter().filter(|port| port.local == local);
        if suitable.clone().any(|port| choice == Choice::This(port.id)) {
            return Ok(());
        }
        let newest = suitable.next_back().map(|port| (port.id, now - port.opened));
        let id = match (newest, choice) {
            (Some((id, age)), Choice::NotThis(old)) if id == old || age >= FRESH => {
                self.open(local, now).unwrap_or(id)
            }
            (Some((id, _)), _) => id,
            (None, _) => self.open(local, now)?,
        };
        self.choices[datagram.slot.0] = Choice::This(id);
        Ok(())
    }

    fn open(&mut self, local: IpAddr, now: Instant) -> io::Result<PortId> {
        let socket = std::net::UdpSocket::bind((local, 0))?;
        socket.set_nonblocking(true)?;
        socket2::SockRef::from(&socket).set_recv_buffer_size(BUFFER_BYTES)?;
        // Requests to dead neighbours lie in it until ARP gives up.
        socket2::SockRef::from(&socket).set_send_buffer_size(BUFFER_BYTES)?;
        let socket = UdpSocket::from_std(socket)?;

        let users = |id| self.choices.iter().filter(|&&choice| choice == Choice::This(id)).count();
        self.open.retain(|port| users(port.id) > 0);
        let rivals = || self.open.iter().filter(|port| port.local == local).map(|port| port.id);
        let least_used = rivals().min_by_key(|&id| users(id));
        // Its pollers move with their next request, and it stays open for their replies until then.
        if let Some(id) = least_used.filter(|_| rivals().count() >= MAX_PORTS) {
            let moving = self.choices.iter_mut().filter(|choice| **choice == Choice::This(id));
            moving.for_each(|choice| *choice = Choice::Any);
        }
        self.opened = self.opened.wrapping_add(1);
        let id = PortId(self.opened);
        self.open.push(Port { id, local, opened: now, socket });
        Ok(id)
    }

    pub fn poll_readable(&self, context: &mut Context) -> Poll<()> {
        let is_readable = |port: &Port| port.socket.poll_recv_ready(context).is_ready();
        if self.open.iter().any(is_readable) { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Hands over the datagrams that have come, with their senders: up to a few for each poller,
    /// so that a flood cannot keep the polls from going out.
    pub fn receive(&self, mut take: impl FnMut(&[u8], SocketAddr)) {
        for port in &self.open {
            for _ in 0..4 * SLOTS / BATCH {
                let batch = || match port.receive(&mut take)? {
                    BATCH => Ok(()),
                    // The socket is empty, and no further call need show that.
                    _ => Err(io::ErrorKind::WouldBlock.into()),
                };
                if port.socket.try_io(Interest::READABLE, batch).is_err() {
                    break;
                }
            }
        }
    }
}

impl Port {
    /// Returns how many were sent. An error is about the first.
    fn send(&self, datagrams: &[Datagram], bytes: &[u8]) -> io::Result<usize> {
        let (mut contents, mut addresses) = ([[IoSlice::new(&[])]; BATCH], [None; BATCH]);
        for (nth, datagram) in datagrams.iter().enumerate() {
            contents[nth] = [IoSlice::new(&bytes[datagram.bytes.clone()])];
            addresses[nth] = Some(SockaddrStorage::from(datagram.to));
        }
        SCRATCH.with_borrow_mut(|Scratch { sending, .. }| {
            let (socket, addresses) = (self.socket.as_raw_fd(), &addresses[..datagrams.len()]);
            Ok(sendmmsg(socket, sending, &contents, addresses, [], MsgFlags::empty())?.count())
        })
    }

    /// Returns how many there were.
    fn receive(&self, take: &mut impl FnMut(&[u8], SocketAddr)) -> io::Result<usize> {
        SCRATCH.with_borrow_mut(|Scratch { receiving_v4, receiving_v6, replies, .. }| {
            let headers = if self.local.is_ipv4() { receiving_v4 } else { receiving_v6 };
            let mut chunks = replies.chunks_mut(MAX_REPLY_BYTES);
            let mut buffers: [_; BATCH] =
                std::array::from_fn(|_| [IoSliceMut::new(chunks.next().unwrap_or_default())]);
            let socket = self.socket.as_raw_fd();
            let mut count = 0;
            for reply in recvmmsg(socket, headers, &mut buffers, MsgFlags::empty(), None)? {
                count += 1;
                if let Some((datagram, from)) = reply.iovs().next().zip(sender(reply.address)) {
                    take(datagram, from);
                }
            }
            Ok(count)
        })
    }
}

fn sender(address: Option<SockaddrStorage>) -> Option<SocketAddr> {
    let address = address?;
    let v4 = address.as_sockaddr_in().map(|&address| address.into());
    v4.or_else(|| address.as_sockaddr_in6().map(|&address| address.into()))
}

/// An agent on this host is asked from a port that no other host can reach.
fn local_address(target: SocketAddr) -> IpAddr {
    match target.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    /// The port from which the poller in `slot` reaches `agent`.
    fn source_port(
        ports: &mut Ports,
        slot: usize,
        agent: &std::net::UdpSocket,
        second: i64,
    ) -> u16 {
        let mut outbox = Outbox::default();
        outbox.bytes.push(0);
        let to = agent.local_addr().unwrap();
        outbox.datagrams.push(Datagram { slot: Slot(slot), to, bytes: 0..1 });
        ports.send(&mut outbox, Instant::from_millis(1000 * second), |_, error| panic!("{error}"));
        agent.recv_from(&mut [0]).unwrap().1.port()
    }

    #[tokio::test]
    async fn a_silent_agent_gets_a_new_port_while_the_others_keep_theirs_and_ports_stay_few() {
        let (mut ports, agent) = (Ports::new(), std::net::UdpSocket::bind("127.0.0.1:0").unwrap());
        agent.set_read_timeout(Some(std::time::Duration::from_secs(10))).unwrap();
        let first: HashSet<_> =
            (0..40).map(|slot| source_port(&mut ports, slot, &agent, 0)).collect();
        assert_eq!(first.len(), 1);
        for slot in 0..20 {
            ports.change(Slot(slot));
            assert!(!first.contains(&source_port(&mut ports, slot, &agent, 10 + 10 * slot as i64)));
            assert!(first.contains(&source_port(&mut ports, 39, &agent, 0)));
            assert!(ports.open.len() <= MAX_PORTS + 1);
        }
    }
}
