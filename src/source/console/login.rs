//! Logging in to a console.
//!
//! Text comes in pieces, and one may end in the middle of `Last login: Mon …`. So text is a prompt
//! only if the console stops at it.

use super::{
    Receiver, Subscriber,
    connection::{Connection, PAUSE},
};
use crate::{meter::Failure, profile::fill, timeline::Millis};

/// How long a login step waits for its prompt, at least.
const PROMPT_WAIT: Millis = Millis::seconds(3);
/// How long the first prompt must stand before it means a refusal, or the end of a session.
const LOGGED_OUT: Millis = Millis::seconds(1);

impl Connection<'_> {
    /// Whether the screen `shows` something, and still does after `time`.
    async fn stays(&mut self, time: Millis, shows: impl Fn(&str) -> bool) -> Result<bool, Failure> {
        let deadline = self.now() + time;
        while shows(self.screen.text()) {
            if !self.hear(deadline).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub async fn asks_for_login(&mut self, receiver: &Receiver) -> Result<bool, Failure> {
        self.stays(LOGGED_OUT, |text| receiver.logged_out(text)).await
    }

    async fn check_not_refused(&mut self, receiver: &Receiver) -> Result<(), Failure> {
        match self.asks_for_login(receiver).await? {
            true => {
                Err(Failure::refused("the console refused the login; check `user` and `password`"))
            }
            false => Ok(()),
        }
    }

    /// Runs the login steps from `from` on. A step whose prompt does not come is left out: the
    /// console may be logged in already.
    pub async fn log_in(&mut self, subscriber: &Subscriber, from: usize) -> Result<(), Failure> {
        let (receiver, wait) =
            (&subscriber.receiver, subscriber.source.timing.timeout.max(PROMPT_WAIT));
        let (mut next, mut answered, mut sent) = (from, false, false);
        let mut deadline = self.now() + wait;
        while next < receiver.login.len() {
            let is_due = |nth: usize, text: &str| match &receiver.login[nth].expect {
                Some(expect) => receiver.shows(expect, text),
                None => nth == next,
            };
            let due = |text: &str| (next..receiver.login.len()).find(|&nth| is_due(nth, text));
            if answered && due(self.screen.text()).is_none() {
                self.check_not_refused(receiver).await?;
            }
            let Some(nth) = due(self.screen.text()) else {
                if self.hear(deadline).await? { continue } else { break }
            };
            let step = &receiver.login[nth];
            if step.expect.is_some() {
                if !self.stays(PAUSE, |text| is_due(nth, text)).await? {
                    if self.now() < deadline { continue } else { break }
                }
                (answered, self.greeting) = (true, None);
            }
            self.screen.clear();
            self.send_step(&step.send).await?;
            (next, sent, deadline) = (nth + 1, true, self.now() + wait);
        }
        // The answer to the last step must not pass for the first reply.
        while sent && receiver.request.is_some() && self.hear(deadline).await? {
            if answered {
                self.check_not_refused(receiver).await?;
            }
            if receiver.shows(&receiver.reply_end, self.screen.text()) {
                deadline = deadline.min(self.now() + PAUSE);
            }
        }
        Ok(())
    }

    async fn send_step(&mut self, line: &str) -> Result<(), Failure> {
        let line = fill(line, |name| match name {
            "user" => self.port.user.clone(),
            _ => self.port.password.as_ref().map(|password| password.expose().into()),
        });
        let line = line.map_err(|key| {
            Failure::refused(format!("the console asks for a login; give `{key}`"))
        })?;
        self.send(&line).await
    }

    /// Logs in if the console asks for it, and says whether it did.
    pub async fn log_in_again(&mut self, subscriber: &Subscriber) -> Result<bool, Failure> {
        let asked = self.asks_for_login(&subscriber.receiver).await?;
        if asked {
            let first_prompt =
                subscriber.receiver.login.iter().position(|step| step.expect.is_some());
            self.log_in(subscriber, first_prompt.unwrap_or(0)).await?;
        }
        Ok(asked)
    }
}
