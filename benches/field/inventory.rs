//! `check` of a large inventory. Nothing is probed, so its addresses are only parsed.

use std::{fmt::Write, fs, time::Instant};

use crate::{
    Targets,
    support::{Site, stdout},
};

const ROWS: u32 = 10_000;

/// With SNMPv3, whose passwords are slow to turn into keys, and a secret in a file.
const TEMPLATE: &str = r#"inventory = "hops.csv"

[template.haul]
rate_mbps = 155.52
allocation = 0.01
allocation_per_km = 2e-5

[template.haul.direction]
profile = "mni-proteus"
snmp = { version = "3", user = "monitor", auth = "sha256", auth_password_file = "auth" }
"#;

pub fn run(targets: &mut Targets) {
    let site = Site::new(TEMPLATE);
    let mut rows = "link,direction,template,length_km,address,index,tags.customer\n".to_owned();
    for row in 0..ROWS {
        let (link, length) = (row / 2, 5.5 + f64::from(row / 2 % 90));
        writeln!(rows, "hop-{link},d{row},haul,{length},2001:db8::{row:x},1,c{}", link % 40)
            .unwrap();
    }
    fs::write(site.path("hops.csv"), rows).unwrap();
    fs::write(site.path("auth"), "a long password").unwrap();

    let began = Instant::now();
    let said = stdout(&mut site.command(["check"]));
    let seconds = began.elapsed().as_secs_f64();
    assert!(said.ends_with(&format!("Links: {}, directions: {ROWS}.\n", ROWS / 2)));
    targets.at_most("checking an inventory of 10,000 rows, s", seconds, 2.0);
}
