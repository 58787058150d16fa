//! The profiles in `config/profiles/`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::Profile;

/// All of them in one text, which the build script gathers.
const PROFILES: &str = include_str!(concat!(env!("OUT_DIR"), "/profiles.toml"));

pub fn builtin() -> BTreeMap<String, Profile> {
    #[derive(Deserialize)]
    struct File {
        profile: BTreeMap<String, Profile>,
    }
    toml::from_str::<File>(PROFILES).expect("a test checks the built-in profiles").profile
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_is_valid_and_documented() {
        let page = include_str!("../../docs/radios.md");
        for (name, profile) in super::builtin() {
            assert_eq!(profile.check(), Ok(()), "{name}");
            assert!(page.contains(&format!("| `{name}` |")), "{name} is not in docs/radios.md");
        }
    }

    /// A source's identity is a hash of this text, and a daemon that is upgraded keeps its
    /// baseline only if the identity stays.
    #[test]
    fn those_of_the_first_release_still_read_the_same_counters() {
        let first: toml::Table =
            include_str!("../../tests/fixtures/counts-0.1.0.toml").parse().unwrap();
        let now = super::builtin();
        for (name, counts) in first["profile"].as_table().unwrap() {
            let text = |profile: &super::Profile| toml::to_string(&profile.only_counts()).unwrap();
            assert_eq!(text(&now[name]), text(&counts.clone().try_into().unwrap()), "{name}");
        }
    }
}
