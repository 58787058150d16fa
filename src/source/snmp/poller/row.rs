//! One direction as its agent's poller sees it: what to ask next, and what the answers add up to.

use std::sync::Arc;

use async_snmp::Oid;

use super::{
    identity::{Identity, Verdict},
    places::{AGAIN, Places},
};
use crate::{
    meter::{Failure, Field, Progress, Sample},
    profile::{Item, Role, Value, decode},
    source::{
        Sink,
        pace::{Pace, Poll},
        snmp::{
            receiver::Receiver,
            wire::{Bindings, Garbled, RawBinding, Status, write_binding},
        },
    },
    timeline::{Instant, Millis},
};

/// How often a value that is left out is tried by itself.
const RETRY_EVERY: Millis = Millis::seconds(10);
/// The finished quarter hour appears at the first turn, and is needed right then.
const RETRY_SOON: Millis = Millis(500);
/// How often a reading in parts is begun again because the radio ticked in it.
const MAX_TEARS: u8 = 2;

/// With what a row's values may share a request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Company {
    OtherRows,
    /// It has spoilt a request, or reading clears its counts, which a spoilt request would lose.
    OwnValues,
    /// The agent has not said which value it cannot give.
    Nothing,
}

/// A reading that takes more than one request.
struct Parts {
    began: Option<Instant>,
    missing: Places,
    got: Places,
    bindings: Vec<u8>,
}

pub struct Row {
    /// The same for as long as nothing about the direction changes.
    pub key: u64,
    pub receiver: Arc<Receiver>,
    pub sink: Arc<dyn Sink>,
    pub poll: Poll,
    pub timeout: Millis,
    /// The request that it waits for, and its places in it.
    pub asked: Option<(u32, Places)>,
    pub company: Company,
    /// Its requests in a row that were lost although the agent had just answered.
    pub strikes: u8,
    /// A reload has removed it, and it only waits for its request.
    pub is_retired: bool,
    pub identity: Identity,
    /// Where a search has found it.
    pub moved: Option<Arc<Receiver>>,
    pace: Pace,
    clears: bool,
    parts: Option<Box<Parts>>,
    tears: u8,
    /// When the part was sent that showed a tick in the middle of this reading.
    torn_at: Option<Instant>,
    /// The `elapsed` of the last sample, if that brought something new.
    last_tick: Option<u64>,
    /// Optional values that have spoilt a request.
    left_out: Places,
    /// When to try one of them, unless that is under way.
    retry_at: Option<Instant>,
    retries: u8,
}

impl Row {
    pub fn new(
        key: u64,
        receiver: Arc<Receiver>,
        sink: Arc<dyn Sink>,
        pace: Pace,
        timeout: Millis,
    ) -> Self {
        let clears = receiver.items.iter().any(Item::clears);
        Self {
            key,
            identity: Identity::of(&receiver),
            receiver,
            sink,
            poll: pace.next(),
            timeout,
            asked: None,
            company: if clears { Company::OwnValues } else { Company::OtherRows },
            strikes: 0,
            is_retired: false,
            moved: None,
            pace,
            clears,
            parts: None,
            tears: 0,
            torn_at: None,
            last_tick: None,
            left_out: Places::NONE,
            retry_at: None,
            retries: 0,
        }
    }

    pub fn is_suspect(&self) -> bool {
        self.strikes >= 2
    }

    /// What this reading still lacks.
    pub fn missing(&self) -> Places {
        let whole = || self.identity.places(&self.receiver) - self.left_out;
        self.parts.as_ref().map_or_else(whole, |parts| parts.missing)
    }

    /// The encoded OID of each of `places`.
    pub fn oids(&self, places: Places) -> impl Iterator<Item = &[u8]> {
        let first_got = self.parts.as_ref().and_then(|parts| parts.got.iter().next());
        let again = first_got.filter(|_| places.has(AGAIN));
        let listed = (0..).zip(self.receiver.bindings()).filter(move |&(nth, _)| places.has(nth));
        let again = again.and_then(|nth| self.receiver.bindings().nth(nth));
        listed.map(|(_, binding)| binding).chain(again).map(|binding| binding.oid)
    }

    pub fn write(&self, places: Places, out: &mut Vec<u8>) {
        // The usual request is ready as it stands.
        if places
            == Places::range(0..self.receiver.items.len() + self.receiver.name_columns().len())
        {
            return out.extend_from_slice(self.receiver.bindings().0);
        }
        self.oids(places).for_each(|oid| write_binding(out, oid));
    }

