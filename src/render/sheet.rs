//! A month's result in words. The text report, the printed one and the status page all show this.

use super::{
    Table, hops, life,
    line::{Line, count_range, range},
    remarks::{Settling, counted, disagreement, doubtful, errors, reasons, when},
    working,
};
use crate::{
    ledger::Objectives,
    results::{Addresses, Gap, MonthResult},
    standard::SesThreshold,
    text::{duration, grouped, percent, tidy},
    timeline::Tally,
};

pub struct Sheet<'a> {
    pub result: &'a MonthResult,
    pub lines: [Line; 4],
    /// Why each verdict that is not firm is not, and what else calls for attention.
    pub remarks: Vec<String>,
    pub advice: Vec<Settling<'a>>,
    pub time: Vec<(&'static str, String)>,
    /// Where a radio gives both its own counts and blocks.
    pub both: Vec<(&'static str, String)>,
    pub method: Vec<(&'static str, String)>,
    pub working: Vec<(&'static str, String)>,
    /// It has rows only for a path.
    pub hops: Table,
    /// Outages, gaps, doubt and maintenance, where there are any.
    pub lists: Vec<(&'static str, Table)>,
}

impl<'a> Sheet<'a> {
    pub fn new(result: &'a MonthResult, addresses: Addresses) -> Self {
        Self {
            result,
            lines: result
                .judgements()
                .map(|(parameter, judgement)| Line::new(parameter, &judgement)),
            remarks: (reasons(result).into_iter().chain(disagreement(result)))
                .chain(result.sunk_level.as_ref().map(ToString::to_string))
                .collect(),
            advice: result.advice.iter().map(|advice| Settling::new(advice, result)).collect(),
            time: time(result),
            both: both_results(result),
            method: method(result, addresses),
            working: working(&result.objective_inputs),
            hops: hops::table(result),
            lists: lists(result, addresses),
        }
    }

    /// `November 2026 (UTC), finished`.
    pub fn period(&self) -> String {
        let result = self.result;
        let state = if let Some(retired) = life::retirement(result) {
            retired
        } else if result.finished {
            "finished".into()
        } else {
            format!("running, up to {}", when(result, result.until))
        };
        format!("{} ({}), {state}", period_name(result), result.timezone.name())
    }

    pub fn particulars(&self) -> Vec<String> {
        let figures = particulars(&self.result.objective_inputs);
        figures.into_iter().chain(life::retirement(self.result)).collect()
    }

    /// The parameters that have an objective, and availability in any case.
    pub fn applied(&self) -> Vec<&Line> {
        let [errors @ .., availability] = &self.lines;
        errors.iter().filter(|line| line.has_objective()).chain([availability]).collect()
    }

    /// For the printed page, which has the counts in its table.
    pub fn time_in_short(&self) -> Vec<(&'static str, String)> {
        let result = self.result;
        let mut time = vec![format!("{} measured", self.coverage())];
        time.extend(
            (result.outages > 0).then(|| counted(result.outages as usize, "outage", "outages")),
        );
        let planned = result.maintenance_seconds;
        time.extend((planned > 0).then(|| format!("{} of maintenance", duration(planned))));
        [vec![("Time", time.join("; "))], self.both.clone()].concat()
    }

    pub fn coverage(&self) -> String {
        self.result.coverage.map_or("-".into(), |coverage| percent(coverage, 3))
    }
}

/// A link's length, frequency and rate, as far as they are known.
pub fn particulars(link: &Objectives) -> Vec<String> {
    let figures =
        [(link.length_km(), "km"), (link.frequency_ghz, "GHz"), (link.rate_mbps, "Mbit/s")];
    let written = |(figure, unit): (Option<f64>, _)| Some(format!("{} {unit}", tidy(figure?)));
    figures.into_iter().filter_map(written).collect()
}

/// `November 2026`.
pub fn period_name(result: &MonthResult) -> String {
    result.period.clone().unwrap_or_else(|| result.month.title())
}

/// The remarks on a link's directions. One that is not true of both names its direction.
pub fn remarks_on_link(sheets: &[Sheet]) -> Vec<String> {
    let mut remarks = Vec::new();
    for (place, sheet) in sheets.iter().enumerate() {
        for remark in &sheet.remarks {
            match sheets.iter().all(|other| other.remarks.contains(remark)) {
                true => remarks.extend((place == 0).then(|| remark.clone())),
                false => remarks.push(format!("{}: {remark}", sheet.result.direction)),
            }
        }
    }
    remarks
}

fn both_results(result: &MonthResult) -> Vec<(&'static str, String)> {
    // The other direction's outages take errors out of the judged counts, but not out of these.
    let may_differ = result.joined && result.unavailable_seconds > 0;
    let alone = if may_differ { ", in this direction alone" } else { "" };
    let tally = |least, doubtful| tally(least, doubtful) + alone;
    let radio = result.radio.map(|radio| ("The radio's own", tally(radio, Tally::default())));
    let blocks =
        result.blocks.map(|blocks| ("By its blocks", tally(blocks.least, blocks.doubtful)));
    radio.into_iter().chain(blocks).collect()
}

fn seconds(count: i64) -> String {
    if count < 60 {
        format!("{count} s")
    } else {
        format!("{} s ({})", grouped(count), duration(count))
    }
}

fn tally(least: Tally, doubtful: Tally) -> String {
    let (es, ses) = (count_range(least.es, doubtful.es), count_range(least.ses, doubtful.ses));
    format!("{es} ES, {ses} SES, {} UAS", count_range(least.uas, doubtful.uas))
}

fn time(result: &MonthResult) -> Vec<(&'static str, String)> {
    let coverage = result
        .coverage
        .map(|coverage| format!("; coverage {}", percent(coverage, 3)))
        .unwrap_or_default();
    let outages = match result.outages {
        0 => String::new(),
        some => format!("; {}", counted(some as usize, "outage", "outages")),
    };
    let unavailable = [0, result.doubtful.uas].map(|more| result.unavailable_seconds + more);
    let unavailable = range(seconds(unavailable[0]), seconds(unavailable[1]));
    let mut facts = vec![
        ("Available", seconds(result.available_seconds)),
        ("Unavailable", unavailable + &outages),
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
        (
            result.doubtful.any(),
            "Doubtful",
            doubtful(result.doubtful) + " may have happened on top",
        ),
    ];
    facts.extend(optional.into_iter().filter(|fact| fact.0).map(|(_, label, text)| (label, text)));
    facts.push((
        "Monitored since",
        result.monitored_since.map_or("nothing measured yet".into(), |since| when(result, since)),
    ));
    facts
}

fn method(result: &MonthResult, addresses: Addresses) -> Vec<(&'static str, String)> {
    let method = &result.method;
    let source = match (&method.profile, addresses) {
        (None, _) => method.source.clone(),
        (Some(profile), Addresses::Shown) => format!("{}, profile {profile}", method.source),
        (Some(profile), Addresses::Hidden) => format!("the radio, read with the profile {profile}"),
    };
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
    let whose = match method.profile.is_some() && method.counts_blocks {
        true => "; they are this equipment's, and may not be the path's",
        false => "",
    };
    let measured = vec![("Source", source), ("Blocks", rate + whose), ("SES threshold", threshold)];
    let mut facts = hops::derivation(result).unwrap_or(measured);
    facts.push(("Directions", joined.into()));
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

fn lists(result: &MonthResult, addresses: Addresses) -> Vec<(&'static str, Table)> {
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
    let stretch = |gap: &Gap| {
        let (from, to) = (when(result, gap.from), when(result, gap.to));
        vec![from, to, duration(gap.seconds), gap.cause.in_words().into()]
    };
    let gaps = result.gap_list.iter().map(stretch);
    let doubts = result.doubt_list.iter();
    let doubts = doubts.map(|gap| [stretch(gap), vec![doubtful(gap.doubtful)]].concat());
    let windows = result.maintenance.iter().map(|window| {
        let happened =
            format!("{}, {} UAS", errors(window.errors), grouped(window.unavailable_seconds));
        vec![when(result, window.from), when(result, window.to), window.reason.clone(), happened]
    });
    let lists = [
        ("Outages", Table::new(&["From", "To", ">Unavailable", "Note"], outages)),
        ("Gaps", Table::new(&["From", "To", ">Length", "Cause"], gaps)),
        ("Doubt", Table::new(&["From", "To", ">Length", "Cause", "May hide"], doubts)),
        ("Changes", life::changes(result, addresses)),
        ("Planned maintenance", Table::new(&["From", "To", "Reason", "What happened"], windows)),
    ];
    lists.into_iter().filter(|(_, table)| !table.rows.is_empty()).collect()
}
