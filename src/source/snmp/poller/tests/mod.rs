//! A poller and an agent, joined by a network in simulated time.

mod agents;
mod names;
mod radio;
mod requests;

use std::{
    collections::BTreeSet,
    net::SocketAddr,
    ops::Range,
    sync::{Arc, Mutex},
};

use self::radio::{PROFILE, Radio, Reply};
use super::{Outbox, Poller, Row, Slot};
use crate::{
    meter::{Failure, Field, Progress, Sample},
    source::{Access, Sink, locked, pace::Pace, snmp::wire::Message},
    testing,
    timeline::{Cause, Instant},
};

/// What one direction was given.
#[derive(Default)]
struct Log {
    samples: Mutex<Vec<Sample>>,
    failures: Mutex<Vec<(Instant, Failure)>>,
}

impl Sink for Log {
    fn sample(&self, sample: Sample) -> Progress {
        let mut samples = locked(&self.samples);
        let is_new = samples.last().is_none_or(|last| last.reading.counts != sample.reading.counts);
        samples.push(sample);
        if is_new { Progress::New } else { Progress::Still }
    }

    fn failure(&self, at: Instant, failure: Failure) {
        locked(&self.failures).push((at, failure));
    }
}

impl Log {
    fn samples(&self, seconds: Range<i64>) -> Vec<Sample> {
        let is_in = |sample: &&Sample| seconds.contains(&sample.reading.at.second().unix());
        locked(&self.samples).iter().filter(is_in).copied().collect()
    }

    /// The hop that each sample is of. It fails on one whose values are not of one second.
    fn hops(&self, seconds: Range<i64>) -> BTreeSet<u64> {
        let hop = |sample: &Sample| {
            let [elapsed, errored, total] =
                [Field::Elapsed, Field::ErroredBlocks, Field::TotalBlocks]
                    .map(|field| sample.reading.value(field).unwrap());
            assert_eq!((total, errored % elapsed), (1000 * elapsed, 0), "{sample:?} is torn");
            errored / elapsed
        };
        self.samples(seconds).iter().map(hop).collect()
    }

    fn causes(&self, seconds: Range<i64>) -> BTreeSet<&'static str> {
        let failures = locked(&self.failures);
        let within = failures.iter().filter(|(at, _)| seconds.contains(&at.second().unix()));
        within.map(|(_, failure)| failure.cause.name()).collect()
    }

    fn last_message(&self) -> String {
        locked(&self.failures).last().unwrap().1.message.clone()
    }

    /// Every one of the radio's `seconds` was read, whole and of `hop`.
    #[track_caller]
    fn assert_exact(&self, hop: u64, seconds: Range<i64>) {
        let all = self.samples(0..i64::MAX);
        let read: BTreeSet<_> =
            all.iter().filter_map(|it| it.reading.value(Field::Elapsed)).collect();
        let missed: Vec<_> =
            seconds.clone().filter(|&it| !read.contains(&(1000 + it as u64))).collect();
        assert!(missed.is_empty(), "hop {hop} missed {missed:?}: {:?}", locked(&self.failures));
        assert_eq!(self.hops(seconds), [hop].into());
    }

    /// It has only failed in `seconds`, and for this cause.
    #[track_caller]
    fn assert_down(&self, cause: Cause, seconds: Range<i64>) {
        assert_eq!(self.samples(seconds.clone()), []);
        assert_eq!(self.causes(seconds), [cause.name()].into(), "{}", self.last_message());
    }
}

struct Sent {
    millis: i64,
    to: SocketAddr,
    values: usize,
    status: i64,
}

struct Network {
    poller: Poller,
    radio: Radio,
    /// Of the directions that read rows 1, 2 and so on.
    logs: Vec<Arc<Log>>,
    millis: i64,
    port: u32,
    sent: Vec<Sent>,
    /// The datagrams on their way back, each with when it arrives.
    replies: Vec<(i64, SocketAddr, Vec<u8>)>,
    /// What a look-up gives, or `None` while the resolver is silent.
    resolver: Option<Result<Vec<SocketAddr>, String>>,
    is_looking_up: bool,
}

impl Network {
    fn new(rows: u32) -> Self {
        Self::with_keys(rows, "127.0.0.1", |_| String::new())
    }

