//! A cell's value, as people and spreadsheets write it.

use std::sync::LazyLock;

use regex::Regex;

use super::columns::{Column, Columns, Kind};
use crate::{
    config::node::{Node, Place, Table, Value},
    table::{TextRow, Warnings, number},
};

/// What people write where they have no value.
const PLACEHOLDERS: [&str; 5] = ["", "-", "--", "–", "n/a"];
/// What a spreadsheet writes where a formula has failed.
const FAILED_FORMULAS: [&str; 6] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!"];
/// With the words that spreadsheets in other languages save.
const YES: [&str; 9] = ["true", "yes", "y", "x", "1", "wahr", "vrai", "verdadero", "vero"];
const NO: [&str; 7] = ["false", "no", "n", "0", "falsch", "faux", "falso"];

/// Reads the cells of one inventory. No fault quotes its cell, which may be a secret out of place.
pub struct Cells {
    /// Whether some number shows that the point is the decimal mark, and some that the comma is.
    has_point: bool,
    has_comma: bool,
}

impl Cells {
    pub fn new(columns: &Columns, rows: &[TextRow]) -> Self {
        let decimals = columns.known.iter().filter(|column| column.kind == Kind::Decimal);
        let numbers = decimals.flat_map(|it| rows.iter().map(|row| digits_of(it, it.text(row)).0));
        let marks: Vec<_> = numbers
            .filter(|number| !may_be_thousands(number))
            .filter_map(|number| number.chars().rfind(|c| matches!(c, '.' | ',')))
            .collect();
        Self { has_point: marks.contains(&'.'), has_comma: marks.contains(&',') }
    }

    /// `None` if the cell is empty.
    pub fn read(
        &self,
        column: &Column,
        row: &TextRow,
        warnings: &mut Warnings,
    ) -> Result<Option<Value>, &'static str> {
        let text = column.text(row);
        let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        if is_one_of(&PLACEHOLDERS) {
            return Ok(None);
        }
        if is_one_of(&FAILED_FORMULAS) {
            return Err("the cell's formula has failed; correct it, or empty the cell");
        }
        let whole_part = text.strip_suffix(".0").and_then(|it| number::plain(it.as_bytes()));
        if column.key() == "index" && whole_part.is_some() {
            let warning = "an index such as 1.0 is read with its .0; if that is meant, write '1.0";
            warnings.add(row.number, warning);
        }
        Ok(Some(match column.kind {
            Kind::Text | Kind::Table => Value::Text(unguarded(text).into()),
            Kind::Whole => Value::Integer(whole(text)?),
            Kind::Decimal => {
                let (digits, exponent) = digits_of(column, text);
                let digits = self.with_point(&digits, |it| warnings.add(row.number, it))?;
                Value::Float(decimal(&digits, exponent)?)
            }
            Kind::YesOrNo if is_one_of(&YES) => Value::Boolean(true),
            Kind::YesOrNo if is_one_of(&NO) => Value::Boolean(false),
            Kind::YesOrNo => return Err("expected yes or no"),
            Kind::List => {
                let place = column.place(row);
                let items = text.split(if text.contains(';') { ';' } else { ',' }).map(str::trim);
                let item = |text: &str| match column.key() {
                    "maintenance" => window(text, &place),
                    _ => Ok(Node::new(place.clone(), Value::Text(unguarded(text).into()))),
                };
                Value::List(items.filter(|it| !it.is_empty()).map(item).collect::<Result<_, _>>()?)
            }
        }))
    }

    /// The number with a point as its decimal mark, and no other mark.
    fn with_point(&self, number: &str, warn: impl FnOnce(&str)) -> Result<String, &'static str> {
        if !may_be_thousands(number) {
            let (whole, decimals) = number.rsplit_once(['.', ',']).unwrap_or((number, ""));
            let whole =
                if may_be_thousands(whole) { &whole.replace(['.', ','], "") } else { whole };
            return Ok(format!("{whole}{}{decimals}", if whole == number { "" } else { "." }));
        }
        let (is_decimal_mark, other_is) = match number.contains('.') {
            true => (self.has_point, self.has_comma),
            false => (self.has_comma, self.has_point),
        };
        match (is_decimal_mark, other_is) {
            (true, true) => {
                return Err("the inventory has both decimal points and decimal commas, so this \
                            mark may be either that or for thousands; use one decimal mark");
            }
            (false, true) => {
                warn(
                    "a mark before three digits is read as for thousands, since other numbers \
                      have the other decimal mark",
                );
                return Ok(number.replace(['.', ','], ""));
            }
            (false, false) if number.contains(',') => {
                warn(
                    "a comma before three digits is read as a decimal comma; write thousands \
                      without one",
                );
            }
            _ => {}
        }
        Ok(number.replace(',', "."))
    }
}

