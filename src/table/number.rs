//! Counts as spreadsheets write them.

use std::sync::LazyLock;

use regex::Regex;

use super::{DecimalMark, encoding::utf8_or_code_page, error::Warnings};

const NO_COUNT: &str = "is not a whole number of 0 or more; correct it, or empty the cell";
const FRACTION: &str = "is not a whole number, as when increase() or rate() in Prometheus or \
     Grafana extrapolates; export the running counts themselves, and give --cumulative";
const ROUNDED: &str =
    "has lost digits to scientific notation; save the original with the column as whole numbers";
const MIXED_MARKS: &str = "uses a point or comma in another way than an earlier count; \
     correct it, or give --decimal-mark point or --decimal-mark comma";

/// What programs write where they have no value.
const PLACEHOLDERS: [&str; 19] = [
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "/",
    "?",
    "*",
    "n/a",
    "#n/a",
    "n.a.",
    "na",
    "nan",
    "null",
    "none",
    "no data",
    "invalid",
    "undefined",
];

/// The digits of a cell that has nothing else, which is nearly every cell.
#[inline]
pub fn plain(cell: &[u8]) -> Option<u64> {
    const DIGITS_THAT_FIT: usize = 19;
    if cell.is_empty() || cell.len() > DIGITS_THAT_FIT {
        return None;
    }
    cell.iter().try_fold(0, |value, digit| {
        digit.is_ascii_digit().then(|| value * 10 + u64::from(digit - b'0'))
    })
}

/// Reads a log's counts, and holds them all to one decimal mark.
pub struct Numbers {
    /// Stated, or shown by a count.
    mark: Option<DecimalMark>,
    /// The mark that follows from taking `1.000` or `1,000` for a thousand, and where that was.
    assumed: Option<(DecimalMark, u64)>,
}

impl Numbers {
    pub fn new(mark: Option<DecimalMark>) -> Self {
        Self { mark, assumed: None }
    }

    /// The count in a cell, if it has one. An error continues a sentence about the cell.
    #[inline]
    pub fn count(&mut self, cell: &[u8], line: u64) -> Result<Option<u64>, &'static str> {
        match plain(cell) {
            None if !cell.is_empty() => self.formatted(cell, line),
            count => Ok(count),
        }
    }

    fn formatted(&mut self, cell: &[u8], line: u64) -> Result<Option<u64>, &'static str> {
        let (text, _) = utf8_or_code_page(cell);
        let text = text.trim().trim_start_matches(['+', '\'']);
        if PLACEHOLDERS.iter().any(|word| word.eq_ignore_ascii_case(text)) {
            return Ok(None);
        }
        let is_decimal = |text: &str| {
            text.starts_with(|c: char| c.is_ascii_digit())
                && text.replace(',', ".").parse::<f64>().is_ok()
        };
        // A negative count is how many systems say that they have none.
        if text.strip_prefix(['-', '−']).is_some_and(is_decimal) {
            return Ok(None);
        }
        if text.parse() == Ok(0.0) && text.contains(['e', 'E']) {
            return Ok(Some(0));
        }
        if text.contains(['e', 'E']) {
            return scientific(text).map(Some);
        }
        let (count, mark) = match (whole(text, '.'), whole(text, ',')) {
            (None, None) if is_decimal(text) && text.contains(['.', ',']) => return Err(FRACTION),
            (None, None) => return Err(NO_COUNT),
            (Some(count), None) => (count, DecimalMark::Point),
            (None, Some(count)) => (count, DecimalMark::Comma),
            (Some(point), Some(comma)) if point == comma => return Ok(Some(point)),
            (Some(point), Some(comma)) => {
                let thousands = if point > comma { DecimalMark::Point } else { DecimalMark::Comma };
                let mark = match self.mark {
                    Some(mark) => mark,
                    None => self.assumed.get_or_insert((thousands, line)).0,
                };
                return Ok(Some(if mark == DecimalMark::Point { point } else { comma }));
            }
        };
        if self.mark.or(self.assumed.map(|(mark, _)| mark)).is_some_and(|known| known != mark) {
            return Err(MIXED_MARKS);
        }
        self.mark = Some(mark);
        Ok(Some(count))
    }

    /// Warns of an assumption that no later count bore out.
    pub fn finish(self, warnings: &mut Warnings) {
        if let (None, Some((assumed, line))) = (self.mark, self.assumed) {
            let (example, other) = match assumed {
                DecimalMark::Point => ("1,000", "comma"),
                DecimalMark::Comma => ("1.000", "point"),
            };
            let way_out = format!("if it is one, give --decimal-mark {other}");
            warnings.add(line, &format!("{example} is read as a thousand; {way_out}"));
        }
    }
}

