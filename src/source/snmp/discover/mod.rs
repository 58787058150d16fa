//! Finds out which profile a radio takes, and which receivers it has.

mod explorer;
mod links;
mod place;

use std::collections::BTreeMap;

use async_snmp::oid;

use self::explorer::Explorer;
use super::{Agent, Client, ask::Ask};
use crate::{
    meter::{Classify, Failure},
    profile::{Discovery, Profile},
};

pub struct Radio {
    pub description: Option<String>,
    pub object_id: Option<String>,
    /// The profiles that its sysObjectID fits, whose tables were empty.
    pub silent_profiles: Vec<String>,
    /// Empty if no profile's table answered.
    pub links: Vec<Link>,
    /// What may have been missed.
    pub warnings: Vec<String>,
}

/// The one or two directions of a hop that the radio shows, the near end's first.
pub struct Link {
    pub rows: Vec<Row>,
    /// Why it should not be judged, if so.
    pub set_aside: Option<String>,
}

#[derive(Default)]
pub struct Row {
    pub profile: String,
    pub index: String,
    pub name: Option<String>,
    /// The name by which the row is known if its index changes: the agent's own, and unique.
    pub row_name: Option<String>,
    /// The values that the profile's other placeholders can have, the likeliest first.
    pub indexes: BTreeMap<String, Vec<String>>,
    /// If its counting is off: a message that says how to switch it on.
    pub switched_off: Option<String>,
    set_aside: Option<String>,
}

pub async fn discover(
    agent: &Agent,
    profiles: &BTreeMap<String, Profile>,
) -> Result<Radio, Failure> {
    explore(&mut Client::new(agent), profiles).await
}

pub async fn explore(
    agent: &mut impl Ask,
    profiles: &BTreeMap<String, Profile>,
) -> Result<Radio, Failure> {
    let mut explorer = Explorer::new(agent);
    let description = explorer.text(&oid!(1, 3, 6, 1, 2, 1, 1, 1, 0)).await?;
    let object_id = explorer.text(&oid!(1, 3, 6, 1, 2, 1, 1, 2, 0)).await?;
    let (mut silent_profiles, mut links) = (Vec::new(), Vec::new());
    for (name, profile, hints) in candidates(profiles, object_id.as_deref().unwrap_or_default()) {
        let rows = explorer.rows(name, profile, hints).await?;
        if rows.is_empty() {
            silent_profiles.extend(hints.sys_object_id.as_ref().map(|_| name.clone()));
            continue;
        }
        let mut far_rows = Vec::new();
        if let Some((name, far)) =
            hints.far_end.as_ref().and_then(|far| profiles.get_key_value(far))
        {
            far_rows = explorer.far_rows(name, far, &rows).await?;
        }
        links = links::group(rows, far_rows, hints);
        break;
    }
    Ok(Radio { description, object_id, silent_profiles, links, warnings: explorer.warnings })
}

/// The profiles that may fit a radio, the best first.
fn candidates<'a>(
    profiles: &'a BTreeMap<String, Profile>,
    object_id: &str,
) -> Vec<(&'a String, &'a Profile, &'a Discovery)> {
    let object_id = format!("{object_id}.");
    let all = profiles
        .iter()
        .filter_map(|(name, profile)| Some((name, profile, profile.discover.as_ref()?)));
    let is_far_end = |name| all.clone().any(|(.., hints)| hints.far_end.as_ref() == Some(name));
    let fits = |hints: &Discovery| {
        hints.sys_object_id.iter().all(|start| object_id.starts_with(&format!("{start}.")))
    };
    let mut candidates: Vec<_> =
        all.clone().filter(|(name, _, hints)| fits(hints) && !is_far_end(name)).collect();
    // A maker's own table goes before the standard ones, and one that works as it is before one
    // that must be told a block rate.
    candidates.sort_by_key(|(_, profile, hints)| {
        let needs_rate =
            profile.lacks_block_rate() && profile.default_classify() == Classify::Blocks;
        (hints.sys_object_id.is_none(), needs_rate)
    });
    candidates
}
