//! All that is wrong with a configuration, each fault with its place.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::node::{Node, Place};
use crate::{
    profile::KeyError,
    text::{excerpt, printable},
};

/// Past so many, the file is not a configuration with faults but some other file.
const MAX_FAULTS: usize = 1000;

/// A line for each fault. It never quotes the file's line, which may hold a secret.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fault {
    place: Place,
    message: String,
}

pub struct Faults {
    file: PathBuf,
    inventory: PathBuf,
    /// The inventory's headings by the paths of their keys, to name the column of an empty cell.
    headings: HashMap<Vec<String>, Arc<str>>,
    /// With each fault in a template, the places that use the template.
    found: BTreeMap<Fault, BTreeSet<Place>>,
}

impl Faults {
    pub fn new(file: &Path) -> Self {
        let (inventory, headings, found) = Default::default();
        Self { file: file.into(), inventory, headings, found }
    }

    pub fn set_inventory(&mut self, path: &Path) {
        self.inventory = path.into();
    }

    pub fn set_heading(&mut self, path: &[Arc<str>], heading: Arc<str>) {
        self.headings.insert(path.iter().map(|step| step.to_string()).collect(), heading);
    }

    pub fn at(&mut self, place: Place, message: impl Into<String>) {
        self.record(Fault { place, message: message.into() }, None);
    }

    /// A fault in a key of `table`. It is placed at the key, or where the key is missing.
    pub fn add(&mut self, table: &Node, KeyError { path, message }: KeyError) {
        let (mut own, mut key) = (table, Some(table));
        for step in &path {
            key = key.and_then(|node| node.get(step));
            own = key.filter(|node| !node.inherited).unwrap_or(own);
        }
        match (key.filter(|node| node.inherited && node.table().is_none()), &own.place) {
            (Some(key), own) => self.record(Fault { place: key.place.clone(), message }, Some(own)),
            (None, &Place::Row { number, column: None }) => {
                self.at(Place::Row { number, column: self.headings.get(&path).cloned() }, message);
            }
            (None, own) => self.at(own.clone(), message),
        }
    }

    /// What was checked, unless it has a fault, which is then noted.
    pub fn check<T>(&mut self, table: &Node, checked: Result<T, KeyError>) -> Option<T> {
        checked.map_err(|error| self.add(table, error)).ok()
    }

    fn record(&mut self, fault: Fault, used_at: Option<&Place>) {
        if !self.is_full() {
            self.found.entry(fault).or_default().extend(used_at.cloned());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.found.len() >= MAX_FAULTS
    }

    pub fn in_words(&self, place: &Place) -> String {
        match place {
            Place::File => self.file.display().to_string(),
            Place::Line(line) => format!("{}, line {line}", self.file.display()),
            Place::Inventory => self.inventory.display().to_string(),
            Place::Row { number, column } => {
                let column = column.as_deref().map(|it| format!(", column {}", excerpt(it)));
                format!("{}, row {number}{}", self.inventory.display(), column.unwrap_or_default())
            }
        }
    }

    pub fn into_error(self) -> Error {
        let lines = self.found.iter().map(|(Fault { place, message }, users)| {
            let used = users.first().map(|first| match users.len() - 1 {
                0 => format!(" (the template is used at {})", self.in_words(first)),
                more => {
                    format!(" (the template is used at {} and {more} more)", self.in_words(first))
                }
            });
            printable(&format!("{}: {message}{}", self.in_words(place), used.unwrap_or_default()))
        });
        let lines = lines.collect::<Vec<_>>().join("\n");
        Error(match self.found.len() {
            1 => lines,
            MAX_FAULTS => format!("the first {MAX_FAULTS} faults of the configuration:\n{lines}"),
            count => format!("the configuration has {count} faults:\n{lines}"),
        })
    }
}
