//! The least and the most errors that a total of errored blocks leaves.

use std::ops::RangeInclusive;

use crate::{
    standard::SesThreshold,
    timeline::{Basis, Counts, Errors, Second, Severity, Span},
};

/// The errors of some seconds, before any of them are found unavailable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bounds {
    pub seconds: i64,
    pub least: Errors,
    pub most: Errors,
    /// The most BBE that one of the seconds can have had.
    pub most_bbe_each: i64,
}

impl Bounds {
    /// For `errored` blocks in `seconds`, each of which had a number of blocks in `rate`.
    pub fn of(
        errored: i64,
        seconds: i64,
        rate: RangeInclusive<i64>,
        threshold: SesThreshold,
    ) -> Self {
        let most_blocks = (*rate.end()).max(1);
        let (fewest_for_ses, most_bbe_each) =
            (threshold.of(*rate.start()), threshold.of(most_blocks) - 1);
        let as_bbe = seconds.saturating_mul(most_bbe_each);
        let beyond_bbe = (most_blocks - most_bbe_each).max(1);
        Self {
            seconds,
            least: Errors {
                es: div_ceil(errored, most_blocks).min(seconds),
                ses: div_ceil((errored - as_bbe).max(0), beyond_bbe).min(seconds),
                bbe: if errored < fewest_for_ses { errored } else { 0 },
            },
            most: Errors {
                es: errored.min(seconds),
                ses: (errored / fewest_for_ses).min(seconds),
                bbe: errored.min(as_bbe),
            },
            most_bbe_each,
        }
    }

    /// Where at least `sure` and at most `most` of the seconds had a defect. Those are SES,
    /// whatever their blocks.
    pub fn with_defects(mut self, sure: i64, most: i64) -> Self {
        let (sure, most) = (sure.min(self.seconds), most.max(sure));
        if most > 0 {
            let more = |count: i64| count.saturating_add(most).min(self.seconds);
            self.least =
                Errors { es: self.least.es.max(sure), ses: self.least.ses.max(sure), bbe: 0 };
            self.most = Errors { es: more(self.most.es), ses: more(self.most.ses), ..self.most };
        }
        let background = self.most_bbe_each.saturating_mul(self.seconds - self.least.ses);
        self.most.bbe = self.most.bbe.min(background);
        self
    }

    /// Where `seconds` of the seconds can have had anything at all.
    pub fn with_unknown(self, seconds: i64) -> Self {
        let mut bounds = self.with_defects(0, seconds);
        let hidden = self.most_bbe_each.saturating_mul(seconds);
        let all = self.most_bbe_each.saturating_mul(self.seconds);
        bounds.most.bbe = bounds.most.bbe.saturating_add(hidden).min(all);
        bounds
    }

    /// As a span at second 0, whose seconds had `blocks` blocks in all.
    pub fn estimate(self, blocks: i64) -> Span {
        let Self { seconds, least, most, most_bbe_each } = self;
        let severity = match (least.ses, most.ses) {
            (least, _) if least == seconds => Severity::Sure,
            (_, 0) => Severity::No,
            _ => Severity::Maybe,
        };
        let counts = Counts {
            available: seconds,
            estimated: seconds,
            background_blocks: blocks - blocks / seconds * least.ses,
            errors: least,
            doubtful: most - least,
            ..Counts::default()
        };
        let span = Span::new(Second::default(), seconds, Basis::Estimate(severity), counts);
        Span { most_bbe_each: (most.bbe > 0).then_some(most_bbe_each), ..span }
    }
}

/// The span, at second 0, of `seconds` seconds that had `errored` of their `blocks` errored.
pub fn bounds_of_errored_blocks(
    errored: i64,
    blocks: i64,
    seconds: i64,
    threshold: SesThreshold,
) -> Span {
    if errored == 0 && blocks > 0 {
        return Span::clean(Second::default(), seconds, blocks);
    }
    let without_blocks = if blocks == 0 { seconds } else { 0 };
    let rate = blocks / seconds..=div_ceil(blocks, seconds);
    let bounds = Bounds::of(errored, seconds, rate, threshold);
    bounds.with_defects(without_blocks, without_blocks).estimate(blocks)
}

fn div_ceil(n: i64, by: i64) -> i64 {
    n / by + i64::from(n % by > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tries every way to lay blocks into three seconds of ten, where three make an SES.
    #[test]
    fn every_placement_lies_within_the_bounds() {
        for placement in 0..11 * 11 * 11 {
            let seconds: [i64; 3] = [placement % 11, placement / 11 % 11, placement / 121];
            let count = |from| seconds.iter().filter(|&&n| n >= from).count() as i64;
            let bbe: i64 = seconds.iter().filter(|&&n| n < 3).sum();
            let total = seconds.iter().sum();
            let counts = bounds_of_errored_blocks(total, 30, 3, SesThreshold::ThirtyPercent).counts;
            let (least, most) = (counts.errors, counts.most_errors());
            assert!((least.es..=most.es).contains(&count(1)), "{seconds:?}");
            assert!((least.ses..=most.ses).contains(&count(3)), "{seconds:?}");
            assert!((least.bbe..=most.bbe).contains(&bbe), "{seconds:?}");
        }
    }
}
