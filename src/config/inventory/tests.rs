//! An inventory means what the same links mean in TOML, however it was saved.

use tempfile::TempDir;

use crate::{
    config::Config,
    testing::{config, load},
};

const TEMPLATE: &str = r#"
[template.haul]
rate_mbps = 2.048
allocation = 0.01
tags = { region = "north" }

[template.haul.direction]
profile = "saf-cfip"
snmp = { community = "s3cret" }
"#;

const AS_TOML: &str = r#"
[[link]]
name = "Zürich–Säntis"
rate_mbps = 2.048
allocation = 0.01
length_km = 61.5
availability_objective = 0.9999
former_names = ["hop-17", "hop-18"]
tags = { region = "north", customer = "Harbour Works" }
direction = [
    { name = "up", profile = "saf-cfip", index = 1, snmp = { address = "192.0.2.10", community = "s3cret" } },
    { name = "down", profile = "saf-cfip", index = 2, out_of_band = true, snmp = { address = "192.0.2.11", community = "s3cret" } },
]
"#;

const CLEAN: &str = "\
link,direction,template,length_km,availability_objective,former_names,tags.customer,index,address,out_of_band
Zürich–Säntis,up,haul,61.5,0.9999,hop-17;hop-18,Harbour Works,1,192.0.2.10,
Zürich–Säntis,down,haul,61.5,,,,2,192.0.2.11,true
";

fn with(toml: &str, inventory: impl AsRef<[u8]>) -> Result<Config, String> {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("hops.csv"), inventory).unwrap();
    let loaded = load(&folder, format!("inventory = \"hops.csv\"\n{TEMPLATE}{toml}"));
    loaded.map_err(|error| error.to_string().replace(&format!("{}/", folder.path().display()), ""))
}

fn read(inventory: impl AsRef<[u8]>) -> Config {
    with("", inventory).unwrap()
}

fn refusal(inventory: &str) -> String {
    with("", inventory).err().expect("it is refused")
}

fn meaning(config: &Config) -> Vec<String> {
    let all = config.directions().map(|(link, it)| {
        let of_link = (&link.name, &link.former_names, &link.tags, &link.maintenance);
        format!("{:?}", (of_link, &it.name, &it.terms, it.source.signature, it.source.setup))
    });
    all.collect()
}

