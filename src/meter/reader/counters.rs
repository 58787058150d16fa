//! Follows running counters through garbage, wraps, resets and standstills.

use serde::{Deserialize, Serialize};

use super::{
    Progress,
    blocks::{Blocks, MAX_ESTIMATED, Stretch},
    change::{Change, seconds_into_interval},
    placer::Placer,
    radio::Radio,
};
use crate::{
    meter::{Classify, Count, Counter, Field, PerField, Reading, Setup},
    standard::{Observation, TEN_SECONDS},
    timeline::{Basis, Cause, Instant, Millis, Second, Span},
};

/// How long `elapsed` may stand, as in a cache, before a defect is booked by the host's clock.
const MAX_CACHED: Millis = Millis::seconds(5);

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Classifier {
    Blocks(Blocks),
    Radio(Radio),
}

/// A reading that is kept, with what went wrong before it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Kept {
    reading: Reading,
    cause: Cause,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counters {
    classifier: Classifier,
    /// The last reading that is booked.
    baseline: Option<Reading>,
    /// A possible reading. Garbage can look possible, so it waits for a different one.
    held: Option<Kept>,
    /// An impossible reading. If the next one fits it, the counters were reset.
    suspect: Option<Kept>,
    /// The seconds before the baseline that were booked by the host's clock.
    stood: i64,
    /// Since when, and until when, readings that stood still have shown a defect not yet booked.
    defect_shown: Option<[Instant; 2]>,
    /// Counters that clear on reading, added up so that they run like any other.
    sums: PerField<u64>,
}

impl Counters {
    pub fn new(setup: &Setup) -> Self {
        Self {
            classifier: match setup.classify {
                Classify::Blocks => Classifier::Blocks(Blocks::default()),
                Classify::Radio => Classifier::Radio(Radio::default()),
            },
            baseline: None,
            held: None,
            suspect: None,
            stood: 0,
            defect_shown: None,
            sums: PerField::default(),
        }
    }

    pub fn read(
        &mut self,
        setup: &Setup,
        reading: Reading,
        cause: Cause,
        placer: &mut Placer,
    ) -> Progress {
        let new = Kept { reading: self.summed(setup, reading), cause };
        let Some(baseline) = self.baseline else {
            self.start_from(setup, new.reading, cause, placer);
            return Progress::New;
        };
        let latest = self.held.map_or(baseline, |held| held.reading);
        if stood_still(setup, &latest, &new.reading) {
            self.suspect = None;
            return self.stand(setup, latest, new.reading, placer);
        }
        self.defect_shown = None;
        if self.stood > 0 && setup.classify == Classify::Radio {
            self.start_from(setup, new.reading, Cause::Frozen, placer);
            return Progress::New;
        }

        let from_baseline = self.possible(setup, &baseline, self.stood, &new.reading);
        let follows = |old: &Kept| self.possible(setup, &old.reading, 0, &new.reading).is_some();
        if self.held.as_ref().is_some_and(follows) {
            if !self.made_up(setup, from_baseline) {
                self.book_held(setup, false, placer);
            }
        } else if from_baseline.is_none() {
            match self.suspect {
                Some(suspect) if stood_still(setup, &suspect.reading, &new.reading) => {
                    return Progress::Impossible;
                }
                Some(suspect) if follows(&suspect) => {
                    self.close(setup, placer);
                    self.start_from(setup, suspect.reading, reset_cause(setup), placer);
                }
                earlier => {
                    if let (Some(_), Classifier::Blocks(blocks)) = (earlier, &mut self.classifier) {
                        blocks.rate.doubt();
                    }
                    self.suspect = Some(new);
                    return Progress::Impossible;
                }
            }
        }
        (self.held, self.suspect) = (Some(new), None);
        Progress::New
    }

    /// A reply was lost. If asking cleared the counters, what they held is gone.
    pub fn miss(&mut self, setup: &Setup, placer: &mut Placer) {
        if setup.needs_any(Counter::PerReading) {
            self.book_held(setup, false, placer);
            self.close(setup, placer);
        }
    }

    /// Books what is held, when no more readings of these counters will come.
    pub fn close(&mut self, setup: &Setup, placer: &mut Placer) {
        self.book_held(setup, true, placer);
        if let Classifier::Radio(radio) = &mut self.classifier {
            radio.close(setup, reset_cause(setup), placer);
        }
        (self.baseline, self.suspect) = (None, None);
    }

    pub fn shift(&mut self, step: Millis) {
        let kept = self.held.iter_mut().chain(&mut self.suspect).map(|kept| &mut kept.reading);
        kept.chain(&mut self.baseline).for_each(|reading| reading.at += step);
        self.defect_shown.iter_mut().flatten().for_each(|at| *at += step);
        if let Classifier::Radio(radio) = &mut self.classifier {
            radio.shift(step);
        }
    }

    fn summed(&mut self, setup: &Setup, mut reading: Reading) -> Reading {
        for field in Field::ALL {
            if let (Some(Counter::PerReading), Some(value)) =
                (setup.counters[field], reading.value(field))
            {
                self.sums[field] = self.sums[field].wrapping_add(value);
                reading.counts[field] = Some(Count::new(self.sums[field], 64));
            }
        }
        reading
    }

