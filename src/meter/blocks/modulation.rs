//! Tells blocks that are missing from blocks that a lower modulation never carried.

use serde::{Deserialize, Serialize};

use super::rate::{NOISE, Rate, Tolerance};
use crate::meter::{
    Setup,
    assumptions::STEADY_SECONDS,
    stretch::{Flag, Stretch},
};

/// For so many stretches after noise was seen, a counter is taken to be noisy.
const NOISE_LASTS: u16 = 300;
/// After so many stretches that fit no rate, a rough fit is enough for a new one.
const PATIENCE: u16 = 60;
/// After so many whole stretches in a row, a cache is taken to hold whole seconds.
const WHOLE_BY_HABIT: u8 = 3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Modulation {
    rate: Option<Rate>,
    /// The highest rate that has held.
    top: Option<i64>,
    /// The radio has shown that it counts whole seconds, wherever in the second it is asked.
    counts_whole_seconds: bool,
    noisy_for: u16,
    /// So many stretches in a row came from a cache, and had the blocks of whole seconds.
    #[serde(default)]
    whole_from_cache: u8,
    misfits: u16,
    /// The rate of the last stretch, if its blocks all came at its end.
    of_last_leap: Option<Rate>,
}

/// What the seconds beside a stretch had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Beside {
    Calm,
    /// One of them may have been an SES, so a loss of frame may reach into the stretch.
    Defect,
}

impl Modulation {
    pub fn at(blocks_per_second: Option<i64>) -> Self {
        Self { rate: blocks_per_second.map(Rate::whole), top: blocks_per_second, ..Self::default() }
    }

    pub fn top(&self, setup: &Setup) -> Option<i64> {
        self.top.max(setup.blocks_per_second)
    }

    fn rate(&self, setup: &Setup) -> Option<Rate> {
        self.rate.or(setup.blocks_per_second.map(Rate::whole))
    }

    fn tolerance(&self) -> Tolerance {
        if self.noisy_for > 0 { Tolerance::Noisy } else { Tolerance::Exact }
    }

    /// A cache may be filled at any moment of a second, until it has shown that it is not.
    fn fits_by_the_clocks(&self, setup: &Setup, rate: Rate, it: &Stretch, by: Tolerance) -> bool {
        let is_vague = it.watch.cached && self.whole_from_cache < WHOLE_BY_HABIT;
        rate.fits_by_the_clocks(setup, it, if is_vague { Tolerance::Noisy } else { by })
    }

    /// How many seconds' worth of blocks a stretch had at the present rate.
    pub fn seconds_worth(&self, setup: &Setup, stretch: &Stretch) -> Option<f64> {
        self.rate(setup).map(|rate| rate.seconds_worth(stretch))
    }

    /// Whether a stretch had all its blocks, whatever comes after it.
    pub fn is_plainly_whole(&self, setup: &Setup, stretch: &Stretch) -> bool {
        // Below the top, a time at a higher rate could make up for a loss of frame.
        self.rate(setup).is_some_and(|rate| {
            let at_top = Some((rate.per_second() * (1.0 + NOISE)) as i64) >= self.top(setup);
            rate.fits(stretch, Tolerance::Exact) && (stretch.seconds == 1 || at_top)
        })
    }

    pub fn is_short(&self, setup: &Setup, stretch: &Stretch) -> bool {
        self.rate(setup).map_or(stretch.moved.blocks == 0, |rate| {
            !rate.fits(stretch, self.tolerance())
                && rate.seconds_worth(stretch) < stretch.seconds as f64
        })
    }

