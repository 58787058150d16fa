//! A link's life: its renames, its radios, and its retirement.

use std::collections::{BTreeSet, HashMap, HashSet};

use jiff::Timestamp;
use serde::Serialize;

use crate::{
    config::{Config, Renames},
    store::{self, ChangeKind, Store, StoredDirection, source_of},
    text::excerpt,
};

/// A new name, or another radio.
#[derive(Serialize)]
pub struct Change {
    pub at: Timestamp,
    pub kind: ChangeKind,
    pub was: String,
    pub became: String,
}

impl From<store::Change> for Change {
    fn from(store::Change { at, kind, was, became }: store::Change) -> Self {
        Self { at: at.timestamp(), kind, was, became }
    }
}

/// The store's directions by the names that a daemon will give them when it reads `config`.
pub(super) fn by_present_names(
    store: &Store,
    config: &Config,
) -> Result<Vec<StoredDirection>, store::Error> {
    let (renames, mut directions) = (Renames::of(config), store.directions()?);
    let mut taken: HashSet<_> = directions.iter().map(|stored| stored.id.clone()).collect();
    // Of two histories for one name the newer is shown, until the daemon has joined them.
    for stored in directions.iter_mut().rev() {
        if let Some(present) = renames.present(&stored.id).filter(|id| taken.insert(id.clone())) {
            stored.id = present;
        }
    }
    Ok(directions)
}

/// A warning for each name that is new, and reads the receiver of one that has been dropped.
pub fn lost_histories(store: &Store, config: &Config) -> Result<BTreeSet<String>, store::Error> {
    let stored = by_present_names(store, config)?;
    let known: HashSet<_> = stored.iter().map(|stored| &stored.id).collect();
    let configured: HashSet<_> = config.directions().map(|(link, it)| link.id_of(it)).collect();
    let dropped = stored.iter().filter(|stored| !configured.contains(&stored.id));
    let dropped: HashMap<_, _> =
        dropped.filter_map(|stored| Some((stored.source.clone()?, &stored.id))).collect();
    let warnings = config.directions().filter_map(|(link, direction)| {
        let new = Some(link.id_of(direction)).filter(|id| !known.contains(id))?;
        let old = *dropped.get(&source_of(&direction.terms.method)?)?;
        let (what, new, old) = match old.link == new.link {
            true => ("direction", new.to_string(), &old.direction),
            false => ("link", new.link.to_string(), &old.link),
        };
        let (new, old) = (excerpt(&new), excerpt(old));
        Some(format!(
            "the {what} {new} is new, and reads the same radio as {old}, which is gone. If it was \
             renamed, add {old} to its `former_names`, or its history and verdicts start afresh"
        ))
    });
    Ok(warnings.collect())
}
