//! The outcome of a bringing-into-service test.

use serde::{Serialize, Serializer};

use crate::{
    ledger::Objectives,
    standard::{Band, TEN_SECONDS, TestFactors, TestLimits},
    text::grouped,
    timeline::{Counts, Errors, Span},
};

/// From best to worst, as far as the link's outcome goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Accepted,
    Uncertain,
    Running,
    Rejected,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Accepted => "accepted",
            Self::Uncertain => "uncertain",
            Self::Running => "running",
            Self::Rejected => "rejected",
        }
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// A link's limits for a test of some length. A count without an objective has none.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Test {
    pub seconds: i64,
    #[serde(flatten)]
    pub factors: TestFactors,
    pub es: Option<TestLimits>,
    pub ses: Option<TestLimits>,
}

/// What one direction showed during a test.
#[derive(Clone, Copy, Debug, Default)]
pub struct Observed {
    pub counts: Counts,
    /// What its gaps could hide beyond the doubt that is counted for them.
    unseen: Errors,
    /// The seconds that have been added, measured or not.
    seconds: i64,
}

impl Observed {
    /// Takes a span that lies inside the test.
    pub fn add(&mut self, span: &Span) {
        let unmeasured = span.seconds - span.counts.measured();
        let counted = span.counts.most_errors();
        let hidden = |count: i64| unmeasured.min(span.seconds - count);
        self.unseen =
            self.unseen + Errors { es: hidden(counted.es), ses: hidden(counted.ses), bbe: 0 };
        self.counts += span.counts;
        self.seconds += span.seconds;
    }

    /// Takes all of the test's first `seconds` that has not been added for a gap.
    pub fn reach(&mut self, seconds: i64) {
        let missing = (seconds - self.seconds).max(0);
        self.unseen = self.unseen + Errors { es: missing, ses: missing, bbe: 0 };
        self.seconds += missing;
    }

    pub fn unmeasured_seconds(&self) -> i64 {
        self.seconds - self.counts.measured()
    }
}

/// Whether more can still be counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Running,
    Over,
}

impl Test {
    /// `None` if the link has neither an ESR nor an SESR objective.
    pub fn new(objectives: &Objectives, seconds: i64, factors: TestFactors) -> Option<Self> {
        let ratios = objectives.ratios();
        let [es, ses] = [ratios.esr, ratios.sesr]
            .map(|ratio| ratio.map(|ratio| TestLimits::new(ratio, seconds, factors)));
        es.or(ses).map(|_| Self { seconds, factors, es, ses })
    }

    /// The outcome, with its reason in a sentence.
    pub fn judge(&self, observed: &Observed, progress: Progress) -> (Outcome, String) {
        let counts = observed.counts;
        let most = counts.most_errors() + observed.unseen;
        let worst = |errors: Errors| {
            let each = [("SES", errors.ses, self.ses), ("ES", errors.es, self.es)].into_iter();
            let banded = each.filter_map(|(unit, count, limits)| {
                Some((limits?.band(count), format!("{} {unit}", grouped(count)), limits?))
            });
            banded.max_by_key(|(band, ..)| *band).filter(|(band, ..)| *band != Band::Accepted)
        };
        let unmeasured = observed.unmeasured_seconds();
        let may_hide_outage = counts.doubtful_uas > 0 || unmeasured > 0 && most.ses >= TEN_SECONDS;
        let doubt = match unmeasured {
            0 => "Some counts are in doubt".to_owned(),
            _ => format!("{} s went unmeasured", grouped(unmeasured)),
        };
        match (worst(counts.errors), worst(most)) {
            _ if counts.unavailable > 0 => (
                Outcome::Rejected,
                format!("It was unavailable for {} s.", grouped(counts.unavailable)),
            ),
            (Some((Band::Rejected, count, limits)), _) => (
                Outcome::Rejected,
                format!("It had {count}, and the limit S2 is {}.", grouped(limits.s2)),
            ),
            _ if progress == Progress::Running => {
                (Outcome::Running, "Nothing so far rejects it.".into())
            }
            (Some((_, count, TestLimits { s1, s2, .. })), _) => (
                Outcome::Uncertain,
                format!(
                    "It had {count}, between S1 ({s1}) and S2 ({s2}). A test of 7 days settles that."
                ),
            ),
            _ if may_hide_outage => {
                (Outcome::Uncertain, format!("{doubt}, so it may have been unavailable."))
            }
            (None, Some((_, count, _))) => {
                (Outcome::Uncertain, format!("{doubt}, so it may have had as many as {count}."))
            }
            (None, None) => {
                (Outcome::Accepted, "It was available throughout, and within the limits.".into())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Outcome::*, *};
    use crate::{
        testing::DECEMBER,
        timeline::{Basis, Cause},
    };

    /// The published row for 14.5 %: S1 and S2 are 204 and 266 for ES, and 1 and 11 for SES.
    fn outcome(counts: Counts, gap: i64, progress: Progress) -> Outcome {
        let objectives = Objectives {
            rate_mbps: Some(34.368),
            stated_allocation: Some(0.145),
            ..Objectives::default()
        };
        let (seconds, mut observed) = (86_400 - gap, Observed::default());
        let counts = Counts { available: seconds - counts.unavailable, ..counts };
        observed.add(&Span::new(DECEMBER, seconds, Basis::Joined, counts));
        observed.add(&Span::gap(DECEMBER + seconds, gap, Cause::Unreachable));
        Test::new(&objectives, 86_400, TestFactors::USUAL).unwrap().judge(&observed, progress).0
    }

    fn errors(es: i64, ses: i64) -> Counts {
        Counts { errors: Errors { es, ses, bbe: es - ses }, ..Counts::default() }
    }

    #[test]
    fn the_worse_of_es_and_ses_decides_and_unavailable_time_rejects() {
        let over = |counts| outcome(counts, 0, Progress::Over);
        assert_eq!([203, 230, 267].map(|es| over(errors(es, 0))), [Accepted, Uncertain, Rejected]);
        assert_eq!([5, 12].map(|ses| over(errors(20, ses))), [Uncertain, Rejected]);
        assert_eq!(over(Counts { unavailable: 10, ..Counts::default() }), Rejected);
    }

    #[test]
    fn doubt_or_a_gap_counts_only_where_it_could_decide() {
        let doubting = |es| Counts { doubtful: Errors { es, ses: 0, bbe: es }, ..errors(200, 0) };
        assert_eq!(
            [3, 4, 100].map(|es| outcome(doubting(es), 0, Progress::Over)),
            [Accepted, Uncertain, Uncertain]
        );
        assert_eq!(
            outcome(Counts { doubtful_uas: 10, ..errors(0, 0) }, 0, Progress::Over),
            Uncertain
        );
        assert_eq!(outcome(errors(0, 0), 1, Progress::Over), Uncertain);
        assert_eq!(outcome(errors(300, 0), 3600, Progress::Over), Rejected);
    }

    #[test]
    fn a_running_test_can_only_be_rejected() {
        assert_eq!(
            [0, 230, 267].map(|es| outcome(errors(es, 0), 0, Progress::Running)),
            [Running, Running, Rejected]
        );
    }
}
