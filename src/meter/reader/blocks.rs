//! Classifies the stretch between two readings by its blocks.

use serde::{Deserialize, Serialize};

use super::{bounds::Bounds, change::Change, placer::Placer, rate::Rate};
use crate::{
    meter::{Field, Setup},
    standard::Observation,
    timeline::{Basis, Cause, Counts, Errors, Second, Severity, Span},
};

/// The longest stretch whose errors are estimated.
pub const MAX_ESTIMATED: i64 = 5;

/// The stretch between two readings.
pub struct Stretch {
    pub change: Change,
    /// At its older and at its newer end.
    pub defects: [bool; 2],
    /// Why it is longer than a second.
    pub cause: Cause,
    /// No later reading has shown that its newer end is no garbage.
    pub unconfirmed: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Blocks {
    pub rate: Rate,
    /// The block rates of the last two stretches, the newer one last.
    last_rates: [i64; 2],
}

impl Blocks {
    fn blocks(setup: &Setup, change: &Change) -> i64 {
        let stated = || setup.blocks_per_second.unwrap_or(0).saturating_mul(change.seconds);
        change.total_blocks(setup).unwrap_or_else(stated)
    }

    pub fn allows(&self, setup: &Setup, change: &Change, stood: i64) -> bool {
        let (blocks, errored) = (Self::blocks(setup, change), change.of(Field::ErroredBlocks));
        // With no rate to go by, any fall would pass as a wrap.
        (!change.wrapped || self.rate.expected(setup).is_some())
            && self.rate.allows(setup, change.seconds + stood, blocks, errored)
    }

    /// Whether a second that had no blocks got them with the reading after it.
    pub fn made_up(&self, setup: &Setup, second: &Change, with_next: &Change) -> bool {
        second.seconds == 1
            && self.rate.starved(setup, Self::blocks(setup, second))
            && self.missing_seconds(setup, with_next) == Some(0)
    }

    /// How many seconds' worth of blocks are missing, to the nearest.
    fn missing_seconds(&self, setup: &Setup, change: &Change) -> Option<i64> {
        let rate = self.rate.expected(setup)?;
        let missing = rate.saturating_mul(change.seconds) - Self::blocks(setup, change);
        Some((missing.max(0).saturating_add(rate / 2) / rate).min(change.seconds))
    }

    pub fn book(&mut self, setup: &Setup, stretch: &Stretch, placer: &mut Placer) {
        let change = &stretch.change;
        let (seconds, blocks) = (change.seconds, Self::blocks(setup, change));
        let quiet = change.of(Field::ErroredBlocks) == 0 && stretch.defects == [false; 2];
        let mut span = match seconds {
            1 if !change.overlaps => self.one_second(setup, stretch),
            ..=MAX_ESTIMATED if quiet => self.quiet_seconds(setup, change),
            ..=MAX_ESTIMATED => self.estimate(setup, stretch),
            _ if quiet && self.all_there(setup, change) => {
                Span::clean(Second::default(), seconds, blocks)
            }
            _ => self.gap(setup, stretch),
        };
        if stretch.unconfirmed && span.counts.errors.any() {
            span = Span {
                basis: Basis::Estimate(span.severity().min(Severity::Maybe)),
                ..span.doubted()
            };
        }
        span.counts.both.radio = change.radio_counts();
        placer.put(span);
        placer.skip(seconds - span.seconds, Cause::BlocksMissing);

        // Starved seconds too, or a narrower channel would be an outage for ever.
        if quiet && !change.overlaps {
            self.rate.learn(seconds, blocks);
        }
        self.last_rates = [self.last_rates[1], blocks / seconds];
    }

    fn one_second(&self, setup: &Setup, stretch: &Stretch) -> Span {
        let blocks = Self::blocks(setup, &stretch.change);
        let starved = self.rate.starved(setup, blocks);
        // Its blocks may have come early, with the second before.
        let usual = self.rate.expected(setup).unwrap_or(i64::MAX).max(self.last_rates[0]);
        if starved && !stretch.defects[1] && self.last_rates[1] / 3 > usual / 2 {
            return Span::gap(Second::default(), 1, Cause::BlocksMissing);
        }
        let seen = Observation {
            errored_blocks: stretch.change.of(Field::ErroredBlocks),
            blocks,
            defect: stretch.defects[1] || starved && blocks > 0,
        };
        Span::observed(Second::default(), 1, seen, setup.threshold)
    }

    /// The clean ones of a few seconds without errors. It may be shorter than the stretch.
    fn quiet_seconds(&self, setup: &Setup, change: &Change) -> Span {
        let blocks = Self::blocks(setup, change);
        let unknown_rate = if blocks == 0 { change.seconds } else { 0 };
        match change.seconds - self.missing_seconds(setup, change).unwrap_or(unknown_rate) {
            0 => Span::gap(Second::default(), change.seconds, Cause::BlocksMissing),
            clean if clean == change.seconds => Span::clean(Second::default(), clean, blocks),
            // Nobody knows which of the seconds had no blocks, so none may break a run of SES.
            clean => Span {
                basis: Basis::Estimate(Severity::Maybe),
                ..Span::clean(Second::default(), clean, blocks)
            },
        }
    }

    fn all_there(&self, setup: &Setup, change: &Change) -> bool {
        // Without `elapsed`, a reset can pass as a wrap that brought too many blocks.
        let too_many = || {
            let rate = self.rate.expected(setup).unwrap_or(0);
            Self::blocks(setup, change) / (change.seconds + 1 + change.seconds / 1000) > rate
        };
        setup.has_total()
            && self.missing_seconds(setup, change) == Some(0)
            && (setup.has_elapsed() || !change.wrapped || !too_many())
    }

    fn bounds(&self, setup: &Setup, stretch: &Stretch) -> Bounds {
        let change = &stretch.change;
        let (errored, seconds) = (change.of(Field::ErroredBlocks), change.seconds);
        let own_rate = Self::blocks(setup, change) / seconds;
        let with = |rate| Bounds::of(errored, seconds, rate, setup.threshold);
        let mut bounds =
            with(own_rate).widened(with(self.rate.expected(setup).unwrap_or(own_rate)));
        if change.overlaps {
            bounds.least = Errors::NONE;
        }
        match stretch.defects {
            [true, true] => bounds.disturbed(seconds, seconds),
            [false, true] => bounds.disturbed(seconds, 1),
            [false, false] if self.missing_seconds(setup, change) == Some(0) => bounds,
            [_, false] => bounds.disturbed(seconds, 0),
        }
    }

    fn estimate(&self, setup: &Setup, stretch: &Stretch) -> Span {
        let Bounds { least, most, .. } = self.bounds(setup, stretch);
        let seconds = stretch.change.seconds;
        let severity = match (least.ses, most.ses) {
            (least, _) if least == seconds => Severity::Sure,
            (_, 0) => Severity::No,
            _ => Severity::Maybe,
        };
        let counts = Counts {
            available: seconds,
            estimated: seconds,
            background_blocks: Self::blocks(setup, &stretch.change) * (seconds - least.ses)
                / seconds,
            errors: least,
            doubtful: most - least,
            ..Counts::default()
        };
        Span::new(Second::default(), seconds, Basis::Estimate(severity), counts)
    }

    fn gap(&self, setup: &Setup, stretch: &Stretch) -> Span {
        let bounds = self.bounds(setup, stretch);
        Span {
            most_bbe_each: Some(bounds.most_bbe_each),
            ..Span::doubtful_gap(
                Second::default(),
                stretch.change.seconds,
                stretch.cause,
                bounds.most,
            )
        }
    }
}
