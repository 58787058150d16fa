//! Links as they were written, into checked links.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    AvailabilityMode, Direction, Link, LinkKeys, UnpolledDirection, check_blocks,
    direction::DirectionKeys,
    faults::Faults,
    maintenance,
    names::Names,
    node::{Node, WrittenLink},
    selection::check_tags,
    sources::Sources,
    template::Templates,
};
use crate::{
    ledger::{Method, Terms},
    meter::Classify,
    profile::KeyError,
    source::Source,
    timeline::{DirectionId, Zone},
};

pub struct LinkReader<'a> {
    pub zone: &'a Zone,
    pub min_coverage: f64,
    pub templates: &'a Templates,
    /// Their faults are told once, and not again for each direction that uses them.
    pub faulty_profiles: &'a BTreeSet<String>,
    pub sources: Sources<'a>,
    pub names: Names,
    pub faults: &'a mut Faults,
}

/// A direction, before its link's terms are known.
struct CheckedDirection {
    name: Arc<str>,
    former_names: Vec<Arc<str>>,
    method: Method,
    source: Option<Source>,
}

impl LinkReader<'_> {
    /// `None` if the link has a fault. Each part is checked, whatever is wrong with the others.
    pub fn read(&mut self, written: WrittenLink) -> Option<Link> {
        let WrittenLink { mut table, mut directions } = written;
        if self.faults.is_full() {
            return None;
        }
        if self.templates.apply(&mut table, &mut directions, self.faults).is_none() {
            // What is missing may be in the template, so only what is there can be checked.
            table.read::<LinkKeys>(self.faults);
            directions.iter().for_each(|it| drop(it.read::<DirectionKeys>(self.faults)));
            return None;
        }
        let link = self.without_directions(&table);
        match directions.get(2) {
            Some(third) => self.faults.at(third.place.clone(), "a link has at most two directions"),
            None if directions.is_empty() => self
                .faults
                .at(table.place.clone(), "a link needs one or two [[link.direction]] tables"),
            None => {}
        }
        let name = table.get("name").and_then(Node::text).unwrap_or_default().into();
        let mut names = Names::of("direction");
        let checked: Vec<_> =
            directions.iter().map(|table| self.direction(table, &name, &mut names)).collect();
        let (mut link, checked) = (link?, checked.into_iter().collect::<Option<Vec<_>>>()?);

        link.bidirectional &= checked.len() == 2;
        link.joined = link.bidirectional && checked.iter().all(|it| it.source.is_some());
        for CheckedDirection { name, former_names, method, source } in checked {
            let terms = Arc::new(Terms {
                objectives: link.objectives.clone(),
                method: Method { joined: link.joined, ..method },
                min_coverage: self.min_coverage,
            });
            match source {
                Some(source) => {
                    link.directions.push(Direction { name, former_names, terms, source })
                }
                None => link.unpolled.push(UnpolledDirection { name, former_names, terms }),
            }
        }
        Some(link)
    }

    /// All that a link's own keys say. Its template must have been applied.
    pub fn without_directions(&mut self, table: &Node) -> Option<Link> {
        let (keys, faults) = (table.read::<LinkKeys>(self.faults)?, &mut *self.faults);
        let names = faults.check(table, self.names.take(keys.name.as_deref(), &keys.former_names));
        let objectives = keys.objectives_of(table, faults);
        let tags = faults.check(table, check_tags(&keys.tags));
        let windows = maintenance::check(&keys.maintenance, self.zone);
        let windows = faults.check(table, windows.map_err(|error| error.under("maintenance")));
        let (name, former_names) = names?;
        Some(Link {
            name,
            former_names,
            tags: Arc::new(tags?),
            objectives: objectives?,
            bidirectional: keys.availability_mode != Some(AvailabilityMode::PerDirection),
            joined: false,
            maintenance: windows?.into(),
            directions: Vec::new(),
            unpolled: Vec::new(),
            path: None,
        })
    }

    fn direction(
        &mut self,
        table: &Node,
        link: &Arc<str>,
        names: &mut Names,
    ) -> Option<CheckedDirection> {
        let keys = table.read::<DirectionKeys>(self.faults)?;
        let names = self.faults.check(table, names.take(keys.name.as_deref(), &keys.former_names));
        if keys.profile.as_ref().is_some_and(|name| self.faulty_profiles.contains(name)) {
            return None;
        }
        let direction = keys.name.as_deref().unwrap_or_default().into();
        let id = DirectionId { link: link.clone(), direction };
        let counted = match keys.is_polled() {
            true => self.sources.check(&id, &keys).map(|it| (polled_method(&keys, &it), Some(it))),
            false => logged_method(&keys).map(|method| (method, None)),
        };
        let ((method, source), (name, former_names)) = (self.faults.check(table, counted)?, names?);
        Some(CheckedDirection { name, former_names, method, source })
    }
}

fn polled_method(keys: &DirectionKeys, source: &Source) -> Method {
    let setup = &source.setup;
    let classified_by_radio = setup.classify == Classify::Radio;
    Method {
        profile: keys.profile.clone(),
        source: source.description.clone(),
        classified_by_radio,
        blocks_per_second: setup.blocks_per_second,
        ses_threshold_blocks: setup.threshold,
        joined: false,
        counts_blocks: setup.counts_blocks(),
        radio_counts: setup.shows_both(),
        blind_to_freezing: setup.blind_to_freezing(),
        hops: Vec::new(),
        blocks_stated: setup.blocks_stated(),
        out_of_band: setup.out_of_band,
    }
}

/// As much as is known before there is a log.
fn logged_method(keys: &DirectionKeys) -> Result<Method, KeyError> {
    Ok(Method {
        source: "logs only".into(),
        blocks_per_second: keys.blocks_per_second,
        ses_threshold_blocks: check_blocks(keys.blocks_per_second, keys.ses_threshold_blocks)?,
        counts_blocks: true,
        ..Method::default()
    })
}
