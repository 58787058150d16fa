//! The evidence of a direction's hops into the path's.
//!
//! Time is cut into pieces wherever a hop's span ends, but seldom inside a total, since each part
//! of one gets nearly all of its doubt. The cuts follow from the evidence alone, so the result is
//! the same whether it comes all at once or minute by minute.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{
    hop::{Hop, is_severe},
    piece::{Availability, Piece},
    spell::Spell,
};
use crate::{
    standard::TEN_SECONDS,
    timeline::{Basis, Calendar, Counts, Errors, Second, Severity, Span},
};

/// Totals of different hops can overlap each other without end. A piece stops following them here.
const LONGEST_CHAIN: i64 = 3600;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Merge {
    until: Second,
    spell: Spell,
}

/// How far the hops' evidence reaches.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reach {
    /// More will follow, so what that could change is left for later.
    SoFar(Second),
    End(Second),
}

impl Merge {
    pub(super) fn new(start: Second) -> Self {
        Self { until: start, spell: Spell::default() }
    }

    /// One that begins after seconds of which nothing is known any more.
    pub(super) fn after_unknown(start: Second) -> Self {
        Self { until: start, spell: Spell::UNKNOWN }
    }

    /// It has no more use for spans that end before this.
    pub(super) fn needs_from(&self) -> Second {
        self.until - TEN_SECONDS
    }

    /// The path's next spans.
    pub(super) fn advance(&mut self, hops: &[Hop], reach: Reach, calendar: &Calendar) -> Vec<Span> {
        let (Reach::SoFar(known) | Reach::End(known)) = reach;
        let last = if let Reach::SoFar(_) = reach { known - TEN_SECONDS } else { known };
        let cuts = Cuts::new(hops, self.needs_from()..known);
        let mut spans: Vec<Span> = Vec::new();
        while self.until < last {
            let start = self.until;
            let mut end = cuts.next(start).min(calendar.month_at(start).end).min(known);
            if end > last {
                let alike = |hop: &Hop| hop.at(start).is_none_or(Span::is_uniform);
                if last - start < TEN_SECONDS || !(cuts.in_outage(start) || hops.iter().all(alike))
                {
                    break;
                }
                end = last;
            }
            let span = self.merge(hops, start..end, cuts.in_outage(start), known);
            if !spans.last_mut().is_some_and(|before| before.absorb(&span)) {
                spans.push(span);
            }
            self.until = end;
        }
        spans
    }

    fn merge(&mut self, hops: &[Hop], time: Range<Second>, outage: bool, known: Second) -> Span {
        let piece = Piece::of(hops, time.clone());
        self.spell = self.spell.then(&piece);
        if outage {
            return severe(time);
        }
        if self.spell.is_over() {
            return piece.into_span(Availability::Open);
        }
        let next = Piece::of(hops, time.end..known.min(time.end + TEN_SECONDS));
        let with_next = if next.most_severe() > 0 { self.spell.then(&next) } else { self.spell };
        let availability = with_next.availability(&piece);
        piece.into_span(availability)
    }
}

fn severe(time: Range<Second>) -> Span {
    let all = time.end - time.start;
    let errors = Errors { es: all, ses: all, bbe: 0 };
    let counts = Counts { available: all, errors, ..Counts::default() };
    Span::new(time.start, all, Basis::Estimate(Severity::Sure), counts)
}

/// Where pieces end.
struct Cuts<'a> {
    hops: &'a [Hop],
    /// Ten or more seconds in a row, in each of which some hop was surely severely errored.
    outages: Vec<Range<Second>>,
    /// Where those and the hops' gaps begin and end. Even totals are cut there.
    edges: Vec<Second>,
}

impl<'a> Cuts<'a> {
    fn new(hops: &'a [Hop], time: Range<Second>) -> Self {
        let spans = hops.iter().flat_map(|hop| hop.during(time.clone()));
        let mut runs: Vec<_> =
            spans.filter(|span| is_severe(span)).map(|span| span.start..span.end()).collect();
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            let touches = next.start <= run.end;
            run.end = if touches { run.end.max(next.end) } else { run.end };
            touches
        });
        runs.retain(|run| run.end - run.start >= TEN_SECONDS);
        let gaps = hops.iter().flat_map(|hop| hop.gaps(time.clone()));
        let mut edges: Vec<_> =
            gaps.chain(runs.clone()).flat_map(|time| [time.start, time.end]).collect();
        edges.sort();
        Self { hops, outages: runs, edges }
    }

    fn outage_at(&self, second: Second) -> Option<&Range<Second>> {
        let next = self.outages.partition_point(|outage| outage.end <= second);
        self.outages.get(next).filter(|outage| outage.start <= second)
    }

    fn in_outage(&self, second: Second) -> bool {
        self.outage_at(second).is_some()
    }

    /// The end of the piece that begins at `start`.
    fn next(&self, start: Second) -> Second {
        if let Some(outage) = self.outage_at(start) {
            return outage.end;
        }
        let edge = self.edges.get(self.edges.partition_point(|&edge| edge <= start));
        let edge = edge.copied().unwrap_or(Second::MAX);
        let spans_at = |second| self.hops.iter().filter_map(move |hop| hop.at(second));
        let mut end = spans_at(start).map(Span::end).fold(edge, Second::min);
        while end < edge && end - start < LONGEST_CHAIN {
            let totals = spans_at(end).filter(|span| span.start < end && !span.is_uniform());
            let Some(further) = totals.map(Span::end).max() else { break };
            end = further;
        }
        end.min(edge)
    }
}
