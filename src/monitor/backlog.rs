//! Decides when a direction's errors must be written.
//!
//! A commit for each errored second would wear out a flash card in a long fade. So a direction has
//! credit for a few commits in a row, and after those its errors wait for each other. The checkpoint
//! says so, and a run that finds it after a crash knows which time is in doubt.

use serde::{Deserialize, Serialize};

use crate::{
    meter::Classify,
    standard::SesThreshold,
    timeline::{Basis, Booking, Instant, Millis, Span},
};

/// A direction earns one commit in this time, so no error waits longer.
const LONGEST_WAIT: Millis = Millis::seconds(30);
/// How many it can save up. Most bursts are over by then.
const COMMITS_IN_A_ROW: i64 = 10;
/// From when a commit is due until it is on disk.
const WRITING: Millis = Millis::seconds(2);

/// The first of a worse kind never waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Errors {
    Background,
    Severe,
    /// Only the defect flag showed them, so the radio's counters cannot bring them back.
    FlaggedOnly,
}

/// Errors up to `worst` are not written before `until`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Wait {
    worst: Errors,
    until: Instant,
}

impl Wait {
    /// A crash may have taken errors from before this.
    pub fn lost_until(self) -> Instant {
        self.until + WRITING
    }

    pub fn counters_may_lack_errors(self) -> bool {
        self.worst == Errors::FlaggedOnly
    }
}

#[derive(Debug, Default)]
pub struct Backlog {
    unwritten: Option<Errors>,
    /// There is news such as an outage's edge.
    cannot_wait: bool,
    /// When it will have all its credit back.
    repaid_at: Instant,
    /// As the last checkpoint has it.
    wait: Option<Wait>,
    /// The blocks of the last clean second.
    clean_blocks: i64,
}

impl Backlog {
    pub fn enter(&mut self, booking: &Booking, counted_by: Classify) {
        let span @ Span { counts, .. } = booking.span();
        let is_errored = match booking {
            Booking::Retracted(_) => false,
            Booking::Evidence(_) => counts.has_errors(),
            // The doubt of a silence grows every second, and a restart can work it out again.
            Booking::Provisional(_) | Booking::Final(_) => counts.errors.any(),
        };
        if let Basis::Clean { blocks } = span.basis {
            self.clean_blocks = blocks;
        }
        self.cannot_wait |= matches!(booking, Booking::Final(_)) && counts.outages > 0;
        if is_errored || counts.unavailable > 0 {
            self.unwritten = self.unwritten.max(Some(self.errors_of(span, counted_by)));
        }
    }

    fn errors_of(&self, span: &Span, counted_by: Classify) -> Errors {
        let is_flagged_only = match span.basis {
            Basis::Errored { seen, .. } => {
                let shows = seen.errored_blocks >= SesThreshold::default().of(seen.blocks);
                seen.defect && seen.blocks >= self.clean_blocks.max(1) && !shows
            }
            // What a radio counts itself is classified, not estimated.
            Basis::Estimate(_) => counted_by == Classify::Radio,
            _ => false,
        };
        match span.counts.errors.ses + span.counts.unavailable {
            0 => Errors::Background,
            _ if is_flagged_only => Errors::FlaggedOnly,
            _ => Errors::Severe,
        }
    }

    pub fn note_edge(&mut self) {
        self.cannot_wait = true;
    }

    pub fn is_urgent(&self, now: Instant) -> bool {
        let may_wait = |errors| self.wait.is_some_and(|it| errors <= it.worst && now < it.until);
        self.cannot_wait || self.unwritten.is_some_and(|errors| !may_wait(errors))
    }

    /// Notes a commit, and returns what its checkpoint must say.
    pub fn commit(&mut self, now: Instant) -> Option<Wait> {
        self.cannot_wait = false;
        let before = self.wait.filter(|wait| now < wait.lost_until());
        let Some(errors) = self.unwritten.take() else {
            self.wait = before;
            return before;
        };
        let owed = self.repaid_at.max(now) - now + LONGEST_WAIT;
        self.repaid_at = now + owed.min(LONGEST_WAIT * COMMITS_IN_A_ROW);
        let until = self.repaid_at - LONGEST_WAIT * (COMMITS_IN_A_ROW - 1);
        let worst = before.map_or(errors, |wait| wait.worst.max(errors));
        self.wait = (until > now).then_some(Wait { worst, until });
        self.wait
    }

    /// No more readings will come, so the next commit leaves nothing in doubt.
    pub fn close(&mut self) {
        *self = Self { cannot_wait: true, ..Self::default() };
    }

    /// The wait that is stored is by the old clock, so it is written anew.
    pub fn shift(&mut self, step: Millis) {
        self.repaid_at += step;
        self.cannot_wait |= self.wait.take().is_some();
    }
}
