//! The words with which a cell says yes or no, valid or suspect.

use crate::table::encoding::utf8_or_code_page;

// Spreadsheets write truth values in their own language.
const YES: &str = "1|true|yes|y|on|wahr|vrai|verdadero|vero|ja|oui";
const NO: &str = "0|false|no|n|off|none|falsch|faux|falso|nein|non";
const SOUND: &str = "ok|valid|complete|completed|reliable|good|normal|success|not suspect|100|100%";
const UNSOUND: &str = "suspect|suspected|invalid|not valid|incomplete|partial|unreliable|bad|\
    unreachable|ne unreachable|no data|missing|failed|timeout";
const NOTHING: &str = "|-|--|n/a|null";

/// In lower case, `1.0` as `1`, and SNMP's `true(1)` as `true`.
fn word(cell: &[u8]) -> String {
    let word = utf8_or_code_page(cell).0.trim().to_lowercase();
    if let Some((name, number)) = word.strip_suffix(')').and_then(|rest| rest.split_once('('))
        && number.parse::<u8>().is_ok()
    {
        return name.trim_end().into();
    }
    match word.split_once(['.', ',']) {
        Some((whole, zeros)) if zeros.bytes().all(|digit| digit == b'0') => whole.into(),
        _ => word,
    }
}

fn is_among(word: &str, lists: &[&str]) -> bool {
    lists.iter().flat_map(|list| list.split('|')).any(|known| known == word)
}

/// Empty is no.
#[inline]
pub fn yes_or_no(cell: &[u8]) -> Option<bool> {
    match cell {
        b"" | b"0" => Some(false),
        b"1" => Some(true),
        _ => {
            let word = word(cell);
            (word.is_empty() || is_among(&word, &[YES, NO])).then(|| is_among(&word, &[YES]))
        }
    }
}

/// For a column `suspect`, where any other text says what went wrong.
pub fn says_suspect(cell: &[u8]) -> bool {
    !matches!(cell, b"" | b"0" | b"false") && !is_among(&word(cell), &[NO, NOTHING, SOUND])
}

/// For a column `valid`.
pub fn says_valid(cell: &[u8]) -> bool {
    matches!(cell, b"1" | b"true") || is_among(&word(cell), &[YES, SOUND])
}

/// Whether a row is suspect, if the word says so whatever its column is called.
pub fn suspect_by_itself(cell: &[u8]) -> Option<bool> {
    let word = word(cell);
    is_among(&word, &[SOUND, UNSOUND]).then(|| is_among(&word, &[UNSOUND]))
}

/// Whether it is a word, not a number, that a flag would have.
pub fn is_flag_word(cell: &[u8]) -> bool {
    !cell.first().is_some_and(u8::is_ascii_digit)
        && is_among(&word(cell), &[YES, NO, SOUND, UNSOUND])
}
