//! One radio that a test drives second by second.

use super::{Rig, locked, sample};
use crate::{
    ledger::{Parameter, Verdict},
    results::{
        MonthResult,
        stored::{Archive, JudgedBy},
    },
    simulator::{Counters, Run},
    standard::Observation,
    testing::{self, DECEMBER, link, snmp},
    timeline::{Instant, Millis, Second},
};

/// A rig with a radio that it reads every second, but only once an hour while all is calm.
pub struct Site {
    pub rig: Rig,
    pub radio: Counters,
    pub now: Instant,
}

impl Site {
    pub fn new(keys: &str, start: Second) -> Self {
        let rig = Rig::new(
            &format!(
                "{keys}\n{}",
                link("hop", &[&(snmp("saf-integra-b") + "\nclassify = \"blocks\"")])
            ),
            start.start(),
        );
        let mut site = Self { rig, radio: Counters::default(), now: start.start() };
        site.read();
        // Long enough to learn the block rate.
        site.clean(10);
        site
    }

    fn read(&mut self) {
        let setup = self.rig.config.links[0].directions[0].source.setup;
        locked(&self.rig.link()).sample(0, sample(&setup, &self.radio, self.now, true));
        self.rig.link_set.tick(self.now);
    }

    /// Lets clean seconds pass unread.
    pub fn skip(&mut self, seconds: i64) {
        self.radio.pass(&Run::clean(seconds, 1000), seconds);
        self.now += Millis::seconds(seconds);
    }

    pub fn play(&mut self, mut run: Run) {
        while run.seconds > 0 {
            let calm = run.seen.errored_blocks == 0 && !run.seen.defect && !self.radio.defect;
            let skipped = if calm { (run.seconds - 30).clamp(0, 3600) } else { 0 };
            self.skip(skipped);
            self.radio.tick(&run);
            self.now += Millis::seconds(1);
            self.read();
            run.seconds -= skipped + 1;
        }
    }

    pub fn clean(&mut self, seconds: i64) {
        self.play(Run::clean(seconds, 1000));
    }

    pub fn severe(&mut self, seconds: i64) {
        self.play(Run::of(
            seconds,
            Observation { errored_blocks: 500, blocks: 1000, defect: false },
        ));
    }

    pub fn stop_for(&mut self, seconds: i64) {
        locked(&self.rig.link()).pause();
        self.rig.commit(self.now);
        self.skip(seconds);
        self.rig.restart(self.now);
    }

    pub fn reload(&mut self, change: impl Fn(String) -> String) {
        let text = std::fs::read_to_string(self.rig.folder.path().join("g826d.toml")).unwrap();
        self.rig.config = testing::load(&self.rig.folder, change(text)).unwrap();
        self.rig.reload(self.now);
    }

    pub fn report(&mut self, month: &str, judged_by: JudgedBy) -> MonthResult {
        self.rig.commit(self.now);
        let (Rig { config, link_set, .. }, now) = (&self.rig, self.now.second());
        let archive = Archive::of_store(self.rig.store(), config, now).unwrap();
        archive
            .results(link_set.calendar.month(month.parse().unwrap()), judged_by)
            .unwrap()
            .remove(0)
    }

    pub fn live_sesr(&self) -> Option<Verdict> {
        let status = locked(&self.rig.link()).status().next().unwrap();
        status.assess(&status.month).judgement(Parameter::Sesr).verdict
    }
}

pub const NOVEMBER: Second = Second::from_unix(DECEMBER.unix() - 30 * 86_400);
