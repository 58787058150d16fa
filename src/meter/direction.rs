//! One direction's readings into spans on the host's clock.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{
    Classify, Progress, Reading, Setup, StoredQuarter,
    blocks::Blocks,
    comparison::Comparison,
    counters::{Counters, View},
    dater::{Dater, Undated},
    history::History,
    lines::Lines,
    own::Own,
    stretch::Pull,
};
use crate::{
    standard::TEN_SECONDS,
    timeline::{Cause, Instant, Millis, Second, Span},
};

/// A radio that answers without its own counts for this long is counted by its blocks.
const OWN_COUNTS_MISSED: Millis = Millis::seconds(30);

/// Every method takes the [`Setup`] of the source that is being read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Meter {
    pub(super) by_blocks: ByBlocks,
    pub(super) by_radio: ByRadio,
    /// Which of the two gives the month's counts. Where the source has both, the other is a check.
    pub(super) counted_by: Classify,
    comparison: Comparison,
    /// Since when the radio has answered without its own counts.
    own_counts_missed: Option<Instant>,
    has_been_read: bool,
    /// The clean seconds at the end of what has been handed on.
    calm_seconds: i64,
    dater: Dater,
    #[serde(skip)]
    spans: VecDeque<Span>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ByBlocks {
    pub feed: Feed,
    pub blocks: Blocks,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Feed {
    Counters(Counters),
    Lines(Lines),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ByRadio {
    pub counters: Counters,
    history: History,
    own: Own,
}

impl ByBlocks {
    fn view<'a>(&self, setup: &'a Setup) -> View<'a> {
        View { setup, of: Classify::Blocks, top_rate: self.blocks.top_rate(setup) }
    }

    fn next(&mut self, setup: &Setup, pull: Pull) -> Option<Undated> {
        let view = self.view(setup);
        self.blocks.next(setup, pull, || match &mut self.feed {
            Feed::Counters(counters) => counters.next(view, pull),
            Feed::Lines(lines) => lines.next(setup, pull),
        })
    }
}

impl ByRadio {
    fn view<'a>(&self, setup: &'a Setup) -> View<'a> {
        View { setup, of: Classify::Radio, top_rate: self.own.top_rate(setup) }
    }

    fn next(&mut self, setup: &Setup, pull: Pull) -> Option<Undated> {
        let view = self.view(setup);
        let stretch = self.history.next(setup, pull, || self.counters.next(view, pull))?;
        let undated = self.own.classify(setup, &stretch);
        Some(Undated { end: undated.end - setup.delay, ..undated })
    }
}

impl Meter {
    /// A meter whose first span begins at `start`.
    pub fn new(setup: &Setup, start: Second) -> Self {
        let feed = match setup.line_a_second() {
            true => Feed::Lines(Lines::default()),
            false => Feed::Counters(Counters::default()),
        };
        Self {
            by_blocks: ByBlocks { feed, blocks: Blocks::default() },
            by_radio: ByRadio::default(),
            counted_by: setup.classify,
            comparison: Comparison::default(),
            own_counts_missed: None,
            has_been_read: false,
            calm_seconds: 0,
            dater: Dater::new(start),
            spans: VecDeque::new(),
        }
    }

    /// A meter of running counters that believes its `baseline`, and whose first span begins there.
    pub fn after(setup: &Setup, baseline: &Reading) -> Self {
        let mut meter = Self::taking_over(setup, baseline.at.second());
        meter.by_blocks.feed = Feed::Counters(Counters::resume(*baseline, None));
        meter.by_radio.counters = Counters::resume(*baseline, None);
        meter
    }

    /// One that another has been reading for, up to `start`.
    pub(super) fn taking_over(setup: &Setup, start: Second) -> Self {
        Self { has_been_read: true, ..Self::new(setup, start) }
    }

    pub fn counted_by(&self) -> Classify {
        self.counted_by
    }

