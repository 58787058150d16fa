//! Scraping from afar: TLS, a password, and federation.

use std::{fs, process::Command};

use super::{
    link,
    peers::{
        agent::{Agent, Habit, PROFILE},
        curl,
        prometheus::{Prometheus, shipped, site_configuration},
    },
};
use crate::support::{Site, json, stderr, stdout};

const PASSWORD: &str = "sésame: open";
const GUARDED: [&str; 8] = [
    "/",
    "/link?name=hop",
    "/report",
    "/refresh.js",
    "/metrics",
    "/api/v1/months",
    "/api/v1/status",
    "/no-such-page",
];

/// A site with these links, whose daemon wants TLS and a password.
fn guarded_site(links: &str) -> Site {
    let site = Site::new(&format!(
        "[http]\ntls_cert_file = \"cert.pem\"\ntls_key_file = \"key.pem\"\n\
         user = \"prometheus\"\npassword_file = \"password\"\n{links}{PROFILE}"
    ));
    fs::write(site.path("password"), format!("{PASSWORD}\n")).unwrap();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=ridge \
                   -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem";
    stdout(Command::new("openssl").args(request.split(' ')).current_dir(&site.folder));
    site
}

#[test]
#[ignore = "needs curl and openssl"]
fn only_health_is_open_without_the_password() {
    let agent = Agent::start(Habit::None);
    let site = guarded_site(&link("hop", &agent.keys()));
    let daemon = site.run();
    let status = |path: &str, flags: &[&str]| {
        let mut curl = curl();
        curl.arg("--cacert").arg(site.path("cert.pem")).args(flags);
        curl.args(["--output", "/dev/null", "--write-out", "%{http_code}"]);
        stdout(curl.arg(format!("https://{}{path}", daemon.address)))
    };
    let (right, longer) = (format!("prometheus:{PASSWORD}"), format!("prometheus:{PASSWORD}x"));
    let wrong: [&[&str]; 7] = [
        &[],
        &["--head"],
        &["--user", "prometheus:"],
        &["--user", "prometheus:sésame"],
        &["--user", &longer],
        &["--user", &format!("admin:{PASSWORD}")],
        &["--oauth2-bearer", PASSWORD],
    ];
    for path in GUARDED {
        for flags in wrong {
            assert_eq!(status(path, flags), "401", "{path} with {flags:?}");
        }
        let admitted = if path == "/no-such-page" { "404" } else { "200" };
        assert_eq!(status(path, &["--user", &right]), admitted, "{path}");
    }
    for path in ["/-/healthy", "/-/ready"] {
        assert_eq!(status(path, &["--tlsv1.3"]), "200");
        assert_eq!(status(path, &["--tls-max", "1.2"]), "200");
    }
}

#[test]
#[ignore = "needs openssl"]
fn status_gets_through_tls_and_the_password() {
    let agent = Agent::start(Habit::None);
    let site = guarded_site(&link("hop", &agent.keys()));
    let daemon = site.run();
    let status = |site: &Site| site.command(["status", "--address", &daemon.address]);
    assert_eq!(json(&mut status(&site))["links"][0]["link"], "hop");

    let refused = |site: &Site, words: &str| {
        let said = stderr(&mut status(site), 1);
        assert!(said.contains(words), "{said}");
    };
    refused(&Site::new(""), "TLS");
    refused(&guarded_site(""), "certificate");
    fs::write(site.path("password"), "another").unwrap();
    refused(&site, "`password`");
}

#[test]
#[ignore = "needs curl"]
fn a_scrape_in_gzip_is_the_same_in_a_fraction_of_the_bytes() {
    let agent = Agent::start(Habit::None);
    let links: String = (0..60).map(|nth| link(&format!("hop-{nth}"), &agent.keys())).collect();
    let site = Site::new(&(links + PROFILE));
    let daemon = site.run();
    let scrape = |flags: &[&str]| {
        let mut curl = curl();
        curl.args(flags).args(["--write-out", "%{size_download}"]);
        let text = stdout(curl.arg(format!("http://{}/metrics", daemon.address)));
        let (text, bytes) = text.rsplit_once('\n').unwrap();
        let constant = text.lines().filter(|line| line.contains("_info"));
        (constant.map(String::from).collect::<Vec<_>>(), bytes.parse::<usize>().unwrap())
    };
    let ((plain, plain_bytes), (unpacked, packed_bytes)) = (scrape(&[]), scrape(&["--compressed"]));
    assert!(plain.len() > 60 && unpacked == plain, "{unpacked:#?}");
    assert!(packed_bytes < plain_bytes / 8, "{packed_bytes} of {plain_bytes} bytes");
}

#[test]
#[ignore = "needs prometheus, curl and openssl"]
fn a_central_prometheus_gets_the_figures_of_two_daemons() {
    let [first, second, third] = [Habit::None; 3].map(Agent::start);
    let open_site = Site::new(&(link("hop", &first.keys()) + PROFILE));
    // The agent's one SES breaches a link of 1 km.
    let short = link("short", &third.keys()).replace("length_km = 50", "length_km = 1");
    let guarded_site = guarded_site(&(link("hop", &second.keys()) + &short));
    let (open, guarded) = (open_site.run(), guarded_site.run());

    // The shipped job, with the lines for TLS and a password switched on.
    let job = site_configuration(&guarded.address, None);
    let (job, switched_off) = job.split_once("    # scheme: https").unwrap();
    let switched_on = switched_off
        .replace("    # ", "    ")
        .replace("/etc/prometheus/g826d-ca.pem", guarded_site.path("cert.pem").to_str().unwrap())
        .replace("/etc/prometheus/g826d-password", guarded_site.path("password").to_str().unwrap());
    let open_job = format!(
        "  - {{job_name: open, static_configs: [{{targets: ['{}'], labels: {{job: g826d}}}}]}}\n",
        open.address
    );
    let site = Prometheus::start(&format!("{job}    scheme: https{switched_on}{open_job}"));
    let central = Prometheus::start(&shipped(
        "central.yml",
        &[
            ("scrape_interval: 1m", "scrape_interval: 2s"),
            ("scrape_timeout: 30s", "scrape_timeout: 2s"),
            ("192.0.2.11:9090", site.address()),
            ("[\"192.0.2.12:9090\"]", "[]"),
        ],
    ));

    central.wait_for_data("sum(up{job='g826d', site='ridge'}) == 2");
    central.wait_for_data("sum(instance:g826_links:count) == 3");
    for (daemon, breached) in [(&open, 0), (&guarded, 1)] {
        let instance = format!("instance='ridge/{}'", daemon.address);
        central
            .wait_for_data(&format!("g826_month_errored_seconds{{{instance}, link='hop'}} == 3"));
        central.wait_for_data(&format!(
            "instance:g826_links_breached:count{{{instance}}} == {breached}"
        ));
    }
}
