//! A model hop, a bad network and a daemon that is stopped and killed, all in simulated time.

use super::{Rig, world::World};
use crate::{
    profile,
    results::{
        MonthResult,
        stored::{Archive, JudgedBy},
    },
    simulator::{Counters, Faults, Own, Receiver, Row, Run, calm},
    timeline::{Millis, Second},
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
            Kind::BuiltIn(name) => (
                name,
                String::new(),
                Row { profile: &profile::builtin()[name], receiver: 0 }.keys(),
            ),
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

    pub(super) fn receiver(&self, direction: usize) -> Receiver {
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
        let start = self.start.start();
        let mut rig = Rig::with(&self.configuration(), start, |config| {
            for direction in config.links.iter_mut().flat_map(|link| &mut link.directions) {
                direction.source.setup.has_history |=
                    matches!(self.kind, Kind::Of(words) if words.contains("history"));
            }
        });
        let end = self.start + self.seconds();
        World::new(self, &mut rig).play(end.start());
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
