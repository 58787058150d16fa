//! The sentences that go with a month's verdicts: why one is not firm, and what would settle it.

use std::cmp::Reverse;

use jiff::Timestamp;

use crate::{
    ledger::Reason,
    results::{Advice, Doubtful, Gap, MonthResult, Obstacle},
    text::{duration, grouped, local_time, percent},
    timeline::{BothResults, Errors, Second, Tally, Zone},
};

const MOST_STRETCHES: usize = 4;

/// `3 Nov 14:05:09`.
pub fn day_and_time(time: Timestamp, zone: &Zone) -> String {
    zone.rules().to_datetime(time).strftime("%-d %b %T").to_string()
}

pub fn when(result: &MonthResult, time: Timestamp) -> String {
    local_time(Second::of(time), &result.timezone)
}

/// `3 ES, 1 SES and 12 UAS`, without the counts that are zero.
fn listed<const N: usize>(counts: [(i64, &str); N]) -> String {
    let named = counts.iter().filter(|(count, _)| *count > 0);
    and_list(named.map(|(count, unit)| format!("{} {unit}", grouped(*count))).collect())
}

pub fn and_list(mut items: Vec<String>) -> String {
    match (items.pop(), items.is_empty()) {
        (Some(last), false) => format!("{} and {last}", items.join(", ")),
        (last, _) => last.unwrap_or_default(),
    }
}

/// `1 outage`, `2 outages`.
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{} {}", grouped(count as i64), if count == 1 { one } else { many })
}

pub fn errors(Errors { es, ses, bbe }: Errors) -> String {
    format!("{} ES, {} SES, {} BBE", grouped(es), grouped(ses), grouped(bbe))
}

pub fn doubtful(Doubtful { es, ses, bbe, uas }: Doubtful) -> String {
    listed([(es, "ES"), (ses, "SES"), (bbe, "BBE"), (uas, "UAS")])
}

/// Why each verdict that is not firm is not.
pub fn reasons(result: &MonthResult) -> Vec<String> {
    let mut reasons: Vec<(Vec<&str>, String)> = Vec::new();
    for (parameter, judgement) in result.judgements() {
        let Some(why) = judgement.reason.and_then(|reason| why(reason, result)) else { continue };
        match reasons.iter_mut().find(|(_, same)| *same == why) {
            Some((titles, _)) => titles.push(parameter.title()),
            None => reasons.push((vec![parameter.title()], why)),
        }
    }
    reasons.into_iter().map(|(titles, why)| format!("{}: {why}.", titles.join(", "))).collect()
}

fn why(reason: Reason, result: &MonthResult) -> Option<String> {
    let coverage = percent(result.coverage.unwrap_or(0.0), 3);
    let needed = percent(result.min_coverage, 3);
    let because = match reason {
        Reason::NoObjective => return None,
        Reason::NoBlockCount => return Some("no verdict: the source counts no blocks".into()),
        Reason::NoData => "no available second was measured, so there is nothing to divide by",
        Reason::PartialMonth => &format!(
            "monitoring began after the month did, so {coverage} of it was measured and {needed} is needed"
        ),
        Reason::LowCoverage if result.coverage >= Some(result.min_coverage) => {
            "the count is within the budget only if the unmeasured time was clean"
        }
        Reason::LowCoverage => {
            &format!("{coverage} of the month was measured, and {needed} is needed")
        }
        Reason::Pending => "the month is over, but its last readings are not in yet",
        Reason::DoubtfulErrors => "the objective is missed if the doubtful counts really happened",
    };
    Some(format!("uncertain: {because}"))
}

/// Says so where the radio's own counts lie outside what its blocks allow.
pub fn disagreement(result: &MonthResult) -> Option<String> {
    let (radio, blocks) = result.radio.zip(result.blocks).filter(|_| result.results_disagree)?;
    let both = BothResults { radio, blocks: blocks.least, blocks_doubtful: blocks.doubtful };
    let tally = |Tally { es, ses, uas }| listed([(es, "ES"), (ses, "SES"), (uas, "UAS")]);
    let differences = [
        (tally(both.radio_shortfall()), "fewer than its blocks show"),
        (tally(both.radio_excess()), "more than its blocks allow"),
    ];
    let differences = differences.iter().filter(|(counts, _)| !counts.is_empty());
    let differences: Vec<_> = differences.map(|(counts, how)| format!("{counts} {how}")).collect();
    let basis = if result.method.classified_by_radio { "the radio's counts" } else { "its blocks" };
    Some(format!(
        "The two results disagree: the radio counts {}. The verdicts rest on {basis}.",
        differences.join(", and ")
    ))
}

/// One piece of advice: what is in the way, and what to do about it.
pub struct Settling<'a> {
    pub finding: String,
    pub remedy: &'a str,
    /// The longest of its stretches, oldest first.
    pub longest: Vec<&'a Gap>,
}

impl<'a> Settling<'a> {
    pub fn new(advice: &'a Advice, result: &'a MonthResult) -> Self {
        let what = match advice.obstacle {
            Obstacle::Doubt => format!("Up to {} are doubtful", doubtful(advice.doubtful)),
            Obstacle::Unmeasured => format!("{} went unmeasured", duration(advice.seconds)),
            Obstacle::LateStart => {
                format!("Monitoring began {} into the month", duration(advice.seconds))
            }
            Obstacle::Pending => "No reading has come since the month ended".into(),
            Obstacle::NoBlockCount => "BBER has no blocks to divide by".into(),
        };
        let place = advice.cause.zip(advice.largest_from).map(|(cause, from)| {
            let (from, cause) = (when(result, from), cause.in_words());
            match advice.stretches {
                1 => format!(", in one stretch from {from}: {cause}"),
                more => format!(", in {more} stretches, the largest from {from}: {cause}"),
            }
        });
        let stretches = match advice.obstacle {
            Obstacle::Doubt => &result.doubt_list,
            _ => &result.gap_list,
        };
        let mut longest: Vec<_> =
            stretches.iter().filter(|gap| Some(gap.cause) == advice.cause).collect();
        longest.sort_by_key(|gap| Reverse(gap.seconds));
        longest.truncate(MOST_STRETCHES);
        longest.sort_by_key(|gap| gap.from);
        let finding = format!("{what}{}.", place.unwrap_or_default());
        Self { finding, remedy: &advice.remedy, longest }
    }

    /// As in `3 Nov 14:05:09 (27 s)`.
    pub fn stretch(&self, gap: &Gap, zone: &Zone) -> String {
        format!("{} ({})", day_and_time(gap.from, zone), duration(gap.seconds))
    }

    /// The remedy in pieces, each with whether it is a key or a command.
    pub fn pieces(&self) -> impl Iterator<Item = (&str, bool)> {
        self.remedy.split('`').zip([false, true].into_iter().cycle())
    }
}
