//! The last 15 minutes of a direction, second by second, in three bytes a second.

use crate::timeline::{Counts, Second, Span};

const SECONDS: i64 = 900;
const NO_LEVEL: i16 = i16::MIN;

/// The worst that happened in some time, from the mildest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Clean,
    Unmeasured,
    Doubtful,
    Errored,
    MaybeUnavailable,
    Severe,
    Unavailable,
}

impl Mark {
    /// In the order of a legend.
    pub const ALL: [Self; 7] = [
        Self::Clean,
        Self::Errored,
        Self::Severe,
        Self::Unavailable,
        Self::Doubtful,
        Self::MaybeUnavailable,
        Self::Unmeasured,
    ];

    pub fn of(counts: &Counts, seconds: i64) -> Self {
        match counts {
            Counts { unavailable: 1.., .. } => Self::Unavailable,
            _ if counts.errors.ses > 0 => Self::Severe,
            _ if counts.doubtful_uas > 0 => Self::MaybeUnavailable,
            _ if counts.errors.any() => Self::Errored,
            _ if counts.doubtful.any() => Self::Doubtful,
            _ if counts.available < seconds => Self::Unmeasured,
            _ => Self::Clean,
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Severe => "severely errored",
            Self::Doubtful => "perhaps errored",
            Self::MaybeUnavailable => "perhaps unavailable",
            _ => self.name(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Clean => "clean",
            Self::Errored => "errored",
            Self::Severe => "severe",
            Self::Unavailable => "unavailable",
            Self::MaybeUnavailable => "maybe-unavailable",
            Self::Doubtful => "doubtful",
            Self::Unmeasured => "unmeasured",
        }
    }
}

/// A value for each of the last seconds, which is `blank` until it is set.
#[derive(Clone)]
struct Ring<T> {
    values: Vec<T>,
    end: Second,
    blank: T,
}

fn slot(second: Second) -> usize {
    second.unix().rem_euclid(SECONDS) as usize
}

impl<T: Copy> Ring<T> {
    fn new(blank: T) -> Self {
        Self { values: Vec::new(), end: Second::default(), blank }
    }

    fn set(&mut self, second: Second, value: T) {
        self.values.resize(SECONDS as usize, self.blank);
        for back in 1..=(second - self.end).min(SECONDS) {
            self.values[slot(second - back)] = self.blank;
        }
        self.end = self.end.max(second + 1);
        if second >= self.end - SECONDS {
            self.values[slot(second)] = value;
        }
    }

    fn get(&self, second: Second) -> T {
        let kept = self.values.get(slot(second));
        *kept.filter(|_| (self.end - SECONDS..self.end).contains(&second)).unwrap_or(&self.blank)
    }
}

#[derive(Clone)]
pub struct Recent {
    marks: Ring<Mark>,
    /// In tenths of a dBm.
    levels: Ring<i16>,
}

impl Default for Recent {
    fn default() -> Self {
        Self { marks: Ring::new(Mark::Unmeasured), levels: Ring::new(NO_LEVEL) }
    }
}

impl Recent {
    pub const SECONDS: i64 = SECONDS;

    pub fn mark(&mut self, span: &Span) {
        let alike = span.seconds == 1 || span.is_clean() || span.is_unmeasured();
        let counts_of =
            |second| span.within(second..second + 1).map(|one| one.counts).unwrap_or_default();
        let of_all = Mark::of(&span.counts, span.seconds);
        for second in (1..=span.seconds.min(SECONDS)).rev().map(|back| span.end() - back) {
            self.marks.set(second, if alike { of_all } else { Mark::of(&counts_of(second), 1) });
        }
    }

    pub fn level(&mut self, second: Second, dbm: Option<f64>) {
        if let Some(dbm) = dbm {
            self.levels.set(second, (10.0 * dbm).round() as i16);
        }
    }

    pub fn mark_at(&self, second: Second) -> Mark {
        self.marks.get(second)
    }

    pub fn level_at(&self, second: Second) -> Option<f64> {
        Some(self.levels.get(second))
            .filter(|&level| level != NO_LEVEL)
            .map(|level| f64::from(level) / 10.0)
    }
}
