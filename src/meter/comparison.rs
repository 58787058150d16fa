//! Both results of a radio that shows its own counts and its blocks, added up side by side.
//!
//! The two come at different times, so they are handed on together, once an event is over in both.

use serde::{Deserialize, Serialize};

use super::{Classify, counters::QUARTER_HOUR, dater::Undated, join::Settler};
use crate::{
    standard::TEN_SECONDS,
    timeline::{BothResults, Cause, Counts, Errors, Instant, Millis, Span, Tally},
};

/// An event is over when both results have been clean for this long.
const CALM: Millis = Millis::seconds(TEN_SECONDS + 2);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Comparison {
    /// The ten-second rule for the blocks.
    settler: Settler,
    sum: BothResults,
    /// The radio's own counts have a gap, so they cannot fall short of anything.
    radio_has_gap: bool,
    radio_until: Instant,
    blocks_until: Instant,
    /// From the end of the first span that was not clean to the end of the last.
    event: Option<(Instant, Instant)>,
}

fn tally(errors: Errors, uas: i64) -> Tally {
    Tally { es: errors.es, ses: errors.ses, uas }
}

fn add_blocks(sum: &mut BothResults, Span { seconds, counts, .. }: Span) {
    let unmeasured = seconds - counts.measured();
    let doubtful = tally(counts.doubtful, counts.doubtful_uas);
    sum.blocks = sum.blocks.zip(tally(counts.errors, counts.unavailable), i64::saturating_add);
    sum.blocks_doubtful = sum.blocks_doubtful.zip(doubtful, |sum, more| sum + more.max(unmeasured));
}

impl Comparison {
    pub fn note(&mut self, of: Classify, &Undated { span, end, .. }: &Undated) {
        match of {
            Classify::Blocks => {
                self.blocks_until = end;
                if span.seconds > 0 {
                    self.settler.push(span, |settled| add_blocks(&mut self.sum, settled));
                }
            }
            Classify::Radio => {
                let Counts { errors, unavailable, .. } = span.counts;
                self.radio_until = end;
                self.sum.radio =
                    self.sum.radio.zip(tally(errors, unavailable), i64::saturating_add);
                self.radio_has_gap |=
                    span.counts.has_doubt() || span.counts.measured() < span.seconds.max(1);
            }
        }
        if !span.is_clean() || span.seconds == 0 {
            let (first, last) = self.event.unwrap_or((end, end));
            self.event = Some((first, last.max(end)));
        }
    }

    /// Puts the results of an event that is over onto `span`, which is of the month's counts.
    pub fn hand_on(&mut self, counted_by: Classify, span: &mut Span) {
        let Some((first, last)) = self.event.filter(|_| span.seconds > 0) else { return };
        let (behind, ahead) =
            (self.radio_until.min(self.blocks_until), self.radio_until.max(self.blocks_until));
        if behind - last >= CALM {
            self.finish(counted_by, span);
        } else if ahead - first >= Millis::seconds(QUARTER_HOUR) {
            // One is ahead of the other in a long event, or one has stopped coming.
            self.radio_has_gap |= ahead - self.radio_until >= Millis::seconds(QUARTER_HOUR);
            span.counts.both = self.take();
            self.event = Some((ahead, last));
        }
    }

    /// Puts all that is left onto `span`.
    pub fn finish(&mut self, counted_by: Classify, span: &mut Span) {
        self.settler.finish(|settled| add_blocks(&mut self.sum, settled));
        let both = self.take();
        let excess = both.radio_excess();
        if counted_by == Classify::Blocks && excess != Tally::default() {
            let counts = &mut span.counts;
            counts.doubtful = counts.doubtful + Errors { es: excess.es, ses: excess.ses, bbe: 0 };
            counts.doubtful_uas += excess.uas;
            span.cause = span.cause.or(Cause::RadioCountsMore);
            span.basis = crate::timeline::Basis::Joined;
        }
        (span.counts.both, self.event) = (both, None);
    }

    fn take(&mut self) -> BothResults {
        let mut both = std::mem::take(&mut self.sum);
        if std::mem::take(&mut self.radio_has_gap) {
            let unmatched = both.radio_shortfall();
            both.blocks = both.blocks.zip(unmatched, i64::saturating_sub);
            both.blocks_doubtful = both.blocks_doubtful.zip(unmatched, i64::saturating_add);
        }
        // Doubt alone, as of a gap in a calm, compares nothing.
        if [both.radio, both.blocks] == [Tally::default(); 2] {
            BothResults::default()
        } else {
            both
        }
    }

    pub fn shift(&mut self, step: Millis) {
        let event = self.event.iter_mut().flat_map(|(first, last)| [first, last]);
        event.chain([&mut self.radio_until, &mut self.blocks_until]).for_each(|at| *at += step);
    }
}
