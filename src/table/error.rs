//! What the reader tells the user: refusals and warnings.

use std::{fmt, io};

use super::encoding::utf8_or_code_page;

/// Why a table was not read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("line {line}: {message}")]
    Refused { line: u64, message: String },
    /// The file as a whole is not of a kind that can be read.
    #[error("{0}")]
    Format(String),
    #[error("cannot be read: {0}")]
    Input(io::Error),
    #[error("cannot use a temporary file: {0}; set TMPDIR to a directory with room")]
    Spill(io::Error),
}

impl Error {
    /// `message` is the cause, a semicolon, and the way out.
    pub fn at(line: u64, message: impl Into<String>) -> Self {
        Self::Refused { line, message: message.into() }
    }
}

/// A value from the file, made safe and short enough for a terminal.
pub fn shown(value: impl AsRef<[u8]>) -> String {
    const MOST_CHARACTERS: usize = 48;
    let (text, _) = utf8_or_code_page(value.as_ref());
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// Each warning once, however many rows earn it.
#[derive(Debug, Default)]
pub struct Warnings(Vec<Warning>);

#[derive(Debug)]
pub struct Warning {
    pub text: String,
    first_line: u64,
    times: u64,
}

impl Warnings {
    /// `text` must not vary from row to row, or the list would grow with the log.
    pub fn add(&mut self, line: u64, text: &str) {
        match self.0.iter_mut().find(|warning| warning.text == text) {
            Some(warning) => warning.times += 1,
            None => self.0.push(Warning { text: text.into(), first_line: line, times: 1 }),
        }
    }

    /// In the order of the lines that first earned them.
    pub fn into_sorted(mut self) -> Vec<Warning> {
        self.0.sort_by_key(|warning| warning.first_line);
        self.0
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { text, first_line, times } = self;
        match times - 1 {
            0 => write!(f, "line {first_line}: {text}"),
            more => write!(f, "line {first_line} and {more} more: {text}"),
        }
    }
}
