//! Consecutive seconds with their bounds: the unit that flows from the meter to the store.

use serde::{Deserialize, Serialize};

use super::{BothResults, Cause, Counts, Errors, Second};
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
    /// Seconds of which counters give only bounds. The ten-second rule is still to be run.
    Estimate(Severity),
    /// Totals that somebody else took through the ten-second rule.
    Classified,
    /// Totals that have been through the join as well.
    Joined,
    /// Seconds that no counter accounts for.
    Gap,
}

/// Consecutive seconds of one direction. Until the ten-second rule has seen it, a measured span
/// is counted as if it were available.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub start: Second,
    pub seconds: i64,
    pub basis: Basis,
    pub counts: Counts,
    /// Why it is a gap, or has doubt.
    pub cause: Cause,
    /// The most BBE that one of its seconds can hold, where that is known and matters.
    pub most_bbe_each: Option<i64>,
}

impl Span {
    pub fn new(start: Second, seconds: i64, basis: Basis, counts: Counts) -> Self {
        Self { start, seconds, basis, counts, cause: Cause::default(), most_bbe_each: None }
    }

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
        Self::new(start, seconds, Basis::Errored { seen, severe }, counts)
    }

    /// Seconds without errors that had `blocks` blocks between them.
    pub fn clean(start: Second, seconds: i64, blocks: i64) -> Self {
        let counts = Counts { available: seconds, background_blocks: blocks, ..Counts::default() };
        Self::new(start, seconds, Basis::Clean { blocks: blocks / seconds }, counts)
    }

    pub fn gap(start: Second, seconds: i64, cause: Cause) -> Self {
        Self::doubtful_gap(start, seconds, cause, Errors::NONE)
    }

    /// Unmeasured seconds that may hide as much as `doubtful`.
    pub fn doubtful_gap(start: Second, seconds: i64, cause: Cause, doubtful: Errors) -> Self {
        let counts = Counts { doubtful, ..Counts::default() };
        Self { cause, ..Self::new(start, seconds, Basis::Gap, counts) }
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

    /// Surely available throughout, and surely without errors.
    pub fn is_clean(&self) -> bool {
        let counts = &self.counts;
        counts.available == self.seconds && !counts.has_errors() && counts.doubtful_uas == 0
    }

    /// Whether each of its seconds has the same bounds, so that cutting it loses nothing.
    pub fn is_uniform(&self) -> bool {
        if matches!(self.basis, Basis::Clean { .. } | Basis::Errored { .. }) {
            return true;
        }
        let Counts { available, unavailable, errors, doubtful, doubtful_uas, .. } = self.counts;
        let of_seconds = [
            available,
            unavailable,
            doubtful_uas,
            errors.es,
            errors.ses,
            doubtful.es,
            doubtful.ses,
        ];
        let full = self.most_bbe_each.map(|each| each.saturating_mul(self.seconds));
        self.seconds == 1
            || of_seconds.iter().all(|&count| count == 0 || count == self.seconds)
                && errors.bbe == 0
                && (doubtful.bbe == 0 || Some(doubtful.bbe) == full)
    }

    pub fn severity(&self) -> Severity {
        let counts = &self.counts;
        match self.basis {
            Basis::Clean { .. } | Basis::Errored { severe: false, .. } => Severity::No,
            Basis::Errored { severe: true, .. } => Severity::Sure,
            Basis::Estimate(severity) => severity,
            Basis::Gap => Severity::Maybe,
            Basis::Classified | Basis::Joined if self.is_unavailable() => Severity::Sure,
            Basis::Classified | Basis::Joined => {
                let none = counts.most_errors().ses == 0 && counts.doubtful_uas == 0;
                if none && counts.available == self.seconds {
                    Severity::No
                } else {
                    Severity::Maybe
                }
            }
        }
    }

    /// The same seconds in unavailable time, where nothing counts.
    #[cfg(test)]
    pub fn unavailable(self) -> Self {
        self.with_downtime(Downtime::sure(self.seconds))
    }

    /// A booked span as totals that neither the ten-second rule nor the join will touch again.
    pub fn as_joined(self) -> Self {
        Self { basis: Basis::Joined, ..self }
    }

    /// The same seconds, with none of their errors sure.
    #[cfg(test)]
    pub fn doubted(mut self) -> Self {
        self.counts.doubtful = self.counts.doubtful + std::mem::take(&mut self.counts.errors);
        self
    }

    /// The same seconds with `down` as their unavailable time, in which errors do not count.
    pub fn with_downtime(self, down: Downtime) -> Self {
        let before = self.counts;
        let room = self.seconds - down.least;
        let most = self.capped(before.most_errors(), room);
        let errors = self.spared(before.errors, down.hiding).zip(most, i64::min);
        let available = before.measured().max(down.least) - down.least;
        let counts = Counts {
            available,
            unavailable: down.least,
            doubtful_uas: down.most - down.least,
            errors,
            doubtful: most - errors,
            background_blocks: match available {
                0 => 0,
                _ => share(before.background_blocks, available, before.available),
            },
            ..before
        };
        Self { counts, ..self }
    }

    /// What is left of `errors` for sure if `seconds` of the seconds are taken away.
    pub(super) fn spared(&self, errors: Errors, seconds: i64) -> Errors {
        let bbe = self.most_bbe_each.unwrap_or(i64::MAX).saturating_mul(seconds);
        errors.zip(Errors { es: seconds, ses: seconds, bbe }, |count, taken| (count - taken).max(0))
    }

    /// The most of `errors` that `seconds` of the seconds can hold.
    pub(super) fn capped(&self, errors: Errors, seconds: i64) -> Errors {
        if seconds >= self.seconds {
            return errors;
        }
        let bbe = self.most_bbe_each.unwrap_or(i64::MAX).saturating_mul(seconds);
        errors.zip(Errors { es: seconds, ses: seconds, bbe }, i64::min)
    }

    /// Grows by `next` if that follows at once and is alike, so that nothing is lost by it.
    pub fn absorb(&mut self, next: &Self) -> bool {
        let same_basis = match (self.basis, next.basis) {
            (Basis::Clean { .. }, Basis::Clean { .. }) => true,
            (ours, theirs) => ours == theirs,
        };
        let alike = same_basis
            && self.end() == next.start
            && (self.cause, self.most_bbe_each) == (next.cause, next.most_bbe_each)
            && next.counts.outages == 0
            // These have a place in time, which a long run would lose.
            && [self.counts.both, next.counts.both] == [BothResults::default(); 2]
            && (self.is_clean() && next.is_clean() || self.has_seconds_like(next));
        if alike {
            self.seconds += next.seconds;
            self.counts += next.counts;
        }
        alike
    }

    fn has_seconds_like(&self, other: &Self) -> bool {
        let each_second = |&Self { seconds, counts, .. }: &Self| {
            let Counts { available, unavailable, errors, doubtful, doubtful_uas, .. } = counts;
            let each = |errors: Errors| errors.zip(errors, |count, _| count / seconds);
            let time = [available, unavailable, doubtful_uas].map(|count| count / seconds);
            (time, each(errors), each(doubtful))
        };
        let (seconds, counts) = (self.seconds + other.seconds, self.counts + other.counts);
        let grown = Self { seconds, counts, ..*self };
        self.is_uniform()
            && other.is_uniform()
            && grown.is_uniform()
            && each_second(self) == each_second(other)
    }
}

/// The unavailable time of some seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Downtime {
    pub least: i64,
    pub most: i64,
    /// How many seconds' errors it may hide.
    pub hiding: i64,
}

impl Downtime {
    pub fn sure(seconds: i64) -> Self {
        Self::between(seconds, seconds)
    }

    pub fn between(least: i64, most: i64) -> Self {
        Self { least, most, hiding: most }
    }
}

/// `part` out of `whole` of `total`; all of it where there is no whole to go by.
pub(super) fn share(total: i64, part: i64, whole: i64) -> i64 {
    if whole <= 0 {
        return total;
    }
    (i128::from(total) * i128::from(part.clamp(0, whole)) / i128::from(whole)) as i64
}
