//! What the join hands to a direction's books.

use super::{Counts, Span};

/// A change to a direction's books. But for evidence, its span lies within one month.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Booking {
    /// A span as it was measured, before the ten-second rule and the join. It changes no count.
    Evidence(Span),
    Final(Span),
    /// Booked while a source is silent, as if it never told more.
    Provisional(Span),
    /// A provisional span, taken back because its seconds are about to be booked anew.
    Retracted(Span),
}

impl Booking {
    pub fn span(&self) -> &Span {
        let (Self::Evidence(span)
        | Self::Final(span)
        | Self::Provisional(span)
        | Self::Retracted(span)) = self;
        span
    }

    /// What it adds to the counts.
    pub fn change(&self) -> Counts {
        self.signed(self.span().counts)
    }

    /// Some of its span's counts, as what they add.
    pub fn signed(&self, counts: Counts) -> Counts {
        match self {
            Self::Evidence(_) => Counts::default(),
            Self::Final(_) | Self::Provisional(_) => counts,
            Self::Retracted(_) => Counts::default() - counts,
        }
    }
}
