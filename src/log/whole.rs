//! A log as a whole: the tables of all its files, and the links in them.

use std::{collections::HashSet, io::Read, ops::Range};

use super::{
    Blocks, Dialect, Refusal, Track,
    column::Column,
    header::{self, Field},
    heading::End,
    layout::Layout,
    links::{Aliases, Link, Links},
    reader::{self, Origin},
    sequence::Sequence,
    series::SeriesRows,
    shape::{Clues, Shape},
    spool::Spool,
    summary,
    survey::{Steps, Survey},
    times::{Dates, First},
    track::{Source, TrackBuilder},
};
use crate::{
    table::{self, Error, Warning, Warnings, shown},
    timeline::{Second, Zone},
};

/// A file to be read.
pub struct Input<R> {
    /// What messages call it.
    pub name: String,
    /// The file's name without its ending. Rows that name no link are of the link that has this
    /// alias, if there is one.
    pub stem: Option<String>,
    pub bytes: R,
}

/// The rows below one header.
#[derive(Debug)]
pub(super) struct Table {
    pub name: String,
    pub header_line: u64,
    pub layout: Layout,
    /// The names of its counters, where each row has one count.
    pub counters: Vec<Field>,
    pub survey: Survey,
    pub dates: Dates,
    /// As it was settled for the first direction that was read.
    pub shape: Option<Shape>,
}

impl Table {
    pub fn has(&self, column: Column) -> bool {
        self.layout.fields.iter().chain(&self.counters).any(|field| field.is(column))
    }

    pub fn first_line(&self) -> u64 {
        self.survey.first_line.unwrap_or(self.header_line)
    }

    pub fn refusal(&self, error: Error) -> Refusal {
        Refusal { file: self.name.clone(), error }
    }
}

#[derive(Debug)]
pub struct Log<'a> {
    pub(super) dialect: &'a Dialect,
    /// The zone of times that have no offset.
    pub(super) zone: &'a Zone,
    pub(super) tables: Vec<Table>,
    /// Of each table.
    pub(super) warnings: Vec<Warnings>,
    pub(super) links: Links,
    pub(super) spool: Spool,
    /// For files that each hold one row of every link.
    pub(super) steps_between_tables: Steps,
    /// The links whose rows have earned their warnings.
    visited: HashSet<usize>,
}

impl<'a> Log<'a> {
    /// Reads the files, each of which is opened when its turn comes.
    pub fn read<R: Read>(
        inputs: impl IntoIterator<Item = Result<Input<R>, Refusal>>,
        dialect: &'a Dialect,
        zone: &'a Zone,
        aliases: Aliases,
    ) -> Result<Self, Refusal> {
        let (tables, warnings, links, spool, steps_between_tables, visited) = Default::default();
        let mut log =
            Self { dialect, zone, tables, warnings, links, spool, steps_between_tables, visited };
        log.links.aliases = aliases;
        for input in inputs {
            log.read_file(input?)?;
        }
        if let Some(table) = log.tables.first().filter(|_| log.links.all.is_empty()) {
            let message = "no row with a time follows the header; check that the log is complete";
            return Err(table.refusal(Error::at(table.header_line, message)));
        }
        log.settle_date_orders()?;
        for link in &mut log.links.all {
            // A counter is the near end's unless it says otherwise, which matters only beside a far end.
            if let [only] = &mut link.directions[..]
                && log.tables[only.parts[0].table as usize].layout.counter.exists()
            {
                only.name.take_if(|name| name == End::Near.name());
            }
        }
        Ok(log)
    }

    fn read_file(&mut self, Input { name, stem, bytes }: Input<impl Read>) -> Result<(), Refusal> {
        let tables = table::open(bytes, self.dialect.encoding);
        let tables = tables.map_err(|error| Refusal { file: name.clone(), error })?;
        let (mut headed, mut headless) = (Vec::new(), Vec::new());
        for table in tables {
            let sheet = table.sheet.clone();
            let file = sheet
                .as_ref()
                .map_or(name.clone(), |sheet| format!("{name}, sheet {}", shown(sheet)));
            match table.find_header(|row| header::fields(row, self.dialect)) {
                Ok(table) => headed.push((Origin { name: file, link: sheet }, table)),
                Err(error) => headless.push(Refusal { file, error }),
            }
        }
        if headed.is_empty() {
            return Err(headless.swap_remove(0));
        }
        // Several sheets that name no link are taken for a link each.
        if let [(origin, _)] = &mut headed[..] {
            origin.link = stem.filter(|stem| self.links.aliases.contains_key(&Some(stem.clone())));
        }
        for (origin, table) in headed {
            reader::read(self, &origin, table)
                .map_err(|error| Refusal { file: origin.name, error })?;
        }
        for (Refusal { file, .. }, warnings) in headless.iter().zip(self.warnings.last_mut()) {
            let more = if headless.len() > 1 { " and others" } else { "" };
            warnings.add(1, &format!("no header was found in {file}{more}, which is not read"));
        }
        Ok(())
    }

