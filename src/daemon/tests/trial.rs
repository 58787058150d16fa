//! A model hop, a bad network and a daemon that is stopped and killed, all in simulated time.

use fastrand::Rng;

use super::{Rig, agent::Agent, locked, sample};
use crate::{
    meter::{Count, Counter, Failure, Field, PerField, Sample, StoredQuarter},
    profile,
    results::{
        MonthResult,
        stored::{Archive, JudgedBy},
    },
    simulator::{Counters, Faults, Own, Receiver, Row, Run, calm},
    source::{Source, pace::Pace},
    timeline::{Instant, Millis, Second},
};

/// What a source shows.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// It is read from its simulated agent, by its OIDs.
    BuiltIn(&'static str),
    /// The keys of a profile. A word among them changes those after it: `interval`, `day` and
    /// `per-reading` set the counter, `previous` and `history` add what the radio has
    /// stored, and `delay` says that it counts ten seconds late.
    Of(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mishap {
    /// The daemon is stopped for so many seconds.
    Stop(i64),
    /// It is killed, and loses what is not stored.
    Crash(i64),
    /// The host is off, boots with the time of its shutdown, and is set right a minute later.
    StopAndLoseTheTime(i64),
    Reload,
    /// It is reloaded with these keys added to the last direction.
    AddKeys(&'static str),
    /// Somebody clears a direction's counters.
    Clear(usize),
    /// A direction's radio gives no answer for so many seconds, and then counts from zero.
    Reboot(usize, i64),
    /// One value of one reply is garbage.
    Garbage(usize),
    /// A direction's error counts read zero for so many seconds.
    Dropout(usize, i64),
}

impl Mishap {
    pub fn is_reset(self) -> bool {
        matches!(self, Self::Clear(_) | Self::Reboot(..))
    }
}

#[derive(Clone, Debug)]
pub struct Trial {
    pub kind: Kind,
    pub link_keys: String,
    pub direction_keys: &'static str,
    /// Where the first of the hop's true seconds lies. The daemon starts then.
    pub start: Second,
    /// Each direction's true seconds. The second direction is the far end. Any further two are
    /// those of a further link.
    pub hop: Vec<Vec<Run>>,
    /// The `[[path]]` tables over those links.
    pub paths: String,
    /// The direction that is polled over the hop.
    pub in_band: Option<usize>,
    /// Its `loss` is that of requests, and again of replies.
    pub faults: Faults,
    /// How long after the host's seconds each radio's begin.
    pub phases: [Millis; 2],
    /// In order, each with the number of its second.
    pub mishaps: Vec<(i64, Mishap)>,
    /// Polls only every five minutes while all is calm, so that a month passes quickly.
    pub skips_calm: bool,
    pub seed: u64,
}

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

/// A trial that has been played.
pub struct Outcome {
    pub(super) rig: Rig,
    pub end: Second,
}

impl Trial {
    pub fn new(kind: Kind, start: Second, hop: Vec<Vec<Run>>) -> Self {
        let (link_keys, direction_keys, in_band, faults, phases, mishaps, skips_calm, seed) =
            Default::default();
        Self {
            kind,
            link_keys,
            direction_keys,
            start,
            hop,
            paths: String::new(),
            in_band,
            faults,
            phases,
            mishaps,
            skips_calm,
            seed,
        }
    }

    pub fn seconds(&self) -> i64 {
        self.hop.iter().map(|runs| runs.iter().map(|run| run.seconds).sum()).max().unwrap_or(0)
    }

    pub fn configuration(&self) -> String {
        let (profile, table, row) = match self.kind {
            Kind::BuiltIn(name) => {
                (name, String::new(), Row { profile: &profile::builtin()[name], receiver: 0 }.keys())
            }
            Kind::Of(words) => ("model", profile_of(words), "index = 1\n".into()),
        };
        let keys = &self.direction_keys;
        let direction = |nth| {
            format!(
                "[[link.direction]]\nname = \"d{}\"\nprofile = \"{profile}\"\n{row}{keys}\n\
                 snmp = {{ address = \"127.0.0.1:{}\" }}\n",
                nth % 2,
                1161 + nth
            )
        };
        let length = if self.link_keys.contains("length_km") { "" } else { "length_km = 50" };
        let link = |first: usize| {
            let directions: String = (first..self.hop.len()).take(2).map(direction).collect();
            format!(
                "[[link]]\nname = \"hop{}\"\nrate_mbps = 2.048\ncountry_role = \"intermediate\"\n\
                 {length}\n{}\n{directions}",
                first / 2,
                self.link_keys
            )
        };
        let links: String = (0..self.hop.len()).step_by(2).map(link).collect();
        format!("{table}{links}{}", self.paths)
    }

    fn receiver(&self, direction: usize) -> Receiver {
        let runs = self.hop[direction].clone();
        let rate = runs.last().map_or(1000, |run| run.seen.blocks);
        // A radio that has been running for a while.
        let mut counters = Counters::default();
        (counters.habits, counters.clock) = (self.faults.habits, self.start.unix() - 200_000);
        counters.pass(&Run::clean(200_000, rate), 200_000);
        (counters.errored_blocks, counters.own) =
            (900_000, Own { es: 5000, ses: 900, bbe: 70_000, uas: 4000, ..counters.own });
        if self.faults.wrap {
            counters.total_blocks = (1 << 32) - 100 * rate;
        }
        let script = Box::new(runs.into_iter().chain(calm(rate)));
        Receiver::new(script, self.faults, self.seed, self.start.start())
            .starting(self.start.start() + self.phases[direction % 2], counters)
    }

    pub fn run(&self) -> Outcome {
        let (start, mut rng) = (self.start.start(), Rng::with_seed(self.seed));
        let mut rig = Rig::with(&self.configuration(), start, |config| {
            for direction in config.links.iter_mut().flat_map(|link| &mut link.directions) {
                direction.source.setup.has_history |=
                    matches!(self.kind, Kind::Of(words) if words.contains("history"));
            }
        });
        let poller = |nth: usize| {
            let direction = &rig.config.links[nth / 2].directions[nth % 2];
            let (source, mut receiver) = (direction.source.clone(), self.receiver(nth));
            if self.in_band == Some(nth % 2) {
                receiver = receiver.in_band(self.receiver((nth ^ 1).min(self.hop.len() - 1)));
            }
            let profile = &rig.config.profiles[direction.terms.method.profile.as_deref().unwrap()];
            Poller {
                agent: matches!(self.kind, Kind::BuiltIn(_)).then(|| Agent::new(profile, &source.setup)),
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
        let pollers = (0..self.hop.len()).map(poller).collect();
        let mut world = World {
            trial: self,
            rig: &mut rig,
            pollers,
            rng,
            now: start,
            clock_error: Millis::ZERO,
            clock_set_at: None,
        };
        let end = self.start + self.seconds();
        world.play(end.start());
        rig.stop(end.start());
        rig.check_store(end.start());
        Outcome { rig, end }
    }
}

fn profile_of(words: &str) -> String {
    let (mut table, mut counter) = ("[profile.model]\n".to_owned(), "cumulative");
    for (word, arc) in words.split(' ').zip(1..) {
        let oid = |column: i32| format!("\"1.3.6.1.4.1.32473.{column}.{arc}.{{index}}\"");
        let previous = match words.contains("previous") && word != "elapsed" {
            true => format!(", previous = {}", oid(2)),
            false => String::new(),
        };
        match word {
            "interval" | "day" | "per-reading" => counter = word,
            "previous" | "history" => {}
            "delay" => table += "delay_seconds = 10\n",
            "defect" => table += &format!("defect = {{ oid = {}, when = [1] }}\n", oid(1)),
            _ => {
                table +=
                    &format!("{word} = {{ oid = {}, counter = \"{counter}\"{previous} }}\n", oid(1))
            }
        }
    }
    table
}

struct World<'a> {
    trial: &'a Trial,
    rig: &'a mut Rig,
    pollers: Vec<Poller>,
    rng: Rng,
    now: Instant,
    /// The host's clock less the true time.
    clock_error: Millis,
    clock_set_at: Option<Instant>,
}

impl World<'_> {
    fn play(&mut self, end: Instant) {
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

impl Outcome {
    pub fn archive(&self) -> Archive {
        Archive::of_store(self.rig.store(), &self.rig.config, self.end).unwrap()
    }

    /// Each direction's report on the month in which `second` lies.
    pub fn month_of(&self, second: Second) -> Vec<MonthResult> {
        let archive = self.archive();
        archive.results(archive.calendar.month_at(second), JudgedBy::OwnObjectives).unwrap()
    }
}
