//! The ways to write one time.

use super::*;
use crate::table::clock::Clock;

#[test]
fn reads_the_usual_spellings() {
    let berlin = "Europe/Berlin".parse().unwrap();
    for text in [
        "2026-11-13T13:05:09Z",
        "2026-11-13t13:05:09.000z",
        "2026-11-13 13:05:09 UTC",
        "2026-11-13T08:05:09-05:00",
        "2026-11-13 18:35:09 +0530",
        "2026-11-13 14:05:09+01",
        "2026-11-13 14:05:09 GMT+1",
        "2026-11-13 14:05:09 +0100 CET",
        "2026-11-13T14:05:09+01:00[Europe/Berlin]",
        "2026/11/13 14:05:09,000",
        "2026年11月13日 14:05:09",
        "20261113T130509Z",
        "20261113140509",
        "13.11.2026, 14:05:09",
        "13.11.2026 14.05.09",
        "14:05:09 13.11.2026",
        "11/13/26 2:05:09 PM",
        "11/13/2026 2:05:09\u{202f}p.m.",
        "13-Nov-26 14:05:09",
        "November 13th, 2026 2:05:09 pm",
        "Fri, 13 Nov 2026 13:05:09 GMT",
        "Fri Nov 13 14:05:09 CET 2026",
        "1794575109",
        "1794575109.000",
        "1794575109000",
        "1,794,575,109",
    ] {
        let at =
            Clock::new(&berlin, None).read(text.as_bytes()).ok().map(|stamp| stamp.late.millis());
        assert_eq!(at, Some(1_794_575_109_000), "{text}");
    }
}

#[test]
fn twelve_o_clock_starts_each_half_of_the_day() {
    let utc = Zone::default();
    let mut clock = Clock::new(&utc, None);
    let mut at = |text: &str| clock.read(text.as_bytes()).ok().unwrap().early.millis();
    let midnight = at("2026-11-13");
    assert_eq!(at("2026-11-13 12:00:01 AM"), midnight + 1000);
    assert_eq!(at("2026-11-13 12:00:01 PM"), midnight + 43_201_000);
    assert_eq!(at("2026-11-13 12:00:02.25 PM"), midnight + 43_202_250);
}
