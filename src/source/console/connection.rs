//! An open console: hearing it, sending to it, and keeping quiet while it boots.

use std::{fmt::Display, sync::Arc};

use regex::Regex;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    time::{self, sleep_until, timeout_at},
};

use super::{Port, Screen, Subscriber, fail_all, line::Stream, receiver::Boot};
use crate::{
    meter::Failure,
    timeline::{Instant, Millis},
};

/// A connection has a steady clock of its own, which starts here.
pub const OPENED: Instant = Instant::from_millis(0);
/// The least time between two reads, which bounds what a flooding console costs.
pub const READ_SPACING: Millis = Millis(10);
/// A pause this long ends a burst of text.
pub const PAUSE: Millis = Millis(100);
/// A line that is dead for this long is opened again: a terminal server may have gone unseen.
const DEAD_LINE: Millis = Millis::seconds(30);
const SEND_TIMEOUT: Millis = Millis::seconds(3);
/// A boot loader that counts down prints once a second.
const BOOT_WATCH: Millis = Millis(1200);
/// A terminal server that turns a caller away says why within this time, and these bytes.
const GREETING_TIME: Millis = Millis::seconds(10);
const GREETING_BYTES: usize = 1024;

/// Nothing may be sent while the equipment boots. This outlasts a connection, which a boot may end.
#[derive(Default)]
pub struct Hold {
    until: Option<time::Instant>,
    ends: Option<Arc<Regex>>,
}

pub struct Connection<'a> {
    pub port: &'a Port,
    pub screen: Screen,
    stream: Box<dyn Stream>,
    /// When the connection's clock showed [`OPENED`].
    opened: time::Instant,
    last_heard: Instant,
    /// What came first. `None` once a login is answered, since a part of it could be echoed.
    pub greeting: Option<Vec<u8>>,
    boots: Vec<Boot>,
    hold: &'a mut Hold,
    /// The last failure was the beginning of a boot.
    boot_began: bool,
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        self.stream.abandon();
    }
}

impl<'a> Connection<'a> {
    pub fn new(port: &'a Port, stream: Box<dyn Stream>, hold: &'a mut Hold) -> Self {
        Self {
            port,
            screen: Screen::new(port.line.wire()),
            stream,
            opened: time::Instant::now(),
            last_heard: OPENED,
            greeting: Some(Vec::new()),
            boots: Vec::new(),
            hold,
            boot_began: false,
        }
    }

    /// Takes from the directions' profiles what concerns the whole line.
    pub fn look_out_for(&mut self, subscribers: &[Subscriber]) {
        let receivers = subscribers.iter().map(|subscriber| &subscriber.receiver);
        self.screen.letters = receivers.clone().map(|receiver| &*receiver.letters).collect();
        self.boots = receivers.filter_map(|receiver| receiver.boot.clone()).collect();
    }

    pub fn now(&self) -> Instant {
        OPENED + Millis(self.opened.elapsed().as_millis() as i64)
    }

    fn instant(&self, at: Instant) -> time::Instant {
        self.opened + (at - OPENED).as_std()
    }

    fn lost(&self, cause: impl Display) -> Failure {
        let mut greeting = Screen::new(self.port.line.wire());
        let fresh = self.greeting.as_deref().filter(|_| self.now() < OPENED + GREETING_TIME);
        greeting.push(fresh.unwrap_or_default());
        let said = match greeting.text().lines().rfind(|line| !line.trim().is_empty()) {
            Some(words) => format!(", after it said {}", self.port.shown(words)),
            None => String::new(),
        };
        Failure::unreachable(format!("lost {}: {cause}{said}", self.port.line))
    }

    /// Waits for more text until `deadline`, and says whether some came.
    pub async fn hear(&mut self, deadline: Instant) -> Result<bool, Failure> {
        if self.now() >= deadline {
            return Ok(false);
        }
        sleep_until(self.instant(self.last_heard + READ_SPACING)).await;
        let mut buffer = [0; 4096];
        let bytes = match timeout_at(self.instant(deadline), self.stream.read(&mut buffer)).await {
            Err(_) => return Ok(false),
            Ok(Ok(0)) => return Err(self.lost("the other end closed it")),
            Ok(Ok(length)) => &buffer[..length],
            Ok(Err(error)) => return Err(self.lost(error)),
        };
        self.screen.push(bytes);
        self.greeting.take_if(|greeting| greeting.len() + bytes.len() > GREETING_BYTES);
        self.greeting.iter_mut().for_each(|greeting| greeting.extend(bytes));
        self.last_heard = self.now();
        self.check_not_booting().map(|()| true)
    }

    /// Sends one of the profile's lines.
    pub async fn send(&mut self, line: &str) -> Result<(), Failure> {
        let deadline = self.instant(self.now() + SEND_TIMEOUT);
        match timeout_at(deadline, self.stream.write_all(line.as_bytes())).await {
            Ok(Ok(())) => Ok(()),
            Ok(Err(error)) => {
                // Its reason for closing may still wait to be read.
                self.hear(self.now() + PAUSE).await?;
                Err(self.lost(error))
            }
            Err(_) => Err(self.lost("it takes no input; check `flow_control`")),
        }
    }

    pub fn check_alive(&self) -> Result<(), Failure> {
        match self.now() - self.last_heard > DEAD_LINE {
            true => Err(Failure::unreachable(format!(
                "{} is silent; check the cable, `baud` and `framing`",
                self.port.line
            ))),
            false => Ok(()),
        }
    }

    fn booting(&self) -> Failure {
        let line = &self.port.line;
        Failure::unreachable(format!(
            "the equipment on {line} is booting, so nothing is sent to it"
        ))
    }

    /// A boot fails whatever the dialogue was doing, so that it sends no more.
    fn check_not_booting(&mut self) -> Result<(), Failure> {
        let begun = |boot: &&Boot| self.screen.take_through(&boot.begins).is_some();
        let Some(boot) = self.boots.iter().find(begun) else { return Ok(()) };
        while self.screen.take_through(&boot.begins).is_some() {}
        let until = Some(time::Instant::now() + boot.longest.as_std());
        *self.hold = Hold { until, ends: boot.ends.clone() };
        self.boot_began = true;
        Err(self.booting())
    }

    /// Whether the last failure was only a boot, which leaves the line as good as it was.
    pub fn take_boot(&mut self) -> bool {
        std::mem::take(&mut self.boot_began)
    }

    /// Returns once it is safe to send.
    pub async fn sit_out_boot(&mut self, subscribers: &[Subscriber]) -> Result<(), Failure> {
        while !self.boots.is_empty() && self.hear(OPENED + BOOT_WATCH).await? {}
        let mut report_at = self.now();
        while self.hold.until.is_some_and(|until| time::Instant::now() < until)
            && !self.hold.ends.as_ref().is_some_and(|ends| ends.is_match(self.screen.text()))
        {
            if self.now() >= report_at {
                fail_all(subscribers, &self.booting());
                report_at = self.now() + Millis::seconds(1);
            }
            self.hear(report_at).await?;
        }
        *self.hold = Hold::default();
        Ok(())
    }
}
