//! The least and the most errors that seconds read together can have had.

use crate::{standard::SesThreshold, timeline::Errors};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub least: Errors,
    pub most: Errors,
    /// The most BBE that one of the seconds can have had.
    pub most_bbe_each: i64,
}

impl Bounds {
    /// For `n` errored blocks in `k` seconds of `b` blocks each.
    pub fn of(n: i64, k: i64, b: i64, threshold: SesThreshold) -> Self {
        let b = b.max(1);
        let t = threshold.of(b);
        let below_threshold = k.saturating_mul(t - 1);
        Self {
            least: Errors {
                es: div_ceil(n, b).min(k),
                ses: div_ceil((n - below_threshold).max(0), (b - t + 1).max(1)).min(k),
                bbe: if n < t { n } else { 0 },
            },
            most: Errors { es: n.min(k), ses: (n / t).min(k), bbe: n.min(below_threshold) },
            most_bbe_each: t - 1,
        }
    }

    /// The range that holds both.
    pub fn widened(self, other: Self) -> Self {
        let each = |a: Errors, b: Errors, pick: fn(i64, i64) -> i64| Errors {
            es: pick(a.es, b.es),
            ses: pick(a.ses, b.ses),
            bbe: pick(a.bbe, b.bbe),
        };
        Self {
            least: each(self.least, other.least, i64::min),
            most: each(self.most, other.most, i64::max),
            most_bbe_each: self.most_bbe_each.max(other.most_bbe_each),
        }
    }

    /// Where any of the `k` seconds may have been an SES without errored blocks, and `sure` were.
    pub fn disturbed(mut self, k: i64, sure: i64) -> Self {
        self.least = Errors { es: self.least.es.max(sure), ses: self.least.ses.max(sure), bbe: 0 };
        self.most = Errors { es: k, ses: k, ..self.most };
        self
    }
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
            let Bounds { least, most, .. } =
                Bounds::of(seconds.iter().sum(), 3, 10, SesThreshold::ThirtyPercent);
            assert!((least.es..=most.es).contains(&count(1)), "{seconds:?}");
            assert!((least.ses..=most.ses).contains(&count(3)), "{seconds:?}");
            assert!((least.bbe..=most.bbe).contains(&bbe), "{seconds:?}");
        }
    }
}
