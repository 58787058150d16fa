//! The streaming join against a plain model that sees all seconds at once.

use std::{collections::BTreeMap, convert::Infallible};

use proptest::prelude::*;

use super::*;
use crate::{
    standard::{Observation, SesThreshold},
    testing::{DECEMBER, seeded},
    timeline::{Basis, Counts, Errors, MonthId, Second, Severity, Zone},
};

/// The errored blocks out of 1000, or `None` for a second that was not measured.
type Seen = Option<i64>;
type Months = BTreeMap<(usize, MonthId), Counts>;

fn calendar() -> Calendar {
    Calendar::new(Zone::default())
}

/// Runs near the ten-second limit, so that every edge of the rule is met.
fn seconds() -> impl Strategy<Value = Vec<Seen>> {
    let seen = prop_oneof![3 => Just(Some(0)), 1 => (1..300i64).prop_map(Some), 4 => Just(Some(300)), 2 => Just(None)];
    let run = (seen, prop_oneof![6 => 1..13usize, 1 => 13..60usize])
        .prop_map(|(seen, seconds)| vec![seen; seconds]);
    prop::collection::vec(run, 1..40).prop_map(|runs| runs.concat())
}

/// Whether each second is unavailable, by looking ten seconds ahead.
fn look_ahead(seconds: &[Seen], unknown_is_severe: bool) -> Vec<bool> {
    let first = seconds.iter().position(Option::is_some).unwrap_or(seconds.len());
    let severe: Vec<_> = seconds
        .iter()
        .map(|seen| seen.map_or(unknown_is_severe, |errored| errored >= 300))
        .collect();
    let mut unavailable = false;
    let state = |nth: usize| {
        let ten = severe.get(nth..nth + 10).filter(|_| nth >= first);
        unavailable ^= ten.is_some_and(|ten| ten.iter().all(|&severe| severe != unavailable));
        unavailable
    };
    (0..seconds.len()).map(state).collect()
}

fn model(directions: &[Vec<Seen>], start: Second, joined: bool) -> Months {
    let runs: Vec<_> = directions
        .iter()
        .map(|seconds| [false, true].map(|harsh| look_ahead(seconds, harsh)))
        .collect();
    let mut months = Months::new();
    for (direction, seconds) in directions.iter().enumerate() {
        let mut in_outage = false;
        for (nth, seen) in seconds.iter().enumerate() {
            let counts =
                months.entry((direction, calendar().month_at(start + nth as i64).id)).or_default();
            let sharing = || (0..runs.len()).filter(|&other| joined || other == direction);
            if sharing().any(|other| runs[other][0][nth]) {
                counts.unavailable += 1;
                counts.outages += i64::from(!std::mem::replace(&mut in_outage, true));
                continue;
            }
            let doubted = sharing().any(|at| runs[at][1][nth] && directions[at][nth].is_some());
            counts.doubtful_uas += i64::from(doubted);
            if let Some(errored) = *seen {
                let ses = i64::from(errored >= 300);
                let errors = Errors { es: i64::from(errored > 0), ses, bbe: errored * (1 - ses) };
                let total = if doubted { &mut counts.doubtful } else { &mut counts.errors };
                *total = *total + errors;
                counts.available += 1;
                counts.background_blocks += 1000 * (1 - ses);
                in_outage = false;
            }
        }
    }
    months
}

fn span(start: Second, seconds: i64, seen: Seen) -> Span {
    let observed = |errored_blocks| {
        Span::observed(
            start,
            seconds,
            Observation { errored_blocks, blocks: 1000, defect: false },
            SesThreshold::default(),
        )
    };
    seen.map_or(Span::gap(start, seconds, Cause::NoReading), observed)
}

fn spans(seconds: &[Seen], start: Second) -> Vec<Span> {
    let place = |next: &mut Second, run: &[Seen]| {
        let span = span(*next, run.len() as i64, run[0]);
        *next = span.end();
        Some(span)
    };
    seconds.chunk_by(|a, b| a == b).scan(start, place).collect()
}

fn join(directions: usize, start: Second, joined: bool) -> Join {
    Join { lanes: vec![Lane::new(start); directions], joined, calendar: calendar() }
}

fn enter(months: &mut Months, direction: usize, booking: Booking) {
    if let Booking::Evidence(_) = booking {
        return;
    }
    let month = calendar().month_at(booking.span().start);
    assert!(booking.span().end() <= month.end);
    *months.entry((direction, month.id)).or_default() += booking.change();
}

fn replayed(tracks: Vec<Vec<Span>>, start: Second, end: Second, joined: bool) -> Months {
    let (mut months, join) = (Months::new(), join(tracks.len(), start, joined));
    let tracks =
        tracks.into_iter().map(|track| track.into_iter().map(Ok::<_, Infallible>)).collect();
    let Ok(()) =
        join.replay(tracks, end, |direction, booking, _| enter(&mut months, direction, booking));
    months
}