    /// How many of the first stretches are one, because blocks came late or early.
    pub fn made_up(&self, setup: &Setup, ahead: &[Stretch]) -> usize {
        let is_plain =
            |stretch: &Stretch| !stretch.is_partial() && stretch.watch.flag == Flag::Never;
        let ahead = &ahead[..ahead.iter().take_while(|stretch| is_plain(stretch)).count()];
        let blockless = ahead.iter().take_while(|stretch| stretch.moved.blocks == 0).count();
        if let Some(leap) = ahead.get(blockless).filter(|_| blockless > 0) {
            let is_leap = match self.seconds_worth(setup, leap) {
                Some(worth) => {
                    worth > leap.seconds as f64 + 0.5
                        && self.steady(setup, &ahead[blockless..]).is_none()
                }
                None => ahead.get(blockless + 1).is_some_and(|next| next.moved.blocks == 0),
            };
            return if is_leap { blockless + 1 } else { 1 };
        }
        let (Some(rate), [first, second, ..]) = (self.rate(setup), ahead) else { return 1 };
        let (both, tolerance) = (first.then(*second), self.tolerance());
        let together = rate.fits(&both, tolerance)
            || !both.watch.is_unbroken() && self.fits_by_the_clocks(setup, rate, &both, tolerance);
        if together && !rate.fits(first, tolerance) && !rate.fits(second, tolerance) {
            2
        } else {
            1
        }
    }

    /// The rate that the first of `ahead` begin, if it holds for long enough.
    fn steady(&self, setup: &Setup, ahead: &[Stretch]) -> Option<Rate> {
        let rough = !self.rate.is_some_and(Rate::is_firm) || self.misfits >= PATIENCE;
        let tolerance = if rough { Tolerance::Noisy } else { self.tolerance() };
        let is_watched =
            |stretch: &Stretch| !stretch.is_partial() && (stretch.watch.silent.0 == 0 || rough);
        let rate = ahead.first().filter(|first| is_watched(first)).and_then(Rate::of)?;
        let mut seconds = ahead[0].seconds;
        // The mean of a long gap would pass for the rate after it, with whole seconds missing.
        (seconds <= 2 * ahead.get(1)?.seconds + STEADY_SECONDS).then_some(())?;
        for (stretch, readings) in ahead[1..].iter().zip(2..) {
            let fits = rate.fits(stretch, tolerance)
                || stretch.watch.cached && self.fits_by_the_clocks(setup, rate, stretch, tolerance);
            (fits && is_watched(stretch)).then_some(())?;
            seconds += stretch.seconds;
            // The first and the last second of a loss of frame can give two readings one rate.
            let is_by_chance = readings == 2 && ahead[0].seconds.min(stretch.seconds) == 1;
            if seconds >= STEADY_SECONDS && !is_by_chance {
                return Some(rate);
            }
        }
        None
    }

    /// The most seconds' worth of blocks that the first of `ahead` may have lost with its frame.
    pub fn missing(&mut self, setup: &Setup, ahead: &[Stretch], beside: Beside) -> f64 {
        let is_whole = self.rate(setup).is_some_and(|rate| rate.is_whole(&ahead[0]));
        let missing = self.follow(setup, ahead, beside);
        if ahead[0].watch.cached {
            self.whole_from_cache = u8::from(is_whole) * self.whole_from_cache.saturating_add(1);
        }
        missing
    }

