//! net-snmp's agent as many clean radios, each with a loopback address of its own.

use std::{
    fmt::Write,
    fs,
    process::Command,
    thread::sleep,
    time::{Duration, Instant},
};

use tempfile::TempDir;

use crate::{
    agents::{
        AUTH_PASSWORD, Agents, COMMUNITY, Direction, PRIVACY_PASSWORD, SHA1_USER, USER, Version,
    },
    support::{Process, free_port},
};

/// They are started a tenth of a second apart, so that their seconds do not end together.
const PROCESSES: usize = 10;
/// snmpEngineTime, which counts seconds as a radio's `elapsed` does.
const ELAPSED: &str = "1.3.6.1.6.3.10.2.1.3.0";
/// The other values stand still: each one's field, type and value.
const STILL: [(&str, &str); 6] = [
    ("errored_blocks", "counter 1234"),
    ("es", "counter 56"),
    ("ses", "counter 7"),
    ("uas", "counter 89"),
    ("defect", "integer 0"),
    ("receive_level", "integer -42"),
];
/// For a poller to start and settle.
const LEAD: Duration = Duration::from_secs(10);

fn oid(column: usize, row: impl std::fmt::Display) -> String {
    format!("1.3.6.1.4.1.32473.13.1.4.1.1.{column}.{row}")
}

pub fn start(agents: usize, rows: i64, version: Version) -> Agents {
    let (folder, port) = (TempDir::new().unwrap(), free_port());
    let address = |nth: usize| format!("127.1.{}.{}:{port}", nth / 250, 1 + nth % 250);
    let mut common = format!(
        "rocommunity {COMMUNITY} 127.0.0.0/8\ndontLogTCPWrappersConnects yes\n\
         createUser {USER} SHA-256 {AUTH_PASSWORD} AES {PRIVACY_PASSWORD}\nrouser {USER} priv\n\
         createUser {SHA1_USER} SHA {AUTH_PASSWORD} AES {PRIVACY_PASSWORD}\nrouser {SHA1_USER} priv\n"
    );
    for (column, (_, value)) in (1..).zip(STILL) {
        (1..=rows)
            .for_each(|row| writeln!(common, "override .{} {value}", oid(column, row)).unwrap());
    }
    let spawn = |first: usize| {
        let own = (first..agents).step_by(PROCESSES);
        let own: String = own.map(|nth| format!("agentaddress udp:{}\n", address(nth))).collect();
        let name = format!("{first}.conf");
        fs::write(folder.path().join(&name), format!("engineID radio{first}\n{common}{own}"))
            .unwrap();
        sleep(Duration::from_secs(1) / PROCESSES as u32);
        Process::spawn(
            Command::new("/usr/sbin/snmpd")
                .current_dir(&folder)
                .env("MIBS", "")
                .env("SNMP_PERSISTENT_DIR", folder.path().join(first.to_string()))
                .args([
                    "-f",
                    "-Le",
                    "-C",
                    "-c",
                    &name,
                    "-I",
                    "override,snmpEngine,vacm_conf,usmConf",
                ]),
        )
    };
    let mut processes: Vec<_> = (0..PROCESSES.min(agents)).map(spawn).collect();
    for process in &mut processes {
        process.wait_for("snmpd has started", |it| it.stderr().contains("NET-SNMP").then_some(()));
    }
    let direction =
        |nth| (1..=rows).map(move |row| Direction { address: address(nth), row, truth: [0; 3] });
    Agents {
        directions: (0..agents).flat_map(direction).collect(),
        values: std::array::from_fn(|nth| match nth {
            0 => ("elapsed", ELAPSED.into()),
            _ => (STILL[nth - 1].0, oid(nth, "{index}")),
        }),
        profile_keys: "blocks_per_second = 1000\n",
        version,
        begins: Instant::now() + LEAD,
        _running: Box::new((processes, folder)),
    }
}