    /// Takes the `bindings` of `places`, which were asked for at `sent`.
    pub fn take(&mut self, places: Places, bindings: Bindings, sent: Instant, now: Instant) {
        self.strikes = 0;
        if self.parts.is_none() && places == self.missing() {
            return self.finish(places, bindings, sent, now);
        }
        if self.parts.is_none() && self.is_before_tick(places, bindings) {
            return self.pace_after(Some(Progress::Still), sent, now);
        }
        // The radio may tick between parts. What reading clears is never read twice.
        let is_guarded = !self.clears && self.identity.is_known();
        let parts = self.parts();
        parts.missing = parts.missing - places;
        if parts.got.is_empty() && !parts.missing.is_empty() && is_guarded {
            parts.missing = parts.missing | Places::one(AGAIN);
        }
        parts.got = parts.got | places;
        parts.began.get_or_insert(sent);
        parts.bindings.extend_from_slice(bindings.0);
        self.finish_parts(sent, now);
    }

    /// Whether a first part shows that the poll came too soon, so that the rest would only be torn.
    /// It says so once, since a radio that stands still must be seen to.
    fn is_before_tick(&mut self, places: Places, mut bindings: Bindings) -> bool {
        let first = bindings.next().filter(|_| places.has(0) && self.begins_with_elapsed());
        let Some(Ok(Value::Number { value, .. })) = first.map(|it| it.value()) else {
            return false;
        };
        !self.clears && self.last_tick.take() == Some(value)
    }

    fn begins_with_elapsed(&self) -> bool {
        self.receiver.items[0].role == Role::Count(Field::Elapsed)
    }

    fn parts(&mut self) -> &mut Parts {
        let missing = self.missing();
        let new = || Parts { began: None, missing, got: Places::NONE, bindings: Vec::new() };
        self.parts.get_or_insert_with(|| Box::new(new()))
    }

    fn finish_parts(&mut self, sent: Instant, now: Instant) {
        let Some(parts) = self.parts.take_if(|parts| parts.missing.is_empty()) else { return };
        let (bindings, began) = (Bindings(&parts.bindings), parts.began.unwrap_or(sent));
        if parts.got.has(AGAIN) && bindings.take(1).ne(bindings.last()) {
            // Right after a tick is the best time to begin again, and for the polls to come.
            if self.tears < MAX_TEARS {
                self.tears += 1;
                self.torn_at = self.begins_with_elapsed().then_some(sent);
                return;
            }
            // Any other count may well move all the time.
            if parts.got.has(0) && self.begins_with_elapsed() {
                let message = "the agent gives so few values at a time, and so slowly, that they are never of one second";
                return self.report(Err(Failure::unusable(message)), began, now);
            }
        }
        self.finish(parts.got, bindings, began, now);
    }

    fn finish(&mut self, got: Places, bindings: Bindings, sent: Instant, now: Instant) {
        let outcome = match self.identity.check(&self.receiver, got.iter().zip(bindings)) {
            Verdict::Own => self.decode(got, bindings),
            Verdict::AskAgain => return,
            Verdict::Lost(failure) => Err(failure),
        };
        self.report(outcome, sent, now);
    }

    fn decode(&self, got: Places, mut bindings: Bindings) -> Result<Sample, Failure> {
        let (items, mut garbled) = (&self.receiver.items, None);
        let values = (0..items.len()).map(|nth| {
            let binding = got.has(nth).then(|| bindings.next()).flatten();
            binding.as_ref().map_or(Ok(Value::Missing), RawBinding::value).unwrap_or_else(
                |Garbled| {
                    garbled = garbled.or(items[nth].needed.then_some(nth));
                    Value::Missing
                },
            )
        });
        let sample = decode(items, values, |nth| self.place(nth));
        garbled.map_or(sample, |nth| Err(self.fault(nth, "is empty, or too long for its type")))
    }

    fn oid(&self, place: usize) -> Option<Oid> {
        Oid::from_ber(self.oids(Places::one(place)).next()?).ok()
    }

    fn place(&self, place: usize) -> String {
        format!("OID {}", self.oid(place).unwrap_or_else(Oid::empty))
    }

    fn fault(&self, place: usize, fault: &str) -> Failure {
        let name = self.receiver.items.get(place).unwrap_or(&self.receiver.items[0]).role.name();
        Failure::unusable(format!("`{name}` ({}) {fault}", self.place(place)))
    }

