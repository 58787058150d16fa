//! A run of like seconds: the unit that flows from the meter to the store.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Cause, Counts, Errors, RadioCounts, Second};
use crate::standard::{Class, Observation, SesThreshold};

/// Whether seconds were SES, as the ten-second rule needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Severity {
    No,
    Maybe,
    Sure,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::No => "not-severe",
            Self::Maybe => "maybe-severe",
            Self::Sure => "severe",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::No, Self::Maybe, Self::Sure].into_iter().find(|severity| severity.name() == name)
    }
}

/// What a span's counts rest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Basis {
    /// Seconds without errors, the first of which had `blocks` blocks.
    Clean { blocks: i64 },
    /// Seconds that each showed `seen`.
    Errored { seen: Observation, severe: bool },
    /// Seconds that were read together, so that only bounds on their errors are known.
    Estimate(Severity),
    /// Totals that somebody else classified. They are added as given.
    Classified,
    /// Seconds that nobody measured. One of them can hide at most `most_bbe` BBE.
    Gap { cause: Cause, most_bbe: i64 },
}

/// Consecutive seconds of one direction. Until the ten-second rule has seen it, a measured span
/// is counted as if it were available.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub start: Second,
    pub seconds: i64,
    pub basis: Basis,
    pub counts: Counts,
}

impl Span {
    /// Seconds that each showed `seen`.
    pub fn observed(start: Second, seconds: i64, seen: Observation, ses: SesThreshold) -> Self {
        let blocks = seen.blocks.saturating_mul(seconds);
        let (errors, background_blocks, severe) = match seen.classify(ses) {
            Class::Clean => return Self::clean(start, seconds, blocks),
            Class::Errored => {
                let bbe = seen.errored_blocks.saturating_mul(seconds);
                (Errors { es: seconds, ses: 0, bbe }, blocks, false)
            }
            Class::SeverelyErrored => (Errors { es: seconds, ses: seconds, bbe: 0 }, 0, true),
        };
        let counts = Counts { available: seconds, errors, background_blocks, ..Counts::default() };
        Self { start, seconds, basis: Basis::Errored { seen, severe }, counts }
    }

    /// Seconds without errors that had `blocks` blocks between them.
    pub fn clean(start: Second, seconds: i64, blocks: i64) -> Self {
        let counts = Counts { available: seconds, background_blocks: blocks, ..Counts::default() };
        Self { start, seconds, basis: Basis::Clean { blocks: blocks / seconds }, counts }
    }

    pub fn gap(start: Second, seconds: i64, cause: Cause) -> Self {
        Self::doubtful_gap(start, seconds, cause, Errors::NONE)
    }

    /// Unmeasured seconds that may hide as much as `doubtful`.
    pub fn doubtful_gap(start: Second, seconds: i64, cause: Cause, doubtful: Errors) -> Self {
        let basis = Basis::Gap { cause, most_bbe: doubtful.bbe };
        Self { start, seconds, basis, counts: Counts { doubtful, ..Counts::default() } }
    }

    pub fn end(&self) -> Second {
        self.start + self.seconds
    }

    pub fn is_unavailable(&self) -> bool {
        self.counts.unavailable == self.seconds
    }

    pub fn is_unmeasured(&self) -> bool {
        self.counts.measured() == 0
    }

    /// Available throughout, and surely without errors.
    pub fn is_clean(&self) -> bool {
        self.counts.available == self.seconds && !self.counts.has_errors()
    }

    pub fn severity(&self) -> Severity {
        let Counts { available, errors, doubtful, .. } = self.counts;
        match self.basis {
            Basis::Clean { .. } | Basis::Errored { severe: false, .. } => Severity::No,
            Basis::Errored { severe: true, .. } => Severity::Sure,
            Basis::Estimate(severity) => severity,
            Basis::Classified if self.is_unavailable() => Severity::Sure,
            Basis::Classified if available == self.seconds && errors.ses + doubtful.ses == 0 => {
                Severity::No
            }
            Basis::Classified | Basis::Gap { .. } => Severity::Maybe,
        }
    }

    /// The same seconds in unavailable time, where nothing counts.
    pub fn unavailable(self) -> Self {
        let Counts { estimated, radio, .. } = self.counts;
        Self {
            counts: Counts { unavailable: self.seconds, estimated, radio, ..Counts::default() },
            ..self
        }
    }

    /// The same seconds, with none of their errors sure.
    pub fn doubted(mut self) -> Self {
        self.counts.doubtful = self.counts.doubtful + std::mem::take(&mut self.counts.errors);
        self
    }

