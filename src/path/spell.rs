//! Whether the radios' own unavailable time is also the path's.
//!
//! A radio's total says how many seconds were unavailable, but not which. Run again on such a
//! total, the ten-second rule could only give wide bounds. It need not be, as long as the SES of
//! one hop cannot have met those of another.

use serde::{Deserialize, Serialize};

use super::piece::{Availability, Piece};
use crate::standard::TEN_SECONDS;

/// The time since the path was last surely free of SES for ten seconds, and so available.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Spell {
    /// The most SES in it. Past ten, their number does not matter.
    ses: i64,
    /// The seconds since the last that may have been an SES.
    calm: i64,
    origin: Origin,
    /// Some of its SES were classified by a radio.
    classified: bool,
}

/// Where a spell's SES come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Origin {
    #[default]
    Nowhere,
    /// The hop with this place in the path, whose radio classified them all.
    OneRadio(usize),
    Mixed,
}

impl Spell {
    /// One of which nothing is known.
    pub const UNKNOWN: Self =
        Self { ses: TEN_SECONDS, calm: 0, origin: Origin::Mixed, classified: false };

    pub fn then(mut self, piece: &Piece) -> Self {
        if piece.most_severe() == 0 {
            self.calm += piece.seconds;
            return if self.calm < TEN_SECONDS && self.ses > 0 { self } else { Self::default() };
        }
        let outage = piece.hops.iter().any(|hop| hop.most_uas > 0);
        self.ses =
            if outage { TEN_SECONDS } else { TEN_SECONDS.min(self.ses + piece.most_severe()) };
        self.calm = 0;
        if piece.joint_ses > 0 {
            self.origin = Origin::Mixed;
        }
        for (place, hop) in piece.hops.iter().enumerate().filter(|(_, hop)| hop.most_severe() > 0) {
            let alone = [Origin::Nowhere, Origin::OneRadio(place)].contains(&self.origin);
            let alone = alone && !hop.unclassified_ses;
            self.origin = if alone { Origin::OneRadio(place) } else { Origin::Mixed };
            self.classified |= hop.classified_ses;
        }
        self
    }

    pub fn is_over(self) -> bool {
        self.ses == 0
    }

    /// Of `piece`, which must lie in it and be followed by ten seconds that it has seen.
    pub fn availability(self, piece: &Piece) -> Availability {
        let one_radio =
            matches!(self.origin, Origin::OneRadio(place) if !piece.hops[place].unsettled);
        match self.classified && (self.ses < TEN_SECONDS || one_radio) {
            true => Availability::AsTheRadiosCounted,
            false => Availability::Open,
        }
    }
}