    /// A table whose own dates leave day and month open follows those with the same header.
    fn settle_date_orders(&mut self) -> Result<(), Refusal> {
        let settled: Vec<_> =
            (0..self.tables.len()).filter(|&at| self.tables[at].dates.settled.is_some()).collect();
        for place in 0..self.tables.len() {
            let table = &self.tables[place];
            let mut order = table.dates.settled;
            if order.is_none() && table.dates.question.is_some() {
                let alike = settled.iter().map(|&other| &self.tables[other]);
                let alike = alike.filter(|other| other.layout.is_headed(&table.layout.fields));
                let mut orders = alike.map(|other| other.dates.settled);
                order = orders.next().filter(|&first| orders.all(|other| other == first)).flatten();
            }
            let dates = &mut self.tables[place].dates;
            dates.settled = order;
            let fault = match order {
                Some(first) => dates.failures[first as usize].take(),
                None => dates.question.take(),
            };
            fault.map_or(Ok(()), |error| Err(self.tables[place].refusal(error)))?;
        }
        Ok(())
    }

    /// In order of first appearance.
    pub fn links(&self) -> &[Link] {
        &self.links.all
    }

    /// The spans of the link at that place, for the `blocks` of each of its directions. It may be
    /// asked for any number of times.
    ///
    /// Within `clean_within`, time without a row is clean.
    pub fn tracks(
        &mut self,
        link: usize,
        blocks: &[Blocks],
        clean_within: Option<Range<Second>>,
    ) -> Result<Vec<Track>, Refusal> {
        let earned = (!self.visited.insert(link)).then(|| {
            let fresh = self.tables.iter().map(|_| Warnings::default()).collect();
            std::mem::replace(&mut self.warnings, fresh)
        });
        let track =
            |(direction, &blocks)| self.track(link, direction, blocks, clean_within.clone());
        let tracks = blocks.iter().enumerate().map(track).collect::<Result<Vec<_>, _>>()?;
        self.warnings = earned.unwrap_or_else(|| std::mem::take(&mut self.warnings));
        Ok(tracks)
    }

    fn track(
        &mut self,
        link: usize,
        direction: usize,
        blocks: Blocks,
        clean_within: Option<Range<Second>>,
    ) -> Result<Track, Refusal> {
        let Self { dialect, zone, tables, warnings, links, spool, .. } = self;
        let mut sources = Vec::new();
        for parts in
            links.all[link].directions[direction].parts.chunk_by(|_, next| !next.starts_series)
        {
            let place = parts[0].table as usize;
            let (table, first) =
                (&tables[place], tables[place].dates.settled.unwrap_or(First::Day));
            let own_steps = Some(table.survey.steps[first as usize])
                .filter(|steps| steps.count + steps.standstills > 0);
            let steps = own_steps.unwrap_or(self.steps_between_tables);
            let clues =
                Clues { layout: &table.layout, survey: &table.survey, steps, dialect, blocks };
            let at_first_row = |message| table.refusal(Error::at(table.first_line(), message));
            let shape = clues.shape().map_err(at_first_row)?;
            let lacks_rate = blocks.per_second.is_none() && !table.has(Column::Blocks);

            if lacks_rate && table.survey.errored_blocks.is_some() && !table.survey.has_classified {
                let message = "nothing says how many blocks a second has; give \
                     --blocks-per-second, or name the log's column with --column blocks=HEADER";
                return Err(at_first_row(message.into()));
            }
            let rows = SeriesRows::new(spool, parts, first, Sequence::new(shape, zone));
            sources.push(Source {
                table: place,
                rows: rows.map_err(|error| table.refusal(Error::Spill(error)))?,
            });
            if table.shape.is_none() {
                clues
                    .warning(&shape)
                    .iter()
                    .for_each(|text| warnings[place].add(table.first_line(), text));
                tables[place].shape = Some(shape);
            }
        }
        TrackBuilder::new(tables, warnings, dialect, blocks, clean_within).build(sources)
    }

    /// Which column is what and how long a row is, for each kind of table that was read.
    pub fn understood(&self) -> Vec<String> {
        let mut kinds: Vec<([String; 2], Vec<String>)> = Vec::new();
        for table in &self.tables {
            let Some(shape) = table.shape else { continue };
            let kind = [summary::columns(table), summary::rows(table, &shape)];
            match kinds.iter_mut().find(|(known, _)| *known == kind) {
                Some((_, names)) => names.push(table.name.clone()),
                None => kinds.push((kind, vec![table.name.clone()])),
            }
        }
        let lines = |([columns, rows], names): ([String; 2], Vec<String>)| {
            [
                format!("Read:    {}", summary::listed(names)),
                format!("Columns: {columns}"),
                format!("Rows:    {rows}"),
            ]
        };
        kinds.into_iter().flat_map(lines).collect()
    }

    /// What was assumed or left out. What many files earn is told once.
    pub fn into_warnings(self) -> Vec<String> {
        let mut told: Vec<(String, Warning, usize)> = Vec::new();
        for (table, warnings) in self.tables.into_iter().zip(self.warnings) {
            for warning in warnings.into_sorted() {
                match told.iter_mut().find(|(_, known, _)| known.text == warning.text) {
                    Some((.., more)) => *more += 1,
                    None => told.push((table.name.clone(), warning, 0)),
                }
            }
        }
        let in_words = |(file, warning, more)| match more {
            0 => format!("{file}: {warning}"),
            more => format!("{file}, and {more} more like it: {warning}"),
        };
        told.into_iter().map(in_words).collect()
    }
}
