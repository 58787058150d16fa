//! Cutting a span. Totals have no place inside their span, so there are two ways.
//!
//! Whatever feeds a verdict takes *bounds*: each part gets the least and the most that it can
//! hold. Pictures and storage take *shares*, which add up to the whole.

use std::ops::Range;

use super::{Basis, BothResults, Cause, Counts, Errors, Second, Span, span::share};

impl Span {
    /// The bounds of the part that lies in `range`.
    pub fn bounded_to(self, range: Range<Second>) -> Option<Self> {
        let part = self.within(range)?;
        let counts = Counts { both: part.counts.both, ..self.bounds_of(part.seconds) };
        Some(if self.is_uniform() { part } else { Self { counts, ..part } })
    }

    /// The same for the part that lies in a period, which is to blame for the doubt that this adds.
    pub fn in_period(self, period: Range<Second>) -> Option<Self> {
        let part = self.bounded_to(period)?;
        let is_new_doubt = part.counts.has_doubt() && !self.counts.has_doubt();
        Some(if is_new_doubt { Self { cause: Cause::PeriodEdge, ..part } } else { part })
    }

    /// The bounds of any `seconds` of its seconds.
    pub fn bounds_of(&self, seconds: i64) -> Counts {
        let (all, rest) = (self.counts, self.seconds - seconds);
        if rest == 0 {
            return all;
        }
        let unavailable = (all.unavailable - rest).max(0);
        let most = self.capped(all.most_errors(), seconds - unavailable);
        let errors = self.spared(all.errors, rest).zip(most, i64::min);
        let available = (all.measured() - rest).max(unavailable) - unavailable;
        Counts {
            available,
            unavailable,
            doubtful_uas: all.most_unavailable().min(seconds) - unavailable,
            estimated: all.estimated.min(seconds),
            outages: all.outages.min(unavailable),
            background_blocks: share(all.background_blocks, seconds, self.seconds),
            errors,
            doubtful: most - errors,
            both: if seconds > 0 { all.both } else { BothResults::default() },
        }
    }

    /// The share that lies in `range`.
    pub fn within(mut self, range: Range<Second>) -> Option<Self> {
        if range.start.max(self.start) >= range.end.min(self.end()) {
            return None;
        }
        if range.start > self.start {
            self.split_off_before(range.start);
        }
        Some(if range.end < self.end() { self.split_off_before(range.end) } else { self })
    }

    /// Cuts off and returns the share before `at`, which must be inside the span. What has no
    /// known place stays on the last seconds.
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
            doubtful_uas: all.doubtful_uas.min(room),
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
            both: all.both,
        };
        let head = Self { seconds: at - self.start, counts: all - tail, ..*self };
        *self = Self { start: at, seconds, counts: tail, ..*self };
        head
    }

    /// Consecutive spans as one of totals, in which their counts no longer have a place.
    pub fn total_of(spans: &[Self], basis: Basis) -> Option<Self> {
        let (first, last) = (spans.first()?, spans.last()?);
        let counts = spans.iter().map(|span| span.counts).sum();
        let with_bbe = spans.iter().filter(|span| span.counts.most_errors().bbe > 0);
        let most_each = |span: &Self| match span.basis {
            Basis::Errored { seen, .. } => seen.errored_blocks,
            _ => span.most_bbe_each.unwrap_or(span.counts.most_errors().bbe),
        };
        Some(Self {
            cause: spans.iter().fold(first.cause, |cause, span| cause.or(span.cause)),
            most_bbe_each: with_bbe.map(most_each).max(),
            ..Self::new(first.start, last.end() - first.start, basis, counts)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::standard::{Observation, SesThreshold};

    fn at(second: i64) -> Second {
        Second::from_unix(second)
    }

    fn errored(start: i64, seconds: i64, errored_blocks: i64) -> Span {
        let seen = Observation { errored_blocks, blocks: 1000, defect: false };
        Span::observed(at(start), seconds, seen, SesThreshold::ThirtyPercent)
    }

    #[test]
    fn like_seconds_split_evenly_and_join_again() {
        for errored_blocks in [0, 7, 900] {
            for change in [std::convert::identity, Span::doubted, Span::unavailable] {
                let whole = change(errored(0, 10, errored_blocks));
                let mut tail = whole;
                let mut head = tail.split_off_before(at(3));
                assert_eq!(head, change(errored(0, 3, errored_blocks)));
                assert_eq!(tail, change(errored(3, 7, errored_blocks)));
                assert!(head.absorb(&tail));
                assert_eq!(head, whole);
            }
        }
    }

    #[test]
    fn unlike_or_distant_seconds_stay_apart() {
        assert!(!errored(0, 1, 7).absorb(&errored(1, 1, 8)));
        assert!(!errored(0, 1, 7).absorb(&errored(2, 1, 7)));
        assert!(!errored(0, 1, 7).absorb(&errored(1, 1, 7).doubted()));
        assert!(!errored(0, 1, 0).absorb(&errored(1, 1, 0).unavailable()));
    }

    /// Every way to fill five seconds, each clean, errored, severe or unavailable, and every cut.
    #[test]
    fn each_part_of_a_total_holds_what_really_lay_in_it() {
        for pattern in 0..4_i64.pow(5) {
            let second = |nth: i64| match pattern >> (2 * nth) & 3 {
                3 => errored(nth, 1, 900).unavailable(),
                kind => errored(nth, 1, [0, 7, 900][kind as usize]),
            };
            let seconds: Vec<_> = (0..5).map(second).collect();
            let total = Span::total_of(&seconds, Basis::Classified).unwrap();
            for cut in 1..5 {
                let truth: Counts = seconds[..cut].iter().map(|span| span.counts).sum();
                let part = total.bounded_to(at(0)..at(cut as i64)).unwrap().counts;
                let (least, most, real) = (part.errors, part.most_errors(), truth.errors);
                assert_eq!((least.zip(real, i64::max), most.zip(real, i64::min)), (real, real));
                assert!((part.unavailable..=part.most_unavailable()).contains(&truth.unavailable));
            }
        }
    }

    #[test]
    fn an_outage_that_nearly_fills_its_total_lies_nearly_where_it_must() {
        let counts = Counts { available: 1, unavailable: 31, ..Counts::default() };
        let total = Span::new(at(0), 32, Basis::Classified, counts);
        let before = total.bounded_to(at(0)..at(29)).unwrap().counts;
        assert_eq!((before.unavailable, before.most_unavailable()), (28, 29));
    }
}