    pub fn read(&mut self, setup: &Setup, reading: &Reading) -> Progress {
        self.choose_counts(setup, reading);
        self.take(setup, reading)
    }

    fn take(&mut self, setup: &Setup, reading: &Reading) -> Progress {
        let (view, at) = (self.by_blocks.view(setup), reading.at);
        let by_blocks = match &mut self.by_blocks.feed {
            _ if !setup.has_blocks() => None,
            Feed::Lines(lines) => Some(lines.read(view, reading)),
            Feed::Counters(counters) if setup.has_blocks_in(reading) => {
                Some(counters.read(view, reading))
            }
            Feed::Counters(counters) => {
                counters.miss(view, at, Cause::Unusable);
                None
            }
        };
        let (view, counters) = (self.by_radio.view(setup), &mut self.by_radio.counters);
        let by_radio = match setup.has_own_counts() {
            true if reading.has_own_counts() => Some(counters.read(view, reading)),
            true => {
                counters.miss(view, at, Cause::Unusable);
                None
            }
            false => None,
        };
        self.hand_on(setup, Pull::Settled);
        match self.counted_by {
            Classify::Blocks => by_blocks,
            Classify::Radio => by_radio,
        }
        .unwrap_or(Progress::Impossible)
    }

    /// Goes by the blocks while the radio lacks its own counts, and back at a calm moment.
    fn choose_counts(&mut self, setup: &Setup, reading: &Reading) {
        let is_first = !std::mem::replace(&mut self.has_been_read, true);
        let is_calm = is_first || self.calm_seconds >= TEN_SECONDS && !reading.defect;
        let wanted = if !setup.shows_both() {
            Some(setup.classify)
        } else if setup.classify == Classify::Blocks || reading.has_own_counts() {
            self.own_counts_missed = None;
            is_calm.then_some(setup.classify)
        } else {
            let missed = reading.at - *self.own_counts_missed.get_or_insert(reading.at);
            (is_first || missed >= OWN_COUNTS_MISSED).then_some(Classify::Blocks)
        };
        if let Some(wanted) = wanted.filter(|&wanted| wanted != self.counted_by) {
            // The last stretch by the old counts ends at this reading, and the first by the new begins.
            if !is_first {
                self.take(setup, reading);
                self.replace_source(setup, setup, reading.at, Cause::NoReading);
            }
            (self.counted_by, self.has_been_read) = (wanted, true);
        }
    }

    /// Notes that a reading was due at `at` and did not come, or could not be used.
    pub fn miss(&mut self, setup: &Setup, at: Instant, cause: Cause) {
        let view = self.by_blocks.view(setup);
        match &mut self.by_blocks.feed {
            Feed::Counters(counters) => counters.miss(view, at, cause),
            Feed::Lines(lines) => lines.miss(at, cause),
        }
        let view = self.by_radio.view(setup);
        self.by_radio.counters.miss(view, at, cause);
    }

    /// Notes that nobody was asking until `now`.
    pub fn restarted(&mut self, setup: &Setup, now: Instant) {
        let view = self.by_blocks.view(setup);
        match &mut self.by_blocks.feed {
            Feed::Counters(counters) => counters.restarted(view, now),
            Feed::Lines(lines) => lines.miss(now, Cause::Stopped),
        }
        let view = self.by_radio.view(setup);
        self.by_radio.counters.restarted(view, now);
        self.by_radio.history.restarted();
    }

    /// Notes that readings with errors may have been lost up to `until`. Where no counters account
    /// for that time, it is in doubt like a silence.
    pub fn crashed(&mut self, until: Instant, counters_may_lack_errors: bool) {
        match &mut self.by_blocks.feed {
            Feed::Counters(counters) => counters.crashed(until, counters_may_lack_errors),
            Feed::Lines(lines) => lines.crashed(until),
        }
        self.by_radio.counters.crashed(until, counters_may_lack_errors);
    }

