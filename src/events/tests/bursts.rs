//! Which errors belong together.

use super::errored;
use crate::{
    events::{Burst, Bursts},
    ledger::Maintenance,
    testing::DECEMBER,
    timeline::{Basis, Cause, Counts, Errors, Span},
};

/// The bursts of December's first day.
fn bursts(planned: &[Maintenance], spans: &[Span]) -> Vec<Burst> {
    let mut bursts = Bursts::new(DECEMBER..DECEMBER + 86_400, planned);
    spans.iter().for_each(|span| bursts.add(span));
    bursts.finish()
}

fn times(bursts: &[Burst]) -> Vec<(i64, i64)> {
    bursts.iter().map(|burst| (burst.start - DECEMBER, burst.end - DECEMBER)).collect()
}

#[test]
fn errors_within_five_minutes_are_one_event() {
    let spans =
        [(100, 2), (402, 900), (704, 3)].map(|(at, blocks)| errored(DECEMBER + at, 1, blocks));
    let found = bursts(&[], &[errored(DECEMBER + 99, 1, 5), spans[0], spans[1], spans[2]]);
    assert_eq!(times(&found), [(99, 101), (402, 403), (704, 705)]);
    let found = bursts(&[], &[errored(DECEMBER + 101, 1, 2), spans[1]]);
    assert_eq!(times(&found), [(101, 403)]);
    assert_eq!(found[0].counts.errors, Errors { es: 2, ses: 1, bbe: 2 });
}

#[test]
fn an_outage_is_one_event_across_a_gap_and_doubt_alone_is_none() {
    let mut began = errored(DECEMBER, 20, 1000).unavailable();
    began.counts.outages = 1;
    let gap = |at| {
        Span::doubtful_gap(
            DECEMBER + at,
            3600,
            Cause::Unreachable,
            Errors { es: 7, ses: 0, bbe: 7 },
        )
    };
    let went_on = errored(DECEMBER + 3620, 30, 1000).unavailable();
    let found = bursts(&[], &[began, gap(20), went_on, gap(10_000)]);
    assert_eq!(times(&found), [(0, 3650)]);
    assert_eq!((found[0].counts.unavailable, found[0].counts.doubtful.es), (50, 7));
}

#[test]
fn totals_across_an_edge_give_each_side_its_least_and_its_most() {
    let counts =
        Counts { available: 900, errors: Errors { es: 700, ses: 0, bbe: 0 }, ..Counts::default() };
    let total = |at| Span::new(DECEMBER + at, 900, Basis::Classified, counts);
    let planned = Maintenance { from: DECEMBER + 3600, to: DECEMBER + 7200, reason: String::new() };
    let found = bursts(&[planned], &[total(-600), total(3000)]);
    assert_eq!(times(&found), [(0, 300), (3000, 3600), (3600, 3900)]);
    let bounds = |burst: &Burst| {
        (burst.counts.errors.es, burst.counts.most_errors().es, burst.in_maintenance)
    };
    assert_eq!(
        Vec::from_iter(found.iter().map(bounds)),
        [(100, 300, false), (400, 600, false), (100, 300, true)]
    );
}
