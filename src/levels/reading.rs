//! The levels of one reading.

use std::{
    fmt,
    ops::{Add, RangeInclusive, Sub},
};

/// A level in dBm, or a ratio or difference in dB, to a tenth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decibels(i16);

impl Decibels {
    pub const ZERO: Self = Self(0);

    pub const fn whole(db: i16) -> Self {
        Self(10 * db)
    }

    pub const fn from_tenths(tenths: i16) -> Self {
        Self(tenths)
    }

    pub const fn tenths(self) -> i16 {
        self.0
    }

    pub fn db(self) -> f64 {
        f64::from(self.0) / 10.0
    }
}

impl Add for Decibels {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Decibels {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

/// Without a unit. A precision, as in `{level:.0}`, rounds it.
impl fmt::Display for Decibels {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.db().fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Receive,
    Transmit,
    Snr,
}

impl Quantity {
    pub const ALL: [Self; 3] = [Self::Receive, Self::Transmit, Self::Snr];

    /// As a profile's field and a log's column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Receive => "receive_level",
            Self::Transmit => "transmit_level",
            Self::Snr => "snr",
        }
    }

    /// Radios write "no value" as a number outside this, such as −99.9, −99, 0 or 255.
    fn possible(self) -> RangeInclusive<f64> {
        match self {
            Self::Receive => -98.9..=-10.0,
            Self::Transmit => -39.9..=50.0,
            Self::Snr => 0.1..=80.0,
        }
    }
}

/// What one reading showed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels([Option<Decibels>; 3]);

impl Levels {
    pub fn get(self, quantity: Quantity) -> Option<Decibels> {
        self.0[quantity as usize]
    }

    /// In dBm or dB.
    pub fn db(self, quantity: Quantity) -> Option<f64> {
        self.get(quantity).map(Decibels::db)
    }

    /// Takes a radio's figure in dBm or dB. A placeholder is no level.
    pub fn set(&mut self, quantity: Quantity, figure: Option<f64>) {
        let tenths = figure.map(|figure| (10.0 * figure).round());
        let tenths = tenths.filter(|tenths| quantity.possible().contains(&(tenths / 10.0)));
        self.0[quantity as usize] = tenths.map(|tenths| Decibels(tenths as i16));
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

impl FromIterator<(Quantity, f64)> for Levels {
    fn from_iter<I: IntoIterator<Item = (Quantity, f64)>>(figures: I) -> Self {
        let mut levels = Self::default();
        figures.into_iter().for_each(|(quantity, figure)| levels.set(quantity, Some(figure)));
        levels
    }
}
