//! The meter against hops whose true seconds are known, shown to it as each kind of source.

mod check;
pub mod count;
mod crashes;
pub mod fades;
mod months;
mod paths;
mod profiles;
mod rare;
mod short_losses;

use std::{
    ops::Range,
    panic::{RefUnwindSafe, catch_unwind},
};

use fastrand::Rng;

use self::fades::{Climate, frame_lost};
use super::trial::{Kind, Mishap, Trial};
use crate::{
    simulator::{Faults, Habits, Run, Undecided, WithoutFrame},
    testing::DECEMBER,
    timeline::{Millis, Second},
};

const RATE_STATED: &str = "blocks_per_second = 1000";

/// A kind of source, and the keys that its directions need.
#[derive(Clone, Copy)]
struct Source(&'static str, &'static str);

impl Source {
    fn has(self, word: &str) -> bool {
        self.0.split(' ').any(|it| it == word)
    }

    fn is_by_blocks(self) -> bool {
        !self.has("es") || self.1.contains("classify")
    }

    /// Whether a reset shows in more than the error counts.
    fn has_clock_or_total(self) -> bool {
        self.has("elapsed") || self.has("total_blocks")
    }

    /// Fades that keep to the assumptions that the manual lists for this kind of source.
    fn climate(self, long_bursts: f64) -> Climate {
        let by_total_alone =
            self.is_by_blocks() && self.has("total_blocks") && !self.has("elapsed");
        Climate {
            blocks: 1000,
            modulates: !self.1.contains("blocks_per_second"),
            shortest_loss_ms: if by_total_alone { 1250 } else { 250 },
            long_bursts,
        }
    }

    /// A radio and a network that keep to those assumptions.
    fn faults(self, rng: &mut Rng) -> Faults {
        let mut without_frame = vec![WithoutFrame::CountErrors];
        if self.has("total_blocks") || !self.has("errored_blocks") {
            without_frame.push(WithoutFrame::CountNothing);
        }
        if !self.has("es") && self.has("defect") && self.has("total_blocks") {
            without_frame.push(WithoutFrame::StopTheClock);
        }
        let undecided = match self.has("delay") {
            true => Undecided::Delayed,
            false => [Undecided::TakenBack, Undecided::HeldBack][usize::from(rng.usize(..4) == 0)],
        };
        let habits = Habits {
            without_frame: without_frame[rng.usize(..without_frame.len())],
            undecided: if self.has("es") { undecided } else { Undecided::TakenBack },
            live_defect: rng.bool(),
            late_quarter_seconds: [0, 2][rng.usize(..2)],
        };
        let knows_its_seconds = self.has_clock_or_total() || self.has("es");
        let caches = knows_its_seconds && !self.has("per-reading") && rng.usize(..5) == 0;
        Faults {
            loss: [0.0, 0.05][rng.usize(..2)],
            delay_ms: if knows_its_seconds { rng.u16(..120) } else { 0 },
            cache_seconds: if caches { [3, 15][rng.usize(..2)] } else { 0 },
            drift_ppm: if knows_its_seconds { rng.i16(-100..=100) } else { 0 },
            wrap: rng.usize(..4) == 0,
            habits,
            ..Faults::default()
        }
    }

    fn trial(self, start: Second, hop: Vec<Vec<Run>>, rng: &mut Rng) -> Trial {
        let (faults, phases) = (self.faults(rng), [(); 2].map(|()| Millis(rng.i64(0..1000))));
        Trial { direction_keys: self.1, faults, phases, ..Trial::new(Kind::Of(self.0), start, hop) }
    }

    /// Ten minutes full of fades and mishaps, across the end of a month or of planned maintenance.
    fn short_trial(self, seed: u64) -> Trial {
        let (mut rng, climate) = (Rng::with_seed(seed), self.climate(0.4));
        let (directions, mut mishaps) = (rng.usize(1..=2), Vec::new());
        let mut hop = vec![vec![Run::clean(40, 1000)]; directions];
        let length = |runs: &[Run]| runs.iter().map(|run| run.seconds).sum::<i64>();
        let (mut may_reset, mut fade_starts) = (true, Vec::new());
        for _ in 0..4 {
            let (at, place) = (length(&hop[0]), rng.usize(..directions));
            fade_starts.push(at);
            let mishap = match rng.usize(..14) {
                0 | 1 => Some(Mishap::Stop(rng.i64(1..60))),
                2 => Some(Mishap::Stop(rng.i64(900..4000))),
                3 => Some(Mishap::Crash(rng.i64(1..30))),
                4 => Some(Mishap::Reload),
                5 if may_reset => Some(Mishap::Clear(place)),
                6 if may_reset => Some(Mishap::Reboot(place, rng.i64(20..50))),
                7 if !self.has("per-reading") => Some(Mishap::Garbage(place)),
                8 if !self.has("per-reading") => Some(Mishap::Dropout(place, rng.i64(2..16))),
                _ => None,
            };
            // Such a source shows a reset only in that its counts fall from where they were.
            let restarts = self.has("interval") || self.has("day");
            let is_reset = mishap.is_some_and(Mishap::is_reset);
            let mishap = mishap.filter(|_| !is_reset || self.has_clock_or_total() || !restarts);
            may_reset &= !is_reset || self.has_clock_or_total();
            let (mut lasts, mut begins) = (0, at + rng.i64(0..40));
            match mishap {
                Some(Mishap::Reboot(_, seconds)) => {
                    let off =
                        [frame_lost(0, 1000 * seconds, 1000), vec![Run::clean(12, 1000)]].concat();
                    hop.iter_mut().for_each(|runs| runs.extend(&off));
                    begins = at;
                }
                Some(Mishap::Stop(seconds) | Mishap::Crash(seconds)) => lasts = seconds,
                _ => {}
            }
            mishaps.extend(mishap.map(|mishap| (begins, mishap)));
            let fade = climate.fade(&mut rng);
            for (nth, runs) in hop.iter_mut().enumerate() {
                runs.push(Run::clean(
                    if lasts > 100 { rng.i64(0..lasts) } else { rng.i64(0..5) },
                    1000,
                ));
                match rng.usize(..3) {
                    _ if nth == place => runs.extend(&fade),
                    0 => runs.extend(&fade),
                    1 => runs.extend(climate.fade(&mut rng)),
                    _ => {}
                }
            }
            let until = hop.iter().map(|runs| length(runs)).fold(begins + lasts, i64::max);
            let until = until + rng.i64(20..50);
            hop.iter_mut().for_each(|runs| runs.push(Run::clean(until - length(runs), 1000)));
        }
        // After a reset and a stop, the meter may wait five minutes for the host's clock to be set.
        let calm = if mishaps.iter().any(|(_, it)| it.is_reset()) { 350 } else { 150 };
        hop.iter_mut().for_each(|runs| runs.push(Run::clean(calm, 1000)));

        // Near one of the fades lies the month's end, or an edge of planned maintenance.
        let edge = DECEMBER + [0, 0, 3600, 5400][rng.usize(..4)];
        let start = edge - fade_starts[rng.usize(..4)] - rng.i64(0..40);
        let [from, to] = [DECEMBER + 3600, DECEMBER + 5400].map(Second::timestamp);
        let mode = ["bidirectional", "per-direction"][usize::from(rng.usize(..4) == 0)];
        let link_keys = format!(
            "availability_objective = 0.99999\navailability_mode = \"{mode}\"\n\
             maintenance = [{{ from = {from}, to = {to}, reason = \"work\" }}]"
        );
        let in_band = (rng.usize(..3) > 0).then_some(directions - 1);
        Trial { link_keys, in_band, mishaps, seed, ..self.trial(start, hop, &mut rng) }
    }

