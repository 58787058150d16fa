//! Seeded property tests.

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use super::*;

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(826);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

const FLAGS: &[&str] = &[
    "",
    "--cumulative",
    "--cumulative --counter-bits 64 --blocks-per-second 100000000000",
    "--timezone Europe/Berlin --blocks-per-second 1",
    "--date-order ymd --row-seconds 900",
];

/// Whatever is not refused keeps the promises of a [`Track`].
fn assert_sound(log: Result<Log, Error>) {
    for track in log.into_iter().flat_map(|log| log.tracks) {
        let mut end = track.start;
        for span in track.spans.map(Result::unwrap) {
            assert!(span.start >= end && span.seconds > 0, "{span:?}");
            assert!(span.counts.measured() <= span.seconds, "{span:?}");
            end = span.end();
        }
        assert_eq!(end, track.end);
    }
}

fn odd_time() -> impl Strategy<Value = String> {
    prop_oneof![
        "2026-10-25 0[1-3]:[05]9:5[89](\\.[0-9])?( CES?T)?",
        "[0-9]{1,4}[-/.]([0-9]{1,2}|Nov)[-/.][0-9]{1,4}[ T][0-9]{1,2}(:[0-9]{2}){1,2}( PM|Z|-99)?",
        "[0-9:.,TZé +-]{0,22}",
        "[0-9]{8,20}",
    ]
}

fn odd_count() -> impl Strategy<Value = String> {
    prop_oneof![
        20 => "[01]?",
        6 => "[0-9]{1,4}",
        2 => select(&["100000000000", "9223372036854775807", "18446744073709551615"][..])
            .prop_map(String::from),
        1 => "[0-9.,eE'é +-]{0,9}",
    ]
}

/// Hands out a few bytes at a time, as a pipe may.
struct Trickle<'a>(&'a [u8], usize);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_bytes_are_read_or_refused(bytes in vec(any::<u8>(), 0..200), headed: bool) {
        let header: &[u8] = if headed { b"time,errored_blocks,blocks\n" } else { b"" };
        assert_sound(read_from(&[header, &bytes].concat()[..], ""));
    }

    #[test]
    fn any_times_are_read_or_refused(times in vec(odd_time(), 1..4), flags in select(FLAGS)) {
        let rows: String = times.iter().map(|time| format!("{time};0;1\n")).collect();
        assert_sound(read_from(format!("time;errored_blocks;blocks\n{rows}").as_bytes(), flags));
    }

    #[test]
    fn any_counts_are_read_or_refused(
        header in select(&["errored_blocks;blocks;x;y", "seconds;es;ses;uas", "es;ses;bbe;x"][..]),
        rows in vec((700..2500_i64, vec(odd_count(), 4)), 1..8),
        flags in select(FLAGS),
        newest_first: bool,
    ) {
        let (mut text, mut at) = (format!("time;{header}\n"), T0.start().millis());
        for (step, counts) in rows {
            at += step;
            text += &format!("{at};{}\n", counts.join(";"));
        }
        let text = if newest_first { reversed(&text) } else { text };
        assert_sound(read_from(text.as_bytes(), flags));
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn seconds_survive_being_written_and_read(
        rows in vec((select(&[0, 0, 0, 1, 900][..]), select(&[0, 0, 7, 300][..])), 1..3000),
        format in select(&["%FT%TZ", "%s", "%d %b %Y %I:%M:%S %p", "%m/%d/%Y %T"][..]),
        (delimiter, line_end) in (select(&[",", ";", "\t"][..]), select(&["\n", "\r\n", "\r"][..])),
        (newest_first, at_a_time) in (any::<bool>(), 1..99_usize),
    ) {
        let (mut text, mut after) = ("time,errored_blocks,blocks\n".to_owned(), 0);
        let mut expected: Vec<Span> = Vec::new();
        for (gap, errored_blocks) in rows {
            after += 1 + gap;
            text += &format!("{},{errored_blocks},1000\n", (T0 + after).timestamp().strftime(format));
            let span = seen(after, 1, errored_blocks);
            if !expected.last_mut().is_some_and(|last| last.absorb(&span)) {
                expected.push(span);
            }
        }
        let text = if newest_first { reversed(&text) } else { text };
        let text = text.replace(',', delimiter).replace('\n', line_end);
        let log = read_from(Trickle(text.as_bytes(), at_a_time), "").unwrap();
        prop_assert_eq!(spans_of(log), expected);
    }
}
