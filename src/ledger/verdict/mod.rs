//! Budgets and verdicts.

use serde::{Deserialize, Serialize};

use super::{Extent, MonthRecord};
use crate::timeline::Counts;

/// So that a count equal to its budget is inside, whatever floating point does.
const TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Esr,
    Sesr,
    Bber,
    Availability,
}

impl Parameter {
    pub const ALL: [Self; 4] = [Self::Esr, Self::Sesr, Self::Bber, Self::Availability];

    /// As in JSON and labels.
    pub fn name(self) -> &'static str {
        match self {
            Self::Esr => "esr",
            Self::Sesr => "sesr",
            Self::Bber => "bber",
            Self::Availability => "availability",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Esr => "ESR",
            Self::Sesr => "SESR",
            Self::Bber => "BBER",
            Self::Availability => "Availability",
        }
    }

    /// The count that its budget is spent by.
    pub fn count(self, counts: &Counts) -> i64 {
        match self {
            Self::Esr => counts.errors.es,
            Self::Sesr => counts.errors.ses,
            Self::Bber => counts.errors.bbe,
            Self::Availability => counts.unavailable,
        }
    }

    /// What its budget is made of.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Esr => "ES",
            Self::Sesr => "SES",
            Self::Bber => "BBE",
            Self::Availability => "UAS",
        }
    }
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Met,
    Within,
    Uncertain,
    AtRisk,
    Breached,
}

impl Verdict {
    pub const OF_RUNNING_MONTH: [Self; 4] =
        [Self::AtRisk, Self::Breached, Self::Uncertain, Self::Within];
    pub const OF_FINISHED_MONTH: [Self; 3] = [Self::Breached, Self::Met, Self::Uncertain];

    pub fn name(self) -> &'static str {
        match self {
            Self::Met => "met",
            Self::Within => "within",
            Self::Uncertain => "uncertain",
            Self::AtRisk => "at_risk",
            Self::Breached => "breached",
        }
    }
}

/// Why a verdict is `uncertain`, or why there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    NoData,
    PartialMonth,
    LowCoverage,
    DoubtfulErrors,
    Pending,
    NoObjective,
    NoBlockCount,
}

impl Reason {
    pub fn name(self) -> &'static str {
        match self {
            Self::NoData => "no_data",
            Self::PartialMonth => "partial_month",
            Self::LowCoverage => "low_coverage",
            Self::DoubtfulErrors => "doubtful_errors",
            Self::Pending => "pending",
            Self::NoObjective => "no_objective",
            Self::NoBlockCount => "no_block_count",
        }
    }
}

/// One parameter of one month.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub ratio: Option<f64>,
    /// The ratio if all that is doubtful happened.
    pub worst_ratio: Option<f64>,
    pub objective: Option<f64>,
    pub count: i64,
    /// What may have happened on top of `count`.
    #[serde(default)]
    pub doubtful: i64,
    pub budget: Option<f64>,
    pub verdict: Option<Verdict>,
    pub reason: Option<Reason>,
}

impl Judgement {
    pub fn budget_used(&self) -> Option<f64> {
        self.share_of_budget(self.count)
    }

    /// With the doubtful counts added.
    pub fn most_budget_used(&self) -> Option<f64> {
        self.share_of_budget(self.count.saturating_add(self.doubtful))
    }

    fn share_of_budget(&self, count: i64) -> Option<f64> {
        self.budget.filter(|&budget| budget > 0.0).map(|budget| count as f64 / budget)
    }
}

/// A month as it stands at some time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assessment {
    pub finished: bool,
    /// Outside maintenance.
    pub counts: Counts,
    pub unmeasured_seconds: i64,
    pub maintenance_seconds: i64,
    pub coverage: Option<f64>,
    esr: Judgement,
    sesr: Judgement,
    bber: Judgement,
    availability: Judgement,
}

#[derive(Clone, Copy)]
enum Stage {
    Running,
    /// The month is over, but its last readings are not in.
    Pending,
    /// `too_little` says why the coverage cannot carry a `met`.
    Finished {
        too_little: Option<Reason>,
    },
}

/// What one parameter is judged by.
struct Measure {
    count: i64,
    doubtful: i64,
    /// What the count is divided by.
    out_of: i64,
    /// The least that it can be, if the doubtful unavailable time happened.
    least_out_of: f64,
    /// What that can still grow to in this month.
    at_most: Option<f64>,
    /// The worst ratio of count to `out_of` that is allowed.
    limit: Option<f64>,
}

