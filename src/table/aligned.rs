//! Tables that are aligned with spaces, as a radio's console prints them.

use std::ops::Range;

use csv::ByteRecord;

use super::encoding::utf8_or_code_page;

/// What parts the cells of a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gutter {
    /// Two spaces or more, so that a cell can hold several words.
    Wide,
    Narrow,
}

/// Cuts lines into cells: at their gutters until the header is known, and then to fit it.
pub struct Aligned {
    gutter: Gutter,
    /// The characters that each of the header's cells covers.
    columns: Vec<Range<usize>>,
    header_found: bool,
}

impl Aligned {
    pub fn new(gutter: Gutter) -> Self {
        Self { gutter, columns: Vec::new(), header_found: false }
    }

    /// The line that was cut last is the header.
    pub fn keep_columns(&mut self) {
        self.header_found = true;
    }

    /// Replaces a record that holds one whole line with that line's cells.
    pub fn cut(&mut self, record: &mut ByteRecord) {
        let line: Vec<_> = utf8_or_code_page(record.as_slice()).0.chars().collect();
        if !self.header_found {
            self.columns = pieces(&line, self.gutter);
        }
        let cells = if self.header_found { self.fit(&line) } else { self.columns.clone() };
        record.clear();
        for cell in cells {
            record.push_field(String::from_iter(&line[cell]).as_bytes());
        }
    }

    fn fit(&self, line: &[char]) -> Vec<Range<usize>> {
        let (groups, mut words) = (pieces(line, Gutter::Wide), pieces(line, Gutter::Narrow));
        if groups.len() == self.columns.len() {
            return groups;
        }
        let ends_with_its_time =
            words.last().is_some_and(|last| is_time_of_day(&line[last.clone()]));
        if groups.len() > 1 || ends_with_its_time {
            return self.by_position(words);
        }
        // With single spaces nothing is aligned, and no cell can be empty.
        while words.len() > self.columns.len() {
            let time = (1..words.len()).find(|&place| is_time_of_day(&line[words[place].clone()]));
            let Some(place) = time else { break };
            words[place - 1].end = words.remove(place).end;
        }
        words
    }

    /// Puts each word under the header that it stands below, so that an empty cell stays empty.
    fn by_position(&self, words: Vec<Range<usize>>) -> Vec<Range<usize>> {
        let mut cells: Vec<Range<usize>> = Vec::new();
        for word in words {
            // Negative where they overlap.
            let distance = |place: usize| {
                let column = &self.columns[place];
                column.start.max(word.start) as i64 - column.end.min(word.end) as i64
            };
            let next = self.columns.partition_point(|column| column.end <= word.start);
            let around = next.saturating_sub(1)..self.columns.len().min(next + 2);
            let Some(nearest) = around.min_by_key(|&place| distance(place)) else { break };
            let taken = cells.len();
            match cells.last_mut() {
                Some(last) if nearest < taken => last.end = word.end,
                Some(last) if last.end + 1 == word.start && distance(nearest) >= 0 => {
                    last.end = word.end;
                }
                _ => {
                    cells.resize(nearest, 0..0);
                    cells.push(word);
                }
            }
        }
        cells
    }
}

/// The stretches of a line between its gutters.
fn pieces(line: &[char], gutter: Gutter) -> Vec<Range<usize>> {
    let mut pieces: Vec<Range<usize>> = Vec::new();
    for place in (0..line.len()).filter(|&place| !matches!(line[place], ' ' | '\t')) {
        match pieces.last_mut() {
            Some(last) if last.end == place => last.end += 1,
            Some(last) if gutter == Gutter::Wide && line[last.end..place] == [' '] => {
                last.end = place + 1;
            }
            _ => pieces.push(place..place + 1),
        }
    }
    pieces
}

fn is_time_of_day(word: &[char]) -> bool {
    matches!(word, ['0'..='9', ':', ..] | ['0'..='9', '0'..='9', ':', ..] | ['A' | 'P', 'M'])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(gutter: Gutter, header: &str, row: &str) -> String {
        let mut aligned = Aligned::new(gutter);
        aligned.cut(&mut ByteRecord::from(vec![header]));
        aligned.keep_columns();
        let mut record = ByteRecord::from(vec![row]);
        aligned.cut(&mut record);
        String::from_utf8(record.iter().collect::<Vec<_>>().join(&b'|')).unwrap()
    }

    #[test]
    fn an_empty_cell_does_not_move_its_neighbours() {
        let header = "End Time            ES   SES   UAS";
        let values = "2026-11-13 14:00  1200          15";
        assert_eq!(cut(Gutter::Wide, header, values), "2026-11-13 14:00|1200||15");
        assert_eq!(cut(Gutter::Wide, header, "2026-11-13 14:00"), "2026-11-13 14:00");
    }

    #[test]
    fn cells_may_be_one_space_apart() {
        let header = "Time             ES SES UAS";
        let values = "2026-11-13 14:00 12   4  15";
        assert_eq!(cut(Gutter::Narrow, header, values), "2026-11-13 14:00|12|4|15");
        let row = "2026-11-13 2:00 PM 12 4";
        assert_eq!(cut(Gutter::Narrow, "Time ES SES", row), "2026-11-13 2:00 PM|12|4");
        let row = "2026-11-13 14:00 12 4";
        assert_eq!(cut(Gutter::Narrow, "Date Time ES SES", row), "2026-11-13|14:00|12|4");
    }
}
