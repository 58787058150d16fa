//! What is refused, and how the refusal reads.

use tempfile::TempDir;

use super::*;
use crate::testing::{config, link, load, snmp};

const GOOD: &str = r#"timezone = "Europe/Zurich"

[[link]]
name = "Zürich–Säntis"
length_km = 50
rate_mbps = 2.048
country_role = "intermediate"

[[link.direction]]
name = "up"
profile = "saf-cfip"
snmp = { address = "192.0.2.10", community = "s3cret" }

[[link.direction]]
name = "down"
profile = "mine"
blocks_per_second = 1000
serial = { device = "/dev/ttyUSB0", baud = 9600 }

[profile.mine]
request = "stat {index}\r"
errored_blocks = { pattern = 'EB=(\d+)', counter = "per-reading" }
"#;

fn refusal(text: impl AsRef<[u8]>) -> String {
    load(&TempDir::new().unwrap(), text).err().expect("it is refused").to_string()
}

#[test]
fn a_fault_is_named_with_its_line_and_what_would_be_right() {
    let window = |keys| format!("length_km = 50\nmaintenance = [{keys}]");
    for (good, bad, line, says) in [
        ("length_km", "lenght_km", 5, "unknown key `lenght_km`, expected one of `length_km`"),
        ("length_km = 50", "length_km = 0", 5, "above 0"),
        ("length_km = 50", "length_km = -3", 5, "above 0"),
        ("length_km = 50", "length_km = nan", 5, "above 0"),
        ("length_km = 50", "length_km = \"50 km\"", 5, "text in quotes, expected a number"),
        ("length_km = 50\n", "", 3, "needs `length_km`"),
        ("length_km = 50", "length_km = 50\nallocation = 0.1", 8, "give one of them"),
        ("length_km = 50", "length_km = 50\nblock_allowance_ratio = 1.1", 6, "at most 1"),
        ("length_km = 50", "length_km = 50\nsection_length_km = 40", 6, "at least `length_km`"),
        (
            "length_km = 50",
            &window("{ from = 2026-11-03T22:10:00Z, to = 2026-11-04 }"),
            6,
            "whole quarter hour",
        ),
        (
            "length_km = 50",
            &window("{ from = 2026-10-25T02:30:00, to = 2026-11-04 }"),
            6,
            "add its offset",
        ),
        ("length_km = 50", &window("{ from = 2026-11-04, to = 2026-11-03 }"), 6, "after `from`"),
        ("2.048", "2,048", 6, "use a decimal point"),
        ("baud = 9600 }", "baud = 9600 }\nlisten = 1", 19, "belongs at the top"),
        ("baud = 9600 }", "}\nbaud = 9600", 19, "belongs inside"),
        ("2.048", "1.2", 6, "from 1.5 to 3500"),
        ("intermediate", "transit", 7, "`intermediate` or `terminating`"),
        ("intermediate", "national", 7, "docs/other-objectives.md"),
        ("Zurich", "Zurch", 1, "IANA name"),
        ("\"down\"", "\"up\"", 15, "already a direction called \"up\""),
        ("\"down\"", "“down”", 15, "straight quotes"),
        ("saf-cfip", "saf-cfop", 11, "one of aviat-wtm"),
        ("192.0.2.10", "192.0.2.1000", 12, "is no address"),
        ("\"s3cret\"", "\"s3cret\", user = \"u\"", 12, "need `version` 3"),
        ("blocks_per_second = 1000\n", "", 14, "give `blocks_per_second`"),
        (
            "blocks_per_second = 1000",
            "blocks_per_second = 1000\npoll_interval_seconds = 5",
            18,
            "classifies for itself",
        ),
        ("baud = 9600", "framing = \"9X1\"", 18, "as in \"8N1\""),
        ("EB=(\\d+)", "EB=(\\d+", 22, "unclosed group"),
        ("EB=(\\d+)", "EB=\\d+", 22, "in a group"),
        ("'EB=(\\d+)'", "\"EB=(\\d+)\"", 22, "single quotes"),
        ("pattern = 'EB=(\\d+)'", "oid = \"1.3.six\"", 22, "is no OID"),
        ("{index}", "{drop}", 16, "`indexes = { drop = 1 }`"),
    ] {
        let message = refusal(GOOD.replacen(good, bad, 1));
        assert!(
            message.contains(&format!("g826d.toml, line {line}: ")) && message.contains(says),
            "{bad}: {message}"
        );
    }
    let twice = link("hop", &[&snmp("saf-cfip")]).repeat(2);
    assert!(refusal(twice).contains("line 12: there is already a link called \"hop\""));
}

