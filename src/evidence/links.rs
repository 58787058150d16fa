//! What the links of a log are judged by: the same flags, or each its own configuration.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use anyhow::{Result, anyhow};

use crate::{
    config::{self, Config, NotFound, Selection},
    ledger::{Maintenance, Method, Objectives},
    log::{self, Aliases, Blocks, is_an_end},
    path::Path,
    text::excerpt,
};

/// What one link is judged by.
#[derive(Clone)]
pub struct ReplayLink {
    pub name: Arc<str>,
    pub former_names: Vec<Arc<str>>,
    pub objectives: Objectives,
    pub join: ReplayJoin,
    pub maintenance: Arc<[Maintenance]>,
    pub directions: ReplayDirections,
    /// A path is derived from its hops, unless the log has rows under its own name.
    pub path: Option<Arc<Path>>,
    /// It is not chosen itself, but a path that runs over it is.
    pub only_as_hop: bool,
}

/// Whether a second that is unavailable in one direction is so in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReplayJoin {
    Always,
    /// Not for a terminal's own totals of its near and far end. Those do not say when an outage
    /// was, so a join would cast doubt on all of the errors in its row.
    ByDefault,
    Never,
}

#[derive(Clone)]
pub enum ReplayDirections {
    /// Whatever directions the log has.
    Any(Blocks),
    /// A configured link's.
    Named(Vec<(Arc<str>, Blocks)>),
}

pub enum ReplayLinks {
    /// Every link of the log is judged alike, and one that has no name gets this one's.
    Alike(Box<ReplayLink>),
    /// These links are judged, and the log's others are left out.
    Named(Vec<ReplayLink>),
    /// This link is judged, by whatever name a log of only one link has for it.
    One(Box<ReplayLink>),
}

impl ReplayLink {
    /// A link of which only the objectives and the blocks are known.
    pub fn unnamed(objectives: Objectives, blocks: Blocks) -> Self {
        Self {
            name: "log".into(),
            former_names: Vec::new(),
            objectives,
            join: ReplayJoin::ByDefault,
            maintenance: Arc::default(),
            directions: ReplayDirections::Any(blocks),
            path: None,
            only_as_hop: false,
        }
    }

    fn names(&self) -> impl Iterator<Item = String> {
        [&self.name].into_iter().chain(&self.former_names).map(|name| as_in_a_log(name))
    }

    /// The name and the blocks of the direction that a log calls `name`.
    pub(super) fn direction(&self, name: Option<&str>) -> Result<(Arc<str>, Blocks)> {
        let own_name = || name.unwrap_or("rx").into();
        let found = match (&self.directions, name) {
            (ReplayDirections::Any(blocks), _) => Some((own_name(), *blocks)),
            (ReplayDirections::Named(named), _) => {
                let by_name = named.iter().find(|(known, _)| Some(&*as_in_a_log(known)) == name);
                by_name.cloned().or_else(|| match &named[..] {
                    [only] if name.is_none() => Some(only.clone()),
                    [(_, first), rest @ ..] if name.is_none_or(is_an_end) => {
                        rest.iter().all(|(_, other)| other == first).then(|| (own_name(), *first))
                    }
                    _ => None,
                })
            }
        };
        let (name, blocks) = found.ok_or_else(|| self.no_such_direction())?;
        let bits_per_second = self.objectives.rate_mbps.map(|rate| rate * 1e6);
        Ok((name, Blocks { bits_per_second, ..blocks }))
    }

    fn no_such_direction(&self) -> anyhow::Error {
        let known: Vec<_> = match &self.directions {
            ReplayDirections::Named(named) => named.iter().map(|(name, _)| excerpt(name)).collect(),
            ReplayDirections::Any(_) => Vec::new(),
        };
        anyhow!(
            "the directions of {} are {}; the log's `direction` column must name one of them",
            excerpt(&self.name),
            known.join(" and ")
        )
    }
}

impl From<&config::Link> for ReplayLink {
    fn from(link: &config::Link) -> Self {
        let directions = link.every_direction().map(|(name, terms)| {
            let Method { blocks_per_second, ses_threshold_blocks: threshold, .. } = terms.method;
            (name.clone(), Blocks { per_second: blocks_per_second, threshold, ..Blocks::default() })
        });
        Self {
            name: link.name.clone(),
            former_names: link.former_names.clone(),
            objectives: link.objectives.clone(),
            join: if link.bidirectional { ReplayJoin::Always } else { ReplayJoin::Never },
            maintenance: link.maintenance.clone(),
            directions: ReplayDirections::Named(directions.collect()),
            path: link.path.clone(),
            only_as_hop: false,
        }
    }
}

impl ReplayLinks {
    /// The chosen links and paths of a configuration, and the hops of those paths.
    pub fn chosen(config: &Config, selection: &Selection) -> Result<Self, NotFound> {
        let mut chosen: Vec<_> = config.links.iter().collect();
        selection.narrow(&mut chosen, |link| (&link.name, &link.tags))?;
        if let ([_], [only @ config::Link { path: None, .. }]) = (&selection.links[..], &chosen[..])
        {
            return Ok(Self::One(ReplayLink::from(*only).into()));
        }
        let hops = chosen.iter().flat_map(|link| &link.path).flat_map(|path| path.hops());
        let hops: HashSet<_> = hops.map(|hop| &hop.link).collect();
        let needed = |link: &config::Link| {
            let only_as_hop = !selection.includes(&link.name, &link.tags);
            (!only_as_hop || hops.contains(&link.name))
                .then(|| ReplayLink { only_as_hop, ..link.into() })
        };
        Ok(Self::Named(config.links.iter().filter_map(needed).collect()))
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        let named = if let Self::Named(links) = self { &links[..] } else { &[] };
        named.iter().filter_map(|link| link.path.as_deref())
    }

    /// What each of a log's links is judged by, if at all.
    pub(super) fn of(&self, in_log: &[log::Link]) -> Vec<Option<ReplayLink>> {
        let named = match self {
            Self::Alike(link) => {
                let name =
                    |own: &log::Link| own.name.as_deref().map_or(link.name.clone(), Arc::from);
                let alike = |own| Some(ReplayLink { name: name(own), ..(**link).clone() });
                return in_log.iter().map(alike).collect();
            }
            Self::One(link) if in_log.len() == 1 => return vec![Some((**link).clone())],
            Self::One(link) => std::slice::from_ref(&**link),
            Self::Named(links) => links,
        };
        let by_name: HashMap<_, _> =
            named.iter().map(|link| (as_in_a_log(&link.name), link)).collect();
        in_log.iter().map(|own| by_name.get(own.name.as_ref()?).copied().cloned()).collect()
    }

    /// The link of each name that rows may have, and of rows without one, where that is certain.
    pub(super) fn aliases(&self) -> Aliases {
        let named = match self {
            Self::Alike(_) => return Aliases::new(),
            Self::One(link) => std::slice::from_ref(&**link),
            Self::Named(links) => links,
        };
        let of_link = |link: &ReplayLink| {
            let names = link.names().map(Some).chain((named.len() == 1).then_some(None));
            names.map(|name| (name, as_in_a_log(&link.name))).collect::<Vec<_>>()
        };
        named.iter().flat_map(of_link).collect()
    }
}

/// Reading a log makes all its line ends alike.
fn as_in_a_log(name: &str) -> String {
    name.replace("\r\n", "\n").replace('\r', "\n")
}
