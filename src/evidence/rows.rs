//! A span as a row of the log that `replay` reads.

use crate::{
    ledger::Method,
    render::as_text_cell,
    standard::Observation,
    timeline::{Basis, Cause, DirectionId, Span},
};

/// New columns go at the end.
pub const HEADER: [&str; 20] = [
    "time",
    "direction",
    "seconds",
    "errored_blocks",
    "blocks",
    "defect",
    "es",
    "ses",
    "bbe",
    "uas",
    "background_blocks",
    "estimate",
    "cause",
    "doubtful_es",
    "doubtful_ses",
    "doubtful_bbe",
    "doubtful_uas",
    "most_bbe_each",
    "unmeasured_seconds",
    "link",
];

pub fn row(id: &DirectionId, span: &Span, method: &Method) -> Vec<String> {
    let mut cells = vec![
        span.start.timestamp().to_string(),
        as_text_cell(&id.direction),
        span.seconds.to_string(),
    ];
    match each_second(span, method) {
        Some(Observation { errored_blocks, blocks, defect }) => {
            cells.extend([errored_blocks, blocks, defect.into()].map(|figure| figure.to_string()));
        }
        None => cells.extend([const { String::new() }; 3].into_iter().chain(totals(span, method))),
    }
    cells.resize(HEADER.len() - 1, String::new());
    cells.push(as_text_cell(&id.link));
    cells
}

/// What each of the seconds showed, if they were read one by one.
fn each_second(span: &Span, method: &Method) -> Option<Observation> {
    match span.basis {
        _ if !method.counts_blocks => None,
        Basis::Clean { .. } => {
            let mean = (span.counts.background_blocks + span.seconds / 2) / span.seconds;
            let blocks = method.stated_block_rate().unwrap_or(mean).max(1);
            Some(Observation { errored_blocks: 0, blocks, defect: false })
        }
        Basis::Errored { seen, .. } => Some(seen),
        _ => None,
    }
}

/// The cells from `es` on.
fn totals(span: &Span, method: &Method) -> impl Iterator<Item = String> {
    let counts = span.counts;
    let estimate = match span.basis {
        Basis::Gap => "unmeasured",
        Basis::Classified => "",
        Basis::Joined => "joined",
        Basis::Clean { .. } | Basis::Errored { .. } | Basis::Estimate(_) => span.severity().name(),
    };
    let measured = span.basis != Basis::Gap;
    let of_blocks = measured && method.counts_blocks;
    let stated = |rate: i64| rate.saturating_mul((counts.available - counts.errors.ses).max(0));
    let background = method.stated_block_rate().map_or(counts.background_blocks, stated);
    let cell = |count: Option<i64>| count.map(|count| count.to_string()).unwrap_or_default();
    let sure = [
        measured.then_some(counts.errors.es),
        measured.then_some(counts.errors.ses),
        (of_blocks || counts.errors.bbe > 0).then_some(counts.errors.bbe),
        measured.then_some(counts.unavailable),
        of_blocks.then_some(background),
    ];
    let cause = if span.cause != Cause::default() || !measured { span.cause.name() } else { "" };
    let doubts = [
        Some(counts.doubtful.es),
        Some(counts.doubtful.ses),
        Some(counts.doubtful.bbe),
        Some(counts.doubtful_uas),
        span.most_bbe_each,
        Some(span.seconds - counts.measured()).filter(|&seconds| measured && seconds > 0),
    ];
    sure.map(cell).into_iter().chain([estimate.into(), cause.into()]).chain(doubts.map(cell))
}
