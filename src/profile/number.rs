//! Numbers that radios send as text.

/// Text without the padding and the C terminator that some agents send with it.
pub fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0')
}

/// A count such as `6,744,216,779,997`, or `0x1F` in radix 16.
pub fn count(text: &str, radix: u32) -> Option<u64> {
    let mut text = trimmed(text);
    if radix == 16 {
        text = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
    }
    let grouped = text.contains(',');
    let mut value: u64 = 0;
    for (nth, group) in text.as_bytes().split(|&byte| byte == b',').enumerate() {
        // A comma anywhere else may be a decimal mark, or stand between two numbers.
        let length = match nth {
            _ if !grouped => 1..=usize::MAX,
            0 => 1..=3,
            _ => 3..=3,
        };
        if !length.contains(&group.len()) {
            return None;
        }
        for &byte in group {
            let digit = char::from(byte).to_digit(radix)?;
            value = value.checked_mul(radix.into())?.checked_add(digit.into())?;
        }
    }
    Some(value)
}

/// A level such as `-42.5 dBm`.
pub fn level(text: &str) -> Option<f64> {
    let number = trimmed(text).trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
    number.parse().ok().filter(|level: &f64| level.is_finite())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn counts_are_read_as_agents_write_them() {
        assert_eq!(count("6,744,216,779,997", 10), Some(6_744_216_779_997));
        assert_eq!(count("  213\0", 10), Some(213));
        assert_eq!(count("0x00fF", 16), Some(255));
        assert_eq!(level(" -42.5 dBm\0"), Some(-42.5));
    }

    #[test]
    fn what_is_not_plainly_a_count_is_none() {
        for text in
            ["", "-1", "1,5", "1234,567", ",123", "1.5", "1 2", "ff", "18446744073709551616"]
        {
            assert_eq!(count(text, 10), None, "{text:?}");
        }
        assert_eq!(["NaN", "inf", ""].map(level), [None; 3]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_written_count_reads_back(value in 0..i64::MAX) {
            prop_assert_eq!(count(&crate::text::grouped(value), 10), Some(value as u64));
            prop_assert_eq!(count(&format!("{value:#X}"), 16), Some(value as u64));
        }
    }
}
