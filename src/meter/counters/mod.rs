//! Running counters into stretches, through garbage, wraps, resets, caches and take-backs.
//!
//! This decides which readings to believe. What a stretch then proves is decided in
//! [`blocks`](super::blocks) and [`own`](super::own).

mod change;
mod lost_time;
mod pending;
mod periods;
mod reset;
mod view;
mod watcher;

use serde::{Deserialize, Serialize};

pub use periods::{QUARTER_HOUR, quarter_of};
pub use view::View;

use self::{
    pending::Pending,
    reset::{Dropout, LONGEST_DROPOUT},
    watcher::Watcher,
};
use super::{
    Count, Counter, Field, PerField, Progress, Reading,
    assumptions::{LATEST_FINISHED_PERIOD, LONGEST_CACHE, SHORTEST_SILENCE},
    stretch::{Flag, Moved, OFF_PHASE, Pull, Stretch, Watch},
};
use crate::{
    standard::TEN_SECONDS,
    timeline::{Cause, Instant, Millis},
};

/// After a restart, counters that do not fit wait this long for the host's clock to be set.
const WAIT_FOR_THE_CLOCK: Millis = Millis::seconds(300);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Counters {
    state: State,
    pending: Pending,
    watcher: Watcher,
    /// Counters that clear on reading, added up so that they run like any other.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sums: Option<Box<PerField<u64>>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
enum State {
    #[default]
    Starting,
    Following(Box<Baseline>),
    /// The last readings do not follow from the baseline: they are garbage, or there was a reset.
    Broken(Box<Baseline>, Box<Break>),
}

/// The newest reading that is believed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Baseline {
    reading: Reading,
    standing: Standing,
    /// The seconds since an error count last moved.
    calm_seconds: i64,
    /// The counters stood still before it.
    stood: bool,
    /// When the finished period was first seen to differ from this reading's.
    turn_seen: Option<Instant>,
    dropout: Option<Dropout>,
    /// What may have happened since, on top of what the next reading will show.
    #[serde(default, skip_serializing_if = "Moved::is_zero")]
    perhaps: Moved,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Standing {
    /// It may itself be garbage.
    #[default]
    First,
    Confirmed,
    /// It was read before a restart, perhaps by a clock that has been lost since.
    BeforeRestart,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Break {
    /// The oldest of the readings that follow from each other, but not from the baseline.
    first: Reading,
    /// What was seen from the baseline up to it.
    before: Watch,
}

impl Counters {
    /// Goes on from `reading`. `unsettled` leads up to it, and has not been handed on.
    pub fn resume(reading: Reading, unsettled: Option<Stretch>) -> Self {
        let baseline = Baseline { reading, standing: Standing::Confirmed, ..Baseline::default() };
        let (state, watcher) = (State::Following(baseline.into()), Watcher::after(&reading));
        let mut counters = Self { state, watcher, ..Self::default() };
        unsettled.into_iter().for_each(|stretch| counters.pending.push(stretch));
        counters
    }

    pub fn read(&mut self, view: View, reading: &Reading) -> Progress {
        let new = self.summed(view, *reading);
        let asked_again = self.watcher.missed;
        let gap = self.watcher.answer(view, new.at);
        let (state, progress) = match std::mem::take(&mut self.state) {
            State::Starting => (self.start(view, &new), Progress::New),
            State::Following(mut baseline) => {
                match self.follow(view, &mut baseline, &new, gap, asked_again) {
                    Some(progress) => (State::Following(baseline), progress),
                    None => self.break_off(view, baseline, &new, Watch::default()),
                }
            }
            State::Broken(baseline, broken) => self.recover(view, baseline, broken, &new, gap),
        };
        self.state = state;
        progress
    }

    fn start(&mut self, view: View, new: &Reading) -> State {
        let watch = Watch { cause: self.watcher.watch.cause, ..Watch::default() };
        self.pending
            .push_partial(view, Stretch { watch, ..Stretch::new(new.at, 0) }.partial(watch.cause));
        self.watcher.restart(new);
        State::Following(Baseline { reading: *new, ..Baseline::default() }.into())
    }

    /// `None` if `new` does not follow from the baseline.
    fn follow(
        &mut self,
        view: View,
        baseline: &mut Baseline,
        new: &Reading,
        gap: Millis,
        asked_again: bool,
    ) -> Option<Progress> {
        let old = baseline.reading;
        if view.stands_still(&old, new) {
            self.watcher.stood(new, gap);
            return Some(Progress::Still);
        }
        let mut change = view.change(&old, new)?;
        let off_phase = (change.by_host - Millis::seconds(change.seconds)).abs() > OFF_PHASE;
        let unsure_length = asked_again && off_phase && !view.has_clock() && !view.is_own();
        let tick_was_seen = self.watcher.watch.stood > Millis::ZERO;
        if unsure_length && !tick_was_seen || baseline.awaits_finished_period(view, new, &change) {
            self.watcher.passed_over(new);
            return Some(Progress::New);
        }
        if view.is_own() && !view.has_clock() {
            // What rounding leaves over goes to the next stretch.
            change.by_host = Millis::seconds(change.seconds);
        }
        let stood = self.watcher.watch.stood >= SHORTEST_SILENCE / 2;
        change.watch = change.watch.then(self.watcher.until(new));
        change.perhaps = change.perhaps + baseline.perhaps;
        change.calm_before = Some(Millis::seconds(baseline.calm_seconds))
            .filter(|_| view.setup.has_history && change.seconds > LONGEST_CACHE);
        change.watch.cached = stood && baseline.stood;
        if view.setup.prints && new.defect && change.seconds == 1 {
            change.watch.flag = Flag::Throughout;
        }
        let dropout = self.add(view, baseline, new, change)?;
        *baseline = Baseline {
            reading: *new,
            standing: Standing::Confirmed,
            calm_seconds: if change.moved.has_errors() {
                0
            } else {
                baseline.calm_seconds + change.seconds
            },
            stood,
            dropout,
            ..Baseline::default()
        };
        if view.is_own() && !view.has_clock() {
            baseline.reading.at = old.at + change.by_host;
        }
        self.watcher.restart(new);
        Some(Progress::New)
    }

    /// Makes `change` pending if it can have happened, and returns the dropout that is still open.
    fn add(
        &mut self,
        view: View,
        baseline: &Baseline,
        new: &Reading,
        mut change: Stretch,
    ) -> Option<Option<Dropout>> {
        if baseline.standing == Standing::BeforeRestart && outruns_the_host(view, &change) {
            return None;
        }
        let most_leap = (baseline.calm_seconds + LONGEST_CACHE + TEN_SECONDS).min(QUARTER_HOUR);
        if let Some(parts) = view.across_turns(&baseline.reading, new, change) {
            let mut pending = self.pending.clone();
            parts.into_iter().all(|part| pending.add(view, part, most_leap)).then_some(())?;
            self.pending = pending;
            return Some(None);
        }
        let dropout = baseline.dropout.and_then(|dropout| dropout.apply(view, &mut change));
        if baseline.standing == Standing::First && change.moved.has_errors() && change.seconds <= 2
        {
            change = Stretch { moved: Moved::default(), ..change }.partial(Cause::NoReading);
        }
        self.pending.add(view, change, most_leap).then_some(dropout)
    }

    fn break_off(
        &mut self,
        view: View,
        baseline: Box<Baseline>,
        new: &Reading,
        earlier: Watch,
    ) -> (State, Progress) {
        self.watcher.blame(Cause::Unusable);
        let broken = Break { first: *new, before: earlier.then(self.watcher.until(new)) };
        self.watcher.restart(new);
        let progress = broken.progress(view, &baseline, new);
        (State::Broken(baseline, broken.into()), progress)
    }

    /// Sees whether `new` follows from the baseline after all, or goes on from a reset.
    fn recover(
        &mut self,
        view: View,
        mut baseline: Box<Baseline>,
        mut broken: Box<Break>,
        new: &Reading,
        gap: Millis,
    ) -> (State, Progress) {
        let since_break = self.watcher;
        self.watcher.watch = Watch { flag: Flag::Never, ..broken.before }.then(since_break.watch);
        let (old, first) = (baseline.reading, broken.first);
        let dropout = Dropout::between(view, &old, &first);
        let has_lasted = new.at - first.at >= SHORTEST_SILENCE;
        if let Some(dropout) = dropout.filter(|_| has_lasted && view.has_dropped_out(&old, &first))
        {
            baseline.perhaps = dropout.perhaps_new(view, new, gap);
        }
        if let Some(progress) = self.follow(view, &mut baseline, new, gap, false) {
            return (State::Following(baseline), progress);
        }
        (self.watcher, baseline.perhaps) = (since_break, Moved::default());
        // A total that reads zero and stands may only have dropped out.
        let total_stands = new.total_blocks().is_some_and(|total| {
            Some(total) == first.total_blocks() && Some(total) < old.total_blocks() && !new.defect
        });
        let stands = view.stands_still(&first, new);
        if broken.is_waiting(view, &baseline, new) || total_stands || stands {
            self.watcher.passed_over(new);
            if stands && view.setup.delay > Millis::ZERO {
                // A radio that counts late shows nothing at first after a reset.
                broken.first.at = new.at;
            }
            let progress = broken.progress(view, &baseline, new);
            return (State::Broken(baseline, broken), progress);
        }

        let before = self.pending.clone();
        self.pending.doubt_last_reading(view);
        for part in view.across_reset(&old, &first, broken.before) {
            match part.is_partial() {
                true => self.pending.push_partial(view, part),
                false => self.pending.push(part),
            }
        }
        let standing = Standing::Confirmed;
        let mut after = Baseline { reading: first, standing, dropout, ..Baseline::default() };
        if let Some(progress) = self.follow(view, &mut after, new, gap, false) {
            return (State::Following(after.into()), progress);
        }
        self.pending = before;
        self.break_off(view, baseline, new, broken.before)
    }

    pub fn miss(&mut self, view: View, at: Instant, cause: Cause) {
        self.watcher.miss(view, at, cause);
    }

    /// Notes that nobody was asking until `now`.
    pub fn restarted(&mut self, view: View, now: Instant) {
        self.miss(view, now, Cause::Stopped);
        if let State::Following(baseline) | State::Broken(baseline, _) = &mut self.state {
            baseline.standing = Standing::BeforeRestart;
        }
    }

    pub fn crashed(&mut self, until: Instant, counters_may_lack_errors: bool) {
        self.watcher.crashed(until, counters_may_lack_errors);
    }

    /// Follows a step of the host's clock. What was read before a restart keeps its time, since a
    /// clock that is set after a boot was right back then.
    pub fn shift(&mut self, step: Millis) {
        self.watcher.shift(step);
        if let State::Broken(_, broken) = &mut self.state {
            broken.first.at += step;
        }
        match &mut self.state {
            State::Starting => {}
            State::Following(baseline) | State::Broken(baseline, _) => {
                if baseline.standing == Standing::BeforeRestart {
                    self.watcher.watch.blind += step.max(Millis::ZERO);
                } else {
                    baseline.reading.at += step;
                    baseline.turn_seen = baseline.turn_seen.map(|at| at + step);
                    self.pending.shift(step);
                }
            }
        }
    }

    /// Ends the counting at `until`, with the time since the last reading as it was seen.
    pub fn close(&mut self, view: View, until: Instant) {
        self.watcher.answer(view, until);
        let (since, mut watch) = match std::mem::take(&mut self.state) {
            State::Starting => (until, self.watcher.watch),
            State::Following(baseline) => (baseline.reading.at, self.watcher.watch),
            State::Broken(baseline, broken) => {
                (baseline.reading.at, broken.before.then(self.watcher.watch))
            }
        };
        if !view.has_clock() && !view.is_own() && !view.setup.prints {
            // Blocks that stand still are missing, unless a cache brings them yet.
            watch.silent += watch.stood;
        }
        self.pending.doubt_last_reading(view);
        let seconds = ((until - since).0 / 1000).max(0);
        let open = Stretch { watch, ..Stretch::new(until.max(since), seconds) };
        self.pending.push_partial(view, open.partial(Cause::NoReading));
    }

    pub fn next(&mut self, view: View, pull: Pull) -> Option<Stretch> {
        self.pending.next(view, pull)
    }

    fn summed(&mut self, view: View, mut reading: Reading) -> Reading {
        for field in Field::ALL {
            if view.setup.counters[field] == Some(Counter::PerReading)
                && let Some(count) = &mut reading.counts[field]
            {
                let sum = &mut self.sums.get_or_insert_default()[field];
                *sum = sum.wrapping_add(count.value);
                *count = Count { value: *sum, bits: 64, ..*count };
            }
        }
        reading
    }
}

impl Baseline {
    /// Whether a period has turned so lately that its finished counts cannot be trusted yet.
    fn awaits_finished_period(&mut self, view: View, new: &Reading, change: &Stretch) -> bool {
        if view.shows_unclocked_turn(&self.reading, new) {
            let seen = *self.turn_seen.get_or_insert(new.at);
            return new.at - seen < Millis::seconds(LATEST_FINISHED_PERIOD);
        }
        view.is_just_after_turn(new) && view.across_turns(&self.reading, new, *change).is_some()
    }
}

impl Break {
    /// Whether something may yet happen that makes the readings follow from the baseline.
    fn is_waiting(&self, view: View, baseline: &Baseline, new: &Reading) -> bool {
        let waited = new.at - self.first.at;
        let clock_may_be_wrong = baseline.standing == Standing::BeforeRestart
            && (view.clock_period().is_some() || !view.has_fallen(&baseline.reading, &self.first));
        let finished_may_be_late = view.setup.has_previous && view.clock_period().is_none();
        let may_come_back =
            [&self.first, new].iter().all(|zeros| view.has_dropped_out(&baseline.reading, zeros));
        clock_may_be_wrong && waited < WAIT_FOR_THE_CLOCK
            || may_come_back && waited < LONGEST_DROPOUT
            || finished_may_be_late && waited < Millis::seconds(LATEST_FINISHED_PERIOD)
    }

    fn progress(&self, view: View, baseline: &Baseline, new: &Reading) -> Progress {
        if self.is_waiting(view, baseline, new) { Progress::New } else { Progress::Impossible }
    }
}

/// Whether far more blocks came than the host's clock leaves time for.
fn outruns_the_host(view: View, change: &Stretch) -> bool {
    let most = |rate: i64| rate.saturating_mul(2 * change.seconds + LONGEST_CACHE);
    !view.has_clock() && view.top_rate.is_some_and(|rate| change.moved.blocks > most(rate))
}
