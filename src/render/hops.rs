//! What a path's sheet has beyond a link's: how it was derived, and each hop's part in it.

use super::Table;
use crate::{
    ledger::Parameter,
    results::{HopResult, MonthResult},
    text::grouped,
};

pub const TITLE: &str = "Each hop's part in the path's counts, and in its budget";
const ASSUMED: &str = "all of the path's errors arise on these hops; each hop counts only its own \
    errors, in the path's blocks; and the hops' clocks agree to the second";

/// In place of a link's source, blocks and threshold. `None` for a link.
pub fn derivation(result: &MonthResult) -> Option<Vec<(&'static str, String)>> {
    let method = Some(&result.method).filter(|method| method.is_derived())?;
    let hops = match method.hops.len() {
        1 => "its hop".into(),
        more => format!("its {more} hops"),
    };
    let blocks = match method.counts_blocks {
        true => "as many a second as the slowest hop has",
        false => "not counted on every hop",
    };
    Some(vec![
        ("Source", format!("derived from {hops}, second by second, and not measured at its ends")),
        ("Assumed", ASSUMED.into()),
        ("Blocks", blocks.into()),
        ("SES", "an SES on any hop; in doubt where only the hops' errors together make one".into()),
    ])
}

/// It has no rows for a link.
pub fn table(result: &MonthResult) -> Table {
    let row = |hop: &HopResult| {
        let [es, ses, bbe, uas] = [hop.es, hop.ses, hop.bbe, hop.unavailable_seconds].map(grouped);
        let mut row = vec![format!("{} / {}", hop.link, hop.direction)];
        row.extend(Parameter::ALL.map(|parameter| part(hop, parameter)));
        row.push(format!("{es} ES, {ses} SES, {bbe} BBE, {uas} UAS"));
        row
    };
    let headings = ["Hop", ">ES", ">SES", ">BBE", ">UAS", "The hop's own counts"];
    Table::new(&headings, result.hops.iter().map(row))
}

fn part(hop: &HopResult, parameter: Parameter) -> String {
    let Some(count) = hop.part.map(|part| part.count(parameter)) else { return "-".into() };
    match hop.budget_used(parameter).filter(|_| count > 0) {
        Some(used) => format!("{} ({} %)", grouped(count), grouped((100.0 * used) as i64)),
        None => grouped(count),
    }
}
