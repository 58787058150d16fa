//! One parameter of a month, in words.

use crate::{
    ledger::{Judgement, Parameter, Reason, Verdict},
    results::is_early_risk,
    text::{budget, duration, grouped, percent, scientific},
};

/// Where there is doubt, `ratio` and `count` are ranges.
pub struct Line {
    pub title: &'static str,
    pub meaning: &'static str,
    pub unit: &'static str,
    pub ratio: String,
    /// The words before `objective`.
    pub bound: &'static str,
    pub objective: String,
    pub count: String,
    pub budget: String,
    /// The name of the verdict, `early` for an `at_risk` that need worry nobody, or `none`.
    pub tone: &'static str,
    pub verdict_words: &'static str,
    pub used: Option<Used>,
}

/// The share of a budget that is used.
pub struct Used {
    least: f64,
    most: f64,
}

impl Used {
    /// The sure part and the doubtful part of a bar, in per cent of its length.
    pub fn widths(&self) -> [String; 2] {
        let [least, most] = [self.least, self.most].map(|share| 100.0 * share.min(1.0));
        [least, most - least].map(|width| format!("{width:.1}"))
    }

    pub fn words(&self) -> String {
        let [least, most] = [self.least, self.most].map(|share| grouped((100.0 * share) as i64));
        format!("{} %", range(least, most))
    }
}

/// `8 to 12`, or just `8` where the two are the same.
pub fn range(least: String, most: String) -> String {
    if least == most { least } else { format!("{least} to {most}") }
}

/// A count with what may have happened on top of it.
pub fn count_range(least: i64, doubtful: i64) -> String {
    range(grouped(least), grouped(least.saturating_add(doubtful)))
}

/// Seconds, with those that may have come on top of them.
pub fn duration_range(least: i64, doubtful: i64) -> String {
    range(duration(least), duration(least + doubtful))
}

pub fn verdict_words(verdict: Option<Verdict>, reason: Option<Reason>) -> &'static str {
    match (verdict, reason) {
        (Some(Verdict::AtRisk), _) => "at risk",
        (Some(verdict), _) => verdict.name(),
        (None, Some(Reason::NoBlockCount)) => "no block count",
        (None, _) => "no objective",
    }
}

impl Line {
    pub fn new(parameter: Parameter, judgement: &Judgement) -> Self {
        let written = |ratio| match parameter {
            Parameter::Availability => percent(ratio, 5),
            _ => scientific(ratio),
        };
        let ratio = judgement.ratio.map(|sure| {
            let worst = judgement.worst_ratio.unwrap_or(sure);
            range(written(sure.min(worst)), written(sure.max(worst))).replace(" % to", " to")
        });
        let used = judgement.budget_used().zip(judgement.most_budget_used());
        let early = is_early_risk(judgement);
        Self {
            title: parameter.title(),
            meaning: match parameter {
                Parameter::Esr => "errored seconds",
                Parameter::Sesr => "severely errored",
                Parameter::Bber => "background errors",
                Parameter::Availability => "unavailable time",
            },
            unit: parameter.unit(),
            bound: if parameter == Parameter::Availability { "at least" } else { "at most" },
            ratio: ratio.unwrap_or("-".into()),
            objective: judgement.objective.map_or("-".into(), written),
            count: format!(
                "{} {}",
                count_range(judgement.count, judgement.doubtful),
                parameter.unit()
            ),
            budget: judgement.budget.map_or("-".into(), budget),
            tone: if early { "early" } else { judgement.verdict.map_or("none", Verdict::name) },
            verdict_words: verdict_words(judgement.verdict, judgement.reason),
            used: used.map(|(least, most)| Used { least, most }),
        }
    }

    pub fn has_verdict(&self) -> bool {
        self.tone != "none"
    }

    pub fn has_objective(&self) -> bool {
        self.objective != "-"
    }

    pub fn is_alarming(&self) -> bool {
        matches!(self.tone, "breached" | "at_risk")
    }

    /// For availability, which is always shown and seldom has an objective.
    pub fn ratio_with_verdict(&self) -> String {
        if self.has_verdict() {
            format!("{} ({})", self.ratio, self.verdict_words)
        } else {
            self.ratio.clone()
        }
    }
}
