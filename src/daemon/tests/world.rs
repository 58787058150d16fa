//! Plays a trial: its polls, ticks and mishaps, in the order of their time.

use fastrand::Rng;

use super::{
    Rig,
    agent::Agent,
    locked, sample,
    trial::{Kind, Mishap, Trial},
};
use crate::{
    meter::{Count, Counter, Failure, Field, PerField, Sample, StoredQuarter},
    simulator::{Faults, Receiver},
    source::{Source, pace::Pace},
    timeline::{Instant, Millis},
};

struct Poller {
    source: Source,
    agent: Option<Agent>,
    shows_defect: bool,
    receiver: Receiver,
    pace: Pace,
    /// When the poll that is under way was sent, when it ends, and what it brings.
    under_way: Option<(Instant, Instant, Option<Sample>)>,
    /// What counters that clear on reading had reached when they were last read.
    cleared_at: PerField<u64>,
    rebooting_until: Option<Instant>,
    dropped_out_until: Instant,
    garbles_next: bool,
}

pub struct World<'a> {
    trial: &'a Trial,
    rig: &'a mut Rig,
    pollers: Vec<Poller>,
    rng: Rng,
    now: Instant,
    /// The host's clock less the true time.
    clock_error: Millis,
    clock_set_at: Option<Instant>,
}

impl<'a> World<'a> {
    pub fn new(trial: &'a Trial, rig: &'a mut Rig) -> Self {
        let (start, mut rng) = (trial.start.start(), Rng::with_seed(trial.seed));
        let poller = |nth: usize| {
            let direction = &rig.config.links[nth / 2].directions[nth % 2];
            let (source, mut receiver) = (direction.source.clone(), trial.receiver(nth));
            if trial.in_band == Some(nth % 2) {
                receiver = receiver.in_band(trial.receiver((nth ^ 1).min(trial.hop.len() - 1)));
            }
            let profile = &rig.config.profiles[direction.terms.method.profile.as_deref().unwrap()];
            Poller {
                agent: matches!(trial.kind, Kind::BuiltIn(_))
                    .then(|| Agent::new(profile, &source.setup)),
                shows_defect: profile.defect.is_some(),
                pace: Pace::new(&source.setup, source.timing, start + Millis(rng.i64(0..1000))),
                source,
                receiver,
                under_way: None,
                cleared_at: PerField::default(),
                rebooting_until: None,
                dropped_out_until: start,
                garbles_next: false,
            }
        };
        let pollers = (0..trial.hop.len()).map(poller).collect();
        Self { trial, rig, pollers, rng, now: start, clock_error: Millis::ZERO, clock_set_at: None }
    }

    pub fn play(&mut self, end: Instant) {
        let start = self.now;
        let mut mishaps =
            self.trial.mishaps.iter().map(|&(at, it)| (start + Millis::seconds(at), it)).peekable();
        let (mut tick, mut calm_since) = (start + Millis(1000), start);
        while self.now < end {
            let due = |poller: &Poller| {
                poller.under_way.map_or(poller.pace.next().at, |(_, ends, _)| ends)
            };
            let (place, poll) =
                self.pollers.iter().map(due).enumerate().min_by_key(|&(_, at)| at).unwrap();
            let mishap_at = mishaps.peek().map_or(end, |&(at, _)| at);
            self.now = self.now.max(poll.min(tick).min(mishap_at));
            if let Some((at, mishap)) = mishaps.next_if(|&(at, _)| at <= self.now) {
                self.suffer(mishap, at);
                (tick, calm_since) = (tick.max(self.now), self.now);
            } else if tick <= self.now {
                let crash_is_near = mishaps.peek().is_some_and(|&(at, mishap)| {
                    matches!(mishap, Mishap::Crash(_)) && at - self.now < Millis::seconds(70)
                });
                // Paths are derived from what has been written.
                self.tick(crash_is_near || !self.trial.paths.is_empty());
                tick = self.now + Millis(1000);
                match self.calm_for().filter(|_| self.trial.skips_calm) {
                    Some(calm) if self.now - calm_since > Millis::seconds(60) => {
                        let rest = calm.min(mishap_at - self.now) - Millis::seconds(40);
                        let rest = Millis::seconds(rest.whole_seconds().min(280));
                        if rest > Millis::ZERO
                            && self.pollers.iter().all(|it| it.under_way.is_none())
                        {
                            self.pollers
                                .iter_mut()
                                .for_each(|it| it.pace.rest(it.pace.next().at + rest));
                            tick += rest + Millis::seconds(3);
                        }
                    }
                    Some(_) => {}
                    None => calm_since = self.now,
                }
            } else if self.now < end {
                self.poll(place);
            }
        }
    }

    /// For how long both directions will stay as they are, if they are clean.
    fn calm_for(&mut self) -> Option<Millis> {
        let calm = |poller: &mut Poller| {
            let run = poller.receiver.run_at(self.now);
            (run.seen.errored_blocks == 0 && !run.seen.defect && run.seconds > 40)
                .then_some(run.seconds)
        };
        self.pollers.iter_mut().map(calm).min()?.map(Millis::seconds)
    }

    fn tick(&mut self, writes: bool) {
        if self.clock_set_at.take_if(|at| *at <= self.now).is_some() {
            locked(&self.rig.link()).clock_stepped(-std::mem::take(&mut self.clock_error));
        }
        let now = self.now + self.clock_error;
        self.rig.link_set.tick(now);
        if writes {
            self.rig.writer.step(&self.rig.link_set, now).unwrap();
        }
    }

