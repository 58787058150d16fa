//! Levels through the store and back, and the room that they take.

use tempfile::TempDir;

use super::*;
use crate::{
    levels::{Levels, Quantity, Recorder},
    standard::{Observation, SesThreshold},
    store::Lock,
    testing::DECEMBER,
    timeline::Span,
};

const DAY: i64 = 86_400;

/// A store with directions 1 and 2.
fn new_store() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = Lock::take(folder.path()).unwrap().open().unwrap();
    let two = "INSERT INTO directions (link, name, booked_until, maintenance)
               VALUES ('hop', 'a', 0, '[]'), ('hop', 'b', 0, '[]'); BEGIN";
    store.connection.execute_batch(two).unwrap();
    (folder, store)
}

fn all_of(rows: LevelRows) -> History {
    let mut history = History::default();
    for resolution in Resolution::ALL {
        rows.read(resolution, Second::default()..Second::MAX, &mut history).unwrap();
    }
    history
}

fn errored(at: Second, errored_blocks: i64) -> Span {
    let seen = Observation { errored_blocks, blocks: 1000, defect: false };
    Span::observed(at, 1, seen, SesThreshold::default())
}

/// Three days of a reading a minute, with a fade and an SES each noon, handed over every hour.
fn three_days(mut hand_over: impl FnMut(History)) {
    let mut recorder = Recorder::default();
    for second in (0..=3 * DAY + 3600).step_by(60) {
        let is_noon = second % DAY == DAY / 2;
        let receive = if is_noon { -70.0 } else { -45.0 - (second / DAY) as f64 };
        recorder.read(DECEMBER + second, [(Quantity::Receive, receive)].into_iter().collect());
        if is_noon {
            recorder.keep_around(&errored(DECEMBER + second, 900));
        }
        if second % 3600 == 0 {
            hand_over(recorder.take());
        }
    }
}

#[test]
fn what_is_handed_over_comes_back_with_its_days() {
    let (_folder, store) = new_store();
    let (rows, mut expected) =
        (LevelRows { db: &store.connection, direction: 1 }, History::default());
    three_days(|new| {
        rows.add(&new).unwrap();
        for resolution in Resolution::ALL {
            new.points(resolution).iter().for_each(|&point| expected.add(resolution, point));
        }
    });
    expected.sum_up_days();
    let stored = all_of(rows);
    assert!(stored == expected);
    let days = stored.points(Resolution::Day).iter().map(|day| day.get(Quantity::Receive).unwrap());
    let days: Vec<_> = days.map(|day| (day.least.db(), day.mean.db())).collect();
    assert_eq!(days, [(-70.0, -45.0), (-70.0, -46.0), (-70.0, -47.0)]);
}

#[test]
fn pruning_leaves_the_days_and_an_undone_leap_moves_the_rest() {
    let (_folder, store) = new_store();
    let rows = LevelRows { db: &store.connection, direction: 1 };
    three_days(|new| rows.add(&new).unwrap());
    rows.prune(DECEMBER + DAY).unwrap();
    let pruned = all_of(rows);
    assert_eq!(pruned.points(Resolution::Quarter)[0].start, DECEMBER + DAY);
    assert_eq!(pruned.points(Resolution::Day).len(), 3);

    rows.move_back(DECEMBER + 2 * DAY, 10 * DAY).unwrap();
    let readings = all_of(rows).points(Resolution::Second).to_vec();
    let noons = readings.iter().map(|point| point.start - DECEMBER).filter(|at| at % 3600 == 0);
    assert_eq!(noons.collect::<Vec<_>>(), [-8 * DAY + DAY / 2, DAY + DAY / 2]);
}

/// Each direction has all three levels, flickering by tenths, with 200 errored seconds and ten
/// showers of half an hour, each of which gives a minute of SES.
#[test]
fn an_ordinary_month_takes_under_150_kb() {
    let (_folder, store) = new_store();
    let size = || -> i64 {
        let bytes = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        store.connection.query_row(bytes, [], |row| row.get(0)).unwrap()
    };
    let (empty, mut random) = (size(), fastrand::Rng::with_seed(5));
    let mut recorders = [Recorder::default(), Recorder::default()];
    for second in 0..31 * DAY {
        let to_shower = (second % (3 * DAY) - 2 * DAY).abs();
        let to_error = [0, 5000].map(|first| ((second + first) % 13_392 - 100).abs());
        // Where single readings are not kept, fewer of them take the same room.
        if second % 60 != 0 && to_shower > 70 && to_error.iter().all(|&seconds| seconds > 10) {
            continue;
        }
        let (at, fade) = (DECEMBER + second, (35.0 - to_shower as f64 / 26.0).max(0.0));
        for (recorder, to_error) in recorders.iter_mut().zip(to_error) {
            let figures = [-45.0 - fade, 12.0, 41.0 - fade].map(|level| level + random.f64());
            recorder.read(at, Levels::from_iter(Quantity::ALL.into_iter().zip(figures)));
            if to_shower < 30 || to_error == 0 {
                recorder.keep_around(&errored(at, if to_shower < 30 { 900 } else { 3 }));
            }
        }
        let [first, other] = &mut recorders;
        first.keep_alike(other);
        for (recorder, direction) in recorders.iter_mut().zip(1..).filter(|_| second % 14_400 == 0)
        {
            LevelRows { db: &store.connection, direction }.add(&recorder.take()).unwrap();
        }
    }
    let each = (size() - empty) / 2;
    println!("{each} bytes a direction");
    assert!((50_000..150_000).contains(&each), "{each}");
}
