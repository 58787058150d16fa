//! The limits and the record of a bringing-into-service test.

use std::{
    cmp::Reverse,
    io::{self, Write},
};

use askama::Template;

use super::{
    Table,
    charts::{Chart, TimeAxis},
    events,
    happenings::Happenings,
    line::count_range,
    text::wrapped,
};
use crate::{
    acceptance::{Outcome, Test},
    monitor::Mark,
    results::{Acceptance, LevelRange, Trace},
    standard::TestFactors,
    text::{duration, grouped, local_time, printable, tidy},
    timeline::Second,
};

/// So that the record stays on one page.
const MOST_EVENTS: usize = 5;
const TERMS: &str = "ES are errored seconds, SES severely errored seconds, BBE background block errors \
    and UAS unavailable seconds, as in ITU-T G.826.";

#[derive(Template)]
#[template(path = "acceptance.html")]
struct RecordPage<'a> {
    record: &'a Acceptance,
    chart: Option<Chart>,
    events: Happenings<'a>,
}

/// The stylesheet's class for it.
fn tone(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Accepted => "met",
        Outcome::Uncertain => "uncertain",
        Outcome::Running => "none",
        Outcome::Rejected => "breached",
    }
}

impl Test {
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "\n{}\n{}", self.limits(), wrapped(&self.method(), 0))
    }

    fn limits(&self) -> Table {
        let rows = [("ES", self.es), ("SES", self.ses)].into_iter().filter_map(|(unit, limits)| {
            let limits = limits?;
            let objectives = [limits.apo, limits.bispo].map(|count| format!("{count:.1}"));
            let counts = [limits.s1, limits.s2, limits.most_accepted(), limits.s2 + 1].map(grouped);
            Some([unit.into()].into_iter().chain(objectives).chain(counts).collect())
        });
        Table::new(
            &["Test", ">APO", ">BISPO", ">S1", ">S2", ">Accepted up to", ">Rejected from"],
            rows,
        )
    }

    fn method(&self) -> String {
        let TestFactors { reference_factor, bispo_divisor } = self.factors;
        format!(
            "The allocated performance objective (APO) is the link's objective × {reference_factor} × {} s. \
             The bringing-into-service objective (BISPO) is APO / {bispo_divisor}. The limits S1 and S2 are \
             BISPO ∓ 2 √BISPO, or both BISPO itself in a test of 7 days or more. Any unavailable time rejects.",
            grouped(self.seconds)
        )
    }
}

impl Acceptance {
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        let time = Second::of(self.from)..Second::of(self.to);
        let axis = TimeAxis { time, zone: self.timezone.clone() };
        let traces = self.results.iter().map(|result| &result.trace);
        let chart = (!traces.clone().all(Trace::is_empty)).then(|| Chart::new(traces, &axis));
        let events = self.results.iter().map(|result| (&*result.direction, &result.event_list[..]));
        let events = Happenings::worst(MOST_EVENTS, events);
        RecordPage { record: self, chart, events }.write_into(out)
    }

    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}: {}\n", printable(&self.link), self.verdict.name())?;
        for result in &self.results {
            let (direction, verdict) = (printable(&result.direction), result.verdict.name());
            writeln!(out, "  {direction}: {verdict}. {}", result.reason)?;
        }
        writeln!(out, "\n{:2}", Table::of_facts(&self.particulars()))?;
        for table in [self.measured(), self.test.limits(), self.main_events()] {
            if !table.rows.is_empty() {
                writeln!(out, "{table:2}")?;
            }
        }
        writeln!(out, "{}\ng826d {}", wrapped(&self.test.method(), 0), self.version)
    }

    fn particulars(&self) -> Vec<(&'static str, String)> {
        let [from, to] = [self.from, self.to]
            .map(|time| local_time(Second::from_unix(time.as_second()), &self.timezone));
        let objectives = &self.objective_inputs;
        let particulars = [
            ("Began", Some(from)),
            ("Until", Some(to)),
            ("Duration", Some(duration(self.test.seconds))),
            ("Rate", objectives.rate_mbps.map(|rate| format!("{rate} Mbit/s"))),
            ("Length", objectives.length_km().map(|length| format!("{length} km"))),
            (
                "Allocation",
                objectives.allocation().map(|share| format!("{} %", tidy(100.0 * share))),
            ),
            ("Objectives", objectives.title.as_deref().map(String::from)),
        ];
        particulars.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
    }

    fn measured(&self) -> Table {
        let rows = self.results.iter().map(|result| {
            let (errors, more) = (result.errors, result.doubtful);
            let level = |LevelRange { least_dbm, mean_dbm, most_dbm }| {
                format!("{mean_dbm:.1} dBm ({least_dbm:.1} to {most_dbm:.1})")
            };
            vec![
                result.direction.to_string(),
                count_range(errors.es, more.es),
                count_range(errors.ses, more.ses),
                count_range(errors.bbe, more.bbe),
                count_range(result.unavailable_seconds, more.uas),
                duration(result.unmeasured_seconds),
                result.receive_level.map_or("-".into(), level),
            ]
        });
        Table::new(
            &["Direction", ">ES", ">SES", ">BBE", ">UAS", ">Unmeasured", ">Receive level"],
            rows,
        )
    }

    fn main_events(&self) -> Table {
        let each = self.results.iter().flat_map(|result| {
            result.event_list.iter().map(move |event| (&result.direction, event))
        });
        let mut main: Vec<_> = each.collect();
        main.sort_by_key(|(_, event)| Reverse(event.weight()));
        main.truncate(MOST_EVENTS);
        main.sort_by_key(|(_, event)| event.from);
        let rows = main.into_iter().map(|(direction, event)| {
            let figures = events::figures(event, &self.timezone);
            [direction.to_string()]
                .into_iter()
                .chain(figures)
                .chain([event.likely_cause.title().into()])
                .collect()
        });
        Table::new(
            &["Event in", "Began", ">Lasted", ">ES", ">SES", ">BBE", ">UAS", "Likely cause"],
            rows,
        )
    }
}
