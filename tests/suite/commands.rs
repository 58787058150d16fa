//! The commands, as a user runs them.

use std::{collections::HashSet, fs, net::UdpSocket, process::Command};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{
    Demo, E1_50_KM, Simulator, Site, assert_has, g826d, get, json, project, stderr, stdout,
    wait_for, wait_until,
};

fn command(line: &str) -> Command {
    g826d(line.split(' '))
}

#[test]
fn each_reference_log_gives_its_results() {
    let files = fs::read_dir(project("tests/cases")).unwrap().map(|file| file.unwrap().path());
    let logs: Vec<_> = files.filter(|file| file.extension().unwrap() == "csv").collect();
    assert!(logs.len() >= 26);
    for log in logs {
        let case: Value =
            serde_json::from_slice(&fs::read(log.with_extension("json")).unwrap()).unwrap();
        let flags = case["flags"].as_str().unwrap().split(' ');
        let report = json(g826d(["replay"]).arg(&log).args(flags));
        let [got, want] = [&report, &case].map(|it| it["results"].as_array().unwrap());
        assert_eq!(got.len(), want.len(), "{}", log.display());
        for want in want {
            let same = |got: &&Value| {
                ["month", "direction"]
                    .iter()
                    .all(|&key| want.get(key).is_none_or(|it| *it == got[key]))
            };
            assert_has(got.iter().find(same).unwrap(), want, &log.display().to_string());
        }
    }
}

#[test]
fn totals_across_the_edge_of_maintenance_are_doubtful() {
    let folder = tempfile::tempdir().unwrap();
    let (log, start) = (folder.path().join("log.csv"), 1_793_491_200);
    let link = "--allocation 0.002 --rate-mbps 2.048 --maintenance 2026-11-01T01:00Z/2026-11-01T02:00Z \
                --maintenance 2026-11-01T03:00Z/2026-11-01T04:00Z";
    // The minutes of the month between which 30 SES fell.
    for (from, to, ses, doubtful, verdict) in [
        (60, 120, 0, 0, "met"),
        (120, 180, 30, 0, "breached"),
        (60, 121, 0, 30, "uncertain"),
        (1, 61, 0, 30, "uncertain"),
        (1, 300, 0, 30, "uncertain"),
    ] {
        let rows = [(0, from, 0), (from, to, 30), (to, 30 * 24 * 60, 0)].map(|(from, to, ses)| {
            format!("{},{},{ses},{ses},0\n", start + 60 * from, 60 * (to - from))
        });
        fs::write(&log, format!("time,seconds,es,ses,uas\n{}", rows.concat())).unwrap();
        let report = json(g826d(["replay"]).arg(&log).args(link.split(' ')));
        let want =
            json!({ "ses": ses, "doubtful": { "ses": doubtful }, "sesr": { "verdict": verdict } });
        assert_has(&report["results"][0], &want, &format!("{from} to {to}"));
    }
}

#[test]
fn objectives_are_those_of_the_recommendation() {
    let link = "objectives --length-km 105 --rate-mbps 2.048 --country-role intermediate";
    let want = json!({ "allocation": 0.0042, "esr": 1.68e-4, "sesr": 8.4e-6, "bber": 8.4e-7 });
    assert_has(&json(&mut command(link)), &want, link);

    // 1065 km round up to 1500: F_L is 0.03, and the two B_L are 0.0021 and 0.0192.
    let path = "objectives --rate-mbps 622 --section terminating:105 --section intermediate:960";
    let want = json!({ "allocation": 0.0513, "rounded_length_km": 1500.0, "esr": null });
    assert_has(&json(&mut command(path)), &want, path);
}

#[test]
fn wrong_usage_ends_with_2_and_a_failure_with_1() {
    let link = "--length-km 50 --rate-mbps 2.048 --country-role terminating";
    for (line, code, says) in [
        ("frobnicate", 2, "unrecognized subcommand"),
        ("objectives --rate-mbps 2.048", 2, "--length-km"),
        (&format!("objectives {}", link.replace("50", "-5")), 2, "--length-km is -5"),
        (&format!("objectives {link} --block-allowance-ratio 2"), 2, "at most 1"),
        ("report --month 11/2026", 2, "2026-11"),
        ("discover 127.0.0.1 --user monitor", 2, "--version 3"),
        (&format!("replay no-such.csv {link}"), 1, "cannot read no-such.csv"),
        ("check --config no-such.toml", 1, "no-such.toml: cannot read"),
    ] {
        let said = stderr(&mut command(line), code);
        assert!(said.contains(says), "{line}: {said}");
    }
}

