//! What the fuzz targets run, and the property tests with them. No ordinary build has it.

use std::sync::LazyLock;

use crate::{
    evidence::{ReplayLink, ReplayLinks, ReplayOptions, replay},
    ledger::Objectives,
    log::{Blocks, Dialect},
    meter::{Counter, Field, Meter, Setup},
    profile::{self, number},
    source::{
        Address,
        console::{Line, Patterns, Port, Receiver, Screen},
    },
    text::grouped,
    timeline::{Calendar, Instant, Millis, Second},
};

/// Bytes from a console, through the built-in console profiles and on into the meter.
pub fn console(bytes: &[u8]) {
    static RECEIVERS: LazyLock<[(Setup, Receiver); 2]> =
        LazyLock::new(|| ["key-value", "cisco-controller"].map(receiver));
    for (setup, receiver) in &*RECEIVERS {
        let (mut screen, mut meter, mut at) =
            (Screen::default(), Meter::new(setup, Second::default()), Instant::default());
        screen.push(bytes);
        screen.drop_echo(receiver.request.as_deref().unwrap_or_default());
        while let Some(reply) = screen.take_through(&receiver.reply_end) {
            at += Millis::seconds(reply.len() as i64 % 8);
            match receiver.read(&reply) {
                Some(Ok(sample)) => {
                    meter.read(setup, &crate::meter::Reading { at, ..sample.reading });
                }
                Some(Err(failure)) => assert!(!failure.message.contains(char::is_control)),
                None => {}
            }
            assert!(
                std::iter::from_fn(|| meter.next_span())
                    .all(|span| (0..=span.seconds).contains(&span.counts.measured()))
            );
        }
    }
}

fn receiver(name: &str) -> (Setup, Receiver) {
    let profile = &profile::builtin()[name];
    let mut setup = Setup {
        classify: profile.default_classify(),
        prints: profile.request.is_none(),
        ..Setup::default()
    };
    for field in Field::ALL {
        setup.counters[field] =
            profile.count(field).map(|spec| spec.counter.unwrap_or(Counter::Cumulative));
    }
    let port = Port {
        line: Line::Tcp(Address { host: "unused".into(), port: 1 }),
        user: None,
        password: None,
    };
    let receiver = Receiver::new(
        port,
        profile,
        profile.items(&setup).into(),
        &|_| Some("0".into()),
        &mut Patterns::default(),
    );
    (setup, receiver.expect("the profile is built in"))
}

/// A number as text. Whatever is taken for a count must be that count.
pub fn number(text: &str) {
    for radix in [10, 16] {
        let Some(count) = number::count(text, radix) else { continue };
        let digits = number::trimmed(text).replace(',', "").to_lowercase();
        assert_eq!(u64::from_str_radix(digits.trim_start_matches("0x"), radix), Ok(count));
        assert!(
            i64::try_from(count)
                .ok()
                .is_none_or(|signed| number::count(&grouped(signed), 10) == Some(count))
        );
    }
    assert!(number::level(text).is_none_or(f64::is_finite));
}

/// A log, as far as its results. No month may have more seconds than it is long.
pub fn log(bytes: &[u8]) {
    static BERLIN: LazyLock<crate::timeline::Zone> =
        LazyLock::new(|| "Europe/Berlin".parse().expect("the zone is built in"));
    let objectives = Objectives {
        rate_mbps: Some(2.048),
        stated_allocation: Some(0.002),
        ..Objectives::default()
    };
    for dialect in [
        Dialect::default(),
        Dialect { cumulative: true, ..Dialect::default() },
        Dialect { absent_is_clean: true, row_seconds: Some(900), ..Dialect::default() },
    ] {
        let blocks = Blocks { per_second: Some(1000), ..Blocks::default() };
        let options = ReplayOptions {
            period: None,
            source: String::new(),
            min_coverage: 0.99,
            calendar: Calendar::new(BERLIN.clone()),
            dialect: &dialect,
            links: ReplayLinks::Alike(ReplayLink::unnamed(objectives.clone(), blocks).into()),
        };
        for result in replay(bytes, &options).map(|replayed| replayed.results).unwrap_or_default() {
            let seconds =
                result.available_seconds + result.unavailable_seconds + result.unmeasured_seconds;
            assert_eq!(seconds, result.until.as_second() - result.month_start.as_second());
        }
    }
}

#[cfg(test)]
const DAMAGE: &str =
    "[0-9]{1,2}|[0-9]{0,20}|[-,;:. \n\"é]{1,2}|24:00|FE |End |,Period|,seconds|,EB|,Suspect";

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn any_number_is_read_right_or_not_at_all(text in "[ \0]?(0x)?[0-9a-f,.-]{0,26}[ \0]?") {
        number(&text);
    }

    #[test]
    fn any_damaged_export_is_judged_or_refused(
        sample: proptest::sample::Index,
        edits in proptest::collection::vec((0..4000_usize, 0..12_usize, DAMAGE), 1..5),
    ) {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/exports"));
        let mut samples: Vec<_> = folder.unwrap().map(|file| file.unwrap().path()).collect();
        samples.sort();
        let mut bytes = std::fs::read(sample.get(&samples)).unwrap();
        for (at, length, text) in edits {
            let at = at % (bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + length * (at % 2)), text.bytes());
        }
        log(&bytes);
    }

    #[test]
    fn any_log_is_judged_or_refused(rows in "(17960[0-9]{5},[1-9]{1,7},[0-9]{0,4},[0-9]{0,12},[01]?,[ab]\n){0,4}") {
        log(format!("time,seconds,errored_blocks,blocks,defect,direction\n{rows}").as_bytes());
    }
}
