//! Every version and algorithm of SNMP, against net-snmp's agent.

use super::{
    link, metric,
    peers::snmpd::{COMMUNITY, Snmpd},
    totals, wait_for_cause, wait_for_more,
};
use crate::support::{Daemon, Site, g826d, json, wait_until};

const AUTH_PASSWORD: &str = "auth-passw0rd";
const PRIVACY_PASSWORD: &str = "privacy-passw0rd";
const AVAILABLE: &str = "g826_available_seconds_total";

/// Our name of an algorithm, and net-snmp's.
type Algorithm = (&'static str, &'static str);
const AUTH: [Algorithm; 6] = [
    ("md5", "MD5"),
    ("sha1", "SHA"),
    ("sha224", "SHA-224"),
    ("sha256", "SHA-256"),
    ("sha384", "SHA-384"),
    ("sha512", "SHA-512"),
];
const PRIVACY: [Algorithm; 6] = [
    ("des", "DES"),
    ("aes128", "AES"),
    ("aes192", "AES-192"),
    ("aes256", "AES-256"),
    ("aes192c", "AES-192-C"),
    ("aes256c", "AES-256-C"),
];

struct User {
    name: String,
    /// Its lines in `snmpd.conf`.
    lines: String,
    /// Its keys in an `snmp` table.
    keys: String,
}

impl User {
    fn new(auth: Option<Algorithm>, privacy: Option<Algorithm>) -> Self {
        let (mut name, mut words, mut keys) = ("user".to_owned(), String::new(), String::new());
        let mut level = "noauth";
        for (algorithm, key, password, reached) in
            [(auth, "auth", AUTH_PASSWORD, "auth"), (privacy, "privacy", PRIVACY_PASSWORD, "priv")]
        {
            let Some((ours, theirs)) = algorithm else { break };
            name += &format!("-{ours}");
            words += &format!(" {theirs} {password}");
            keys += &format!(", {key} = \"{ours}\", {key}_password = \"{password}\"");
            level = reached;
        }
        Self {
            lines: format!("createUser {name}{words}\nrouser {name} {level}\n"),
            keys: format!("version = \"3\", user = \"{name}\"{keys}"),
            name,
        }
    }

    fn usual() -> Self {
        Self::new(Some(AUTH[3]), Some(PRIVACY[1]))
    }
}

fn community(version: &str) -> String {
    format!("version = \"{version}\", community = \"{COMMUNITY}\"")
}

fn proteus(name: &str, address: &str, keys: &str) -> String {
    link(
        name,
        &format!(
            "profile = \"mni-proteus\"\nindex = 1\nsnmp = {{ address = \"{address}\", {keys} }}"
        ),
    )
}

