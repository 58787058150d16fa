//! A `[profile.NAME.discover]` table.

use std::collections::BTreeMap;

use regex::Regex;
use serde::Deserialize;

use super::{KeyError, Profile, Role, Spec, check::trial};

/// How `discover` knows a radio and names its receivers.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Discovery {
    /// The start of the radio's sysObjectID. Without it, any radio is tried.
    pub sys_object_id: Option<String>,
    /// Where a row's name may be; the first that answers is used.
    pub name_oids: Vec<String>,
    /// The names of rows that are always the same.
    pub names: BTreeMap<String, String>,
    /// Rows that are the two directions of one link.
    pub pairs: Vec<[String; 2]>,
    /// Rows of standby receivers.
    pub standby: Vec<String>,
    pub protected: Option<Protected>,
    pub pair_by_name: Option<Ends>,
    /// The profile that reads the far end of the same row.
    pub far_end: Option<String>,
    /// A flag that is true for the rows that are receivers.
    pub only: Option<Spec>,
    /// How to find a placeholder's value from a row's name.
    pub lookup: BTreeMap<String, Lookup>,
}

/// The name of a protected hop, and the names of its legs in terms of the pattern's groups.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Protected {
    pub pattern: String,
    pub legs: Vec<String>,
}

/// Patterns for the names of a hop's near and far row, whose groups must agree.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ends {
    pub near: String,
    pub far: String,
}

/// The name of a row, and the names of the rows whose index is wanted in terms of its groups.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lookup {
    pub pattern: String,
    pub names: Vec<String>,
}

impl Discovery {
    pub(super) fn check(&self, profile: &Profile) -> Result<(), KeyError> {
        let ends = self.pair_by_name.iter().flat_map(|ends| [&ends.near, &ends.far]);
        let lookups = self.lookup.values().map(|lookup| ("lookup", &lookup.pattern));
        for (key, pattern) in ends.map(|pattern| ("pair_by_name", pattern)).chain(lookups) {
            trial(pattern, super::pattern).map_err(|message| KeyError::new(key, message))?;
        }
        let check = |only: &Spec| only.check(Role::Valid, profile).map_err(|e| e.of_field("only"));
        self.only.iter().try_for_each(check)
    }
}

/// Each of `templates` with the groups that `pattern` finds in `name`; none if it does not match.
pub fn expand(pattern: &Regex, name: &str, templates: &[String]) -> Vec<String> {
    let Some(groups) = pattern.captures(name) else { return Vec::new() };
    let expanded = |template: &String| {
        let mut text = String::new();
        groups.expand(template, &mut text);
        text
    };
    templates.iter().map(expanded).collect()
}
