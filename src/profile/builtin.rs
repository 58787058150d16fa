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
}
