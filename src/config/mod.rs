//! The configuration file into checked values.
//!
//! `file` and `inventory` read it into trees of `node`s, `template` fills in what links share, `keys`
//! reads each table into its type, and `links` checks them. A fault stops none of this: `faults`
//! collects all.

mod direction;
mod faults;
mod file;
mod http;
mod inventory;
mod keys;
mod link;
mod links;
mod maintenance;
mod names;
mod node;
mod objectives;
mod paths;
mod renames;
mod reports;
mod selection;
mod snmp;
mod sources;
mod template;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Arc,
};

pub use direction::check_blocks;
pub use faults::Error;
pub use file::{Files, read_text};
pub use http::Http;
pub use inventory::as_inventory_cell;
pub use link::{AvailabilityMode, LinkKeys};
pub use maintenance::{WindowKeys, check as check_maintenance};
pub use renames::Renames;
pub use reports::Reports;
pub use selection::{NotFound, Selection};
use serde::{Deserialize, de::IgnoredAny};
pub use snmp::SnmpKeys;

use self::{
    faults::Faults,
    http::HttpKeys,
    links::LinkReader,
    names::Names,
    node::{Node, Table, Value, WrittenLink},
    paths::Hops,
    sources::Sources,
    template::Templates,
};
use crate::{
    ledger::{Maintenance, Objectives, Terms},
    path,
    profile::{self, KeyError, Profile},
    source::Source,
    timeline::{DirectionId, Tags, Zone},
};

pub const DEFAULT_PATH: &str = "/etc/g826d/g826d.toml";
pub const DEFAULT_LISTEN: &str = "127.0.0.1:10826";
const DEFAULT_MIN_COVERAGE: f64 = 0.99;
const MAX_DIRECTIONS: usize = 50_000;

pub struct Config {
    pub listen: SocketAddr,
    pub state_dir: PathBuf,
    pub zone: Zone,
    pub min_coverage: f64,
    pub retention_months: u32,
    pub http: Http,
    pub reports: Arc<Reports>,
    /// The paths too, which come last.
    pub links: Vec<Link>,
    /// The built-in ones too.
    pub profiles: BTreeMap<String, Profile>,
    pub warnings: Vec<String>,
}

pub struct Link {
    pub name: Arc<str>,
    /// Names whose history goes on under this one.
    pub former_names: Vec<Arc<str>>,
    pub tags: Arc<Tags>,
    pub objectives: Objectives,
    /// Its two directions share their unavailable time, wherever both are known.
    pub bidirectional: bool,
    /// It is bidirectional, and both directions are polled.
    pub joined: bool,
    pub maintenance: Arc<[Maintenance]>,
    /// Those that are polled.
    pub directions: Vec<Direction>,
    pub unpolled: Vec<UnpolledDirection>,
    /// Of a path, whose directions are all unpolled.
    pub path: Option<Arc<path::Path>>,
}

impl Link {
    pub fn id_of(&self, direction: &Direction) -> DirectionId {
        DirectionId { link: self.name.clone(), direction: direction.name.clone() }
    }

    /// The name and terms of each direction, polled or not.
    pub fn every_direction(&self) -> impl Iterator<Item = (&Arc<str>, &Arc<Terms>)> {
        let polled = self.directions.iter().map(|it| (&it.name, &it.terms));
        polled.chain(self.unpolled.iter().map(|it| (&it.name, &it.terms)))
    }
}

pub struct Direction {
    pub name: Arc<str>,
    pub former_names: Vec<Arc<str>>,
    pub terms: Arc<Terms>,
    pub source: Source,
}

/// A direction without a source, which is judged only from logs.
pub struct UnpolledDirection {
    pub name: Arc<str>,
    pub former_names: Vec<Arc<str>>,
    pub terms: Arc<Terms>,
}

