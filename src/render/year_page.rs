//! The report of a year, to send: a cover with every link's months, and a page for each link.

use std::{
    cmp::Reverse,
    io::{self, Write},
};

use askama::Template;

use super::{
    line::{Line, duration_range},
    remarks::{and_list, counted},
    sheet::particulars,
    summary::{Judged, Summary},
    text::{JUDGED_ANEW, scope},
    year::WORST,
};
use crate::{
    ledger::{Judgement, Parameter, Verdict},
    results::{YearReport, YearResult},
    timeline::MonthId,
};

#[derive(Template)]
#[template(path = "year.html")]
struct YearPage<'a> {
    report: &'a YearReport,
    months: [MonthId; 12],
    extent: String,
    outcome: String,
    links: Vec<LinkYear<'a>>,
    /// Whether some link has an objective for ESR, for SESR and for BBER.
    judged: [bool; 3],
    scope: String,
}

struct LinkYear<'a> {
    directions: &'a [YearResult],
    /// From January. `None` where it was not monitored.
    months: [Option<Summary>; 12],
    /// The direction that was unavailable for longer.
    worse: &'a YearResult,
}

pub fn write(report: &YearReport, out: &mut impl Write) -> io::Result<()> {
    let months = std::array::from_fn(|nth| MonthId::january(report.year).plus(nth as i32));
    let links = report.results.chunk_by(|a, b| a.link == b.link);
    let mut links: Vec<_> = links.map(|link| LinkYear::new(link, months)).collect();
    links.sort_by_cached_key(|link| {
        let Judgement { count, doubtful, .. } = link.worse.availability;
        Reverse((link.months_with(Verdict::Breached), count, doubtful))
    });
    let running = report.results.iter().any(|result| !result.time.finished);
    let zone = report.results.first().map_or("", |result| result.timezone.name());
    let page = YearPage {
        report,
        months,
        extent: format!(
            "January to December {} ({zone}){}",
            report.year,
            if running { ", still running" } else { "" }
        ),
        outcome: match &links[..] {
            [only] => only.outcome(),
            _ => outcome_of_many(&links),
        },
        judged: [Parameter::Esr, Parameter::Sesr, Parameter::Bber]
            .map(|parameter| report.results.iter().any(|it| !it.objectives(parameter).is_empty())),
        scope: scope(report.results.iter().map(|result| &result.objective_inputs)),
        links,
    };
    page.write_into(out)
}

fn outcome_of_many(links: &[LinkYear]) -> String {
    let with = |verdict| links.iter().filter(|link| link.months_with(verdict) > 0).count();
    let breaches = match with(Verdict::Breached) {
        0 => "none is known to have breached an objective".into(),
        some => format!("{some} breached an objective in at least one month"),
    };
    let open = match with(Verdict::Uncertain) {
        0 => String::new(),
        some => format!(", and {some} had a month without a firm verdict"),
    };
    let outages = match links.iter().filter(|link| link.worse.availability.count > 0).count() {
        0 => "no outage was seen".into(),
        some => counted(some, "was unavailable for a time", "were unavailable for a time"),
    };
    format!("Of {} links, {breaches}{open}; {outages}.", links.len())
}

impl<'a> LinkYear<'a> {
    fn new(directions: &'a [YearResult], months: [MonthId; 12]) -> Self {
        let summary = |id: MonthId| {
            let judged = directions.iter().filter_map(|result| {
                let month = result.months.iter().find(|month| month.month == id)?;
                Some(Judged {
                    direction: &result.direction,
                    judgements: Parameter::ALL.map(|it| (it, month.judgements.get(it))),
                    coverage: month.time.coverage,
                })
            });
            let judged: Vec<_> = judged.collect();
            (!judged.is_empty()).then(|| Summary::new(&judged))
        };
        let down = |it: &&YearResult| (it.availability.count, it.availability.doubtful);
        let worse = directions.iter().max_by_key(down).unwrap_or(&directions[0]);
        Self { directions, months: months.map(summary), worse }
    }

    fn months_with(&self, verdict: Verdict) -> usize {
        self.months.iter().flatten().filter(|month| month.verdict == Some(verdict)).count()
    }

    fn availability(&self) -> Line {
        Line::new(Parameter::Availability, &self.worse.availability)
    }

    fn unavailable(&self) -> String {
        duration_range(self.worse.availability.count, self.worse.availability.doubtful)
    }

    fn particulars(&self) -> String {
        particulars(&self.worse.objective_inputs).join(" · ")
    }

    fn outcome(&self) -> String {
        let [met, breached, open] =
            [Verdict::Met, Verdict::Breached, Verdict::Uncertain].map(|it| self.months_with(it));
        let months = |count| counted(count, "month", "months");
        let verdicts = [
            (met, "met its objectives in"),
            (breached, "breached one in"),
            (open, "has no firm verdict for"),
        ];
        let mut said: Vec<_> = (verdicts.into_iter().filter(|(count, _)| *count > 0))
            .map(|(count, words)| format!("{words} {}", months(count)))
            .collect();
        if met == 0 && breached > 0 {
            said[0] = format!("breached an objective in {}", months(breached));
        }
        said.push(format!("was available for {} of the measured time", self.availability().ratio));
        format!("{} {}.", self.worse.link, and_list(said))
    }
}

impl YearResult {
    /// Each objective that a month had, in order of time.
    fn objectives(&self, parameter: Parameter) -> Vec<String> {
        let lines =
            self.months.iter().map(|it| Line::new(parameter, &it.judgements.get(parameter)));
        let mut objectives: Vec<_> =
            lines.filter(Line::has_objective).map(|line| line.objective).collect();
        objectives.dedup();
        objectives
    }
}