#[test]
fn no_refusal_shows_a_secret() {
    for bad in [
        "community = s3cret",
        "community = \"s3cret",
        "comunity = \"s3cret\"",
        "community = [\"s3cret\"]",
        "community = 53",
    ] {
        let message = refusal(GOOD.replace("community = \"s3cret\"", bad));
        let cause = message.split_once(", line ").expect(&message).1;
        assert!(!cause.contains("s3cret") && !cause.contains("53"), "{message}");
    }
    assert!(!refusal(GOOD.replace("snmp = {", "snmp = \"s3cret@radio\" # {")).contains("s3cret"));
}

#[test]
fn it_survives_a_windows_editor() {
    let crlf = GOOD.replace('\n', "\r\n");
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{crlf}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let ansi = encoding_rs::WINDOWS_1252.encode(&crlf).0.into_owned();
    let saved = [
        format!("\u{feff}{crlf}").into(),
        GOOD.replace('\n', "\r").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        ansi,
    ];
    for bytes in saved {
        let read = load(&TempDir::new().unwrap(), bytes).unwrap();
        assert_eq!(&*read.links[0].name, "Zürich–Säntis");
        assert_eq!(
            read.links[0].directions[1].source.signature,
            config(GOOD).links[0].directions[1].source.signature
        );
    }
}

#[test]
fn a_secret_may_be_in_a_file_beside_it() {
    let (folder, text) = (
        TempDir::new().unwrap(),
        GOOD.replace("community = \"s3cret\"", "community_file = \"community\""),
    );
    assert!(load(&folder, &text).err().unwrap().to_string().contains("line 12: cannot read"));
    assert!(Config::load(&folder.path().join("g826d.toml"), Secrets::None).is_ok());
    std::fs::write(folder.path().join("community"), "\u{feff}s3cret\r\n").unwrap();
    let signature = |config: Config| config.links[0].directions[0].source.signature;
    assert_eq!(signature(load(&folder, text).unwrap()), signature(config(GOOD)));
}

#[test]
fn only_other_counters_are_another_source() {
    let identity = |text: &str| config(text).links[0].directions[0].source.identity;
    assert_eq!(identity(GOOD), identity(&GOOD.replace("s3cret", "other").replace("= 50", "= 60")));
    let modem = |text: &str| config(text).links[0].directions[1].source.identity;
    assert_eq!(modem(GOOD), modem(&format!("{GOOD}timeout_seconds = 2")));
    assert_ne!(modem(GOOD), modem(&GOOD.replace("EB=", "FEB=")));
    assert_ne!(identity(GOOD), identity(&GOOD.replace("192.0.2.10", "192.0.2.11")));
    assert_ne!(identity(GOOD), identity(&GOOD.replace("saf-cfip", "saf-integra-b")));
}

#[test]
fn counters_that_clear_have_one_reader_and_a_port_one_setting() {
    let second = |keys: &str| {
        format!(
            "{GOOD}{}",
            link("other", &[&format!("profile = \"mine\"\nblocks_per_second = 1000\n{keys}")])
        )
    };
    let same = second("serial = { device = \"/dev/ttyUSB0\" }");
    assert!(refusal(same).contains("reading clears them"));
    assert!(
        refusal(second("serial = { device = \"/dev/ttyUSB0\", baud = 19200 }"))
            .contains("other settings")
    );
}

#[test]
fn directions_are_joined_however_they_are_classified() {
    let joined = |second| config(&link("hop", &[&snmp("saf-cfip"), &snmp(second)])).links[0].joined;
    assert_eq!(["mni-proteus", "ericsson-tn"].map(joined), [true, true]);
}

#[test]
fn listening_beyond_loopback_unguarded_is_warned_of() {
    let warnings = |http| config(&format!("listen = \"192.0.2.1:10826\"\n{http}")).warnings.len();
    assert_eq!(["", "[http]\nuser = \"noc\"\npassword = \"s3cret\""].map(warnings), [1, 0]);
}

#[test]
fn all_faults_are_listed_in_one_run() {
    let bad = [
        ("Zurich", "Zurch"),
        ("length_km = 50", "length_km = 0"),
        ("2.048", "-2"),
        ("192.0.2.10", "192.0.2.1000"),
        ("baud = 9600", "baud = \"fast\", bits = 8"),
        ("EB=(\\d+)", "EB=\\d+"),
    ];
    let said =
        refusal(bad.iter().fold(GOOD.to_owned(), |text, (good, bad)| text.replace(good, bad)));
    let lines = said.split(", line ").skip(1).map(|rest| rest.split_once(':').unwrap().0);
    assert_eq!(lines.collect::<Vec<_>>(), ["1", "5", "6", "12", "18", "18", "22"], "{said}");
}

