//! Walks a subtree, also of an agent whose rows come out of order.

use std::collections::HashSet;

use async_snmp::{Oid, VarBind};

use super::ask::Ask;
use crate::meter::Failure;

pub struct Walk {
    root: Oid,
    /// `None` once it has ended.
    last: Option<Oid>,
    /// Order cannot tell when an agent goes round in a circle, so this does.
    seen: HashSet<Oid>,
}

impl Walk {
    pub fn new(root: &Oid) -> Self {
        Self { root: root.clone(), last: Some(root.clone()), seen: HashSet::new() }
    }

    /// The objects that one more request brings, or `None` at the end.
    pub async fn step(&mut self, agent: &mut impl Ask) -> Result<Option<Vec<VarBind>>, Failure> {
        let Some(last) = &self.last else { return Ok(None) };
        let mut objects = agent.next(last).await?;
        let is_new = |object: &&VarBind| {
            object.oid.starts_with(&self.root) && self.seen.insert(object.oid.clone())
        };
        let new = objects.iter().take_while(is_new).count();
        self.last = objects.last().filter(|_| new == objects.len()).map(|last| last.oid.clone());
        objects.truncate(new);
        Ok(Some(objects).filter(|objects| !objects.is_empty()))
    }
}
