//! What one hop shows of some seconds.

use std::ops::Range;

use crate::{
    ledger::Method,
    standard::{SesThreshold, TEN_SECONDS},
    timeline::{Basis, Cause, Errors, Second, Severity, Span},
};

/// One direction of a link, as a part of a path.
#[derive(Clone, Debug)]
pub struct Hop {
    /// Its evidence, in order. Seconds that are left out are unmeasured.
    pub spans: Vec<Span>,
    counts_blocks: bool,
    stated_rate: Option<i64>,
    threshold: SesThreshold,
}

/// The bounds of one hop's counts in some seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shown {
    /// Outside the unavailable time below.
    pub least: Errors,
    pub most: Errors,
    /// Unavailable time that the hop's radio has counted.
    pub least_uas: i64,
    pub most_uas: i64,
    pub unmeasured: i64,
    pub estimated: i64,
    pub most_bbe_each: i64,
    pub blocks: Blocks,
    /// It may have had SES that its radio has taken through the ten-second rule.
    pub classified_ses: bool,
    /// It may have had SES that no ten-second rule has seen.
    pub unclassified_ses: bool,
    /// Some of its seconds may lie in an outage of its own that its radio has not counted them in.
    pub unsettled: bool,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Blocks {
    /// Every second was severely errored or unmeasured, so their number does not matter.
    #[default]
    None,
    Uncounted,
    Counted {
        per_second: f64,
        threshold: i64,
    },
}

impl Hop {
    pub fn new(method: &Method) -> Self {
        Self {
            spans: Vec::new(),
            counts_blocks: method.counts_blocks,
            stated_rate: method.stated_block_rate(),
            threshold: method.ses_threshold_blocks,
        }
    }

    /// The spans that reach into `time`, uncut.
    pub(super) fn during(&self, time: Range<Second>) -> impl Iterator<Item = &Span> {
        let first = self.spans.partition_point(|span| span.end() <= time.start);
        self.spans[first..].iter().take_while(move |span| span.start < time.end)
    }

    pub(super) fn at(&self, second: Second) -> Option<&Span> {
        self.during(second..second + 1).next()
    }

    /// The parts of `time` that it did not measure.
    pub(super) fn gaps(&self, time: Range<Second>) -> Vec<Range<Second>> {
        let (mut gaps, mut from) = (Vec::new(), time.start);
        for span in self.during(time.clone()) {
            gaps.extend((from < span.start).then_some(from..span.start));
            gaps.extend(span.is_unmeasured().then(|| span.start..span.end()));
            from = span.end();
        }
        gaps.extend((from < time.end).then_some(from..time.end));
        gaps
    }

    pub(super) fn shows(&self, time: Range<Second>) -> Shown {
        let mut shown = Shown { unmeasured: time.end - time.start, ..Shown::default() };
        let (mut blocks, mut seconds_with_blocks, mut uncounted) = (0.0, 0, false);
        for whole in self.during(time.clone()) {
            let Some(part) = whole.bounded_to(time.clone()) else { continue };
            shown.add(&part, self.most_bbe_each(whole));
            shown.unsettled |= whole.basis != Basis::Classified && whole.seconds < TEN_SECONDS;
            if !is_severe(whole) && !whole.is_unmeasured() {
                let rate = self.rate(whole);
                uncounted |= rate.is_none();
                blocks += rate.unwrap_or(0.0) * part.seconds as f64;
                seconds_with_blocks += part.seconds;
            }
        }
        shown.unclassified_ses |= shown.unmeasured > 0;
        shown.blocks = match (uncounted, seconds_with_blocks) {
            (true, _) => Blocks::Uncounted,
            (_, 0) => Blocks::None,
            (_, seconds) => {
                let per_second = blocks / seconds as f64;
                let threshold = self.threshold.of(per_second.round() as i64);
                Blocks::Counted { per_second, threshold }
            }
        };
        shown
    }

    /// Blocks a second, where they are known.
    fn rate(&self, span: &Span) -> Option<f64> {
        let counts = &span.counts;
        let (blocks, seconds) = match self.stated_rate {
            Some(rate) => (rate, 1),
            None => (counts.background_blocks, counts.available - counts.errors.ses),
        };
        (self.counts_blocks && blocks > 0 && seconds > 0).then(|| blocks as f64 / seconds as f64)
    }

    fn most_bbe_each(&self, span: &Span) -> i64 {
        let (counts, most) = (&span.counts, span.counts.most_errors().bbe);
        match span.basis {
            Basis::Errored { seen, .. } => seen.errored_blocks.min(most),
            // The other direction's outage may hide any errors of this one.
            Basis::Joined if counts.most_unavailable() > 0 && self.counts_blocks => {
                let below_ses = |rate: f64| self.threshold.of(rate.ceil() as i64) - 1;
                self.rate(span).map_or(0, below_ses).max(most)
            }
            _ => span.most_bbe_each.unwrap_or(most).min(most),
        }
    }
}

/// Whether a path is severely errored in all of a hop's span. The few seconds of an outage that
/// are no SES may be taken for SES, since the path is unavailable in them either way.
pub(super) fn is_severe(span: &Span) -> bool {
    match span.basis {
        // Its unavailable time may be the other direction's.
        Basis::Joined => span.counts.errors.ses == span.seconds,
        Basis::Classified => span.counts.errors.ses == span.seconds || span.is_unavailable(),
        _ => span.severity() == Severity::Sure,
    }
}

impl Shown {
    fn add(&mut self, part: &Span, most_bbe_each: i64) {
        let (counts, all) = (&part.counts, part.seconds);
        let (mut least, mut most) = (counts.errors, counts.most_errors());
        if part.basis == Basis::Classified {
            self.least_uas += counts.unavailable;
            self.most_uas += counts.most_unavailable();
            self.classified_ses |= most.ses + counts.most_unavailable() > 0;
        } else {
            let unknown = match part.basis {
                // Format 1 of the store kept no counts of what lay in unavailable time.
                Basis::Estimate(Severity::Maybe) if most.ses == 0 => all,
                _ => counts.most_unavailable(),
            };
            let more = |count: i64| count.saturating_add(unknown).min(all);
            let bbe = most.bbe.saturating_add(most_bbe_each.saturating_mul(unknown));
            most = Errors { es: more(most.es), ses: more(most.ses), bbe };
            if is_severe(part) {
                least = Errors { es: all, ses: all, bbe: 0 };
                most = least;
            }
            self.unclassified_ses |= most.ses > 0;
        }
        (self.least, self.most) = (self.least + least, self.most + most);
        self.unmeasured -= counts.measured();
        self.estimated += counts.estimated;
        self.most_bbe_each = self.most_bbe_each.max(most_bbe_each);
        if counts.has_doubt() || counts.measured() < all {
            self.cause = self.cause.or(part.cause);
        }
    }

    /// The most seconds in which it can have made the path severely errored by itself.
    pub fn most_severe(&self) -> i64 {
        self.most.ses + self.most_uas + self.unmeasured
    }

    /// The same, with its unavailable time as the SES that it was.
    pub fn before_the_ten_second_rule(self, seconds: i64) -> Self {
        let with = |errors: Errors, uas: i64| {
            let more = |count: i64| count.saturating_add(uas).min(seconds);
            Errors { es: more(errors.es), ses: more(errors.ses), ..errors }
        };
        let (least, most) = (with(self.least, self.least_uas), with(self.most, self.most_uas));
        Self { least, most, least_uas: 0, most_uas: 0, ..self }
    }
}