/// A number without its spaces and its column's unit, and the power of ten that a % stands for.
fn digits_of(column: &Column, text: &str) -> (String, i32) {
    let text = text.to_lowercase().replace("mbit/s", "mbps");
    let unit = column.key().rsplit_once('_').map_or("", |(_, unit)| unit);
    let is_ratio = !["km", "mbps", "ghz", "seconds"].contains(&unit);
    let (number, exponent) = match text.strip_suffix('%').filter(|_| is_ratio) {
        Some(percent) => (percent, -2),
        None => (text.strip_suffix(unit).unwrap_or(&text), 0),
    };
    static GROUPED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^(\d{1,3})[\s'’](\d{3}\b)").expect("the pattern is valid"));
    (GROUPED.replace(number.trim().trim_start_matches('\''), "$1$2").into(), exponent)
}

/// As `2.048` or `1,056`.
fn may_be_thousands(number: &str) -> bool {
    number.split_once(['.', ',']).is_some_and(|(first, rest)| {
        let is_digits = |text: &str| number::plain(text.as_bytes()).is_some();
        first.len() <= 3
            && rest.len() == 3
            && !first.starts_with('0')
            && is_digits(first)
            && is_digits(rest)
    })
}

/// Moves the decimal point in the text, so that 99.99 % is the very number that 0.9999 is.
fn decimal(digits: &str, exponent: i32) -> Result<f64, &'static str> {
    let (mantissa, own) = digits.split_once('e').unwrap_or((digits, "0"));
    let exponent = own.parse::<i32>().ok().and_then(|own| own.checked_add(exponent));
    let number = exponent.and_then(|exponent| format!("{mantissa}e{exponent}").parse().ok());
    number.ok_or("expected a number, such as 12.5")
}

/// A whole number has no decimals, so `8.000` is eight thousand.
fn whole(text: &str) -> Result<i64, &'static str> {
    let number = number::whole(text, '.').max(number::whole(text, ','));
    number.and_then(|it| it.try_into().ok()).ok_or("expected a whole number of 0 or more")
}

/// Whether a spreadsheet would change this text, taking it for a formula, a number or a date.
fn needs_guard(text: &str) -> bool {
    const DIGITS_SHOWN_WHOLE: usize = 11;
    let is_plain = text.len() <= DIGITS_SHOWN_WHOLE
        && number::plain(text.as_bytes()).is_some_and(|number| number.to_string() == text);
    let is_figures = text.bytes().all(|byte| byte.is_ascii_digit() || b"./:-".contains(&byte));
    text.starts_with(['=', '+', '-', '@', '\'']) || (is_figures && !is_plain && !text.is_empty())
}

/// Text that is the same after a spreadsheet has opened and saved it, such as the index `1.10`.
pub fn as_inventory_cell(text: &str) -> String {
    format!("{}{text}", if needs_guard(text) { "'" } else { "" })
}

fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

/// A maintenance window, written as on the command line.
fn window(text: &str, place: &Place) -> Result<Node, &'static str> {
    let (from, to) = text.split_once('/').ok_or("a window is two times with a / between them")?;
    let key = |(key, time): (&str, &str)| {
        (key.into(), Node::new(place.clone(), Value::Text(time.trim().into())))
    };
    Ok(Node::new(place.clone(), Value::Table(Table::from([("from", from), ("to", to)].map(key)))))
}