    fn possible(&self, setup: &Setup, old: &Reading, stood: i64, new: &Reading) -> Option<Change> {
        Change::between(setup, old, stood, new).filter(|change| match &self.classifier {
            Classifier::Blocks(blocks) => blocks.allows(setup, change, stood),
            Classifier::Radio(_) => Radio::allows(setup, change),
        })
    }

    /// Whether the held second lacks blocks that came with the next reading.
    fn made_up(&self, setup: &Setup, with_next: Option<Change>) -> bool {
        let (Classifier::Blocks(blocks), Some(baseline), Some(held), Some(with_next)) =
            (&self.classifier, &self.baseline, &self.held, with_next)
        else {
            return false;
        };
        Change::between(setup, baseline, self.stood, &held.reading)
            .is_some_and(|second| blocks.made_up(setup, &second, &with_next))
    }

    fn start_from(&mut self, setup: &Setup, reading: Reading, cause: Cause, placer: &mut Placer) {
        let turn =
            (cause == Cause::IntervalTurn).then(|| start_of_interval(setup, &reading)).flatten();
        let turn = turn.filter(|turn| placer.is_free_from(turn.at));
        // Something was lost before any baseline but the first, however little.
        let at_least = i64::from(!matches!(cause, Cause::NoReading | Cause::IntervalTurn));
        placer.skip_to(turn.unwrap_or(reading).at, at_least, cause);
        (self.baseline, self.stood) = (Some(turn.unwrap_or(reading)), 0);
        if turn.is_some() {
            self.held = Some(Kept { reading, cause });
            self.book_held(setup, false, placer);
        }
    }

    fn book_held(&mut self, setup: &Setup, unconfirmed: bool, placer: &mut Placer) {
        let (Some(old), Some(Kept { reading: new, cause })) = (self.baseline, self.held.take())
        else {
            return;
        };
        let change = Change::between(setup, &old, self.stood, &new);
        (self.baseline, self.stood) = (Some(new), 0);
        match (change, &mut self.classifier) {
            (Some(change), Classifier::Radio(radio)) => {
                radio.book(setup, &change, [old.at, new.at], cause, placer);
            }
            (Some(change), Classifier::Blocks(blocks)) if change.seconds > 0 => {
                placer.align(change.seconds, new.at, cause);
                let stretch =
                    Stretch { change, defects: [old.defect, new.defect], cause, unconfirmed };
                blocks.book(setup, &stretch, placer);
            }
            _ => {}
        }
    }

    /// Takes a reading whose counts are those of `latest`. With a defect, its seconds are SES by
    /// the host's clock, since many receivers stop counting when they lose the signal.
    fn stand(
        &mut self,
        setup: &Setup,
        latest: Reading,
        new: Reading,
        placer: &mut Placer,
    ) -> Progress {
        let before = self.defect_shown.take().or(latest.defect.then_some([latest.at; 2]));
        if !new.defect {
            return Progress::Still;
        }
        let unbroken =
            before.filter(|[_, until]| (new.at - *until).whole_seconds() <= MAX_ESTIMATED);
        let since = unbroken.map_or((new.at - Millis(1000)).max(latest.at), |[since, _]| since);
        let seconds = (new.at - since).whole_seconds();
        let due = self.stood > 0
            || match setup.classify {
                Classify::Blocks => !setup.has_elapsed() || new.at - latest.at > MAX_CACHED,
                Classify::Radio => seconds >= TEN_SECONDS,
            };
        if seconds <= 0 || !due {
            self.defect_shown = Some([since, new.at]);
            return Progress::Still;
        }

        self.book_held(setup, false, placer);
        let seen = Observation { errored_blocks: 0, blocks: 0, defect: true };
        let mut span = Span::observed(Second::default(), seconds, seen, setup.threshold);
        if let Classifier::Radio(radio) = &mut self.classifier {
            radio.close(setup, Cause::Frozen, placer);
            span = Span { basis: Basis::Classified, ..span.unavailable() };
        }
        let unmeasured = (since - latest.at).whole_seconds();
        placer.skip(unmeasured, Cause::Frozen);
        placer.align(seconds, new.at, Cause::Frozen);
        placer.put(span);
        self.stood += unmeasured + seconds;
        self.baseline = Some(Reading { at: since + Millis::seconds(seconds), ..new });
        Progress::New
    }
}

fn stood_still(setup: &Setup, old: &Reading, new: &Reading) -> bool {
    if setup.has_elapsed() {
        return old.elapsed() == new.elapsed();
    }
    (new.at - old.at).whole_seconds() <= 0
        || setup.has_total() && old.total_blocks() == new.total_blocks()
}

fn reset_cause(setup: &Setup) -> Cause {
    if setup.needs_any(Counter::Interval) { Cause::IntervalTurn } else { Cause::Reset }
}

/// What a radio with 15-minute counts showed as the interval of `reading` began.
fn start_of_interval(setup: &Setup, reading: &Reading) -> Option<Reading> {
    let mut start =
        Reading { at: reading.at - Millis::seconds(seconds_into_interval(reading)?), ..*reading };
    for field in Field::ALL {
        if let Some(count) = &mut start.counts[field] {
            count.value = 0;
        }
    }
    Change::between(setup, &start, 0, reading).filter(|change| Radio::allows(setup, change))?;
    Some(start)
}
