//! A hundred daemons in a storm, each killed ten times at random moments, against the truth.

use std::{
    fs,
    ops::Range,
    thread::{self, sleep},
    time::{Duration, Instant},
};

use fastrand::Rng;
use jiff::Timestamp;
use rusqlite::Connection;
use rustix::process::Signal;
use serde_json::Value;

use crate::{
    Targets,
    support::{Process, Simulator, Site, json},
};

/// Running counters of both sorts, counts by the quarter hour, blocks alone, and a line a second.
const KINDS: [&str; 5] = ["mni-proteus", "ericsson-tn", "ds1", "dragonwave-quantum", "key-value"];
const LINKS_OF_A_KIND: usize = 20;
const KILLS_OF_A_DAEMON: usize = 10;
/// The clean seconds in which the daemons start, and again those in which they settle.
const CALM_SECONDS: usize = 45;
const STORM_SECONDS: usize = 300;
/// How far a radio's seconds may lie beside the host's, with their unknown phase.
const DATING_SECONDS: i64 = 3;
const MOST_BBE_A_SECOND: i64 = 299;

#[derive(Default)]
struct Storm {
    /// Of 1000, in each second.
    errored_blocks: Vec<i64>,
    /// ES, SES, BBE and UAS.
    truth: [i64; 4],
}

impl Storm {
    fn new(rng: &mut Rng) -> Self {
        let mut storm = Self { errored_blocks: vec![0; CALM_SECONDS], ..Self::default() };
        while storm.errored_blocks.len() < CALM_SECONDS + STORM_SECONDS {
            // Ten or more seconds without an SES part each burst from the next.
            for _ in 0..rng.usize(10..50) {
                let blocks = rng.i64(1..20);
                storm.add(1, blocks, [1, 0, blocks, 0]);
            }
            match rng.usize(..3) {
                0 => storm.add(rng.usize(1..8), 1000, [1, 1, 0, 0]),
                1 => storm.add(rng.usize(12..50), 1000, [0, 0, 0, 1]),
                _ => storm.add(rng.usize(1..15), 0, [0; 4]),
            }
        }
        storm
    }

    fn add(&mut self, seconds: usize, errored_blocks: i64, each: [i64; 4]) {
        self.errored_blocks.extend([errored_blocks].repeat(seconds));
        self.truth.iter_mut().zip(each).for_each(|(sum, each)| *sum += each * seconds as i64);
    }

    fn log(&self) -> String {
        let rows = self.errored_blocks.iter().zip(1_800_000_000..);
        rows.fold("time,errored_blocks\n".into(), |log, (blocks, at)| {
            log + &format!("{at},{blocks}\n")
        })
    }

    /// The errored seconds that `site` has as clean, if the storm's first second lay in `began`.
    fn errors_made_clean(&self, site: &Site, began: &Range<i64>) -> usize {
        let store = Connection::open(site.path("state/g826d.sqlite")).unwrap();
        let check = store.query_row("PRAGMA integrity_check", [], |row| row.get::<_, String>(0));
        assert_eq!(check.unwrap(), "ok");
        let clean = "SELECT start, start + seconds FROM spans
            WHERE available = seconds AND es + doubtful_es + doubtful_uas = 0";
        let mut select = store.prepare(clean).unwrap();
        let spans = select.query_map([], |row| Ok((row.get(0)?, row.get(1)?))).unwrap();
        let errored = |(start, end): (i64, i64)| {
            let surely = start + DATING_SECONDS - began.start..end - DATING_SECONDS - began.end;
            let seconds = self.errored_blocks.iter().zip(0..);
            seconds.filter(|(blocks, at)| **blocks > 0 && surely.contains(at)).count()
        };
        spans.map(Result::unwrap).map(errored).sum()
    }
}

