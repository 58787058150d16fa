//! The configuration as a tree in which each value knows where it was written.
//!
//! The file, its templates and the inventory all become such trees, so one set of types reads them
//! and one rule says where a fault is.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    sync::Arc,
};

/// Where something was written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// The configuration file as a whole.
    File,
    Line(usize),
    /// The inventory as a whole.
    Inventory,
    /// A row of the inventory, or one cell of it. A column goes by its heading.
    Row {
        number: u64,
        column: Option<Arc<str>>,
    },
}

/// A link's own keys, and those of each of its directions.
pub struct WrittenLink {
    pub table: Node,
    pub directions: Vec<Node>,
}

#[derive(Clone)]
pub struct Node {
    pub place: Place,
    /// It came from a template.
    pub inherited: bool,
    pub value: Value,
}

/// Nodes are equal if they say the same, wherever they were written.
impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

#[derive(Clone, PartialEq)]
pub enum Value {
    Table(Table),
    List(Vec<Node>),
    Text(Arc<str>),
    Integer(i64),
    Float(f64),
    Boolean(bool),
}

pub type Table = BTreeMap<Arc<str>, Node>;

impl Node {
    pub fn new(place: Place, value: Value) -> Self {
        Self { place, inherited: false, value }
    }

    pub fn empty_table(place: Place) -> Self {
        Self::new(place, Value::Table(Table::new()))
    }

    pub fn table(&self) -> Option<&Table> {
        if let Value::Table(table) = &self.value { Some(table) } else { None }
    }

    pub fn table_mut(&mut self) -> Option<&mut Table> {
        if let Value::Table(table) = &mut self.value { Some(table) } else { None }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The value of a table's key, or of a list's position.
    pub fn get(&self, step: &str) -> Option<&Self> {
        match &self.value {
            Value::Table(table) => table.get(step),
            Value::List(list) => list.get(step.parse::<usize>().ok()?),
            _ => None,
        }
    }

    pub fn take(&mut self, key: &str) -> Option<Self> {
        self.table_mut()?.remove(key)
    }

    /// Puts a value where `path` leads, making tables on the way. If there is one already, that
    /// stays and is returned.
    pub fn put(&mut self, path: &[Arc<str>], node: Self) -> Option<&Self> {
        let (place, (step, rest)) = (self.place.clone(), path.split_first()?);
        match self.table_mut()?.entry(step.clone()) {
            Entry::Occupied(entry) if rest.is_empty() => Some(entry.into_mut()),
            entry if rest.is_empty() => {
                entry.or_insert(node);
                None
            }
            entry => entry.or_insert_with(|| Self::empty_table(place)).put(rest, node),
        }
    }

    /// Takes out what `path` leads to.
    pub fn remove(&mut self, path: &[String]) -> Option<Self> {
        let (step, rest) = path.split_first()?;
        match &mut self.value {
            Value::Table(table) if rest.is_empty() => table.remove(step.as_str()),
            Value::Table(table) => table.get_mut(step.as_str())?.remove(rest),
            Value::List(list) => {
                let nth = step.parse().ok().filter(|&nth| nth < list.len())?;
                if rest.is_empty() { Some(list.remove(nth)) } else { list[nth].remove(rest) }
            }
            _ => None,
        }
    }
}
