//! The report for a terminal.

use std::io::{self, Write};

use super::{Table, hops, life, remarks::Settling, sheet::Sheet};
use crate::{ledger::Objectives, results::Report, text::printable};

pub const JUDGED_ANEW: &str =
    "Judged anew by the current objectives, not by those that applied at the time.";

pub fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    if report.current_objectives {
        writeln!(out, "{JUDGED_ANEW}\n")?;
    }
    let sheets: Vec<_> =
        report.results.iter().map(|result| Sheet::new(result, report.cover.addresses)).collect();
    if sheets.len() > 1 {
        writeln!(out, "{}", summary(&sheets))?;
    }
    sheets.iter().try_for_each(|sheet| write_sheet(sheet, out))?;
    let scope = scope(report.results.iter().map(|result| &result.objective_inputs));
    writeln!(out, "{}\ng826d {}", wrapped(&scope, 0), report.version)
}

/// What the verdicts rest on. It names F.1092-1 only where some link is judged by it.
pub fn scope<'a>(mut links: impl Iterator<Item = &'a Objectives>) -> String {
    let by_recommendation =
        |link: &Objectives| link.route.is_some() || (link.needs_table() && link.title.is_none());
    let source = match links.any(by_recommendation) {
        true => {
            "Unless they were given outright, the objectives are those of ITU-R F.1092-1, which \
            covers the international portion of a path, is withdrawn, and has a successor in ITU-R \
            F.1668. They"
        }
        false => "The objectives",
    };
    format!(
        "Seconds are classified as in ITU-T G.826. {source} hold per direction, in available time, \
        in every month. \"Met\" speaks for the measured time only."
    )
}

fn summary(sheets: &[Sheet]) -> Table {
    let rows = sheets.iter().map(|sheet| {
        let (result, [esr, sesr, bber, availability]) = (sheet.result, &sheet.lines);
        let mut row =
            vec![result.link.to_string(), result.direction.to_string(), result.month.to_string()];
        row.extend([esr, sesr, bber].map(|line| line.verdict_words.to_owned()));
        row.extend([availability.ratio_with_verdict(), sheet.coverage()]);
        row
    });
    Table::new(
        &["Link", "Direction", "Month", "ESR", "SESR", "BBER", ">Availability", ">Coverage"],
        rows,
    )
}

fn write_sheet(sheet: &Sheet, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "{} / {}: {}\n",
        printable(&sheet.result.link),
        printable(&sheet.result.direction),
        sheet.period()
    )?;
    let rows = sheet.lines.iter().map(|line| {
        [line.title, &line.ratio, &line.objective, &line.count, &line.budget, line.verdict_words]
            .map(String::from)
            .into()
    });
    writeln!(
        out,
        "{:2}",
        Table::new(&["Parameter", ">Ratio", ">Objective", ">Count", ">Budget", "Verdict"], rows)
    )?;
    for remark in &sheet.remarks {
        writeln!(out, "{}\n", wrapped(remark, 2))?;
    }
    if !sheet.advice.is_empty() {
        writeln!(out, "  What would settle it")?;
    }
    for Settling { finding, remedy, .. } in &sheet.advice {
        writeln!(out, "{}\n{}\n", wrapped(finding, 4), wrapped(remedy, 6))?;
    }
    let (tags, mut facts) =
        (&sheet.result.tags, [&sheet.time[..], &sheet.method, &sheet.both].concat());
    facts.extend((!tags.is_empty()).then(|| ("Tags", life::tags(tags))));
    writeln!(out, "{:2}", Table::of_facts(&facts))?;
    writeln!(out, "  Objectives\n{:4}", Table::of_facts(&sheet.working))?;
    if !sheet.hops.rows.is_empty() {
        writeln!(out, "  {}\n{:4}", hops::TITLE, sheet.hops)?;
    }
    sheet.lists.iter().try_for_each(|(title, table)| writeln!(out, "  {title}\n{table:4}"))
}

pub fn wrapped(text: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < 100 => *line += &format!(" {word}"),
            _ => lines.push(" ".repeat(indent) + word),
        }
    }
    lines.join("\n")
}
