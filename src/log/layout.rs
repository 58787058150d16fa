//! Which cell of a row is what. This is found once, from the header and the first rows.

use std::{
    collections::{HashMap, HashSet},
    net::IpAddr,
};

use csv::ByteRecord;

use super::{
    column::Column,
    flags,
    header::{Certainty, Field},
    heading::{End, Guess},
};
use crate::table::{
    encoding::utf8_or_code_page,
    number,
    period::{self, TimeRange},
};

/// The place of a column in a row, if the table has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place(pub Option<usize>);

impl Place {
    /// The row's cell, trimmed; empty if there is none.
    #[inline]
    pub fn cell(self, record: &ByteRecord) -> &[u8] {
        self.0.and_then(|place| record.get(place)).unwrap_or_default().trim_ascii()
    }

    pub fn exists(self) -> bool {
        self.0.is_some()
    }
}

/// A time, whose date may have a column of its own.
#[derive(Clone, Copy, Debug, Default)]
pub struct When {
    pub date: Place,
    pub time: Place,
}

/// What the time of a row marks.
#[derive(Clone, Copy, Debug)]
pub enum Marks {
    Start,
    End,
    /// Both, as in `14:00-14:15`.
    Range,
    /// The start, and the end is there too.
    StartBeside(When),
}

/// The cells that give one direction's values.
#[derive(Debug)]
pub struct Group {
    pub end: Option<End>,
    pub cells: Vec<(usize, Column)>,
}

#[derive(Debug)]
pub struct Layout {
    pub fields: Vec<Field>,
    pub when: When,
    pub marks: Marks,
    /// The header says that times without an offset are in UTC.
    pub in_utc: bool,
    /// The cells that together name the link.
    pub link: Vec<usize>,
    pub direction: Place,
    /// Where each row has one count: its name and its value.
    pub counter: Place,
    pub value: Place,
    /// One, or two where near and far end stand side by side.
    pub groups: Vec<Group>,
    /// Flags that could mean either valid or suspect, and columns for remarks.
    pub statuses: Vec<usize>,
    /// A column that is not read, but looks as if it told links apart.
    pub name_like: Option<usize>,
}

/// The header's fields, with the rows that show what they hold.
struct Sample<'a> {
    fields: Vec<Field>,
    rows: Vec<&'a ByteRecord>,
}

impl Layout {
    pub fn new(fields: Vec<Field>, first_rows: &[ByteRecord]) -> Self {
        let is_data = |row: &&ByteRecord| {
            let numbers = row.iter().filter(|cell| cell.iter().any(u8::is_ascii_digit));
            numbers.count() > 1 && row.iter().any(|cell| could_be_time(cell.trim_ascii()))
        };
        let mut sample = Sample { fields, rows: first_rows.iter().filter(is_data).collect() };
        sample.settle_counts();
        let (when, marks) = sample.settle_times();
        sample.settle_period();
        let groups = sample.settle_groups();
        sample.settle_direction(groups.len());
        sample.settle_link();
        let statuses = sample.settle_statuses();
        let in_utc = when.time.0.is_some_and(|place| {
            let heading = &sample.fields[place].heading;
            heading.has_word(&["utc", "gmt"]) && !heading.key.contains(char::is_numeric)
        });
        Self {
            when,
            marks,
            in_utc,
            link: sample.places(Guess::Column(Column::Link)),
            direction: sample.place(Column::Direction),
            counter: sample.place(Column::Counter),
            value: sample.place(Column::Value),
            groups,
            statuses,
            name_like: sample.name_like(),
            fields: sample.fields,
        }
    }

    pub fn field(&self, column: Column) -> Option<&Field> {
        self.fields.iter().find(|field| field.is(column))
    }

    pub fn has(&self, column: Column) -> bool {
        self.field(column).is_some()
    }

    /// Whether `fields` are those of the same header.
    pub fn is_headed(&self, fields: &[Field]) -> bool {
        let keys = |fields: &'_ [Field]| -> Vec<String> {
            fields.iter().map(|field| field.heading.key.clone()).collect()
        };
        keys(&self.fields) == keys(fields)
    }
}

