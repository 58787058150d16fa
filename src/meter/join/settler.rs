//! The ten-second rule for seconds that are not all known.
//!
//! The rule runs twice: kindly, with the fewest SES in the places where they do least harm, and
//! harshly, with the most SES in the worst places. More SES never make a second available, so the
//! kind run gives the least unavailable time and the harsh run the most.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::{
    standard::{State, TEN_SECONDS, TenSecondRule},
    timeline::{Basis, Cause, Downtime, Severity, Span},
};

/// The longest run that does not change the state.
const SHORT_RUN: i64 = TEN_SECONDS - 1;

/// A span's unavailable seconds by one run of the rule.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Uas {
    /// They depend on the state that its last seconds turn out to have.
    Open {
        if_available: i64,
        if_unavailable: i64,
    },
    Decided(i64),
}

impl Uas {
    fn decide(&mut self, state: State) {
        if let Self::Open { if_available, if_unavailable } = *self {
            *self = Self::Decided(match state {
                State::Available => if_available,
                State::Unavailable => if_unavailable,
            });
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Pending {
    span: Span,
    kind: Uas,
    harsh: Uas,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Runs {
    pub kind: TenSecondRule,
    pub harsh: TenSecondRule,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Settler {
    /// They start at the first measured second.
    runs: Option<Runs>,
    pending: VecDeque<Pending>,
    /// Of the last span that may or may not have had SES. Its neighbours owe their doubt to it.
    cause: Cause,
    /// The last span that was settled is surely unavailable.
    #[serde(default)]
    after_outage: bool,
    /// The last spans that were settled lie in a stop, and one of its seconds has been doubted.
    #[serde(default)]
    doubted_the_stop: bool,
}

/// What one run makes of a span.
struct Step {
    /// The state of the undecided seconds before it, if it tells.
    earlier: Option<State>,
    uas: Uas,
}

impl Settler {
    /// Takes the next span, and hands on those that both runs have decided.
    pub fn push(&mut self, span: Span, mut settled: impl FnMut(Span)) {
        if self.runs.is_none() && span.is_unmeasured() {
            return settled(span);
        }
        let (runs, seconds) = (self.runs.get_or_insert_default(), span.seconds);
        let ses = SevereSeconds::of(&span);
        let mut kind = kindly(&mut runs.kind, ses.least, seconds);
        let mut harsh = harshly(&mut runs.harsh, ses.most, seconds);
        if ses.least != ses.most {
            self.cause = span.cause;
        }
        for pending in &mut self.pending {
            kind.earlier.into_iter().for_each(|state| pending.kind.decide(state));
            harsh.earlier.into_iter().for_each(|state| pending.harsh.decide(state));
        }
        if has_been_settled(&span) {
            (kind.uas, harsh.uas) = (Uas::Decided(0), Uas::Decided(0));
        }
        self.pending.push_back(Pending { span, kind: kind.uas, harsh: harsh.uas });
        self.release(settled);
    }

    /// Settles what is pending in the state that each run holds.
    pub fn finish(&mut self, settled: impl FnMut(Span)) {
        let Some(Runs { kind, harsh }) = self.runs else { return };
        for pending in &mut self.pending {
            pending.kind.decide(kind.state());
            pending.harsh.decide(harsh.state());
        }
        self.release(settled);
    }

    fn release(&mut self, mut settled: impl FnMut(Span)) {
        while let Some(&Pending { span, kind: Uas::Decided(least), harsh: Uas::Decided(most) }) =
            self.pending.front()
        {
            // Right beside an outage, a second that was an SES is part of it, and counts as none.
            let may_be_an_edge =
                span.seconds == 1 && least < most && span.basis == Basis::Estimate(Severity::Maybe);
            let before_outage = match self.pending.get(1) {
                Some(&Pending { span, kind: Uas::Decided(least), .. }) => least == span.seconds,
                Some(_) if may_be_an_edge => return,
                _ => false,
            };
            let is_an_edge = may_be_an_edge && (before_outage || self.after_outage);
            self.after_outage = least == span.seconds;
            self.doubted_the_stop &= span.cause == Cause::Stopped;
            self.pending.pop_front();
            if most == 0 {
                settled(span);
                continue;
            }
            let mut down = Downtime::between(least, most.max(least));
            if span.basis == Basis::Gap {
                // Blind time is unmeasured, not doubtful. Only its doubtful SES can make UAS.
                let shown = span.counts.most_errors().ses;
                let by_shown = if shown == 0 { 0 } else { shown * TEN_SECONDS + SHORT_RUN };
                down.most = down.most.min(by_shown).max(least);
            }
            if down.least > 0 && span.cause == Cause::Stopped && !self.doubted_the_stop {
                // Polls fall elsewhere in the second after a restart, so one second of a stop may
                // be no more than rounding.
                (down.least, self.doubted_the_stop) = (down.least - 1, true);
            }
            let mut span = span.with_downtime(down);
            if is_an_edge {
                let doubtful = &mut span.counts.doubtful;
                (doubtful.es, doubtful.ses) = (doubtful.es.min(doubtful.bbe), 0);
            }
            if span.counts.has_doubt() {
                span.cause = span.cause.or(self.cause);
            }
            settled(span);
        }
    }
}

fn has_been_settled(span: &Span) -> bool {
    matches!(span.basis, Basis::Classified | Basis::Joined)
}

/// How many of a span's seconds were SES, before any of them are found unavailable.
struct SevereSeconds {
    least: i64,
    most: i64,
}

impl SevereSeconds {
    fn of(span: &Span) -> Self {
        let (all, counts) = (span.seconds, &span.counts);
        match (span.severity(), span.basis) {
            (Severity::No, _) => Self { least: 0, most: 0 },
            (Severity::Sure, _) => Self { least: all, most: all },
            (Severity::Maybe, Basis::Estimate(_)) if counts.most_errors().ses > 0 => {
                Self { least: counts.errors.ses.min(all), most: counts.most_errors().ses.min(all) }
            }
            (Severity::Maybe, _) => Self { least: 0, most: all },
        }
    }
}

/// Seconds that are all SES, or none of which is.
fn alike(rule: &mut TenSecondRule, severe: i64, seconds: i64) -> Step {
    let speaks_for = if severe > 0 { State::Unavailable } else { State::Available };
    let earlier = rule.step(speaks_for, seconds);
    let mut uas = Uas::Open { if_available: 0, if_unavailable: seconds };
    earlier.into_iter().for_each(|state| uas.decide(state));
    Step { earlier, uas }
}

/// Places `severe` SES among `seconds` so that the fewest seconds are unavailable.
fn kindly(rule: &mut TenSecondRule, severe: i64, seconds: i64) -> Step {
    let others = seconds - severe;
    if severe == 0 || others == 0 {
        return alike(rule, severe, seconds);
    }
    if rule.state() == State::Unavailable && rule.undecided() + others < TEN_SECONDS {
        // Too few to end the outage here. At best they come last, and begin its end.
        rule.step(State::Unavailable, severe);
        rule.step(State::Available, others);
        let uas = Uas::Open { if_available: severe, if_unavailable: seconds };
        return Step { earlier: Some(State::Unavailable), uas };
    }
    // Each other second can break a run, and no run of nine is an outage.
    *rule = TenSecondRule::default();
    let uas = Uas::Decided((severe - SHORT_RUN * (others + 1)).max(0));
    Step { earlier: Some(State::Available), uas }
}

/// Places `severe` SES among `seconds` so that the most seconds are unavailable.
fn harshly(rule: &mut TenSecondRule, severe: i64, seconds: i64) -> Step {
    if severe == 0 || severe == seconds {
        return alike(rule, severe, seconds);
    }
    let to_begin = match rule.state() {
        State::Available => TEN_SECONDS - rule.undecided(),
        State::Unavailable => 0,
    };
    let can_begin = severe >= to_begin;
    // Once an outage has begun, one SES in every ten seconds keeps it up.
    let inside = if can_begin { to_begin + (severe - to_begin) * TEN_SECONDS } else { 0 };
    let at_the_end = if can_begin { SHORT_RUN } else { severe };
    *rule = TenSecondRule::default();
    let reaches_the_end = can_begin && inside + SHORT_RUN >= seconds;
    rule.step(State::Unavailable, if reaches_the_end { TEN_SECONDS } else { severe });
    Step {
        earlier: Some(if can_begin { State::Unavailable } else { State::Available }),
        uas: Uas::Open {
            if_available: inside.min(seconds),
            if_unavailable: (inside + at_the_end).min(seconds),
        },
    }
}
