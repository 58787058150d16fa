//! The dialogue on an open console: listening, or asking in turns.

use std::convert::Infallible;

use tokio::sync::watch;

use super::{
    Receiver, Screen, Subscriber,
    connection::{Connection, OPENED, PAUSE, READ_SPACING},
    fail_all,
};
use crate::{
    meter::{Failure, Progress, Sample},
    source::{pace::Pace, steady_now},
    timeline::{Instant, Millis},
};

/// How long a modem that prints by itself may be quiet before that counts as a failure.
const QUIET_MODEM: Millis = Millis::seconds(5);
/// What comes this soon after opening may be the rest of a line, or a terminal server's backlog.
const STALE_TEXT: Millis = Millis(400);
/// How long after a time-out the missing reply is still watched for.
const LATE_REPLY: Millis = Millis::seconds(30);
/// How long a drop that did not answer leaves a shared line to the others.
const SILENT_DROP_REST: Millis = Millis::seconds(15);

/// The directions that one request serves.
struct Turn {
    subscribers: Vec<Subscriber>,
    pace: Pace,
}

type Outcomes = Vec<Result<Sample, Failure>>;

pub struct Session<'a> {
    console: Connection<'a>,
    late_reply_until: Instant,
}

impl<'a> Session<'a> {
    pub fn new(console: Connection<'a>) -> Self {
        Self { console, late_reply_until: OPENED }
    }

    /// Runs until the line fails.
    pub async fn run(
        mut self,
        subscribers: &mut watch::Receiver<Vec<Subscriber>>,
    ) -> Result<Infallible, Failure> {
        loop {
            let Err(failure) = self.converse(subscribers).await;
            if !self.console.take_boot() {
                return Err(failure);
            }
        }
    }

    /// Logs in and reads, until the line fails or the equipment boots.
    async fn converse(
        &mut self,
        subscribers: &mut watch::Receiver<Vec<Subscriber>>,
    ) -> Result<Infallible, Failure> {
        let mut first = true;
        loop {
            let current = subscribers.borrow_and_update().clone();
            let changed = || subscribers.has_changed().unwrap_or(false);
            let Some(subscriber) = current.first() else { return std::future::pending().await };
            self.console.look_out_for(&current);
            if std::mem::take(&mut first) {
                self.console.sit_out_boot(&current).await?;
                self.console.log_in(subscriber, 0).await?;
                self.drop_stale_text(&subscriber.receiver).await?;
            }
            if subscriber.receiver.request.is_none() {
                while !changed() {
                    self.listen(&current).await?;
                }
            } else {
                let mut turns = self.turns(current);
                while !changed() {
                    self.take_turn(&mut turns).await?;
                }
            }
        }
    }

    /// Nobody knows when it was printed, so it must not pass for the next seconds.
    async fn drop_stale_text(&mut self, receiver: &Receiver) -> Result<(), Failure> {
        let (mut quiet_at, deadline) = (OPENED + STALE_TEXT, self.console.now() + QUIET_MODEM);
        let drop_lines = |screen: &mut Screen| while receiver.take_reply(screen).is_some() {};
        drop_lines(&mut self.console.screen);
        while receiver.request.is_none() && self.console.hear(quiet_at.min(deadline)).await? {
            drop_lines(&mut self.console.screen);
            let mid_line = !self.console.screen.text().is_empty();
            quiet_at = if mid_line { deadline } else { self.console.now() + PAUSE };
        }
        Ok(())
    }

    /// Takes what a modem prints by itself.
    async fn listen(&mut self, subscribers: &[Subscriber]) -> Result<(), Failure> {
        let (receiver, began) = (&subscribers[0].receiver, self.console.now());
        let (mut heard_counts, mut other_text) = (false, None);
        while !heard_counts {
            self.console.log_in_again(&subscribers[0]).await?;
            while let Some(text) = receiver.take_reply(&mut self.console.screen) {
                let whole = !std::mem::take(&mut self.console.screen.overflowed);
                for subscriber in subscribers.iter().filter(|_| whole) {
                    let outcome = subscriber.receiver.read(&text);
                    heard_counts |=
                        outcome.map(|outcome| deliver(subscriber, steady_now(), outcome)).is_some();
                }
                other_text = Some(text);
            }
            if !heard_counts && !self.console.hear(began + QUIET_MODEM).await? {
                fail_all(subscribers, &self.no_reply(receiver, other_text.as_deref()));
                return self.console.check_alive();
            }
        }
        Ok(())
    }

    fn no_reply(&self, receiver: &Receiver, other_text: Option<&str>) -> Failure {
        let line = &self.console.port.line;
        match other_text.filter(|text| !text.trim().is_empty()) {
            _ if self.console.screen.overflowed => Failure::unusable(format!(
                "{line} sent over {} KiB without an end",
                Screen::MAX_BYTES / 1024
            )),
            Some(text) => Failure::unusable(format!(
                "{line} sent none of the profile's counts, but {}; check `profile` and `index`",
                receiver.port.shown(text)
            )),
            None if self.console.screen.text().trim().is_empty() => {
                Failure::unreachable(format!("no reply on {line}"))
            }
            None => Failure::unusable(format!(
                "the reply on {line} did not end in time; check `baud`, `reply_end` and `timeout_seconds`"
            )),
        }
    }