/// Feeds a second at a time, as the daemon does. The last direction is silent during `silence`,
/// and then tells all that it saw.
fn live(
    directions: &[Vec<Seen>],
    start: Second,
    joined: bool,
    silence: std::ops::Range<usize>,
) -> Months {
    let (mut months, mut join) = (Months::new(), join(directions.len(), start, joined));
    let (length, mut fed) = (directions[0].len(), [0; 2]);
    let mut books = |direction, booking, _: &Calendar| enter(&mut months, direction, booking);
    for now in 1..=length {
        for (direction, seconds) in directions.iter().enumerate() {
            let silent =
                direction == directions.len() - 1 && silence.contains(&now) && now < length;
            while !silent && fed[direction] < now {
                let second = span(start + fed[direction] as i64, 1, seconds[fed[direction]]);
                join.push(direction, second, &mut books);
                fed[direction] += 1;
            }
        }
        let until = start + now as i64 - 20;
        let outlooks = [(); 2].map(|()| Outlook { spans: Vec::new(), until });
        join.book(&mut books);
        join.book_provisionally(&outlooks[..directions.len()], &mut books);
        assert!(join.lanes.iter().all(|lane| lane.booked_until() >= until));
    }
    join.finish(start + length as i64, &mut books);
    months
}

fn same_length(mut directions: Vec<Vec<Seen>>) -> Vec<Vec<Seen>> {
    let length = directions.iter().map(Vec::len).max().unwrap();
    directions.iter_mut().for_each(|seconds| seconds.resize(length, None));
    directions
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_log_is_booked_as_the_model_says(
        directions in prop::collection::vec(seconds(), 1..=2).prop_map(same_length),
        before_midnight in 0..200i64,
        joined: bool,
    ) {
        let start = DECEMBER - before_midnight;
        let tracks = directions.iter().map(|seconds| spans(seconds, start)).collect();
        let end = start + directions[0].len() as i64;
        prop_assert_eq!(replayed(tracks, start, end, joined), model(&directions, start, joined));
    }

    #[test]
    fn second_by_second_it_is_the_same(
        directions in prop::collection::vec(seconds(), 2).prop_map(same_length),
        silent_from in 0..200usize,
        silent_for in 0..10usize,
    ) {
        let (start, silence) = (DECEMBER - 100, silent_from..silent_from + silent_for);
        prop_assert_eq!(live(&directions, start, true, silence), model(&directions, start, true));
    }

    #[test]
    fn late_seconds_undo_what_was_booked_provisionally(seconds in seconds(), from in 0..200usize, silent_for in 0..200usize) {
        let (directions, start) = ([seconds], DECEMBER - 100);
        prop_assert_eq!(live(&directions, start, false, from..from + silent_for), model(&directions, start, false));
    }

    /// The far end is cut off for long, and its counters then show that it had no errors.
    #[test]
    fn a_late_clean_reading_adds_only_what_the_join_has_not_booked(near in seconds(), from in 0..100usize, silent_for in 0..300usize) {
        let (directions, start) = ([near.clone(), vec![Some(0); near.len()]], DECEMBER - 100);
        prop_assert_eq!(live(&directions, start, true, from..from + silent_for), model(&directions, start, true));
    }
}

#[test]
fn a_whole_month_is_booked_as_the_model_says() {
    let (start, mut rng) = (DECEMBER - 30 * 86_400, fastrand::Rng::with_seed(826));
    let directions = [(); 2].map(|()| {
        let mut seconds = Vec::new();
        while seconds.len() < 30 * 86_400 {
            seconds.extend(vec![Some(0); rng.usize(1..20_000)]);
            for _ in 0..rng.usize(1..8) {
                seconds.extend(vec![
                    [None, Some(0), Some(7), Some(300), Some(999)][rng.usize(..5)];
                    rng.usize(1..14)
                ]);
            }
        }
        seconds.truncate(30 * 86_400);
        seconds
    });
    let tracks = directions.iter().map(|seconds| spans(seconds, start)).collect();
    assert_eq!(replayed(tracks, start, DECEMBER, true), model(&directions, start, true));
}

#[test]
fn errors_read_across_the_end_of_a_month_are_doubtful_in_both() {
    let errors = Errors { es: 1, ses: 0, bbe: 5 };
    let counts = Counts { available: 3, errors, ..Counts::default() };
    let stretch = Span::new(DECEMBER - 1, 3, Basis::Estimate(Severity::No), counts);
    let months = replayed(vec![vec![stretch]], stretch.start, stretch.end(), false);
    let each = [1, 2].map(|available| Counts { available, doubtful: errors, ..Counts::default() });
    assert_eq!(Vec::from_iter(months.into_values()), each);
}

#[test]
fn a_gap_hides_errors_only_in_the_seconds_that_stay_unmeasured() {
    let near = vec![
        span(Second::from_unix(0), 20, Some(0)),
        span(Second::from_unix(20), 97, Some(300)),
        span(Second::from_unix(117), 20, Some(0)),
    ];
    let hidden = Span::doubtful_gap(
        Second::from_unix(19),
        100,
        Cause::Unreachable,
        Errors { es: 100, ses: 100, bbe: 0 },
    );
    let far = vec![
        span(Second::from_unix(0), 19, Some(0)),
        hidden,
        span(Second::from_unix(119), 18, Some(0)),
    ];
    let far = replayed(vec![near, far], Second::from_unix(0), Second::from_unix(137), true)
        .into_values()
        .last()
        .unwrap();
    assert_eq!((far.unavailable, far.doubtful), (97, Errors { es: 3, ses: 3, bbe: 0 }));
}
