//! How the counts moved between two readings.

use crate::{
    meter::{Count, Counter, Field, PerField, Reading, Setup},
    standard::TEN_SECONDS,
    timeline::Tally,
};

/// The length of the intervals of RFC 4805 and RFC 3592.
const INTERVAL: i64 = 900;
/// How far a radio's `elapsed` may outrun the host's clock, besides drift.
const MAX_OUTRUN: i64 = 5;
/// Leaves room to add changes up.
const MAX_CHANGE: u64 = 1 << 60;

#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// The seconds that it covers.
    pub seconds: i64,
    /// The counts also hold seconds that were booked by the host's clock.
    pub overlaps: bool,
    /// A count that the direction is classified by went past its width.
    pub wrapped: bool,
    moved: PerField<i64>,
}

impl Change {
    /// `None` if no time can have passed so. `stood` seconds before `old.at` were booked by the
    /// host's clock while the counts stood still.
    pub fn between(setup: &Setup, old: &Reading, stood: i64, new: &Reading) -> Option<Self> {
        let by_host = (new.at - old.at).whole_seconds().max(0);
        let turns = interval_turns(setup, old, new, by_host)?;
        let mut change =
            Self { seconds: by_host, overlaps: false, wrapped: false, moved: PerField::default() };
        for field in Field::ALL {
            let (Some(from), Some(to)) = (old.counts[field], new.counts[field]) else { continue };
            let moved = match setup.counters[field] {
                Some(Counter::Interval) => interval_change(field, from, to, turns),
                _ => running_change(field, from, to),
            };
            match moved {
                Some(moved) => change.moved[field] = moved,
                None if setup.needs(field) => return None,
                None => continue,
            }
            change.wrapped |= to.value < from.value && turns == 0 && setup.needs(field);
        }
        if setup.has_elapsed() {
            let elapsed = match setup.has(Field::Elapsed) {
                true => change.of(Field::Elapsed),
                false => change.of(Field::Available) + change.of(Field::Uas),
            };
            if !(0..=by_host + stood + MAX_OUTRUN + by_host / 1000).contains(&elapsed) {
                return None;
            }
            // After standing, a counter either goes on from where it was or makes up the time.
            change.overlaps = stood > 0 && elapsed > by_host + 1;
            change.seconds = if change.overlaps { by_host } else { elapsed };
        }
        Some(change)
    }

    /// 0 for a count that the source does not have.
    pub fn of(&self, field: Field) -> i64 {
        self.moved[field]
    }

    pub fn total_blocks(&self, setup: &Setup) -> Option<i64> {
        match setup.has(Field::TotalBlocks) {
            true => Some(self.of(Field::TotalBlocks)),
            false => setup
                .has_total()
                .then(|| self.of(Field::GoodBlocks) + self.of(Field::ErroredBlocks)),
        }
    }

    /// Whether a count of seconds moved no more than the stretch and a take-back can hold.
    pub fn holds(&self, field: Field) -> bool {
        (-TEN_SECONDS..=self.seconds + TEN_SECONDS).contains(&self.of(field))
    }

    /// The radio's own counts, less any that is garbage.
    pub fn radio_counts(&self) -> Tally {
        let of = |field| if self.holds(field) { self.of(field) } else { 0 };
        Tally { es: of(Field::Es), ses: of(Field::Ses), uas: of(Field::Uas) }
    }
}

/// How often the 15-minute counts restarted between two readings.
fn interval_turns(setup: &Setup, old: &Reading, new: &Reading, by_host: i64) -> Option<i64> {
    if setup.counters[Field::Elapsed] != Some(Counter::Interval) {
        return Some(0);
    }
    let (from, to) = (seconds_into_interval(old)?, seconds_into_interval(new)?);
    Some((from + by_host - to + INTERVAL / 2).div_euclid(INTERVAL))
}

pub fn seconds_into_interval(reading: &Reading) -> Option<i64> {
    i64::try_from(reading.value(Field::Elapsed)?).ok().filter(|&elapsed| elapsed <= INTERVAL)
}

fn interval_change(field: Field, from: Count, to: Count, turns: i64) -> Option<i64> {
    let [before, now] = [from.value, to.value].map(|value| value.min(MAX_CHANGE) as i64);
    let earlier = match (field, turns) {
        (Field::Elapsed, _) => turns * INTERVAL,
        // Seconds taken back just after a turn come out of the finished interval.
        (_, 0) => from.previous.zip(to.previous).map_or(0, |(a, b)| i64::from(b) - i64::from(a)),
        (_, 1) => i64::from(to.previous?),
        _ => return None,
    };
    Some(earlier + now - before).filter(|&moved| moved >= 0 || field.is_radios_own())
}

fn running_change(field: Field, from: Count, to: Count) -> Option<i64> {
    let mask = u64::MAX >> (64 - u32::from(to.bits.clamp(1, 64)));
    match from.value.checked_sub(to.value) {
        Some(fall) if field.is_radios_own() && fall <= (mask / 2).min(MAX_CHANGE) => {
            Some(-(fall as i64))
        }
        _ if from.value.max(to.value) > mask => None,
        _ => Some(to.value.wrapping_sub(from.value) & mask)
            .filter(|&rise| rise <= MAX_CHANGE)
            .map(|rise| rise as i64),
    }
}
