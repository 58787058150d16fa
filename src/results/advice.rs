//! What keeps a month from a firm verdict, and what would remove it in the next.

use std::cmp::Reverse;

use jiff::Timestamp;
use serde::Serialize;

use super::{
    Doubtful, Gap, MonthResult,
    remedy::{Obstacle, remedy},
};
use crate::{
    ledger::{Judgement, Parameter, Reason, Verdict},
    timeline::Cause,
};

#[derive(Serialize)]
pub struct Advice {
    pub obstacle: Obstacle,
    /// Of doubt or unmeasured time whose stretches are listed.
    pub cause: Option<Cause>,
    pub stretches: usize,
    pub seconds: i64,
    pub doubtful: Doubtful,
    /// The start of the stretch that weighs most.
    pub largest_from: Option<Timestamp>,
    pub remedy: String,
}

impl Advice {
    /// All that stands between `result` and its verdicts, the weightiest of each obstacle first.
    pub(super) fn on(result: &MonthResult) -> Vec<Self> {
        let has = |reason| result.judgements().iter().any(|(_, it)| it.reason == Some(reason));
        let mut advice = Vec::new();
        if has(Reason::Pending) {
            advice.push(Self::new(Obstacle::Pending, result));
        }
        advice.extend(on_doubt(result));
        let nothing_measured = has(Reason::NoData) && result.finished;
        if has(Reason::PartialMonth) || has(Reason::LowCoverage) || nothing_measured {
            advice.extend(on_coverage(result));
        }
        if has(Reason::NoBlockCount) {
            advice.push(Self::new(Obstacle::NoBlockCount, result));
        }
        advice
    }

    fn new(obstacle: Obstacle, result: &MonthResult) -> Self {
        Self {
            obstacle,
            cause: None,
            stretches: 0,
            seconds: 0,
            doubtful: Doubtful::default(),
            largest_from: None,
            remedy: remedy(obstacle, None, &result.method),
        }
    }
}

/// Whether the doubt costs this verdict, or will if the month ends as it stands.
fn hangs_on_doubt(judgement: &Judgement) -> bool {
    judgement.reason == Some(Reason::DoubtfulErrors)
        || judgement.verdict != Some(Verdict::Breached)
            && judgement.most_budget_used().is_some_and(|used| used > 1.0)
}

fn on_doubt(result: &MonthResult) -> Vec<Advice> {
    let judgements = result.judgements();
    let open: Vec<_> = judgements.iter().filter(|(_, it)| hangs_on_doubt(it)).collect();
    if open.is_empty() {
        return Vec::new();
    }
    let weight = |gap: &Gap| {
        let of = |(parameter, judgement): &&(Parameter, Judgement)| match judgement.doubtful {
            // Then it is doubtful unavailable time that shrinks the budget.
            0 => gap.doubtful.uas,
            _ => gap.doubtful.of_parameter(*parameter),
        };
        open.iter().map(of).max().unwrap_or(0)
    };
    let advice = by_cause(Obstacle::Doubt, &result.doubt_list, weight, result);
    match advice.is_empty() {
        true => vec![Advice { doubtful: result.doubtful, ..Advice::new(Obstacle::Doubt, result) }],
        false => advice,
    }
}

fn on_coverage(result: &MonthResult) -> Vec<Advice> {
    let outside_maintenance = |from: Timestamp, to: Timestamp| {
        let length = |from: Timestamp, to: Timestamp| (to.as_second() - from.as_second()).max(0);
        let planned = result.maintenance.iter().map(|it| length(it.from.max(from), it.to.min(to)));
        length(from, to) - planned.sum::<i64>()
    };
    let unmeasured = |gap: &Gap| outside_maintenance(gap.from, gap.to);
    let mut advice = by_cause(Obstacle::Unmeasured, &result.gap_list, unmeasured, result);
    let began = result.monitored_since.unwrap_or(result.month_start);
    let late = outside_maintenance(result.month_start, began.min(result.until));
    let listed: i64 = result.gap_list.iter().map(unmeasured).sum();
    let unlisted = result.unmeasured_seconds - late - listed;
    for (obstacle, seconds) in [(Obstacle::LateStart, late), (Obstacle::Unmeasured, unlisted)] {
        advice.extend((seconds > 0).then(|| Advice { seconds, ..Advice::new(obstacle, result) }));
    }
    advice.sort_by_key(|advice| Reverse(advice.seconds));
    advice
}

/// One piece of advice for each cause of the stretches that weigh anything.
fn by_cause(
    obstacle: Obstacle,
    stretches: &[Gap],
    weight: impl Fn(&Gap) -> i64,
    result: &MonthResult,
) -> Vec<Advice> {
    let of_cause = |cause| {
        let own: Vec<_> =
            stretches.iter().filter(|gap| gap.cause == cause && weight(gap) > 0).collect();
        let largest = own.iter().min_by_key(|gap| Reverse(weight(gap)))?;
        let advice = Advice {
            obstacle,
            cause: Some(cause),
            stretches: own.len(),
            seconds: own.iter().map(|gap| gap.seconds).sum(),
            doubtful: own.iter().fold(Doubtful::default(), |sum, gap| sum.plus(gap.doubtful)),
            largest_from: Some(largest.from),
            remedy: remedy(obstacle, Some(cause), &result.method),
        };
        Some((own.into_iter().map(&weight).fold(0, i64::saturating_add), advice))
    };
    let mut weighed: Vec<_> = Cause::ALL.into_iter().filter_map(of_cause).collect();
    weighed.sort_by_key(|(weight, _)| Reverse(*weight));
    weighed.into_iter().map(|(_, advice)| advice).collect()
}

impl Doubtful {
    fn of_parameter(self, parameter: Parameter) -> i64 {
        match parameter {
            Parameter::Esr => self.es,
            Parameter::Sesr => self.ses,
            Parameter::Bber => self.bbe,
            Parameter::Availability => self.uas,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            es: self.es.saturating_add(other.es),
            ses: self.ses.saturating_add(other.ses),
            bbe: self.bbe.saturating_add(other.bbe),
            uas: self.uas.saturating_add(other.uas),
        }
    }
}
