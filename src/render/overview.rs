//! The overview of a running daemon, in words.

use super::{Table, line::Line};
use crate::{
    results::{DirectionRow, Overview},
    text::percent,
};

impl DirectionRow {
    pub fn lines(&self) -> [Line; 4] {
        self.judgements().map(|(parameter, judgement)| Line::new(parameter, &judgement))
    }

    pub fn coverage(&self) -> String {
        self.coverage.map_or("-".into(), |coverage| percent(coverage, 2))
    }
}

impl Overview {
    pub fn table(&self) -> Table {
        let directions =
            self.links.iter().flat_map(|link| link.directions.iter().map(move |row| (link, row)));
        let rows = directions.map(|(link, row)| {
            let [esr, sesr, bber, availability] = row.lines();
            let mut cells =
                vec![link.link.to_string(), row.direction.to_string(), row.state().into()];
            cells.extend([esr, sesr, bber].map(|line| match line.used {
                Some(used) => format!("{} ({})", line.verdict_words, used.words()),
                None => line.verdict_words.into(),
            }));
            cells.extend([availability.ratio_with_verdict(), row.coverage(), row.problem().into()]);
            cells
        });
        Table::new(
            &[
                "Link",
                "Direction",
                "State",
                "ESR",
                "SESR",
                "BBER",
                ">Availability",
                ">Coverage",
                "",
            ],
            rows,
        )
    }
}
