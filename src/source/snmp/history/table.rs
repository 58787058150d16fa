//! One receiver's stored history: its OIDs, and what a row's values mean.

use async_snmp::{Oid, Value};
use jiff::{civil::DateTime, tz::Offset};

use crate::{
    meter::{Field, PerField},
    profile::{self, History, Item, ROW, Role, Spec, fill},
    source::snmp::reply,
    timeline::Second,
};

pub const QUARTER: i64 = 900;
/// G.7710 lets a quarter hour be this much longer or shorter before it is suspect.
const LENGTH_TOLERANCE: i64 = 10;

pub struct Table {
    pub(super) depth: usize,
    pub(super) order: Order,
    pub(super) anchor: Anchor,
    stamp: Option<Edge>,
    items: Vec<Item>,
    /// The OID of each item and then of the time stamp, with `{row}` still in it.
    columns: Vec<String>,
}

pub(super) enum Order {
    /// Older rows count up from this one.
    Numbered { newest: u32 },
    /// The rows are those of this column, which holds the time stamps.
    Walked { stamps: Oid },
}

/// What ties the rows to the present.
pub(super) enum Anchor {
    RunningSeconds(Oid),
    RadioClock(Oid),
    HostClock,
}

/// The edge of its period that a row's time stamp gives.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Start,
    End,
}

/// A row that is whole, and that the radio marks valid.
pub(super) struct Row {
    /// By the radio's clock, if the row has a time stamp.
    pub end: Option<Second>,
    pub seconds: i64,
    pub counts: PerField<Option<i64>>,
}

/// Why a direction cannot use its profile's history.
pub enum Unfilled {
    /// The placeholder that has no value.
    Placeholder(String),
    Oid(String),
}

impl Table {
    /// `history` has been checked. `value` gives the direction's placeholders.
    pub fn new(
        history: &History,
        value: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Unfilled> {
        let value = |name: &str| if name == ROW { Some("{row}".into()) } else { value(name) };
        let filled = |text: &str| fill(text, value).map_err(Unfilled::Placeholder);
        let parsed = |text: &str| profile::oid(text).map_err(Unfilled::Oid);
        let place = |spec: &Spec| filled(spec.oid.as_deref().unwrap_or_default());

        let items = history.items();
        let mut columns: Vec<_> =
            items.iter().map(|item| filled(&item.place)).collect::<Result<_, _>>()?;
        let start = history.start.as_ref().map(|spec| (Edge::Start, spec));
        let stamp = start.or(history.end.as_ref().map(|spec| (Edge::End, spec)));
        columns.extend(stamp.map(|(_, spec)| place(spec)).transpose()?);
        for column in &columns {
            parsed(&column.replace("{row}", "1"))?;
        }
        let order = match (history.newest, columns.last()) {
            (None, Some(stamps)) => {
                Order::Walked { stamps: parsed(&stamps.replace(".{row}", ""))? }
            }
            (newest, _) => Order::Numbered { newest: newest.unwrap_or(1) },
        };
        let anchor = match (&history.running_seconds, &history.clock) {
            (Some(seconds), _) => Anchor::RunningSeconds(parsed(&place(seconds)?)?),
            (_, Some(clock)) => Anchor::RadioClock(parsed(&place(clock)?)?),
            _ => Anchor::HostClock,
        };
        let (depth, stamp) = (history.depth as usize, stamp.map(|(edge, _)| edge));
        Ok(Self { depth, order, anchor, stamp, items, columns })
    }

    pub(super) fn is_stamped(&self) -> bool {
        self.stamp.is_some()
    }

    /// How many values a row has.
    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn oids(&self, row: &str) -> Option<Vec<Oid>> {
        self.columns.iter().map(|column| profile::oid(&column.replace("{row}", row)).ok()).collect()
    }

    /// When the row with this time stamp ended.
    pub(super) fn end(&self, stamp: &Value) -> Option<Second> {
        Some(time(stamp)? + if self.stamp == Some(Edge::Start) { QUARTER } else { 0 })
    }

    /// `values` are those of [`Self::oids`].
    pub(super) fn row(&self, values: &[Value]) -> Option<Row> {
        let mut counts = PerField::<Option<i64>>::default();
        for (item, value) in self.items.iter().zip(values) {
            let value = reply::value(value);
            if let Role::Count(field) = item.role {
                let count = item.count(&value).ok().filter(|count| !count.at_ceiling)?;
                counts[field] = Some(count.value.try_into().ok()?);
            } else if item.flag(&value) != Ok(true) {
                return None;
            }
        }
        let end = match self.stamp {
            Some(_) => Some(self.end(values.last()?)?),
            None => None,
        };
        let (es, ses, uas) = (counts[Field::Es]?, counts[Field::Ses]?, counts[Field::Uas]?);
        // Only a row that gives its own end can be of another length than a quarter hour.
        let stated = counts[Field::Elapsed].filter(|_| self.stamp == Some(Edge::End));
        let seconds = stated.unwrap_or(QUARTER);
        let in_parts = counts[Field::Available].map(|available| available.saturating_add(uas));
        let mut counted = counts[Field::Elapsed].into_iter().chain(in_parts);
        let is_whole = counted.all(|counted| (counted - seconds).abs() <= LENGTH_TOLERANCE);
        let is_possible = (1..=86_400).contains(&seconds)
            && es.max(ses).saturating_add(uas) <= seconds + LENGTH_TOLERANCE;
        (is_whole && is_possible).then_some(Row { end, seconds, counts })
    }
}

/// Unix seconds, or RFC 2579's DateAndTime. One without a zone is taken as UTC.
pub fn time(value: &Value) -> Option<Second> {
    let Value::OctetString(octets) = value else { return number(value).map(Second::from_unix) };
    let (&[high, low, month, day, hour, minute, second, _], zone) = octets.split_first_chunk()?;
    let minutes_east = match *zone {
        [] => 0,
        [b'+', hours, minutes] => 60 * i32::from(hours) + i32::from(minutes),
        [b'-', hours, minutes] => -60 * i32::from(hours) - i32::from(minutes),
        _ => return None,
    };
    // A leap second is 60.
    let [month, day, hour, minute, second] =
        [month, day, hour, minute, second.min(59)].map(u8::cast_signed);
    let year = i16::from_be_bytes([high, low]);
    let civil = DateTime::new(year, month, day, hour, minute, second, 0).ok()?;
    let timestamp = Offset::from_seconds(60 * minutes_east).ok()?.to_timestamp(civil).ok()?;
    Some(Second::from_unix(timestamp.as_second()))
}

/// Times are never negative, so a signed one that is has passed 2038.
pub(super) fn number(value: &Value) -> Option<i64> {
    match reply::value(value) {
        profile::Value::Number { value, .. } => u32::try_from(value).ok().map(i64::from),
        profile::Value::Negative(value) if value < -1 => Some(value.cast_unsigned().into()),
        _ => None,
    }
}
