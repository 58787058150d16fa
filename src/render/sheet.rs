//! A month's result in words. The text report, the printed one and the status page all show this.

use jiff::Timestamp;

use super::{Table, working};
use crate::{
    ledger::{Judgement, Parameter, Reason, Verdict},
    results::{Doubtful, MonthResult},
    standard::SesThreshold,
    text::{budget, duration, grouped, local_time, percent, scientific},
    timeline::{Errors, Second},
};

/// One parameter, ready to show.
pub struct Line {
    pub title: &'static str,
    pub ratio: String,
    pub objective: String,
    pub count: String,
    pub budget: String,
    /// The name of the verdict, or `none`.
    pub verdict: &'static str,
    pub verdict_words: &'static str,
    /// The share of the budget that is used, from 0 to 100 for a bar, and in words.
    pub used: Option<(f64, String)>,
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
        let ratio = |ratio: Option<f64>| match (ratio, parameter) {
            (None, _) => "-".into(),
            (Some(share), Parameter::Availability) => percent(share, 5),
            (Some(ratio), _) => scientific(ratio),
        };
        Self {
            title: parameter.title(),
            ratio: ratio(judgement.ratio),
            objective: ratio(judgement.objective),
            count: format!("{} {}", grouped(judgement.count), parameter.unit()),
            budget: judgement.budget.map_or("-".into(), budget),
            verdict: judgement.verdict.map_or("none", Verdict::name),
            verdict_words: verdict_words(judgement.verdict, judgement.reason),
            used: judgement.budget_used().map(|used| {
                ((100.0 * used).min(100.0), format!("{} %", grouped((100.0 * used) as i64)))
            }),
        }
    }

    pub fn has_verdict(&self) -> bool {
        self.verdict != "none"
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

pub struct Sheet<'a> {
    pub result: &'a MonthResult,
    pub lines: [Line; 4],
    /// Why each verdict that is not firm is not.
    pub reasons: Vec<String>,
    pub time: Vec<(&'static str, String)>,
    pub method: Vec<(&'static str, String)>,
    pub working: Vec<(&'static str, String)>,
    /// Outages, gaps and maintenance, where there are any.
    pub lists: Vec<(&'static str, Table)>,
}

impl<'a> Sheet<'a> {
    pub fn new(result: &'a MonthResult) -> Self {
        Self {
            result,
            lines: result
                .judgements()
                .map(|(parameter, judgement)| Line::new(parameter, &judgement)),
            reasons: reasons(result),
            time: time(result),
            method: method(result),
            working: working(&result.objective_inputs),
            lists: lists(result),
        }
    }

    /// `November 2026 (UTC), finished`.
    pub fn period(&self) -> String {
        let result = self.result;
        let state = if result.finished {
            "finished".into()
        } else {
            format!("running, up to {}", when(result, result.until))
        };
        format!(
            "{} ({}), {state}",
            result.month.first_day().strftime("%B %Y"),
            result.timezone.name()
        )
    }

    pub fn coverage(&self) -> String {
        self.result.coverage.map_or("-".into(), |coverage| percent(coverage, 3))
    }
}

fn when(result: &MonthResult, time: Timestamp) -> String {
    local_time(Second::from_unix(time.as_second()), &result.timezone)
}

fn seconds(count: i64) -> String {
    if count < 60 {
        format!("{count} s")
    } else {
        format!("{} s ({})", grouped(count), duration(count))
    }
}

fn errors(Errors { es, ses, bbe }: Errors) -> String {
    format!("{} ES, {} SES, {} BBE", grouped(es), grouped(ses), grouped(bbe))
}

fn doubtful(Doubtful { es, ses, bbe, uas }: Doubtful) -> String {
    format!("{}, {} UAS", errors(Errors { es, ses, bbe }), grouped(uas))
}

fn reasons(result: &MonthResult) -> Vec<String> {
    let coverage = percent(result.coverage.unwrap_or(0.0), 3);
    let needed = percent(result.min_coverage, 3);
    let mut reasons: Vec<(Vec<&str>, String)> = Vec::new();
    for (parameter, judgement) in result.judgements() {
        let why = match judgement.reason {
            None | Some(Reason::NoObjective) => continue,
            Some(Reason::NoBlockCount) => "no verdict: the source counts no blocks".into(),
            Some(Reason::NoData) => {
                "uncertain: no available second was measured, so there is nothing to divide by"
                    .into()
            }
            Some(Reason::PartialMonth) => {
                format!(
                    "uncertain: monitoring began after the month did, so {coverage} of it was measured and {needed} is needed"
                )
            }
            Some(Reason::LowCoverage) if result.coverage >= Some(result.min_coverage) => {
                "uncertain: the count is within the budget only if the unmeasured time was clean"
                    .into()
            }
            Some(Reason::LowCoverage) => {
                format!("uncertain: {coverage} of the month was measured, and {needed} is needed")
            }
            Some(Reason::Pending) => {
                "uncertain: the month is over, but its last readings are not in".into()
            }
            Some(Reason::DoubtfulErrors) => {
                "uncertain: the objective is missed if the doubtful errors really happened".into()
            }
        };
        match reasons.iter_mut().find(|(_, same)| *same == why) {
            Some((titles, _)) => titles.push(parameter.title()),
            None => reasons.push((vec![parameter.title()], why)),
        }
    }
    reasons.into_iter().map(|(titles, why)| format!("{}: {why}.", titles.join(", "))).collect()
}

fn time(result: &MonthResult) -> Vec<(&'static str, String)> {
    let coverage = result
        .coverage
        .map(|coverage| format!("; coverage {}", percent(coverage, 3)))
        .unwrap_or_default();
    let outages = match result.outages {
        0 => String::new(),
        1 => "; 1 outage".into(),
        more => format!("; {} outages", grouped(more)),
    };
    let mut facts = vec![
        ("Available", seconds(result.available_seconds)),
        ("Unavailable", seconds(result.unavailable_seconds) + &outages),
        ("Unmeasured", seconds(result.unmeasured_seconds) + &coverage),
    ];
    let optional = [
        (
            result.maintenance_seconds > 0,
            "Maintenance",
            seconds(result.maintenance_seconds) + ", left out of the month",
        ),
        (
            result.estimated_seconds > 0,
            "Estimated",
            seconds(result.estimated_seconds) + ", with the fewest errors that fit",
        ),
        (result.doubtful.any(), "Doubtful", doubtful(result.doubtful) + ", not in the counts"),
    ];
    facts.extend(optional.into_iter().filter(|fact| fact.0).map(|(_, label, text)| (label, text)));
    facts.push((
        "Monitored since",
        result.monitored_since.map_or("nothing measured yet".into(), |since| when(result, since)),
    ));
    facts
}

fn method(result: &MonthResult) -> Vec<(&'static str, String)> {
    let method = &result.method;
    let profile =
        method.profile.as_ref().map(|profile| format!(", profile {profile}")).unwrap_or_default();
    let counted = Some(result.available_seconds - result.ses).filter(|&seconds| seconds > 0);
    let rate = match (method.blocks_per_second, counted) {
        _ if !method.counts_blocks => "not counted".into(),
        (Some(rate), _) => format!("{} a second, as stated", grouped(rate)),
        (None, Some(seconds)) => format!(
            "{} a second on average, as the source counted them",
            grouped((result.background_blocks + seconds / 2) / seconds)
        ),
        (None, None) => "as the source counts them".into(),
    };
    let threshold = match method.ses_threshold_blocks {
        _ if method.classified_by_radio => {
            "the equipment's own; its ES, SES and unavailable time are taken as given".into()
        }
        SesThreshold::ThirtyPercent => {
            "30 % of a second's blocks errored, a defect, or no block at all".into()
        }
        SesThreshold::Blocks(blocks) => {
            format!("{} errored blocks in a second, a defect, or no block at all", grouped(blocks))
        }
    };
    let joined = match method.joined {
        true => "joined: unavailable while either direction is",
        false => "not joined: this direction stands alone",
    };
    let mut facts = vec![
        ("Source", format!("{}{profile}", method.source)),
        (
            "Blocks",
            rate + if method.profile.is_some() && method.counts_blocks {
                "; they are this equipment's, and may not be the path's"
            } else {
                ""
            },
        ),
        ("SES threshold", threshold),
        ("Directions", joined.into()),
    ];
    facts.extend(result.radio.map(|radio| {
        let [es, ses, uas] = [radio.es, radio.ses, radio.uas].map(grouped);
        let [our_es, our_ses, our_uas] =
            [result.es, result.ses, result.unavailable_seconds].map(grouped);
        (
            "The radio's own",
            format!("{es} ES, {ses} SES, {uas} UAS; counted here: {our_es} ES, {our_ses} SES, {our_uas} UAS"),
        )
    }));
    if method.blind_to_freezing {
        facts.push(("Warning", "the source counts neither seconds nor blocks, so a frozen agent would look like a clean link".into()));
    }
    if !result.lists_complete {
        facts.push((
            "Lists",
            "not every outage and gap is listed: there are too many, or they are no longer kept"
                .into(),
        ));
    }
    facts
}

fn lists(result: &MonthResult) -> Vec<(&'static str, Table)> {
    let outages = result.outage_list.iter().map(|outage| {
        let note = match (outage.in_maintenance, outage.continued) {
            (true, _) => "in maintenance",
            (_, true) => "began in an earlier month",
            _ => "",
        };
        vec![
            when(result, outage.from),
            when(result, outage.to),
            duration(outage.unavailable_seconds),
            note.into(),
        ]
    });
    let gaps = result.gap_list.iter().map(|gap| {
        let doubtful = if gap.doubtful.any() {
            format!("; may hide {}", doubtful(gap.doubtful))
        } else {
            String::new()
        };
        vec![
            when(result, gap.from),
            when(result, gap.to),
            duration(gap.seconds),
            gap.cause.in_words().to_owned() + &doubtful,
        ]
    });
    let windows = result.maintenance.iter().map(|window| {
        let happened =
            format!("{}, {} UAS", errors(window.errors), grouped(window.unavailable_seconds));
        vec![when(result, window.from), when(result, window.to), window.reason.clone(), happened]
    });
    let lists = [
        ("Outages", Table::new(&["From", "To", ">Unavailable", "Note"], outages)),
        ("Gaps", Table::new(&["From", "To", ">Length", "Cause"], gaps)),
        ("Planned maintenance", Table::new(&["From", "To", "Reason", "What happened"], windows)),
    ];
    lists.into_iter().filter(|(_, table)| !table.rows.is_empty()).collect()
}