    /// `keys` gives more keys for the direction of each row.
    fn with_keys(rows: u32, host: &str, keys: impl Fn(u32) -> String) -> Self {
        let link = |row| {
            let keys =
                format!("profile = \"shelf\"\nsnmp = {{ address = {host:?} }}\n{}", keys(row));
            testing::link(&format!("l{row}"), &[&keys])
                .replace("index = 0", &format!("index = {row}"))
        };
        let links: String = (1..=rows).map(link).collect();
        // A direction with `indexes` has a value under one of them.
        let moved = [("slot =", ".6.{index}", ".6.{slot}"), ("port =", ".7.{index}", ".7.{port}")];
        let moved = moved.iter().filter(|(key, ..)| links.contains(key));
        let profile = moved.fold(PROFILE.to_owned(), |it, (_, from, to)| it.replace(from, to));
        let config = testing::config(&(links + &profile));
        let logs: Vec<_> = (0..rows).map(|_| Arc::new(Log::default())).collect();
        let start = Instant::default();
        let rows = config.directions().zip(&logs).zip(0..).map(|(((_, direction), log), key)| {
            let source = &direction.source;
            let Access::Snmp(receiver) = &source.access else { panic!("it is read over SNMP") };
            let pace = Pace::new(&source.setup, source.timing, start);
            Row::new(key, receiver.clone(), log.clone(), pace, source.timing.timeout)
        });
        let rows: Vec<_> = rows.collect();
        let mut poller = Poller::new(rows[0].receiver.agent.clone(), Slot(5), start);
        let radio = Radio::new(rows.len() as u32);
        poller.set_rows(rows);
        let (millis, port, sent, replies, resolver, is_looking_up) = Default::default();
        Self { poller, radio, logs, millis, port, sent, replies, resolver, is_looking_up }
    }

    fn habit(mut self, habit: impl FnMut(&mut Reply) + 'static) -> Self {
        self.radio.habit = Box::new(habit);
        self
    }

    fn now(&self) -> Instant {
        Instant::from_millis(self.millis)
    }

    fn run_until(&mut self, second: i64) {
        while self.millis < 1000 * second {
            let wake = self.step().millis();
            assert!(wake > self.millis, "the poller would spin");
            self.millis = self.replies.iter().map(|reply| reply.0).fold(wake, i64::min);
        }
    }

    fn step(&mut self) -> Instant {
        let (now, mut outbox) = (self.now(), Outbox::default());
        for (_, from, datagram) in self.replies.extract_if(.., |reply| reply.0 <= now.millis()) {
            let message = Message::read(&datagram);
            if !message.as_ref().is_some_and(|message| self.poller.receive(message, from, now)) {
                self.poller.receive_stray(message.as_ref(), from);
            }
        }
        self.is_looking_up |= self.poller.begins_lookup(now);
        if let Some(outcome) = self.resolver.clone().filter(|_| self.is_looking_up) {
            self.is_looking_up = false;
            self.poller.resolved(outcome, now);
        }
        let wake = self.poller.advance(now, &mut outbox);
        self.port += u32::from(self.poller.takes_new_port());
        for datagram in outbox.datagrams {
            let reply = self.radio.answer(&outbox.bytes[datagram.bytes], self.port, self.millis);
            let (millis, to, values) = (self.millis, datagram.to, reply.bindings.len());
            self.sent.push(Sent { millis, to, values, status: reply.status });
            if !reply.is_lost {
                self.replies.push((reply.millis + self.radio.latency / 2, to, reply.encode()));
            }
        }
        wake
    }

    fn sent(&self, seconds: Range<i64>) -> impl Iterator<Item = &Sent> {
        self.sent.iter().filter(move |sent| seconds.contains(&(sent.millis / 1000)))
    }

    /// The most requests that the agent has had waiting or in hand at once.
    fn longest_queue(&self) -> usize {
        let finishes = &self.radio.finishes;
        let queue = |(nth, sent): (usize, &Sent)| {
            finishes[..=nth].iter().rev().take_while(|&&finish| finish > sent.millis).count()
        };
        self.sent.iter().enumerate().map(queue).max().unwrap()
    }

    #[track_caller]
    fn assert_exact(&self, seconds: Range<i64>) {
        self.logs.iter().zip(1..).for_each(|(log, hop)| log.assert_exact(hop, seconds.clone()));
    }
}
