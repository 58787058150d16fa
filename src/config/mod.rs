//! The configuration file into checked values.

mod direction;
mod file;
mod http;
mod link;
mod maintenance;
mod objectives;
mod snmp;
mod sources;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, HashSet},
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Arc,
};

pub use direction::check_blocks;
pub use file::{Error, Files};
pub use http::Http;
pub use link::{AvailabilityMode, LinkKeys};
pub use maintenance::{WindowKeys, check as check_maintenance};
use serde::Deserialize;
pub use snmp::SnmpKeys;

use self::{file::Document, http::HttpKeys, sources::Sources};
use crate::{
    ledger::{Maintenance, Objectives, Terms},
    profile::{self, KeyError, Profile},
    source::Source,
    text::excerpt,
    timeline::{DirectionId, Zone},
};

pub const DEFAULT_PATH: &str = "/etc/g826d/g826d.toml";
pub const DEFAULT_LISTEN: &str = "127.0.0.1:10826";
const DEFAULT_MIN_COVERAGE: f64 = 0.99;
const MAX_DIRECTIONS: usize = 50_000;
const MAX_NAME_CHARS: usize = 200;

pub struct Config {
    pub listen: SocketAddr,
    pub state_dir: PathBuf,
    pub zone: Zone,
    pub min_coverage: f64,
    pub retention_months: u32,
    pub http: Http,
    pub links: Vec<Link>,
    /// The built-in ones too.
    pub profiles: BTreeMap<String, Profile>,
    pub warnings: Vec<String>,
}

pub struct Link {
    pub name: Arc<str>,
    pub objectives: Objectives,
    pub joined: bool,
    pub maintenance: Arc<[Maintenance]>,
    pub directions: Vec<Direction>,
}

impl Link {
    pub fn id_of(&self, direction: &Direction) -> DirectionId {
        DirectionId { link: self.name.clone(), direction: direction.name.clone() }
    }
}

pub struct Direction {
    pub name: Arc<str>,
    pub terms: Arc<Terms>,
    pub source: Source,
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
    http: HttpKeys,
    link: Vec<LinkKeys>,
    profile: BTreeMap<String, Profile>,
}

impl Config {
    pub fn load(path: &Path, secrets: Secrets) -> Result<Self, Error> {
        let document = Document::read(path)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut config = document
            .parse::<Keys>()?
            .check(folder, secrets)
            .map_err(|error| document.locate(error))?;
        config.warnings.extend(document.warning());
        Ok(config)
    }

    pub fn link(&self, name: &str) -> Option<&Link> {
        self.links.iter().find(|link| *link.name == *name)
    }

    pub fn directions(&self) -> impl Iterator<Item = (&Link, &Direction)> {
        self.links
            .iter()
            .flat_map(|link| link.directions.iter().map(move |direction| (link, direction)))
    }
}

impl Keys {
    fn check(self, folder: &Path, secrets: Secrets) -> Result<Config, KeyError> {
        let listen = self.listen.as_deref().unwrap_or(DEFAULT_LISTEN).parse().map_err(|_| {
            KeyError::new(
                "listen",
                format!("`listen` must be an IP address and a port, as in \"{DEFAULT_LISTEN}\""),
            )
        })?;
        let min_coverage = check_min_coverage(self.min_coverage)?;
        let retention_months = u32::try_from(self.retention_months.unwrap_or(13)).ok();
        let retention_months = retention_months.filter(|months| (1..=1200).contains(months));
        let retention_months = retention_months.ok_or_else(|| {
            KeyError::new("retention_months", "`retention_months` must be from 1 to 1200")
        })?;
        let files = |level| Files { folder, read_secrets: secrets >= level };
        let http = self.http.check(files(Secrets::Http)).map_err(|error| error.under("http"))?;

        let mut profiles = profile::builtin();
        for (name, profile) in self.profile {
            profile.check().map_err(|error| error.under(&name).under("profile"))?;
            profiles.insert(name, profile);
        }
        if self.link.iter().map(|link| link.direction.len()).sum::<usize>() > MAX_DIRECTIONS {
            let message =
                format!("more than {MAX_DIRECTIONS} directions; share them among several daemons");
            return Err(KeyError::new("link", message));
        }
        let mut sources = Sources::new(&profiles, files(Secrets::All));
        let (mut links, mut names) = (Vec::with_capacity(self.link.len()), HashSet::new());
        for (nth, keys) in self.link.into_iter().enumerate() {
            let link = check_name("link", keys.name.as_deref(), &mut names)
                .and_then(|name| keys.check(name, &self.timezone, min_coverage, &mut sources));
            links.push(link.map_err(|error| error.under(&nth.to_string()).under("link"))?);
        }
        Ok(Config {
            listen,
            state_dir: folder.join(self.state_dir.unwrap_or("/var/lib/g826d".into())),
            zone: self.timezone,
            min_coverage,
            retention_months,
            warnings: sources.warnings.into_iter().chain(http.warning(listen)).collect(),
            http,
            links,
            profiles,
        })
    }
}

pub fn check_min_coverage(stated: Option<f64>) -> Result<f64, KeyError> {
    Some(stated.unwrap_or(DEFAULT_MIN_COVERAGE))
        .filter(|coverage| (0.0..=1.0).contains(coverage))
        .ok_or_else(|| {
            KeyError::new("min_coverage", "`min_coverage` is a ratio from 0 to 1, such as 0.99")
        })
}

/// `what` is named, and not as any in `taken`.
fn check_name(
    what: &str,
    name: Option<&str>,
    taken: &mut HashSet<Arc<str>>,
) -> Result<Arc<str>, KeyError> {
    let fault = |message: String| Err(KeyError::new("name", message));
    match name.map(Arc::<str>::from).filter(|name| !name.trim().is_empty()) {
        None => fault(format!("this {what} needs a `name`")),
        Some(name) if name.trim() != &*name => {
            fault("a `name` must not begin or end with a space".into())
        }
        Some(name) if name.chars().count() > MAX_NAME_CHARS => {
            fault(format!("a `name` has at most {MAX_NAME_CHARS} characters"))
        }
        Some(name) if !taken.insert(name.clone()) => fault(format!(
            "there is already a {what} called {}; give each its own `name`",
            excerpt(&name)
        )),
        Some(name) => Ok(name),
    }
}
