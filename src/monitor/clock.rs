//! The daemon's time, kept apart from the host's clock until that has shown that it means it.
//!
//! The daemon's time is the steady clock plus an offset. When the host's clock steps, counting
//! goes on undisturbed, and the step is followed only if it lasts. Both clocks come in as arguments.

use tracing::{info, warn};

use crate::{
    store::Leap,
    text::duration,
    timeline::{Instant, Millis, Second},
};

/// 2024-01-01. A clock that shows less has never been set.
const EARLIEST: Second = Second::from_unix(1_704_067_200);
/// 2026-12-01, before the first release. No store can rightly begin earlier.
const FIRST_RELEASE: Second = Second::from_unix(1_796_083_200);
const DAY: i64 = 86_400;
/// A smaller difference is noise from reading two clocks.
const NOISE: Millis = Millis(100);
/// A smaller step, such as a leap second, is followed at once.
const SMALL_STEP: Millis = Millis(1500);
/// How long a step must last to be followed.
const PROBATION: Millis = Millis::seconds(60);
/// How long a step back must last to undo a leap that it does not match.
const LONG_PROBATION: Millis = Millis::seconds(15 * 60);
/// Longer between two checks, and the host was suspended.
const SUSPENDED: Millis = Millis::seconds(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The daemon's time has moved by this much.
    Stepped(Millis),
    /// The leap was wrong: what was counted since belongs so many seconds earlier.
    LeapUndone(Leap, i64),
}

/// The host's clock has had another `offset` than ours `since` this time on the steady clock.
#[derive(Clone, Copy, Debug)]
struct Dispute {
    since: Instant,
    offset: Millis,
}

#[derive(Debug)]
pub struct Clock {
    /// `None` while the host's clock has not yet reached `floor`. Nothing is counted then.
    offset: Option<Millis>,
    /// The end of what is stored.
    floor: Option<Second>,
    leap: Option<Leap>,
    dispute: Option<Dispute>,
    last_check: Instant,
    unhealthy_until: Instant,
}

impl Clock {
    pub fn new(steady: Instant, wall: Instant, floor: Option<Second>, leap: Option<Leap>) -> Self {
        let mut clock = Self {
            offset: None,
            floor,
            leap,
            dispute: None,
            last_check: steady,
            unhealthy_until: Instant::MIN,
        };
        clock.check(steady, wall);
        clock
    }

    pub fn offset(&self) -> Option<Millis> {
        self.offset
    }

    pub fn now(&self, steady: Instant) -> Instant {
        self.offset.map_or(self.floor.unwrap_or(EARLIEST).start(), |offset| steady + offset)
    }

    /// The last jump forward, which may yet prove wrong.
    pub fn leap(&self) -> Option<Leap> {
        self.leap
    }

    /// The leap has proved real.
    pub fn forget_leap(&mut self) {
        self.leap = None;
    }

    pub fn is_healthy(&self) -> bool {
        self.dispute.is_none() && self.last_check >= self.unhealthy_until
    }

    pub fn check(&mut self, steady: Instant, wall: Instant) -> Option<Event> {
        let asleep = steady - std::mem::replace(&mut self.last_check, steady);
        if asleep > SUSPENDED {
            warn!(
                "the host's clock jumped {}: the host or the daemon was suspended",
                duration(asleep.0 / 1000)
            );
            self.unhealthy_until = self.unhealthy_until.max(steady + PROBATION);
        }
        let step = wall - self.now(steady);
        if step.abs() <= SMALL_STEP || self.offset.is_none() && step > Millis::ZERO {
            return self.agree(steady, wall);
        }
        let same_step = |dispute: &Dispute| (wall - steady - dispute.offset).abs() <= SMALL_STEP;
        let Some(Dispute { since, .. }) = self.dispute.filter(same_step) else {
            self.dispute = Some(Dispute { since: steady, offset: wall - steady });
            let (shown, off) = (wall.second().timestamp(), duration(step.abs().whole_seconds()));
            match (self.offset, step > Millis::ZERO) {
                (None, _) => warn!(
                    "the host's clock shows {shown}, at least {off} behind; nothing is counted until it is set"
                ),
                (_, true) => warn!(
                    "the host's clock stepped {off} forward, to {shown}; counting goes on as before"
                ),
                (_, false) => warn!(
                    "the host's clock stepped {off} back, to {shown}; counting goes on as before"
                ),
            }
            return None;
        };
        (steady - since >= PROBATION).then(|| self.follow(steady, step, steady - since)).flatten()
    }

    fn agree(&mut self, steady: Instant, wall: Instant) -> Option<Event> {
        if self.dispute.take().is_some() {
            info!("the host's clock is right again");
        }
        let step = wall - self.now(steady);
        if self.offset.is_none() {
            let absence = Leap { from: self.floor.unwrap_or(FIRST_RELEASE), to: wall.second() };
            self.leap = Some(absence).filter(|leap| leap.to - leap.from > 3600).or(self.leap);
            self.offset = Some(wall - steady);
            return None;
        }
        (step.abs() > NOISE).then(|| self.step(step))
    }

