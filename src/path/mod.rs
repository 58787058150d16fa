//! A path's seconds from its hops'. Nothing here does I/O or reads a clock.
//!
//! G.826 measures a path at its ends, and has no rule for adding hops. So the result is derived,
//! and its bounds hold under three assumptions:
//!
//! 1. All of the path's errors arise on its hops, and each hop counts only its own.
//! 2. A hop's errored block is an errored block of the path, and its SES an SES of the path.
//! 3. The hops' seconds with the same time are the same second.
//!
//! `hop` reads what one hop shows of some seconds, `piece` adds the hops up, `merge` cuts the time
//! into such pieces, and `derivation` takes them through the ten-second rule and the join.

mod derivation;
mod hop;
mod merge;
mod part;
mod piece;
mod spell;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use derivation::Derivation;
pub use hop::Hop;
pub use merge::Merge;
pub use part::{Part, PathTime};

use crate::{
    ledger::{Maintenance, Terms},
    timeline::{DirectionId, Tags},
};

/// A path as it is configured.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub name: Arc<str>,
    pub tags: Arc<Tags>,
    pub maintenance: Arc<[Maintenance]>,
    pub directions: Vec<Direction>,
    /// This daemon polls all of its hops. Any other path is judged only from logs.
    pub polled: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Direction {
    pub name: Arc<str>,
    /// Its method names the hops.
    pub terms: Arc<Terms>,
    /// Of each hop, in the same order.
    pub hop_terms: Vec<Arc<Terms>>,
}

impl Path {
    pub fn id_of(&self, direction: &Direction) -> DirectionId {
        DirectionId { link: self.name.clone(), direction: direction.name.clone() }
    }

    pub fn hops(&self) -> impl Iterator<Item = &DirectionId> {
        self.directions.iter().flat_map(Direction::hops)
    }

    pub fn is_joined(&self) -> bool {
        self.directions.iter().all(|direction| direction.terms.method.joined)
    }
}

impl Direction {
    pub fn hops(&self) -> &[DirectionId] {
        &self.terms.method.hops
    }
}
