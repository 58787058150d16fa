//! The file: what it refuses, what it keeps, and what it does when the disk fails.

use std::fs;

use tempfile::TempDir;

use super::*;
use crate::{
    standard::{Observation, SesThreshold},
    testing::{DECEMBER, config, link, snmp},
    timeline::{Booking, Calendar, Cause, Counts, DirectionId, Errors, Second, Span, Zone},
};

pub(super) fn calendar() -> Calendar {
    Calendar::new(Zone::default())
}

pub(super) fn errored(start: Second, errored_blocks: i64) -> Span {
    Span::observed(
        start,
        1,
        Observation { errored_blocks, blocks: 1000, defect: false },
        SesThreshold::default(),
    )
}

pub(super) fn journal(bookings: impl IntoIterator<Item = Booking>) -> Journal {
    let (mut journal, calendar) = (Journal::default(), calendar());
    bookings.into_iter().for_each(|booking| journal.enter(&booking, &calendar));
    journal
}

pub(super) fn batch(id: u64, journal: Journal) -> Batch {
    let terms = config(&link("hop", &[&snmp("saf-cfip")])).links[0].directions[0].terms.clone();
    let time = DECEMBER..journal.spans.last().unwrap().end();
    let update = Update::of_history(
        DirectionId { link: "hop".into(), direction: "d0".into() },
        terms,
        time,
        journal,
    );
    Batch { id, calendar: calendar(), leap: None, updates: vec![update] }
}

pub(super) fn new_store() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = Lock::take(folder.path()).unwrap().open().unwrap();
    (folder, store)
}

/// The spans of the only direction, and its counts for December.
fn contents(store: &Store) -> (Vec<Span>, Counts) {
    let (stored, mut spans) = (store.directions().unwrap().remove(0), Vec::new());
    store.spans(&stored, Second::default()..Second::MAX, |span| spans.push(span)).unwrap();
    (spans, store.month(&stored, calendar().month_at(DECEMBER), &[]).unwrap().unwrap().counts)
}

#[test]
fn a_run_of_like_seconds_is_one_row_across_commits() {
    let (_folder, store) = new_store();
    for minute in 0..30 {
        let clean = Span::clean(DECEMBER + 60 * minute, 60, 60_000);
        store.write(&mut batch(minute as u64, journal([Booking::Final(clean)]))).unwrap();
    }
    assert_eq!(contents(&store).0, [Span::clean(DECEMBER, 1800, 1_800_000)]);
}

#[test]
fn a_batch_that_is_tried_again_counts_once() {
    let (_folder, store) = new_store();
    for _ in 0..2 {
        store.write(&mut batch(7, journal([Booking::Final(errored(DECEMBER, 5))]))).unwrap();
    }
    assert_eq!(contents(&store).1.errors, Errors { es: 1, ses: 0, bbe: 5 });
}

#[test]
fn a_late_reading_replaces_what_was_provisional() {
    let (_folder, store) = new_store();
    let (doubted, gap) = (errored(DECEMBER, 900).doubted(), |seconds| {
        Span::gap(DECEMBER + 1, seconds, Cause::Unreachable)
    });
    store.write(&mut batch(1, journal([doubted, gap(50)].map(Booking::Provisional)))).unwrap();
    let filled = [errored(DECEMBER, 900), Span::clean(DECEMBER + 1, 30, 30_000)];
    let bookings =
        [doubted, gap(30)].map(Booking::Retracted).into_iter().chain(filled.map(Booking::Final));
    store.write(&mut batch(2, journal(bookings))).unwrap();
    let (spans, counts) = contents(&store);
    assert_eq!((&spans[..2], spans[2].start, spans[2].seconds), (&filled[..], DECEMBER + 31, 20));
    assert_eq!((counts.available, counts.errors.ses, counts.doubtful), (31, 1, Errors::NONE));
}

#[test]
fn a_journal_that_cannot_be_written_loses_detail_but_no_count() {
    let (mut journal, calendar) = (Journal::default(), calendar());
    for second in 0..100_000 {
        let span = if second % 7 == 0 {
            Span::gap(DECEMBER + second, 1, Cause::Unusable)
        } else {
            errored(DECEMBER + second, 1 + second % 2)
        };
        journal.enter(&Booking::Final(span), &calendar);
        journal.limit(64, &calendar);
        assert!(journal.spans.len() <= 64);
    }
    let (_folder, store) = new_store();
    store.write(&mut batch(1, journal)).unwrap();
    let (spans, counts) = contents(&store);
    assert_eq!(
        (counts.errors.es, spans.iter().map(|span| span.counts).sum::<Counts>()),
        (85_714, counts)
    );
}

#[test]
fn what_was_counted_in_a_wrong_future_moves_back_whole() {
    let ((_folder, store), years) = (new_store(), 3000 * 86_400);
    let leap = Leap { from: DECEMBER + 100, to: DECEMBER + 100 + years };
    let spans = [
        Span::clean(DECEMBER, 98, 98_000),
        Span::gap(leap.from - 2, 86_400, Cause::Clock),
        // These two seconds were under way at the leap.
        errored(leap.to - 2, 9),
        Span::clean(leap.to - 1, 51, 51_000),
    ];
    store.write(&mut batch(1, journal(spans.map(Booking::Final)))).unwrap();
    assert!(!store.measured_during(leap).unwrap());
    store.redate(leap, years, &calendar()).unwrap();
    let (stored, (spans, counts)) = (store.directions().unwrap().remove(0), contents(&store));
    assert_eq!(
        (spans[1], spans.len(), stored.booked_until),
        (errored(leap.from - 2, 9), 3, DECEMBER + 150)
    );
    assert_eq!(
        (counts.available, counts.errors.bbe, store.months(&stored).unwrap().len()),
        (150, 9, 1)
    );
}

#[test]
fn a_store_that_cannot_be_trusted_is_named_and_left_as_it_is() {
    let (folder, store) = new_store();
    store
        .write(&mut batch(
            1,
            journal((0..2000).map(|n| Booking::Final(errored(DECEMBER + n, 1 + n % 2)))),
        ))
        .unwrap();
    let path = store.path.clone();
    drop(store);
    let whole = fs::read(&path).unwrap();
    let changed = |range: std::ops::Range<usize>, byte| {
        let mut bytes = whole.clone();
        bytes[range].fill(byte);
        bytes
    };
    // The last byte of `user_version` is the 64th of the file.
    for (bytes, says) in [
        (Vec::new(), "is damaged"),
        (b"not a database, but long enough to be taken for one".repeat(20), "is damaged"),
        (whole[..whole.len() / 2].to_vec(), "is damaged"),
        (changed(whole.len() - 8192..whole.len(), 0xff), "is damaged"),
        (changed(63..64, 99), "has format 99, from a newer g826d"),
    ] {
        fs::write(&path, &bytes).unwrap();
        let message = Lock::take(folder.path()).err().expect(says).to_string();
        assert!(
            message.contains(says)
                && message.contains("g826d.sqlite")
                && message.contains("backup"),
            "{message}"
        );
        assert!(fs::read(&path).unwrap() == bytes);
    }
}

#[test]
fn a_folder_has_one_writer() {
    let folder = TempDir::new().unwrap();
    let _first = Lock::take(folder.path()).unwrap();
    assert!(matches!(Lock::take(folder.path()), Err(Error::InUse(_))));
}
