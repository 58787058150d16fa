//! The dialogue on an open console: logging in, then listening or asking in turns.

use std::convert::Infallible;

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    sync::watch,
    time::{self, sleep_until, timeout_at},
};

use super::{Port, Receiver, Screen, Subscriber, line::Stream};
use crate::{
    meter::{Failure, Progress, Sample},
    profile::fill,
    source::{pace::Pace, steady_now},
    timeline::{Instant, Millis},
};

/// A session has a steady clock of its own, which starts here.
const OPENED: Instant = Instant::from_millis(0);
/// The least time between two reads, which bounds what a flooding console costs.
const READ_SPACING: Millis = Millis(10);
/// A line that is dead for this long is opened again: a terminal server may have gone unseen.
const DEAD_LINE: Millis = Millis::seconds(30);
/// How long a modem that prints by itself may be quiet before that counts as a failure.
const QUIET_MODEM: Millis = Millis::seconds(5);
/// What comes this soon after opening may be the rest of a line, or a terminal server's backlog.
const STALE_TEXT: Millis = Millis(400);
/// A pause this long ends a burst of text.
const PAUSE: Millis = Millis(100);
/// How long a login step waits for its prompt, at least.
const PROMPT_WAIT: Millis = Millis::seconds(3);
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
    port: &'a Port,
    stream: Box<dyn Stream>,
    screen: Screen,
    /// When the session's clock showed [`OPENED`].
    opened: time::Instant,
    last_heard: Instant,
    late_reply_until: Instant,
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.stream.abandon();
    }
}

impl<'a> Session<'a> {
    pub fn new(port: &'a Port, stream: Box<dyn Stream>) -> Self {
        let (screen, opened) = (Screen::default(), time::Instant::now());
        Self { port, stream, screen, opened, last_heard: OPENED, late_reply_until: OPENED }
    }