    fn turns(&self, subscribers: Vec<Subscriber>) -> Vec<Turn> {
        let mut turns: Vec<Turn> = Vec::new();
        for subscriber in subscribers {
            match turns
                .iter_mut()
                .find(|turn| turn.subscribers[0].receiver.request == subscriber.receiver.request)
            {
                Some(turn) => turn.subscribers.push(subscriber),
                None => {
                    let pace = Pace::new(
                        &subscriber.source.setup,
                        subscriber.source.timing,
                        self.console.now() + PAUSE,
                    );
                    turns.push(Turn { subscribers: vec![subscriber], pace });
                }
            }
        }
        turns
    }

    async fn take_turn(&mut self, turns: &mut [Turn]) -> Result<(), Failure> {
        let shared = turns.len() > 1;
        let Some(Turn { subscribers, pace }) =
            turns.iter_mut().min_by_key(|turn| turn.pace.next().at)
        else {
            return Ok(());
        };
        let due = pace.next().at.max(self.console.now() + READ_SPACING);
        while self.console.hear(due).await? {}
        self.console.log_in_again(&subscribers[0]).await?;

        let (sent, at) = (self.console.now(), steady_now());
        let reply = self.ask(subscribers).await?;
        let answered = reply.is_ok();
        let outcomes = reply.unwrap_or_else(|failure| vec![Err(failure); subscribers.len()]);
        let progress: Vec<_> = subscribers
            .iter()
            .zip(outcomes)
            .map(|(subscriber, outcome)| deliver(subscriber, at, outcome))
            .collect();
        if !answered && !self.console.log_in_again(&subscribers[0]).await? {
            self.console.check_alive()?;
            self.wait_out(&subscribers[0]).await?;
            pace.rest(if shared { self.console.now() + SILENT_DROP_REST } else { OPENED });
        }
        pace.done(sent, self.console.now(), progress.into_iter().flatten().next());
        Ok(())
    }

    /// Sends a request. The outer failure is the line's, the inner one only this request's.
    async fn ask(
        &mut self,
        subscribers: &[Subscriber],
    ) -> Result<Result<Outcomes, Failure>, Failure> {
        let receiver = &subscribers[0].receiver;
        let request = receiver.request.as_deref().unwrap_or_default();
        self.console.screen.clear();
        self.console.send(request).await?;
        let sent = self.console.now();
        let deadline = sent + subscribers[0].source.timing.timeout;
        let (mut echoed, mut other_text) = (false, None);
        while self.console.hear(deadline).await?
            && !self.console.screen.overflowed
            && !self.console.asks_for_login(receiver).await?
        {
            echoed = echoed || self.console.screen.drop_echo(request);
            if let Some(pager) = &receiver.pager
                && pager.expect.as_ref().is_some_and(|expect| self.console.screen.remove(expect))
            {
                self.console.send(&pager.send).await?;
            }
            while let Some(text) = receiver.take_reply(&mut self.console.screen) {
                let outcomes: Vec<_> =
                    subscribers.iter().map(|subscriber| subscriber.receiver.read(&text)).collect();
                if outcomes.iter().all(Option::is_none) {
                    other_text = Some(text).filter(|text| !text.trim().is_empty()).or(other_text);
                    continue;
                }
                if sent < self.late_reply_until && self.second_reply(subscribers, sent).await? {
                    // This drop did answer, so it must not be rested as a silent one.
                    let failure = Failure::unusable("a late reply could not be told from this one");
                    return Ok(Ok(vec![Err(failure); subscribers.len()]));
                }
                let absent = || Err(self.no_reply(receiver, Some(&text)));
                return Ok(Ok(outcomes
                    .into_iter()
                    .map(|outcome| outcome.unwrap_or_else(absent))
                    .collect()));
            }
        }
        Ok(Err(self.no_reply(receiver, other_text.as_deref())))
    }

    /// Gives a reply that has timed out as long again, so that it is over before the next request.
    async fn wait_out(&mut self, subscriber: &Subscriber) -> Result<(), Failure> {
        let deadline = self.console.now() + subscriber.source.timing.timeout;
        while self.console.hear(deadline).await? {
            while let Some(text) = subscriber.receiver.take_reply(&mut self.console.screen) {
                if subscriber.receiver.read(&text).is_some() {
                    return Ok(());
                }
            }
        }
        self.late_reply_until = self.console.now() + LATE_REPLY;
        Ok(())
    }

    /// While an old reply may still come, whether another follows the one that was just taken.
    async fn second_reply(
        &mut self,
        subscribers: &[Subscriber],
        sent: Instant,
    ) -> Result<bool, Failure> {
        let deadline = self.console.now() + (self.console.now() - sent).max(PAUSE * 2);
        while self.console.hear(deadline).await? {}
        Ok(subscribers
            .iter()
            .any(|subscriber| subscriber.receiver.read(self.console.screen.text()).is_some()))
    }
}

fn deliver(
    subscriber: &Subscriber,
    at: Instant,
    outcome: Result<Sample, Failure>,
) -> Option<Progress> {
    match outcome {
        Ok(mut sample) => {
            sample.reading.at = at;
            Some(subscriber.sink.sample(sample))
        }
        Err(failure) => {
            subscriber.sink.failure(at, failure);
            None
        }
    }
}
