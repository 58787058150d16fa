//! `[template.NAME]` tables: keys that many links share.

use std::{collections::BTreeMap, sync::Arc};

use serde::Deserialize;

use super::{
    LinkKeys,
    direction::DirectionKeys,
    faults::Faults,
    node::{Node, Table, Value},
    snmp::Version,
};
use crate::{profile::KeyError, text::excerpt};

/// How many templates may build on each other.
const MAX_DEPTH: usize = 10;

/// Ways to say one thing. An own key of one way drops a template's keys of the others.
const ALTERNATIVES: [&[&[&str]]; 2] = [
    &[&["snmp"], &["serial"], &["tcp"]],
    &[
        &["allocation", "allocation_per_km"],
        &["country_role", "block_allowance_ratio", "reference_length_km", "section_length_km"],
    ],
];

/// Each with the keys of those that it builds on. `None` if it has a fault.
pub struct Templates(BTreeMap<Arc<str>, Option<Node>>);

impl Templates {
    pub fn new(written: &Table, faults: &mut Faults) -> Self {
        let sound = written.iter().map(|(name, template)| (name.clone(), check(template, faults)));
        let alone = Self(sound.collect());
        let whole = alone.0.iter().map(|(name, template)| {
            (name.clone(), template.clone().and_then(|template| alone.with_bases(template, faults)))
        });
        Self(whole.collect())
    }

    fn with_bases(&self, mut template: Node, faults: &mut Faults) -> Option<Node> {
        for _ in 0..MAX_DEPTH {
            let Some(name) = template.take("template") else { return Some(template) };
            inherit(&mut template, self.named(&name, faults)?);
        }
        let message =
            format!("templates build on each other in a circle, or over {MAX_DEPTH} deep");
        faults.at(template.place, message);
        None
    }

    fn named(&self, name: &Node, faults: &mut Faults) -> Option<&Node> {
        let Some(text) = name.text() else {
            faults.at(name.place.clone(), "`template` is the name of a template, in quotes");
            return None;
        };
        let template = self.0.get(text).or_else(|| {
            let known: Vec<_> = self.0.keys().take(20).map(|name| excerpt(name)).collect();
            let or = if known.is_empty() { "" } else { ", or use one of " };
            let (text, known) = (excerpt(text), known.join(", "));
            let message =
                format!("there is no template {text}; write a [template.NAME] table{or}{known}");
            faults.at(name.place.clone(), message);
            None
        });
        template?.as_ref()
    }

    /// Adds the keys of its template to a link and its directions. `None` if that cannot be done.
    pub fn apply(
        &self,
        link: &mut Node,
        directions: &mut [Node],
        faults: &mut Faults,
    ) -> Option<()> {
        let Some(name) = link.take("template") else { return Some(()) };
        let template = self.named(&name, faults)?;
        inherit(link, template);
        if let Some(of_direction) = link.take("direction") {
            directions.iter_mut().for_each(|direction| inherit(direction, &of_direction));
        }
        Some(())
    }
}

/// A template is checked even if no link uses it yet.
fn check(template: &Node, faults: &mut Faults) -> Option<Node> {
    let mut of_link = template.clone();
    let of_direction = of_link.take("direction");
    if of_direction.as_ref().is_some_and(|node| matches!(node.value, Value::List(_))) {
        let message = "a template has one table for all directions; write [template.NAME.direction] \
                       with single brackets";
        faults.add(template, KeyError::new("direction", message));
        return None;
    }
    let link = of_link.read::<LinkKeys>(faults).is_some();
    let direction = of_direction.is_none_or(|mut keys| {
        // A console's address may be left to each direction, so these are checked with it.
        drop([keys.take("serial"), keys.take("tcp")]);
        keys.read::<DirectionKeys>(faults).is_some()
    });
    (link && direction).then(|| template.clone())
}

/// Fills in the keys that `own` lacks. Tables are merged key by key, and lists are not merged.
fn inherit(own: &mut Node, template: &Node) {
    let (Some(own), Some(template)) = (own.table_mut(), template.table()) else { return };
    let kept: Vec<_> = template.iter().filter(|(key, _)| !is_displaced(key, own)).collect();
    for (key, node) in kept {
        own.entry(key.clone())
            .and_modify(|own| inherit(own, node))
            .or_insert_with(|| inherited(node));
    }
}

fn is_displaced(key: &str, own: &Table) -> bool {
    let by_alternative = ALTERNATIVES.iter().any(|ways| {
        let mut others = ways.iter().filter(|way| !way.contains(&key)).copied().flatten();
        ways.iter().any(|way| way.contains(&key)) && others.any(|other| own.contains_key(*other))
    });
    // A secret and the file that holds it.
    let by_twin = own.keys().any(|other| {
        other.strip_suffix("_file") == Some(key) || key.strip_suffix("_file") == Some(other)
    });
    let by_version = own.get("version").and_then(|version| Version::deserialize(version).ok());
    by_alternative || by_twin || by_version.is_some_and(|version| version.excludes(key))
}

fn inherited(node: &Node) -> Node {
    let value = match &node.value {
        Value::Table(table) => {
            Value::Table(table.iter().map(|(key, node)| (key.clone(), inherited(node))).collect())
        }
        Value::List(list) => Value::List(list.iter().map(inherited).collect()),
        plain => plain.clone(),
    };
    Node { place: node.place.clone(), inherited: true, value }
}
