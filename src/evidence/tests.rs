//! From the store through `export` and `replay`, back to the report's counts.

use std::{convert::Infallible, sync::Arc};

use proptest::prelude::*;
use tempfile::TempDir;

use super::{replay::Replayed, *};
use crate::{
    config::Config,
    log::{Blocks, Dialect},
    meter::{Join, Lane},
    results::{
        Doubtful, MonthResult,
        stored::{Archive, JudgedBy},
    },
    standard::{Observation, SesThreshold},
    store::{Batch, Journal, Lock, Store, Update},
    testing::{DECEMBER, config, link, seeded, snmp},
    timeline::{Basis, Calendar, Cause, Counts, Errors, Second, Severity, Span, Zone},
};

fn observed(seconds: i64, errored_blocks: i64, defect: bool) -> Span {
    Span::observed(
        Second::default(),
        seconds,
        Observation { errored_blocks, blocks: 1000, defect },
        SesThreshold::default(),
    )
}

fn totals(seconds: i64, basis: Basis, counts: Counts) -> Span {
    let counts = Counts { available: seconds - counts.unavailable, ..counts };
    Span::new(Second::default(), seconds, basis, counts)
}

/// Everything that a reader of blocks makes.
fn by_blocks() -> impl Strategy<Value = Span> {
    let estimate = |seconds, severity, [es, ses, bbe]: [i64; 3], doubted| {
        let (errors, doubtful) =
            (Errors { es, ses, bbe }, Errors { es: doubted, ses: doubted, bbe: 0 });
        totals(
            seconds,
            Basis::Estimate(severity),
            Counts { estimated: seconds, errors, doubtful, ..Counts::default() },
        )
    };
    (1..13i64, 0..10).prop_map(move |(seconds, kind)| match kind {
        0 | 1 => observed(seconds, 0, false),
        2 => observed(seconds, 7, false),
        3 | 4 => observed(seconds, 800, kind == 3),
        5 => Span::gap(Second::default(), seconds, Cause::Unreachable),
        6 => Span::doubtful_gap(
            Second::default(),
            seconds,
            Cause::Stopped,
            Errors { es: 1, ses: 1, bbe: 20 },
        ),
        7 => estimate(3, Severity::No, [1, 0, 40], 0),
        8 => estimate(3, Severity::Maybe, [1, 1, 0], 2),
        _ => estimate(2, Severity::Sure, [2, 2, 0], 0),
    })
}

fn by_radio() -> impl Strategy<Value = Span> {
    (2..40i64, 0..5).prop_map(|(seconds, kind)| {
        let errors = Errors { es: 2, ses: 1, bbe: 9 };
        match kind {
            0 => Span::gap(Second::default(), seconds, Cause::Reset),
            1 => totals(
                seconds,
                Basis::Classified,
                Counts { unavailable: seconds, ..Counts::default() },
            ),
            2 => totals(
                seconds + 5,
                Basis::Classified,
                Counts { unavailable: 5, errors, ..Counts::default() },
            ),
            3 => totals(seconds, Basis::Classified, Counts { errors, ..Counts::default() }),
            _ => totals(seconds, Basis::Classified, Counts::default()),
        }
    })
}

/// Books each direction's spans one after the other from `start`, and stores them.
fn archive(config: &Config, tracks: Vec<Vec<Span>>, start: Second) -> (TempDir, Archive) {
    let (link, calendar, folder) =
        (&config.links[0], Calendar::new(Zone::default()), TempDir::new().unwrap());
    let end = start
        + 30
        + tracks
            .iter()
            .map(|track| track.iter().map(|span| span.seconds).sum::<i64>())
            .max()
            .unwrap();
    let place = |next: &mut Second, span: Span| {
        let span = Span { start: *next, ..span };
        *next = span.end();
        Some(Ok::<_, Infallible>(span))
    };
    let mut journals = vec![Journal::default(); tracks.len()];
    let join = Join {
        lanes: vec![Lane::new(start); tracks.len()],
        joined: link.joined,
        calendar: calendar.clone(),
    };
    let tracks = tracks.into_iter().map(|track| track.into_iter().scan(start, place)).collect();
    let Ok(()) =
        join.replay(tracks, end, |nth, booking, calendar| journals[nth].enter(&booking, calendar));
    let updates = link.directions.iter().zip(journals).map(|(direction, journal)| {
        Update::of_history(link.id_of(direction), direction.terms.clone(), start..end, journal)
    });
    let mut batch =
        Batch { id: 0, calendar: calendar.clone(), leap: None, updates: updates.collect() };
    Lock::take(folder.path()).unwrap().open().unwrap().write(&mut batch).unwrap();
    let archive = Archive::of_store(
        Store::snapshot(folder.path()).unwrap(),
        &crate::testing::config(""),
        end,
    )
    .unwrap();
    (folder, archive)
}

