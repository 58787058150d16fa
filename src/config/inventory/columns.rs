//! Which key each of the inventory's columns holds.
//!
//! The types that read a `[[link]]` table are asked, so every key is a column without being listed.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use crate::{
    config::{
        LinkKeys, SnmpKeys,
        direction::DirectionKeys,
        faults::Faults,
        keys::{UNKNOWN_KEY, keys_of},
        node::{Node, Place, Value},
    },
    table::{Mismatch, TextRow},
    text::excerpt,
};

/// Far more than there are keys and tags.
const MAX_COLUMNS: usize = 1000;

/// Whose key a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Link,
    Direction,
}

/// What a key takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Whole,
    Decimal,
    YesOrNo,
    List,
    /// Its own keys each need a column.
    Table,
}

pub struct Column {
    nth: usize,
    heading: Arc<str>,
    pub owner: Owner,
    /// The way to its key, from its owner's table.
    pub path: Vec<Arc<str>>,
    pub kind: Kind,
}

impl Column {
    pub fn text<'r>(&self, row: &'r TextRow) -> &'r str {
        row.cells.get(self.nth).map_or("", String::as_str)
    }

    pub fn place(&self, row: &TextRow) -> Place {
        Place::Row { number: row.number, column: Some(self.heading.clone()) }
    }

    pub fn key(&self) -> &str {
        self.path.last().map_or("", |key| key)
    }
}

pub struct Columns {
    pub known: Vec<Column>,
    /// The headings of the spreadsheet's own columns.
    unknown: Vec<String>,
    pub width: usize,
}

/// Whether a row is the header.
pub fn recognise(cells: &[String]) -> Result<(), Mismatch> {
    let has = |name: &&str| cells.iter().any(|cell| cell.eq_ignore_ascii_case(name));
    match ["link", "direction"].into_iter().filter(has).count() {
        2 => Ok(()),
        known => Err(Mismatch {
            known,
            message: "the header needs the columns `link` and `direction`".into(),
        }),
    }
}

impl Columns {
    /// `None` if a heading has a fault, since every row would then seem to have one too.
    pub fn new(header: &TextRow, faults: &mut Faults) -> Option<Self> {
        let place = |column| Place::Row { number: header.number, column };
        if header.cells.len() > MAX_COLUMNS {
            faults.at(place(None), format!("the header has over {MAX_COLUMNS} columns"));
            return None;
        }
        let mut columns =
            Self { known: Vec::new(), unknown: Vec::new(), width: header.cells.len() };
        let mut is_sound = true;
        for (nth, heading) in header.cells.iter().enumerate() {
            if let Err(message) = columns.add(nth, heading) {
                faults.at(place(Some(heading.as_str().into())), message);
                is_sound = false;
            }
        }
        columns.known.iter().for_each(|it| faults.set_heading(&it.path, it.heading.clone()));
        is_sound.then_some(columns)
    }

    fn add(&mut self, nth: usize, heading: &str) -> Result<(), String> {
        if heading.is_empty() || heading.starts_with('#') {
            return Ok(());
        }
        let name = name_of(heading);
        let Some((owner, path, kind)) = find(&name) else {
            self.unknown.push(excerpt(heading));
            return nearly(&name).map_or(Ok(()), |meant| {
                Err(format!("is this meant as `{meant}`? If not, begin the heading with #"))
            });
        };
        if kind == Kind::Table {
            return Err(format!(
                "`{name}` has keys of its own; give each a column, as in `tags.customer` or `tcp.address`"
            ));
        }
        if let Some(first) = self.known.iter().find(|it| it.owner == owner && it.path == path) {
            let first = excerpt(&first.heading);
            return Err(format!("the column {first} holds this key already; remove one of them"));
        }
        self.known.push(Column { nth, heading: heading.into(), owner, path, kind });
        Ok(())
    }

    pub fn link(&self) -> &Column {
        self.name_of(Owner::Link)
    }

    pub fn direction(&self) -> &Column {
        self.name_of(Owner::Direction)
    }

    fn name_of(&self, owner: Owner) -> &Column {
        let is_it = |it: &&Column| it.owner == owner && it.path.len() == 1 && it.key() == "name";
        self.known.iter().find(is_it).expect("a header is recognised by these two columns")
    }

    /// A remark, or a row that holds nothing but the spreadsheet's own columns.
    pub fn is_comment(&self, row: &TextRow) -> bool {
        let remark = row.cells.first().is_some_and(|cell| cell.starts_with('#'));
        (remark && self.direction().text(row).is_empty())
            || self.known.iter().all(|column| column.text(row).is_empty())
    }

