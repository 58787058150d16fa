//! The name by which every part of the program knows a direction.

use std::{fmt, sync::Arc};

/// One direction of one link.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DirectionId {
    pub link: Arc<str>,
    pub direction: Arc<str>,
}

impl fmt::Display for DirectionId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.link, self.direction)
    }
}
