//! When the store is written, how much that is, and what a crash in between takes.

use super::{
    Rig, locked, sample,
    truth::fades::{errored, frame_lost},
};
use crate::{
    levels::Quantity,
    simulator::{Counters, Run},
    testing::DECEMBER,
    timeline::{Counts, Instant, Millis},
};

const RADIO: &str = "profile = \"mni-proteus\"\nindex = 1\nsnmp.address = \"127.0.0.1:116#\"";
const RADIO_WITH_FLAG: &str = "profile = \"flagged\"\nsnmp.address = \"127.0.0.1:116#\"";
const MODEM: &str = "profile = \"key-value\"\nserial = { device = \"modem#\", baud = 9600 }";

const FLAGGED: &str = r#"[profile.flagged]
elapsed = { oid = "1.3.6.1.4.1.32473.1.0" }
es = { oid = "1.3.6.1.4.1.32473.2.0" }
ses = { oid = "1.3.6.1.4.1.32473.3.0" }
uas = { oid = "1.3.6.1.4.1.32473.4.0" }
defect = { oid = "1.3.6.1.4.1.32473.5.0", when = [1] }
"#;

/// A link whose directions see the same, and whose writer looks for work after each reading.
struct Hop {
    rig: Rig,
    counters: Counters,
    now: Instant,
    /// The second direction gives no answer.
    far_end_silent: bool,
    /// The radios show a defect that they do not count.
    flagged: bool,
}

impl Hop {
    fn new(keys: &str) -> Self {
        let direction =
            |nth| format!("[[link.direction]]\nname = \"{nth}\"\n{}\n", keys.replace('#', nth));
        let link = "[[link]]\nname = \"hop\"\nlength_km = 50\nrate_mbps = 2.048\ncountry_role = \"intermediate\"\n";
        let now = DECEMBER.start() + Millis(1_000_300);
        let rig = Rig::new(&[FLAGGED, link, &direction("1"), &direction("2")].concat(), now);
        let counters = Counters::default();
        let mut hop = Self { rig, counters, now, far_end_silent: false, flagged: false };
        hop.play(Run::clean(60, 1000));
        hop
    }

    fn play(&mut self, run: Run) {
        let setup = self.rig.config.links[0].directions[0].source.setup;
        for _ in 0..run.seconds {
            self.now += Millis::seconds(1);
            if setup.line_a_second() {
                self.counters = Counters::default();
            }
            self.counters.tick(&run);
            self.counters.defect |= self.flagged;
            let mut sample = sample(&setup, &self.counters, self.now, true);
            let flicker = (self.now.second().unix() % 7) as f64 / 10.0;
            sample.levels = run.signal.lower_by(flicker).levels(&Quantity::ALL);
            for place in 0..2 - usize::from(self.far_end_silent) {
                locked(&self.rig.link()).sample(place, sample);
                self.rig.link_set.tick(self.now);
                self.rig.writer.step(&self.rig.link_set, self.now).unwrap();
            }
        }
    }

    /// Errors in every second, and never the same number twice in a row.
    fn drizzle(&mut self, seconds: i64) {
        (0..seconds).for_each(|nth| self.play(errored(1, 1 + nth % 9, 1000)));
    }

    fn outage(&mut self, seconds: i64) {
        self.play(Run { seconds, ..frame_lost(0, 1000, 1000)[0] });
    }

    fn counted(&self) -> Counts {
        locked(&self.rig.link()).status().next().unwrap().month.counts
    }

    fn stored(&self) -> Counts {
        let (store, month) = (self.rig.store(), self.rig.link_set.calendar.month_at(DECEMBER));
        store.month(&store.directions().unwrap()[0], month, &[]).unwrap().unwrap().counts
    }

    /// Plays `run` up to the second in which `count` moves, when the store must have that too.
    #[track_caller]
    fn assert_stored_at_once(&mut self, run: Run, count: fn(Counts) -> i64) {
        let before = count(self.counted());
        for _ in 0..60 {
            self.play(Run { seconds: 1, ..run });
            if count(self.counted()) != before {
                return assert_eq!(count(self.stored()), count(self.counted()));
            }
        }
        panic!("it was never counted");
    }

