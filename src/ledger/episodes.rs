//! Outages, gaps and doubts, gathered from a direction's booked spans.

use crate::timeline::{Cause, Counts, Second, Span};

/// Doubts of one cause that are closer than this are listed as one.
const SAME_DOUBT_SECONDS: i64 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Episode {
    pub start: Second,
    pub end: Second,
    pub counts: Counts,
    /// Of a gap or a doubt.
    pub cause: Cause,
}

/// The first [`Episodes::MAX_LISTED`] outages, gaps and doubts of a month.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Episodes {
    pub outages: Vec<Episode>,
    pub gaps: Vec<Episode>,
    pub doubts: Vec<Episode>,
    /// There were more than are listed.
    pub cut_short: bool,
}

impl Episodes {
    pub const MAX_LISTED: usize = 1000;

    /// Takes spans in order of time. Those that are surely available throughout may be left out.
    pub fn add(&mut self, span: &Span) {
        let follows =
            |last: &Episode, seconds| last.cause == span.cause && span.start - last.end <= seconds;
        if span.counts.has_doubt() {
            let goes_on = self.doubts.last().is_some_and(|last| follows(last, SAME_DOUBT_SECONDS));
            self.cut_short |= !list(&mut self.doubts, span, goes_on);
        }
        if span.counts.unavailable > 0 {
            let last_is_listed = !self.cut_short || self.outages.len() < Self::MAX_LISTED;
            let goes_on = span.counts.outages == 0 && last_is_listed;
            self.cut_short |= !list(&mut self.outages, span, goes_on);
        } else if span.counts.measured() < span.seconds {
            let goes_on = self.gaps.last().is_some_and(|last| follows(last, 0));
            self.cut_short |= !list(&mut self.gaps, span, goes_on);
        }
    }
}

/// Adds a span to the last episode or as a new one, and says whether there was room.
fn list(episodes: &mut Vec<Episode>, span: &Span, goes_on: bool) -> bool {
    let (Span { start, counts, cause, .. }, end) = (*span, span.end());
    let has_room = episodes.len() < Episodes::MAX_LISTED;
    match episodes.last_mut() {
        Some(last) if goes_on => (last.end, last.counts) = (end, last.counts + counts),
        _ if has_room => episodes.push(Episode { start, end, counts, cause }),
        _ => return false,
    }
    true
}
