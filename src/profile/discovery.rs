//! A `[profile.NAME.discover]` table.

use std::collections::BTreeMap;

use serde::Deserialize;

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
}

/// The name of a protected hop, and the names of its legs in terms of the pattern's groups.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Protected {
    pub pattern: String,
    pub legs: Vec<String>,
}