    /// Runs until the line fails.
    pub async fn run(
        mut self,
        subscribers: &mut watch::Receiver<Vec<Subscriber>>,
    ) -> Result<Infallible, Failure> {
        let mut first = true;
        loop {
            let current = subscribers.borrow_and_update().clone();
            let changed = || subscribers.has_changed().unwrap_or(false);
            let Some(subscriber) = current.first() else { return std::future::pending().await };
            if std::mem::take(&mut first) {
                self.log_in(subscriber, 0).await?;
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

    fn now(&self) -> Instant {
        OPENED + Millis(self.opened.elapsed().as_millis() as i64)
    }

    fn instant(&self, at: Instant) -> time::Instant {
        self.opened + (at - OPENED).as_std()
    }

    fn lost(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::unreachable(format!("lost {}: {cause}", self.port.line))
    }

    /// Waits for more text until `deadline`, and says whether some came.
    async fn hear(&mut self, deadline: Instant) -> Result<bool, Failure> {
        if self.now() >= deadline {
            return Ok(false);
        }
        sleep_until(self.instant(self.last_heard + READ_SPACING)).await;
        let mut bytes = [0; 4096];
        match timeout_at(self.instant(deadline), self.stream.read(&mut bytes)).await {
            Err(_) => return Ok(false),
            Ok(Ok(0)) => return Err(self.lost("the other end closed it")),
            Ok(Ok(length)) => self.screen.push(&bytes[..length]),
            Ok(Err(error)) => return Err(self.lost(error)),
        }
        self.last_heard = self.now();
        Ok(true)
    }

    /// Sends one of the profile's lines.
    async fn send(&mut self, line: &str) -> Result<(), Failure> {
        let deadline = self.instant(self.now() + PROMPT_WAIT);
        let sent = timeout_at(deadline, self.stream.write_all(line.as_bytes())).await;
        sent.map_err(|_| self.lost("it takes no input; check `flow_control`"))?
            .map_err(|error| self.lost(error))
    }

    fn check_alive(&self) -> Result<(), Failure> {
        match self.now() - self.last_heard > DEAD_LINE {
            true => Err(Failure::unreachable(format!(
                "{} is silent; check the cable, `baud` and `framing`",
                self.port.line
            ))),
            false => Ok(()),
        }
    }

    /// Runs the login steps from `from` on. A step whose prompt does not come is left out: the
    /// console may be logged in already.
    async fn log_in(&mut self, subscriber: &Subscriber, from: usize) -> Result<(), Failure> {
        let (receiver, wait) =
            (&subscriber.receiver, subscriber.source.timing.timeout.max(PROMPT_WAIT));
        let (mut next, mut answered, mut sent) = (from, false, false);
        let mut deadline = self.now() + wait;
        while next < receiver.login.len() {
            let shows = |nth: &usize| match &receiver.login[*nth].expect {
                Some(expect) => expect.is_match(self.screen.text()),
                None => *nth == next,
            };
            let Some(step) = (next..receiver.login.len()).find(shows) else {
                if answered {
                    self.check_not_refused(receiver)?;
                }
                if self.hear(deadline).await? { continue } else { break }
            };
            let line = fill(&receiver.login[step].send, |name| match name {
                "user" => self.port.user.clone(),
                _ => self.port.password.as_ref().map(|password| password.expose().into()),
            });
            let line = line.map_err(|key| {
                Failure::refused(format!("the console asks for a login; give `{key}`"))
            })?;
            self.screen.clear();
            self.send(&line).await?;
            answered |= receiver.login[step].expect.is_some();
            (next, sent, deadline) = (step + 1, true, self.now() + wait);
        }
        // The answer to the last step must not pass for the first reply.
        while sent && receiver.request.is_some() && self.hear(deadline).await? {
            if answered {
                self.check_not_refused(receiver)?;
            }
            if receiver.reply_end.is_match(self.screen.text()) {
                deadline = deadline.min(self.now() + PAUSE);
            }
        }
        Ok(())
    }

    fn check_not_refused(&self, receiver: &Receiver) -> Result<(), Failure> {
        match receiver.logged_out(self.screen.text()) {
            true => {
                Err(Failure::refused("the console refused the login; check `user` and `password`"))
            }
            false => Ok(()),
        }
    }

    /// Logs in if the console asks for it, and says whether it did.
    async fn log_in_again(&mut self, subscriber: &Subscriber) -> Result<bool, Failure> {
        let asked = subscriber.receiver.logged_out(self.screen.text());
        if asked {
            let first_prompt =
                subscriber.receiver.login.iter().position(|step| step.expect.is_some());
            self.log_in(subscriber, first_prompt.unwrap_or(0)).await?;
        }
        Ok(asked)
    }

    /// Nobody knows when it was printed, so it must not pass for the next seconds.
    async fn drop_stale_text(&mut self, receiver: &Receiver) -> Result<(), Failure> {
        let (mut quiet_at, deadline) = (OPENED + STALE_TEXT, self.now() + QUIET_MODEM);
        while receiver.request.is_none() && self.hear(quiet_at.min(deadline)).await? {
            while self.screen.take_through(&receiver.reply_end).is_some() {}
            let mid_line = !self.screen.text().is_empty();
            quiet_at = if mid_line { deadline } else { self.now() + PAUSE };
        }
        Ok(())
    }

    /// Takes what a modem prints by itself.
    async fn listen(&mut self, subscribers: &[Subscriber]) -> Result<(), Failure> {
        let (receiver, began) = (&subscribers[0].receiver, self.now());
        let (mut heard_counts, mut other_text) = (false, None);
        while !heard_counts {
            self.log_in_again(&subscribers[0]).await?;
            while let Some(text) = self.screen.take_through(&receiver.reply_end) {
                let whole = !std::mem::take(&mut self.screen.overflowed);
                for subscriber in subscribers.iter().filter(|_| whole) {
                    let outcome = subscriber.receiver.read(&text);
                    heard_counts |=
                        outcome.map(|outcome| deliver(subscriber, steady_now(), outcome)).is_some();
                }
                other_text = Some(text);
            }
            if !heard_counts && !self.hear(began + QUIET_MODEM).await? {
                let failure = self.no_reply(receiver, other_text.as_deref());
                subscribers
                    .iter()
                    .for_each(|subscriber| subscriber.sink.failure(steady_now(), failure.clone()));
                return self.check_alive();
            }
        }
        Ok(())
    }

    fn no_reply(&self, receiver: &Receiver, other_text: Option<&str>) -> Failure {
        let line = &self.port.line;
        match other_text.filter(|text| !text.trim().is_empty()) {
            _ if self.screen.overflowed => Failure::unusable(format!(
                "{line} sent over {} KiB without an end",
                Screen::MAX_BYTES / 1024
            )),
            Some(text) => Failure::unusable(format!(
                "{line} sent none of the profile's counts, but {}; check `profile` and `index`",
                receiver.shown(text)
            )),
            None if self.screen.text().trim().is_empty() => {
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
                        self.now() + PAUSE,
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
        let due = pace.next().at.max(self.now() + READ_SPACING);
        while self.hear(due).await? {}
        self.log_in_again(&subscribers[0]).await?;

        let (sent, at) = (self.now(), steady_now());
        let reply = self.ask(subscribers).await?;
        let answered = reply.is_ok();
        let outcomes = reply.unwrap_or_else(|failure| vec![Err(failure); subscribers.len()]);
        let progress: Vec<_> = subscribers
            .iter()
            .zip(outcomes)
            .map(|(subscriber, outcome)| deliver(subscriber, at, outcome))
            .collect();
        if !answered && !self.log_in_again(&subscribers[0]).await? {
            self.check_alive()?;
            self.wait_out(&subscribers[0]).await?;
            pace.rest(if shared { self.now() + SILENT_DROP_REST } else { OPENED });
        }
        pace.done(sent, self.now(), progress.into_iter().flatten().next());
        Ok(())
    }

    /// Sends a request. The outer failure is the line's, the inner one only this request's.
    async fn ask(
        &mut self,
        subscribers: &[Subscriber],
    ) -> Result<Result<Outcomes, Failure>, Failure> {
        let receiver = &subscribers[0].receiver;
        let request = receiver.request.as_deref().unwrap_or_default();
        self.screen.clear();
        self.send(request).await?;
        let sent = self.now();
        let deadline = sent + subscribers[0].source.timing.timeout;
        let (mut echoed, mut other_text) = (false, None);
        while self.hear(deadline).await?
            && !self.screen.overflowed
            && !receiver.logged_out(self.screen.text())
        {
            echoed = echoed || self.screen.drop_echo(request);
            if let Some(pager) = &receiver.pager
                && pager.expect.as_ref().is_some_and(|expect| self.screen.remove(expect))
            {
                self.send(&pager.send).await?;
            }
            while let Some(text) = self.screen.take_through(&receiver.reply_end) {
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
        let deadline = self.now() + subscriber.source.timing.timeout;
        while self.hear(deadline).await? {
            while let Some(text) = self.screen.take_through(&subscriber.receiver.reply_end) {
                if subscriber.receiver.read(&text).is_some() {
                    return Ok(());
                }
            }
        }
        self.late_reply_until = self.now() + LATE_REPLY;
        Ok(())
    }

    /// While an old reply may still come, whether another follows the one that was just taken.
    async fn second_reply(
        &mut self,
        subscribers: &[Subscriber],
        sent: Instant,
    ) -> Result<bool, Failure> {
        let deadline = self.now() + (self.now() - sent).max(PAUSE * 2);
        while self.hear(deadline).await? {}
        Ok(subscribers
            .iter()
            .any(|subscriber| subscriber.receiver.read(self.screen.text()).is_some()))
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
