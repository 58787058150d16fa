//! Settles how long a table's rows are and what their counts are of, or asks.

use super::{
    Blocks, Dialect,
    column::{Column, Values},
    layout::{Layout, Marks},
    survey::{BlockSample, HOUR, Steps, Survey, slack},
};
use crate::{table::period::DAY, text::duration};

/// G.826 gives no path fewer blocks in a second than 333, which are those of a DS1.
pub const FEWEST_BLOCKS_PER_SECOND: u64 = 300;
/// Nor has any a block of under 800 bits. This leaves room for a radio that counts its own.
const FEWEST_BITS_PER_BLOCK: f64 = 100.0;
/// Fewer steps or rises than this may be chance.
const TELLING: u64 = 3;

/// What a row's `errored_blocks` and `blocks` are of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    EachSecond,
    WholeRow,
    /// All the time since the counters began.
    Running,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub counted: Counted,
    /// The length of a row that states none, or the shortest step between running counters.
    pub seconds: i64,
    /// The seconds in the unit of a column `period`.
    period_unit: i64,
    /// The rows are totals, all equally long, and so are meant to meet.
    pub regular: bool,
    /// Their times are a few seconds off.
    pub jitter: bool,
    pub stamped_at_end: bool,
    /// The stamps are of the last second or minute within each row, as 23:59 is.
    pub stamped_early_by: i64,
    /// The table has the columns of our own `export`.
    pub is_evidence: bool,
}

impl Shape {
    #[inline]
    pub fn seconds_of(&self, values: &Values) -> i64 {
        match (values[Column::Seconds].get(), values[Column::Period].get()) {
            _ if self.counted == Counted::Running => 1,
            (Some(seconds), _) => seconds as i64,
            (None, Some(period)) if self.period_unit > 0 => period as i64 * self.period_unit,
            _ => self.seconds,
        }
    }
}

/// All that is known of a table, and of the direction whose rows are to be read.
pub struct Clues<'a> {
    pub layout: &'a Layout,
    pub survey: &'a Survey,
    pub steps: Steps,
    pub dialect: &'a Dialect,
    pub blocks: Blocks,
}

