//! A report's result in one sentence.

use super::{
    remarks::{and_list, counted},
    summary::Summary,
};
use crate::ledger::Verdict;

/// Of one link, as in "… met its objectives, and was never unavailable".
pub fn of_link(link: &str, summary: &Summary) -> String {
    let which =
        and_list(summary.parameters.iter().map(|it| it.replace("Avail", "avail")).collect());
    let objectives = if summary.parameters.len() == 1 { "objective" } else { "objectives" };
    let verdict = match summary.verdict {
        Some(Verdict::Breached) => format!("breached its {objectives} for {which}"),
        Some(Verdict::AtRisk) => format!("is at risk of breaching its {objectives} for {which}"),
        Some(Verdict::Uncertain) => format!("has no firm verdict for {which}"),
        Some(Verdict::Within) if summary.tone == "early" => "has most of each budget left".into(),
        Some(Verdict::Within) => format!("is within its {objectives} so far"),
        Some(Verdict::Met) => format!("met its {objectives}"),
        None => "has no objective to be judged by".into(),
    };
    let time = match (summary.was_unavailable(), summary.rank.doubtful_uas) {
        (true, _) => format!("was unavailable for {}", summary.unavailable),
        (false, 0) => "no outage was seen".into(),
        (false, _) => format!(
            "may have been unavailable for {}",
            summary.unavailable.replace("0 s to", "up to")
        ),
    };
    format!("{link} {verdict}, and {time}.")
}

/// Of several rows, each of which is one of `what`.
pub fn of_many(summaries: &[&Summary], what: &str) -> String {
    let kinds = [
        (Some(Verdict::Met), "met its objectives", "met their objectives"),
        (
            Some(Verdict::Within),
            "is within its objectives so far",
            "are within their objectives so far",
        ),
        (Some(Verdict::Breached), "breached an objective", "breached an objective"),
        (Some(Verdict::AtRisk), "is at risk", "are at risk"),
        (Some(Verdict::Uncertain), "has no firm verdict", "have no firm verdict"),
        (None, "has no objective", "have no objective"),
    ];
    let part = |(verdict, one, many)| {
        let count = summaries.iter().filter(|summary| summary.verdict == verdict).count();
        (count > 0).then(|| counted(count, one, many))
    };
    let outages = match summaries.iter().filter(|summary| summary.was_unavailable()).count() {
        0 if summaries.iter().any(|summary| summary.rank.doubtful_uas > 0) => {
            "no outage is certain".into()
        }
        0 => "no outage was seen".into(),
        some => counted(some, "was unavailable for a time", "were unavailable for a time"),
    };
    let parts = and_list(kinds.into_iter().filter_map(part).collect());
    let all = counted(summaries.len(), what, what);
    match summaries.iter().all(|summary| summary.verdict == Some(Verdict::Met)) {
        true => format!("All {all} met their objectives; {outages}."),
        false => format!("Of {all}, {parts}; {outages}."),
    }
}