    fn follow(&mut self, setup: &Setup, ahead: &[Stretch], beside: Beside) -> f64 {
        // What looks like noise beside a loss of frame may be its first or last moment.
        let tolerance = if beside == Beside::Calm { self.tolerance() } else { Tolerance::Exact };
        let stretch = &ahead[0];
        let (before, after) = (self.rate(setup), self.steady(setup, &ahead[1..]));
        let leapt =
            std::mem::take(&mut self.of_last_leap).filter(|rate| rate.fits(stretch, tolerance));
        self.noisy_for = self.noisy_for.saturating_sub(1);
        let rose = before.zip(after).is_some_and(|(before, after)| {
            after.per_second() > before.per_second() * (1.0 + NOISE)
        });
        let may_be_masked = rose && (beside == Beside::Defect || stretch.seconds > 1);
        if let Some(rate) = before.filter(|rate| !may_be_masked && rate.fits(stretch, tolerance)) {
            let off_phase = (stretch.by_host.0 - 1000 * stretch.seconds).abs() >= 100;
            self.counts_whole_seconds |= off_phase && rate.fits(stretch, Tolerance::Exact);
            return self.keep(rate, stretch);
        }
        if let Some(rate) = self
            .steady(setup, ahead)
            .or(leapt)
            .filter(|_| !may_be_masked || ahead.len() > 2 && self.steady(setup, ahead).is_some())
        {
            (self.rate, self.misfits) = (Some(rate), 0);
            self.top = self.top.max(Some(rate.per_second().ceil() as i64));
            return 0.0;
        }
        if let Some(rate) = before.filter(|_| !may_be_masked) {
            if self.fits_by_the_clocks(setup, rate, stretch, tolerance) {
                return self.keep(rate, stretch);
            }
            let off = (rate.seconds_worth(stretch) - stretch.seconds as f64).abs();
            let may_run_on = !self.counts_whole_seconds && stretch.seconds <= STEADY_SECONDS;
            let is_noise = off <= NOISE || may_run_on && rate.fits(stretch, Tolerance::Noisy);
            let changes = after.is_some_and(|after| {
                (after.per_second() / rate.per_second() - 1.0).abs() > 2.0 * NOISE
            });
            if is_noise && beside == Beside::Calm && !changes {
                self.noisy_for = if self.counts_whole_seconds { 0 } else { NOISE_LASTS };
                return if self.counts_whole_seconds { 0.0 } else { self.keep(rate, stretch) };
            }
        }
        self.misfits = self.misfits.saturating_add(1);
        self.misfit(setup, ahead, before.zip(Some(after)), beside)
    }

    fn keep(&mut self, mut rate: Rate, stretch: &Stretch) -> f64 {
        if self.noisy_for > 0 && !rate.fits(stretch, Tolerance::Exact) {
            self.noisy_for = NOISE_LASTS;
        }
        rate.learn(stretch);
        (self.rate, self.misfits) = (Some(rate), 0);
        0.0
    }

    /// For a stretch that neither keeps the rate nor begins a new one.
    fn misfit(
        &self,
        setup: &Setup,
        ahead: &[Stretch],
        rates: Option<(Rate, Option<Rate>)>,
        beside: Beside,
    ) -> f64 {
        let (stretch, seconds) = (&ahead[0], ahead[0].seconds as f64);
        let own = stretch.moved.blocks as f64 / seconds;
        let Some((before, after)) = rates else {
            let seen = ahead
                .iter()
                .filter(|it| it.moved.blocks > 0 && !it.is_partial())
                .filter_map(Rate::of);
            let highest = seen.map(Rate::per_second).fold(own, f64::max);
            return Some(seconds - stretch.moved.blocks as f64 / highest)
                .filter(|&it| it > NOISE)
                .unwrap_or(0.0);
        };
        let (before, after) = (before.per_second(), after.map(Rate::per_second));
        let watched_closely = stretch.seconds <= 2 && stretch.watch.is_unbroken();
        if beside == Beside::Calm && watched_closely && own >= after.unwrap_or(before).min(before) {
            return 0.0;
        }
        let highest = (self.top(setup).unwrap_or(0) as f64).max(before).max(after.unwrap_or(0.0));
        match seconds - stretch.moved.blocks as f64 / highest {
            missing if missing >= 0.0 => missing,
            _ if watched_closely => 0.0,
            // The link ran faster than it ever has, so nothing says how much is missing.
            _ => seconds,
        }
    }

    /// Notes a stretch whose blocks all came at its end. Two such at one rate set the rate.
    pub fn note_leap(&mut self, stretch: &Stretch) {
        self.of_last_leap = Rate::of(stretch);
    }

    pub fn has_rate(&self, setup: &Setup) -> bool {
        self.rate(setup).is_some()
    }
}