impl Sample<'_> {
    fn places(&self, role: Guess) -> Vec<usize> {
        (0..self.fields.len()).filter(|&place| self.fields[place].role == Some(role)).collect()
    }

    fn place(&self, column: Column) -> Place {
        Place(self.fields.iter().position(|field| field.is(column)))
    }

    fn has(&self, column: Column) -> bool {
        self.place(column).exists()
    }

    /// The cells of a column that are not empty.
    fn cells(&self, place: usize) -> impl Iterator<Item = &[u8]> {
        let cells = self.rows.iter().map(move |row| Place(Some(place)).cell(row));
        cells.filter(|cell| !cell.is_empty())
    }

    fn all(&self, place: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        self.cells(place).next().is_some() && self.cells(place).all(test)
    }

    fn distinct(&self, place: usize) -> usize {
        self.cells(place).collect::<HashSet<_>>().len()
    }

    fn assign(&mut self, place: usize, column: Column) {
        self.fields[place].role = Some(Guess::Column(column));
    }

    fn drop_all(&mut self, role: Guess) {
        self.places(role).into_iter().for_each(|place| self.fields[place].role = None);
    }

    fn guessed(&self, column: Column) -> Option<usize> {
        self.place(column).0.filter(|&place| self.fields[place].certainty == Certainty::Guessed)
    }

    fn has_own_counts(&self) -> bool {
        self.has(Column::ErroredBlocks) || self.has(Column::Es) && self.has(Column::Ses)
    }

    fn settle_counts(&mut self) {
        if self.has_own_counts() {
            self.drop_all(Guess::Column(Column::Counter));
            self.drop_all(Guess::Column(Column::Value));
        }
        // Beside counts of blocks, "elapsed" is the radio's clock or the logger's.
        if self.has(Column::ErroredBlocks) && !self.has(Column::Es) {
            self.drop_all(Guess::Column(Column::MeasuredSeconds));
        }
    }

    fn settle_times(&mut self) -> (When, Marks) {
        use Column::*;
        let times = [Time, Date, End, EndDate];
        for column in times {
            // "From" and "To" may be sites, and "End" near or far.
            if let Some(place) = self.guessed(column)
                && self.cells(place).next().is_some_and(|cell| !could_be_time(cell))
                && times.into_iter().filter(|&time| self.has(time)).count() > 1
            {
                self.fields[place].role = None;
            }
        }
        if !self.has(Time) && !self.has(End) {
            let period = self.place(Period).0.filter(|&place| {
                let is_range = self.all(place, |cell| TimeRange::split(cell).is_some());
                let varies = self.distinct(place) > 2 && self.all(place, |c| c.contains(&b':'));
                is_range || varies || !self.has(Date) && !self.has(EndDate)
            });
            match (self.places(Guess::Collected).first(), period) {
                (Some(&collected), _) => self.assign(collected, End),
                (None, Some(period)) => self.assign(period, Time),
                (None, None) => {}
            }
        }
        self.drop_all(Guess::Collected);
        let [time, date, end, end_date] = times.map(|column| self.place(column));
        let (start, until) = (When { date, time }, When { date: end_date, time: end });
        let has_end = end.exists() || end_date.exists();
        if time.0.is_some_and(|place| self.holds_ranges(place)) {
            (start, Marks::Range)
        } else if !has_end {
            (start, Marks::Start)
        } else if time.exists() || date.exists() && !end.exists() {
            (start, Marks::StartBeside(until))
        } else {
            (When { date: Place(end_date.0.or(date.0)), time: end }, Marks::End)
        }
    }

    /// An offset such as `-05:00` changes twice a year, and the end of a range in every row.
    fn holds_ranges(&self, place: usize) -> bool {
        let ranges: Option<Vec<_>> = self.cells(place).map(TimeRange::split).collect();
        ranges.is_some_and(|ranges| {
            let ends: HashSet<_> = ranges.iter().map(|range| range.end).collect();
            let starts = ranges.iter().map(|range| range.start.rsplit(|&c| c == b' ').next());
            let is_paired = (1..=ends.len()).contains(&starts.collect::<HashSet<_>>().len());
            ends.len() > 2 || is_paired && !ranges.iter().any(|range| range.could_be_offset())
        })
    }

    /// An "Interval" may also be the number of a quarter hour.
    fn settle_period(&mut self) {
        let Some(place) = self.guessed(Column::Period) else { return };
        let is_number = |cell: &[u8]| number::whole(&utf8_or_code_page(cell).0, '.') > Some(0);
        let is_length = |cell: &[u8]| is_number(cell) || period::with_unit(cell).is_some();
        let has_unit = self.fields[place].heading.unit().is_some();
        let is_steady = self.distinct(place) <= self.rows.len().div_ceil(3).min(5);
        if !(self.all(place, is_length) && (has_unit || is_steady)) {
            self.fields[place].role = None;
        }
    }

    fn settle_groups(&mut self) -> Vec<Group> {
        let has = |far, column| self.fields.iter().any(|f| f.is(column) && f.is_far() == far);
        let is_whole =
            |far| has(far, Column::ErroredBlocks) || has(far, Column::Es) && has(far, Column::Ses);
        let ends = match (is_whole(false), is_whole(true)) {
            (true, true) => vec![Some(End::Near), Some(End::Far)],
            (false, true) => vec![Some(End::Far)],
            (_, false) => vec![None],
        };
        let belongs = |field: &Field, end: Option<End>| {
            let (column, far) = (field.column()?, end == Some(End::Far));
            let is_own = Column::ERRORS.contains(&column) || column == Column::Defect;
            let is_shared = field.end.is_none() && !is_own && !has(true, column);
            (column.has_value() && (field.is_far() == far || is_shared)).then_some(column)
        };
        let group = |end| {
            let fields = self.fields.iter().enumerate();
            let cells = fields.filter_map(|(place, field)| Some((place, belongs(field, end)?)));
            Group { end, cells: cells.collect() }
        };
        let groups: Vec<_> = ends.into_iter().map(group).collect();
        for (place, field) in self.fields.iter_mut().enumerate() {
            let is_read = groups.iter().flat_map(|group| &group.cells).any(|cell| cell.0 == place);
            if field.column().is_some_and(Column::has_value) && !is_read {
                field.role = None;
            }
        }
        groups
    }

    fn settle_direction(&mut self, groups: usize) {
        let names_end = |cell: &[u8]| End::named(&utf8_or_code_page(cell).0).is_some();
        let mut unread = (0..self.fields.len()).filter(|&place| self.fields[place].role.is_none());
        if !self.has(Column::Direction)
            && let Some(place) =
                unread.find(|&at| self.distinct(at) == 2 && self.all(at, names_end))
        {
            self.assign(place, Column::Direction);
        }
        // The two ends are the directions, so this one tells the terminals apart.
        if let Some(place) = self.place(Column::Direction).0.filter(|_| groups > 1) {
            self.fields[place].role = Some(Guess::Object);
        }
    }

    /// Without a column for the link, the terminal and its port name it.
    fn settle_link(&mut self) {
        let surest = self.fields.iter().filter(|field| field.is(Column::Link));
        let surest = surest.map(|field| field.certainty).max();
        let is_id = |place: &usize| self.fields[*place].heading.key.ends_with("id");
        let mut links = self.places(Guess::Column(Column::Link));
        links.retain(|&place| Some(self.fields[place].certainty) == surest);
        if surest == Some(Certainty::Guessed) {
            links = Vec::from_iter(links.into_iter().min_by_key(is_id));
        }
        // In a log of seconds, each direction is read at another terminal of the one link.
        let is_one_link = self.has(Column::Direction) && self.has(Column::ErroredBlocks);
        if links.is_empty() && !is_one_link {
            links.extend(self.places(Guess::Node).into_iter().min_by_key(is_id));
            links.extend(self.places(Guess::Object));
        }
        for role in [Guess::Column(Column::Link), Guess::Node, Guess::Object] {
            self.drop_all(role);
        }
        links.into_iter().for_each(|place| self.assign(place, Column::Link));
    }

    fn settle_statuses(&mut self) -> Vec<usize> {
        let is_flag = |place| self.all(place, flags::is_flag_word);
        let statuses = (0..self.fields.len()).filter(|&place| match self.fields[place].role {
            None => !self.has(Column::ErroredBlocks) && is_flag(place),
            role => role == Some(Guess::Status),
        });
        let mut statuses: Vec<_> = statuses.collect();
        statuses.iter().for_each(|&place| self.fields[place].role = Some(Guess::Status));
        // A column for remarks is mostly empty, and may say that a row is suspect.
        let is_for_remarks = |&place: &usize| {
            let is_unread = self.fields[place].role.is_none() && !self.has(Column::ErroredBlocks);
            is_unread && 2 * self.cells(place).count() <= self.rows.len()
        };
        statuses.extend((0..self.fields.len()).filter(is_for_remarks));
        statuses
    }

    /// Finds words that differ between rows which we would take for one direction's.
    fn name_like(&self) -> Option<usize> {
        const PROSE: [&str; 9] = [
            "comment",
            "comments",
            "remark",
            "remarks",
            "note",
            "notes",
            "weather",
            "modulation",
            "weekday",
        ];
        let known = [Column::Link, Column::Direction, Column::Counter];
        let known: Vec<_> = known.iter().flat_map(|&c| self.places(Guess::Column(c))).collect();
        (0..self.fields.len()).find(|&place| {
            let (field, mut seen) = (&self.fields[place], HashMap::new());
            let cell = |row, place| Place(Some(place)).cell(row);
            let is_word = |cell: &[u8]| {
                let is_address = || utf8_or_code_page(cell).0.parse::<IpAddr>().is_ok();
                cell.first().is_some_and(|c| c.is_ascii_alphabetic() || *c > 127) || is_address()
            };
            // An ID that differs in every row only numbers the rows.
            let is_name = field.heading.is_of_names() && self.distinct(place) < self.rows.len();
            field.role.is_none()
                && !field.heading.has_word(&PROSE)
                && (is_name || self.rows.iter().all(|row| is_word(cell(row, place))))
                && self.rows.iter().any(|row| {
                    let series: Vec<_> = known.iter().map(|&known| cell(row, known)).collect();
                    *seen.entry(series).or_insert(cell(row, place)) != cell(row, place)
                })
        })
    }
}

fn could_be_time(cell: &[u8]) -> bool {
    let digits = cell.iter().filter(|byte| byte.is_ascii_digit()).count();
    digits >= 6 || digits >= 3 && cell.contains(&b':')
}
