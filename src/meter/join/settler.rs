//! The ten-second rule for seconds that are not all known.
//!
//! The rule runs twice: kindly, with only the sure SES, and harshly, with every second that may
//! have been one. More SES never make a second available, so the kind run alone says what is
//! unavailable, and the harsh run says which errors are doubtful.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::{
    standard::{State, TenSecondRule},
    timeline::{Basis, Cause, Severity, Span},
};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Pending {
    span: Span,
    /// What the kind and the harsh run have decided.
    states: [Option<State>; 2],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Settler {
    /// The kind and the harsh run. They start at the first measured second.
    runs: Option<[TenSecondRule; 2]>,
    pending: VecDeque<Pending>,
}

impl Settler {
    /// Takes the next span, and adds to `settled` those that both runs have decided.
    pub fn push(&mut self, span: Span, settled: &mut VecDeque<Span>) {
        if self.runs.is_none() && span.is_unmeasured() {
            return settled.push_back(span);
        }
        if matches!(span.basis, Basis::Gap { cause: Cause::Reset, .. }) {
            self.doubt_pending();
        }
        self.pending.push_back(Pending { span, states: [None; 2] });
        let severe = [span.severity() == Severity::Sure, span.severity() != Severity::No];
        for (run, severe) in severe.into_iter().enumerate() {
            if let Some(state) = self.runs.get_or_insert_default()[run].step(severe, span.seconds) {
                self.decide(run, state);
            }
        }
        self.release(settled);
    }

    /// Settles what is pending in the state that each run holds.
    pub fn finish(&mut self, settled: &mut VecDeque<Span>) {
        for (run, rule) in self.runs.into_iter().flatten().enumerate() {
            self.decide(run, rule.state());
        }
        self.release(settled);
    }

    /// A radio that is about to reset may show errors that the link never had.
    fn doubt_pending(&mut self) {
        for Pending { span, .. } in &mut self.pending {
            if span.counts.errors.any() && span.basis != Basis::Classified {
                *span = Span { basis: Basis::Estimate(span.severity()), ..span.doubted() };
            }
        }
    }

    fn decide(&mut self, run: usize, state: State) {
        for pending in &mut self.pending {
            pending.states[run].get_or_insert(state);
        }
    }

    fn release(&mut self, settled: &mut VecDeque<Span>) {
        while let Some(&Pending { span, states: [Some(kind), Some(harsh)] }) = self.pending.front()
        {
            self.pending.pop_front();
            settled.push_back(match (kind, harsh) {
                _ if span.basis == Basis::Classified => span,
                (State::Unavailable, _) => span.unavailable(),
                (State::Available, State::Unavailable) => span.doubted(),
                (State::Available, State::Available) => span,
            });
        }
    }
}
