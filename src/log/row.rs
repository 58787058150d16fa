//! What one row says was measured.

use csv::ByteRecord;

use super::{
    Blocks, Dialect, MAX_LOG_SECONDS,
    header::{Column, Layout},
};
use crate::{
    standard::{MAX_BLOCKS_PER_SECOND, Observation, TEN_SECONDS},
    table::{Error, Warnings, encoding::utf8_or_code_page, number::Numbers, shown},
    timeline::{Basis, Cause, Counts, Errors, Second, Severity, Span},
};

/// A row without its time.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub seconds: i64,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// What each of the seconds showed.
    Seen(Observation),
    Counters(Counters),
    /// Totals for all the seconds, in a span that has no start yet. The box keeps other rows small.
    Totals {
        span: Box<Span>,
        counts_blocks: bool,
        /// Nothing says that these are the totals of just one second.
        length_assumed: bool,
    },
    /// A value is missing.
    Unmeasured {
        defect: bool,
    },
}

/// Running counters, as they stood at the end of the row's second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counters {
    pub errored_blocks: u64,
    pub blocks: Option<u64>,
    pub defect: bool,
}

/// The cells of one row, with what it takes to read them.
pub struct Cells<'a> {
    pub line: u64,
    pub record: &'a ByteRecord,
    pub layout: &'a Layout,
    pub numbers: &'a mut Numbers,
    pub warnings: &'a mut Warnings,
}

