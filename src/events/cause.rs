//! The likely cause of an event, from the fades of both directions.

use std::ops::Range;

use serde::{Serialize, Serializer};

use super::fade::{FOLLOWED_SECONDS, Fade, LEAST_FADE};
use crate::{
    levels::{Decibels, Ends, History, Resolution, SunkLevel, Usual},
    timeline::Second,
};

/// A shallower fade does not explain errors: no hop is planned with so little margin.
const DEEP_FADE: Decibels = Decibels::whole(6);
/// Rain hardly fades a lower frequency.
const RAIN_FROM_GHZ: f64 = 10.0;
/// Multipath needs a longer hop.
const NO_MULTIPATH_UP_TO_KM: f64 = 10.0;
/// A rain cell takes longer than this to cross a hop.
const BRIEF_SECONDS: i64 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LikelyCause {
    Rain,
    Multipath,
    OneDirection,
    NoFade,
    LowLevel,
    Unknown,
}

impl LikelyCause {
    pub const ALL: [Self; 6] = [
        Self::Rain,
        Self::Multipath,
        Self::OneDirection,
        Self::NoFade,
        Self::LowLevel,
        Self::Unknown,
    ];

    /// As in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rain => "rain",
            Self::Multipath => "multipath",
            Self::OneDirection => "one_direction",
            Self::NoFade => "no_fade",
            Self::LowLevel => "low_level",
            Self::Unknown => "unknown",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Rain => "Rain",
            Self::Multipath => "Multipath",
            Self::OneDirection => "One direction faded",
            Self::NoFade => "No fade",
            Self::LowLevel => "Low level",
            Self::Unknown => "Unknown",
        }
    }
}

impl Serialize for LikelyCause {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// Of the event's own direction.
    pub fade: Option<Decibels>,
    pub cause: LikelyCause,
    /// A whole sentence.
    pub reason: String,
}

/// A hop, seen from the direction whose events are to be explained.
#[derive(Clone, Copy)]
pub struct Hop<'a> {
    pub own: &'a History,
    pub other: Option<&'a History>,
    pub frequency_ghz: Option<f64>,
    pub length_km: Option<f64>,
}

