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
    circled: bool,
}

impl Walk {
    pub fn new(root: &Oid) -> Self {
        Self { root: root.clone(), last: Some(root.clone()), seen: HashSet::new(), circled: false }
    }

    pub fn went_in_a_circle(&self) -> bool {
        self.circled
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
        self.circled = objects.get(new).is_some_and(|object| self.seen.contains(&object.oid));
        objects.truncate(new);
        Ok(Some(objects).filter(|objects| !objects.is_empty()))
    }
}

#[cfg(test)]
mod tests {
    use async_snmp::{Value, oid};
    use futures_util::FutureExt;

    use super::*;
    use crate::source::snmp::ask::Answer;

    /// Gives its rows in this order, round and round.
    struct Unordered(Vec<Oid>);

    impl Ask for Unordered {
        async fn get(&mut self, _: &[Oid]) -> Result<Answer, Failure> {
            unreachable!("a walk gets nothing")
        }

        async fn next(&mut self, oid: &Oid) -> Result<Vec<VarBind>, Failure> {
            let next = self.0.iter().position(|row| row == oid).map_or(0, |nth| nth + 1);
            Ok(vec![VarBind::new(self.0[next % self.0.len()].clone(), Value::Integer(0))])
        }
    }

    fn walked(rows: &[[u32; 2]]) -> (Vec<u32>, bool) {
        let mut agent =
            Unordered(rows.iter().map(|&[column, row]| oid!(1, 3, column, row)).collect());
        let (mut walk, mut found) = (Walk::new(&oid!(1, 3, 1)), Vec::new());
        while let Some(objects) = walk.step(&mut agent).now_or_never().unwrap().unwrap() {
            found.extend(objects.iter().map(|object| object.oid.arcs()[3]));
        }
        (found, walk.went_in_a_circle())
    }

    #[test]
    fn rows_may_come_in_any_order_but_only_once() {
        assert_eq!(walked(&[[1, 7], [1, 2], [1, 5], [2, 7]]), (vec![7, 2, 5], false));
        assert_eq!(walked(&[[1, 7], [1, 2]]), (vec![7, 2], true));
    }
}
