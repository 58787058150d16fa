//! Seconds, instants and durations, as types that cannot be mixed up.

use std::{
    ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign},
    time::Duration,
};

use serde::{Deserialize, Serialize};

/// A second of Unix time, named by its start. A number of seconds is a plain `i64`.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Second(i64);

impl Second {
    pub const MIN: Self = Self(i64::MIN);
    pub const MAX: Self = Self(i64::MAX);

    pub const fn from_unix(seconds: i64) -> Self {
        Self(seconds)
    }

    /// The second in which `time` lies.
    pub fn of(time: jiff::Timestamp) -> Self {
        Self(time.as_second())
    }

    pub const fn unix(self) -> i64 {
        self.0
    }

    /// Saturates, so that `MIN` and `MAX` stay before and after everything.
    pub const fn start(self) -> Instant {
        Instant(self.0.saturating_mul(1000))
    }

    /// Its start, held to the years that can be written.
    pub fn timestamp(self) -> jiff::Timestamp {
        const YEAR_9000: i64 = 221_845_392_000;
        jiff::Timestamp::from_second(self.0.clamp(0, YEAR_9000)).expect("the years are in range")
    }
}

/// A moment, to the millisecond: in Unix time, unless it is said to be on a steady clock.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Instant(i64);

impl Instant {
    pub const MIN: Self = Self(i64::MIN);
    pub const MAX: Self = Self(i64::MAX);

    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    pub const fn millis(self) -> i64 {
        self.0
    }

    /// The second in which it lies.
    pub const fn second(self) -> Second {
        Second(self.0.div_euclid(1000))
    }
}

/// A duration, which may be negative.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Millis(pub i64);

impl Millis {
    pub const ZERO: Self = Self(0);

    pub const fn seconds(n: i64) -> Self {
        Self(1000 * n)
    }

    /// To the nearest second. A half rounds up.
    pub const fn whole_seconds(self) -> i64 {
        (self.0 + 500).div_euclid(1000)
    }

    pub const fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// Zero if it is negative.
    pub fn as_std(self) -> Duration {
        Duration::from_millis(self.0.max(0).unsigned_abs())
    }
}

/// `+`, `-`, `+=` and `-=` with a `$step`, whose number the pattern `$unwrap` binds to `$n`.
macro_rules! moves_by {
    ($type:ty, $step:ty, |$unwrap:pat_param| $n:ident) => {
        impl Add<$step> for $type {
            type Output = Self;

            fn add(self, $unwrap: $step) -> Self {
                Self(self.0 + $n)
            }
        }

        impl Sub<$step> for $type {
            type Output = Self;

            fn sub(self, $unwrap: $step) -> Self {
                Self(self.0 - $n)
            }
        }

        impl AddAssign<$step> for $type {
            fn add_assign(&mut self, step: $step) {
                *self = *self + step;
            }
        }

        impl SubAssign<$step> for $type {
            fn sub_assign(&mut self, step: $step) {
                *self = *self - step;
            }
        }
    };
}

moves_by!(Second, i64, |seconds| seconds);
moves_by!(Instant, Millis, |Millis(millis)| millis);
moves_by!(Millis, Millis, |Millis(millis)| millis);

impl Sub for Second {
    type Output = i64;

    fn sub(self, earlier: Self) -> i64 {
        self.0 - earlier.0
    }
}

impl Sub for Instant {
    type Output = Millis;

    fn sub(self, earlier: Self) -> Millis {
        Millis(self.0 - earlier.0)
    }
}

impl Neg for Millis {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Mul<i64> for Millis {
    type Output = Self;

    fn mul(self, factor: i64) -> Self {
        Self(self.0 * factor)
    }
}

impl Div<i64> for Millis {
    type Output = Self;

    fn div(self, divisor: i64) -> Self {
        Self(self.0 / divisor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_instant_rounds_down_and_a_duration_to_the_nearest() {
        let second = |millis| Instant::from_millis(millis).second().unix();
        assert_eq!([-1, 0, 999, 1000].map(second), [-1, 0, 0, 1]);
        assert_eq!([-501, -500, 499, 500].map(|n| Millis(n).whole_seconds()), [-1, 0, 0, 1]);
        assert_eq!(Millis(-1).as_std(), Duration::ZERO);
    }

    #[test]
    fn each_is_stored_as_a_plain_number() {
        let second = Second::from_unix(7);
        let json = serde_json::to_string(&(second, second.start(), Millis(-3))).unwrap();
        assert_eq!(json, "[7,7000,-3]");
    }
}