pub fn run(targets: &mut Targets) {
    let (mut rng, folder) = (Rng::with_seed(826), tempfile::tempdir().unwrap());
    let (storm, log) = (Storm::new(&mut rng), folder.path().join("storm.csv"));
    fs::write(&log, storm.log()).unwrap();
    let (start, first_second) = (Instant::now(), Timestamp::now().as_second());
    let links = LINKS_OF_A_KIND.to_string();
    let flags = ["--links", &links, "--log", log.to_str().unwrap()];
    let radios = Simulator::start(KINDS.iter().flat_map(|kind| ["--kind", kind]).chain(flags));
    let began = first_second..Timestamp::now().as_second() + 1;
    let end = start + Duration::from_secs((storm.errored_blocks.len() + CALM_SECONDS) as u64);

    // Joined, the directions' different ticks would lengthen each other's outages.
    let site = |keys| Site::new(&format!("[[link]]\navailability_mode = \"per-direction\"{keys}"));
    let sites: Vec<_> = radios.links.split("[[link]]").skip(1).map(site).collect();
    thread::scope(|scope| {
        for site in &sites {
            let rng = rng.fork();
            scope.spawn(move || run_with_kills(site, start..end, rng));
        }
    });
    println!(
        "{} kills; the true ES, SES, BBE and UAS are {:?}",
        sites.len() * KILLS_OF_A_DAEMON,
        storm.truth
    );

    let mut outside = 0;
    for (kind, sites) in KINDS.iter().zip(sites.chunks(LINKS_OF_A_KIND)) {
        let reports: Vec<_> =
            sites.iter().map(|site| json(&mut site.command(["report"]))).collect();
        let results = reports.iter().flat_map(|report| report["results"].as_array().unwrap());
        let counts: Vec<_> = results.map(Counts::of).collect();
        // A DS1 port counts no blocks.
        let [es, ses, bbe, uas] = storm.truth;
        let truth = [es, ses, if *kind == "ds1" { 0 } else { bbe }, uas];
        outside += counts.iter().filter(|counts| !counts.hold(truth)).count();
        let per_kill = |of: fn(&Counts) -> i64| {
            counts.iter().map(of).sum::<i64>() as f64 / (counts.len() * KILLS_OF_A_DAEMON) as f64
        };
        let (doubtful, unmeasured) = (per_kill(|it| it.doubtful[0]), per_kill(|it| it.unmeasured));
        println!(
            "{kind}: {doubtful:.1} doubtful ES and {unmeasured:.1} unmeasured seconds for each kill"
        );
    }
    let made_clean: usize = sites.iter().map(|site| storm.errors_made_clean(site, &began)).sum();
    targets.at_most("directions whose truth is outside their bounds", outside as f64, 0.0);
    targets.at_most("errored seconds that became clean", made_clean as f64, 0.0);
}

fn run_with_kills(site: &Site, time: Range<Instant>, mut rng: Rng) {
    let in_storm = 1000 * CALM_SECONDS..1000 * (CALM_SECONDS + STORM_SECONDS);
    let mut moments = [(); KILLS_OF_A_DAEMON].map(|()| rng.usize(in_storm.clone()) as u64);
    moments.sort_unstable();
    for moment in moments {
        let mut daemon = Process::spawn(&mut site.command(["run"]));
        sleep(time.start + Duration::from_millis(moment) - Instant::now());
        assert_eq!(daemon.end(Signal::KILL).code(), None, "it ended by itself");
    }
    let mut daemon = site.run();
    sleep(time.end - Instant::now());
    assert!(daemon.process.end(Signal::TERM).success());
}

/// A direction's ES, SES, BBE and UAS.
#[derive(Debug)]
struct Counts {
    sure: [i64; 4],
    doubtful: [i64; 4],
    unmeasured: i64,
}

impl Counts {
    fn of(result: &Value) -> Self {
        let number = |value: &Value| value.as_i64().unwrap();
        let [since, until] = ["monitored_since", "until"]
            .map(|key| result[key].as_str().expect(key).parse::<Timestamp>().unwrap().as_second());
        let sure = ["es", "ses", "bbe", "unavailable_seconds"].map(|key| number(&result[key]));
        Self {
            sure,
            doubtful: ["es", "ses", "bbe", "uas"].map(|key| number(&result["doubtful"][key])),
            unmeasured: until - since - number(&result["available_seconds"]) - sure[3],
        }
    }

    /// No count exceeds the truth, and what is short of it is doubtful or unmeasured.
    fn hold(&self, truth: [i64; 4]) -> bool {
        let unseen = [1, 1, MOST_BBE_A_SECOND, 1].map(|each| each * self.unmeasured);
        let holds = (0..4).all(|nth| {
            (0..=self.doubtful[nth] + unseen[nth]).contains(&(truth[nth] - self.sure[nth]))
        });
        if !holds {
            println!("outside: {self:?}");
        }
        holds
    }
}