impl Hop<'_> {
    /// The levels that bear on the events of `period`.
    pub fn levels_needed(period: Range<Second>) -> [(Resolution, Range<Second>); 4] {
        Resolution::ALL.map(|resolution| {
            let back = match resolution {
                Resolution::Second | Resolution::Minute => FOLLOWED_SECONDS,
                Resolution::Quarter => Usual::LOOKS_BACK_SECONDS,
                Resolution::Day => SunkLevel::LOOKS_BACK_SECONDS,
            };
            (resolution, period.start - back..period.end + FOLLOWED_SECONDS)
        })
    }

    pub fn explain(&self, event: Range<Second>) -> Explanation {
        let fade =
            |receiver, transmitter| Fade::during(Ends { receiver, transmitter }, event.clone());
        let own = fade(self.own, self.other);
        let other = self.other.and_then(|other| fade(other, Some(self.own)));
        let (cause, reason) = self.judge(own, other);
        let depth = own.filter(is_telling).map(|own| match cause {
            LikelyCause::LowLevel if own.sunk >= LEAST_FADE => own.depth + own.sunk,
            _ => own.depth,
        });
        Explanation { fade: depth, cause, reason }
    }

    fn judge(&self, own: Option<Fade>, other: Option<Fade>) -> (LikelyCause, String) {
        let (seen, other) = (own.filter(is_telling), other.filter(is_telling));
        let is_deep = |fade: &Fade| fade.depth >= DEEP_FADE;
        match (seen, other) {
            (Some(own), Some(other)) if is_deep(&own) || is_deep(&other) => {
                self.of_both(own, other)
            }
            (Some(own), None) if is_deep(&own) => self.of_one("The level", own),
            (None, Some(other)) if is_deep(&other) => self.of_one("The other direction", other),
            (Some(own), _) => without_deep_fade(own),
            (None, _) if own.is_some() => unknown("The level was not read throughout the event"),
            (None, _) => unknown("No receive level is known for that time"),
        }
    }

    fn of_both(&self, own: Fade, other: Fade) -> (LikelyCause, String) {
        let (which, deep, shallow) = match own.depth >= other.depth {
            true => ("This direction", own, other),
            false => ("The other direction", other, own),
        };
        let (opposite, is_brief) =
            (shallow.depth.max(deep.opposite), deep.seconds < 2 * BRIEF_SECONDS);
        // Rain fades both directions by nearly the same, and a brief fade has to show that clearly.
        let is_alike = opposite.db() >= if is_brief { 0.7 } else { 0.3 } * deep.depth.db();
        if opposite >= LEAST_FADE && (is_alike || shallow.partly_unseen) {
            return self.of_hop(&faded("Both directions", deep), deep);
        }
        let but = match opposite < LEAST_FADE {
            true => "while the opposite one held".to_owned(),
            false => format!("and the opposite one by only {opposite:.0} dB"),
        };
        let what = format!("{}, {but}", faded(which, deep));
        if deep.transmitter_fell >= DEEP_FADE {
            let why = format!("its transmitter's power fell by {:.0} dB", deep.transmitter_fell);
            (LikelyCause::OneDirection, format!("{what}: {why}."))
        } else if is_brief {
            (LikelyCause::Multipath, format!("{what}: multipath."))
        } else {
            (LikelyCause::OneDirection, format!("{what}: its transmitter or receiver."))
        }
    }

    /// With one direction's level alone, a fault of the equipment can pass for weather.
    fn of_one(&self, which: &str, fade: Fade) -> (LikelyCause, String) {
        let what = faded(which, fade);
        let (cause, reason) = match fade.seconds < BRIEF_SECONDS && !fade.sudden {
            true => (LikelyCause::Multipath, format!("{what}: multipath.")),
            false => self.of_hop(&what, fade),
        };
        (cause, format!("{reason} Only one direction's level is known."))
    }

    /// A fade of the whole hop, which `what` describes.
    fn of_hop(&self, what: &str, fade: Fade) -> (LikelyCause, String) {
        let is_brief = fade.seconds < BRIEF_SECONDS;
        let short_hop = self.length_km.filter(|&km| km <= NO_MULTIPATH_UP_TO_KM);
        match (self.frequency_ghz, short_hop) {
            _ if fade.seconds >= FOLLOWED_SECONDS => (
                LikelyCause::LowLevel,
                format!("{what}, which is too long for rain: alignment or feeders."),
            ),
            _ if fade.sudden && !is_brief => {
                unknown(&format!("{what}, too suddenly for weather: equipment or an obstruction"))
            }
            (Some(ghz), _) if ghz < RAIN_FROM_GHZ => {
                (LikelyCause::Multipath, format!("{what} at {ghz} GHz: multipath or ducting."))
            }
            _ if is_brief => unknown(&format!("{what}, which is too brief for rain")),
            (Some(ghz), _) => (LikelyCause::Rain, format!("{what} at {ghz} GHz: rain.")),
            (None, Some(km)) => (LikelyCause::Rain, format!("{what} on a hop of {km} km: rain.")),
            (None, None) => unknown(&format!(
                "{what}, but it takes the link's frequency to tell rain from multipath"
            )),
        }
    }
}

/// A level that held while it was read may have done anything while it was not.
fn is_telling(fade: &Fade) -> bool {
    !fade.partly_unseen || fade.depth >= LEAST_FADE
}

fn without_deep_fade(own: Fade) -> (LikelyCause, String) {
    if own.sunk >= LEAST_FADE {
        let reason = format!(
            "The level was {:.0} dB under that of the weeks before, all day long: alignment or feeders.",
            own.sunk
        );
        (LikelyCause::LowLevel, reason)
    } else if own.depth >= LEAST_FADE {
        unknown(&format!(
            "The level faded by {:.0} dB, which is too little to explain errors",
            own.depth
        ))
    } else if own.snr_fell >= LEAST_FADE {
        let reason =
            format!("The level held, but the SNR fell by {:.0} dB: interference.", own.snr_fell);
        (LikelyCause::NoFade, reason)
    } else {
        (LikelyCause::NoFade, "The level held: interference, equipment or cabling.".into())
    }
}

fn unknown(why: &str) -> (LikelyCause, String) {
    (LikelyCause::Unknown, format!("{why}."))
}

/// "Both directions faded by 31 dB for 14 minutes".
fn faded(which: &str, fade: Fade) -> String {
    let at_least = if fade.partly_unseen { "at least " } else { "" };
    let time = match fade.seconds {
        ..5 => "a few seconds".into(),
        seconds @ ..120 => format!("{seconds} seconds"),
        seconds @ ..7200 => format!("{} minutes", (seconds + 30) / 60),
        seconds @ ..FOLLOWED_SECONDS => format!("{} hours", (seconds + 1800) / 3600),
        _ => format!("{} hours or more", FOLLOWED_SECONDS / 3600),
    };
    format!("{which} faded by {at_least}{:.0} dB for {time}", fade.depth)
}
