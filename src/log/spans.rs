//! Keeps a direction's spans until the whole log has been read.

use std::{io, ops::Range};

use super::spill::{self, Spill};
use crate::{
    standard::Observation,
    timeline::{Basis, Cause, Counts, Second, Severity, Span},
};

/// Start, length and basis come before the counts.
const HEAD: usize = 6;
const WORDS: usize = HEAD + Counts::LEN;

/// Merges like neighbours, and spills the rest. Spans come oldest first.
#[derive(Default)]
pub struct SpanList {
    open: Option<Span>,
    closed: Spill<WORDS>,
    extent: Option<Range<Second>>,
}

impl SpanList {
    #[inline]
    pub fn push(&mut self, span: Span) -> io::Result<()> {
        let extent = self.extent.get_or_insert(span.start..span.end());
        extent.end = span.end();
        if let Some(open) = &mut self.open {
            // Years of the fastest blocks would not fit one count.
            let fits = open.counts.background_blocks.checked_add(span.counts.background_blocks);
            if fits.is_some() && open.absorb(&span) {
                return Ok(());
            }
            self.closed.push(encode(open))?;
        }
        self.open = Some(span);
        Ok(())
    }

    /// The spans and the time from the first to the last, unless there are none.
    pub fn finish(mut self) -> io::Result<Option<(Range<Second>, Spans)>> {
        let Some((open, extent)) = self.open.zip(self.extent) else { return Ok(None) };
        self.closed.push(encode(&open))?;
        Ok(Some((extent, Spans { records: self.closed.read() })))
    }
}

/// A direction's spans, oldest first. They never overlap, and seconds with no row have none.
#[derive(Debug)]
pub struct Spans {
    records: spill::Reader<WORDS>,
}

impl Iterator for Spans {
    type Item = io::Result<Span>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.records.next()?.map(decode))
    }
}

fn encode(span: &Span) -> [i64; WORDS] {
    let cause = Cause::ALL.iter().take_while(|&&cause| cause != span.cause).count() as i64;
    let of_totals = |kind| [kind, cause, span.most_bbe_each.unwrap_or(-1), 0];
    let [kind, a, b, c] = match span.basis {
        Basis::Clean { blocks } => [0, blocks, 0, 0],
        Basis::Errored { seen, severe } => {
            [1 + i64::from(severe), seen.errored_blocks, seen.blocks, seen.defect.into()]
        }
        Basis::Estimate(Severity::No) => of_totals(3),
        Basis::Estimate(Severity::Maybe) => of_totals(4),
        Basis::Estimate(Severity::Sure) => of_totals(5),
        Basis::Classified => of_totals(6),
        Basis::Joined => of_totals(7),
        Basis::Gap => of_totals(8),
    };
    let mut record = [0; WORDS];
    record[..HEAD].copy_from_slice(&[span.start.unix(), span.seconds, kind, a, b, c]);
    record[HEAD..].copy_from_slice(&<[i64; Counts::LEN]>::from(span.counts));
    record
}

fn decode(record: [i64; WORDS]) -> Span {
    let [start, seconds, kind, a, b, c, counts @ ..] = record;
    let span = |basis| Span::new(Second::from_unix(start), seconds, basis, counts.into());
    let of_totals = |basis| Span {
        cause: Cause::ALL[a as usize],
        most_bbe_each: (b >= 0).then_some(b),
        ..span(basis)
    };
    match kind {
        0 => span(Basis::Clean { blocks: a }),
        1 | 2 => {
            let seen = Observation { errored_blocks: a, blocks: b, defect: c != 0 };
            span(Basis::Errored { seen, severe: kind == 2 })
        }
        3 => of_totals(Basis::Estimate(Severity::No)),
        4 => of_totals(Basis::Estimate(Severity::Maybe)),
        5 => of_totals(Basis::Estimate(Severity::Sure)),
        6 => of_totals(Basis::Classified),
        7 => of_totals(Basis::Joined),
        _ => of_totals(Basis::Gap),
    }
}
