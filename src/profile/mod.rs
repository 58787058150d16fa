//! Profiles: where a model of radio keeps its counts.

mod builtin;
mod check;
mod decode;
mod discovery;
mod history;
pub mod number;
mod oid;
mod pattern;
mod template;
#[cfg(test)]
mod tests;

pub use builtin::builtin;
pub use decode::{Item, Role, Value, decode};
pub use discovery::{Discovery, Lookup, expand};
pub use history::{History, ROW};
pub use oid::oid;
pub use pattern::pattern;
use serde::{Deserialize, Serialize};
pub use template::{fill, placeholders};

use crate::{
    levels::Quantity,
    meter::{Classify, Counter, Field},
};

/// What is wrong with a key of the configuration.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct KeyError {
    /// The way to the key, from the table that was being checked.
    pub path: Vec<String>,
    pub message: String,
}

impl KeyError {
    pub fn new(key: &str, message: impl Into<String>) -> Self {
        Self { path: vec![key.into()], message: message.into() }
    }

    /// The same error, from one table further out.
    pub fn under(mut self, table: &str) -> Self {
        self.path.insert(0, table.into());
        self
    }

    /// The same error, as one of the profile's `field`.
    fn of_field(self, field: &str) -> Self {
        Self { message: format!("`{field}`: {self}"), ..self.under(field) }
    }

    /// Each fault is whether it holds, its key and its message.
    fn first_of<const N: usize>(faults: [(bool, &str, &str); N]) -> Result<(), Self> {
        let fault = faults.into_iter().find(|(holds, ..)| *holds);
        fault.map_or(Ok(()), |(_, key, message)| Err(Self::new(key, message)))
    }
}

/// A `[profile.NAME]` table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Profile {
    pub classify: Option<Classify>,
    pub blocks_per_second: Option<i64>,
    pub ses_threshold_blocks: Option<i64>,
    pub timeout_seconds: Option<f64>,
    pub poll_interval_seconds: Option<i64>,
    pub delay_seconds: Option<u8>,
    /// The MIB leaves open whether the counts are of the running period or the finished one.
    pub may_be_finished: Option<bool>,

    pub login: Option<Vec<Step>>,
    pub request: Option<String>,
    pub reply_end: Option<String>,
    pub pager: Option<Step>,
    pub boot: Option<Boot>,
    pub ignore: Option<String>,
    pub section: Option<String>,

    pub elapsed: Option<Spec>,
    pub errored_blocks: Option<Spec>,
    pub total_blocks: Option<Spec>,
    pub good_blocks: Option<Spec>,
    pub es: Option<Spec>,
    pub ses: Option<Spec>,
    pub bbe: Option<Spec>,
    pub uas: Option<Spec>,
    pub available: Option<Spec>,
    pub background_blocks: Option<Spec>,
    pub defect: Option<Spec>,
    pub counting: Option<Spec>,
    pub valid: Option<Spec>,
    pub previous_valid: Option<Spec>,
    pub receive_level: Option<Spec>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transmit_level: Option<Spec>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub snr: Option<Spec>,

    pub history: Option<History>,
    #[serde(skip_serializing)]
    pub discover: Option<Discovery>,
}

/// Where one value is, and how to read it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Spec {
    pub oid: Option<String>,
    pub pattern: Option<String>,
    pub counter: Option<Counter>,
    pub previous: Option<String>,
    /// The OID of a second part, which is added to the count.
    pub plus: Option<String>,
    pub bits: Option<u8>,
    pub saturates_at: Option<u64>,
    pub radix: Option<u32>,
    pub scale: Option<f64>,
    pub when: Option<Vec<Literal>>,
    pub unless: Option<Vec<Literal>>,
    /// A flag is true if any of these bits is set.
    pub when_bits: Option<u64>,
    /// What an operator does to make `counting` true.
    #[serde(skip_serializing)]
    pub switch_on: Option<String>,
    /// The profile was in use without this field, and reads the same counters with it.
    #[serde(skip_serializing)]
    pub added: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a whole number, or text in quotes")]
pub enum Literal {
    Number(i64),
    Text(String),
}

impl std::fmt::Display for Literal {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// What to send when a console shows something, or at once.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub expect: Option<String>,
    pub send: String,
}

/// What a console shows while its equipment boots, and for how long at most.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Boot {
    pub begins: String,
    pub ends: Option<String>,
    pub seconds: u16,
}

impl Profile {
    pub fn count(&self, field: Field) -> Option<&Spec> {
        match field {
            Field::Elapsed => &self.elapsed,
            Field::ErroredBlocks => &self.errored_blocks,
            Field::TotalBlocks => &self.total_blocks,
            Field::GoodBlocks => &self.good_blocks,
            Field::Es => &self.es,
            Field::Ses => &self.ses,
            Field::Bbe => &self.bbe,
            Field::Uas => &self.uas,
            Field::Available => &self.available,
            Field::BackgroundBlocks => &self.background_blocks,
        }
        .as_ref()
    }

    /// Every value that it names, `elapsed` first.
    pub fn specs(&self) -> impl Iterator<Item = (Role, &Spec)> {
        let counts = Field::ALL.into_iter().map(|field| (Role::Count(field), self.count(field)));
        let others = [
            (Role::Defect, self.defect.as_ref()),
            (Role::Counting, self.counting.as_ref()),
            (Role::Valid, self.valid.as_ref()),
            (Role::PreviousValid, self.previous_valid.as_ref()),
            (Role::Level(Quantity::Receive), self.receive_level.as_ref()),
            (Role::Level(Quantity::Transmit), self.transmit_level.as_ref()),
            (Role::Level(Quantity::Snr), self.snr.as_ref()),
        ];
        counts.chain(others).filter_map(|(role, spec)| Some((role, spec?)))
    }

    /// The same, less all that can change while it still reads the same counters.
    pub fn only_counts(&self) -> Self {
        let mut rest = self.clone();
        (rest.blocks_per_second, rest.ses_threshold_blocks) = (None, None);
        (rest.receive_level, rest.transmit_level, rest.snr) = (None, None, None);
        (rest.timeout_seconds, rest.poll_interval_seconds, rest.delay_seconds) = (None, None, None);
        (rest.login, rest.reply_end, rest.pager, rest.ignore) = (None, None, None, None);
        rest.history = None;
        (rest.counting, rest.valid, rest.may_be_finished) = (None, None, None);
        for spec in [&mut rest.bbe, &mut rest.defect] {
            spec.take_if(|spec| spec.added);
        }
        rest.boot = None;
        rest
    }

    pub fn is_snmp(&self) -> bool {
        self.specs().any(|(_, spec)| spec.oid.is_some())
    }

    /// Whether it counts errored blocks, but neither counts nor states how many blocks there are.
    pub fn lacks_block_rate(&self) -> bool {
        let totals = [&self.total_blocks, &self.good_blocks, &self.background_blocks];
        (self.errored_blocks.is_some() || self.bbe.is_some())
            && totals.iter().all(|total| total.is_none())
            && self.blocks_per_second.is_none()
    }

    pub fn default_classify(&self) -> Classify {
        let by_fields =
            if self.errored_blocks.is_some() { Classify::Blocks } else { Classify::Radio };
        self.classify.unwrap_or(by_fields)
    }
}
