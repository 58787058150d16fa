//! The report of a year.

use std::io::{self, Write};

use super::{
    Format, Table, as_text_cell,
    line::{Line, duration_range},
    text::JUDGED_ANEW,
    write_json, year_page,
};
use crate::{
    ledger::{Judgement, Parameter},
    results::{MonthOfYear, TimeOf, YearReport, YearResult},
    text::{grouped, percent, printable},
};

pub const WORST: &str =
    "A parameter's worst month is the one with the highest count for its length.";

impl YearReport {
    pub fn write(&self, format: Format, out: &mut impl Write) -> io::Result<()> {
        match format {
            Format::Text => self.write_text(out),
            Format::Json => write_json(self, out),
            Format::Csv => self.write_csv(out),
            Format::Html => year_page::write(self, out),
        }
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        if self.current_objectives {
            writeln!(out, "{JUDGED_ANEW}\n")?;
        }
        for result in &self.results {
            let (link, direction) = (printable(&result.link), printable(&result.direction));
            writeln!(out, "{link} / {direction}: {}\n", result.title(self.year))?;
            let rows = result.months.iter().map(|month| {
                let cells = result.cells(month).map(|Cell { line, is_worst }| {
                    format!("{}{}", line.ratio_with_verdict(), if is_worst { " *" } else { "" })
                });
                let time = [grouped(month.time.outages), month.time.measured()];
                [month.month.to_string()].into_iter().chain(cells).chain(time).collect()
            });
            let headings =
                ["Month", "ESR", "SESR", "BBER", "Availability", ">Outages", ">Measured"];
            writeln!(
                out,
                "{:2}\n{:2}",
                Table::new(&headings, rows),
                Table::of_facts(&result.facts())
            )?;
        }
        writeln!(out, "* {WORST}\ng826d {}", self.version)
    }

    /// A row for each month, and then one for the year. New columns go at the end.
    fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        const FIRST: &str = "link,direction,period,finished,available_seconds,unavailable_seconds,\
            unmeasured_seconds,maintenance_seconds,coverage,outages";
        const OF_EACH: [&str; 6] =
            ["ratio", "objective", "count", "doubtful", "verdict", "worst_month"];
        let of_each = Parameter::ALL.map(|it| OF_EACH.map(|part| format!("{}_{part}", it.name())));
        let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        writer.serialize((Vec::from_iter(FIRST.split(',')), of_each))?;
        for result in &self.results {
            let names = [&result.link, &result.direction].map(|name| as_text_cell(name));
            let cells = |judgement: Option<Judgement>, worst_month| {
                let figures =
                    judgement.map(|it| (it.ratio, it.objective, Some(it.count), Some(it.doubtful)));
                (figures.unwrap_or_default(), judgement.and_then(|it| it.verdict), worst_month)
            };
            for month in &result.months {
                let each = Parameter::ALL.map(|it| cells(Some(month.judgements.get(it)), None));
                writer.serialize((&names, month.month, month.time, each))?;
            }
            let each = Parameter::ALL.map(|it| {
                let judgement = (it == Parameter::Availability).then_some(result.availability);
                cells(judgement, result.worst_month.get(it))
            });
            writer.serialize((&names, self.year, result.time, each))?;
        }
        writer.flush()
    }
}

/// One parameter of one month.
pub struct Cell {
    pub line: Line,
    pub is_worst: bool,
}

impl YearResult {
    fn title(&self, year: i16) -> String {
        format!("{year}{}", if self.time.finished { "" } else { " so far" })
    }

    pub(super) fn cells(&self, month: &MonthOfYear) -> [Cell; 4] {
        Parameter::ALL.map(|parameter| Cell {
            line: Line::new(parameter, &month.judgements.get(parameter)),
            is_worst: self.worst_month.get(parameter) == Some(month.month),
        })
    }

    pub(super) fn facts(&self) -> [(&'static str, String); 4] {
        let line = Line::new(Parameter::Availability, &self.availability);
        let objective = match self.availability.objective {
            Some(_) => format!(", against an objective of {}", line.objective),
            None => String::new(),
        };
        let Judgement { count, doubtful, .. } = self.availability;
        [
            ("Availability", format!("{}{objective}", line.ratio_with_verdict())),
            ("Unavailable", duration_range(count, doubtful)),
            ("Outages", grouped(self.time.outages)),
            ("Measured", self.time.measured()),
        ]
    }
}

impl TimeOf {
    pub(super) fn measured(&self) -> String {
        self.coverage.map_or("-".into(), |coverage| percent(coverage, 2))
    }
}
