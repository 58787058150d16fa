//! G.826: when unavailable time begins and ends.

use serde::{Deserialize, Serialize};

/// The run of seconds that changes the state.
pub const TEN_SECONDS: i64 = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum State {
    #[default]
    Available,
    Unavailable,
}

/// Ten SES in a row begin unavailable time and ten other seconds end it, at the first of the ten.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct TenSecondRule {
    state: State,
    /// The seconds in a row, so far, that speak for the other state.
    undecided: i64,
}

impl TenSecondRule {
    /// Takes `seconds` like seconds: SES speak for unavailable time, and all others for available
    /// time. Once it is decided, returns the state that they have, and with them every second
    /// before that was undecided.
    pub fn step(&mut self, speaks_for: State, seconds: i64) -> Option<State> {
        if speaks_for != self.state {
            self.undecided += seconds;
            if self.undecided < TEN_SECONDS {
                return None;
            }
        }
        *self = Self { state: speaks_for, undecided: 0 };
        Some(speaks_for)
    }

    pub fn undecided(self) -> i64 {
        self.undecided
    }

    pub fn state(self) -> State {
        self.state
    }
}

#[cfg(test)]
mod tests {
    use super::{State::*, *};

    #[test]
    fn nine_seconds_change_nothing_and_ten_do() {
        let mut rule = TenSecondRule::default();
        assert_eq!(rule.step(Unavailable, 9), None);
        assert_eq!(rule.step(Available, 1), Some(Available));
        assert_eq!(rule.step(Unavailable, 9), None);
        assert_eq!(rule.step(Unavailable, 1), Some(Unavailable));
        assert_eq!(rule.step(Available, 9), None);
        assert_eq!(rule.step(Unavailable, 1), Some(Unavailable));
        assert_eq!(rule.step(Available, 10), Some(Available));
    }
}
