//! G.826 on a hop's true seconds, seen all at once. It shares no code with the meter.

use std::collections::{BTreeMap, BTreeSet};

use crate::{simulator::Run, timeline::Second};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    pub uas: i64,
}

/// One direction by itself.
#[derive(Default)]
pub struct Truth {
    pub unavailable: BTreeSet<Second>,
    /// The available seconds that had errors.
    pub errored: BTreeMap<Second, Count>,
}

pub fn is_ses(run: &Run) -> bool {
    run.seen.defect || run.seen.errored_blocks as f64 / run.seen.blocks as f64 >= 0.3 - 1e-9
}

impl Truth {
    pub fn of(runs: &[Run], start: Second) -> Self {
        let (mut truth, mut at, mut unavailable) = (Self::default(), start, false);
        let runs: Vec<_> = runs.iter().filter(|run| run.seconds > 0).collect();
        for alike in runs.chunk_by(|a, b| is_ses(a) == is_ses(b)) {
            if alike.iter().map(|run| run.seconds).sum::<i64>() >= 10 {
                unavailable = is_ses(alike[0]);
            }
            for run in alike {
                let seconds = (0..run.seconds).map(|nth| at + nth);
                if unavailable {
                    truth.unavailable.extend(seconds);
                } else if is_ses(run) {
                    truth.errored.extend(
                        seconds.map(|at| (at, Count { es: 1, ses: 1, ..Count::default() })),
                    );
                } else if run.seen.errored_blocks > 0 {
                    let count = Count { es: 1, bbe: run.seen.errored_blocks, ..Count::default() };
                    truth.errored.extend(seconds.map(|at| (at, count)));
                }
                at += run.seconds;
            }
        }
        truth
    }

    /// Its counts in the seconds that `counts`, where the link is also unavailable in `other_down`.
    pub fn count(
        &self,
        counts: impl Fn(Second) -> bool,
        other_down: &BTreeSet<Second>,
        errors_hidden: &BTreeSet<Second>,
    ) -> Count {
        let uas =
            self.unavailable.iter().filter(|&&at| counts(at) && !other_down.contains(&at)).count();
        let mut sum = Count { uas: (uas + other_down.len()) as i64, ..Count::default() };
        for (_, second) in
            self.errored.iter().filter(|(at, _)| counts(**at) && !errors_hidden.contains(at))
        {
            (sum.es, sum.ses, sum.bbe) =
                (sum.es + second.es, sum.ses + second.ses, sum.bbe + second.bbe);
        }
        sum
    }
}