/// Waits until each link has new seconds, none of which may have an error.
#[track_caller]
fn all_measure(daemon: &Daemon, links: &[&str]) {
    let seconds = |link| metric(daemon, AVAILABLE, link).unwrap();
    let before: Vec<_> = links.iter().map(|link| seconds(link)).collect();
    for (link, before) in links.iter().zip(before) {
        wait_until(&format!("{link} to measure"), || {
            seconds(link) >= before + 3.0 && metric(daemon, "g826_source_up", link) == Some(1.0)
        });
        assert_eq!(totals(daemon, link), [0; 4], "{link}");
    }
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn version_3_with_every_pair_of_algorithms() {
    let mut users = vec![User::new(None, None)];
    for auth in AUTH.map(Some) {
        users.push(User::new(auth, None));
        users.extend(PRIVACY.map(|privacy| User::new(auth, Some(privacy))));
    }
    let snmpd = Snmpd::start(&users.iter().map(|user| &*user.lines).collect::<String>());
    let links = users.iter().map(|user| proteus(&user.name, &snmpd.address(), &user.keys));
    let site = Site::new(&links.collect::<String>());
    all_measure(&site.run(), &users.iter().map(|user| &*user.name).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn every_version_over_ipv4_and_ipv6_and_by_name() {
    let user = User::usual();
    let snmpd = Snmpd::start(&user.lines);
    let (mut names, mut links) = (Vec::new(), String::new());
    for (version, keys) in [("1", &community("1")), ("2c", &community("2c")), ("3", &user.keys)] {
        for host in ["127.0.0.1", "[::1]", "localhost"] {
            let name = format!("v{version} at {host}");
            links += &proteus(&name, &format!("{host}:{}", snmpd.port), keys);
            names.push(name);
        }
    }
    let site = Site::new(&links);
    all_measure(&site.run(), &names.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn discover_walks_with_every_version() {
    let user = User::usual();
    let snmpd = Snmpd::start(&user.lines);
    let v3 = format!(
        "--version 3 --user {} --auth sha256 --auth-password {AUTH_PASSWORD} \
         --privacy aes128 --privacy-password {PRIVACY_PASSWORD}",
        user.name
    );
    for flags in
        [format!("--version 1 --community {COMMUNITY}"), format!("--community {COMMUNITY}"), v3]
    {
        let found = json(g826d(["discover", &snmpd.address()]).args(flags.split(' ')));
        assert_eq!(found["profile"], "mni-proteus");
        assert_eq!(found["receivers"].as_array().unwrap().len(), 4, "{found:#}");
    }
}

/// Takes the radio away, and brings it back as `engine` after `boots` boots.
fn recovers_from(engine: &str, boots: u32) {
    let user = User::usual();
    let mut snmpd = Snmpd::start(&user.lines);
    let address = snmpd.address();
    let site = Site::new(
        &(proteus("v2c", &address, &community("2c")) + &proteus("v3", &address, &user.keys)),
    );
    let daemon = site.run();
    // Long enough that the counters are seen to start again.
    wait_for_more(&daemon, AVAILABLE, "v3", 8.0);
    let engine_of = |snmpd: &Snmpd| {
        ["1", "2"].map(|column| snmpd.get(&format!("1.3.6.1.6.3.10.2.1.{column}.0")).unwrap())
    };
    let [old_id, _] = engine_of(&snmpd);

    snmpd.stop();
    snmpd.boot(engine, boots);
    let [id, booted] = engine_of(&snmpd);
    assert_eq!((id == old_id, booted), (engine == "first", (boots + 1).to_string()));
    for link in ["v2c", "v3"] {
        wait_until("the gap", || {
            metric(&daemon, "g826_unmeasured_seconds_total", link) > Some(0.0)
        });
    }
    all_measure(&daemon, &["v2c", "v3"]);
    all_measure(&daemon, &["v2c", "v3"]);
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn it_recovers_from_a_reboot() {
    recovers_from("first", 2);
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn it_recovers_from_a_new_engine_id() {
    recovers_from("replacement", 0);
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn version_1_measures_without_an_optional_oid() {
    let snmpd = Snmpd::start("");
    let keys = format!("snmp = {{ address = \"{}\", {} }}", snmpd.address(), community("1"));
    let profile = r#"
        [profile.older]
        elapsed = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.5.1" }
        errored_blocks = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.11.1" }
        total_blocks = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.10.1" }
        es = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.99.1" }
        receive_level = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.3.1" }
    "#;
    let site = Site::new(&(link("hop", &format!("profile = \"older\"\n{keys}")) + profile));
    let daemon = site.run();
    all_measure(&daemon, &["hop"]);
    assert_eq!(metric(&daemon, "g826_receive_level_dbm", "hop"), Some(-42.0));
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn a_row_is_followed_to_its_name_with_every_version() {
    let user = User::usual();
    let names = "override .1.3.6.1.4.1.32473.8.1 octet_str ridge\n\
                 override .1.3.6.1.4.1.32473.8.9 octet_str harbour\n";
    let snmpd = Snmpd::start(&(user.lines.clone() + names));
    let profile = r#"
        [profile.named]
        elapsed = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.5.{index}" }
        errored_blocks = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.11.{index}" }
        total_blocks = { oid = "1.3.6.1.4.1.3323.13.1.4.1.1.10.{index}" }
        discover = { name_oids = ["1.3.6.1.4.1.32473.8.{index}"] }
    "#;
    let named = |(name, row_name, keys): (&str, &str, String)| {
        let keys = format!("snmp = {{ address = \"{}\", {keys} }}", snmpd.address());
        link(name, &format!("profile = \"named\"\nindex = 9\nrow_name = {row_name:?}\n{keys}"))
    };
    let links = [
        ("v1", "ridge", community("1")),
        ("v2c", "ridge", community("2c")),
        ("v3", "ridge", user.keys),
        ("gone", "port", community("2c")),
    ];
    let site = Site::new(&(links.map(named).concat() + profile));
    let daemon = site.run();
    all_measure(&daemon, &["v1", "v2c", "v3"]);
    wait_for_cause(&daemon, "gone", "no row has that name");
    assert_eq!(daemon.process.stderr().matches("has moved from index 9 to 1").count(), 3);
}

#[test]
#[ignore = "needs snmpd and the recordings"]
fn each_mistake_is_named_and_no_secret_shows() {
    let user = User::usual();
    let snmpd = Snmpd::start(&user.lines);
    let wrong = |right: &str| user.keys.replace(right, &format!("not-{right}"));
    let without_privacy = user.keys.split(", privacy").next().unwrap().to_owned();
    // The end of whichever OID of row 9 the agent names first.
    let missing = ".9) is missing";
    let mistakes = [
        ("user", wrong(&user.name), "check `user`"),
        ("auth-key", wrong(AUTH_PASSWORD), "`auth_password`"),
        ("auth", user.keys.replace("\"sha256\"", "\"sha1\""), "`auth`"),
        ("privacy-key", wrong(PRIVACY_PASSWORD), "`privacy_password`"),
        ("level", without_privacy, "security level"),
        ("context", format!("{}, context = \"other\"", user.keys), "`context`"),
        ("community", community("2c").replace(COMMUNITY, &format!("not-{COMMUNITY}")), "community"),
        ("row-v1", community("1"), missing),
        ("row-v2c", community("2c"), missing),
        ("row-v3", user.keys.clone(), missing),
    ];
    let address = snmpd.address();
    let mut links =
        proteus("v2c", &address, &community("2c")) + &proteus("v3", &address, &user.keys);
    for (name, keys, _) in &mistakes {
        let index = if name.starts_with("row") { "index = 9" } else { "index = 1" };
        links += &proteus(name, &address, keys).replace("index = 1", index);
    }
    let site = Site::new(&links);
    let daemon = Daemon::start(site.command(["run"]).env("RUST_LOG", "trace,async_snmp=trace"));
    all_measure(&daemon, &["v2c", "v3"]);
    for (name, _, cause) in &mistakes {
        wait_for_cause(&daemon, name, cause);
        assert_eq!(metric(&daemon, AVAILABLE, name), Some(0.0), "{name}");
    }

    let names = mistakes.iter().map(|(name, ..)| *name).chain(["v2c", "v3"]);
    let pages = ["/", "/metrics", "/report", "/api/v1/months", "/api/v1/status"].map(String::from);
    for page in names.map(|name| format!("/link?name={name}")).chain(pages) {
        assert_no_secret(&page, &daemon.get(&page));
    }
    let log = daemon.process.stderr();
    assert!(log.contains("TRACE"), "the library's tracing is on");
    assert_no_secret("the log", &log);
}

/// As text, or as a library would dump its bytes.
#[track_caller]
fn assert_no_secret(place: &str, text: &str) {
    let text = text.to_lowercase().replace([' ', ':'], "");
    for secret in [COMMUNITY, AUTH_PASSWORD, PRIVACY_PASSWORD] {
        let hex: String = secret.bytes().map(|byte| format!("{byte:02x}")).collect();
        let decimal: Vec<_> = secret.bytes().map(|byte| byte.to_string()).collect();
        for form in [secret, &hex, &decimal.join(",")] {
            assert!(!text.contains(form), "{place} shows {secret} as {form}");
        }
    }
}