impl Assessment {
    pub fn of(record: &MonthRecord, extent: Extent) -> Self {
        let Extent { monitored_since, booked_until: now, final_until } = extent;
        let (month, terms, counts) = (record.month, &record.terms, record.judged_counts());
        let maintenance_seconds = record.maintenance_seconds(now);
        let passed =
            (now.min(month.end) - month.start - maintenance_seconds).max(counts.measured());
        let coverage = ratio(counts.measured(), passed);
        let too_little = match coverage {
            Some(coverage) if !exceeds(terms.min_coverage, coverage) => None,
            _ if monitored_since.is_none_or(|since| since > month.start) => {
                Some(Reason::PartialMonth)
            }
            _ => Some(Reason::LowCoverage),
        };
        let finished = now >= month.end;
        let stage = match finished {
            false => Stage::Running,
            true if final_until < month.end => Stage::Pending,
            true => Stage::Finished { too_little },
        };
        let [esr, sesr, mut bber, mut availability] =
            measures(record, &counts).map(|measure| measure.judge(stage));
        if !terms.method.counts_blocks && bber.objective.is_some() {
            let reason = Some(Reason::NoBlockCount);
            bber = Judgement { budget: None, verdict: None, reason, ..bber };
        }
        // It is judged by its complement, but shown as the share of time that was available.
        availability.ratio = ratio(counts.available, counts.measured());
        availability.worst_ratio =
            ratio((counts.available - counts.doubtful_uas).max(0), counts.measured());
        availability.objective = terms.objectives.availability;
        Self {
            finished,
            counts,
            unmeasured_seconds: passed - counts.measured(),
            maintenance_seconds,
            coverage,
            esr,
            sesr,
            bber,
            availability,
        }
    }

    pub fn judgement(&self, parameter: Parameter) -> Judgement {
        match parameter {
            Parameter::Esr => self.esr,
            Parameter::Sesr => self.sesr,
            Parameter::Bber => self.bber,
            Parameter::Availability => self.availability,
        }
    }
}

fn measures(record: &MonthRecord, counts: &Counts) -> [Measure; 4] {
    let Counts { available, unavailable, errors, doubtful, background_blocks, .. } = *counts;
    let length = record.month.seconds() - record.maintenance_seconds(record.month.end);
    let can_be_available = length - unavailable;
    let objectives = &record.terms.objectives;
    let ratios = objectives.ratios();
    let surely_available =
        ratio((available - counts.doubtful_uas).max(0), available).unwrap_or(0.0);
    let of_seconds = |count, doubtful, limit| Measure {
        count,
        doubtful,
        out_of: available,
        least_out_of: surely_available * available as f64,
        at_most: Some(can_be_available as f64),
        limit,
    };
    let blocks = if record.terms.method.counts_blocks { background_blocks } else { 0 };
    [
        of_seconds(errors.es, doubtful.es, ratios.esr),
        of_seconds(errors.ses, doubtful.ses, ratios.sesr),
        Measure {
            count: errors.bbe,
            doubtful: doubtful.bbe,
            out_of: blocks,
            least_out_of: surely_available * blocks as f64,
            at_most: ratio(can_be_available - errors.ses, available - errors.ses)
                .filter(|_| blocks > 0)
                .map(|growth| blocks as f64 * growth),
            limit: ratios.bber,
        },
        Measure {
            count: unavailable,
            doubtful: counts.doubtful_uas,
            out_of: counts.measured(),
            least_out_of: counts.measured() as f64,
            at_most: Some(length as f64),
            limit: objectives.availability.map(|objective| 1.0 - objective),
        },
    ]
}

impl Measure {
    fn judge(&self, stage: Stage) -> Judgement {
        let budget = self.limit.zip(self.at_most).map(|(limit, at_most)| limit * at_most);
        let worse = |count: i64, out_of: f64| {
            self.limit.is_some_and(|limit| exceeds(count as f64, limit * out_of))
        };
        let most = self.count.saturating_add(self.doubtful);
        let in_doubt = self.doubtful > 0 || self.least_out_of < self.out_of as f64;
        let uncertain = |reason| (Some(Verdict::Uncertain), Some(reason));
        let (verdict, reason) = match stage {
            _ if self.limit.is_none() => (None, Some(Reason::NoObjective)),
            _ if budget.is_some_and(|budget| exceeds(self.count as f64, budget)) => {
                (Some(Verdict::Breached), None)
            }
            Stage::Pending => uncertain(Reason::Pending),
            _ if self.out_of <= 0 => uncertain(Reason::NoData),
            Stage::Running if worse(self.count, self.out_of as f64) => {
                (Some(Verdict::AtRisk), None)
            }
            Stage::Running => (Some(Verdict::Within), None),
            Stage::Finished { too_little: Some(reason) } => uncertain(reason),
            _ if !worse(most, self.least_out_of) => (Some(Verdict::Met), None),
            _ if in_doubt => uncertain(Reason::DoubtfulErrors),
            // Inside the month's budget, but only if the time not measured was clean.
            _ => uncertain(Reason::LowCoverage),
        };
        let ratio = ratio(self.count, self.out_of);
        let Self { count, doubtful, limit: objective, .. } = *self;
        let worst_ratio = ratio.map(|_| (most as f64 / self.least_out_of.max(1.0)).min(1.0));
        Judgement { ratio, worst_ratio, objective, count, doubtful, budget, verdict, reason }
    }
}

fn ratio(count: i64, out_of: i64) -> Option<f64> {
    (out_of > 0).then(|| count as f64 / out_of as f64)
}

fn exceeds(value: f64, limit: f64) -> bool {
    value > limit * (1.0 + TOLERANCE)
}

#[cfg(test)]
mod tests;
