//! The report for a spreadsheet: a row for each direction and month.

use std::io::{self, Write};

use super::remarks::Settling;
use crate::results::{Gap, MonthResult, Report};

/// The most characters that a spreadsheet takes in one cell.
const CELL_LIMIT: usize = 32_767;

/// Text that a spreadsheet will not take for a formula. `replay` takes the apostrophe off again.
pub fn as_text_cell(text: &str) -> String {
    let guarded = text.trim_start().starts_with(['=', '+', '-', '@', '\'']);
    format!("{}{text}", if guarded { "'" } else { "" })
}

pub fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for (nth, result) in report.results.iter().enumerate() {
        let cells = cells(report, result);
        if nth == 0 {
            writer.write_record(cells.iter().map(|(heading, _)| heading))?;
        }
        writer.write_record(cells.iter().map(|(_, cell)| cell))?;
    }
    writer.flush()
}

fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// As many of a list's entries as fit in one cell, and how many more there are.
struct ListCell {
    text: String,
    complete: bool,
}

impl ListCell {
    fn of(entries: impl ExactSizeIterator<Item = String>) -> Self {
        let (all, mut room) = (entries.len(), CELL_LIMIT - "and 4294967296 more".len());
        let fits = |entry: &String| {
            room.checked_sub(entry.len() + "; ".len()).map(|left| room = left).is_some()
        };
        let mut kept: Vec<_> = entries.take_while(fits).collect();
        let left_out = all - kept.len();
        kept.extend((left_out > 0).then(|| format!("and {left_out} more")));
        Self { text: kept.join("; "), complete: left_out == 0 }
    }
}

/// New columns go at the end, since spreadsheets refer to them by place.
fn cells(report: &Report, result: &MonthResult) -> Vec<(String, String)> {
    let (method, route, radio) = (&result.method, result.objective_inputs.route, result.radio);
    let first = [
        ("link", as_text_cell(&result.link)),
        ("direction", as_text_cell(&result.direction)),
        ("month", result.month.to_string()),
        ("timezone", result.timezone.name().into()),
        ("finished", result.finished.to_string()),
        ("monitored_since", cell(result.monitored_since)),
        ("joined", result.joined.to_string()),
        ("available_seconds", result.available_seconds.to_string()),
        ("unavailable_seconds", result.unavailable_seconds.to_string()),
        ("unmeasured_seconds", result.unmeasured_seconds.to_string()),
        ("estimated_seconds", result.estimated_seconds.to_string()),
        ("maintenance_seconds", result.maintenance_seconds.to_string()),
        ("coverage", cell(result.coverage)),
        ("outages", result.outages.to_string()),
        ("es", result.es.to_string()),
        ("ses", result.ses.to_string()),
        ("bbe", result.bbe.to_string()),
        ("background_blocks", result.background_blocks.to_string()),
        ("doubtful_es", result.doubtful.es.to_string()),
        ("doubtful_ses", result.doubtful.ses.to_string()),
        ("doubtful_bbe", result.doubtful.bbe.to_string()),
    ];
    let judgements = result.judgements().into_iter().flat_map(|(parameter, judgement)| {
        let parts = [
            ("ratio", cell(judgement.ratio)),
            ("objective", cell(judgement.objective)),
            ("budget", cell(judgement.budget)),
            ("verdict", cell(judgement.verdict.map(|verdict| verdict.name()))),
            ("reason", cell(judgement.reason.map(|reason| reason.name()))),
        ];
        parts.map(|(part, cell)| (format!("{}_{part}", parameter.name()), cell))
    });
    let outages = result.outage_list.iter().map(|outage| format!("{}/{}", outage.from, outage.to));
    let stretch = |gap: &Gap| format!("{}/{} {}", gap.from, gap.to, gap.cause.name());
    let gaps = result.gap_list.iter().map(stretch);
    let windows = result
        .maintenance
        .iter()
        .map(|window| format!("{}/{} {}", window.from, window.to, window.reason));
    let doubts = result.doubt_list.iter().map(stretch);
    let (outages, gaps) = (ListCell::of(outages), ListCell::of(gaps));
    let (windows, doubts) = (ListCell::of(windows), ListCell::of(doubts));
    let complete = [&outages, &gaps, &windows, &doubts].iter().all(|list| list.complete);
    let advice = result.advice.iter().map(|advice| Settling::new(advice, result));
    let advice: Vec<_> = advice.map(|it| format!("{} {}", it.finding, it.remedy)).collect();
    let blocks = result.blocks;
    let changes = result.change_list.iter().map(|change| {
        format!("{} {}: {} to {}", change.at, change.kind.name(), change.was, change.became)
    });
    let last = [
        ("radio_es", cell(radio.map(|radio| radio.es))),
        ("radio_ses", cell(radio.map(|radio| radio.ses))),
        ("radio_uas", cell(radio.map(|radio| radio.uas))),
        ("source", as_text_cell(&method.source)),
        ("profile", cell(method.profile.as_deref().map(as_text_cell))),
        ("classified_by_radio", method.classified_by_radio.to_string()),
        ("blocks_per_second", cell(method.blocks_per_second)),
        ("ses_threshold_blocks", cell(Option::<i64>::from(method.ses_threshold_blocks))),
        ("blind_to_freezing", method.blind_to_freezing.to_string()),
        ("rate_mbps", cell(result.objective_inputs.rate_mbps)),
        ("length_km", cell(result.objective_inputs.length_km())),
        ("country_role", cell(route.map(|route| route.country_role))),
        ("block_allowance_ratio", cell(route.map(|route| route.block_allowance_ratio))),
        ("reference_length_km", cell(route.map(|route| route.reference_length_km))),
        ("min_length_km", cell(route.and_then(|route| route.min_length_km))),
        ("section_length_km", cell(route.and_then(|route| route.section_length_km))),
        ("designed_before_1996", result.objective_inputs.designed_before_1996.to_string()),
        ("allocation", cell(result.allocation)),
        ("outage_list", outages.text),
        ("gap_list", gaps.text),
        ("lists_complete", (result.lists_complete && complete).to_string()),
        ("maintenance", windows.text),
        ("current_objectives", report.current_objectives.to_string()),
        ("recommendation", report.recommendation.into()),
        ("scope", report.scope.into()),
        ("version", report.version.into()),
        ("blocks_es", cell(blocks.map(|blocks| blocks.least.es))),
        ("blocks_ses", cell(blocks.map(|blocks| blocks.least.ses))),
        ("blocks_uas", cell(blocks.map(|blocks| blocks.least.uas))),
        ("blocks_doubtful_es", cell(blocks.map(|blocks| blocks.doubtful.es))),
        ("blocks_doubtful_ses", cell(blocks.map(|blocks| blocks.doubtful.ses))),
        ("blocks_doubtful_uas", cell(blocks.map(|blocks| blocks.doubtful.uas))),
        ("results_disagree", result.results_disagree.to_string()),
        ("doubt_list", doubts.text),
        ("advice", advice.join(" ")),
        ("tags", as_text_cell(&super::life::tags(&result.tags))),
        ("retired_since", cell(result.retired_since)),
        ("period", cell(result.period.as_ref())),
        ("month_start", result.month_start.to_string()),
        ("month_end", result.month_end.to_string()),
        ("change_list", ListCell::of(changes).text),
        ("doubtful_uas", result.doubtful.uas.to_string()),
    ];
    let named = |(heading, cell): (&str, String)| (heading.to_owned(), cell);
    first.map(named).into_iter().chain(judgements).chain(last.map(named)).collect()
}
