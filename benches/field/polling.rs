//! What polling costs: beside other pollers on the same agents, and by the size of the network.

use crate::{
    Targets,
    agents::{Agents, Version},
    daemon::{self, Beside},
    net_snmp, peers, print_versions, radios,
    usage::Usage,
};

/// Long enough to hold a commit of all links, and four scrapes.
const MINUTE: u64 = 60;
const THOUSAND: usize = 1000;

fn compare(ours: Usage, name: &str, theirs: Usage, factor: f64, targets: &mut Targets) {
    println!("{name}: {theirs}");
    let ratio = ours.micros_per_poll / theirs.micros_per_poll;
    targets.at_most(&format!("our CPU per poll over that of {name}"), ratio, factor);
}

/// `start` gives a thousand directions, with that many rows to an agent.
fn with_version_2c(start: impl Fn(usize) -> Agents, targets: &mut Targets) {
    let agents = start(1);
    let ours = daemon::measure(&agents, Beside::Nothing, MINUTE, targets);
    targets.at_most("peak memory, MB", ours.peak_mb, 24.0);
    compare(ours, "collectd", peers::collectd(&agents), 0.4, targets);
    compare(ours, "bare UDP", peers::floor(&agents), 2.5, targets);
    compare(ours, "snmp_exporter", peers::snmp_exporter(&agents), 0.1, targets);
    drop(agents);
    println!("In shelves of eight rows:");
    let shelves = daemon::measure(&start(8), Beside::Nothing, MINUTE, targets);
    let ratio = shelves.micros_per_poll / ours.micros_per_poll;
    targets.at_most("CPU per poll over that with an agent for each", ratio, 0.5);
}

pub fn of_net_snmp(targets: &mut Targets) {
    print_versions(&["snmpd", "collectd-core", "prometheus-snmp-exporter"]);
    with_version_2c(|rows| net_snmp::start(THOUSAND / rows, rows as i64, Version::V2c), targets);
}

pub fn of_the_simulator(targets: &mut Targets) {
    with_version_2c(|rows| radios::start(THOUSAND, rows, MINUTE, &[]), targets);
}

pub fn with_version_3(targets: &mut Targets) {
    let agents = net_snmp::start(THOUSAND, 1, Version::V3);
    let ours = daemon::measure(&agents, Beside::Nothing, MINUTE, targets);
    compare(ours, "collectd", peers::collectd(&agents), 0.5, targets);
}

pub fn one_link(targets: &mut Targets) {
    let usage =
        daemon::measure(&radios::start(2, 1, MINUTE, &[]), Beside::Nothing, MINUTE, targets);
    targets.at_most("peak memory, MB", usage.peak_mb, 10.0);
}

pub fn a_national_network(targets: &mut Targets) {
    let usage = daemon::measure(
        &radios::start(25_000, 2, 2 * MINUTE, &[]),
        Beside::Nothing,
        2 * MINUTE,
        targets,
    );
    targets.at_most("cores", usage.cores, 1.0);
    targets.at_most("peak memory, MB", usage.peak_mb, 400.0);
}

pub fn half_of_the_radios_silent(targets: &mut Targets) {
    let silent = radios::start(500, 1, MINUTE, &["--loss", "1"]);
    daemon::measure(&radios::start(500, 1, MINUTE, &[]), Beside::Silent(&silent), MINUTE, targets);
}

/// Two daemons read the same radios at once, so that the machine's noise hits both alike.
pub fn with_paths(targets: &mut Targets) {
    let agents = radios::start(THOUSAND, 1, 3 * MINUTE, &[]);
    let measure = |beside, targets: &mut _| daemon::measure(&agents, beside, 3 * MINUTE, targets);
    let mut other_targets = Targets::default();
    let (with, without) = std::thread::scope(|scope| {
        let without = scope.spawn(|| measure(Beside::Nothing, &mut other_targets));
        (measure(Beside::Paths, targets), without.join().unwrap())
    });
    targets.missed += other_targets.missed;
    targets.at_most("CPU with paths over that without", with.cores / without.cores, 1.1);
}
