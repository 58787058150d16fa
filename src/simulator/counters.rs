//! The counts that a model radio keeps, with the habits that real ones have.

use std::collections::{BTreeMap, VecDeque};

use crate::{
    meter::{Counter, Field},
    standard::Observation,
};

use super::{Run, Signal};

pub(super) const QUARTER: i64 = 900;
const DAY: i64 = 86_400;
/// Enough for today and yesterday.
const QUARTERS_KEPT: usize = 2 * 96 + 1;

/// What its block counters do while it has no frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum WithoutFrame {
    /// They stand, while `elapsed` runs on
    #[default]
    CountNothing,
    /// They count the blocks as errored
    CountErrors,
    /// They stand, and so does `elapsed`
    StopTheClock,
}

/// How it counts seconds that the ten-second rule has not decided yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Undecided {
    /// At once, and takes them back if need be
    #[default]
    TakenBack,
    /// As soon as they are decided
    HeldBack,
    /// Like all others, ten seconds late
    Delayed,
}

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Habits of the radios")]
pub struct Habits {
    /// What the block counters do during a loss of frame
    #[arg(long, value_name = "HABIT", default_value = "count-nothing")]
    pub without_frame: WithoutFrame,
    /// How seconds are counted that may yet prove unavailable
    #[arg(long, value_name = "HABIT", default_value = "taken-back")]
    pub undecided: Undecided,
    /// Show the defect of this very moment, not that of the last second
    #[arg(long)]
    pub live_defect: bool,
    /// Show a finished quarter hour only this long after its end
    #[arg(long, value_name = "SECONDS", default_value_t = 0)]
    pub late_quarter_seconds: u8,
}

/// A radio's own classification.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Own {
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    pub uas: i64,
    pub background_blocks: i64,
}

impl Own {
    fn add(&mut self, other: Self, times: i64) {
        self.es += times * other.es;
        self.ses += times * other.ses;
        self.bbe += times * other.bbe;
        self.uas += times * other.uas;
        self.background_blocks += times * other.background_blocks;
    }

    fn of_second(seen: Observation, unavailable: bool) -> Self {
        match seen {
            _ if unavailable => Self { uas: 1, ..Self::default() },
            _ if is_severe(seen) => Self { es: 1, ses: 1, ..Self::default() },
            Observation { errored_blocks: bbe, blocks, .. } => {
                Self { es: (bbe > 0).into(), bbe, background_blocks: blocks, ..Self::default() }
            }
        }
    }

    pub fn count(self, field: Field) -> Option<i64> {
        Some(match field {
            Field::Es => self.es,
            Field::Ses => self.ses,
            Field::Bbe => self.bbe,
            Field::Uas => self.uas,
            Field::BackgroundBlocks => self.background_blocks,
            _ => return None,
        })
    }
}

/// What it has counted in one quarter hour.
#[derive(Clone, Copy, Debug, Default)]
struct Quarter {
    own: Own,
    errored_blocks: i64,
    total_blocks: i64,
}

/// A row of its stored history.
pub struct Stored {
    /// By its clock.
    pub end: i64,
    /// Fewer than a quarter hour has, if its counters were zero within it.
    pub seconds: i64,
    counts: Quarter,
}

