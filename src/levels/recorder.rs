//! Decides which of a direction's levels are kept.

use std::{collections::VecDeque, ops::Range};

use super::{Decibels, History, Levels, Point, Quantity, Resolution, point::Sum};
use crate::timeline::{Second, Span};

/// Single readings are kept this long before and after an SES or unavailable time.
const AROUND_SEVERE_SECONDS: i64 = 30;
/// Background errors are common, and would fill the store with as much.
const AROUND_ERRORED_SECONDS: i64 = 5;
/// Errors are known late, so this many readings wait for them.
const WAITING_READINGS: usize = 64;
/// Of errors that go on for longer, only a reading in [`THINNED_TO_SECONDS`] is kept.
const EVERY_READING_FOR_SECONDS: i64 = 600;
const THINNED_TO_SECONDS: i64 = 10;
/// A quarter hour in which a level moved this far is kept minute by minute.
const MOVED: Decibels = Decibels::whole(4);
/// A quarter hour that is not over is handed over this often, since each time rewrites its page.
const HAND_OVER_SECONDS: i64 = 300;
/// Of each resolution, since one row of a log can stand for years.
const MOST_POINTS_OF_A_LOG: usize = 1_000_000;

#[derive(Clone, Debug, Default)]
pub struct Recorder {
    /// `None` until there is a level, so that a direction without any costs nothing.
    running: Option<Box<Running>>,
    kept: History,
}

#[derive(Clone, Debug)]
struct Running {
    newest: Second,
    /// Readings that are not kept, but would be if errors turned up near them.
    waiting: VecDeque<(Second, Levels)>,
    /// The time around the latest errors.
    wanted: Range<Second>,
    last_kept: Second,
    minute: Sum,
    /// The finished minutes of this quarter hour, as long as its levels have not moved.
    minutes: Vec<Point>,
    quarter: Sum,
    /// The part of `quarter` that is not handed over yet.
    rest_of_quarter: Sum,
    handed_over: Second,
}

fn empty(resolution: Resolution, at: Second) -> Sum {
    Sum::new(resolution.floor(at), resolution.seconds())
}

/// How far apart the single readings of the time around errors are kept.
fn spacing(wanted: &Range<Second>, at: Second) -> i64 {
    if at < wanted.start + EVERY_READING_FOR_SECONDS { 1 } else { THINNED_TO_SECONDS }
}

impl Recorder {
    pub fn read(&mut self, at: Second, levels: Levels) {
        self.read_alike(at, levels, 1);
    }

    /// Takes levels that held for every second of `time`, without going through each.
    pub fn read_throughout(&mut self, time: Range<Second>, levels: Levels) {
        let mut at = time.start;
        while at < time.end {
            let to_next_minute = Resolution::Minute.floor(at + 60) - at;
            let longest = match self.running.as_ref().map(|running| &running.wanted) {
                Some(wanted) if wanted.contains(&at) => spacing(wanted, at),
                _ => to_next_minute,
            };
            // Errors may follow, so the last seconds wait for them one by one.
            let step =
                longest.min(to_next_minute).min(time.end - AROUND_SEVERE_SECONDS - at).max(1);
            self.kept.limit(MOST_POINTS_OF_A_LOG);
            self.read_alike(at, levels, step as u32);
            at += step;
        }
    }

    /// Takes one of several readings that showed the same, to stand for them all.
    pub fn read_alike(&mut self, at: Second, levels: Levels, readings: u32) {
        if self.running.as_ref().is_some_and(|running| at < running.newest) {
            // The clock was set back.
            self.close();
            self.running = None;
        }
        if self.running.is_none() && levels.is_empty() {
            return;
        }
        let running = self.running.get_or_insert_with(|| Running::new(at).into());
        running.read(at, levels, readings, &mut self.kept);
    }

    /// Keeps the single readings around a span that has errors or is unavailable.
    pub fn keep_around(&mut self, span: &Span) {
        let around = match span.counts {
            counts if counts.errors.ses > 0 || counts.unavailable > 0 => AROUND_SEVERE_SECONDS,
            counts if counts.errors.any() => AROUND_ERRORED_SECONDS,
            _ => return,
        };
        self.keep(span.start - around..span.end() + around);
    }

    /// Keeps the single readings around some time that may have been severely errored.
    pub fn keep_near(&mut self, time: Range<Second>) {
        self.keep(time.start - AROUND_SEVERE_SECONDS..time.end + AROUND_SEVERE_SECONDS);
    }

    fn keep(&mut self, time: Range<Second>) {
        if let Some(running) = &mut self.running {
            running.want(time, &mut self.kept);
        }
    }