/// Which secret files to read. A report must not need what only the daemon may see.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Secrets {
    None,
    Http,
    All,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Keys {
    listen: Option<String>,
    state_dir: Option<PathBuf>,
    timezone: Zone,
    min_coverage: Option<f64>,
    retention_months: Option<i64>,
    inventory: Option<PathBuf>,
    http: HttpKeys,
    report: Reports,
    // These are read one by one, so that a fault in one hides none in the next.
    #[serde(rename = "template")]
    _template: IgnoredAny,
    #[serde(rename = "link")]
    _link: IgnoredAny,
    #[serde(rename = "path")]
    _path: IgnoredAny,
    #[serde(rename = "profile")]
    _profile: IgnoredAny,
}

impl Config {
    pub fn load(path: &Path, secrets: Secrets) -> Result<Self, Error> {
        let mut faults = Faults::new(path);
        let config = Self::read(path, secrets, &mut faults);
        config.filter(|_| faults.is_empty()).ok_or_else(|| faults.into_error())
    }

    fn read(path: &Path, secrets: Secrets, faults: &mut Faults) -> Option<Self> {
        let (folder, mut warnings) = (path.parent().unwrap_or(Path::new("")), Vec::new());
        let files = |level| Files { folder, read_secrets: secrets >= level };
        let mut root = file::read(path, faults, &mut warnings)?;
        let mut written = take_links(&mut root, "link", faults);
        let written_paths = take_links(&mut root, "path", faults);
        let templates = Templates::new(&take_tables(&mut root, "template", faults), faults);
        let (profiles, faulty_profiles) =
            profiles(take_tables(&mut root, "profile", faults), faults);

        let keys: Keys = root.read_sound_keys(faults);
        let listen = faults.check(&root, check_listen(keys.listen.as_deref()));
        let min_coverage = faults.check(&root, check_min_coverage(keys.min_coverage));
        let retention_months = faults.check(&root, check_retention(keys.retention_months));
        let http = keys.http.check(files(Secrets::Http)).map_err(|error| error.under("http"));
        let http = faults.check(&root, http);

        if let Some(inventory) = &keys.inventory {
            inventory::read(&folder.join(inventory), &mut written, faults, &mut warnings)?;
        }
        if written.iter().map(|link| link.directions.len()).sum::<usize>() > MAX_DIRECTIONS {
            let message =
                format!("more than {MAX_DIRECTIONS} directions; share them among several daemons");
            faults.at(root.place, message);
            return None;
        }
        let mut reader = LinkReader {
            zone: &keys.timezone,
            min_coverage: min_coverage.unwrap_or(DEFAULT_MIN_COVERAGE),
            templates: &templates,
            faulty_profiles: &faulty_profiles,
            sources: Sources::new(&profiles, files(Secrets::All)),
            names: Names::of("link"),
            faults,
        };
        let names = written.iter().filter_map(|link| link.table.get("name")?.text());
        let names: HashSet<_> = names.map(String::from).collect();
        let mut links: Vec<_> = written.into_iter().filter_map(|link| reader.read(link)).collect();
        let hops = Hops::new(&links, &names);
        let paths = written_paths.into_iter().filter_map(|path| reader.read_path(path, &hops));
        links.extend(paths.collect::<Vec<_>>());
        let (listen, http) = (listen?, http?);
        warnings.extend(reader.sources.warnings.into_iter().chain(http.warning(listen)));
        Some(Config {
            listen,
            state_dir: folder.join(keys.state_dir.unwrap_or("/var/lib/g826d".into())),
            zone: keys.timezone,
            min_coverage: min_coverage?,
            retention_months: retention_months?,
            http,
            reports: keys.report.into(),
            links,
            profiles,
            warnings,
        })
    }

    /// The link that has this name, or had it.
    pub fn link(&self, name: &str) -> Option<&Link> {
        let is_it = |it: &Arc<str>| **it == *name;
        self.links.iter().find(|link| is_it(&link.name) || link.former_names.iter().any(is_it))
    }

