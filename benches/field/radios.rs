//! The simulated agents that every poller reads, and their true counts.

use std::{
    fs,
    time::{Duration, Instant},
};

use tempfile::TempDir;

use crate::support::Simulator;

/// The six values of a direction: a profile's field, and its column of the Proteus table.
pub const VALUES: [(&str, u32); 6] = [
    ("elapsed", 5),
    ("errored_blocks", 11),
    ("total_blocks", 10),
    ("es", 8),
    ("ses", 9),
    ("uas", 7),
];
/// The clean seconds before the fade, in which a poller starts.
const LEAD: u64 = 15;
/// The errored blocks, of 1000, in ten seconds of the fade.
const FADE: [i64; 10] = [1, 3, 20, 150, 299, 300, 800, 90, 7, 0];
/// The ES, SES and BBE of those ten seconds.
const FADE_COUNTS: [i64; 3] = [9, 2, 570];
/// The first link fades, and every hundredth after it.
const FADING_EVERY: usize = 100;

pub fn oid(column: u32, row: impl std::fmt::Display) -> String {
    format!("1.3.6.1.4.1.3323.13.1.4.1.1.{column}.{row}")
}

/// The built-in profile, less its seventh value.
pub fn profile() -> String {
    let field = |(name, column)| format!("{name} = {{ oid = \"{}\" }}\n", oid(column, "{index}"));
    format!("[profile.mni-proteus]\n{}", VALUES.map(field).concat())
}

pub struct Radios {
    pub simulator: Simulator,
    pub fade_begins: Instant,
    fade_seconds: u64,
}

impl Radios {
    pub fn start(directions: usize, fade_seconds: u64) -> Self {
        let folder = TempDir::new().unwrap();
        let fade = FADE.into_iter().cycle().take(fade_seconds as usize);
        let seconds = [0; LEAD as usize].into_iter().chain(fade).zip(1_800_000_000..);
        let rows: String = seconds.map(|(errored, time)| format!("{time},{errored}\n")).collect();
        let log = folder.path().join("fade.csv");
        fs::write(&log, format!("time,errored_blocks\n{rows}")).unwrap();
        let share = (1.0 / FADING_EVERY as f64).to_string();
        let fade_begins = Instant::now() + Duration::from_secs(LEAD);
        let simulator = simulate(directions, &["--log", log.to_str().unwrap(), "--fading", &share]);
        Self { simulator, fade_begins, fade_seconds }
    }

    /// The ES, SES and BBE of the nth direction, once the fade is over.
    pub fn truth(&self, nth: usize) -> [i64; 3] {
        let fades = (nth / 2).is_multiple_of(FADING_EVERY);
        FADE_COUNTS.map(|count| count * i64::from(fades) * self.fade_seconds as i64 / 10)
    }

    /// The agent and the row of each direction.
    pub fn directions(&self) -> Vec<(String, i64)> {
        let config: toml::Table = self.simulator.links.parse().unwrap();
        let links = config["link"].as_array().unwrap().iter();
        let place = |direction: &toml::Value| {
            let address = direction["snmp"]["address"].as_str().unwrap();
            (address.to_owned(), direction["index"].as_integer().unwrap())
        };
        links.flat_map(|link| link["direction"].as_array().unwrap()).map(place).collect()
    }
}

/// Ten links share an agent, as on a nodal site.
pub fn simulate(directions: usize, flags: &[&str]) -> Simulator {
    let links = (directions / 2).to_string();
    let kind = ["--kind", "mni-proteus", "--links", &links, "--links-per-agent", "10"];
    Simulator::start(kind.into_iter().chain(flags.iter().copied()))
}
