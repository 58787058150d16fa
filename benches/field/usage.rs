//! What a process costs, as the kernel counts it.

use std::{fmt, fs, time::Instant};

use crate::support::Process;

/// USER_HZ, which is 100 on every Linux that matters here.
const TICKS_A_SECOND: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct Usage {
    pub polls_a_second: f64,
    pub micros_per_poll: f64,
    pub cores: f64,
    pub peak_mb: f64,
    /// The part of that which is the program and its libraries, mapped from their files.
    pub mapped_mb: f64,
}

/// How many polls a poller of so many directions is credited with.
#[derive(Clone, Copy)]
pub enum Polls {
    EachSecond(usize),
    /// Its requests, so that one which falls behind is charged for what it did.
    Sent(usize),
}

impl Usage {
    /// Measures a poller while `work` runs.
    pub fn of(process: &Process, polls: Polls, work: impl FnOnce()) -> Self {
        let (began, cpu, datagrams) = (Instant::now(), cpu_seconds(process.id()), datagrams_sent());
        work();
        let (seconds, cpu) = (began.elapsed().as_secs_f64(), cpu_seconds(process.id()) - cpu);
        let polls = match polls {
            Polls::EachSecond(directions) => directions as f64 * seconds,
            Polls::Sent(directions) => {
                ((datagrams_sent() - datagrams) / 2.0).min(directions as f64 * seconds)
            }
        };
        Self {
            polls_a_second: polls / seconds,
            micros_per_poll: 1e6 * cpu / polls,
            cores: cpu / seconds,
            peak_mb: peak_mb(process.id()),
            mapped_mb: megabytes(process.id(), "RssFile:"),
        }
    }
}

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { polls_a_second, micros_per_poll, cores, peak_mb, mapped_mb } = self;
        write!(f, "{polls_a_second:.0} polls a second, {micros_per_poll:.1} µs each, ")?;
        write!(f, "{:.2} % of a core, {peak_mb:.1} MB, {mapped_mb:.1} of them code", 100.0 * cores)
    }
}

/// In user and system mode, of all threads.
pub fn cpu_seconds(pid: u32) -> f64 {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let times = stat.rsplit_once(") ").unwrap().1.split(' ').skip(11).take(2);
    times.map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / TICKS_A_SECOND
}

pub fn peak_mb(pid: u32) -> f64 {
    megabytes(pid, "VmHWM:")
}

fn megabytes(pid: u32, key: &str) -> f64 {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024.0 / 1e6
}

/// By the whole machine: requests and replies.
fn datagrams_sent() -> f64 {
    let table = fs::read_to_string("/proc/net/snmp").unwrap();
    let figures = table.lines().filter(|line| line.starts_with("Udp:")).nth(1).unwrap();
    figures.split(' ').nth(4).unwrap().parse().unwrap()
}
