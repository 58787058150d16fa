//! Ranking, and the reports that go to customers, on the demo's past.

use std::{fs, path::PathBuf};

use rustix::process::Signal;
use serde_json::Value;

use crate::support::{Demo, g826d, get, json, stdout};

/// The demo's configuration with a sender, and with a customer for three of its links.
fn with_customers(demo: &Demo) -> PathBuf {
    let folder = fs::read_dir(&demo.folder).unwrap().next().unwrap().unwrap().path();
    let tags = regex::Regex::new("(?m)^tags[ .].*\n").unwrap();
    let mut config =
        tags.replace_all(&fs::read_to_string(folder.join("g826d.toml")).unwrap(), "").into_owned();
    for (link, customer) in [
        ("ridge-harbour", "Harbour Works"),
        ("island-port", "Harbour Works"),
        ("lake-tower", "../Lake"),
    ] {
        let name = format!("name = \"{link}\"\n");
        config = config.replace(&name, &format!("{name}tags = {{ customer = \"{customer}\" }}\n"));
    }
    let path = folder.join("customers.toml");
    fs::write(&path, config + "\n[report]\nsender = \"Ridge Networks\"\n").unwrap();
    path
}

fn link_names(entries: &Value) -> Vec<&str> {
    let mut names: Vec<_> =
        entries.as_array().unwrap().iter().map(|entry| entry["link"].as_str().unwrap()).collect();
    names.dedup();
    names
}

#[test]
fn status_and_report_agree_on_the_worst_of_last_month() {
    let demo = Demo::start();
    let worst = ["--month", "last", "--worst", "3"];
    let status = json(g826d(["status", "--address", &demo.daemon.address]).args(worst));
    let report = json(g826d(["report", "--config"]).arg(with_customers(&demo)).args(worst));
    let names = link_names(&status["links"]);
    assert_eq!((names.len(), &status["month"]), (3, &report["results"][0]["month"]));
    assert_eq!(names, link_names(&report["results"]));
    let page = demo.daemon.get("/?month=last&tag=&search=");
    assert!(names.iter().map(|name| page.find(&format!(">{name}<")).unwrap()).is_sorted());

    for (query, status) in [
        ("day=2026-02-30", 400),
        ("event=yesterday", 400),
        ("from=2026-01-02T00:00Z&to=2026-01-01T00:00Z", 400),
        ("from=2026-01-01T00:00Z&to=2027-01-01T00:00Z", 400),
        ("from=2026-01-01T00:00Z", 400),
        ("day=9999-12-31", 400),
        ("event=-009000-01-01T00:00Z", 400),
        ("month=2001-01", 200),
        ("day=2001-01-01", 200),
        ("event=2001-01-01T00:00Z", 200),
    ] {
        let (got, body) =
            get(&demo.daemon.address, &format!("/link?name=lake-tower&{query}")).unwrap();
        assert_eq!(got, status, "{query}: {body}");
    }
}

#[test]
fn each_customer_gets_a_report_of_their_own_once_it_is_final() {
    let mut demo = Demo::start();
    let config = with_customers(&demo);
    demo.daemon.process.end(Signal::KILL);
    let folder = config.with_file_name("reports");
    let report = || {
        let mut command = g826d(["report", "--month", "last", "--format", "html", "--config"]);
        command.arg(&config);
        command
    };
    let file = || {
        stdout(report().arg("--into").arg(&folder));
        let names = fs::read_dir(&folder).unwrap().map(|file| file.unwrap().file_name());
        let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
        names.sort();
        names
    };
    let store = rusqlite::Connection::open(config.with_file_name("g826d.sqlite")).unwrap();
    let settle = |until: &str| {
        let sql = format!("UPDATE directions SET final_until = {until} WHERE link = 'lake-tower'");
        assert_eq!(store.execute(&sql, []).unwrap(), 2);
    };

    settle("monitored_since");
    let [harbour] = &file()[..] else { panic!("only one customer's month is final") };
    let (month, text) = (&harbour[..7], fs::read_to_string(folder.join(harbour)).unwrap());
    assert_eq!(*harbour, format!("{month}-Harbour_Works.html"));
    assert_eq!(text, stdout(report().args(["--tag", "customer=Harbour Works"])));
    for theirs in
        ["Ridge Networks", "Harbour Works", "ridge-harbour", "island-port", "class=\"map\""]
    {
        assert!(text.contains(theirs), "{theirs}");
    }
    for not_theirs in ["lake", "Lake", "summit", "127.0.0.1", "/dev/"] {
        assert!(!text.contains(not_theirs), "{not_theirs}");
    }
    assert!(stdout(report().arg("--addresses")).contains("127.0.0.1"));

    fs::write(folder.join(harbour), "sent").unwrap();
    settle("booked_until");
    let names = ["-..%2FLake", "-Harbour_Works", ""].map(|name| format!("{month}{name}.html"));
    assert_eq!(file(), names);
    assert_eq!(fs::read_to_string(folder.join(harbour)).unwrap(), "sent");
}
