//! A link's month in one row: for the status page, a link's past, and the report's first page.

use super::line::{Line, range};
use crate::{
    ledger::{Judgement, Parameter, Verdict},
    results::{MonthResult, Rank, is_early_risk},
    text::{duration, percent},
};

/// What a row is made from.
pub struct Judged<'a> {
    pub direction: &'a str,
    pub judgements: [(Parameter, Judgement); 4],
    pub coverage: Option<f64>,
}

impl<'a> From<&'a MonthResult> for Judged<'a> {
    fn from(result: &'a MonthResult) -> Self {
        let (direction, coverage) = (&*result.direction, result.coverage);
        Self { direction, judgements: result.judgements(), coverage }
    }
}

pub struct Summary {
    pub rank: Rank,
    /// The worst verdict, leaving an early `at_risk` aside.
    pub verdict: Option<Verdict>,
    /// The parameters that have it.
    pub parameters: Vec<&'static str>,
    pub tone: &'static str,
    pub words: String,
    pub unavailable: String,
    /// Of the worse direction, as is `coverage`.
    pub availability: Line,
    pub gauges: [Gauge; 3],
    pub coverage: String,
}

/// One parameter, with a line for each direction.
pub struct Gauge {
    pub lines: Vec<Line>,
    worst: usize,
    pub title: String,
}

impl Gauge {
    fn new(directions: &[Judged], nth: usize) -> Self {
        let judgements = directions.iter().map(|judged| judged.judgements[nth]);
        let lines: Vec<_> = judgements.clone().map(|(it, judged)| Line::new(it, &judged)).collect();
        let weight = |judgement: Judgement| {
            let most = judgement.count.saturating_add(judgement.doubtful);
            let used = judgement.most_budget_used().map(|used| (1e9 * used) as i64);
            (judgement.verdict == Some(Verdict::Breached), used, most)
        };
        let worst = judgements.enumerate().max_by_key(|(_, (_, judgement))| weight(*judgement));
        let told = directions.iter().zip(&lines).map(|(Judged { direction, .. }, line)| {
            let Line { count, budget, verdict_words, .. } = line;
            match line.used {
                Some(_) => format!("{direction}: {count} of {budget}, {verdict_words}"),
                None => format!("{direction}: {count}, {verdict_words}"),
            }
        });
        let title = told.collect::<Vec<_>>().join("\n");
        Self { lines, worst: worst.map_or(0, |(place, _)| place), title }
    }

    pub fn worst(&self) -> &Line {
        &self.lines[self.worst]
    }
}

fn calmly(judgement: &Judgement) -> Option<Verdict> {
    if is_early_risk(judgement) { Some(Verdict::Within) } else { judgement.verdict }
}

/// An early `at_risk` counts as `within`.
pub fn worst_verdict(judgements: impl Iterator<Item = Judgement>) -> Option<Verdict> {
    judgements.filter_map(|judgement| calmly(&judgement)).max()
}

impl Summary {
    /// There must be a direction.
    pub fn new(directions: &[Judged]) -> Self {
        let rank = Rank::of_link(directions.iter().map(|judged| Rank::of(&judged.judgements)));
        let all = || directions.iter().flat_map(|judged| &judged.judgements);
        let verdict = worst_verdict(all().map(|(_, judgement)| *judgement));
        let has_it = |parameter: &Parameter| {
            all().any(|(which, judgement)| which == parameter && calmly(judgement) == verdict)
        };
        let parameters = Parameter::ALL.into_iter().filter(has_it).map(Parameter::title).collect();
        let mut availability = Gauge::new(directions, 3);
        let availability = availability.lines.swap_remove(availability.worst);
        // Errors count only in available time, so good verdicts alone say nothing of an outage.
        let unjudged_outage = rank.unavailable_seconds > 0 && !availability.has_verdict();
        let (tone, words) = match verdict {
            None => ("none", "no verdict".into()),
            Some(good @ (Verdict::Met | Verdict::Within)) if unjudged_outage => {
                ("outage", format!("{} while up", good.name()))
            }
            Some(Verdict::Within) if all().any(|(_, it)| is_early_risk(it)) => {
                ("early", "at risk, early".into())
            }
            Some(verdict) => (verdict.name(), verdict.name().replace('_', " ")),
        };
        let most = |judged: &Judged| {
            let (_, Judgement { count, doubtful, .. }) = judged.judgements[3];
            count + doubtful
        };
        let unavailable =
            [rank.unavailable_seconds, directions.iter().map(most).max().unwrap_or(0)];
        let coverage = directions.iter().filter_map(|judged| judged.coverage).reduce(f64::min);
        Self {
            rank,
            verdict,
            parameters,
            tone,
            words,
            unavailable: range(duration(unavailable[0]), duration(unavailable[1])),
            availability,
            gauges: [0, 1, 2].map(|nth| Gauge::new(directions, nth)),
            coverage: coverage.map_or("-".into(), |coverage| percent(coverage, 2)),
        }
    }

    pub fn of_results(results: &[&MonthResult]) -> Self {
        Self::new(&results.iter().map(|&result| result.into()).collect::<Vec<_>>())
    }

    pub fn was_unavailable(&self) -> bool {
        self.rank.unavailable_seconds > 0
    }
}
