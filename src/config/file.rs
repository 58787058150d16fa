//! Reading the file into a tree, and the files of secrets that it names.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::{
    faults::Faults,
    node::{Node, Place, Value},
};
use crate::{
    profile::KeyError,
    source::Secret,
    table::encoding::{self, Decoded},
};

const MAX_CONFIG_BYTES: u64 = 16 << 20;
/// Parsing takes memory for each, however few bytes it has. A direction has about 30.
const MAX_SEPARATORS: usize = 2_000_000;
const MAX_SECRET_BYTES: u64 = 4096;

/// The file's keys, or `None` if it is no TOML.
pub fn read(path: &Path, faults: &mut Faults, warnings: &mut Vec<String>) -> Option<Node> {
    let Decoded { mut text, guessed_code_page } = read_text(path, MAX_CONFIG_BYTES)
        .map_err(|error| faults.at(Place::File, format!("cannot read the configuration: {error}")))
        .ok()?;
    // TOML knows CRLF, but neither a lone CR nor the end-of-file mark of old editors.
    if text.contains(['\r', '\x1a']) {
        text = text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.bytes().filter(|byte| b"\n,.=[{".contains(byte)).count() > MAX_SEPARATORS {
        faults.at(Place::File, format!("it has over {MAX_SEPARATORS} lines, keys and values"));
        return None;
    }
    if guessed_code_page {
        let path = path.display();
        warnings.push(format!("{path} is not UTF-8 and was read as Windows-1252; check its names"));
    }
    let lines = Lines(memchr::memchr_iter(b'\n', text.as_bytes()).collect());
    // What follows a fault of syntax cannot be trusted, so only the first is reported.
    match DeTable::parse(&text) {
        Ok(root) => Some(Node::new(Place::File, lines.table(root.into_inner(), faults))),
        Err(error) => {
            let offset = error.span().map(|span| span.start);
            let rest = offset.and_then(|offset| text.get(offset..)).unwrap_or_default();
            let place = offset.map_or(Place::File, |offset| lines.place(offset));
            faults.at(place, format!("{}{}", error.message(), hint(error.message(), rest)));
            None
        }
    }
}

/// The way out of a common fault of syntax. `rest` is the text from the fault on.
fn hint(message: &str, rest: &str) -> &'static str {
    match rest.chars().next() {
        Some('“' | '”' | '‘' | '’' | '„') => "; use straight quotes",
        Some('\u{a0}') => "; this is a no-break space, use a plain one",
        Some(',') if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => "; use a decimal point",
        _ if message.contains("escape") => "; put text with backslashes in single quotes",
        _ => "",
    }
}

/// Where the file's lines end.
struct Lines(Vec<usize>);

impl Lines {
    fn place(&self, offset: usize) -> Place {
        Place::Line(1 + self.0.partition_point(|&end| end < offset))
    }

    fn table(&self, table: DeTable, faults: &mut Faults) -> Value {
        let entries = table.into_iter().filter_map(|(key, value)| {
            Some((key.get_ref().as_ref().into(), self.node(value, faults)?))
        });
        Value::Table(entries.collect())
    }

    fn node(&self, value: Spanned<DeValue>, faults: &mut Faults) -> Option<Node> {
        let place = self.place(value.span().start);
        let value = match value.into_inner() {
            DeValue::Table(table) => Some(self.table(table, faults)),
            DeValue::Array(list) => {
                Some(Value::List(list.into_iter().filter_map(|it| self.node(it, faults)).collect()))
            }
            DeValue::String(text) => Some(Value::Text(text.as_ref().into())),
            DeValue::Datetime(time) => Some(Value::Text(time.to_string().into())),
            DeValue::Boolean(yes) => Some(Value::Boolean(yes)),
            DeValue::Integer(number) => {
                i64::from_str_radix(number.as_str(), number.radix()).ok().map(Value::Integer)
            }
            DeValue::Float(number) => number.as_str().parse().ok().map(Value::Float),
        };
        if value.is_none() {
            faults.at(place.clone(), "this number is too large");
        }
        Some(Node::new(place, value?))
    }
}

/// A file of at most `limit` bytes, in whatever encoding it has.
pub fn read_text(path: &Path, limit: u64) -> io::Result<Decoded> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(io::Error::other(format!("it is larger than {} KiB", limit / 1024)));
    }
    Ok(encoding::decode(&bytes))
}

/// How the files that a configuration names are found.
#[derive(Clone, Copy)]
pub struct Files<'a> {
    /// Where relative paths start.
    pub folder: &'a Path,
    pub read_secrets: bool,
}

impl Files<'_> {
    /// The secret that `key` gives, or its twin `key_file`.
    pub fn secret(
        self,
        key: &str,
        stated: Option<Secret>,
        file: Option<&Path>,
    ) -> Result<Option<Secret>, KeyError> {
        let Some(file) = file.map(|file| self.folder.join(file)) else { return Ok(stated) };
        let fault = |message: String| KeyError::new(&format!("{key}_file"), message);
        if stated.is_some() {
            return Err(fault(format!("give `{key}` or `{key}_file`, not both")));
        }
        if !self.read_secrets {
            return Ok(Some("left unread".to_owned().into()));
        }
        let read = read_text(&file, MAX_SECRET_BYTES);
        let text =
            read.map_err(|error| fault(format!("cannot read {}: {error}", file.display())))?.text;
        match text.trim_end_matches(['\r', '\n']) {
            secret if secret.is_empty() || secret.contains(['\r', '\n']) => Err(fault(format!(
                "{} must hold the secret on one line, and nothing else",
                file.display()
            ))),
            secret => Ok(Some(secret.to_owned().into())),
        }
    }
}
