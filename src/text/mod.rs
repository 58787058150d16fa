//! Numbers, times and foreign text, as people read them.

use std::{fmt::Write, ops::Range};

use crate::timeline::{Second, Zone};

/// Text from a user or a radio, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// The start of some foreign text, in quotes.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 80;
    let start: String = text.trim().chars().take(SHOWN).collect();
    let more = if start.len() < text.trim().len() { "…" } else { "" };
    format!("\"{}{more}\"", printable(&start))
}

/// `1,234,567`.
pub fn grouped(number: i64) -> String {
    let digits = number.unsigned_abs().to_string();
    let mut text = String::from(if number < 0 { "-" } else { "" });
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A number without the noise that floating point leaves in its last digits.
pub fn tidy(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number)
}

/// `8.40e-6`.
pub fn scientific(ratio: f64) -> String {
    if ratio == 0.0 { "0".into() } else { format!("{ratio:.2e}") }
}

/// A budget, rounded down so that it never seems to allow a count that it does not.
pub fn budget(budget: f64) -> String {
    let hundredths = tidy(budget * 100.0).floor() as i64;
    match hundredths {
        ..100_000 => format!("{}.{:02}", hundredths / 100, hundredths % 100),
        _ => grouped(hundredths / 100),
    }
}

/// A share, rounded down so that only the whole reads as `100 %`.
pub fn percent(share: f64, decimals: i32) -> String {
    let scale = 10f64.powi(decimals);
    format!("{} %", tidy(share * 100.0 * scale).floor() / scale)
}

/// `2 h 5 min 3 s`.
pub fn duration(seconds: i64) -> String {
    let parts = [
        (seconds / 86_400, "d"),
        (seconds / 3600 % 24, "h"),
        (seconds / 60 % 60, "min"),
        (seconds % 60, "s"),
    ];
    let mut text = String::new();
    for (count, unit) in parts.into_iter().filter(|part| part.0 > 0) {
        let _ = write!(text, " {count} {unit}");
    }
    if text.is_empty() { "0 s".into() } else { text.split_off(1) }
}

/// `2026-11-03 00:00 to 2026-11-10 12:30`, with seconds only where there are any.
pub fn period(time: Range<Second>, zone: &Zone) -> String {
    let [start, end] = [time.start, time.end].map(|second| {
        let form = if second.unix() % 60 == 0 { "%F %R" } else { "%F %T" };
        zone.rules().to_datetime(second.timestamp()).strftime(form).to_string()
    });
    format!("{start} to {end}")
}

/// `2026-11-30 23:59:55 CET`.
pub fn local_time(second: Second, zone: &Zone) -> String {
    second.timestamp().to_zoned_datetime(zone.rules().clone()).strftime("%F %T %Z").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_never_look_better_than_they_are() {
        assert_eq!(
            [10.368, 10.999, 207.36, 1036.8].map(budget),
            ["10.36", "10.99", "207.36", "1,036"]
        );
        assert_eq!(
            [1.0, 0.999_999_9, 0.29].map(|share| percent(share, 2)),
            ["100 %", "99.99 %", "29 %"]
        );
    }

    #[test]
    fn counts_and_durations_read_well() {
        assert_eq!([0, 999, -1000, 2_592_000].map(grouped), ["0", "999", "-1,000", "2,592,000"]);
        assert_eq!(
            [0, 59, 3600, 90_061].map(duration),
            ["0 s", "59 s", "1 h", "1 d 1 h 1 min 1 s"]
        );
    }

    #[test]
    fn control_characters_are_shown_not_obeyed() {
        assert_eq!(printable("Zürich\x1b[2J\n"), "Zürich\\u{1b}[2J\\n");
    }
}
