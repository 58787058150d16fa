//! Starting, serving pages and reporting, with 1000 directions and 13 months in the store.

use std::{
    ops::Range,
    thread::sleep,
    time::{Duration, Instant},
};

use jiff::{Timestamp, ToSpan, civil::Date, tz::TimeZone};
use rusqlite::{Connection, params};
use rustix::process::Signal;

use crate::{
    Targets, paths, radios,
    support::{Daemon, Site, get, json, stdout, wait_until},
};

const DIRECTIONS: usize = 1000;
/// Each direction nearly uses up its 207 ES of a month, one at a time.
const ES: i64 = 200;

pub fn run(targets: &mut Targets) {
    let simulator = radios::simulate(DIRECTIONS / 2, 10, &["--fading", "0"]);
    let site = Site::new(&simulator.links);
    let mut daemon = site.run();
    wait_until("a second is measured", || {
        daemon.results().iter().all(|result| result["available_seconds"] != 0)
    });
    assert!(daemon.process.end(Signal::TERM).success());

    let path = site.path("state/g826d.sqlite");
    let today = TimeZone::UTC.to_datetime(Timestamp::now()).date();
    let start_of = |months_ago: i32| today.first_of_month() - months_ago.months();
    let (store, starts): (_, Vec<_>) =
        (Connection::open(&path).unwrap(), (0..=13).rev().map(start_of).collect());
    add_months(&store, &starts);
    add_levels(&store, second(&starts[0])..Timestamp::now().as_second());
    let runs: i64 = store.query_row("SELECT count(*) FROM spans", [], |row| row.get(0)).unwrap();
    drop(store);
    println!("the store: {runs} runs in {} MB", path.metadata().unwrap().len() / 1_000_000);

    let began = Instant::now();
    let daemon = site.run();
    assert_eq!(get(&daemon.address, "/-/ready").unwrap().0, 200);
    targets.at_most("start to ready, s", began.elapsed().as_secs_f64(), 3.0);

    time_pages(&daemon, start_of(6), targets);

    let month = name(&start_of(6));
    let report = || site.command(["report", "--month", &month]);
    for format in ["text", "json", "csv", "html"] {
        let began = Instant::now();
        stdout(report().args(["--format", format]));
        targets.at_most(&format!("a report as {format}, s"), began.elapsed().as_secs_f64(), 3.0);
    }
    let results = json(&mut report())["results"].take();
    let right = |result: &&serde_json::Value| result["es"] == ES && result["coverage"] == 1.0;
    assert_eq!(results.as_array().unwrap().iter().filter(right).count(), DIRECTIONS);

    drop(daemon);
    site.configure(&[&simulator.links, paths::over(&simulator.links).as_str()].concat());
    let report_on_paths = || {
        let began = Instant::now();
        let results = json(report().args(["--tag", "kind=path"]))["results"].take();
        // All hops have their errors in the same seconds.
        assert_eq!(results.as_array().unwrap().iter().filter(right).count(), 2 * paths::PATHS);
        began.elapsed().as_secs_f64()
    };
    println!("a report that must first derive 13 months of 200 paths: {:.1} s", report_on_paths());
    let (began, daemon) = (Instant::now(), site.run());
    while daemon.results().len() < DIRECTIONS + 2 * paths::PATHS {
        assert!(began.elapsed() < Duration::from_secs(900), "the paths are not derived");
        sleep(Duration::from_secs(2));
    }
    println!("the daemon derives and stores them: {:.0} s", began.elapsed().as_secs_f64());
    targets.at_most("a report on 200 stored paths, s", report_on_paths(), 3.0);
}

/// `first` is the first day of a stored month, which begins with an errored second.
fn time_pages(daemon: &Daemon, first: Date, targets: &mut Targets) {
    let (month, link) = (name(&first), daemon.results()[0]["link"].as_str().unwrap().to_owned());
    let of_link = |time: String| format!("/link?name={link}{time}");
    let pages = [
        ("the status page", "/".into(), "500</b> links"),
        ("the status page of a past month", format!("/?month={month}"), "500</b> links"),
        ("a link's running month", of_link(String::new()), "The last 15 minutes"),
        ("a link's past month", of_link(format!("&month={month}")), "Receive level"),
        ("a link's day", of_link(format!("&day={first}")), "Receive level"),
        ("an event", of_link(format!("&event={first}T00:00Z")), "3 of 1,000 blocks"),
        ("a link's report", format!("/report?month={month}&link={link}"), "The main events"),
    ];
    for (page, address, shown) in pages {
        let mut millis = [(); 5].map(|()| {
            let began = Instant::now();
            assert!(daemon.get(&address).contains(shown), "{page} lacks {shown:?}");
            1000.0 * began.elapsed().as_secs_f64()
        });
        millis.sort_by(f64::total_cmp);
        targets.at_most(&format!("{page}, median of five, ms"), millis[2], 300.0);
    }
}

