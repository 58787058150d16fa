//! The objects of a simulated agent: whatever a profile names, for each of its receivers.

use std::{collections::BTreeMap, ops::Bound, sync::Arc};

use async_snmp::{Oid, Value, VarBind, oid};
use jiff::tz::Offset;

use super::{Counters, counters::QUARTER};
use crate::{
    levels::Quantity,
    meter::Field,
    profile::{self, Discovery, History, Literal, Profile, Role, Spec, fill, placeholders},
    timeline::Second,
};

/// The most stored quarter hours that it shows.
const DEPTH: u32 = 96;
/// How far a row that is found by its name, such as an RF port, lies from its receiver's.
const LOOKED_UP: usize = 100_000;

/// Its receivers are the rows 1, 2 and so on. Each method takes what they show at that moment.
pub struct Mib {
    objects: BTreeMap<Oid, Object>,
    /// The stored history, by the OID that comes before a row's number.
    columns: BTreeMap<Oid, Column>,
}

enum Object {
    Fixed(Value),
    Live { receiver: usize, role: Role, spec: Arc<Spec> },
    RunningSeconds { receiver: usize },
    Clock { receiver: usize },
}

struct Column {
    receiver: usize,
    cell: Cell,
    /// Without it the rows are a ring, in which the oldest is written over.
    newest: Option<u32>,
    depth: u32,
}

#[derive(Clone)]
enum Cell {
    Count(Field),
    Valid(Arc<Spec>),
    Start,
    End,
}

/// The place of the nth receiver in a profile's OIDs.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub profile: &'a Profile,
    pub receiver: usize,
}

impl Row<'_> {
    pub fn placeholder(self, name: &str) -> String {
        let hints = self.profile.discover.as_ref();
        let is_looked_up = hints.is_some_and(|hints| hints.lookup.contains_key(name));
        (self.receiver + 1 + if is_looked_up { LOOKED_UP } else { 0 }).to_string()
    }

    /// The keys by which a direction names it.
    pub fn keys(self) -> String {
        let oids = self.profile.specs().filter_map(|(_, spec)| spec.oid.as_deref());
        let other = oids.flat_map(placeholders).map(|(_, name)| name).find(|&it| it != "index");
        let indexes =
            other.map(|name| format!("indexes = {{ {name} = {} }}\n", self.placeholder(name)));
        format!("index = {}\n{}", self.placeholder("index"), indexes.unwrap_or_default())
    }

    pub fn oid(self, template: &str) -> Option<Oid> {
        profile::oid(&fill(template, |name| Some(self.placeholder(name))).ok()?).ok()
    }
}

impl Mib {
    pub fn new(profile: &Profile, receivers: usize) -> Self {
        let hints = profile.discover.clone().unwrap_or_default();
        let maker = hints.sys_object_id.as_ref().and_then(|start| profile::oid(start).ok());
        let maker = Value::ObjectIdentifier(maker.unwrap_or(oid!(1, 3, 6, 1, 4, 1, 32473)));
        let objects = BTreeMap::from([
            (oid!(1, 3, 6, 1, 2, 1, 1, 1, 0), text("Radio simulated by g826d")),
            (oid!(1, 3, 6, 1, 2, 1, 1, 2, 0), Object::Fixed(maker)),
        ]);
        let mut mib = Self { objects, columns: BTreeMap::new() };
        // Where two things share an OID, the later stays. So a scalar is the first receiver's.
        let rows = (0..receivers).rev().map(|receiver| Row { profile, receiver });
        for row in rows.clone() {
            mib.add_names(row, &hints);
            profile.history.iter().for_each(|history| mib.add_history(row, history));
        }
        for (role, spec) in profile.specs() {
            let spec = Arc::new(spec.clone());
            for row in rows.clone() {
                let live = |role| Object::Live { receiver: row.receiver, role, spec: spec.clone() };
                mib.add(row, spec.oid.as_deref(), live(role));
                if let Role::Count(field) = role {
                    mib.add(row, spec.previous.as_deref(), live(Role::Previous(field)));
                }
            }
        }
        mib
    }

    fn add(&mut self, row: Row, template: Option<&str>, object: Object) {
        self.objects.extend(template.and_then(|it| row.oid(it)).map(|oid| (oid, object)));
    }

    /// What `discover` looks for.
    fn add_names(&mut self, row: Row, hints: &Discovery) {
        if let Some(only) = &hints.only {
            self.add(row, only.oid.as_deref(), Object::Fixed(flag(only, true)));
        }
        let Some(column) = hints.name_oids.first() else { return };
        let name = format!("1/{}/1", row.receiver + 1);
        self.add(row, Some(column), text(&name));
        for (placeholder, lookup) in &hints.lookup {
            let Ok(pattern) = regex::Regex::new(&lookup.pattern) else { continue };
            let place = column.replace("{index}", &row.placeholder(placeholder));
            if let Some(name) = profile::expand(&pattern, &name, &lookup.names).first() {
                self.add(row, Some(&place), text(name));
            }
        }
    }

    fn add_history(&mut self, row: Row, history: &History) {
        fn place(spec: &Option<Spec>) -> Option<&str> {
            spec.as_ref()?.oid.as_deref()
        }
        let receiver = row.receiver;
        self.add(row, place(&history.running_seconds), Object::RunningSeconds { receiver });
        self.add(row, place(&history.clock), Object::Clock { receiver });
        let counts = history.counts().map(|(field, spec)| (Cell::Count(field), spec));
        let valid = history.valid.iter().map(|spec| (Cell::Valid(spec.clone().into()), spec));
        let start = history.start.iter().map(|spec| (Cell::Start, spec));
        let end = history.end.iter().map(|spec| (Cell::End, spec));
        let (newest, depth) = (history.newest, history.depth.min(DEPTH));
        for (cell, spec) in counts.chain(valid).chain(start).chain(end) {
            let oid = spec.oid.as_ref().and_then(|it| row.oid(it.strip_suffix(".{row}")?));
            self.columns.extend(oid.map(|oid| (oid, Column { receiver, cell, newest, depth })));
        }
    }

