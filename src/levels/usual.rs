//! What is usual for a direction, and whether that has sunk.

use std::fmt;

use jiff::Timestamp;
use serde::Serialize;

use super::{
    Decibels, History, Point, Quantity, Resolution,
    history::{median, quantile},
};
use crate::timeline::Second;

const DAY: i64 = Resolution::Day.seconds();
/// The makers' manuals take a lasting loss of this much for a sign of misalignment.
const SUNK: Decibels = Decibels::whole(3);
/// So many days running, which no rain lasts.
const SUNK_DAYS: usize = 3;

/// The levels at the two ends of one direction.
#[derive(Clone, Copy)]
pub struct Ends<'a> {
    pub receiver: &'a History,
    /// The other direction's levels, whose transmit level feeds this one.
    pub transmitter: Option<&'a History>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usual {
    pub receive: Decibels,
    /// Of the far transmitter.
    pub transmit: Option<Decibels>,
    pub snr: Option<Decibels>,
}

impl Usual {
    /// How far back the quarter hours are needed.
    pub const LOOKS_BACK_SECONDS: i64 = DAY;

    /// How far `receive` is under the usual level, with what power control has made up for.
    pub fn fade(&self, receive: Decibels, transmit: Option<Decibels>) -> Decibels {
        let raised = transmit.zip(self.transmit).map(|(now, usual)| now - usual);
        self.receive - receive + raised.unwrap_or_default().max(Decibels::ZERO)
    }
}

/// A receive level that has stayed under its former value for days.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SunkLevel {
    pub since: Timestamp,
    pub by_db: f64,
    /// What it was before.
    pub usual_dbm: f64,
}

impl SunkLevel {
    /// How far back the days are needed.
    pub const LOOKS_BACK_SECONDS: i64 = 90 * DAY;
}

impl fmt::Display for SunkLevel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "The level has been {:.0} dB under its usual {:.0} dBm since {}. \
             Check the antennas' alignment and the feeders.",
            self.by_db,
            self.usual_dbm,
            self.since.strftime("%-d %B %Y")
        )
    }
}

impl Ends<'_> {
    /// The other direction's, if it has levels.
    pub fn opposite(self) -> Option<Self> {
        Some(Self { receiver: self.transmitter?, transmitter: Some(self.receiver) })
    }

    /// The medians of the 24 hours before `at`. A direction that is newer has what there is.
    pub fn usual(&self, at: Second) -> Option<Usual> {
        let before = at - Usual::LOOKS_BACK_SECONDS..Resolution::Quarter.floor(at);
        let of = |history: &History, quantity| {
            median(history.during(Resolution::Quarter, before.clone()), quantity).or_else(|| {
                // The readings just before errors may be in the fade, so the best one is taken.
                let so_far =
                    history.during(Resolution::Quarter, at..at + 1).first()?.get(quantity)?;
                Some(if quantity == Quantity::Transmit { so_far.least } else { so_far.most })
            })
        };
        Some(Usual {
            receive: of(self.receiver, Quantity::Receive)?,
            transmit: self.transmitter.and_then(|far| of(far, Quantity::Transmit)),
            snr: of(self.receiver, Quantity::Snr),
        })
    }

    /// The levels of the better days among the 90 before `at`.
    pub fn former(&self, at: Second) -> Option<Usual> {
        let days = self.days_before(self.receiver, at);
        let far_days = self.transmitter.map(|far| self.days_before(far, at));
        Some(Usual {
            receive: quantile(days, Quantity::Receive, 0.75)?,
            transmit: far_days.and_then(|days| quantile(days, Quantity::Transmit, 0.25)),
            snr: None,
        })
    }

    fn days_before<'a>(&self, history: &'a History, at: Second) -> &'a [Point] {
        history
            .during(Resolution::Day, at - SunkLevel::LOOKS_BACK_SECONDS..Resolution::Day.floor(at))
    }

    /// The notice that is due if each of the last days before `at` was well under the former level.
    pub fn sunk(&self, at: Second) -> Option<SunkLevel> {
        let (former, days) = (self.former(at)?, self.days_before(self.receiver, at));
        let fade_of = |day: &Point| {
            let far = self.transmitter.map(|far| far.during(Resolution::Day, day.start..day.end()));
            let transmit = far.and_then(|far| median(far, Quantity::Transmit));
            Some((day.start, former.fade(day.get(Quantity::Receive)?.mean, transmit)))
        };
        let sunk: Vec<_> =
            days.iter().rev().filter_map(fade_of).take_while(|&(_, fade)| fade >= SUNK).collect();
        let (&(latest, by), &(since, _)) = (sunk.first()?, sunk.last()?);
        let is_current = at - latest <= SUNK_DAYS as i64 * DAY;
        (is_current && sunk.len() >= SUNK_DAYS).then(|| SunkLevel {
            since: since.timestamp(),
            by_db: by.db(),
            usual_dbm: former.receive.db(),
        })
    }
}
