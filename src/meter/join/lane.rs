//! One direction's way from spans to bookings.
//!
//! A span is first *fed*, then *settled* by the ten-second rule, and then *booked* once the other
//! direction is settled as far.

use std::{collections::VecDeque, ops::Range};

use serde::{Deserialize, Serialize};

use super::settler::Settler;
use crate::timeline::{Basis, Booking, Calendar, Cause, Downtime, Second, Span};

/// A longer silence is taken for a dead agent, and no longer puts the other direction's errors in
/// doubt. Otherwise a dead agent would mute a breach.
const LONGEST_TELLING_SILENCE: i64 = 15 * 60;

/// Time in which the other direction was unavailable, or may have been.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OtherDown {
    start: Second,
    end: Second,
    least: i64,
    most: i64,
    /// Whether errors in it are in doubt.
    hides_errors: bool,
}

impl OtherDown {
    pub fn sure(time: Range<Second>) -> Self {
        let seconds = time.end - time.start;
        Self { start: time.start, end: time.end, least: seconds, most: seconds, hides_errors: true }
    }

    /// Of a settled span.
    fn of(span: &Span) -> Option<Self> {
        let (least, most) = (span.counts.unavailable, span.counts.most_unavailable());
        let dead_agent = span.is_unmeasured() && most > LONGEST_TELLING_SILENCE;
        let (start, end) = (span.start, span.end());
        (most > 0 && span.basis != Basis::Joined).then_some(Self {
            start,
            end,
            least,
            most,
            hides_errors: !dead_agent,
        })
    }

    pub(super) fn start(&self) -> Second {
        self.start
    }

    /// Its part before `until`.
    pub(super) fn before(&self, until: Second) -> Option<Self> {
        let Downtime { least, most, .. } = self.during(&(self.start..until));
        (self.start < until).then_some(Self { end: self.end.min(until), least, most, ..*self })
    }

    /// Whether all its seconds are alike.
    fn is_uniform(&self) -> bool {
        self.most == self.end - self.start && (self.least == 0 || self.least == self.most)
    }