fn figures(result: &MonthResult) -> (Arc<str>, [i64; 4], Doubtful) {
    let least = [result.es, result.ses, result.bbe, result.unavailable_seconds];
    (result.direction.clone(), least, result.doubtful)
}

/// Exports the month of `second`, and holds its replay against the report.
fn round_trip(config: &Config, archive: &Archive, second: Second) -> Option<(Detail, String)> {
    let month = archive.calendar.month_at(second);
    let records = archive.subjects.iter().filter_map(|subject| {
        Some((subject, archive.record(subject, month, JudgedBy::OwnObjectives).unwrap()?))
    });
    let records: Vec<_> = records.collect();
    records.iter().find(|(_, record)| record.counts.measured() > 0)?;
    let mut log = Vec::new();
    let detail = export(archive, &records, &mut log).unwrap();
    let link = ReplayLink::unnamed(config.links[0].objectives.clone(), Blocks::default());
    let options = ReplayOptions {
        period: None,
        source: String::new(),
        min_coverage: 0.99,
        calendar: archive.calendar.clone(),
        dialect: &Dialect::default(),
        links: ReplayLinks::Alike(link.into()),
    };
    let Replayed { results: replayed, warnings, .. } = replay(&log[..], &options).unwrap();
    let replayed: Vec<_> =
        replayed.iter().filter(|result| result.month == month.id).map(figures).collect();
    let reported: Vec<_> =
        archive.results(month, JudgedBy::OwnObjectives).unwrap().iter().map(figures).collect();
    assert_eq!((replayed, warnings), (reported, Vec::new()));
    Some((detail, String::from_utf8(log).unwrap()))
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn the_seconds_alone_give_the_reports_counts(
        tracks in prop::collection::vec(prop::collection::vec(by_blocks(), 10..40), 2),
        before_midnight in 1..60i64,
    ) {
        let config = config(&link("hop", &[&snmp("saf-cfip"), &snmp("mni-proteus")]));
        let (_folder, archive) = archive(&config, tracks, DECEMBER - before_midnight);
        for (detail, _) in [DECEMBER - 1, DECEMBER].into_iter().filter_map(|second| round_trip(&config, &archive, second)) {
            prop_assert_eq!(detail, Detail::Measured);
        }
    }

    #[test]
    fn a_radios_own_counts_go_in_as_classified_rows(track in prop::collection::vec(by_radio(), 10..30), before_midnight in 1..60i64) {
        let config = config(&link("hop", &[&snmp("ericsson-tn")]));
        let (_folder, archive) = archive(&config, vec![track], DECEMBER - before_midnight);
        for (_, log) in [DECEMBER - 1, DECEMBER].into_iter().filter_map(|second| round_trip(&config, &archive, second)) {
            prop_assert!(log.lines().skip(1).all(|row| row.split(',').nth(3) == Some("")), "{}", log);
        }
    }
}

#[test]
fn seconds_that_would_give_other_counts_are_exported_as_booked() {
    let config = config(&link("hop", &[&snmp("saf-cfip")]));
    let seen = Observation { errored_blocks: 500, blocks: 1000, defect: false };
    let under_another_threshold =
        Span::observed(Second::default(), 3, seen, SesThreshold::Blocks(805));
    let (_folder, archive) =
        archive(&config, vec![vec![under_another_threshold, observed(20, 0, false)]], DECEMBER);
    assert_eq!(round_trip(&config, &archive, DECEMBER).unwrap().0, Detail::Booked);
}

#[test]
fn a_name_stays_text_through_the_log() {
    for name in ["=1+1", "'quoted', \"twice\"", "two\nlines", "Zürich–Säntis"] {
        let config =
            config(&link("hop", &[&snmp("saf-cfip")]).replace("\"d0\"", &format!("{name:?}")));
        let (_folder, archive) = archive(&config, vec![vec![observed(20, 1, false)]], DECEMBER);
        assert!(!round_trip(&config, &archive, DECEMBER).unwrap().1.contains(",="));
    }
}
