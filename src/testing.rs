//! What the unit tests share.

use proptest::test_runner::{Config as Cases, RngSeed};
use tempfile::TempDir;

use crate::{
    config::{self, Config, Secrets},
    timeline::Second,
};

/// 2026-12-01T00:00:00Z.
pub const DECEMBER: Second = Second::from_unix(1_796_083_200);

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> Cases {
    Cases { cases, rng_seed: RngSeed::Fixed(826), failure_persistence: None, ..Cases::default() }
}

/// A 50 km link with a direction `d0`, `d1` for each of `directions`, which are their keys.
pub fn link(name: &str, directions: &[&str]) -> String {
    let link = format!(
        "[[link]]\nname = {name:?}\nlength_km = 50\nrate_mbps = 2.048\ncountry_role = \"intermediate\"\n"
    );
    let direction =
        |(nth, keys)| format!("[[link.direction]]\nname = \"d{nth}\"\nindex = {nth}\n{keys}\n");
    link + &directions.iter().enumerate().map(direction).collect::<String>()
}

/// The keys of a direction that would read a built-in profile over SNMP.
pub fn snmp(profile: &str) -> String {
    format!("profile = \"{profile}\"\nsnmp = {{ address = \"127.0.0.1\" }}")
}

/// Loads a configuration from a file in `folder`.
pub fn load(folder: &TempDir, text: impl AsRef<[u8]>) -> Result<Config, config::Error> {
    let path = folder.path().join("g826d.toml");
    std::fs::write(&path, text).unwrap();
    Config::load(&path, Secrets::All)
}

pub fn config(text: &str) -> Config {
    load(&TempDir::new().unwrap(), text).unwrap()
}