    /// Deals with a step that has `lasted`.
    fn follow(&mut self, steady: Instant, step: Millis, lasted: Millis) -> Option<Event> {
        // Rounded up, so that nothing that is moved back still ends in the future.
        let (now, back) = (self.now(steady).second(), -step.0.div_euclid(1000));
        if let Some(leap) = self.leap.filter(|&leap| is_undone(leap, now, back, lasted)) {
            return Some(Event::LeapUndone(leap, back.min(leap.to - leap.from)));
        }
        // That far back is a clock that has lost its time, not one that was put right.
        if self.offset.is_none() || back > DAY {
            return None;
        }
        self.dispute = None;
        if step > Millis::ZERO {
            info!("following the host's clock forward; the time that it skipped is unmeasured");
            self.leap = Some(Leap { from: now, to: now + step.0 / 1000 })
                .filter(|_| step > PROBATION)
                .or(self.leap);
        } else {
            info!(
                "following the host's clock back; clean seconds are left out until it has caught up"
            );
            self.unhealthy_until = steady - step;
        }
        Some(self.step(step))
    }

    fn step(&mut self, step: Millis) -> Event {
        self.offset = self.offset.map(|offset| offset + step);
        Event::Stepped(step)
    }
}

/// Whether going `back` from `now` is what putting `leap` right would look like.
fn is_undone(leap: Leap, now: Second, back: i64, lasted: Millis) -> bool {
    let length = leap.to - leap.from;
    // Nothing says what the time was before a store's first second, so only years count there.
    let least = if leap.from == FIRST_RELEASE { 300 * DAY } else { length / 2 };
    let since = now - leap.to;
    // Otherwise waiting would cost more than all that was counted since the leap.
    let outweighs = lasted >= LONG_PROBATION && back > since;
    (back >= least || outweighs) && back <= length + 60 && since <= 31 * DAY
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Second = Second::from_unix(FIRST_RELEASE.unix() + 400 * DAY);
    const BOOT: Instant = Instant::from_millis(0);

    /// A host whose clock is `error` seconds wrong.
    struct Host {
        clock: Clock,
        steady: Instant,
    }

    impl Host {
        fn boot(error: i64) -> Self {
            Self {
                clock: Clock::new(BOOT, (NOW + error).start(), Some(NOW - 5), None),
                steady: BOOT,
            }
        }

        fn run(&mut self, seconds: i64, error: i64) -> Vec<Event> {
            let mut tick = || {
                self.steady += Millis::seconds(1);
                self.clock.check(self.steady, (NOW + error).start() + (self.steady - BOOT))
            };
            (0..seconds).filter_map(|_| tick()).collect()
        }
    }

    #[test]
    fn a_step_that_does_not_last_changes_nothing() {
        for error in [-400 * DAY, -30, 30, 4000 * DAY] {
            let mut host = Host::boot(0);
            assert_eq!((host.run(50, error), host.clock.is_healthy()), (vec![], false));
            assert_eq!((host.run(1, 0), host.clock.is_healthy()), (vec![], true));
        }
    }

    #[test]
    fn a_step_that_lasts_is_followed() {
        let mut host = Host::boot(0);
        assert_eq!(
            (host.run(70, 30), host.clock.is_healthy()),
            (vec![Event::Stepped(Millis::seconds(30))], true)
        );
        assert_eq!(
            (host.run(70, -100), host.clock.is_healthy()),
            (vec![Event::Stepped(Millis::seconds(-130))], false)
        );
        assert_eq!((host.run(130, -100), host.clock.is_healthy()), (vec![], true));
    }

    #[test]
    fn undoing_a_leap_leaves_no_second_in_the_future() {
        let from = Second::from_unix(1_900_000_000);
        let leap = Leap { from, to: from + 400 * DAY };
        let wall = leap.from.start() + Millis(500);
        let mut clock = Clock::new(BOOT, wall, Some(leap.to), Some(leap));
        // The store ends 400 days less 60.5 s ahead.
        let undone = Event::LeapUndone(leap, 400 * DAY - 60);
        assert_eq!(clock.check(BOOT + PROBATION, wall + PROBATION), Some(undone));
    }

    #[test]
    fn years_back_are_never_followed() {
        let mut host = Host::boot(0);
        assert_eq!(host.run(1000, -900 * DAY), []);
        assert_eq!(
            (host.clock.now(host.steady), host.clock.is_healthy()),
            ((NOW + 1000).start(), false)
        );
    }

    #[test]
    fn a_clock_that_is_behind_at_boot_is_waited_for() {
        let mut host = Host::boot(-900 * DAY);
        assert_eq!(
            (host.run(1000, -900 * DAY), host.clock.offset(), host.clock.is_healthy()),
            (vec![], None, false)
        );
        host.run(1, 0);
        assert_eq!(
            (host.clock.offset(), host.clock.is_healthy()),
            (Some(NOW.start() - BOOT), true)
        );
    }

    #[test]
    fn a_leap_that_is_put_right_is_undone() {
        let mut host = Host::boot(0);
        host.run(500, 4000 * DAY);
        let leap = Leap { from: NOW + 61, to: NOW + 61 + 4000 * DAY };
        assert_eq!(host.run(61, 0), [Event::LeapUndone(leap, 4000 * DAY)]);
    }

    #[test]
    fn a_first_start_a_few_days_ahead_is_undone_after_a_quarter_of_an_hour() {
        let mut host =
            Host { clock: Clock::new(BOOT, (NOW + 5 * DAY).start(), None, None), steady: BOOT };
        host.run(100, 5 * DAY);
        assert_eq!(host.run(900, 0), []);
        let leap = Leap { from: FIRST_RELEASE, to: NOW + 5 * DAY };
        assert_eq!(host.run(1, 0), [Event::LeapUndone(leap, 5 * DAY)]);
    }

    #[test]
    fn a_small_correction_does_not_undo_a_real_absence() {
        let mut host = Host::boot(7 * DAY);
        assert_eq!(host.run(70, 7 * DAY - 120), [Event::Stepped(Millis::seconds(-120))]);
    }
}
