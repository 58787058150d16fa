//! Which links hurt most.

use std::{cmp::Reverse, collections::HashMap, sync::Arc};

use super::MonthResult;
use crate::ledger::{Judgement, Parameter, Verdict};

/// How much a direction hurts. The fields are compared in their order, and a link is as bad as
/// its worse direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub down_now: bool,
    pub breached: bool,
    pub unavailable_seconds: i64,
    pub source_down: bool,
    /// `uncertain`, or `at_risk` with a good part of a budget gone.
    pub open: bool,
    pub doubtful_uas: i64,
    pub budget_used_ppm: u64,
}

impl Rank {
    /// Of a month by itself, whatever the state now.
    pub fn of(judgements: &[(Parameter, Judgement); 4]) -> Self {
        let mut rank = Self::default();
        for (parameter, judgement) in judgements {
            rank.breached |= judgement.verdict == Some(Verdict::Breached);
            rank.open |= matches!(judgement.verdict, Some(Verdict::Uncertain | Verdict::AtRisk))
                && !is_early_risk(judgement);
            let used = 1e6 * judgement.budget_used().unwrap_or(0.0);
            rank.budget_used_ppm = rank.budget_used_ppm.max(used as u64);
            if *parameter == Parameter::Availability {
                (rank.unavailable_seconds, rank.doubtful_uas) =
                    (judgement.count, judgement.doubtful);
            }
        }
        rank
    }

    /// Of a link. A breach in one direction and an outage in the other both count.
    pub fn of_link(directions: impl Iterator<Item = Self>) -> Self {
        directions.fold(Self::default(), |a, b| Self {
            down_now: a.down_now || b.down_now,
            breached: a.breached || b.breached,
            unavailable_seconds: a.unavailable_seconds.max(b.unavailable_seconds),
            source_down: a.source_down || b.source_down,
            open: a.open || b.open,
            doubtful_uas: a.doubtful_uas.max(b.doubtful_uas),
            budget_used_ppm: a.budget_used_ppm.max(b.budget_used_ppm),
        })
    }
}

/// An `at_risk` that only says that the month is young: most of the budget is surely left.
pub fn is_early_risk(judgement: &Judgement) -> bool {
    judgement.verdict == Some(Verdict::AtRisk)
        && judgement.most_budget_used().is_some_and(|used| used < 0.25)
}

/// The directions of each link's month side by side, worst first.
pub fn worst_first(results: &[MonthResult]) -> Vec<Vec<&MonthResult>> {
    let (mut places, mut links) = (HashMap::new(), Vec::<Vec<_>>::new());
    for result in results {
        let place = *places.entry((&result.link, result.month)).or_insert(links.len());
        links.resize_with(links.len().max(place + 1), Vec::new);
        links[place].push(result);
    }
    links.sort_by_cached_key(|link| {
        Reverse(Rank::of_link(link.iter().map(|result| Rank::of(&result.judgements()))))
    });
    links
}

/// Keeps the results of the `count` worst links, worst first.
pub fn keep_worst(results: &mut Vec<MonthResult>, count: usize) {
    let mut places: HashMap<Arc<str>, usize> = HashMap::new();
    for link in worst_first(results) {
        let next = places.len();
        places.entry(link[0].link.clone()).or_insert(next);
    }
    results.retain(|result| places[&result.link] < count);
    results.sort_by_key(|result| places[&result.link]);
}