/// The whole number that `text` is if `mark` comes before decimals.
pub fn whole(text: &str, mark: char) -> Option<u64> {
    let (integer, decimals) = text.split_once(mark).unwrap_or((text, ""));
    if decimals.bytes().any(|digit| digit != b'0') {
        return None;
    }
    let separates = |c: char| matches!(c, '.' | ',' | '\'' | '’') || c.is_whitespace();
    let mut groups = integer.split(separates);
    let first = groups.next().filter(|first| !first.starts_with('+'))?;
    let (mut value, mut last_width) = (first.parse::<u64>().ok()?, 3);
    for group in groups {
        // Indian grouping has pairs before the last three digits.
        if first.len() > 3 || first.starts_with('0') || !matches!(group.len(), 2 | 3) {
            return None;
        }
        last_width = group.len() as u32;
        value = value.checked_mul(10_u64.pow(last_width))?.checked_add(plain(group.as_bytes())?)?;
    }
    (last_width == 3).then_some(value)
}

/// Scientific notation is exact only if it shows every digit down to the units.
fn scientific(text: &str) -> Result<u64, &'static str> {
    static FORM: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^([0-9])[.,]?([0-9]*)[eE]\+?([0-9]{1,2})$").expect("the pattern is valid")
    });
    let (_, [first, decimals, exponent]) = FORM.captures(text).ok_or(NO_COUNT)?.extract();
    let exponent = exponent.parse().map_err(|_| NO_COUNT)?;
    let (integer, fraction) = decimals.split_at_checked(exponent).ok_or(ROUNDED)?;
    whole(&format!("{first}{integer}.{fraction}"), '.').ok_or(NO_COUNT)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(text: &str) -> Result<Option<u64>, &'static str> {
        Numbers::new(None).count(text.as_bytes(), 1)
    }

    #[test]
    fn reads_the_usual_spellings() {
        for text in [
            "1234000",
            "+1234000",
            "01234000",
            "1,234,000",
            "1.234.000",
            "1'234'000",
            "1’234’000",
            "1 234 000",
            "1\u{a0}234\u{202f}000",
            "12,34,000",
            "1234000.0",
            "1.234.000,00",
            "1.234000e+06",
        ] {
            assert_eq!(count(text), Ok(Some(1_234_000)), "{text}");
        }
        assert_eq!(count("18446744073709551615"), Ok(Some(u64::MAX)));
        assert_eq!([count("N/A"), count("-1"), count("-1.00")], [Ok(None); 3]);
    }

    #[test]
    fn refuses_what_is_no_exact_count() {
        for text in ["-x", "1 2", "5%", "18446744073709551616"] {
            assert_eq!(count(text), Err(NO_COUNT), "{text}");
        }
        for text in ["1.5", "0.123", "12,34", "1234,567"] {
            assert_eq!(count(text), Err(FRACTION), "{text}");
        }
        assert_eq!(count("1.23457E+11"), Err(ROUNDED));
    }

    #[test]
    fn one_log_has_one_decimal_mark() {
        let second = |first: &[u8], second: &[u8]| {
            let mut numbers = Numbers::new(None);
            numbers.count(first, 1).and_then(|_| numbers.count(second, 2))
        };
        assert_eq!(second(b"0", b"1.000"), Ok(Some(1000)));
        assert_eq!(second(b"0.000", b"1.000"), Ok(Some(1)));
        assert_eq!(second(b"0,0", b"1.000"), Ok(Some(1000)));
        assert_eq!(second(b"1.000", b"0.000"), Err(MIXED_MARKS));
    }
}