#[test]
fn it_means_what_the_tables_mean_however_it_is_saved() {
    let german = "\
Richtfunk 2026;;

Link;DIRECTION;Template;Length (km);Availability objective;Former names;Tags.Customer;Index;snmp.address;Out of band;Notes
Zürich–Säntis;up;haul;61,5 km;99,99 %;hop-17, hop-18;Harbour Works;1; 192.0.2.10 ;-;new mast
;down;;;;;;2;192.0.2.11;WAHR;
;;;;;;;;;;checked in May
";
    let utf16 = format!("\u{feff}{}", CLEAN.replace(',', "\t").replace('\n', "\r\n"));
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    for saved in [
        CLEAN.into(),
        format!("{header}\n# a remark\n{}", rows.replacen('\n', &format!("\n{header}\n"), 1))
            .into(),
        encoding_rs::WINDOWS_1252.encode(german).0.into_owned(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    ] {
        assert_eq!(meaning(&read(saved)), meaning(&config(AS_TOML)));
    }
    let warnings = read(german).warnings.concat();
    assert!(warnings.contains("not read: \"Notes\"") && warnings.contains("the link above"));
}

#[test]
fn every_fault_is_listed_with_its_row_and_column() {
    let said = refusal(
        "link,direction,template,Length km,address,profile
a,up,haul,far,192.0.2.1
b,up,haul,-3,192.0.2.1000
c,up,haul,5,
d,up,howl,5,192.0.2.4
e,up,haul,5,192.0.2.5
e,down,haul,6,192.0.2.6,saf-cfop
f,,haul,5,192.0.2.7
g,up,haul,5,5,192.0.2.8,x
h,up,haul,#REF!,192.0.2.9
",
    );
    let expected = [
        "the configuration has 10 faults",
        "hops.csv, row 2, column \"Length km\": expected a number",
        "hops.csv, row 3, column \"Length km\": `length_km` is -3",
        "hops.csv, row 3, column \"address\": \"192.0.2.1000\" is no address",
        "hops.csv, row 4, column \"address\": ",
        "hops.csv, row 5, column \"template\": there is no template \"howl\"",
        "hops.csv, row 7, column \"Length km\": 6 differs from the link's `length_km` at hops.csv, row 6",
        "hops.csv, row 7, column \"profile\": there is no profile \"saf-cfop\"",
        "hops.csv, row 8, column \"direction\": the row needs",
        "hops.csv, row 9: the row has more cells",
        "hops.csv, row 10, column \"Length km\": the cell's formula has failed",
    ];
    assert_eq!(said.lines().count(), expected.len(), "{said}");
    said.lines().zip(expected).for_each(|(line, start)| assert!(line.starts_with(start), "{said}"));
}

#[test]
fn a_heading_that_would_be_misread_is_refused() {
    for (headings, says) in [
        ("lenght_km", "meant as `length_km`"),
        ("profiles", "meant as `profile`"),
        ("communitx", "meant as `community`"),
        ("adress", "meant as `address`"),
        ("address,snmp.address", "holds this key already"),
        ("tags", "give each a column"),
        ("serial", "give each a column"),
    ] {
        let said = refusal(&format!("link,direction,{headings}\n"));
        assert!(said.contains("row 1, column") && said.contains(says), "{said}");
    }
    assert!(refusal("link,way\n").contains("`link` and `direction`"));
    assert!(read("link,direction,availability_objective,#adress\na,up,0.9\n").warnings.is_empty());
}

#[test]
fn a_mark_before_three_digits_is_read_as_the_other_numbers_show() {
    let first = |lengths: &[&str]| {
        let rows = lengths.iter().enumerate().map(|(nth, km)| format!("l{nth};up;1e-1;2;{km}\n"));
        let rows = rows.collect::<String>();
        let config = with("", format!("link;direction;allocation;rate_mbps;length_km\n{rows}"));
        config.ok().map(|it| (it.links[0].objectives.length_km().unwrap(), it.warnings.len()))
    };
    assert_eq!(first(&["1.056"]), Some((1.056, 0)));
    assert_eq!(first(&["1,056", "2,5"]), Some((1.056, 0)));
    assert_eq!(first(&["1,056"]), Some((1.056, 1)));
    assert_eq!(first(&["1,056", "2.5"]), Some((1056.0, 1)));
    assert_eq!(first(&["1,056", "2.5", "2,5"]), None);
    for spelling in ["1.056,5", "1,056.5", "1 056,5", "1'056.5", "1.0565E+03"] {
        assert_eq!(first(&[spelling]), Some((1056.5, 0)), "{spelling}");
    }
    for nonsense in ["1.2.3", "1 2", "5 %", "5 mi", "inf"] {
        assert_eq!(first(&[nonsense]), None, "{nonsense}");
    }
}

#[test]
fn consoles_and_maintenance_have_columns_too() {
    let config = read(
        "link,direction,allocation,rate_mbps,profile,serial.device,serial.baud,maintenance,direction.former_names
a,up,0.1,2,key-value,/dev/ttyS0,\"19,200\",2026-11-03T22:00Z/2026-11-04T01:30Z,east
",
    );
    let (link, direction) = config.directions().next().unwrap();
    assert_eq!(direction.source.description, "console /dev/ttyS0");
    assert_eq!(direction.former_names, ["east".into()]);
    assert_eq!(link.maintenance[0].to - link.maintenance[0].from, 3 * 3600 + 1800);
}

#[test]
fn a_table_without_directions_adds_to_the_inventorys_link() {
    let table = |keys| format!("[[link]]\nname = \"Zürich–Säntis\"\n{keys}");
    let keys =
        "tags.site = 7\nmaintenance = [{ from = 2026-11-03, to = 2026-11-04, reason = \"mast\" }]";
    let link = &with(&table(keys), CLEAN).unwrap().links[0];
    assert_eq!((link.maintenance[0].reason.as_str(), link.tags.len()), ("mast", 3));
    assert!(with(&table("length_km = 60"), CLEAN).err().unwrap().contains("60 differs"));
    assert!(with(AS_TOML, CLEAN).err().unwrap().contains("already a link"));
}

#[test]
fn text_is_guarded_from_spreadsheets_and_comes_back_as_it_was() {
    for (text, cell) in [("17", "17"), ("1.10", "'1.10"), ("1/2", "'1/2"), ("=1+1", "'=1+1")] {
        assert_eq!(super::as_inventory_cell(text), cell);
        let config = read(format!("link,direction,availability_objective\n's-Hoorn,{cell},0.9\n"));
        assert_eq!(
            (&*config.links[0].name, &*config.links[0].unpolled[0].name),
            ("'s-Hoorn", text)
        );
    }
}

#[test]
fn what_may_not_be_meant_is_warned_of() {
    for (rows, says) in [
        ("", "it lists no link"),
        ("a,up,haul,192.0.2.1,1.0", "row 2: an index such as 1.0"),
        ("a,up,haul,192.0.2.1\nA,down,haul,192.0.2.2", "row 3: the link's name differs"),
    ] {
        let warnings = read(format!("link,direction,template,address,index\n{rows}")).warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(says), "{warnings:?}");
    }
}