#[test]
fn check_warns_of_a_budget_below_one_ses() {
    let warnings = |length: &str| {
        let keys = E1_50_KM.replace("50", length);
        let site = Site::new(&format!(
            "[[link]]\nname = \"hop\"\n{keys}[[link.direction]]\nname = \"rx\"\n\
             profile = \"saf-cfip\"\nsnmp = {{ address = \"127.0.0.1\" }}"
        ));
        stderr(&mut site.command(["check"]), 0)
    };
    assert!(warnings("4.8").contains("SES"));
    assert_eq!(warnings("5"), "");
}

#[test]
fn the_demo_shows_health_an_outage_and_a_breach() {
    let mut demo = Demo::start();
    let said = demo.daemon.process.wait_for("its address", |process| {
        Some(process.stdout()).filter(|said| said.contains("Ctrl-C"))
    });
    assert!(said.contains("simulated") && said.contains(&demo.daemon.address), "{said}");

    let daemon = &demo.daemon;
    let of = |name: &str, link: &str| daemon.metric(name, &[&format!("link=\"{link}\"")]);
    wait_until("the outage is over", || {
        of("g826_outages_total", "summit-valley") == Some(1.0)
            && of("g826_available", "summit-valley") == Some(1.0)
    });
    let breached = |link: &str| {
        let labels = [&format!("link=\"{link}\""), "\"sesr\"", "\"breached\""];
        daemon.metric("g826_month_verdict", &labels)
    };
    assert_eq!([breached("lake-tower"), breached("ridge-harbour")], [Some(1.0), Some(0.0)]);
    assert_eq!(of("g826_available", "ridge-harbour"), Some(1.0));
    let status = stdout(&mut g826d(["status", "--address", &daemon.address]));
    assert!(status.find("lake-tower").unwrap() < status.find("ridge-harbour").unwrap(), "{status}");
    let log = daemon.process.stderr();
    for event in ["outage: unavailable since", "outage over", "verdict: SESR"] {
        assert!(log.contains(event), "{log}");
    }
    assert_scrape_is_the_reviewed_one(&daemon.get("/metrics"));

    assert!(demo.daemon.process.end(Signal::INT).success());
    assert_eq!(fs::read_dir(&demo.folder).unwrap().count(), 0, "it leaves nothing behind");
}

/// One direction's series and the daemon's own, without their values.
fn assert_scrape_is_the_reviewed_one(scrape: &str) {
    let shape = |line: &str| match line.starts_with('#') {
        true => line.to_owned(),
        false => line.rsplit_once(' ').unwrap().0.replace(env!("CARGO_PKG_VERSION"), "VERSION"),
    };
    let shown = |line: &&str| {
        let chosen = line.contains("\"to-valley\"") || line.contains("\"eastward\",hop_link");
        !line.contains("process_") && (!line.contains("link=") || chosen)
    };
    let lines: Vec<_> = scrape.lines().filter(shown).map(shape).collect();
    let reviewed = fs::read_to_string(project("tests/fixtures/metrics.txt")).unwrap();
    assert!(reviewed.lines().eq(&lines), "the scrape is now:\n{}", lines.join("\n"));
}