impl Cells<'_> {
    #[inline]
    pub fn read(&mut self, dialect: &Dialect, blocks: Blocks) -> Result<Row, Error> {
        let stated = self.at_most(Column::Seconds, MAX_LOG_SECONDS)?.or(dialect.row_seconds);
        let seconds = stated.unwrap_or(1);
        if stated.is_none() && self.layout.has(Column::Seconds) {
            self.warnings.add(self.line, "the row has no value in seconds, so it holds for one");
        }
        if seconds == 0 {
            return Err(self.refuse(Column::Seconds, "covers no time; remove the row"));
        }
        if blocks.per_second.is_none()
            && !self.layout.has(Column::Blocks)
            && self.count(Column::ErroredBlocks)?.is_some()
        {
            let message = "nothing says how many blocks a second has; \
                 give --blocks-per-second, or name the log's column with --column blocks=HEADER";
            return Err(Error::at(self.line, message));
        }
        let content = if dialect.cumulative {
            self.counters(seconds)?
        } else if let Some(seen) = self.seen(blocks)? {
            seen
        } else {
            self.totals(stated, blocks)?
        };
        Ok(Row { seconds, content })
    }

    #[inline]
    fn seen(&mut self, stated: Blocks) -> Result<Option<Content>, Error> {
        let errored_blocks = self.at_most(Column::ErroredBlocks, MAX_BLOCKS_PER_SECOND)?;
        let Some(errored_blocks) = errored_blocks else { return Ok(None) };
        if !self.cell(Column::Estimate).is_empty() {
            let fault = "stands beside errored_blocks, which is exact; empty one of the two";
            return Err(self.refuse(Column::Estimate, fault));
        }
        let defect = self.defect()?;
        let blocks = self.at_most(Column::Blocks, MAX_BLOCKS_PER_SECOND)?.or(stated.per_second);
        Ok(Some(match blocks {
            Some(blocks) => Content::Seen(Observation { errored_blocks, blocks, defect }),
            None => self.unmeasured()?,
        }))
    }

    fn counters(&mut self, seconds: i64) -> Result<Content, Error> {
        if seconds != 1 {
            let fault = "has no meaning with --cumulative; remove the column or the flag";
            return Err(self.refuse(Column::Seconds, fault));
        }
        match (self.count(Column::ErroredBlocks)?, self.count(Column::Blocks)?) {
            (None, _) if self.count(Column::Es)?.is_some() => Err(Error::at(
                self.line,
                "only errored_blocks and blocks can be running counters; \
                 leave out --cumulative, and give es and ses as each row's own totals",
            )),
            (Some(errored_blocks), blocks)
                if blocks.is_some() == self.layout.has(Column::Blocks) =>
            {
                Ok(Content::Counters(Counters { errored_blocks, blocks, defect: self.defect()? }))
            }
            _ => self.unmeasured(),
        }
    }

    fn totals(&mut self, stated: Option<i64>, blocks: Blocks) -> Result<Content, Error> {
        let seconds = stated.unwrap_or(1);
        // A radio takes back or adds up to ten seconds when its state changes.
        let most_seconds = seconds + TEN_SECONDS;
        let most_blocks = most_seconds.saturating_mul(MAX_BLOCKS_PER_SECOND);
        let es = self.total(Column::Es, most_seconds, seconds)?;
        let ses = self.total(Column::Ses, most_seconds, seconds)?;
        let uas = self.total(Column::Uas, seconds, seconds)?;
        let bbe = self.total(Column::Bbe, most_blocks, seconds)?;
        let background = self.total(Column::BackgroundBlocks, most_blocks, seconds)?;
        let doubtful = Errors {
            es: self.total(Column::DoubtfulEs, most_seconds, seconds)?.unwrap_or(0),
            ses: self.total(Column::DoubtfulSes, most_seconds, seconds)?.unwrap_or(0),
            bbe: self.total(Column::DoubtfulBbe, most_blocks, seconds)?.unwrap_or(0),
        };
        let errors = Errors { es: es.unwrap_or(0), ses: ses.unwrap_or(0), bbe: bbe.unwrap_or(0) };
        let doubtful_uas = self.total(Column::DoubtfulUas, seconds, seconds)?.unwrap_or(0);
        let unmeasured =
            self.total(Column::UnmeasuredSeconds, seconds - uas.unwrap_or(0), seconds)?;
        let most_bbe_each = self.at_most(Column::MostBbeEach, MAX_BLOCKS_PER_SECOND)?;
        let cause = Cause::named(&self.word(Column::Cause)).unwrap_or_default();
        let mut counts = Counts { available: seconds, errors, doubtful, ..Counts::default() };
        let length_assumed = stated.is_none();

        let basis = match self.word(Column::Estimate).as_str() {
            "unmeasured" => {
                let gap = Span::doubtful_gap(Second::default(), seconds, cause, doubtful);
                let span = Span { most_bbe_each, ..gap }.into();
                return Ok(Content::Totals { span, counts_blocks: false, length_assumed });
            }
            "" | "joined" if uas != Some(seconds) && (es.is_none() || ses.is_none()) => {
                return self.unmeasured();
            }
            word @ ("" | "joined") => {
                if uas.is_none() {
                    let text = "the row has no uas, so all of its seconds count as available";
                    self.warnings.add(self.line, text);
                }
                counts.unavailable = uas.unwrap_or(0);
                counts.available -= counts.unavailable + unmeasured.unwrap_or(0);
                counts.doubtful_uas = doubtful_uas.min(seconds - counts.unavailable);
                if word.is_empty() { Basis::Classified } else { Basis::Joined }
            }
            word => {
                let fault = "is not severe, maybe-severe, not-severe, joined or unmeasured; \
                     correct it, or rename the column";
                let severity =
                    Severity::named(word).ok_or_else(|| self.refuse(Column::Estimate, fault))?;
                if es.is_none() && ses.is_none() && bbe.is_none() {
                    return self.unmeasured();
                }
                counts.estimated = seconds;
                Basis::Estimate(severity)
            }
        };
        let background_seconds = (counts.available - errors.ses).max(0);
        let background =
            background.or(blocks.per_second.map(|rate| rate.saturating_mul(background_seconds)));
        counts.background_blocks = background.unwrap_or(0);
        let span =
            Span { start: Second::default(), seconds, basis, counts, cause, most_bbe_each }.into();
        let counts_blocks = bbe.is_some() && background.is_some();
        Ok(Content::Totals { span, counts_blocks, length_assumed })
    }

    fn unmeasured(&mut self) -> Result<Content, Error> {
        self.warnings.add(self.line, "the row lacks a count, so its time is unmeasured");
        Ok(Content::Unmeasured { defect: self.defect()? })
    }

    #[inline]
    fn defect(&self) -> Result<bool, Error> {
        // Spreadsheets write truth values in their own language.
        const YES: [&str; 9] = ["1", "true", "yes", "y", "on", "wahr", "vrai", "verdadero", "vero"];
        const NO: [&str; 10] =
            ["", "0", "false", "no", "n", "off", "none", "falsch", "faux", "falso"];
        match self.cell(Column::Defect) {
            b"" | b"0" => return Ok(false),
            b"1" => return Ok(true),
            _ => {}
        }
        let word = self.word(Column::Defect);
        let word = match word.split_once(['.', ',']) {
            Some((whole, zeros)) if zeros.bytes().all(|digit| digit == b'0') => whole,
            _ => &word,
        };
        if YES.contains(&word) || NO.contains(&word) {
            return Ok(YES.contains(&word));
        }
        Err(self.refuse(Column::Defect, "is neither yes nor no; write 1/0, true/false or yes/no"))
    }

    #[inline]
    fn cell(&self, column: Column) -> &[u8] {
        self.layout.cell(self.record, column)
    }

    fn word(&self, column: Column) -> String {
        utf8_or_code_page(self.cell(column)).0.trim().to_lowercase()
    }

    // Inlined, the cells of absent columns cost next to nothing.
    #[inline(always)]
    fn count(&mut self, column: Column) -> Result<Option<u64>, Error> {
        let count = self.numbers.count(self.layout.cell(self.record, column), self.line);
        count.map_err(|fault| self.refuse(column, fault))
    }

    #[inline(always)]
    fn at_most(&mut self, column: Column, most: i64) -> Result<Option<i64>, Error> {
        match self.count(column)? {
            Some(count) if count > most as u64 => {
                let way_out = "correct it, or give --cumulative if the log has running counters";
                Err(self.refuse(column, &format!("is above the limit of {most}; {way_out}")))
            }
            count => Ok(count.map(|count| count as i64)),
        }
    }

    fn total(&mut self, column: Column, most: i64, seconds: i64) -> Result<Option<i64>, Error> {
        match self.count(column)? {
            Some(count) if count > most as u64 => {
                let way_out = "correct it, or give the row's length in a column seconds \
                     or as in --row-seconds 900";
                Err(self.refuse(column, &format!("is more than {seconds} s can hold; {way_out}")))
            }
            count => Ok(count.map(|count| count as i64)),
        }
    }

    #[cold]
    fn refuse(&self, column: Column, fault: &str) -> Error {
        Error::at(self.line, format!("{} {} {fault}", column.name(), shown(self.cell(column))))
    }
}
