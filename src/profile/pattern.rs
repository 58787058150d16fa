//! The regular expressions by which a profile finds values in a console's text.

use regex::{Regex, RegexBuilder};

use crate::text::excerpt;

/// Compiles a pattern in which `$` is the end of all that has come.
pub fn pattern(text: &str) -> Result<Regex, String> {
    RegexBuilder::new(text).crlf(true).size_limit(1 << 20).build().map_err(|error| {
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        format!(
            r"{} is no pattern: {cause}; write a regular expression such as 'EB=(\d+)'",
            excerpt(text)
        )
    })
}