fn second(day: &Date) -> i64 {
    day.in_tz("UTC").unwrap().timestamp().as_second()
}

fn name(month: &Date) -> String {
    month.strftime("%Y-%m").to_string()
}

/// Gives every direction the months between these starts, in the order in which time would have.
fn add_months(store: &Connection, starts: &[Date]) {
    const SPANS: &str = "
        WITH RECURSIVE nth(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM nth WHERE n + 1 < ?3)
        INSERT INTO spans (direction, start, seconds, basis, errored_blocks, blocks, defect,
            available, unavailable, estimated, outages, background_blocks, es, ses, bbe,
            doubtful_es, doubtful_ses, doubtful_bbe, radio_es, radio_ses, radio_uas)
        SELECT id, ?1 + n * ?2, 1, 'errored', 3, 1000, 0, 1, 0, 0, 0, 1000, 1, 0, 3, 0, 0, 0, 0, 0, 0
        FROM directions, nth
        UNION ALL
        SELECT id, ?1 + n * ?2 + 1, ?2 - 1, 'clean', 0, 1000, 0, ?2 - 1, 0, 0, 0, 1000 * (?2 - 1), 0, 0, 0, 0, 0, 0, 0, 0, 0
        FROM directions, nth
        ORDER BY 1, 2";
    const MONTHS: &str = "
        INSERT INTO months (direction, month, terms, available, unavailable, estimated, outages,
            background_blocks, es, ses, bbe, doubtful_es, doubtful_ses, doubtful_bbe,
            radio_es, radio_ses, radio_uas)
        SELECT direction, ?1, terms, ?2, 0, 0, 0, 1000 * ?2, ?3, 0, 3 * ?3, 0, 0, 0, 0, 0, 0
        FROM months WHERE month = ?4";
    const EVIDENCE: &str = "
        INSERT INTO evidence (direction, start, seconds, basis, errored_blocks, blocks, defect,
            available, estimated, background_blocks, es, ses, bbe)
        SELECT direction, start, seconds, basis, errored_blocks, blocks, defect,
            available, estimated, background_blocks, es, ses, bbe
        FROM spans WHERE start < ?";
    let running = name(starts.last().unwrap());
    store.execute_batch("PRAGMA synchronous = OFF").unwrap();
    for (start, end) in starts.iter().zip(&starts[1..]) {
        let length = second(end) - second(start);
        store.execute(SPANS, [second(start), length / ES, ES]).unwrap();
        store.execute(MONTHS, params![name(start), length, ES, running]).unwrap();
    }
    store.execute(EVIDENCE, [second(starts.last().unwrap())]).unwrap();
    store.execute("UPDATE directions SET monitored_since = ?", [second(&starts[0])]).unwrap();
}

/// Gives every direction a receive level for each quarter hour and each day of `time`.
fn add_levels(store: &Connection, time: Range<i64>) {
    const LEVELS: &str = "
        WITH RECURSIVE row(start) AS (SELECT ?1 UNION ALL SELECT start + ?2 FROM row WHERE start + 2 * ?2 <= ?3)
        INSERT OR IGNORE INTO levels SELECT id, ?4, start, ?5 FROM directions, row ORDER BY 1, 3";
    // As src/store/levels/packed.rs has them: 32 points of 900 readings, near -45 dBm.
    let point = |change: &[u8]| [&[0b1001, 0x84, 0x07], change, &[6, 4]].concat();
    let changes = (1..32).flat_map(|nth| point(&[1 + nth % 2]));
    let points: Vec<u8> = point(&[0x83, 0x07]).into_iter().chain(changes).collect();
    for seconds in [900, 86_400] {
        let (length, end) = (32 * seconds, time.end);
        let first = time.start - time.start % length;
        store.execute(LEVELS, params![first, length, end, seconds, points]).unwrap();
    }
}