    /// What this thread hands to the kernel during `minute`, once it has gone on for a while.
    fn megabytes_a_day(mut self, minute: fn(&mut Self)) -> f64 {
        const MINUTES: u32 = 11;
        let written = || -> f64 {
            let io = std::fs::read_to_string("/proc/thread-self/io").unwrap();
            io.lines().find_map(|line| line.strip_prefix("wchar: ")).unwrap().parse().unwrap()
        };
        minute(&mut self);
        let before = written();
        (0..MINUTES).for_each(|_| minute(&mut self));
        (written() - before) * f64::from(1440 / MINUTES) / 1e6
    }

    fn crash_and_recover(&mut self) {
        self.rig.restart(self.now);
        self.flagged = false;
        self.play(Run::clean(120, 1000));
    }
}

#[test]
fn a_day_of_errors_or_of_an_outage_spares_the_flash() {
    for keys in [RADIO, MODEM] {
        let far_end_silent = || Hop { far_end_silent: true, ..Hop::new(keys) };
        let figures = [
            (Hop::new(keys).megabytes_a_day(|hop| hop.play(Run::clean(60, 1000))), 50.0),
            (Hop::new(keys).megabytes_a_day(|hop| hop.drizzle(60)), 300.0),
            (Hop::new(keys).megabytes_a_day(|hop| hop.outage(60)), 300.0),
            (far_end_silent().megabytes_a_day(|hop| hop.drizzle(60)), 300.0),
            (far_end_silent().megabytes_a_day(|hop| hop.outage(60)), 300.0),
        ];
        println!("{figures:.0?}");
        assert!(figures.iter().all(|&(figure, most)| (1.0..=most).contains(&figure)));
    }
}

#[test]
fn first_errors_and_an_outages_edges_are_stored_at_once() {
    for keys in [RADIO, MODEM] {
        let mut hop = Hop::new(keys);
        for _ in 0..4 {
            hop.assert_stored_at_once(errored(1, 5, 1000), |counts| counts.errors.es);
        }
        hop.drizzle(50);
        hop.assert_stored_at_once(errored(1, 900, 1000), |counts| counts.unavailable);
        hop.outage(40);
        hop.assert_stored_at_once(errored(1, 5, 1000), |counts| counts.available);
        hop.play(Run::clean(100, 1000));
        hop.assert_stored_at_once(errored(1, 5, 1000), |counts| counts.errors.es);
    }
}

#[test]
fn no_error_waits_longer_than_half_a_minute() {
    let (mut hop, mut longest) = (Hop::new(MODEM), 0);
    for _ in 0..150 {
        hop.drizzle(1);
        longest = longest.max(hop.counted().errors.es - hop.stored().errors.es);
    }
    assert!((20..=30).contains(&longest), "{longest}");
}

#[test]
fn what_a_crash_takes_comes_back_from_counters_and_is_in_doubt_without() {
    for seconds in [25, 47, 71] {
        let [radio, modem] = [RADIO, MODEM].map(|keys| {
            let mut hop = Hop::new(keys);
            hop.drizzle(seconds);
            assert!(hop.stored().errors.es < seconds - 3, "no errors were waiting");
            hop.crash_and_recover();
            hop.counted()
        });
        assert_eq!((radio.errors.es, radio.has_doubt()), (seconds, false));
        assert!((modem.errors.es..=modem.most_errors().es).contains(&seconds), "{modem:?}");
        assert!(modem.doubtful.es <= 32, "{modem:?}");
    }
}

#[test]
fn a_stop_leaves_no_doubt() {
    let mut hop = Hop::new(MODEM);
    hop.drizzle(47);
    locked(&hop.rig.link()).pause();
    hop.rig.commit(hop.now);
    hop.now += Millis::seconds(20);
    hop.crash_and_recover();
    assert_eq!((hop.counted().errors.es, hop.counted().has_doubt()), (47, false));
}

#[test]
fn a_defect_that_the_radio_does_not_count_is_not_made_clean_by_a_crash() {
    let mut hop = Hop { flagged: true, ..Hop::new(RADIO_WITH_FLAG) };
    hop.play(Run::clean(80, 1000));
    assert!(hop.stored().unavailable < hop.counted().unavailable, "no errors were waiting");
    hop.crash_and_recover();
    let counts = hop.counted();
    assert!(counts.unavailable + counts.most_errors().ses >= 80, "{counts:?}");
}
