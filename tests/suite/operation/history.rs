//! A stop that only the radios' stored quarter hours can account for.

use std::fs;

use super::{
    clock::Host,
    rig::{Counts, booked_until, now, play::FADE, stop, wait_for_all},
};
use crate::support::{Simulator, Site, g826d};

const HOUR: i64 = 3600;

/// Their counts restart every quarter hour, and each places its stored rows in its own way.
const KINDS: [&str; 5] = ["ds1", "sdh-path-far-end", "nokia-7705", "radwin", "siae-sm-os"];

#[test]
#[ignore = "needs faketime"]
fn a_stop_of_an_hour_is_filled_over_snmp() {
    let site = Site::new("");
    let (host, log) = (Host::new(&site, "2031-04-15T12:05:00Z", 0), site.path("play.csv"));
    // The fade was at 11:20, so it is in neither the running quarter hour nor the one before.
    // The radios start at 10:50, since a quarter hour that they saw in part is not valid.
    let clean_before = FADE.log().replacen('\n', "\n1799998200,1800,0\n", 1);
    fs::write(&log, clean_before).unwrap();
    let mut simulate = g826d(["simulate", "--past-seconds", &(HOUR + 900).to_string(), "--log"]);
    simulate.arg(log).args(KINDS.map(|kind| format!("--kind={kind}")));
    let radios = Simulator::spawn(host.with_its_clock(&mut simulate));
    let per_direction = "[[link]]\navailability_mode = \"per-direction\"\n";
    site.configure(&radios.links.replace("[[link]]\n", per_direction));

    // At 11:05 the radios showed the same clean counts as they do now.
    host.set_error(-HOUR);
    let daemon = host.run();
    wait_for_all(&daemon, "g826_available_seconds_total", |seconds| seconds > 0.0);
    stop(daemon);

    host.set_error(0);
    let months = booked_until(&host.run(), now() + host.ahead);
    assert_eq!(months.len(), 2 * KINDS.len());
    for month in months {
        let counts_blocks = !month.link.starts_with("ds1") && !month.link.starts_with("sdh");
        let bbe = if counts_blocks { FADE.truth.bbe } else { 0 };
        assert_eq!(month.counts, Counts { bbe, ..FADE.truth }, "{month:#?}");
        assert_eq!((month.doubtful, month.gaps()), (Counts::NONE, 0), "{month:#?}");
        assert!(month.measured() > HOUR, "{month:#?}");
    }
}
