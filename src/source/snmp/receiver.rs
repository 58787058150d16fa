//! Where one direction's values are in an agent.

use std::sync::Arc;

use async_snmp::Oid;

use super::{
    agent::Agent,
    wire::{Bindings, write_binding},
};
use crate::profile::{self, History, Item, fill, placeholders};

/// The most OIDs that a direction reads in a poll.
pub const MAX_OIDS: usize = 63;

/// One row of an agent's tables.
#[derive(Clone)]
pub struct Receiver {
    pub agent: Agent,
    pub items: Arc<[Item]>,
    pub history: Option<Arc<History>>,
    pub name: Option<Arc<RowName>>,
    /// The value of each placeholder.
    indexes: Vec<(String, String)>,
    /// A request's bindings for the items, and then for the columns of the name.
    bindings: Box<[u8]>,
}

/// What tells a row from the others, whatever its index is.
pub struct RowName {
    pub text: String,
    /// The OIDs at which the name may be, each with `{index}`.
    pub columns: Vec<String>,
}

impl Receiver {
    pub fn new(
        agent: Agent,
        items: Arc<[Item]>,
        history: Option<Arc<History>>,
        name: Option<RowName>,
        indexes: Vec<(String, String)>,
    ) -> Result<Self, String> {
        let name = name.map(Arc::new);
        Self { agent, items, history, name, indexes, bindings: Box::default() }.encoded()
    }

    /// The same row, after it has moved to `index`. Its name says nothing about its other indexes,
    /// so a level under one of them is given up. `None` if a count is under one.
    pub fn at(&self, index: &str) -> Option<Self> {
        let is_by_index = |item: &&Item| placeholders(&item.place).all(|(_, name)| name == "index");
        let kept = self.items.iter().filter(|item| !item.role.is_level() || is_by_index(item));
        let (items, indexes) = (kept.cloned().collect(), vec![("index".into(), index.into())]);
        Self { items, indexes, ..self.clone() }.encoded().ok()
    }

    fn encoded(mut self) -> Result<Self, String> {
        if self.items.len() + self.name_columns().len() > MAX_OIDS {
            return Err(format!("the profile reads more than {MAX_OIDS} OIDs"));
        }
        let mut bindings = Vec::new();
        for template in self.items.iter().map(|item| &item.place).chain(self.name_columns()) {
            let oid = self.oid(template)?.to_ber().map_err(|error| error.to_string())?;
            write_binding(&mut bindings, &oid);
        }
        self.bindings = bindings.into();
        Ok(self)
    }

    /// Fills in the row's placeholders.
    fn oid(&self, template: &str) -> Result<Oid, String> {
        let text = fill(template, |name| self.placeholder(name).map(String::from));
        profile::oid(&text.map_err(|name| format!("{{{name}}} has no value"))?)
    }

    pub fn index(&self) -> &str {
        self.placeholder("index").unwrap_or("0")
    }

    pub fn placeholder(&self, name: &str) -> Option<&str> {
        self.indexes.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn name_columns(&self) -> &[String] {
        self.name.as_ref().map_or(&[], |name| &name.columns)
    }

    pub(super) fn bindings(&self) -> Bindings<'_> {
        Bindings(&self.bindings)
    }
}
