//! Reading the file and those that it names, and saying where in it an error is.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use crate::{
    profile::KeyError,
    source::Secret,
    table::encoding::{self, Decoded},
    text::printable,
};

const MAX_CONFIG_BYTES: u64 = 16 << 20;
/// Parsing takes memory for each, however few bytes it has. A direction has about 30.
const MAX_SEPARATORS: usize = 2_000_000;
const MAX_SECRET_BYTES: u64 = 4096;

/// It never quotes the line, which may hold a secret.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default(), printable(message))]
pub struct Error {
    path: PathBuf,
    line: Option<usize>,
    message: String,
}

pub struct Document<'a> {
    path: &'a Path,
    decoded: Decoded,
}

impl<'a> Document<'a> {
    pub fn read(path: &'a Path) -> Result<Self, Error> {
        let refusal = |message| Error { path: path.into(), line: None, message };
        let mut decoded = read_text(path, MAX_CONFIG_BYTES)
            .map_err(|error| refusal(format!("cannot read the configuration: {error}")))?;
        // TOML knows CRLF, but neither a lone CR nor the end-of-file mark of old editors.
        if decoded.text.contains(['\r', '\x1a']) {
            decoded.text =
                decoded.text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
        }
        if decoded.text.bytes().filter(|byte| b"\n,.=[{".contains(byte)).count() > MAX_SEPARATORS {
            return Err(refusal(format!("it has over {MAX_SEPARATORS} lines, keys and values")));
        }
        Ok(Self { path, decoded })
    }

    pub fn warning(&self) -> Option<String> {
        self.decoded.guessed_code_page.then(|| {
            format!(
                "{} is not UTF-8 and was read as Windows-1252; check its names",
                self.path.display()
            )
        })
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.decoded.text).map_err(|error| {
            let offset = error.span().map(|span| span.start);
            let rest =
                offset.and_then(|offset| self.decoded.text.get(offset..)).unwrap_or_default();
            let is_unknown = |keys: &[&str]| {
                keys.iter()
                    .any(|key| error.message().starts_with(&format!("unknown field `{key}`")))
            };
            let hint = match rest.chars().next() {
                Some('“' | '”' | '‘' | '’' | '„') => "; use straight quotes",
                Some('\u{a0}') => "; this is a no-break space, use a plain one",
                Some(',') if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                    "; use a decimal point"
                }
                _ if is_unknown(&[
                    "listen",
                    "state_dir",
                    "timezone",
                    "min_coverage",
                    "retention_months",
                ]) =>
                {
                    "; this key belongs at the top, above the first table"
                }
                _ if is_unknown(&["address", "community", "device", "baud"]) => {
                    "; this key belongs inside `snmp = { }`, `serial = { }` or `tcp = { }`"
                }
                _ if error.message().contains("escape") => {
                    "; put text with backslashes in single quotes"
                }
                _ => "",
            };
            self.error(offset, in_plain_words(&without_text_value(error.message())) + hint)
        })
    }

    /// Finds the line of the key, or of the nearest table where the key is missing.
    pub fn locate(&self, error: KeyError) -> Error {
        let root =
            DeTable::parse(&self.decoded.text).ok().map(|root| DeValue::Table(root.into_inner()));
        let (mut value, mut offset) = (root.as_ref(), None);
        for step in &error.path {
            let inner = value.and_then(|value| match step.parse::<usize>() {
                Ok(nth) if value.is_array() => value.get(nth),
                _ => value.get(step.as_str()),
            });
            offset = inner.map(|inner| inner.span().start).or(offset);
            value = inner.map(toml::Spanned::get_ref);
        }
        self.error(offset, error.message)
    }

    fn error(&self, offset: Option<usize>, message: String) -> Error {
        let before = offset.and_then(|offset| self.decoded.text.as_bytes().get(..offset));
        let line = before.map(|before| 1 + before.iter().filter(|&&byte| byte == b'\n').count());
        Error { path: self.path.into(), line, message }
    }
}

/// Text where a table belongs, as in `snmp = "secret@host"`, must not be quoted back.
fn without_text_value(message: &str) -> String {
    match message.split_once("invalid type: string \"").zip(message.rsplit_once("\", expected")) {
        Some(((before, _), (_, expected))) => {
            format!("{before}found text in quotes, expected{expected}")
        }
        None => message.into(),
    }
}

/// The parser speaks of Rust's types.
fn in_plain_words(message: &str) -> String {
    const WHOLE: &str = "expected a whole number";
    let words = [
        (" field", " key"),
        ("expected f64", "expected a number"),
        ("expected i64", WHOLE),
        ("expected u64", WHOLE),
        ("expected u32", WHOLE),
        ("expected u8", WHOLE),
        ("expected a nonzero u32", "expected a whole number above 0"),
        ("expected a sequence", "expected a list in [ ], or tables in [[ ]]"),
    ];
    words.into_iter().fold(message.into(), |message, (rust, plain)| message.replace(rust, plain))
}

fn read_text(path: &Path, limit: u64) -> io::Result<Decoded> {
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
