//! From a radio's counters to an alert, with nothing mocked between the parts.

use std::{fs, process::Command};

use super::{
    counts,
    peers::{
        prometheus::{Alertmanager, Prometheus, site_configuration},
        snmpd::{BLOCKS, COMMUNITY, Snmpd},
        terminal::{CLEAN_LINE, Terminal},
    },
    wait_for_more,
};
use crate::support::{Daemon, Site, wait_for, wait_until};

/// 30 % of the radio's blocks.
const SEVERE: i64 = 21_090;
const OUTAGE: i64 = 12;

/// The radio's seconds, as errored blocks and blocks.
fn fade() -> Vec<(i64, i64)> {
    let errored = |seconds: &[i64]| seconds.iter().map(|&errored| (errored, BLOCKS)).collect();
    let parts: [Vec<_>; 3] = [
        errored(&[5, 120, SEVERE - 1, SEVERE, BLOCKS, 0, 30_000, 0, 0, 0]),
        // This radio has no defect flag: without a signal its blocks stop.
        vec![(0, 0); OUTAGE as usize],
        errored(&[7, 2]),
    ];
    parts.concat()
}
const FADE_COUNTS: [i64; 4] = [8, 3, 5 + 120 + (SEVERE - 1) + 7 + 2, OUTAGE];

/// The modem's seconds. Its errors keep clear of the outage's ends, since the two clocks differ.
fn modem_lines() -> Vec<&'static str> {
    let mut lines = vec![CLEAN_LINE; 29];
    lines[0] = "eb=3 blocks=1000 defect=0";
    lines[1] = "eb=299 blocks=1000 defect=0";
    lines[2] = "eb=0 blocks=1000 defect=1";
    // In the other direction's outage, where nothing counts.
    lines[16] = "eb=50 blocks=1000 defect=0";
    lines[28] = "eb=1 blocks=1000 defect=0";
    lines
}
const MODEM_COUNTS: [i64; 4] = [4, 1, 3 + 299 + 1, OUTAGE];

/// A month of 10 km may have about 41 ES and 2 SES, and 207 BBE for each 1000 blocks a second.
fn site(snmpd: &Snmpd, modem: &Terminal) -> Site {
    Site::new(&format!(
        r#"
        [[link]]
        name = "ridge-harbour"
        length_km = 10
        rate_mbps = 2.048
        country_role = "intermediate"

        [[link.direction]]
        name = "to-harbour"
        profile = "mni-proteus"
        index = 1
        classify = "blocks"  # This agent advances only its blocks.
        snmp = {{ address = "{}", community = "{COMMUNITY}" }}

        [[link.direction]]
        name = "to-ridge"
        profile = "key-value"
        serial = {{ device = "{}", baud = 9600 }}
        "#,
        snmpd.address(),
        modem.device
    ))
}

#[test]
#[ignore = "needs snmpd, prometheus, alertmanager and the recordings"]
fn a_fade_is_counted_and_raises_an_alert() {
    let (snmpd, (modem, script)) = (Snmpd::start(""), Terminal::modem());
    let site = site(&snmpd, &modem);
    let (daemon, alertmanager) = (site.run(), Alertmanager::start());
    let prometheus = Prometheus::start(&site_configuration(&daemon.address, Some(&alertmanager)));
    prometheus.wait_for_data("count(g826_available_seconds_total >= 3) == 2");
    assert!(alertmanager.alerts("G826ObjectiveBreached").is_empty());

    snmpd.play(&fade());
    modem_lines().into_iter().for_each(|line| script.send(line).unwrap());
    wait_until("the outage's alert", || !alertmanager.alerts("G826LinkUnavailable").is_empty());
    assert_eq!(alertmanager.alerts("G826LinkUnavailable").len(), 1, "once a link");
    wait_until("the outage's end", || daemon.metric("g826_available", &[]) == Some(1.0));
    wait_for_more(&daemon, "g826_available_seconds_total", "ridge-harbour", 5.0);

    for (result, expected) in daemon.results().iter().zip([FADE_COUNTS, MODEM_COUNTS]) {
        assert_eq!(counts(result), expected, "{result:#}");
        assert_eq!(result["outages"], 1);
        let names = [
            "errored_seconds",
            "severely_errored_seconds",
            "background_block_errors",
            "unavailable_seconds",
        ];
        for (name, count) in names.into_iter().zip(expected) {
            let direction = &result["direction"];
            prometheus
                .wait_for_data(&format!("g826_{name}_total{{direction={direction}}} == {count}"));
        }
    }

    let breached = wait_for("the breaches", || {
        Some(alertmanager.alerts("G826ObjectiveBreached")).filter(|alerts| alerts.len() >= 3)
    });
    let mut summaries: Vec<_> =
        breached.iter().map(|alert| alert["annotations"]["summary"].as_str().unwrap()).collect();
    summaries.sort_unstable();
    assert_eq!(
        summaries,
        [
            "ridge-harbour to-harbour has breached this month's BBER objective",
            "ridge-harbour to-harbour has breached this month's SESR objective",
            "ridge-harbour to-ridge has breached this month's BBER objective",
        ]
    );
    promtool_accepts_a_scrape(&site, &daemon);
}

fn promtool_accepts_a_scrape(site: &Site, daemon: &Daemon) {
    fs::write(site.path("scrape"), daemon.get("/metrics")).unwrap();
    let scrape = fs::File::open(site.path("scrape")).unwrap();
    let said = Command::new("promtool").args(["check", "metrics"]).stdin(scrape).output().unwrap();
    assert!(said.status.success() && said.stdout.is_empty() && said.stderr.is_empty(), "{said:?}");
}
