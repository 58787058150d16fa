//! Outages and gaps, gathered from a direction's booked spans.

use crate::timeline::{Basis, Cause, Counts, Second, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Episode {
    pub start: Second,
    pub end: Second,
    pub counts: Counts,
    /// Of a gap.
    pub cause: Cause,
}

/// The first [`Episodes::MAX_LISTED`] outages and gaps of a month.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Episodes {
    pub outages: Vec<Episode>,
    pub gaps: Vec<Episode>,
    /// There were more than are listed.
    pub cut_short: bool,
}

impl Episodes {
    pub const MAX_LISTED: usize = 1000;

    /// Takes spans in order of time. Those that are available throughout may be left out.
    pub fn add(&mut self, span: &Span) {
        let cause = match span.basis {
            Basis::Gap { cause, .. } => cause,
            _ => Cause::default(),
        };
        let (list, goes_on) = if span.counts.unavailable > 0 {
            let listed = !self.cut_short || self.outages.len() < Self::MAX_LISTED;
            (&mut self.outages, span.counts.outages == 0 && listed)
        } else if span.is_unmeasured() {
            let goes_on =
                self.gaps.last().is_some_and(|gap| (gap.end, gap.cause) == (span.start, cause));
            (&mut self.gaps, goes_on)
        } else {
            return;
        };
        let has_room = list.len() < Self::MAX_LISTED;
        match list.last_mut() {
            Some(last) if goes_on => {
                last.end = span.end();
                last.counts += span.counts;
            }
            _ if has_room => list.push(Episode {
                start: span.start,
                end: span.end(),
                counts: span.counts,
                cause,
            }),
            _ => self.cut_short = true,
        }
    }
}
