//! A daemon that is upgraded in the middle of an outage goes on from where it was.
//!
//! `tests/fixtures/in-outage-N.sqlite` is what the release that brought store format N left behind
//! when it had played this file's hop up to `STOPPED`. The files never change.

use std::{fs, ops::Range, path::Path};

use super::{Rig, locked};
use crate::{
    meter::{Count, Field, Sample},
    results::{
        Doubtful,
        stored::{Archive, JudgedBy},
    },
    testing::{DECEMBER, link, snmp},
    timeline::{Instant, Millis},
};

const STORE: &str = "g826d.sqlite";
const OUTAGE: Range<i64> = 60..160;
const STOPPED: i64 = 100;

fn instant(second: i64) -> Instant {
    (DECEMBER + 1000 + second).start()
}

fn configuration() -> String {
    let profiles = ["saf-cfip", "mni-proteus", "ericsson-tn"];
    profiles.map(|profile| link(profile, &[&snmp(profile)])).concat()
}

/// Five blocks are errored in second 20, and all of them in the outage.
fn count(field: Field, second: i64) -> i64 {
    let (es, uas) = (i64::from(second > 20), second.clamp(OUTAGE.start, OUTAGE.end) - OUTAGE.start);
    match field {
        Field::Elapsed => second,
        Field::ErroredBlocks => 5 * es + 1000 * uas,
        Field::TotalBlocks => 1000 * second,
        Field::GoodBlocks => 1000 * (second - uas) - 5 * es,
        Field::Es => es,
        Field::Ses => 0,
        Field::Bbe => 5 * es,
        Field::Uas => uas,
        Field::Available => second - uas,
        Field::BackgroundBlocks => 1000 * (second - uas),
    }
}

fn play(rig: &mut Rig, seconds: Range<i64>) {
    for second in seconds.clone() {
        rig.link_set.tick(instant(second));
        for (configured, (_, link)) in rig.config.links.iter().zip(rig.link_set.links.iter()) {
            let (setup, mut sample) = (configured.directions[0].source.setup, Sample::default());
            sample.reading.at = instant(second) + Millis(100);
            for field in Field::ALL.into_iter().filter(|&field| setup.has(field)) {
                sample.reading.counts[field] = Some(Count::new(count(field, second) as u64, 32));
            }
            locked(link).sample(0, sample);
        }
    }
    rig.link_set.links.iter().for_each(|(_, link)| locked(link).pause());
    rig.commit(instant(seconds.end));
}

#[test]
fn an_outage_that_an_upgrade_interrupts_is_counted_in_full_and_once() {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let newest = fs::read_dir(project.join("src/store/migrations")).unwrap().count();
    for format in 1..=newest {
        let fixture = project.join(format!("tests/fixtures/in-outage-{format}.sqlite"));
        if format == newest && !fixture.exists() {
            let mut rig = Rig::new(&configuration(), instant(0));
            play(&mut rig, 0..STOPPED);
            let store = rusqlite::Connection::open(rig.folder.path().join(STORE)).unwrap();
            store.execute("VACUUM INTO ?1", [fixture.to_str()]).unwrap();
            panic!("this format had no fixture; commit {}", fixture.display());
        }
        let mut rig = Rig::with(&configuration(), instant(STOPPED + 30), |config| {
            fs::copy(&fixture, config.state_dir.join(STORE)).unwrap();
        });
        play(&mut rig, STOPPED + 30..OUTAGE.end + 100);

        let end = instant(OUTAGE.end + 100).second();
        let archive = Archive::of_store(rig.store(), &rig.config, end).unwrap();
        let results = archive.results(archive.calendar.month_at(end), JudgedBy::OwnObjectives);
        let results = results.unwrap();
        assert_eq!(results.len(), 3);
        for result in results {
            let counts = [result.es, result.ses, result.unavailable_seconds, result.outages];
            let found = (counts, result.doubtful, result.gap_list.len());
            assert_eq!(found, ([1, 0, 100, 1], Doubtful::default(), 0), "{format} {}", result.link);
        }
    }
}
