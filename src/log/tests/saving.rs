//! One sample, saved in each ordinary way.

use super::*;

const SAMPLE: &str = "time,errored_blocks,blocks,defect,direction
2026-11-13T00:00:00Z,0,1000,0,Zürich
2026-11-13T00:00:01Z,0,1000,0,Zürich
2026-11-13T00:00:02Z,7,1000,0,Zürich
2026-11-13T00:00:04Z,300,1000,0,Zürich
";

fn assert_same(bytes: impl AsRef<[u8]>, flags: &str) -> Vec<String> {
    let what = String::from_utf8_lossy(bytes.as_ref());
    let log = read_from(bytes.as_ref(), flags).unwrap_or_else(|error| panic!("{error}\n{what}"));
    let Track { start, end, classified, counts_blocks, .. } = &log.tracks[0];
    assert_eq!((&*log.names[0], *start, *end), ("Zürich", T0, T0 + 5), "{what}");
    assert!(*counts_blocks && !classified);
    let warnings = log.warnings.clone();
    assert_eq!(spans_of(log), [seen(0, 2, 0), seen(2, 1, 7), seen(4, 1, 300)], "{what}");
    warnings
}

#[test]
fn what_is_unambiguous_needs_no_warning() {
    let header = SAMPLE.lines().next().unwrap();
    for text in [
        SAMPLE.into(),
        SAMPLE.trim_end().into(),
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.replace('\n', ",\n\n,,,,\n"),
        SAMPLE.replace(',', ";"),
        SAMPLE.replace(',', "\t"),
        SAMPLE.replace(',', " , "),
        format!("\"{}\"", SAMPLE.trim_end().replace(',', "\",\"").replace('\n', "\"\n\"")),
        format!("sep=!\n{}", SAMPLE.replace(',', "!")),
        format!("Link report; November, 2026\ntime,UTC\n\n{SAMPLE}"),
        format!("{SAMPLE}\u{feff}{header}\n\0\0\0"),
        SAMPLE.replace(header, "Timestamp,Errored Blocks, BLOCKS ,Defect,Direction"),
        SAMPLE.replace("time", "date,time").replace('T', ",").replace("Z,", ","),
        SAMPLE.replace("1000", "1\u{a0}000").replace(",7,", ",7.0,"),
        SAMPLE.replace(",0,Z", ",FALSE,Z"),
        SAMPLE.replace("2026-11-13T", "13/11/2026 "),
        SAMPLE.replace("2026-11-13T", "11/13/2026 "),
        SAMPLE.replace("T00:00:00Z", "T00:00Z"),
        SAMPLE.replace("Z,", ".250Z,"),
        reversed(SAMPLE),
    ] {
        assert_eq!(assert_same(&text, ""), [""; 0], "{text}");
    }
}

#[test]
fn what_is_assumed_or_left_out_is_told() {
    let last = SAMPLE.lines().last().unwrap();
    for (text, warning) in [
        (SAMPLE.replace(',', ";").replace("1000", "1.000"), "line 2: 1.000 is read as a thousand"),
        (SAMPLE.replace("1000", "\"1,000\""), "line 2: 1,000 is read as a thousand"),
        (SAMPLE.replace('\n', ",alarm\n"), "line 1: columns not read: \"alarm\""),
        (SAMPLE.replace("2026-11-13T", "11/13/26 "), "line 2: a date's last two digits"),
        (format!("{SAMPLE}{last}\n{last}\n"), "line 6 and 1 more: the row repeats"),
        (format!("{SAMPLE}Total,307,4000\n# stopped\n"), "line 6 and 1 more: the row has no time"),
        (format!("{SAMPLE}2026-11-13T00:00:05Z,5,1"), "line 6: the last row is cut short"),
    ] {
        let warnings = assert_same(&text, "");
        assert!(matches!(&warnings[..], [only] if only.starts_with(warning)), "{warnings:?}");
    }
}

#[test]
fn any_encoding() {
    for text in [SAMPLE.to_owned(), format!("\u{feff}{SAMPLE}")] {
        assert_same(&text, "");
        assert_same(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), "");
        assert_same(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), "");
    }
    let windows = encoding_rs::WINDOWS_1252.encode(SAMPLE).0;
    assert!(assert_same(&windows, "")[0].contains("--encoding"));
    assert!(assert_same(&windows, "--encoding windows-1250").is_empty());
    assert_same(encoding_rs::MACINTOSH.encode(SAMPLE).0, "--encoding macintosh");
}

#[test]
fn flags_settle_the_rest() {
    let renamed = SAMPLE.replace("time,errored_blocks,blocks", "Zeit,blocks,Total");
    assert_same(renamed, "--column time=zeit --column errored-blocks=Blocks --column blocks=total");
    assert_same(SAMPLE.replace(",1000", "").replace(",blocks", ""), "--blocks-per-second 1000");
    assert_same(SAMPLE.replace(",7,", ",7.000,"), "--decimal-mark point");
    assert_same(SAMPLE.replace("2026", "26"), "--date-order ymd");
}
