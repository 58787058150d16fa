//! Periods, years and tests, from a store whose contents are known.

use std::ops::Range;

use tempfile::TempDir;

use super::{
    MonthResult,
    stored::{Archive, JudgedBy},
};
use crate::{
    acceptance::{Outcome, Test},
    ledger::{Parameter, Verdict},
    standard::TestFactors,
    store::{Batch, Journal, Lock, Store, Update},
    testing::{DECEMBER, config, link, snmp},
    timeline::{Basis, Booking, Calendar, Cause, Counts, Errors, Second, Span, Zone},
};

const DAY: i64 = 86_400;
const OCTOBER: i64 = -61 * DAY;
const JANUARY: i64 = 31 * DAY;

fn total(at: i64, es: i64, ses: i64, unavailable: i64) -> Span {
    let (errors, outages) = (Errors { es, ses, bbe: 0 }, unavailable.min(1));
    let counts =
        Counts { available: 900 - unavailable, unavailable, outages, errors, ..Counts::default() };
    Span::new(DECEMBER + at, 900, Basis::Classified, counts)
}

/// A 50 km E1 link from October into January, clean but for four quarter hours. One of them is in
/// maintenance.
fn archive(retention_months: u32) -> (TempDir, Archive) {
    let planned = "maintenance = [{ from = 2026-12-10T00:00:00Z, to = 2026-12-11T00:00:00Z }]\n";
    let config = config(
        &link("hop", &[&snmp("ericsson-tn")]).replace("rate_mbps", &format!("{planned}rate_mbps")),
    );
    let (calendar, folder) = (Calendar::new(Zone::default()), TempDir::new().unwrap());
    let troubles = [
        total(OCTOBER + DAY, 30, 12, 0),
        total(-DAY, 700, 0, 0),
        total(DAY, 2, 1, 60),
        total(9 * DAY, 0, 0, 900),
    ];
    let (time, mut journal) = (DECEMBER + OCTOBER..DECEMBER + JANUARY + DAY, Journal::default());
    for start in (time.start.unix()..time.end.unix()).step_by(900).map(Second::from_unix) {
        let trouble = troubles.iter().find(|trouble| trouble.start == start).copied();
        journal
            .enter(&Booking::Final(trouble.unwrap_or(Span::clean(start, 900, 900_000))), &calendar);
    }
    let (link, direction) = config.directions().next().unwrap();
    let mut update =
        Update::of_history(link.id_of(direction), direction.terms.clone(), time.clone(), journal);
    update.maintenance = link.maintenance.clone();
    let store = Lock::take(folder.path()).unwrap().open().unwrap();
    let mut batch = Batch { id: 0, calendar: calendar.clone(), leap: None, updates: vec![update] };
    store.write(&mut batch).unwrap();
    store.prune(retention_months, &calendar).unwrap();
    let archive = Archive::of_store(Store::snapshot(folder.path()).unwrap(), &config, time.end);
    (folder, archive.unwrap())
}

fn period(archive: &Archive, time: Range<i64>) -> Result<MonthResult, String> {
    let results =
        archive.period_results(DECEMBER + time.start..DECEMBER + time.end, JudgedBy::OwnObjectives);
    results.map(|mut results| results.remove(0)).map_err(|error| error.to_string())
}

#[test]
fn a_period_across_months_has_their_counts_less_maintenance_and_a_budget_for_its_length() {
    let (_folder, archive) = archive(13);
    let result = period(&archive, OCTOBER + 1..15 * DAY).unwrap();
    assert_eq!(
        (result.es, result.ses, result.unavailable_seconds, result.outages),
        (732, 13, 60, 1)
    );
    assert_eq!((result.maintenance_seconds, result.unmeasured_seconds), (DAY, 0));
    assert_eq!(result.period.as_deref(), Some("2026-10-01 00:00:01 to 2026-12-16 00:00"));
    // 4e-6 of 75 days allows 25 SES, though October alone had more than its 10.
    assert_eq!(result.sesr.budget.map(f64::floor), Some(25.0));
    assert_eq!(result.sesr.verdict, Some(Verdict::Met));
    let judged = result.event_list.iter().filter(|event| !event.in_maintenance);
    assert_eq!(Vec::from_iter(judged.map(|event| event.es)), [30, 700, 2]);
}

#[test]
fn a_total_across_the_edge_gives_each_side_its_least_and_its_most() {
    let (_folder, archive) = archive(13);
    let edge = -DAY + 300;
    for (time, least, most) in
        [(-2 * DAY..edge, 100, 300), (edge..0, 400, 600), (edge..edge + 60, 0, 60)]
    {
        let result = period(&archive, time).unwrap();
        assert_eq!((result.es, result.es + result.doubtful.es), (least, most));
        let [doubt] = &result.doubt_list[..] else { panic!("there is not one doubt") };
        assert_eq!((doubt.cause, doubt.doubtful), (Cause::PeriodEdge, result.doubtful));
        assert_eq!(
            (result.event_list[0].es, result.event_list[0].doubtful),
            (least, result.doubtful)
        );
    }
}

#[test]
fn pruned_months_count_whole_or_not_at_all() {
    let (_folder, archive) = archive(1);
    assert_eq!(period(&archive, OCTOBER..2 * DAY).unwrap().es, 732);
    let refusal = period(&archive, -2 * DAY..2 * DAY).err().unwrap();
    assert!(refusal.contains("before 2026-12-01 00:00:00 UTC only the totals"), "{refusal}");
}

#[test]
fn a_year_has_a_worst_month_for_each_parameter() {
    let (_folder, archive) = archive(1);
    let year = archive.year(2026, JudgedBy::OwnObjectives).unwrap().results.remove(0);
    let worst = Parameter::ALL.map(|it| year.worst_month.get(it).map(|month| month.to_string()));
    assert_eq!(
        worst,
        [Some("2026-11"), Some("2026-10"), None, Some("2026-12")].map(|it| it.map(String::from))
    );
    let verdicts = year.months.iter().map(|month| month.judgements.get(Parameter::Sesr).verdict);
    assert!(verdicts.eq([Verdict::Breached, Verdict::Met, Verdict::Met].map(Some)));
    let time = year.time;
    assert_eq!((time.finished, time.outages, time.unavailable_seconds), (true, 1, 60));
    assert_eq!((time.available_seconds, time.unmeasured_seconds), (91 * DAY - 60, 273 * DAY));
}

#[test]
fn a_test_counts_its_own_hours_and_maintenance_is_no_excuse() {
    let (_folder, archive) = archive(13);
    let objectives = &archive.subjects[0].terms.as_ref().unwrap().objectives;
    let test = Test::new(objectives, DAY, TestFactors::USUAL).unwrap();
    let verdict = |from| {
        let subjects = archive.subjects.iter();
        archive
            .acceptance("hop".into(), subjects, objectives, test, DECEMBER + from)
            .unwrap()
            .verdict
    };
    assert_eq!(verdict(0), Outcome::Accepted);
    // Its last five minutes are part of the quarter hour with an outage.
    assert_eq!(verdict(300), Outcome::Uncertain);
    assert_eq!(verdict(900), Outcome::Rejected);
    assert_eq!(verdict(9 * DAY), Outcome::Rejected);
    assert_eq!(verdict(OCTOBER - 60), Outcome::Uncertain);
    assert_eq!(verdict(JANUARY + 1), Outcome::Running);
}
