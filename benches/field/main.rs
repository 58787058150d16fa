//! The benchmark of `docs/performance.md`: `cargo bench`, or `cargo bench -- PART...`.

mod daemon;
mod history;
mod inventory;
mod peers;
mod radios;
mod replay;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/suite/support/mod.rs"]
mod support;
mod usage;

use std::process::{Command, ExitCode};

use crate::{radios::Radios, usage::Usage};

type Part = fn(&mut Targets);

const PARTS: [(&str, Part); 7] = [
    ("peers", beside_the_peers),
    ("small", small_sites),
    ("large", a_national_network),
    ("silent", half_of_the_radios_silent),
    ("history", history::run),
    ("inventory", inventory::run),
    ("replay", replay::run),
];

/// Long enough to hold a commit of all links, and four scrapes.
const MINUTE: u64 = 60;

#[derive(Default)]
struct Targets {
    missed: usize,
    /// The daemon at 1000 directions, which two parts need.
    thousand: Option<Usage>,
}

impl Targets {
    fn at_most(&mut self, what: &str, figure: f64, target: f64) {
        let outcome = if figure <= target { "holds" } else { "MISSED" };
        println!("  {what:58} {figure:10.3}   at most {target:<5} {outcome}");
        self.missed += usize::from(figure > target);
    }

    fn thousand(&mut self) -> Usage {
        let usage = self.thousand.unwrap_or_else(|| daemon::measure(1000, 0, MINUTE, self));
        *self.thousand.insert(usage)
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

fn beside_the_peers(targets: &mut Targets) {
    print_versions(&["collectd-core", "prometheus-snmp-exporter"]);
    let ours = targets.thousand();
    targets.at_most("peak memory, MB", ours.peak_mb, 40.0);
    let radios = Radios::start(1000, MINUTE);
    for (name, measure, factor) in [
        ("the floor", peers::floor as fn(&Radios) -> Usage, 3.0),
        ("collectd", peers::collectd, 0.5),
        ("snmp_exporter", peers::snmp_exporter, 0.1),
    ] {
        let theirs = measure(&radios);
        println!("{name}: {theirs}");
        let ratio = ours.micros_per_poll / theirs.micros_per_poll;
        targets.at_most(&format!("our CPU per poll over {name}'s"), ratio, factor);
    }
}

fn small_sites(targets: &mut Targets) {
    let one_link = daemon::measure(2, 0, MINUTE, targets);
    targets.at_most("peak memory, MB", one_link.peak_mb, 15.0);
    daemon::measure(100, 0, MINUTE, targets);
}

fn a_national_network(targets: &mut Targets) {
    let thousand = targets.thousand();
    let usage = daemon::measure(10_000, 0, 5 * MINUTE, targets);
    targets.at_most("cores", usage.cores, 1.0);
    let growth = usage.micros_per_poll / thousand.micros_per_poll;
    targets.at_most("CPU per poll over that at 1000", growth, 1.3);
    targets.at_most("peak memory, MB", usage.peak_mb, 250.0);
}

fn half_of_the_radios_silent(targets: &mut Targets) {
    daemon::measure(500, 500, MINUTE, targets);
}