impl Clues<'_> {
    /// An error is a question to the user.
    pub fn shape(&self) -> Result<Shape, String> {
        let Self { layout, survey, steps, dialect, .. } = self;
        let is_evidence = layout.has(Column::Estimate);
        let mut shape = Shape {
            counted: Counted::Running,
            seconds: 1,
            period_unit: 0,
            regular: false,
            jitter: false,
            stamped_at_end: false,
            stamped_early_by: 0,
            is_evidence,
        };
        self.check_names()?;
        if dialect.cumulative {
            return Ok(Shape { seconds: steps.shortest, ..shape });
        }
        shape.period_unit = self.period_unit()?;
        let periods = survey.periods.clone().filter(|_| shape.period_unit > 0);
        let periods = periods
            .map(|p| p.start() * shape.period_unit as u64..=p.end() * shape.period_unit as u64);
        let stated = survey.seconds.clone().or(periods);
        let usual = stated.as_ref().map(|stated| *stated.end() as i64).or(dialect.row_seconds);
        shape.seconds = match (&stated, dialect.row_seconds) {
            (_, Some(seconds)) => seconds,
            (Some(stated), None)
                if stated.start() == stated.end() && !self.is_each_second(usual) =>
            {
                *stated.end() as i64
            }
            (Some(_), None) => 1,
            (None, None) => self.length_from_spacing()?,
        };
        let longest = usual.unwrap_or(shape.seconds);
        shape.counted = match self.is_each_second(Some(longest)) || longest == 1 {
            true => Counted::EachSecond,
            false => Counted::WholeRow,
        };
        let are_totals = shape.counted == Counted::WholeRow && !is_evidence;
        let is_uniform = stated.as_ref().is_none_or(|stated| {
            stated.start() == stated.end() || *stated.start() as i64 >= DAY - HOUR
        });
        shape.regular = are_totals && is_uniform;
        shape.jitter = shape.regular && steps.jitter;
        if shape.regular && longest % 900 == 0 && matches!(layout.marks, Marks::Start | Marks::End)
        {
            shape.stamped_early_by = survey.early_by.unwrap_or(0);
        }
        shape.stamped_at_end = match layout.marks {
            Marks::End => true,
            Marks::Start => are_totals && survey.ends_day || shape.stamped_early_by > 0,
            Marks::Range | Marks::StartBeside(_) => false,
        };
        if are_totals && !layout.has(Column::Seconds) {
            self.check_trend()?;
        }
        if shape.counted == Counted::WholeRow {
            self.check_blocks(longest)?;
        }
        if shape.regular {
            self.check_spacing(longest, stated.is_some())?;
        }
        Ok(shape)
    }

    /// Rows of several links show as rows that share a time, or that are unevenly spaced.
    fn check_names(&self) -> Result<(), String> {
        let Some(place) = self.layout.name_like else { return Ok(()) };
        let Steps { count, at_shortest, standstills, .. } = self.steps;
        let is_likely = at_shortest < count || self.layout.fields[place].heading.is_of_names();
        if standstills == 0 && !(is_likely && self.survey.has_classified) {
            return Ok(());
        }
        let header = self.layout.fields[place].shown();
        Err(format!(
            "the column {header} is not read, but may tell links apart; \
             give --column link={header}, or direction=HEADER, or else ignore=HEADER"
        ))
    }

    /// The unit in which a column `period` agrees with the rest. Zero where it is not needed.
    fn period_unit(&self) -> Result<i64, String> {
        let Some(periods) = &self.survey.periods else { return Ok(0) };
        if self.steps.shortest == 1 {
            return Ok(0);
        }
        let period = *periods.end() as i64;
        let units = [1, 60, HOUR, DAY];
        let giving =
            |length: Option<i64>| units.into_iter().find(|unit| Some(period * unit) == length);
        let usual = || giving(Some(900)).or(giving(Some(DAY)).filter(|_| period > 1));
        let unit = giving(self.dialect.row_seconds).or(giving(Some(self.steps.shortest)));
        unit.or_else(usual).ok_or_else(|| {
            let header = self.layout.field(Column::Period).map(|field| field.shown());
            let header = header.unwrap_or_default();
            format!(
                "nothing gives the unit of the {period} in {header}; \
                 give --column minutes={header}, or seconds=HEADER, or else ignore=HEADER"
            )
        })
    }

    fn length_from_spacing(&self) -> Result<i64, String> {
        let Self { steps, survey, .. } = self;
        if steps.shortest == 1 || steps.mostly_stand_still() {
            return Ok(1);
        }
        let question = |what: &str| {
            let example =
                if steps.count > 0 && steps.shortest < 900 { steps.shortest } else { 900 };
            Err(format!(
                "nothing says how many seconds {what} are for; \
                 add a column seconds, or give their length as in --row-seconds {example}"
            ))
        };
        if survey.has_classified {
            return steps.even().map_or_else(|| question("these totals"), Ok);
        }
        let Some(BlockSample { blocks, .. }) = survey.errored_blocks else { return Ok(1) };
        // A logger may also have kept one second in many.
        let step = steps.shortest;
        let too_many = blocks.is_some_and(|blocks| !self.fits_a_second(blocks));
        let could_be_totals = blocks.is_none_or(|blocks| self.fits_a_row(blocks, step));
        let is_long = step >= 60 && step % 60 == 0;
        match steps.even() {
            Some(even) if could_be_totals && (is_long || too_many) => Ok(even),
            Some(_)
                if could_be_totals
                    && steps.at_shortest == steps.count
                    && steps.count >= TELLING =>
            {
                question("the counts of blocks")
            }
            None if could_be_totals && (is_long || too_many) => question("the counts of blocks"),
            _ => Ok(1),
        }
    }

    /// Whether rows that are at most `longest` have the errored blocks of each of their seconds.
    fn is_each_second(&self, longest: Option<i64>) -> bool {
        let (Some(sample), Some(longest)) = (self.survey.errored_blocks, longest) else {
            return false;
        };
        let (layout, longest) = (self.layout, sample.seconds.map_or(longest, |own| own as i64));
        if layout.has(Column::Estimate) {
            return true;
        }
        let has_seconds = layout.has(Column::Seconds);
        if self.survey.has_classified && longest >= 60 && !has_seconds {
            return false;
        }
        match sample.blocks {
            Some(blocks) if has_seconds => {
                longest < 60 || self.fits_a_second(blocks) || !self.fits_a_row(blocks, longest)
            }
            Some(blocks) if sample.seconds.is_some() => !self.fits_a_row(blocks, longest),
            _ => has_seconds,
        }
    }

    fn fits_a_second(&self, blocks: u64) -> bool {
        // Adaptive modulation changes the rate, but not twentyfold.
        let by_rate = self.blocks.per_second.map(|rate| rate as f64 * 20.0);
        let by_bits = self.blocks.bits_per_second.map(|bits| bits / FEWEST_BITS_PER_BLOCK);
        by_rate.or(by_bits).is_none_or(|most| blocks as f64 <= most)
    }

    fn fits_a_row(&self, blocks: u64, seconds: i64) -> bool {
        match self.blocks.per_second {
            // Nearer, as a ratio, to the row's blocks than to a second's.
            Some(rate) => blocks as f64 > rate as f64 * (seconds as f64).sqrt(),
            None => blocks >= FEWEST_BLOCKS_PER_SECOND * seconds as u64,
        }
    }

    fn check_blocks(&self, length: i64) -> Result<(), String> {
        match self.survey.errored_blocks.and_then(|sample| sample.blocks) {
            Some(blocks @ 1..)
                if !self.survey.has_classified && !self.fits_a_row(blocks, length) =>
            {
                Err(format!(
                    "{blocks} blocks are too few for a row of {}; if they are those of each second, \
                 give the rows' length in a column seconds, or --row-seconds 1, and otherwise \
                 give --blocks-per-second",
                    duration(length)
                ))
            }
            _ => Ok(()),
        }
    }

    fn check_trend(&self) -> Result<(), String> {
        let trend = self.survey.trend;
        let held = trend.rises + trend.stays;
        // A counter does fall now and then, when it wraps or is reset.
        if held < TELLING || trend.falls * 6 > held || self.dialect.totals {
            return Ok(());
        }
        Err("the counts hardly ever fall, as with running counters; \
             give --cumulative, or --totals if each row does hold only its own errors"
            .into())
    }

    fn check_spacing(&self, length: i64, is_in_column: bool) -> Result<(), String> {
        let Steps { count, at_shortest, shortest, .. } = self.steps;
        let Some(even) = self.steps.even().filter(|&even| even != length) else { return Ok(()) };
        let are_apart = at_shortest == count && count >= TELLING && !self.dialect.absent_is_clean;
        let mismatch =
            format!("the rows are {} apart, but {} long", duration(even), duration(length));
        match self.layout.field(Column::Seconds) {
            Some(field) if even == 60 * length => Err(format!(
                "{mismatch}; if {0} is in minutes, give --column minutes={0}",
                field.shown()
            )),
            _ if is_in_column || (even - length).abs() <= slack(length) => Ok(()),
            _ if shortest < length || are_apart => Err(format!(
                "{mismatch}; give --row-seconds {even}, or if rows are left out, \
                 give their length in a column seconds"
            )),
            _ => Ok(()),
        }
    }

    /// What is odd about a table that can be read all the same.
    pub fn warning(&self, shape: &Shape) -> Option<String> {
        let Self { survey, steps, layout, .. } = self;
        let (trend, longest) = (survey.trend, survey.seconds.as_ref().map(|s| *s.end() as i64));
        let apart = steps.even().filter(|&even| {
            steps.count >= TELLING && even > 2 * longest.unwrap_or(shape.seconds) - 1
        });
        match shape.counted {
            _ if shape.is_evidence => None,
            Counted::EachSecond | Counted::WholeRow
                if !self.dialect.totals
                    && trend.rises >= TELLING
                    && trend.falls <= trend.rises / 10 =>
            {
                Some(
                    "the counts only ever rise; if they are running counters, give --cumulative"
                        .into(),
                )
            }
            Counted::Running => None,
            _ if survey.lacks_length
                && layout.has(Column::Seconds)
                && self.dialect.row_seconds.is_none() =>
            {
                Some(format!(
                    "a row without a value in seconds holds for {}",
                    duration(shape.seconds)
                ))
            }
            _ if self.dialect.absent_is_clean || survey.periods.is_some() => None,
            _ => apart.map(|even| {
                format!(
                    "the rows are {} apart, and the time between them is unmeasured",
                    duration(even)
                )
            }),
        }
    }
}