impl Stored {
    pub fn count(&self, field: Field) -> Option<i64> {
        match field {
            Field::Elapsed => Some(self.seconds),
            Field::Available => Some(self.seconds - self.counts.own.uas),
            Field::ErroredBlocks => Some(self.counts.errored_blocks),
            Field::TotalBlocks => Some(self.counts.total_blocks),
            _ => self.counts.own.count(field),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Counters {
    pub habits: Habits,
    /// The seconds since its counters were zero.
    pub elapsed: i64,
    /// Its time of day in seconds, running on past midnight. Quarters and days turn by it.
    pub clock: i64,
    pub errored_blocks: i64,
    pub total_blocks: i64,
    pub defect: bool,
    pub signal: Signal,
    pub own: Own,
    /// By their number on `clock`.
    quarters: BTreeMap<i64, Quarter>,
    unavailable: bool,
    /// The seconds in a row that speak for the other state.
    run: Vec<Observation>,
    /// Decided seconds that do not show yet, each with its time.
    delayed: VecDeque<(i64, Own)>,
}

pub(super) fn is_severe(seen: Observation) -> bool {
    seen.defect || seen.blocks == 0 || 10 * seen.errored_blocks >= 3 * seen.blocks
}

impl Counters {
    /// Starts again from zero, as after a reboot or when somebody clears them.
    pub fn clear(&mut self) {
        let Self { habits, clock, defect, signal, unavailable, .. } = *self;
        // Seconds from before can no longer be taken back, but they still decide the state.
        let run = std::mem::take(&mut self.run);
        *self = Self { habits, clock, defect, signal, unavailable, run, ..Self::default() };
    }

    /// Ends one second of `run`.
    pub fn tick(&mut self, run: &Run) {
        let Run { seen, signal, .. } = *run;
        (self.defect, self.signal) = (seen.defect, signal);
        let lost = seen.blocks * run.millis_without_frame() / 1000;
        let errored =
            if lost == seen.blocks { 0 } else { seen.errored_blocks.min(seen.blocks - lost) };
        match self.habits.without_frame {
            WithoutFrame::StopTheClock if seen.defect && lost == seen.blocks => return,
            WithoutFrame::CountErrors if seen.defect => {
                let errored = (errored + lost).max((3 * seen.blocks + 9) / 10);
                self.count_blocks(errored, seen.blocks);
            }
            _ => self.count_blocks(errored, seen.blocks - lost),
        }
        self.classify(seen);
        (self.elapsed, self.clock) = (self.elapsed + 1, self.clock + 1);
        while let Some((second, own)) =
            self.delayed.pop_front_if(|(second, _)| *second + 10 < self.clock)
        {
            self.post(second, own, 1);
        }
    }

    /// Ends `seconds` seconds of `run`, quickly where they are clean.
    pub fn pass(&mut self, run: &Run, mut seconds: i64) {
        let is_clean = run.seen.errored_blocks == 0 && !is_severe(run.seen);
        for _ in 0..if is_clean { seconds.min(30) } else { seconds } {
            self.tick(run);
            seconds -= 1;
        }
        while seconds > 0 {
            let step = seconds.min(QUARTER - self.shown_clock().rem_euclid(QUARTER));
            self.post(self.shown_clock(), Own::of_second(run.seen, false), step);
            self.delayed.iter_mut().for_each(|(second, _)| *second += step);
            self.count_blocks(0, step * run.seen.blocks);
            (self.elapsed, self.clock, seconds) =
                (self.elapsed + step, self.clock + step, seconds - step);
        }
    }

    fn count_blocks(&mut self, errored: i64, total: i64) {
        self.errored_blocks += errored;
        self.total_blocks += total;
        let quarter = self.quarters.entry(self.clock.div_euclid(QUARTER)).or_default();
        quarter.errored_blocks += errored;
        quarter.total_blocks += total;
    }

    fn classify(&mut self, seen: Observation) {
        let takes_back = self.habits.undecided == Undecided::TakenBack;
        let before = self.unavailable;
        self.run.push(seen);
        if takes_back {
            self.post(self.clock, Own::of_second(seen, before), 1);
        }
        if is_severe(seen) != before && self.run.len() < 10 {
            return;
        }
        self.unavailable = is_severe(seen);
        let first = self.clock + 1 - self.run.len() as i64;
        for (second, seen) in (first..).zip(std::mem::take(&mut self.run)) {
            let own = Own::of_second(seen, self.unavailable);
            match self.habits.undecided {
                Undecided::TakenBack => {
                    self.post(second, Own::of_second(seen, before), -1);
                    self.post(second, own, 1);
                }
                Undecided::HeldBack => self.post(second, own, 1),
                Undecided::Delayed => self.delayed.push_back((second, own)),
            }
        }
    }

    fn post(&mut self, second: i64, own: Own, times: i64) {
        if second >= self.clock - self.elapsed {
            self.own.add(own, times);
            self.quarters.entry(second.div_euclid(QUARTER)).or_default().own.add(own, times);
        }
        if self.quarters.len() > QUARTERS_KEPT {
            self.quarters.pop_first();
        }
    }

    /// The time up to which its own counts show.
    fn shown_clock(&self) -> i64 {
        self.clock
            - if self.habits.undecided == Undecided::Delayed { self.elapsed.min(10) } else { 0 }
    }

    fn shown_elapsed(&self) -> i64 {
        self.elapsed - (self.clock - self.shown_clock())
    }

    /// How far a period of `length` seconds has got.
    pub fn seconds_into(&self, length: i64) -> i64 {
        self.shown_clock().rem_euclid(length).min(self.shown_elapsed())
    }

    /// The running period of `length` seconds, or the `nth` before it if it was counted in full.
    pub fn period(&self, length: i64, nth: i64) -> Option<Own> {
        let (start, mut sum) = (self.start_of(length, nth), Own::default());
        let quarters =
            self.quarters.range(start.div_euclid(QUARTER)..(start + length).div_euclid(QUARTER));
        quarters.for_each(|(_, quarter)| sum.add(quarter.own, 1));
        (nth == 0 || start >= self.clock - self.elapsed).then_some(sum)
    }

    fn start_of(&self, length: i64, nth: i64) -> i64 {
        let late = if nth > 0 { self.habits.late_quarter_seconds.into() } else { 0 };
        ((self.shown_clock() - late).div_euclid(length) - nth) * length
    }

    /// The `nth` quarter hour before the running one, if any of it was counted.
    pub fn stored(&self, nth: i64) -> Option<Stored> {
        let start = self.start_of(QUARTER, nth);
        let (end, counts) = (start + QUARTER, *self.quarters.get(&start.div_euclid(QUARTER))?);
        Some(Stored { end, seconds: end - start.max(self.clock - self.elapsed), counts })
    }

    /// A count as a counter of that kind shows it now.
    pub fn count(&self, field: Field, counter: Counter) -> i64 {
        let (own, elapsed) = match counter {
            Counter::Cumulative | Counter::PerReading => (Some(self.own), self.shown_elapsed()),
            Counter::Interval => (self.period(QUARTER, 0), self.seconds_into(QUARTER)),
            Counter::Day => (self.period(DAY, 0), self.seconds_into(DAY)),
        };
        let own = own.unwrap_or_default();
        match field {
            Field::Elapsed => elapsed,
            Field::ErroredBlocks => self.errored_blocks,
            Field::TotalBlocks => self.total_blocks,
            Field::GoodBlocks => self.total_blocks - self.errored_blocks,
            Field::Available => elapsed - own.uas,
            _ => own.count(field).unwrap_or_default(),
        }
    }

    /// The same count for the finished quarter hour or day, if the radio has it.
    pub fn previous(&self, field: Field, counter: Counter) -> Option<i64> {
        self.period(counter.period()?, 1)?.count(field)
    }
}
