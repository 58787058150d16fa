//! Narrows a long stretch by the quarter hours that the radio has stored.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{
    Counter, Field, Setup, StoredQuarter,
    counters::{QUARTER_HOUR, quarter_of},
    stretch::{Flag, Moved, Proof, Pull, Stretch, Watch},
};
use crate::timeline::{Instant, Millis};

/// How long a stretch waits for the radio's stored quarter hours.
const PATIENCE: Millis = Millis::seconds(120);
/// How exactly the ends of a stored quarter hour are known.
const DATING: Millis = Millis::seconds(3);

/// Holds a stretch that stored quarter hours could narrow, and all after it, until they are read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History {
    held: VecDeque<Stretch>,
    /// So many of the first that are held wait for nothing.
    released: usize,
    waiting_since: Option<Instant>,
}

impl History {
    pub fn next(
        &mut self,
        setup: &Setup,
        pull: Pull,
        mut source: impl FnMut() -> Option<Stretch>,
    ) -> Option<Stretch> {
        if self.held.is_empty() {
            let next = source()?;
            if !can_narrow(setup, &next) {
                return Some(next);
            }
            self.held.push_back(next);
        }
        if self.released > 0 || pull == Pull::All || !can_narrow(setup, &self.held[0]) {
            self.released = self.released.saturating_sub(1);
            let next = self.held.pop_front();
            self.held.shrink_to_fit();
            return next;
        }
        self.held.extend(std::iter::from_fn(source));
        None
    }

    /// From when on the stored quarter hours are wanted.
    pub fn wanted_from(&self) -> Option<Instant> {
        self.held.front().filter(|_| self.released == 0).map(Stretch::start)
    }

    pub fn tick(&mut self, now: Instant) {
        match self.wanted_from() {
            Some(_) if now - *self.waiting_since.get_or_insert(now) < PATIENCE => {}
            Some(_) => (self.released, self.waiting_since) = (1, None),
            None => self.waiting_since = None,
        }
    }

    /// A new process has to ask anew.
    pub fn restarted(&mut self) {
        self.waiting_since = None;
    }

    pub fn shift(&mut self, step: Millis) {
        self.held.iter_mut().for_each(|stretch| stretch.end += step);
        self.waiting_since = None;
    }

    pub fn fill(&mut self, setup: &Setup, quarters: &[StoredQuarter]) {
        let Some(stretch) = self.wanted_from().and_then(|_| self.held.pop_front()) else { return };
        let parts = narrow(setup, stretch, quarters).unwrap_or_else(|| vec![stretch]);
        (self.released, self.waiting_since) = (parts.len(), None);
        parts.into_iter().rev().for_each(|part| self.held.push_front(part));
    }
}

fn can_narrow(setup: &Setup, stretch: &Stretch) -> bool {
    let has_errors_to_place = stretch.moved.has_errors() && stretch.moved.uas < stretch.seconds;
    let holds_a_turn = quarter_of(stretch.start()) != quarter_of(stretch.end);
    let is_worth_it = match stretch.is_partial() {
        true => stretch.seconds > QUARTER_HOUR || stretch.quarter_so_far.is_some(),
        false => stretch.by_host > PATIENCE && holds_a_turn && has_errors_to_place,
    };
    setup.has_history && is_worth_it
}

fn as_stretch(quarter: &StoredQuarter) -> Option<Stretch> {
    let count = |field| quarter.counts[field].filter(|count| (0..1 << 56).contains(count));
    let or_none = |field| count(field).unwrap_or(0);
    let moved = Moved {
        es: count(Field::Es)?,
        ses: count(Field::Ses)?,
        uas: count(Field::Uas)?,
        bbe: or_none(Field::Bbe),
        background_blocks: or_none(Field::BackgroundBlocks),
        errored_blocks: or_none(Field::ErroredBlocks),
        blocks: or_none(Field::TotalBlocks),
    };
    let lacks_bbe = count(Field::Bbe).is_none();
    (moved.es.max(moved.ses).max(moved.uas) <= quarter.seconds && quarter.seconds > 0)
        .then_some(Stretch { moved, lacks_bbe, ..Stretch::new(quarter.end, quarter.seconds) })
}

