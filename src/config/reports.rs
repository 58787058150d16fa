//! The `[report]` table: who reports are from, and how to tell who they are for.

use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Reports {
    pub sender: Option<String>,
    recipient_tag: String,
}

impl Default for Reports {
    fn default() -> Self {
        Self { sender: None, recipient_tag: "customer".into() }
    }
}

impl Reports {
    /// The key of the tag that names a link's customer. Keys are in lower case.
    pub fn recipient_tag(&self) -> String {
        self.recipient_tag.trim().to_lowercase()
    }
}
