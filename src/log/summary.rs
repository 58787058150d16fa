//! Says how a log was understood, and what of it was not read.

use super::{
    Table,
    column::Column,
    header::Field,
    heading::Guess,
    layout::{Layout, Marks},
    shape::{Counted, Shape},
};
use crate::text::duration;

/// The first few, and how many more there are.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    const MOST_LISTED: usize = 8;
    let mut items = items.into_iter();
    let first = items.by_ref().take(MOST_LISTED).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

/// Warnings of the other columns and counters, since one may be a count under another name.
pub fn unread<'a>(layout: &'a Layout, counters: &'a [Field]) -> impl Iterator<Item = String> {
    [("columns", &layout.fields[..]), ("counters", counters)].into_iter().filter_map(
        |(kind, fields)| {
            let unread = fields
                .iter()
                .filter(|field| field.role.is_none() && !field.heading.text.is_empty());
            let names = Some(listed(unread.map(Field::shown))).filter(|names| !names.is_empty())?;
            Some(format!("{kind} not read: {names}; if one counts, use --column NAME=HEADER"))
        },
    )
}

/// Which column is what.
pub fn columns(table: &Table) -> String {
    let described = table.layout.fields.iter().chain(&table.counters).filter_map(|field| {
        let name = match field.role? {
            Guess::Column(Column::Ignore) => return None,
            Guess::Column(column) => column.name(),
            _ => "status".into(),
        };
        let end = if field.is_far() { "far end " } else { "" };
        Some(match field.heading.exactly() == field.column() {
            true => format!("{end}{name}"),
            false => format!("{end}{name} = {}", field.shown()),
        })
    });
    described.collect::<Vec<_>>().join(", ")
}

/// How long a row is, and what its counts and its time stand for.
pub fn rows(table: &Table, shape: &Shape) -> String {
    let length = match &table.survey.seconds {
        Some(seconds) if seconds.start() != seconds.end() => "as long as each says".into(),
        Some(seconds) => format!("{} long", duration(*seconds.end() as i64)),
        None if table.survey.periods.as_ref().is_some_and(|p| p.start() != p.end()) => {
            "as long as each says".into()
        }
        None => format!("{} long", duration(shape.seconds)),
    };
    let counts = match shape.counted {
        Counted::Running => return "readings of running counters".into(),
        _ if shape.is_evidence => "as `export` writes them",
        Counted::EachSecond => "with the counts of each second",
        Counted::WholeRow if table.survey.has_classified => "with totals of classified seconds",
        Counted::WholeRow => "with totals of errored blocks, which give a least and a most",
    };
    let stamped = match table.layout.marks {
        Marks::Range | Marks::StartBeside(_) => "with their start and end",
        Marks::Start if shape.stamped_at_end => "at their end, as times like 24:00 or 23:59 show",
        Marks::Start => "at their start",
        Marks::End => "at their end",
    };
    let zone = if table.layout.in_utc { " in UTC" } else { "" };
    let jitter = if shape.jitter { ", give or take some seconds" } else { "" };
    format!("{length}, {counts}, stamped {stamped}{zone}{jitter}")
}