    /// Cuts off and returns the seconds before `at`, which must be inside the span. The two parts
    /// add up to the whole. What has no known place stays on the last seconds.
    pub fn split_off_before(&mut self, at: Second) -> Self {
        debug_assert!(self.start < at && at < self.end());
        let (all, seconds) = (self.counts, self.end() - at);
        let unavailable = all.unavailable.min(seconds);
        let available = all.available.min(seconds - unavailable);
        let room = seconds - unavailable;
        let (es, ses) = (all.errors.es.min(room), all.errors.ses.min(room));
        let tail = Counts {
            available,
            unavailable,
            estimated: all.estimated.min(seconds),
            outages: if unavailable == all.unavailable { all.outages } else { 0 },
            background_blocks: share(
                all.background_blocks,
                available - ses,
                all.available - all.errors.ses,
            ),
            errors: Errors {
                es,
                ses,
                bbe: share(all.errors.bbe, es - ses, all.errors.es - all.errors.ses),
            },
            doubtful: Errors {
                es: all.doubtful.es.min(room - es),
                ses: all.doubtful.ses.min(room - ses),
                bbe: share(all.doubtful.bbe, seconds, self.seconds),
            },
            radio: all.radio,
        };
        let counts = Counts { radio: RadioCounts::default(), ..all - tail };
        let head = Self { seconds: at - self.start, counts, ..*self };
        *self = Self { start: at, seconds, counts: tail, ..*self };
        head
    }

    /// The part that lies in `range`.
    pub fn within(mut self, range: Range<Second>) -> Option<Self> {
        if range.start.max(self.start) >= range.end.min(self.end()) {
            return None;
        }
        if range.start > self.start {
            self.split_off_before(range.start);
        }
        Some(if range.end < self.end() { self.split_off_before(range.end) } else { self })
    }

    /// Grows by `next` if that follows at once and is alike, so that nothing is lost by it.
    pub fn absorb(&mut self, next: &Self) -> bool {
        let plain = || !self.counts.has_errors() && !next.counts.has_errors();
        let alike = self.end() == next.start
            && next.counts.outages == 0
            && self.is_unavailable() == next.is_unavailable()
            && match (self.basis, next.basis) {
                (Basis::Clean { .. }, Basis::Clean { .. }) => true,
                (Basis::Errored { .. }, Basis::Errored { .. }) => {
                    self.basis == next.basis
                        && self.counts.doubtful.any() == next.counts.doubtful.any()
                }
                (Basis::Classified, Basis::Classified) => {
                    plain() && (self.is_unavailable() || self.is_clean() && next.is_clean())
                }
                (Basis::Gap { cause, .. }, Basis::Gap { cause: other, .. }) => {
                    cause == other && plain()
                }
                _ => false,
            };
        if alike {
            self.seconds += next.seconds;
            self.counts += next.counts;
        }
        alike
    }
}

/// `part` out of `whole` of `total`; all of it where there is no whole to go by.
fn share(total: i64, part: i64, whole: i64) -> i64 {
    if whole <= 0 {
        return total;
    }
    (i128::from(total) * i128::from(part.clamp(0, whole)) / i128::from(whole)) as i64
}

/// A change to a direction's books. Its span lies within one month.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Booking {
    Final(Span),
    /// Booked for a source that has fallen silent, as if it never told more.
    Provisional(Span),
    /// A provisional span, taken back because its seconds are about to be booked finally.
    Retracted(Span),
}

impl Booking {
    pub fn span(&self) -> &Span {
        let (Self::Final(span) | Self::Provisional(span) | Self::Retracted(span)) = self;
        span
    }

    /// What it adds to the counts.
    pub fn change(&self) -> Counts {
        self.signed(self.span().counts)
    }

    /// Some of its span's counts, as what they add.
    pub fn signed(&self, counts: Counts) -> Counts {
        if matches!(self, Self::Retracted(_)) { Counts::default() - counts } else { counts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn errored(start: i64, seconds: i64, errored_blocks: i64) -> Span {
        let seen = Observation { errored_blocks, blocks: 1000, defect: false };
        Span::observed(Second::from_unix(start), seconds, seen, SesThreshold::ThirtyPercent)
    }

    #[test]
    fn like_seconds_split_evenly_and_join_again() {
        for errored_blocks in [0, 7, 900] {
            for change in [std::convert::identity, Span::doubted, Span::unavailable] {
                let whole = change(errored(0, 10, errored_blocks));
                let mut tail = whole;
                let mut head = tail.split_off_before(Second::from_unix(3));
                assert_eq!(head, change(errored(0, 3, errored_blocks)));
                assert_eq!(tail, change(errored(3, 7, errored_blocks)));
                assert!(head.absorb(&tail));
                assert_eq!(head, whole);
            }
        }
    }

    #[test]
    fn totals_stay_on_the_last_seconds() {
        let errors = Errors { es: 2, ses: 1, bbe: 40 };
        let counts = Counts { available: 5, errors, ..Counts::default() };
        let mut tail =
            Span { start: Second::default(), seconds: 5, basis: Basis::Classified, counts };
        assert!(tail.split_off_before(Second::from_unix(3)).is_clean());
        assert_eq!(tail.counts.errors, errors);
    }

    #[test]
    fn unlike_or_distant_seconds_stay_apart() {
        assert!(!errored(0, 1, 7).absorb(&errored(1, 1, 8)));
        assert!(!errored(0, 1, 7).absorb(&errored(2, 1, 7)));
        assert!(!errored(0, 1, 7).absorb(&errored(1, 1, 7).doubted()));
        assert!(!errored(0, 1, 0).absorb(&errored(1, 1, 0).unavailable()));
    }
}