    /// Lets time pass without a reading.
    pub fn tick(&mut self, setup: &Setup, now: Instant) {
        if let Feed::Lines(lines) = &mut self.by_blocks.feed {
            lines.tick(now);
        } else if self.wants_history_from().is_none() {
            return;
        }
        self.by_radio.history.tick(now);
        self.hand_on(setup, Pull::Settled);
    }

    /// From when on the radio's stored quarter hours are wanted, if they are.
    pub fn wants_history_from(&self) -> Option<Instant> {
        self.by_radio.history.wanted_from()
    }

    pub fn history(&mut self, setup: &Setup, quarters: &[StoredQuarter]) {
        self.by_radio.history.fill(setup, quarters);
        self.hand_on(setup, Pull::Settled);
    }

    /// Tells it that the host's clock was set forward by `step`, or back.
    pub fn clock_stepped(&mut self, step: Millis) {
        match &mut self.by_blocks.feed {
            Feed::Counters(counters) => counters.shift(step),
            Feed::Lines(lines) => lines.shift(step),
        }
        self.by_blocks.blocks.shift(step);
        self.by_radio.counters.shift(step);
        self.by_radio.history.shift(step);
        self.comparison.shift(step);
        self.dater.clock_stepped(step);
        self.own_counts_missed = None;
    }

    /// Books all that `old` has shown, and starts from a new baseline with another source.
    pub fn replace_source(&mut self, setup: &Setup, old: &Setup, now: Instant, cause: Cause) {
        self.close(old, now);
        let (dater, spans) = (std::mem::take(&mut self.dater), std::mem::take(&mut self.spans));
        *self = Self { dater, spans, ..Self::new(setup, Second::default()) };
        self.miss(setup, now, cause);
    }

    /// Books all up to `until`, since no more readings will come.
    pub fn close(&mut self, setup: &Setup, until: Instant) {
        let view = self.by_blocks.view(setup);
        match &mut self.by_blocks.feed {
            Feed::Counters(counters) => counters.close(view, until),
            Feed::Lines(lines) => lines.close(until),
        }
        let view = self.by_radio.view(setup);
        self.by_radio.counters.close(view, until);
        self.hand_on(setup, Pull::All);
        if let Some(last) = self.spans.iter_mut().rfind(|span| !span.is_unmeasured())
            && last.counts.both == Default::default()
            && setup.shows_both()
        {
            self.comparison.finish(Classify::Radio, last);
        }
    }

    /// The spans that would follow if the source told no more by `until`.
    pub fn outlook(&self, setup: &Setup, until: Instant) -> Vec<Span> {
        let mut trial = self.clone();
        trial.close(setup, until);
        trial.spans.into()
    }

    fn hand_on(&mut self, setup: &Setup, pull: Pull) {
        let check = match self.counted_by {
            Classify::Blocks => Classify::Radio,
            Classify::Radio => Classify::Blocks,
        };
        while let Some(undated) = self.next(check, setup, pull).filter(|_| setup.shows_both()) {
            self.comparison.note(check, &undated);
        }
        while let Some(mut undated) = self.next(self.counted_by, setup, pull) {
            if setup.shows_both() {
                self.comparison.note(self.counted_by, &undated);
                if undated.span.is_clean() || self.counted_by == Classify::Radio {
                    self.comparison.hand_on(self.counted_by, &mut undated.span);
                }
            }
            let span = &undated.span;
            self.calm_seconds = if span.is_clean() { self.calm_seconds + span.seconds } else { 0 };
            self.spans.extend(self.dater.date(undated));
        }
    }

    fn next(&mut self, of: Classify, setup: &Setup, pull: Pull) -> Option<Undated> {
        match of {
            Classify::Blocks => self.by_blocks.next(setup, pull),
            Classify::Radio => self.by_radio.next(setup, pull),
        }
    }

    /// Takes the oldest span that has been made. They are consecutive.
    pub fn next_span(&mut self) -> Option<Span> {
        self.spans.pop_front()
    }
}