/// The parts of `whole`, unless the quarters tell nothing of it.
fn narrow(setup: &Setup, whole: Stretch, quarters: &[StoredQuarter]) -> Option<Vec<Stretch>> {
    let overlaps =
        |it: &Stretch| it.end > whole.start() + DATING && it.start() < whole.end - DATING;
    let quarters: Vec<_> = quarters.iter().filter_map(as_stretch).filter(overlaps).collect();
    let (mut parts, mut left) = (Vec::<Stretch>::new(), whole.seconds);
    let open = |end, seconds| {
        let watch = Watch { flag: Flag::Never, stood_in_defect: Millis::ZERO, ..whole.watch };
        Stretch { watch, lacks_bbe: whole.lacks_bbe, ..Stretch::new(end, seconds) }
    };
    for quarter in &quarters {
        let from = whole.end - Millis::seconds(left);
        let before = (quarter.start() - from).whole_seconds();
        if Millis::seconds(before) > DATING {
            parts.push(open(quarter.start(), before));
            left -= before;
        }
        let begins_inside = quarter.start() >= from - DATING;
        let ends_inside = quarter.end <= whole.end + DATING;
        let seconds = match (begins_inside, ends_inside) {
            (true, true) => quarter.seconds,
            (false, true) if parts.is_empty() => (quarter.end - from).whole_seconds(),
            (true, false) => left,
            // It overlaps the one before, or it holds all of the stretch.
            (false, _) if !parts.is_empty() => return None,
            (false, _) => left,
        };
        let part = Stretch {
            lacks_bbe: quarter.lacks_bbe,
            ..Stretch::new(quarter.end.min(whole.end), seconds)
        };
        let was_calm = whole.calm_before.is_some_and(|calm| from - calm < quarter.start() - DATING);
        let so_far = whole.quarter_so_far.or(was_calm.then(Moved::default));
        let so_far = so_far.filter(|_| parts.is_empty() && ends_inside && !begins_inside);
        parts.push(match so_far.map(|so_far| quarter.moved - so_far) {
            _ if begins_inside
                && ends_inside
                && whole.quarter_so_far.is_none_or(|it| !parts.is_empty() || !it.has_errors()) =>
            {
                *quarter
            }
            Some(moved) if !moved.has_fallen() => Stretch { moved, ..part },
            _ => {
                let watch = Watch { cause: whole.watch.cause, ..Watch::default() };
                Stretch { perhaps: quarter.moved.errors(), watch, ..part }
            }
        });
        left -= seconds;
    }
    quarters.first()?;
    if Millis::seconds(left) > DATING || whole.moved.has_errors() && left > 0 {
        parts.push(open(whole.end, left));
    }
    match whole.watch.proof {
        Proof::Partial => Some(with_running_counts(setup, whole, parts)),
        _ => with_rest_of_total(whole, parts),
    }
}

/// What the counters showed after a gap may lie in the stored quarters too, and counts only once.
fn with_running_counts(setup: &Setup, whole: Stretch, mut parts: Vec<Stretch>) -> Vec<Stretch> {
    let stored = parts.iter().fold(Moved::default(), |sum, part| sum + part.moved + part.perhaps);
    let by_quarter = setup.counters[Field::Es] == Some(Counter::Interval);
    if let Some(last) = parts.last_mut().filter(|last| last.is_partial()) {
        let rest = if by_quarter { whole.moved } else { (whole.moved - stored).at_least_zero() };
        if rest.es + rest.uas <= last.seconds {
            last.moved = rest;
        }
        if by_quarter && !setup.has_elapsed() && last.seconds < QUARTER_HOUR && last.moved == rest {
            last.watch.proof = Proof::Whole;
        }
    }
    parts
}

/// Counters gave the total, so the parts are of use only if the rest has one place to go.
fn with_rest_of_total(whole: Stretch, mut parts: Vec<Stretch>) -> Option<Vec<Stretch>> {
    let rest = parts.iter().fold(whole.moved, |rest, part| rest - part.moved);
    // The counters know BBE and blocks better than a quarter that lacks them.
    let of_seconds =
        Moved { es: rest.es, ses: rest.ses, uas: rest.uas, bbe: rest.bbe, ..Moved::default() };
    let lacks_bbe = |part: &Stretch| part.moved.es > part.moved.ses && part.lacks_bbe;
    if of_seconds.has_fallen() || whole.perhaps.has_errors() || parts.iter().any(lacks_bbe) {
        return None;
    }
    let is_open = |part: &Stretch| {
        part.perhaps.has_errors()
            || part.watch
                == Watch { flag: Flag::Never, stood_in_defect: Millis::ZERO, ..whole.watch }
    };
    let open: Vec<_> = (0..parts.len()).filter(|&nth| is_open(&parts[nth])).collect();
    parts.iter_mut().for_each(|part| part.perhaps = Moved::default());
    match open[..] {
        _ if !of_seconds.has_errors() => {}
        [only] if of_seconds.es + of_seconds.uas <= parts[only].seconds => {
            parts[only].moved = parts[only].moved + of_seconds;
        }
        _ => return None,
    }
    let blocks = |total: i64, part: &Stretch| total / whole.seconds * part.seconds;
    for part in &mut parts {
        part.moved.blocks = blocks(whole.moved.blocks, part);
        if part.moved.background_blocks == 0 && part.moved.uas < part.seconds {
            part.moved.background_blocks = blocks(whole.moved.background_blocks, part);
        }
    }
    Some(parts)
}
