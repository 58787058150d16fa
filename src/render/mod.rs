//! Results as text, JSON, CSV and HTML.

mod acceptance;
mod charts;
mod csv;
mod events;
mod happenings;
mod hops;
mod life;
mod line;
mod outcome;
mod overview;
pub mod pages;
mod remarks;
mod report;
mod sheet;
mod summary;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod working;
mod year;
mod year_page;

use std::io::{self, Write};

pub use csv::as_text_cell;
pub use table::Table;
pub use working::{Budgets, path_working, working};

use crate::results::Report;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Text,
    Json,
    Csv,
    Html,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Html => "html",
        }
    }
}

impl Report {
    pub fn write(&self, format: Format, out: &mut impl Write) -> io::Result<()> {
        match format {
            Format::Text => text::write(self, out),
            Format::Json => write_json(self, out),
            Format::Csv => csv::write(self, out),
            Format::Html => report::write(self, out),
        }
    }
}

pub fn write_json(value: &impl serde::Serialize, out: &mut impl Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