    pub fn warning(&self) -> Option<String> {
        (!self.unknown.is_empty()).then(|| {
            format!(
                "these columns are no keys, and are not read: {}. Begin a heading with # to say \
                 that this is meant, or with tags. to make it a tag",
                self.unknown.join(", ")
            )
        })
    }
}

/// `Length (km)` is `length_km`. What follows a point is a key of the user's, and keeps its spelling.
fn name_of(heading: &str) -> String {
    let as_key = |text: &str| {
        let words = text.split(|c: char| c.is_whitespace() || "_-()[]".contains(c));
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
    };
    let heading = heading.to_lowercase().replace("mbit/s", "mbps");
    match heading.split_once('.').map(|(table, key)| (table.trim(), key.trim())) {
        Some((table @ ("tags" | "indexes"), key)) => format!("{table}.{key}"),
        _ => as_key(&heading),
    }
}

/// The key that a column of this name holds.
fn find(name: &str) -> Option<(Owner, Vec<Arc<str>>, Kind)> {
    let at = |owner, name: &str| {
        let path: Vec<Arc<str>> = name.splitn(2, '.').map(Into::into).collect();
        let kind = match owner {
            Owner::Link => kind_of::<LinkKeys>(&path),
            Owner::Direction => kind_of::<DirectionKeys>(&path),
        };
        Some((owner, path, kind?))
    };
    match name.split_once('.').unwrap_or((name, "")) {
        ("link", "") => at(Owner::Link, "name"),
        ("direction", "") => at(Owner::Direction, "name"),
        ("template", "") => Some((Owner::Link, vec!["template".into()], Kind::Text)),
        ("direction", key) => at(Owner::Direction, key),
        ("name" | "template", _) => None,
        _ => at(Owner::Link, name)
            .or_else(|| at(Owner::Direction, name))
            .or_else(|| at(Owner::Direction, &format!("snmp.{name}"))),
    }
}

/// Offers `T` a value of each kind at `path`. `None` if it has no such key.
fn kind_of<T: DeserializeOwned>(path: &[Arc<str>]) -> Option<Kind> {
    let fault = |value| {
        let mut table = Node::empty_table(Place::File);
        table.put(path, Node::new(Place::File, value));
        T::deserialize(&table).err()
    };
    // A table that lacks its other keys is faulted too, but not at this one.
    let takes = |value| fault(value).is_none_or(|fault| fault.path.len() < path.len());
    let text = || Value::Text("1".into());
    let says = |words: &str| fault(text()).is_some_and(|it| it.message.contains(words));
    if says(UNKNOWN_KEY) || (path.len() > 1 && kind_of::<T>(&path[..1]) != Some(Kind::Table)) {
        return None;
    }
    let samples = [
        (Kind::Text, text()),
        (Kind::Decimal, Value::Float(0.5)),
        (Kind::Whole, Value::Integer(1)),
        (Kind::YesOrNo, Value::Boolean(true)),
        (Kind::List, Value::List(Vec::new())),
    ];
    let taken = samples.into_iter().find(|(_, sample)| takes(sample.clone()));
    // What takes none of them is a table, or one of some words.
    Some(taken.map_or(if says("table") { Kind::Table } else { Kind::Text }, |(kind, _)| kind))
}

/// The key from which `name` differs by one slip of the pen.
fn nearly(name: &str) -> Option<&'static str> {
    // Short words are near each other by chance, and `address2` is a column of the user's own.
    const SHORTEST: usize = 5;
    if name.len() < SHORTEST || name.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let keys = [keys_of::<LinkKeys>(), keys_of::<DirectionKeys>(), keys_of::<SnmpKeys>()].concat();
    keys.into_iter().find(|key| key.len() >= SHORTEST && is_slip(name.as_bytes(), key.as_bytes()))
}

/// Whether a letter is added, left out or mistyped, or two are swapped.
fn is_slip(typed: &[u8], meant: &[u8]) -> bool {
    match (typed, meant) {
        ([a, typed @ ..], [b, meant @ ..]) if a == b => is_slip(typed, meant),
        ([a, b, typed @ ..], [c, d, meant @ ..]) if (a, b) == (d, c) && typed == meant => true,
        _ => {
            let (typed_rest, meant_rest) = (typed.get(1..), meant.get(1..));
            typed_rest == Some(meant) || meant_rest == Some(typed) || typed_rest == meant_rest
        }
    }
}