    /// Drops the links that are not chosen.
    pub fn narrow_to(&mut self, selection: &Selection) -> Result<(), NotFound> {
        selection.narrow(&mut self.links, |link| (&link.name, &link.tags))
    }

    /// The links of which a direction is polled.
    pub fn polled_links(&self) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(|link| !link.directions.is_empty())
    }

    /// The paths whose hops are all polled.
    pub fn polled_paths(&self) -> impl Iterator<Item = &Arc<path::Path>> {
        self.links.iter().filter_map(|link| link.path.as_ref()).filter(|path| path.polled)
    }

    /// The directions that are polled.
    pub fn directions(&self) -> impl Iterator<Item = (&Link, &Direction)> {
        self.links
            .iter()
            .flat_map(|link| link.directions.iter().map(move |direction| (link, direction)))
    }
}

/// The `[[key]]` tables, each with its `[[key.direction]]` tables.
fn take_links(root: &mut Node, key: &str, faults: &mut Faults) -> Vec<WrittenLink> {
    let tables = take_list(root, key, key, faults).unwrap_or_default();
    let with_directions = |mut table| {
        let directions = take_list(&mut table, "direction", &format!("{key}.direction"), faults)?;
        Some(WrittenLink { table, directions })
    };
    tables.into_iter().filter_map(with_directions).collect()
}

/// The tables that are written under the heading `[[heading]]`.
fn take_list(table: &mut Node, key: &str, heading: &str, faults: &mut Faults) -> Option<Vec<Node>> {
    match table.take(key) {
        None => Some(Vec::new()),
        Some(Node { value: Value::List(list), .. }) => Some(list),
        Some(Node { place, .. }) => {
            faults
                .at(place, format!("`{key}` holds a list of tables; write each as [[{heading}]]"));
            None
        }
    }
}

/// The `[key.NAME]` tables.
fn take_tables(root: &mut Node, key: &str, faults: &mut Faults) -> Table {
    let Some(mut node) = root.take(key) else { return Table::new() };
    node.table_mut().map(std::mem::take).unwrap_or_else(|| {
        faults.at(node.place, format!("`{key}` holds tables; write each as [{key}.NAME]"));
        Table::new()
    })
}

/// The built-in profiles with the user's own, and the names of those that have a fault.
fn profiles(written: Table, faults: &mut Faults) -> (BTreeMap<String, Profile>, BTreeSet<String>) {
    let (mut profiles, mut faulty) = (profile::builtin(), BTreeSet::new());
    for (name, node) in written {
        let profile = node.read::<Profile>(faults);
        match profile.filter(|profile| faults.check(&node, profile.check()).is_some()) {
            Some(profile) => drop(profiles.insert(name.to_string(), profile)),
            None => drop(faulty.insert(name.to_string())),
        }
    }
    (profiles, faulty)
}

fn check_listen(stated: Option<&str>) -> Result<SocketAddr, KeyError> {
    stated.unwrap_or(DEFAULT_LISTEN).parse().map_err(|_| {
        let message =
            format!("`listen` must be an IP address and a port, as in \"{DEFAULT_LISTEN}\"");
        KeyError::new("listen", message)
    })
}

fn check_retention(stated: Option<i64>) -> Result<u32, KeyError> {
    let months = u32::try_from(stated.unwrap_or(13)).ok();
    months.filter(|months| (1..=1200).contains(months)).ok_or_else(|| {
        KeyError::new("retention_months", "`retention_months` must be from 1 to 1200")
    })
}

pub fn check_min_coverage(stated: Option<f64>) -> Result<f64, KeyError> {
    Some(stated.unwrap_or(DEFAULT_MIN_COVERAGE))
        .filter(|coverage| (0.0..=1.0).contains(coverage))
        .ok_or_else(|| {
            KeyError::new("min_coverage", "`min_coverage` is a ratio from 0 to 1, such as 0.99")
        })
}