#[test]
fn a_scrape_of_many_links_keeps_their_series_apart() {
    let radio = UdpSocket::bind("127.0.0.1:0").unwrap();
    let silent = radio.local_addr().unwrap();
    // Only some links have an availability objective, so the scrape's pieces differ in length.
    let (lengths, has_objective) = (1..=170, |km| km % 7 == 0 && !(40..120).contains(&km));
    let link = |km: i32| {
        let objective = if has_objective(km) {
            format!("availability_objective = 0.9{km}1")
        } else {
            "".into()
        };
        let keys = E1_50_KM.replace("50", &km.to_string());
        format!(
            "[[link]]\nname = \"{km}\"\n{keys}{objective}\n\
             [[link.direction]]\nname = \"in\"\nprofile = \"mni-proteus\"\nindex = {km}\n\
             snmp = {{ address = \"{silent}\", community = \"public\" }}\n"
        )
    };
    let scrape = Site::new(&lengths.clone().map(link).collect::<String>()).run().get("/metrics");

    let lines: HashSet<_> = scrape.lines().collect();
    assert_eq!(lines.len(), scrape.lines().count(), "a line is there twice");
    for km in lengths {
        let names = format!("link=\"{km}\",direction=\"in\"");
        let info = format!(
            "g826_link_info{{{names},profile=\"mni-proteus\",classify=\"radio\",\
             length_km=\"{km}\",rate_mbps=\"2.048\"}} 1"
        );
        assert!(lines.contains(&*info), "{info}");
        let objective =
            format!("g826_objective_ratio{{{names},parameter=\"availability\"}} 0.9{km}1");
        assert_eq!(lines.contains(&*objective), has_objective(km), "{objective}");
    }
}

#[test]
fn names_stay_text_in_every_output() {
    const NAMES: [&str; 5] = [
        "<script>alert(1)</script>",
        "=1+1",
        "a \"b\" 'c' \\ & d",
        "two\nlines\x1b[2J",
        "Zürich–Säntis",
    ];
    let radios = Simulator::start(["--kind", "mni-proteus", "--links", "5", "--fading", "0"]);
    let mut links = radios.links.replace("\"east\"", "\"@SUM(<b>)\"");
    for (name, nth) in NAMES.iter().zip(1..) {
        links = links.replace(&format!("\"mni-proteus-{nth}\""), &json!(name).to_string());
    }
    let site = Site::new(&links);
    let mut daemon = site.run();
    let results = wait_for("a second of each", || {
        Some(daemon.results()).filter(|all| all.iter().all(|it| it["available_seconds"] != 0))
    });

    let in_url = |name: &str| name.bytes().map(|byte| format!("%{byte:02X}")).collect::<String>();
    let pages = NAMES.map(|name| format!("/link?name={}", in_url(name)));
    for page in pages.iter().map(String::as_str).chain(["/", "/report", "/?search=%22%3E%3Cb%3E"]) {
        let html = daemon.get(page);
        assert!(!html.contains("<script>alert") && !html.contains("(<b>)"), "{page}");
        assert!(!html.contains("\"><b>\""), "{page}");
    }
    assert!(daemon.get("/").contains("Zürich–Säntis"));
    assert_eq!(get(&daemon.address, "/link?name=%3Cb%3E").unwrap().0, 404);
    for label in [r#"link="a \"b\" 'c' \\ & d""#, r#"link="two\nlines"#, "link=\"Zürich–Säntis\""]
    {
        assert_eq!(daemon.metric("g826_source_up", &[label]), Some(1.0), "{label}");
    }
    let status = stdout(&mut g826d(["status", "--address", &daemon.address]));
    assert!(daemon.process.end(Signal::TERM).success());

    let [check, report] = ["check", "report"].map(|name| stdout(&mut site.command([name])));
    for text in [status, check, report] {
        assert!(!text.contains('\x1b') && !text.contains("two\nlines"), "{text}");
    }
    let csv = stdout(&mut site.command(["report", "--format", "csv"]));
    let rows = csv::Reader::from_reader(csv.as_bytes()).into_records().map(Result::unwrap);
    let cells: Vec<_> = rows.step_by(2).map(|row| [row[0].to_owned(), row[1].to_owned()]).collect();
    assert_eq!(cells, NAMES.map(|name| [name.replace("=1", "'=1"), "'@SUM(<b>)".into()]));

    let month = results[0]["month"].as_str().unwrap();
    let evidence = stdout(&mut site.command(["export", "--month", month, "--link", NAMES[1]]));
    assert!(evidence.contains("'@SUM(<b>)"), "{evidence}");
    let log = site.path("evidence.csv");
    fs::write(&log, evidence).unwrap();
    let replayed = json(site.command(["replay", "--link", NAMES[1]]).arg(log));
    assert_eq!(replayed["results"][0]["direction"], "@SUM(<b>)");
}
