//! The report to send: a cover with the result, a page for each link, and notes on method.

use std::{
    collections::{BTreeSet, HashMap},
    io::{self, Write},
};

use askama::Template;

use super::{
    charts::{Chart, DayMap, TimeAxis},
    happenings::Happenings,
    outcome,
    remarks::{and_list, when},
    sheet::{Sheet, period_name, remarks_on_link},
    summary::Summary,
    text::{JUDGED_ANEW, scope},
};
use crate::{
    monitor::Mark,
    results::{MonthResult, Report, worst_first},
};

/// A link's page has room for this many events, less two for each remark.
const EVENT_ROWS: usize = 12;
const MOST_WINDOWS: usize = 3;
/// Of each direction.
const MOST_ADVICE: usize = 2;

#[derive(Template)]
#[template(path = "report.html")]
struct ReportPage<'a> {
    report: &'a Report,
    period: String,
    /// From when to when the period has run.
    extent: String,
    outcome: String,
    links: Vec<LinkSheet<'a>>,
    several_months: bool,
    /// The links on which a radio's own counts disagree with its blocks.
    disagreeing: Vec<String>,
    /// Whether some link has an objective for ESR, for SESR and for BBER.
    judged: [bool; 3],
    scope: String,
    objectives: Vec<Note>,
    methods: Vec<Note>,
}

struct LinkSheet<'a> {
    first: &'a MonthResult,
    summary: Summary,
    outcome: String,
    directions: Vec<(Sheet<'a>, Option<DayMap>)>,
    /// Each sentence, with the direction of which it speaks unless it speaks of both.
    remarks: Vec<String>,
    /// In place of the maps, for a period that is short or long.
    chart: Option<Chart>,
    events: Happenings<'a>,
    /// Nothing happened, so it needs no map, and shares its page.
    plain: bool,
}

/// Facts, and the links or directions that share them.
struct Note {
    names: Vec<String>,
    facts: Vec<(&'static str, String)>,
}

pub fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let links: Vec<_> =
        worst_first(&report.results).iter().map(|link| LinkSheet::new(link, report)).collect();
    let first = report.results.iter().min_by_key(|result| result.month_start);
    let last = report.results.iter().max_by_key(|result| (result.month_end, !result.finished));
    let mut periods: Vec<_> = first.into_iter().chain(last).map(period_name).collect();
    periods.dedup();
    let extent = first.zip(last).map(|(first, last)| {
        let state = if last.finished { "" } else { ", still running" };
        format!("{} to {}{state}", when(first, first.month_start), when(last, last.until))
    });
    let several_months = periods.len() > 1;
    let summaries: Vec<_> = links.iter().map(|link| &link.summary).collect();
    let outcome = match &links[..] {
        [] => "Nothing was monitored in this period.".into(),
        [only] => only.outcome.clone(),
        _ if several_months => outcome::of_many(&summaries, "monthly results"),
        _ => outcome::of_many(&summaries, "links"),
    };
    let objectives =
        links.iter().map(|link| (link.first.link.to_string(), &link.directions[0].0.working));
    let methods = links.iter().flat_map(|link| {
        let alike = link.directions.windows(2).all(|pair| pair[0].0.method == pair[1].0.method);
        link.directions.iter().map(move |(sheet, _)| {
            let MonthResult { link, direction, .. } = sheet.result;
            (if alike { link.to_string() } else { format!("{link} ({direction})") }, &sheet.method)
        })
    });
    let disagreeing = report.results.iter().filter(|result| result.results_disagree);
    let disagreeing: BTreeSet<_> = disagreeing.map(|result| result.link.to_string()).collect();
    ReportPage {
        disagreeing: disagreeing.into_iter().collect(),
        report,
        period: periods.join(" to "),
        extent: extent.unwrap_or_default(),
        outcome,
        several_months,
        judged: [0, 1, 2].map(|nth| {
            report.results.iter().any(|result| result.judgements()[nth].1.objective.is_some())
        }),
        scope: scope(report.results.iter().map(|result| &result.objective_inputs)),
        objectives: Note::shared(objectives),
        methods: Note::shared(methods),
        links,
    }
    .write_into(out)
}

impl<'a> LinkSheet<'a> {
    fn new(results: &[&'a MonthResult], report: &Report) -> Self {
        let (first, summary) = (results[0], Summary::of_results(results));
        let sheets: Vec<_> =
            results.iter().map(|result| Sheet::new(result, report.cover.addresses)).collect();
        let remarks = remarks_on_link(&sheets);
        let windows = first.maintenance.len().min(MOST_WINDOWS);
        let advice = sheets.iter().map(|sheet| sheet.advice.len().min(MOST_ADVICE)).sum::<usize>();
        let with_headings = |rows| if rows > 0 { rows + 2 } else { 0 };
        let hops: usize = results.iter().map(|result| with_headings(result.hops.len())).sum();
        let taken = 2 * (remarks.len() + advice) + with_headings(windows) + hops;
        let rows = EVENT_ROWS.saturating_sub(taken).max(2);
        let events = results.iter().map(|result| (&*result.direction, &result.event_list[..]));
        let plain = remarks.is_empty() && results.iter().all(|result| is_uneventful(result));
        let map = |result: &MonthResult| {
            result.map.as_ref().filter(|_| !plain).map(|map| DayMap::new(map, &result.timezone))
        };
        let traces: Vec<_> = results.iter().filter_map(|result| result.trace.as_ref()).collect();
        let axis = TimeAxis { time: first.time(), zone: first.timezone.clone() };
        Self {
            first,
            chart: (!plain && !traces.is_empty()).then(|| Chart::new(traces, &axis)),
            outcome: outcome::of_link(&first.link, &summary),
            summary,
            directions: sheets.into_iter().zip(results.iter().map(|result| map(result))).collect(),
            remarks,
            events: Happenings::worst(rows, events),
            plain,
        }
    }

    fn particulars(&self) -> String {
        [self.directions[0].0.particulars(), vec![period_name(self.first)]].concat().join(" · ")
    }

    fn has_advice(&self) -> bool {
        self.directions.iter().any(|(sheet, _)| !sheet.advice.is_empty())
    }
}

fn is_uneventful(result: &MonthResult) -> bool {
    let counts = [result.es, result.bbe, result.unavailable_seconds, result.unmeasured_seconds];
    counts == [0; 4] && !result.doubtful.any() && result.maintenance.is_empty()
}

impl Note {
    fn shared<'a>(
        all: impl Iterator<Item = (String, &'a Vec<(&'static str, String)>)>,
    ) -> Vec<Self> {
        let (mut places, mut notes) = (HashMap::new(), Vec::<Self>::new());
        for (name, facts) in all.filter(|(_, facts)| !facts.is_empty()) {
            let place = *places.entry(facts).or_insert(notes.len());
            if place == notes.len() {
                notes.push(Self { names: Vec::new(), facts: facts.clone() });
            }
            notes[place].names.push(name);
        }
        for note in &mut notes {
            note.names.sort();
            note.names.dedup();
        }
        notes.sort_by(|a, b| a.names.cmp(&b.names));
        notes
    }

    fn subject(&self) -> String {
        and_list(self.names.clone())
    }
}
