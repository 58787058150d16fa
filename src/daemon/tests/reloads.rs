//! What a reload keeps, and what it changes.

use super::site::{NOVEMBER, Site};
use crate::{
    ledger::Verdict,
    results::{Doubtful, MonthResult, stored::JudgedBy},
    simulator::Run,
    standard::Observation,
    testing::DECEMBER,
};

fn november(site: &mut Site) -> MonthResult {
    site.report("2026-11", JudgedBy::OwnObjectives)
}

/// A site whose radio has had so many SES, in runs of three.
fn site_with_ses(ses: i64) -> Site {
    let mut site = Site::new("", NOVEMBER);
    for _ in 0..ses / 3 {
        site.severe(3);
        site.clean(15);
    }
    site
}

#[test]
fn a_removed_link_keeps_its_history_through_a_restart_and_goes_on_when_it_returns() {
    for restarts in [false, true] {
        let mut site = site_with_ses(3);
        let whole = std::fs::read_to_string(site.rig.folder.path().join("g826d.toml")).unwrap();
        site.reload(|text| text.split_once("[[link]]").unwrap().0.into());
        assert!(site.rig.link_set.links.is_empty());
        site.rig.commit(site.now);
        site.skip(100);
        if restarts {
            site.rig.restart(site.now);
        }
        let retired = november(&mut site);
        assert_eq!((retired.ses, retired.retired_since.is_some()), (3, true));

        site.reload(|_| whole.clone());
        site.clean(15);
        site.severe(2);
        site.clean(15);
        let returned = november(&mut site);
        assert_eq!((returned.ses, returned.retired_since), (5, None));
    }
}

#[test]
fn a_direction_pointed_at_another_radio_starts_from_a_new_baseline() {
    let mut site = site_with_ses(0);
    site.clean(30);
    site.reload(|text| text.replace("index = 0", "index = 1"));
    // Its counters would pass for the next reading of the first one's.
    site.radio.errored_blocks += 30;
    site.clean(40);
    let month = november(&mut site);
    assert_eq!((month.es, month.bbe, month.doubtful), (0, 0, Doubtful::default()));
    assert!(month.available_seconds > 60, "each was read for only 40 s");
}

#[test]
fn maintenance_that_is_withdrawn_gives_its_errors_back_to_the_verdict() {
    const WINDOW: &str =
        "maintenance = [{ from = 2026-11-01T00:00:00Z, to = 2026-11-01T00:15:00Z }]\n";
    let mut site = site_with_ses(12);
    site.clean(86_400);
    let shown = |site: &mut Site| {
        let month = november(site);
        let windows: Vec<_> = month.maintenance.iter().map(|window| window.errors.ses).collect();
        assert_eq!(site.live_sesr(), month.sesr.verdict);
        (month.ses, windows, month.sesr.verdict.unwrap())
    };
    site.reload(|text| text.replace("length_km", &format!("{WINDOW}length_km")));
    assert_eq!(shown(&mut site), (0, vec![12], Verdict::Within));
    site.reload(|text| text.replace(WINDOW, ""));
    assert_eq!(shown(&mut site), (12, vec![], Verdict::Breached));
}

#[test]
fn a_new_time_zone_sets_the_end_of_the_running_month_and_keeps_its_counts() {
    const ZONE: &str = "Pacific/Honolulu";
    let drizzle = Run::of(15, Observation { errored_blocks: 2, blocks: 1000, defect: false });
    let mut site = Site::new("", NOVEMBER);
    site.play(drizzle);
    site.reload(|text| format!("timezone = \"{ZONE}\"\n{text}"));
    site.play(drizzle);
    site.clean(15);
    site.stop_for(5);
    // It is December by UTC, but midnight in Honolulu is ten hours later.
    site.clean(30 * 86_400);
    site.severe(1);
    site.clean(10 * 3600);
    let month = november(&mut site);
    assert_eq!((month.timezone.name(), month.finished), (ZONE, true));
    assert_eq!(
        [month.month_start, month.month_end],
        [NOVEMBER, DECEMBER + 36_000].map(|it| it.timestamp())
    );
    assert_eq!([month.es, month.ses, month.bbe, month.unmeasured_seconds], [31, 1, 60, 0]);
}