    /// Makes both directions keep their readings of the same time, so that they can be compared.
    pub fn keep_alike(&mut self, other: &mut Self) {
        if let (Some(ours), Some(theirs)) = (&mut self.running, &mut other.running) {
            ours.want(theirs.wanted.clone(), &mut self.kept);
            theirs.want(ours.wanted.clone(), &mut other.kept);
        }
    }

    /// Keeps the minute and the quarter hour that are under way as they stand.
    pub fn close(&mut self) {
        if let Some(running) = &mut self.running {
            running.close_minute(&mut self.kept);
            running.hand_over_quarter(&mut self.kept);
        }
    }

    /// Gives up the oldest points of a resolution that has more than `most`.
    pub fn limit(&mut self, most: usize) {
        self.kept.limit(most);
    }

    /// All that it has kept, for levels that go to no store.
    pub fn finish(mut self) -> History {
        self.close();
        self.kept.sum_up_days();
        self.kept
    }

    /// What is to be added to the store since the last time.
    pub fn take(&mut self) -> History {
        let near_errors = !self.kept.points(Resolution::Second).is_empty();
        let is_due = |running: &Running| running.newest >= running.handed_over + HAND_OVER_SECONDS;
        if self.running.as_deref().is_some_and(|running| near_errors || is_due(running)) {
            self.close();
        }
        std::mem::take(&mut self.kept)
    }
}

impl Running {
    fn new(at: Second) -> Self {
        Self {
            newest: at,
            waiting: VecDeque::with_capacity(WAITING_READINGS),
            wanted: Second::MIN..Second::MIN,
            last_kept: Second::MIN,
            minute: empty(Resolution::Minute, at),
            minutes: Vec::new(),
            quarter: empty(Resolution::Quarter, at),
            rest_of_quarter: empty(Resolution::Quarter, at),
            handed_over: Second::MIN,
        }
    }

    fn read(&mut self, at: Second, levels: Levels, readings: u32, kept: &mut History) {
        if Resolution::Minute.floor(at) != self.minute.start() {
            self.close_minute(kept);
            self.minute = empty(Resolution::Minute, at);
            if Resolution::Quarter.floor(at) != self.quarter.start() {
                self.hand_over_quarter(kept);
                self.minutes.clear();
                self.quarter = empty(Resolution::Quarter, at);
                self.rest_of_quarter = self.quarter;
            }
        }
        self.newest = at;
        self.minute.add(&Point { readings, ..Point::of_reading(at, levels) });
        if self.wanted.contains(&at) {
            return self.keep(at, levels, kept);
        }
        if self.waiting.len() == WAITING_READINGS {
            self.waiting.pop_front();
        }
        self.waiting.push_back((at, levels));
    }

    fn want(&mut self, time: Range<Second>, kept: &mut History) {
        if time.end <= self.wanted.end {
            return;
        }
        let goes_on = time.start <= self.wanted.end;
        self.wanted =
            if goes_on { self.wanted.start.min(time.start) } else { time.start }..time.end;
        // A slow poll may have no reading in that time, so the last one before it is kept too.
        let before = self.waiting.partition_point(|&(at, _)| at < self.wanted.start);
        self.waiting.drain(..before.saturating_sub(1));
        while let Some((at, levels)) = self.waiting.pop_front_if(|(at, _)| *at < time.end) {
            self.keep(at, levels, kept);
        }
    }

    fn keep(&mut self, at: Second, levels: Levels, kept: &mut History) {
        if at >= self.last_kept + spacing(&self.wanted, at) {
            kept.add(Resolution::Second, Point::of_reading(at, levels));
            self.last_kept = at;
        }
    }

    fn close_minute(&mut self, kept: &mut History) {
        let minute = self.minute.point();
        if minute.readings == 0 {
            return;
        }
        self.minute = empty(Resolution::Minute, minute.start);
        self.quarter.add(&minute);
        self.rest_of_quarter.add(&minute);
        match self.minutes.last_mut() {
            Some(last) if last.start == minute.start => last.merge(&minute),
            _ => self.minutes.push(minute),
        }
        let quarter = self.quarter.point();
        let moved = |quantity| quarter.get(quantity).is_some_and(|spread| spread.width() >= MOVED);
        if moved(Quantity::Receive) || moved(Quantity::Transmit) {
            self.minutes.drain(..).for_each(|minute| kept.add(Resolution::Minute, minute));
        }
    }

    fn hand_over_quarter(&mut self, kept: &mut History) {
        let rest = self.rest_of_quarter.point();
        if rest.spreads != [None; 3] {
            kept.add(Resolution::Quarter, rest);
        }
        self.rest_of_quarter = empty(Resolution::Quarter, rest.start);
        self.handed_over = self.newest;
    }
}
