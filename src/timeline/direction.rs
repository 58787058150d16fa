//! The name by which every part of the program knows a direction.

use std::{collections::BTreeMap, fmt, sync::Arc};

/// A link's tags. Their keys are in lower case, since a spreadsheet's headings are in any.
pub type Tags = BTreeMap<String, String>;

use serde::{Deserialize, Serialize};

/// One direction of one link.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DirectionId {
    pub link: Arc<str>,
    pub direction: Arc<str>,
}

impl fmt::Display for DirectionId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.link, self.direction)
    }
}
