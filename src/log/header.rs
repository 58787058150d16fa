//! Tells whether a row is the header, and gives each of its cells a role.

use csv::ByteRecord;

use super::{
    Dialect,
    column::Column,
    heading::{End, Guess, Heading, key},
};
use crate::table::{Candidate, Mismatch, shown};

/// How a column came by its role. A surer role pushes out a less sure one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Guessed,
    OurName,
    Stated,
}

/// One cell of the header.
#[derive(Clone, Debug)]
pub struct Field {
    pub heading: Heading,
    pub role: Option<Guess>,
    pub certainty: Certainty,
    /// For a count or a flag, the end that it is of.
    pub end: Option<End>,
}

impl Field {
    /// Of a header, or of a counter's name where each row has one count.
    pub fn of(cell: &[u8], dialect: &Dialect) -> Self {
        let heading = Heading::of(cell);
        let stated = dialect.columns.iter().rfind(|(_, header)| key(header) == heading.key);
        let (role, certainty) = match stated {
            Some((Column::Time, _)) if heading.is_of_ends() => {
                (Some(Guess::Column(Column::End)), Certainty::Stated)
            }
            Some(&(column, _)) => (Some(Guess::Column(column)), Certainty::Stated),
            // Of our names, these also stand over other things than we mean by them.
            None => match heading.exactly() {
                None | Some(Column::End | Column::Period) => (heading.guess(), Certainty::Guessed),
                Some(_) => (heading.guess(), Certainty::OurName),
            },
        };
        let mut field = Self { heading, role, certainty, end: None };
        field.end = field.heading.end().filter(|_| field.column().is_some_and(Column::has_value));
        field
    }

    pub fn column(&self) -> Option<Column> {
        match self.role {
            Some(Guess::Column(column)) => Some(column),
            _ => None,
        }
    }

    pub fn is(&self, column: Column) -> bool {
        self.column() == Some(column)
    }

    pub fn is_far(&self) -> bool {
        self.end == Some(End::Far)
    }

    pub fn shown(&self) -> String {
        shown(&self.heading.text)
    }

    /// Both would be read into the same place.
    fn rivals(&self, other: &Self) -> bool {
        let place = |field: &Self| match field.column()? {
            Column::Link | Column::Ignore => None,
            Column::Minutes | Column::Period => Some((Column::Seconds, false)),
            column => Some((column, field.is_far())),
        };
        place(self).is_some() && place(self) == place(other)
    }
}

/// The most cells that a header can have.
const MAX_COLUMNS: usize = 2000;

pub fn fields(row: Candidate, dialect: &Dialect) -> Result<Vec<Field>, Mismatch> {
    if row.cells.len() > MAX_COLUMNS {
        let message = format!("the row has over {MAX_COLUMNS} cells; remove what is not needed");
        return Err(Mismatch { known: 0, message });
    }
    let mut fields: Vec<_> = row.cells.iter().map(|cell| Field::of(cell, dialect)).collect();
    group_by_end(&mut fields, row.above, dialect);
    let rivalry = settle_rivals(&mut fields);
    let has = |column| fields.iter().any(|field| field.is(column));
    let one_count_a_row = has(Column::Counter) && has(Column::Value);
    let absent = dialect.columns.iter().find(|(column, header)| {
        let names_a_counter = one_count_a_row && column.is_counter();
        !names_a_counter && !fields.iter().any(|field| field.heading.key == key(header))
    });
    let fault = absent
        .map(|(_, header)| format!("there is no column {}; check --column", shown(header)))
        .or(rivalry)
        .or_else(|| {
            let cells = shown(row.cells.iter().collect::<Vec<_>>().join(&b","[..]));
            Some(format!("the header {cells} has {}", lack(&fields)?))
        });
    let known = fields.iter().filter(|field| field.role.is_some()).count();
    fault.map_or(Ok(fields), |message| Err(Mismatch { known, message }))
}

/// Reads a row above the header that says "Near end" over some counts and "Far end" over the rest.
fn group_by_end(fields: &mut [Field], above: &ByteRecord, dialect: &Dialect) {
    if above.len() > MAX_COLUMNS {
        return;
    }
    let mut ends: Vec<_> = above.iter().filter_map(|cell| Heading::of(cell).end()).collect();
    ends.dedup();
    let [first, second] = ends[..] else { return };
    let (mut end, mut seen) = (first, Vec::new());
    for (place, field) in fields.iter_mut().enumerate() {
        if field.heading.key.is_empty() {
            *field = Field::of(above.get(place).unwrap_or_default(), dialect);
        }
        let Some(column) = field.column().filter(|column| column.has_value()) else { continue };
        // A label may be centred over its columns, so its own place says little.
        if seen.contains(&column) {
            end = second;
        }
        seen.push(column);
        if column.is_count() || end == second {
            field.end = field.end.or(Some(end));
        }
    }
    // A flag or a length that stands once is of both ends.
    for field in fields.iter_mut() {
        let times = seen.iter().filter(|&&column| field.is(column)).count();
        if times == 1 && !field.column().is_some_and(Column::is_count) {
            field.end = None;
        }
    }
}

/// Leaves each column to its surest field, and says so if two are equally sure.
fn settle_rivals(fields: &mut [Field]) -> Option<String> {
    let mut fault = None;
    for place in 0..fields.len() {
        let (before, rest) = fields.split_at_mut(place);
        let field = &mut rest[0];
        let Some(column) = field.column() else { continue };
        let Some(rival) = before.iter_mut().find(|rival| rival.rivals(field)) else { continue };
        if rival.certainty < field.certainty {
            rival.role = None;
            continue;
        }
        // Any flag can make a row suspect.
        if matches!(column, Column::Suspect | Column::Valid) {
            continue;
        }
        field.role = None;
        let matters = column.is_count() || field.certainty > Certainty::Guessed;
        if rival.certainty == field.certainty && matters {
            fault = Some((column, field.is_far(), field.certainty, place));
        }
    }
    let (column, far, certainty, place) = fault?;
    let kept = fields.iter().find(|field| field.is(column) && field.is_far() == far);
    let (kept, other) = (kept.filter(|kept| kept.certainty == certainty)?, &fields[place]);
    Some(if kept.heading.key == other.heading.key {
        format!("two columns are called {}; rename one, as in \"Far end ES\"", kept.shown())
    } else {
        let (name, kept, other) = (column.name(), kept.shown(), other.shown());
        format!("both {kept} and {other} could be {name}; choose with --column {name}=HEADER")
    })
}

/// What a header lacks, and how to supply it.
fn lack(fields: &[Field]) -> Option<String> {
    use Column::*;
    let has = |column| fields.iter().any(|field| field.is(column));
    let collected = fields.iter().any(|field| field.role == Some(Guess::Collected));
    let name_it = |column: Column| {
        let name = column.name();
        format!("no column {name}; add one, or name the log's own with --column {name}=HEADER")
    };
    if !collected && ![Time, Date, End, EndDate, Period].into_iter().any(has) {
        return Some(name_it(Time) + ", or with end=HEADER if it gives the end of each row");
    }
    if has(ErroredBlocks) || has(Counter) && has(Value) {
        return None;
    }
    match (has(Es), has(Ses)) {
        (true, true) => None,
        (true, false) => Some(name_it(Ses)),
        (false, true) => Some(name_it(Es)),
        (false, false) => Some(
            "no counts; name counts of seconds with --column es=HEADER, ses=HEADER and \
             uas=HEADER, counts of blocks with --column errored_blocks=HEADER, or one count a \
             row with --column counter=HEADER and value=HEADER"
                .into(),
        ),
    }
}
