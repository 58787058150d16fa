//! The benchmark of `docs/performance.md`: `cargo bench`, or `cargo bench -- PART...`.

mod agents;
mod daemon;
mod flash;
mod history;
mod inventory;
mod kills;
mod net_snmp;
mod paths;
mod peers;
mod polling;
mod radios;
mod replay;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/suite/support/mod.rs"]
mod support;
mod usage;

use std::process::{Command, ExitCode};

type Part = fn(&mut Targets);

const PARTS: [(&str, Part); 12] = [
    ("net-snmp", polling::of_net_snmp),
    ("snmpv3", polling::with_version_3),
    ("simulator", polling::of_the_simulator),
    ("small", polling::one_link),
    ("large", polling::a_national_network),
    ("silent", polling::half_of_the_radios_silent),
    ("paths", polling::with_paths),
    ("flash", flash::run),
    ("kills", kills::run),
    ("history", history::run),
    ("inventory", inventory::run),
    ("replay", replay::run),
];

#[derive(Default)]
struct Targets {
    missed: usize,
}

impl Targets {
    fn at_most(&mut self, what: &str, figure: f64, target: f64) {
        let outcome = if figure <= target { "holds" } else { "MISSED" };
        println!("  {what:58} {figure:10.3}   at most {target:<5} {outcome}");
        self.missed += usize::from(figure > target);
    }
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [role, polls] = &arguments[..]
        && role == peers::FLOOR
    {
        peers::be_the_floor(polls);
    }
    let names = PARTS.map(|(name, _)| name);
    if let Some(unknown) = arguments.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("there is no part {unknown:?}; there are {}", names.join(", "));
        return ExitCode::from(2);
    }
    let cpu = std::fs::read_to_string("/proc/cpuinfo").unwrap();
    let model = cpu.lines().find_map(|line| line.strip_prefix("model name\t: "));
    let cores = std::thread::available_parallelism().unwrap();
    println!("{cores} cores of {}", model.unwrap_or("an unnamed processor"));

    let mut targets = Targets::default();
    for (name, part) in PARTS {
        if arguments.is_empty() || arguments.iter().any(|word| word == name) {
            println!("\n== {name}");
            part(&mut targets);
        }
    }
    println!("\nTargets missed: {}", targets.missed);
    ExitCode::from(u8::from(targets.missed > 0))
}

fn print_versions(packages: &[&str]) {
    print!("{}", support::stdout(Command::new("dpkg-query").arg("--show").args(packages)));
}
