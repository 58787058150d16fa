//! Keeps a direction on its own row.
//!
//! Agents may number their rows anew at a reboot. So a row's name is read in the same request as
//! its counts, which are used only if the name is right. If it is not, the names are searched.

use std::collections::HashSet;

use async_snmp::{Oid, VarBind};

use super::places::Places;
use crate::{
    meter::Failure,
    profile::{self, Value, number},
    source::snmp::{receiver::Receiver, reply, wire::RawBinding},
    text::excerpt,
};

/// The most names that are read of one column.
const MAX_NAMES: usize = 10_000;

#[derive(Clone, PartialEq, Eq)]
pub enum Identity {
    /// It has no `row_name`, and so its index is trusted.
    Unnamed,
    Unconfirmed,
    /// The name is at this place.
    Confirmed(usize),
    /// The name is not at its index. It holds what the last search found, if there was one.
    Lost(Option<Box<str>>),
}

pub enum Verdict {
    Own,
    AskAgain,
    Lost(Failure),
}

impl Identity {
    pub fn of(receiver: &Receiver) -> Self {
        if receiver.name.is_some() { Self::Unconfirmed } else { Self::Unnamed }
    }

    pub fn is_known(&self) -> bool {
        matches!(self, Self::Unnamed | Self::Confirmed(_))
    }

    pub fn is_lost(&self) -> bool {
        matches!(self, Self::Lost(_))
    }

    /// What a poll asks for. Counts that may be another hop's are not even read, as that may clear them.
    pub fn places(&self, receiver: &Receiver) -> Places {
        let items = receiver.items.len();
        match *self {
            Self::Unnamed => Places::range(0..items),
            Self::Confirmed(place) => Places::range(0..items) | Places::one(place),
            _ => Places::range(items..items + receiver.name_columns().len()),
        }
    }

    /// Judges a reading, which has each binding with its place.
    pub fn check<'a>(
        &mut self,
        receiver: &Receiver,
        reading: impl Iterator<Item = (usize, RawBinding<'a>)>,
    ) -> Verdict {
        let Some(name) = &receiver.name else { return Verdict::Own };
        let columns = receiver.items.len()..receiver.items.len() + name.columns.len();
        let mut other = None;
        for (place, binding) in reading.filter(|(place, _)| columns.contains(place)) {
            let Ok(Value::Text(text)) = binding.value() else { continue };
            match number::trimmed(&text) {
                "" => {}
                text if text != name.text => drop(other.get_or_insert_with(|| excerpt(text))),
                _ if self.is_known() => return Verdict::Own,
                _ => {
                    *self = Self::Confirmed(place);
                    return Verdict::AskAgain;
                }
            }
        }
        let finding = match self {
            Self::Confirmed(_) => {
                *self = Self::Unconfirmed;
                return Verdict::AskAgain;
            }
            Self::Lost(Some(finding)) => finding,
            _ => {
                *self = Self::Lost(None);
                "looking for its new index"
            }
        };
        let found = other.map_or("has no name".into(), |other| format!("is {other}"));
        Verdict::Lost(Failure::unusable(format!(
            "row {} {found}, but `row_name` is {}; {finding}",
            receiver.index(),
            excerpt(&name.text),
        )))
    }
}

/// A walk of the columns that hold the names of the lost rows.
pub struct Search {
    /// Those still to be walked, the one under way last.
    columns: Vec<Column>,
    names: Vec<Name>,
}

struct Column {
    template: String,
    before: Oid,
    /// The arcs after the index, each with its dot.
    after: String,
    reached: Oid,
    /// Rows may come out of order, but one that comes twice begins a circle.
    seen: HashSet<Oid>,
}

struct Name {
    template: String,
    index: String,
    text: String,
}

impl Search {
    pub fn new<'a>(lost: impl Iterator<Item = &'a Receiver>) -> Self {
        let mut templates: Vec<_> = lost.flat_map(Receiver::name_columns).collect();
        templates.sort();
        templates.dedup();
        let column = |template: &String| {
            let (before, after) = template.split_once(".{index}")?;
            let before = profile::oid(before).ok()?;
            let (template, after) = (template.clone(), after.into());
            Some(Column { template, reached: before.clone(), before, after, seen: HashSet::new() })
        };
        Self { columns: templates.into_iter().filter_map(column).collect(), names: Vec::new() }
    }

    /// The OID after which to go on, until the search is over.
    pub fn next(&self) -> Option<&Oid> {
        self.columns.last().map(|column| &column.reached)
    }

    pub fn take(&mut self, objects: Vec<VarBind>) {
        let Some(column) = self.columns.last_mut() else { return };
        let mut has_ended = objects.is_empty() || column.seen.len() >= MAX_NAMES;
        for VarBind { oid, value } in objects {
            let rest = oid.strip_prefix(&column.before);
            let Some(rest) = rest.filter(|_| column.seen.insert(oid.clone())) else {
                has_ended = true;
                break;
            };
            if let Some(index) = rest.to_string().strip_suffix(&column.after)
                && let Value::Text(text) = reply::value(&value)
            {
                let (template, text) = (column.template.clone(), number::trimmed(&text).into());
                self.names.push(Name { template, index: index.into(), text });
            }
            column.reached = oid;
        }
        if has_ended {
            self.columns.pop();
        }
    }

    /// The receiver at its new index, or why it cannot be followed.
    pub fn follow(&self, receiver: &Receiver) -> Result<Receiver, String> {
        let is_own = |name: &&Name| {
            receiver.name.as_ref().is_some_and(|own| own.text == name.text)
                && receiver.name_columns().contains(&name.template)
        };
        let mut indexes: Vec<_> = self.names.iter().filter(is_own).map(|it| &it.index).collect();
        indexes.sort();
        indexes.dedup();
        let fault = match indexes[..] {
            [] => "no row has that name".into(),
            [index] => match receiver.at(index) {
                Some(moved) => return Ok(moved),
                None => format!("it is now row {index}, and its `indexes` may have changed too"),
            },
            [first, second, ..] => format!("rows {first} and {second} both have that name"),
        };
        Err(format!("{fault}, so nothing is counted; run `g826d discover`"))
    }
}