    pub fn get(&self, oid: &Oid, shown: &[&Counters]) -> Option<Value> {
        match self.objects.get(oid) {
            Some(object) => object.value(shown),
            None => self.columns.get(&oid.parent()?)?.value(*oid.arcs().last()?, shown),
        }
    }

    /// The first object after `oid`.
    pub fn next(&self, oid: &Oid, shown: &[&Counters]) -> Option<VarBind> {
        let after = (Bound::Excluded(oid), Bound::Unbounded);
        let object = self
            .objects
            .range(after)
            .find_map(|(oid, object)| Some(VarBind::new(oid.clone(), object.value(shown)?)));
        let around = self.columns.range(..=oid).next_back().filter(|(it, _)| oid.starts_with(it));
        let columns = around.into_iter().chain(self.columns.range(after));
        let cell = columns
            .take_while(|(start, _)| object.as_ref().is_none_or(|object| **start < object.oid))
            .flat_map(|(start, column)| column.rows().map(|row| start.child(row)))
            .filter(|cell| cell > oid)
            .find_map(|cell| Some(VarBind::new(cell.clone(), self.get(&cell, shown)?)));
        object.into_iter().chain(cell).min_by(|first, second| first.oid.cmp(&second.oid))
    }
}

impl Object {
    fn value(&self, shown: &[&Counters]) -> Option<Value> {
        let (counters, role, spec) = match *self {
            Self::Fixed(ref value) => return Some(value.clone()),
            Self::Clock { receiver } => return Some(date_and_time(shown[receiver].clock)),
            Self::RunningSeconds { receiver } => {
                return Some(Value::Gauge32(shown[receiver].seconds_into(QUARTER) as u32));
            }
            Self::Live { receiver, role, ref spec } => (shown[receiver], role, spec),
        };
        let counter = spec.counter.unwrap_or_default();
        Some(match role {
            Role::Count(field) => count(field, counters.count(field, counter), spec.bits),
            Role::Previous(field) => count(field, counters.previous(field, counter)?, spec.bits),
            Role::Plus(_) => return None,
            Role::Level(quantity) => level(quantity, counters, spec),
            Role::Defect => flag(spec, counters.defect),
            Role::Counting | Role::Valid => flag(spec, true),
            Role::PreviousValid => flag(spec, counters.period(QUARTER, 1).is_some()),
        })
    }
}

impl Column {
    fn rows(&self) -> std::ops::Range<u32> {
        let first = self.newest.unwrap_or(1);
        first..first + self.depth
    }

    fn value(&self, row: u32, shown: &[&Counters]) -> Option<Value> {
        let counters = shown[self.receiver];
        let place = i64::from(self.rows().contains(&row).then(|| row - self.rows().start)?);
        let age = match self.newest {
            Some(_) => place,
            None => (counters.stored(1)?.end / QUARTER - place).rem_euclid(self.depth.into()),
        };
        let stored = counters.stored(1 + age)?;
        Some(match &self.cell {
            Cell::Count(field) => count(*field, stored.count(*field)?, None),
            Cell::Valid(spec) => flag(spec, stored.seconds == QUARTER),
            Cell::Start => date_and_time(stored.end - stored.seconds),
            Cell::End => date_and_time(stored.end),
        })
    }
}

fn text(text: &str) -> Object {
    Object::Fixed(Value::OctetString(text.to_owned().into()))
}

fn count(field: Field, count: i64, bits: Option<u8>) -> Value {
    match field {
        Field::TotalBlocks | Field::GoodBlocks | Field::BackgroundBlocks if bits != Some(32) => {
            Value::Counter64(count as u64)
        }
        _ => Value::Counter32(count as u32),
    }
}

fn level(quantity: Quantity, counters: &Counters, spec: &Spec) -> Value {
    let db = match (quantity, first_listed(spec)) {
        // Ceragon's profile knows a lost signal by this.
        (Quantity::Snr, Some(no_level)) if counters.defect => return Value::Integer(no_level),
        _ => counters.signal.get(quantity),
    };
    Value::Integer((db / spec.scale.unwrap_or(1.0)).round() as i32)
}

/// A value that the profile reads as `true`, or as `false`.
fn flag(spec: &Spec, is: bool) -> Value {
    let listed = first_listed(spec).unwrap_or(1);
    Value::Integer(if is == spec.when.is_some() { listed } else { listed + 1 })
}

fn first_listed(spec: &Spec) -> Option<i32> {
    match spec.when.iter().chain(&spec.unless).flatten().next()? {
        Literal::Number(number) => Some(*number as i32),
        Literal::Text(_) => None,
    }
}

/// RFC 2579's DateAndTime, without a zone.
fn date_and_time(unix: i64) -> Value {
    let time = Offset::UTC.to_datetime(Second::from_unix(unix).timestamp());
    let rest = [time.month(), time.day(), time.hour(), time.minute(), time.second(), 0];
    let octets = [&time.year().to_be_bytes()[..], &rest.map(i8::cast_unsigned)].concat();
    Value::OctetString(octets.into())
}
