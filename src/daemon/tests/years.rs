//! Months and years: what is kept, what it costs, and what a restart may change.

use std::process::Command;

use super::{
    locked,
    site::{NOVEMBER, Site},
};
use crate::{
    ledger::Verdict,
    meter::Failure,
    results::stored::JudgedBy,
    simulator::{Climate, Counters, Radios},
    testing::{self, DECEMBER, link, snmp},
    timeline::Millis,
};

#[test]
fn a_month_that_ends_while_the_daemon_is_stopped_is_filled_and_judged() {
    let mut site = Site::new("", NOVEMBER);
    site.clean(29 * 86_400);
    site.severe(3);
    site.stop_for(2 * 86_400);
    site.clean(20);
    let november = site.report("2026-11", JudgedBy::OwnObjectives);
    assert_eq!((november.finished, november.unmeasured_seconds, november.ses), (true, 0, 3));
    assert_eq!((november.doubtful.ses, november.sesr.verdict), (0, Some(Verdict::Met)));
}

#[test]
fn errors_that_were_not_settled_stay_doubtful_when_a_restart_brings_another_radio() {
    let mut site = Site::new("", NOVEMBER);
    site.severe(3);
    site.rig.config = testing::config(&link("hop", &[&snmp("saf-integra-e")]));
    site.stop_for(100);
    site.clean(30);
    let november = site.report("2026-11", JudgedBy::OwnObjectives);
    assert_eq!((november.ses, november.doubtful.ses), (0, 3));
}

#[test]
fn a_finished_month_keeps_its_objectives_and_a_running_one_follows() {
    let mut site = Site::new("", NOVEMBER);
    for _ in 0..2 {
        site.clean(20 * 86_400);
        site.severe(9);
    }
    site.clean(30);
    site.reload(|text| text.replace("length_km = 50", "length_km = 20"));
    let verdicts = [
        ("2026-11", JudgedBy::OwnObjectives),
        ("2026-11", JudgedBy::CurrentObjectives),
        ("2026-12", JudgedBy::OwnObjectives),
    ]
    .map(|(month, judged_by)| site.report(month, judged_by).sesr.verdict);
    assert_eq!(verdicts, [Verdict::Met, Verdict::Breached, Verdict::Breached].map(Some));
}

#[test]
fn maintenance_declared_afterwards_leaves_the_verdict_and_outlives_pruning() {
    let mut site = Site::new("retention_months = 1", NOVEMBER);
    for _ in 0..2 {
        site.clean(100);
        site.severe(9);
    }
    site.clean(86_400);
    assert_eq!(site.live_sesr(), Some(Verdict::Breached));
    let window = "maintenance = [{ from = 2026-11-01T00:00:00Z, to = 2026-11-01T00:15:00Z, reason = \"new dish\" }]";
    site.reload(|text| text.replace("length_km", &format!("{window}\nlength_km")));
    assert_eq!(
        (site.report("2026-11", JudgedBy::OwnObjectives).ses, site.live_sesr()),
        (0, Some(Verdict::Within))
    );

    site.clean(70 * 86_400);
    site.rig.commit(site.now);
    let november = site.report("2026-11", JudgedBy::OwnObjectives);
    assert_eq!(
        (november.lists_complete, november.ses, november.maintenance[0].errors.ses),
        (false, 0, 18)
    );
}

#[test]
fn errors_are_written_at_once_and_clean_time_once_a_minute() {
    let mut site = Site::new("", NOVEMBER);
    site.clean(5);
    site.rig.commit(site.now);
    let mut written = Vec::new();
    for second in 1..=100 {
        if second == 80 {
            site.severe(1)
        } else {
            site.clean(1)
        }
        let before = site.rig.store().directions().unwrap()[0].booked_until;
        site.rig.writer.step(&site.rig.link_set, site.now).unwrap();
        written.extend(
            (site.rig.store().directions().unwrap()[0].booked_until != before).then_some(second),
        );
    }
    // The next reading confirms the SES, and it settles once the second after it has shown all its blocks.
    assert_eq!(written, [55, 81, 85]);
}

fn resident_kib() -> i64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn a_year_with_faults_needs_no_more_memory_or_disk_than_its_first_months() {
    // Other tests would sway the memory, so it runs again in a process of its own.
    if std::env::var_os("G826D_TEST_ALONE").is_none() {
        let name = std::thread::current().name().unwrap().to_owned();
        let alone = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", &name])
            .env("G826D_TEST_ALONE", "1")
            .output();
        let said = String::from_utf8(alone.unwrap().stdout).unwrap();
        return assert!(said.contains("1 passed"), "{said}");
    }
    let mut site = Site::new("retention_months = 2", DECEMBER);
    let mut sizes = Vec::new();
    for day in 0..365 {
        // The same fades every day, so that any growth is the store's own.
        let midnight = site.now + Millis::seconds(86_400);
        let weather = Radios::without_power_control(1000).weather(Climate::multipath(600, 60.0), 1);
        weather.take(160).for_each(|[run, _]| site.play(run));
        match day % 3 {
            0 => site.radio = Counters::default(),
            1 => locked(&site.rig.link()).failure(0, site.now, Failure::unreachable("lost")),
            _ => site.radio.errored_blocks += 1 << 30,
        }
        site.clean((midnight - site.now).whole_seconds());
        site.rig.commit(site.now);
        let db = rusqlite::Connection::open(site.rig.folder.path().join("g826d.sqlite")).unwrap();
        let pages: i64 = db.pragma_query_value(None, "page_count", |row| row.get(0)).unwrap();
        sizes.push((4 * pages, resident_kib()));
    }
    let ([(disk, memory), (last_disk, last_memory)], store) =
        ([sizes[92], sizes[364]], site.rig.store());
    // The year ends a few seconds into its thirteenth month.
    assert_eq!(store.months(&store.directions().unwrap()[0]).unwrap().len(), 13);
    // July and August are the longest months in a row, and have 3 days more than the first three.
    assert!(
        disk > 200 && last_disk <= disk * 105 / 100 + 12,
        "the store grew from {disk} to {last_disk} KiB"
    );
    assert!(last_memory <= memory + 512, "memory grew from {memory} to {last_memory} KiB");
}