    /// What lies of it in `time`.
    fn during(&self, time: &Range<Second>) -> Downtime {
        let inside = (self.end.min(time.end) - self.start.max(time.start)).max(0);
        let outside = self.end - self.start - inside;
        let (least, most) = ((self.least - outside).max(0), self.most.min(inside));
        Downtime { least, most, hiding: if self.hides_errors { most } else { least } }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lane {
    pub(super) fed_until: Second,
    pub(super) settler: Settler,
    /// Settled spans that wait for the other direction. They begin at `final_until`.
    pub(super) settled: VecDeque<Span>,
    /// What reaches past `final_until`, in order.
    pub(super) other_down: VecDeque<OtherDown>,
    pub(super) final_until: Second,
    /// The last measured span before `final_until` had unavailable time.
    pub(super) in_outage: bool,
    /// What is booked from `final_until` to `booked_until`.
    pub(super) provisional: VecDeque<Span>,
    pub(super) booked_until: Second,
}

impl Lane {
    pub fn new(start: Second) -> Self {
        Self { fed_until: start, final_until: start, booked_until: start, ..Self::default() }
    }

    /// A lane that begins in an outage, which is then not counted again.
    pub fn in_outage(self) -> Self {
        Self { in_outage: true, ..self }
    }

    pub fn fed_until(&self) -> Second {
        self.fed_until
    }

    pub fn settled_until(&self) -> Second {
        self.settled.back().map_or(self.final_until, Span::end)
    }

    /// No later reading changes anything before this.
    pub fn final_until(&self) -> Second {
        self.final_until
    }

    pub fn booked_until(&self) -> Second {
        self.booked_until
    }

    /// Takes the span that starts at `fed_until`, and tells `other` of the downtime that it settles.
    pub(super) fn feed(&mut self, span: Span, mut other: Option<&mut Self>) {
        self.fed_until = span.end();
        self.settler.push(span, |span| hold(&mut self.settled, span, other.as_deref_mut()));
    }

    pub(super) fn finish(&mut self, mut other: Option<&mut Self>) {
        self.settler.finish(|span| hold(&mut self.settled, span, other.as_deref_mut()));
    }

    /// Finally books all that can be joined with what is known of the other direction.
    pub(super) fn book(
        &mut self,
        other_known: Second,
        calendar: &Calendar,
        sink: &mut impl FnMut(Booking),
    ) {
        while let Some(end) = self.next_cut(other_known) {
            while let Some(old) = self.provisional.pop_front_if(|old| old.start < end) {
                sink(Booking::Retracted(old));
            }
            let joined = self.join_until(end);
            by_month(joined, calendar, |mut part| {
                // An outage is a change from available to unavailable. A gap changes nothing.
                if !part.is_unmeasured() {
                    let unavailable = part.counts.unavailable > 0;
                    part.counts.outages = i64::from(unavailable && !self.in_outage);
                    self.in_outage = unavailable;
                }
                sink(Booking::Final(part));
            });
            (self.final_until, self.booked_until) = (end, self.booked_until.max(end));
            self.forget_old_downtime();
        }
    }

    pub(super) fn forget_old_downtime(&mut self) {
        while self.other_down.pop_front_if(|down| down.end <= self.final_until).is_some() {}
    }

    /// The end of the next piece that can be joined by itself. Totals are never cut, since each
    /// part would then get nearly all of their doubt.
    fn next_cut(&self, other_known: Second) -> Option<Second> {
        let first = self.settled.front()?;
        let mut end = first.end();
        if first.is_uniform() {
            let next_edge = self.other_down.front().map(|down| match down.start > first.start {
                true => down.start,
                false => down.end,
            });
            end = end.min(other_known).min(next_edge.unwrap_or(end));
        }
        loop {
            let ours = self.settled.get(self.settled.partition_point(|span| span.end() <= end));
            let ours = ours.filter(|span| span.start < end && !span.is_uniform());
            let theirs =
                self.other_down.get(self.other_down.partition_point(|down| down.end <= end));
            let theirs = theirs.filter(|down| down.start < end && !down.is_uniform());
            match ours.map(Span::end).max(theirs.map(|down| down.end)) {
                Some(further) => end = further,
                None => break,
            }
        }
        (first.start < end && end <= other_known.min(self.settled_until())).then_some(end)
    }

    /// Takes the settled spans before `end`. The link is unavailable while either direction is.
    fn join_until(&mut self, end: Second) -> Span {
        let mut take = || match self.settled.front_mut().filter(|span| span.start < end)? {
            span if span.end() > end => Some(span.split_off_before(end)),
            _ => self.settled.pop_front(),
        };
        let first = take().expect("the cut lies after the first span's start");
        let mut span = first;
        if first.end() < end {
            let all: Vec<_> = std::iter::once(first).chain(std::iter::from_fn(take)).collect();
            span = Span::total_of(&all, Basis::Joined).unwrap_or(first);
        }
        let time = span.start..end;
        let overlapping = self.other_down.iter().take_while(|down| down.start < end);
        let other =
            overlapping.map(|down| down.during(&time)).fold(Downtime::default(), |a, b| Downtime {
                least: a.least + b.least,
                most: a.most + b.most,
                hiding: a.hiding + b.hiding,
            });
        if other.most == 0 || first.basis == Basis::Joined {
            return span;
        }
        // Where totals do not say when, the two outages may coincide, or not overlap at all.
        let mut joined = span.with_downtime(Downtime {
            least: span.counts.unavailable.max(other.least),
            most: (span.counts.most_unavailable() + other.most).min(span.seconds),
            hiding: other.hiding,
        });
        if other.most < span.seconds || ![0, span.seconds].contains(&other.least) {
            joined.basis = Basis::Joined;
        }
        if joined.counts.has_doubt() && !span.counts.has_doubt() && !span.is_unmeasured() {
            joined.cause = Cause::OtherDirection;
        }
        joined
    }

    /// Books `expected` in place of what was provisional. What has not changed is left alone.
    pub(super) fn book_provisionally(
        &mut self,
        expected: VecDeque<Span>,
        sink: &mut impl FnMut(Booking),
    ) {
        let same = self.provisional.iter().zip(&expected).take_while(|(a, b)| a == b).count();
        let mut new = expected.range(same..).copied();
        let mut booked = None;
        // A silence that has only grown.
        if let (Some(old), Some(grown)) = (self.provisional.get(same), expected.get(same))
            && self.provisional.len() == same + 1
            && grown.start == old.start
            && grown.within(old.start..old.end()) == Some(*old)
        {
            booked = new.next().and_then(|grown| grown.within(old.end()..Second::MAX));
        } else {
            self.provisional.range(same..).for_each(|&old| sink(Booking::Retracted(old)));
        }
        booked.into_iter().chain(new).for_each(|span| sink(Booking::Provisional(span)));
        self.booked_until = expected.back().map_or(self.final_until, Span::end);
        self.provisional = expected;
    }
}

fn hold(settled: &mut VecDeque<Span>, span: Span, other: Option<&mut Lane>) {
    if let (Some(other), Some(down)) = (other, OtherDown::of(&span)) {
        let is_sure = |down: &OtherDown| down.least == down.end - down.start;
        match other.other_down.back_mut() {
            _ if down.end <= other.final_until => {}
            Some(last) if last.end == down.start && is_sure(last) && is_sure(&down) => {
                *last = OtherDown::sure(last.start..down.end);
            }
            _ => other.other_down.push_back(down),
        }
    }
    if !settled.back_mut().is_some_and(|last| last.absorb(&span)) {
        settled.push_back(span);
    }
}

/// Cuts a span at the ends of months. Each part gets the least and the most that it can hold.
fn by_month(span: Span, calendar: &Calendar, mut each: impl FnMut(Span)) {
    let mut month = calendar.month_at(span.start);
    if span.end() <= month.end {
        return each(span);
    }
    while let Some(mut part) = span.bounded_to(month.start..month.end) {
        if part.counts.has_doubt() && !span.counts.has_doubt() && !part.is_unmeasured() {
            part.cause = Cause::MonthEnd;
        }
        each(part);
        month = calendar.month_at(month.end);
    }
}
