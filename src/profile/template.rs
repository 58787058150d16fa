//! Placeholders such as `{index}` in a profile's text.

/// The names in braces. A pattern's `{3}` and `\p{L}` are not among them.
pub fn placeholders(text: &str) -> impl Iterator<Item = (std::ops::Range<usize>, &str)> {
    text.match_indices('{').filter_map(|(open, _)| {
        let (name, _) = text[open + 1..].split_once('}')?;
        let escaped = text[..open].chars().rev().take(2).any(|c| c == '\\');
        let is_name =
            name.len() > 1 && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        (is_name && !escaped).then_some((open..open + name.len() + 2, name))
    })
}

/// Fills in every placeholder, or returns the name of one that has no value.
pub fn fill(text: &str, value: impl Fn(&str) -> Option<String>) -> Result<String, String> {
    let (mut filled, mut done) = (String::new(), 0);
    for (place, name) in placeholders(text) {
        filled += &text[done..place.start];
        filled += &value(name).ok_or(name)?;
        done = place.end;
    }
    Ok(filled + &text[done..])
}

#[cfg(test)]
mod tests {
    use super::fill;

    #[test]
    fn only_names_are_filled_and_values_stay_text() {
        let value = |name: &str| (name == "index").then(|| "{other}".to_owned());
        assert_eq!(fill(r"a{index}\d{3}\p{greek}", value).unwrap(), r"a{other}\d{3}\p{greek}");
        assert_eq!(fill("{medium}", value), Err("medium".into()));
    }
}
