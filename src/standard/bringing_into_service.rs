//! The limits of a bringing-into-service test, by the method of M.2100 that test sets use.

use serde::Serialize;

/// The test of this length settles an uncertain day, so it has one limit and no uncertain band.
const SEVEN_DAYS: i64 = 7 * 86_400;

/// What turns a month's objective into a test's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct TestFactors {
    /// The reference objective of the test, over the objective of G.826.
    pub reference_factor: f64,
    /// APO over BISPO, which leaves a margin for ageing.
    pub bispo_divisor: f64,
}

impl TestFactors {
    /// Those of a path.
    pub const USUAL: Self = Self { reference_factor: 0.5, bispo_divisor: 2.0 };
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Band {
    Accepted,
    Uncertain,
    Rejected,
}

/// The limits for a count of ES or of SES.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct TestLimits {
    /// The allocated performance objective.
    pub apo: f64,
    /// The bringing-into-service performance objective.
    pub bispo: f64,
    pub s1: i64,
    pub s2: i64,
    #[serde(skip)]
    most_accepted: i64,
}

impl TestLimits {
    /// For a test of `seconds` on a link whose ESR or SESR objective is `ratio`.
    pub fn new(ratio: f64, seconds: i64, factors: TestFactors) -> Self {
        // To a millionth, so that a half is a half whatever floating point does.
        let exact = |count: f64| (count * 1e6).round() / 1e6;
        let whole = |count: f64| (exact(count) + 0.5).floor().max(0.0) as i64;
        let apo = ratio * factors.reference_factor * seconds as f64;
        let bispo = apo / factors.bispo_divisor;
        let spread = if seconds < SEVEN_DAYS { 2.0 * bispo.sqrt() } else { 0.0 };
        let (s1, s2) = (whole(bispo - spread), whole(bispo + spread));
        // A count equal to S1 is uncertain, but no link can do better than no errors.
        let most_accepted = if seconds < SEVEN_DAYS { (s1 - 1).max(0) } else { s1 };
        Self { apo: exact(apo), bispo: exact(bispo), s1, s2, most_accepted }
    }

    pub fn most_accepted(&self) -> i64 {
        self.most_accepted
    }

    pub fn band(&self, count: i64) -> Band {
        match count {
            _ if count <= self.most_accepted => Band::Accepted,
            _ if count <= self.s2 => Band::Uncertain,
            _ => Band::Rejected,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::standard::RateBand;

    /// Table П.7 of «Измерения в цифровых системах передачи», for 34,368 kbit/s. After the share in
    /// per cent come APO, BISPO, S1 and S2 of one day and the limit of seven, for ES and for SES.
    const PUBLISHED: [(f64, [i64; 5], [i64; 5]); 7] = [
        (2.5, [81, 41, 28, 53, 284], [2, 1, 0, 3, 8]),
        (3.0, [97, 49, 35, 63, 340], [3, 1, 0, 4, 9]),
        (5.0, [162, 81, 63, 99, 567], [4, 2, 0, 5, 15]),
        (7.5, [243, 122, 99, 144, 851], [6, 3, 0, 7, 23]),
        (11.0, [356, 178, 152, 205, 1247], [10, 5, 0, 9, 33]),
        (11.5, [373, 186, 159, 214, 1304], [10, 5, 1, 9, 35]),
        (14.5, [470, 235, 204, 266, 1644], [13, 6, 1, 11, 44]),
    ];

    #[test]
    fn the_published_limits_come_out() {
        let end_to_end = RateBand::of(34.368).unwrap().end_to_end(false);
        for (percent, es, ses) in PUBLISHED {
            let ratios = end_to_end.times(percent / 100.0);
            for (ratio, published) in [(ratios.esr, es), (ratios.sesr, ses)] {
                let [day, week] = [86_400, SEVEN_DAYS]
                    .map(|seconds| TestLimits::new(ratio.unwrap(), seconds, TestFactors::USUAL));
                let ours =
                    [day.apo.round() as i64, day.bispo.round() as i64, day.s1, day.s2, week.s2];
                assert_eq!(ours, published, "{percent} %");
            }
        }
    }

    #[test]
    fn a_count_on_a_limit_is_uncertain_unless_it_is_zero_or_the_test_lasts_a_week() {
        use Band::*;
        let limits = |ratio, seconds| TestLimits::new(ratio, seconds, TestFactors::USUAL);
        let (es, ses) = (limits(0.075 * 0.05, 86_400), limits(0.002 * 0.05, 86_400));
        assert_eq!(
            [62, 63, 99, 100].map(|n| es.band(n)),
            [Accepted, Uncertain, Uncertain, Rejected]
        );
        assert_eq!([0, 1, 5, 6].map(|n| ses.band(n)), [Accepted, Uncertain, Uncertain, Rejected]);
        let week = limits(0.075 * 0.05, SEVEN_DAYS);
        assert_eq!([567, 568].map(|n| week.band(n)), [Accepted, Rejected]);
    }
}