    /// One fade and no mishap, so that no other doubt can cover up a second that is missed.
    fn single_fade(self, seed: u64) -> Trial {
        let mut rng = Rng::with_seed(seed);
        let fade = self.climate(0.4).fade(&mut rng);
        let runs = [vec![Run::clean(40, 1000)], fade, vec![Run::clean(90, 1000)]].concat();
        let in_band = rng.bool().then_some(0);
        Trial { in_band, seed, ..self.trial(DECEMBER + 100, vec![runs], &mut rng) }
    }

    fn holds_the_truth(self) {
        for_each_seed(|seed| {
            let fade = self.single_fade(seed + 1_000_000 * self.0.len() as u64);
            fade.check(&fade.run());
            let trial = self.short_trial(seed + 1_000_000 * self.0.len() as u64);
            let outcome = trial.run();
            trial.check(&outcome);
            if seed % 4 == 0 {
                outcome.check_that_all_views_agree();
            }
        });
    }
}

/// `G826D_TRIALS` sets how many, and `G826D_FIRST_TRIAL` the first.
fn seeds(by_default: u64) -> Range<u64> {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = number("G826D_FIRST_TRIAL", 0);
    first..first + number("G826D_TRIALS", by_default)
}

fn for_each_seed(play: impl Fn(u64) + RefUnwindSafe) {
    let failed: Vec<_> = seeds(14).filter(|&seed| catch_unwind(|| play(seed)).is_err()).collect();
    assert_eq!(failed, [0; 0], "the trials that failed");
}

macro_rules! sources {
    ($($name:ident: $source:expr,)*) => {
        const SOURCES: &[(&str, Source)] = &[$((stringify!($name), $source)),*];

        $(#[test]
        fn $name() {
            $source.holds_the_truth();
        })*
    };
}

sources! {
    blocks_with_elapsed_total_and_flag: Source("elapsed errored_blocks total_blocks defect", ""),
    blocks_with_elapsed_and_total: Source("elapsed errored_blocks total_blocks", ""),
    blocks_with_total_and_flag: Source("errored_blocks total_blocks defect", ""),
    blocks_with_total: Source("errored_blocks total_blocks", ""),
    blocks_with_elapsed: Source("elapsed errored_blocks", RATE_STATED),
    blocks_with_flag: Source("errored_blocks defect", RATE_STATED),
    blocks_cleared_on_reading: Source("per-reading errored_blocks", RATE_STATED),
    own_counts: Source("elapsed es ses uas bbe background_blocks defect", ""),
    own_counts_without_elapsed: Source("es ses uas bbe", RATE_STATED),
    own_counts_with_history: Source("elapsed es ses uas bbe background_blocks history", ""),
    own_counts_ten_seconds_late: Source("elapsed es ses uas delay", ""),
    own_counts_by_quarter: Source("interval elapsed es ses uas previous", ""),
    own_counts_by_quarter_with_history: Source("interval elapsed es ses uas previous history", ""),
    own_counts_by_quarter_without_previous: Source("interval elapsed es ses uas", ""),
    own_counts_by_quarter_without_elapsed: Source("interval es ses uas previous history", ""),
    own_counts_by_day: Source("day elapsed es ses uas previous", ""),
    own_counts_by_day_without_elapsed: Source("day es ses uas", ""),
    both: Source("elapsed errored_blocks total_blocks es ses uas bbe defect", ""),
    both_without_elapsed_or_bbe: Source("errored_blocks total_blocks es ses uas", ""),
    both_by_blocks: Source("elapsed errored_blocks total_blocks es ses uas", "classify = \"blocks\""),
}
