//! When to poll.
//!
//! A poll that covers two of the radio's seconds leaves doubt, and so may a second without an
//! answer. So a poll that is lost is repeated within the second, wherever asking clears nothing.
//! Where a radio shows its blocks and counts its seconds, polls also follow its tick: they creep
//! earlier until one comes too soon. Time comes in as an argument.

use super::Timing;
use crate::{
    meter::{Counter, Progress, Setup},
    timeline::{Instant, Millis},
};

/// Polls are released together on this grid, since waking up costs more than polling does.
const BATCH: Millis = Millis(100);
const ASK_AGAIN: Millis = Millis(250);
const ROUND: Millis = Millis::seconds(1);
const TRIES: i64 = 4;
const CREEP: Millis = Millis(1);
const STEP_BACK: Millis = Millis(50);
/// After this many rounds with nothing new, a source gets one try a second.
const PATIENT_ROUNDS: u32 = 10;

/// The next poll.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Poll {
    pub at: Instant,
    /// How long to wait for its reply.
    pub patience: Millis,
}

/// Which polls are repeated within the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Repeats {
    /// Asking clears the counters, or polls are far apart anyway.
    None,
    Lost,
    /// Also those that find the block total unmoved. Polls then keep to the place that had news.
    TooSoon,
    /// The same, and polls stay just after the radio's tick.
    FollowingTheTick,
}

#[derive(Clone, Debug)]
pub struct Pace {
    timing: Timing,
    repeats: Repeats,
    /// When this round's first try is due.
    round: Instant,
    tries: i64,
    /// A try of this round was answered with nothing new.
    too_soon: bool,
    /// The rounds since the last that brought something new.
    idle_rounds: u32,
    /// The tick's place in the second is not known yet.
    seeking: bool,
    slowest_reply: Millis,
}

impl Pace {
    pub fn new(setup: &Setup, timing: Timing, first: Instant) -> Self {
        Self {
            timing,
            repeats: match setup.has_blocks() {
                _ if setup.has_any(Counter::PerReading) || timing.poll_interval > ROUND => {
                    Repeats::None
                }
                true if setup.has_elapsed() => Repeats::FollowingTheTick,
                true if setup.has_total() => Repeats::TooSoon,
                _ => Repeats::Lost,
            },
            round: first,
            tries: 0,
            too_soon: false,
            idle_rounds: PATIENT_ROUNDS,
            seeking: false,
            slowest_reply: Millis::ZERO,
        }
    }

    fn asks_again(&self) -> bool {
        self.repeats != Repeats::None && self.idle_rounds < PATIENT_ROUNDS
    }

    pub fn next(&self) -> Poll {
        let patience = match self.asks_again() {
            true => (self.slowest_reply * 2).max(ASK_AGAIN).min(self.timing.timeout),
            false => self.timing.timeout,
        };
        let due = self.round + ASK_AGAIN * self.tries;
        Poll {
            at: Instant::from_millis(((due + BATCH).millis() - 1).div_euclid(BATCH.0) * BATCH.0),
            patience,
        }
    }

    /// Takes the outcome, known at `now`, of the poll that was sent at `sent`.
    pub fn done(&mut self, sent: Instant, now: Instant, reply: Option<Progress>) {
        if reply.is_some() {
            self.slowest_reply = (now - sent).max(self.slowest_reply * 15 / 16);
        }
        let answered = reply.is_some() && self.repeats == Repeats::Lost;
        let new = reply == Some(Progress::New) || answered;
        self.too_soon |= reply == Some(Progress::Still);
        if !new && self.asks_again() && self.tries + 1 < TRIES && now - self.round < ROUND {
            self.tries += 1;
            return;
        }
        self.round = match new {
            false => self.round + ROUND,
            true if self.repeats == Repeats::TooSoon && self.too_soon => sent + ROUND,
            true if self.repeats != Repeats::FollowingTheTick => {
                self.round + self.timing.poll_interval
            }
            true if !self.asks_again() => sent + ASK_AGAIN,
            true if self.seeking => sent + ROUND,
            true => {
                self.round + ROUND - CREEP + if self.too_soon { STEP_BACK } else { Millis::ZERO }
            }
        };
        if self.round < now - ASK_AGAIN {
            let behind = now - ASK_AGAIN - self.round;
            self.round += ROUND * ((behind.0 + ROUND.0 - 1) / ROUND.0);
        }
        self.seeking = if new { !self.asks_again() } else { self.seeking };
        self.idle_rounds = match reply {
            Some(_) if new => 0,
            // Perhaps replies have become slow, so the next tries wait in full.
            None if !self.too_soon => PATIENT_ROUNDS,
            _ => self.idle_rounds.saturating_add(1),
        };
        (self.tries, self.too_soon) = (0, false);
    }

    /// Makes no poll before `until`.
    pub fn rest(&mut self, until: Instant) {
        self.round = self.round.max(until);
    }
}

#[cfg(test)]
mod tests {
    use super::{Progress::*, *};
    use crate::meter::Field;

    /// The times of the polls that get these replies at once, and of the one after.
    fn polls(counter: Counter, replies: &[Option<Progress>]) -> Vec<i64> {
        let mut setup = Setup { blocks_per_second: Some(1000), ..Setup::default() };
        setup.counters[Field::Elapsed] = Some(Counter::Cumulative);
        setup.counters[Field::ErroredBlocks] = Some(counter);
        let mut pace =
            Pace::new(&setup, Timing { poll_interval: ROUND, timeout: ROUND }, Instant::default());
        let mut times = vec![pace.next().at.millis()];
        for &reply in replies {
            let Poll { at, patience } = pace.next();
            pace.done(at, if reply.is_some() { at } else { at + patience }, reply);
            times.push(pace.next().at.millis());
        }
        times
    }

    #[test]
    fn it_finds_the_tick_and_steps_back_when_too_soon() {
        let replies = [New, Still, New, New, Still, New].map(Some);
        assert_eq!(polls(Counter::Cumulative, &replies), [0, 300, 500, 1500, 2500, 2800, 3600]);
    }

    #[test]
    fn a_source_that_is_down_gets_one_try_a_second() {
        let replies = [Some(New), Some(New), None, None, None, None, None, None];
        assert_eq!(
            polls(Counter::Cumulative, &replies)[2..],
            [1300, 1600, 1800, 2100, 2300, 3300, 4300]
        );
    }

    #[test]
    fn a_counter_that_clears_is_never_asked_again() {
        assert_eq!(
            polls(Counter::PerReading, &[Some(New), None, Some(Still)]),
            [0, 1000, 2000, 3000]
        );
    }
}