    /// `at` is earlier than now if the daemon was stopped at that time.
    fn suffer(&mut self, mishap: Mishap, at: Instant) {
        let now = self.now;
        match mishap {
            Mishap::Stop(seconds)
            | Mishap::Crash(seconds)
            | Mishap::StopAndLoseTheTime(seconds) => {
                if !matches!(mishap, Mishap::Crash(_)) {
                    self.rig.stop(now);
                }
                self.now += Millis::seconds(seconds) + Millis(self.rng.i64(0..1000));
                if let Mishap::StopAndLoseTheTime(_) = mishap {
                    self.clock_error = now + Millis::seconds(1) - self.now;
                    self.clock_set_at = Some(self.now + Millis::seconds(65));
                }
                self.rig.restart(self.now + self.clock_error);
                for poller in &mut self.pollers {
                    poller.pace = Pace::new(&poller.source.setup, poller.source.timing, self.now);
                    poller.under_way = None;
                }
            }
            Mishap::Reload | Mishap::AddKeys(_) => {
                if let Mishap::AddKeys(keys) = mishap {
                    self.rig.reconfigure(&(self.trial.configuration() + keys));
                    let directions = &self.rig.config.links[0].directions;
                    for (poller, direction) in self.pollers.iter_mut().zip(directions) {
                        poller.source = direction.source.clone();
                    }
                }
                self.rig.reload(now);
            }
            Mishap::Clear(place) => self.pollers[place].clear(at),
            Mishap::Reboot(place, seconds) => {
                self.pollers[place].rebooting_until = Some(now + Millis::seconds(seconds));
            }
            Mishap::Garbage(place) => self.pollers[place].garbles_next = true,
            Mishap::Dropout(place, seconds) => {
                self.pollers[place].dropped_out_until = now + Millis::seconds(seconds);
            }
        }
    }

    fn poll(&mut self, place: usize) {
        let (poller, now, error) = (&mut self.pollers[place], self.now, self.clock_error);
        let Some((sent, _, reply)) = poller.under_way.take() else {
            let Faults { loss, delay_ms, .. } = self.trial.faults;
            let [outward, back] =
                [(); 2].map(|()| Millis(self.rng.i64(0..=i64::from(delay_ms) / 2)));
            let reply =
                (self.rng.f64() >= loss).then(|| poller.answer(now + outward, &mut self.rng));
            let reply = reply.flatten().filter(|_| self.rng.f64() >= loss);
            let takes = if reply.is_some() { outward + back } else { poller.pace.next().patience };
            poller.under_way = Some((now, now + takes, reply));
            return;
        };
        let (mut link, place) = (locked(&self.rig.link_set.links[place / 2].1), place % 2);
        let progress = reply.map(|mut reply| {
            reply.reading.at = sent + error;
            link.sample(place, reply)
        });
        if progress.is_none() {
            link.failure(place, sent + error, Failure::unreachable("lost"));
        } else if let Some(from) = link.wants_history_from(place)
            && let Some(mut quarters) = poller.stored_quarters(now + error - from, now)
        {
            quarters.iter_mut().for_each(|quarter| quarter.end += error);
            link.history(place, &quarters, now + error);
        }
        poller.pace.done(sent, now, progress);
    }
}

impl Poller {
    fn clear(&mut self, at: Instant) {
        self.receiver.run_at(at);
        self.receiver.clear();
        self.cleared_at = PerField::default();
    }

    fn answer(&mut self, at: Instant, rng: &mut Rng) -> Option<Sample> {
        if let Some(booted) = self.rebooting_until.take_if(|until| *until <= at) {
            self.clear(booted);
        }
        if self.rebooting_until.is_some() {
            return None;
        }
        let (setup, counters) = (&self.source.setup, self.receiver.counters(at)?);
        let mut reply = match &self.agent {
            Some(agent) => agent.sample(counters, at),
            None => sample(setup, counters, at, self.shows_defect),
        };
        let present: Vec<_> = Field::ALL.into_iter().filter(|&field| setup.has(field)).collect();
        let garbled =
            std::mem::take(&mut self.garbles_next).then(|| present[rng.usize(..present.len())]);
        for field in present {
            let Some(Count { value, .. }) = &mut reply.reading.counts[field] else { continue };
            if setup.counters[field] == Some(Counter::PerReading) {
                let before = std::mem::replace(&mut self.cleared_at[field], *value);
                *value = value.wrapping_sub(before) & u64::from(u32::MAX);
            } else if garbled == Some(field) {
                *value = [0, *value + 3, rng.u32(..).into()][rng.usize(..3)];
            } else if at < self.dropped_out_until
                && matches!(
                    field,
                    Field::ErroredBlocks | Field::Es | Field::Ses | Field::Uas | Field::Bbe
                )
            {
                *value = 0;
            }
        }
        Some(reply)
    }

    /// `None` while they cannot be read.
    fn stored_quarters(&mut self, back: Millis, now: Instant) -> Option<Vec<StoredQuarter>> {
        if let Some(agent) = &self.agent {
            return agent.stored_quarters(self.receiver.counters(now)?, back, now);
        }
        let counters = self.receiver.counters(now).filter(|it| it.seconds_into(900) >= 15)?;
        let last_end = now - Millis::seconds(counters.seconds_into(900)) - Millis(500);
        let stored = |nth: i64| {
            let (own, mut counts) = (counters.period(900, nth)?, PerField::default());
            for field in Field::ALL.into_iter().filter(|&field| self.source.setup.has(field)) {
                counts[field] = own.count(field);
            }
            Some(StoredQuarter {
                end: last_end - Millis::seconds(900 * (nth - 1)),
                seconds: 900,
                counts,
            })
        };
        Some((1..=96).rev().filter_map(stored).collect())
    }
}
