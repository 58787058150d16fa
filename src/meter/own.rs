//! The bounds of a stretch by the radio's own ES, SES and UAS.
//!
//! The radio has run the ten-second rule itself and sees defects between polls, so its counts are
//! both the least and the most, for a stretch of any length.

use serde::{Deserialize, Serialize};

use super::{
    Setup,
    assumptions::MODULATION_RANGE,
    bounds::Bounds,
    dater::Undated,
    stretch::{Flag, Moved, Proof, Stretch},
};
use crate::{
    standard::MAX_BLOCKS_PER_SECOND,
    timeline::{Basis, Cause, Counts, Errors, Second, Severity, Span},
};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Own {
    /// The most blocks that it has counted in a clean second.
    top_rate: Option<i64>,
}

impl Own {
    pub fn top_rate(&self, setup: &Setup) -> Option<i64> {
        self.top_rate.max(setup.blocks_per_second)
    }

    pub fn classify(&mut self, setup: &Setup, stretch: &Stretch) -> Undated {
        let Stretch { seconds, moved, watch, .. } = *stretch;
        if stretch.is_quiet() && seconds > 0 {
            let rate = moved.blocks.max(moved.background_blocks) / seconds;
            self.top_rate = self.top_rate.max(Some(rate).filter(|&rate| rate > 0));
        }
        let mut span = match watch.flag {
            Flag::Throughout => Bounds::of(0, seconds, 1..=1, setup.threshold)
                .with_defects(seconds, seconds)
                .estimate(0),
            _ => self.as_counted(setup, stretch),
        };
        if span.counts.has_doubt() || span.counts.measured() < seconds || seconds == 0 {
            span.cause = watch.cause;
        }
        if watch.flag != Flag::Never && !stretch.is_partial() && watch.flag != Flag::Throughout {
            span = with_uncounted_defect(span);
        }
        Undated::of(stretch, span)
    }

    fn as_counted(&self, setup: &Setup, stretch: &Stretch) -> Span {
        let Stretch { seconds, moved, perhaps, watch, .. } = *stretch;
        let unknown = match watch.proof {
            Proof::Whole => 0,
            Proof::UpToCeiling => seconds,
            Proof::Partial => stretch.silent_seconds().max((watch.flag != Flag::Never).into()),
        };
        let unavailable = moved.uas.min(seconds);
        let room = seconds - unavailable;
        let (es, ses) = (moved.es.max(moved.ses).min(room), moved.ses.min(room));
        let more = |count: i64, perhaps: i64| count.saturating_add(perhaps + unknown).min(room);
        let mut least = Errors { es, ses, bbe: moved.bbe };
        let mut most =
            Errors { es: more(es, perhaps.es), ses: more(ses, perhaps.ses), bbe: moved.bbe };

        let rate = self.top_rate(setup).unwrap_or(MAX_BLOCKS_PER_SECOND);
        let bbe_each = if setup.counts_blocks() { setup.threshold.of(rate) - 1 } else { 0 };
        if stretch.lacks_bbe && setup.has_blocks() {
            // Errored blocks are BBE unless they lay in an SES or in unavailable time.
            let (errored, all_severe) = (moved.errored_blocks, es == ses && moved.is_severe());
            let is_severe = (moved + perhaps).is_severe() || self.may_hold_back(setup, stretch);
            let all_background = es > 0 && !is_severe && setup.delay.0 == 0;
            least.bbe = if all_background { errored } else { 0 };
            most.bbe = match moved.is_severe() {
                _ if all_severe => 0,
                // The errored blocks are not known, as after a reset.
                _ if errored < es - ses => bbe_each.saturating_mul(es - ses),
                true => errored.min(bbe_each.saturating_mul(es - ses)),
                false => errored,
            };
        }
        let maybe_errored = (unknown + perhaps.es - perhaps.ses).clamp(0, room);
        let hidden = if perhaps.bbe > 0 && unknown == 0 {
            perhaps.bbe
        } else {
            bbe_each.saturating_mul(maybe_errored)
        };
        most.bbe = most.bbe.saturating_add(hidden);

        if stretch.is_partial() && es + unavailable == 0 {
            let mut gap = Span::doubtful_gap(Second::default(), seconds, watch.cause, most);
            gap.counts.doubtful_uas = perhaps.uas.min(seconds);
            return Span {
                most_bbe_each: (most.bbe > 0).then_some(bbe_each.max(moved.bbe)),
                ..gap
            };
        }
        let available = if stretch.is_partial() { es } else { room };
        let counts = Counts {
            available,
            unavailable,
            doubtful_uas: more(0, perhaps.uas),
            errors: least,
            doubtful: most - least,
            background_blocks: self.background_blocks(setup, stretch, available - ses),
            ..Counts::default()
        };
        Span::new(Second::default(), seconds, Basis::Classified, counts)
    }

    /// Whether the errored blocks may lie in an SES that the radio counts only ten seconds later.
    fn may_hold_back(&self, setup: &Setup, stretch: &Stretch) -> bool {
        let Moved { blocks, errored_blocks, .. } = stretch.moved;
        let top = self.top_rate(setup).unwrap_or(blocks).max(1);
        // Without the radio's clock, the blocks may show that it had a second more.
        let seconds = stretch.seconds.max((blocks + top / 2) / top);
        let fewest = (blocks - top.saturating_mul(seconds - 1)).clamp(top / MODULATION_RANGE, top);
        seconds > 1 && !setup.prints && errored_blocks >= setup.threshold.of(fewest)
    }

    /// The blocks of the `seconds` of a stretch that were available and no SES.
    fn background_blocks(&self, setup: &Setup, stretch: &Stretch, seconds: i64) -> i64 {
        let moved = stretch.moved;
        let at = |rate: Option<i64>| rate.unwrap_or(0).saturating_mul(seconds);
        match moved.background_blocks {
            0 if moved.blocks > 0 && !moved.is_severe() && !stretch.is_partial() => moved.blocks,
            0 if moved.blocks > 0 => at(self.top_rate(setup)).min(moved.blocks),
            0 if setup.blocks_stated() => at(setup.blocks_per_second),
            counted => counted,
        }
    }
}

/// The radio showed a defect and counted no SES for it. That SES is ours, so the ten-second rule
/// has yet to see it.
fn with_uncounted_defect(mut span: Span) -> Span {
    let counts = &mut span.counts;
    let least = Errors { es: counts.errors.es.max(1), ses: 1, ..counts.errors };
    let most = counts.most_errors().zip(least, i64::max);
    (counts.errors, counts.doubtful) = (least, most - least);
    span.basis = Basis::Estimate(if span.seconds == 1 { Severity::Sure } else { Severity::Maybe });
    Span { cause: span.cause.or(Cause::Defect), ..span }
}
