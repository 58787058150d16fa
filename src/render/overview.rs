//! The overview of a running daemon, in words.

use super::{
    Table,
    line::{Line, duration_range},
    summary::{Judged, Summary, worst_verdict},
};
use crate::{
    ledger::Verdict,
    results::{DirectionRow, LinkRow, Overview},
    text::percent,
};

impl LinkRow {
    pub fn summary(&self) -> Summary {
        let directions = self.directions.iter().map(|row| Judged {
            direction: &row.direction,
            judgements: row.judgements(),
            coverage: row.coverage,
        });
        Summary::new(&directions.collect::<Vec<_>>())
    }

    pub fn verdict(&self) -> Option<Verdict> {
        worst_verdict(self.directions.iter().flat_map(|row| row.judgements().map(|(_, it)| it)))
    }

    /// A line for each direction, with its state now.
    pub fn states(&self) -> String {
        let line = |row: &DirectionRow| match row.problem() {
            "" => format!("{}: {}", row.direction, row.state()),
            problem => format!("{}: {} ({problem})", row.direction, row.state()),
        };
        self.directions.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}

impl Overview {
    /// The state now is left out for a month that is over.
    pub fn table(&self) -> Table {
        let now = |cell: &str| (!self.finished).then(|| cell.to_owned());
        let directions =
            self.links.iter().flat_map(|link| link.directions.iter().map(move |row| (link, row)));
        let rows = directions.map(|(link, row)| {
            let [esr, sesr, bber, availability] =
                row.judgements().map(|(parameter, judgement)| Line::new(parameter, &judgement));
            let mut cells = vec![link.link.to_string(), row.direction.to_string()];
            cells.extend(now(row.state()));
            cells.extend([esr, sesr, bber].map(|line| match line.used {
                Some(used) => format!("{} ({})", line.verdict_words, used.words()),
                None => line.verdict_words.into(),
            }));
            cells.push(duration_range(row.availability.count, row.availability.doubtful));
            cells.push(availability.ratio_with_verdict());
            cells.push(row.coverage.map_or("-".into(), |coverage| percent(coverage, 2)));
            cells.extend(now(row.problem()));
            cells
        });
        let mut headings = vec!["Link", "Direction"];
        headings.extend((!self.finished).then_some("State"));
        headings.extend(["ESR", "SESR", "BBER", ">Unavailable", ">Availability", ">Coverage", ""]);
        Table::new(&headings, rows)
    }
}
