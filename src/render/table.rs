//! Rows of text, for a terminal or a page.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::text::printable;

#[derive(Default)]
pub struct Table {
    /// Each heading, and whether its column holds figures.
    pub columns: Vec<(&'static str, bool)>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A heading that begins with `>` is over figures, which are set flush right.
    pub fn new(headings: &[&'static str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        let columns = headings
            .iter()
            .map(|heading| (heading.trim_start_matches('>'), heading.starts_with('>')));
        Self { columns: columns.collect(), rows: rows.into_iter().collect() }
    }

    /// Labels with their texts, and no headings.
    pub fn of_facts(facts: &[(&'static str, String)]) -> Self {
        Self::new(
            &["", ""],
            facts.iter().map(|(label, text)| vec![label.to_string(), text.clone()]),
        )
    }
}

/// A width, as in `{table:2}`, indents it.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let headings: Vec<_> =
            self.columns.iter().map(|(heading, _)| heading.to_string()).collect();
        let rows = self.rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect());
        let lines: Vec<Vec<String>> =
            Some(headings).filter(|all| !all.concat().is_empty()).into_iter().chain(rows).collect();
        let widest = |column: usize| {
            lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.width()).max()
        };
        let widths: Vec<_> =
            (0..self.columns.len()).map(|column| widest(column).unwrap_or(0)).collect();
        for cells in &lines {
            let mut line = " ".repeat(f.width().unwrap_or(0));
            for ((cell, width), (_, figures)) in cells.iter().zip(&widths).zip(&self.columns) {
                let padding = " ".repeat(width - cell.width());
                line += &if *figures {
                    format!("{padding}{cell}  ")
                } else {
                    format!("{cell}{padding}  ")
                };
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
