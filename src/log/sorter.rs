//! Tells which series a row belongs to, by its link, its direction and its counter.

use std::collections::HashMap;

use csv::ByteRecord;

use super::{
    Dialect,
    column::Column,
    header::{Certainty, Field},
    heading::End,
    layout::{Layout, Place},
    links::{Address, Links, joined_name, unprotected},
    series::OpenSeries,
};
use crate::table::{Error, Warnings, encoding::utf8_or_code_page, shown};

/// The most different combinations of link, direction and counter in one table.
const MAX_KEYS: usize = 1_000_000;

pub struct Series {
    pub address: Address,
    /// Its one count, where each row has one.
    pub counter: Option<Column>,
    pub rows: OpenSeries,
}

/// Cells as they are written, and the series that they name, unless its rows are not read.
struct Known {
    key: Vec<u8>,
    series: Option<usize>,
}

pub struct Sorter<'a> {
    dialect: &'a Dialect,
    /// The link of rows that name none.
    default_link: Option<String>,
    pub series: Vec<Series>,
    /// The names of counters, where each row has one count.
    pub counters: Vec<Field>,
    known: Vec<Known>,
    by_key: HashMap<Vec<u8>, usize>,
    by_address: HashMap<(usize, usize, Option<usize>), usize>,
    last: usize,
    key: Vec<u8>,
    /// Whether the rows so far named their link.
    are_named: Option<bool>,
}

/// A row, or its half where near and far end stand side by side.
pub struct Sorted<'r> {
    pub layout: &'r Layout,
    pub record: &'r ByteRecord,
    pub line: u64,
    pub end: Option<End>,
}

impl<'a> Sorter<'a> {
    pub fn new(dialect: &'a Dialect, default_link: Option<String>) -> Self {
        let (series, counters, known, by_key, by_address, key) = Default::default();
        Self {
            dialect,
            default_link,
            series,
            counters,
            known,
            by_key,
            by_address,
            last: 0,
            key,
            are_named: None,
        }
    }

    #[inline]
    pub fn find(
        &mut self,
        row: &Sorted,
        links: &mut Links,
        warnings: &mut Warnings,
    ) -> Result<Option<&mut Series>, Error> {
        let Sorted { layout, record, end, .. } = *row;
        self.key.clear();
        self.key.extend(end.map(|end| end as u8));
        let cells = layout.link.iter().copied().chain(layout.direction.0).chain(layout.counter.0);
        for cell in cells.map(|place| Place(Some(place)).cell(record)) {
            self.key.extend_from_slice(cell);
            // No cell holds a CR.
            self.key.push(b'\r');
        }
        // Series mostly come one after the other, or take turns.
        let is_it = |place: &usize| {
            self.known.get(*place).is_some_and(|known| known.key.iter().eq(&self.key))
        };
        let expected = [self.last, self.last + 1, 0].into_iter().find(is_it);
        self.last = match expected.or_else(|| self.by_key.get(&self.key).copied()) {
            Some(place) => place,
            None => {
                self.add(row, links, warnings).map_err(|message| Error::at(row.line, message))?
            }
        };
        Ok(self.known[self.last].series.map(|place| &mut self.series[place]))
    }

    fn add(
        &mut self,
        row: &Sorted,
        links: &mut Links,
        warnings: &mut Warnings,
    ) -> Result<usize, String> {
        if self.known.len() == MAX_KEYS {
            return Err(format!(
                "the table has over {MAX_KEYS} series; check --column, or split it"
            ));
        }
        let series = self.identify(row, links, |text| warnings.add(row.line, text))?;
        self.by_key.insert(self.key.clone(), self.known.len());
        self.known.push(Known { key: self.key.clone(), series });
        Ok(self.known.len() - 1)
    }

    fn identify(
        &mut self,
        &Sorted { layout, record, mut end, .. }: &Sorted,
        links: &mut Links,
        mut warn: impl FnMut(&str),
    ) -> Result<Option<usize>, String> {
        let mut counter = None;
        if layout.counter.exists() {
            let Some(field) = self.counter(layout.counter.cell(record))? else { return Ok(None) };
            (counter, end) = (field.column(), field.end.or(Some(End::Near)));
        }
        let mut name = |place: Place| {
            let (text, guessed_code_page) = utf8_or_code_page(place.cell(record));
            if guessed_code_page {
                warn("a name is read as windows-1252; if that is wrong, give --encoding");
            }
            unprotected(text.trim()).to_owned()
        };
        let parts: Vec<_> = layout.link.iter().map(|&place| name(Place(Some(place)))).collect();
        let direction = Some(name(layout.direction)).filter(|name| !name.is_empty());
        // Where it could not reach a terminal, Ericsson's system writes this in place of a port.
        if parts.iter().any(|part| part.starts_with("Unreachable Bulk")) {
            if self.dialect.absent_is_clean {
                return Err("the row says that a terminal was unreachable, so absent rows need \
                     not be clean; leave out --absent-is-clean"
                    .into());
            }
            warn("the row says that a terminal was unreachable, so its time is unmeasured");
            return Ok(None);
        }
        let link = joined_name(&parts);
        if *self.are_named.get_or_insert(link.is_some()) != link.is_some() {
            return Err("some rows name a link and some do not; name it in all".into());
        }
        let direction = match (direction, end) {
            (Some(name), Some(End::Far)) => Some(format!("{name}, {}", End::Far.name())),
            (name, end) => name.or(end.map(|end| end.name().into())),
        };
        let address = links.address(link.or(self.default_link.clone()), direction, warn)?;
        let identity = (address.link, address.direction, counter.map(|column| column as usize));
        Ok(Some(*self.by_address.entry(identity).or_insert_with(|| {
            self.series.push(Series { address, counter, rows: OpenSeries::default() });
            self.series.len() - 1
        })))
    }

    /// What a counter's name means, if it is one of our counts.
    fn counter(&mut self, cell: &[u8]) -> Result<Option<Field>, String> {
        const MOST_KEPT: usize = 1000;
        let mut field = Field::of(cell, self.dialect);
        let is_taken = |column| {
            field.certainty != Certainty::Stated
                && !field.is_far()
                && self.dialect.columns.iter().any(|&(stated, _)| stated == column)
        };
        let column = field.column().filter(|&column| column.is_counter() && !is_taken(column));
        let is_new = !self.counters.iter().any(|known| known.heading.key == field.heading.key);
        let Some(column) = column else {
            field.role = None;
            self.counters.extend((is_new && self.counters.len() < MOST_KEPT).then_some(field));
            return Ok(None);
        };
        let is_rival = |known: &&Field| known.is(column) && known.is_far() == field.is_far();
        match self.counters.iter().find(is_rival) {
            Some(rival) if is_new && field.certainty != Certainty::Stated => Err(format!(
                "both {} and {} could be {2}; choose with --column {2}=NAME",
                rival.shown(),
                shown(cell),
                column.name()
            )),
            _ => {
                self.counters.extend(is_new.then(|| field.clone()));
                Ok(Some(field))
            }
        }
    }
}