    /// Whether a reading can be made without the value at `place`.
    pub fn can_spare(&self, place: usize) -> bool {
        place != AGAIN && self.receiver.items.get(place).is_none_or(|item| !item.needed)
    }

    /// The agent cannot give the value at `place`.
    pub fn refuse(&mut self, place: usize, status: Status, sent: Instant, now: Instant) {
        if !self.can_spare(place) {
            let failure = match status {
                Status::NO_SUCH_NAME => {
                    self.fault(place, "is missing; check `profile` and `index`")
                }
                _ => self.fault(place, &format!("cannot be read: the agent answers {status}")),
            };
            return self.report(Err(failure), sent, now);
        }
        let parts = self.parts();
        parts.missing = parts.missing - Places::one(place);
        if place < self.receiver.items.len() {
            if self.left_out.is_empty() {
                self.retry_at = Some(now);
            }
            self.left_out = self.left_out | Places::one(place);
        }
        self.finish_parts(sent, now);
    }

    /// Ends the reading, whose request of `sent` has failed.
    pub fn fail(&mut self, failure: Failure, sent: Instant, now: Instant) {
        let (items, mut began) = (&self.receiver.items, sent);
        if let Some(parts) = self.parts.take() {
            began = parts.began.unwrap_or(sent);
            let is_enough = (0..items.len()).all(|nth| parts.got.has(nth) || !items[nth].needed);
            // What has been cleared cannot be read again.
            if self.clears && is_enough && self.receiver.name.is_none() {
                return self.finish(parts.got, Bindings(&parts.bindings), began, now);
            }
        }
        self.report(Err(failure), began, now);
    }

    fn report(&mut self, outcome: Result<Sample, Failure>, sent: Instant, now: Instant) {
        (self.parts, self.tears) = (None, 0);
        let progress: Option<Progress> = match outcome {
            Ok(mut sample) => {
                self.company = if self.clears { Company::OwnValues } else { Company::OtherRows };
                sample.reading.at = sent;
                let progress = self.sink.sample(sample);
                let elapsed = sample.reading.value(Field::Elapsed);
                self.last_tick = elapsed.filter(|_| progress == Progress::New);
                Some(progress)
            }
            Err(failure) => {
                self.sink.failure(sent, failure);
                None
            }
        };
        self.pace_after(progress, sent, now);
    }

    fn pace_after(&mut self, progress: Option<Progress>, sent: Instant, now: Instant) {
        self.pace.done(sent, now, progress);
        if let Some(torn_at) = self.torn_at.take().filter(|_| progress == Some(Progress::New)) {
            self.pace.rest(torn_at + Millis::seconds(1));
        }
        self.poll = self.pace.next();
    }

    pub fn move_to(&mut self, receiver: Arc<Receiver>) {
        (self.receiver, self.identity) = (receiver, Identity::Unconfirmed);
        (self.parts, self.left_out, self.retry_at) = (None, Places::NONE, None);
    }

    /// Begins the reading again, since its parts so far are of another radio.
    pub fn forget_parts(&mut self) {
        self.parts = None;
    }

    /// A value that is left out, if it is time to try one. The outcome must come to [`Self::retried`].
    pub fn begins_retry(&mut self, now: Instant) -> Option<Oid> {
        self.retry_at.take_if(|&mut due| due + RETRY_SOON <= now)?;
        self.retries = self.retries.wrapping_add(1);
        let in_turn = || self.left_out.iter().nth(usize::from(self.retries) % self.left_out.len());
        self.oid(self.awaited().filter(|_| !self.retries.is_multiple_of(8)).or_else(in_turn)?)
    }

    fn awaited(&self) -> Option<usize> {
        self.left_out.iter().find(|&nth| matches!(self.receiver.items[nth].role, Role::Previous(_)))
    }

    /// Values tend to come back together, so if one has, all are asked for again.
    pub fn retried(&mut self, outcome: Retry, now: Instant) {
        match outcome {
            Retry::Answered => (self.left_out, self.retry_at) = (Places::NONE, None),
            Retry::Refused if self.left_out.is_empty() => {}
            Retry::Refused if self.awaited().is_some() => self.retry_at = Some(now),
            Retry::Refused => self.retry_at = Some(now + RETRY_EVERY),
        }
    }
}

pub enum Retry {
    Answered,
    Refused,
}