const TEMPLATES: &str = r#"
[template.e1]
rate_mbps = 2.048
country_role = "intermediate"
tags = { region = "north", customer = "none" }
direction = { profile = "saf-cfip", snmp = { community_file = "absent" } }

[template.short]
template = "e1"
length_km = 50
"#;

#[test]
fn a_links_own_keys_go_before_its_templates() {
    let link = |keys: &str, direction: &str| {
        let link = format!("[[link]]\nname = \"hop\"\ntemplate = \"short\"\n{keys}");
        config(&format!("{TEMPLATES}{link}\n[[link.direction]]\nname = \"up\"\n{direction}"))
            .links
            .remove(0)
    };
    let radio = "snmp = { address = \"192.0.2.10\", community = \"s3cret\" }";
    let (templated, written) = (link("tags.customer = \"Port\"", radio), &config(GOOD).links[0]);
    assert_eq!(templated.objectives, written.objectives);
    assert_eq!(templated.directions[0].source.signature, written.directions[0].source.signature);
    assert_eq!(Vec::from_iter(templated.tags.values()), ["Port", "north"]);

    // Another way to say the same drops the template's way.
    let modem = "profile = \"key-value\"\ntcp.address = \"192.0.2.20:4001\"";
    assert_eq!(link("allocation = 0.5", modem).objectives.allocation(), Some(0.5));
    link("", "snmp = { address = \"192.0.2.10\", version = 3, user = \"monitor\" }");
}

#[test]
fn a_fault_in_a_template_is_told_once() {
    let link = |name| {
        format!(
            "[[link]]\nname = \"{name}\"\ntemplate = \"t\"\ndirection = [{{ name = \"up\" }}]\n"
        )
    };
    let said =
        refusal(format!("[template.t]\navailability_objective = 99\n{}{}", link(1), link(2)));
    assert!(said.contains("line 2: `availability_objective` is 99"), "{said}");
    assert!(said.ends_with("line 3 and 1 more)") && !said.contains('\n'), "{said}");
    assert!(
        refusal("[template.a]\ntemplate = \"b\"\n[template.b]\ntemplate = \"a\"")
            .contains("circle")
    );
}

#[test]
fn a_direction_without_a_source_is_not_polled() {
    let link = &config(&link("hop", &[&snmp("saf-cfip"), "blocks_per_second = 1000"])).links[0];
    assert_eq!((link.directions.len(), link.unpolled.len()), (1, 1));
    assert!(link.bidirectional && !link.joined);
    assert!(
        refusal(crate::testing::link("hop", &["profile = \"saf-cfip\""])).contains("one of `snmp`")
    );
}

#[test]
fn a_history_goes_on_under_one_name_only() {
    let renamed = |name, former| {
        link(name, &[""]).replace("length_km", &format!("former_names = [\"{former}\"]\nlength_km"))
    };
    assert!(refusal(renamed("new", "old") + &link("old", &[""])).contains("only one of them"));
    assert!(refusal(renamed("a", "old") + &renamed("b", "old")).contains("already a former name"));
}

#[test]
fn links_are_chosen_by_any_of_their_names_and_values_and_all_of_the_keys() {
    let tagged = |(name, customer, region)| {
        let tags =
            format!("tags = {{ Customer = \"{customer}\", region = \"{region}\" }}\nlength_km");
        link(name, &[""]).replace("length_km", &tags)
    };
    let text = [("a", "Port", "north"), ("b", "Port", "south"), ("c", "Rail", "north")].map(tagged);
    let chosen = |links: &[&str], tags: &[&str]| {
        let mut config = config(&text.concat());
        let links = links.iter().map(|name| name.to_string()).collect();
        let tags = tags.iter().map(|tag| tag.parse().unwrap()).collect();
        match config.narrow_to(&Selection { links, tags }) {
            Ok(()) => config.links.iter().map(|link| &*link.name).collect(),
            Err(error) => error.to_string(),
        }
    };
    assert_eq!(chosen(&[], &[]), "abc");
    assert_eq!(chosen(&["c", "a"], &[]), "ac");
    assert_eq!(chosen(&[], &["customer=Port", "CUSTOMER=Rail"]), "abc");
    assert_eq!(chosen(&[], &["customer=Port", "region=north"]), "a");
    assert_eq!(chosen(&["b", "c"], &["region=north"]), "c");
    assert!(chosen(&["a", "d"], &[]).starts_with("there is no link \"d\""));
    assert!(chosen(&[], &["customer=port"]).contains("there are \"customer=Port\""));
    assert!(chosen(&["b"], &["region=north"]).starts_with("no link fits"));
}
