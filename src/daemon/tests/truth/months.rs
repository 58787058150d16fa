//! Whole months, and how many of them get a firm verdict.

use fastrand::Rng;

use super::{
    super::trial::{Mishap, Trial},
    SOURCES, Source,
};
use crate::{
    ledger::{Parameter, Verdict},
    simulator::{Faults, Run},
    testing::DECEMBER,
};

const MONTH: i64 = 30 * 86_400;
/// The daemon runs from so long before the month to so long after it.
const MARGIN: i64 = 300;

impl Source {
    /// Whether its counters account for time in which nobody asks.
    fn spans_gaps(self) -> bool {
        let loses_turns = (self.has("interval") || self.has("day")) && !self.has("previous");
        (self.has("total_blocks") || self.has("es")) && !loses_turns
    }

    /// November on a 50 km hop with `fades` fades.
    fn month(self, fades: usize, seed: u64) -> Trial {
        let (mut rng, climate) = (Rng::with_seed(seed), self.climate(0.1));
        let mut hop = vec![Vec::new(); 2];
        let mut starts: Vec<_> = (0..fades).map(|_| rng.i64(MARGIN..MONTH - 1000)).collect();
        starts.sort();
        let calm_until = |runs: &mut Vec<Run>, until: i64| {
            let length: i64 = runs.iter().map(|run| run.seconds).sum();
            runs.push(Run::clean((until - length).max(10), 1000));
        };
        for start in starts {
            let (fade, place, both) = (climate.fade(&mut rng), rng.usize(..2), rng.usize(..3) == 0);
            for (_, runs) in hop.iter_mut().enumerate().filter(|&(nth, _)| both || nth == place) {
                calm_until(runs, start);
                runs.extend(&fade);
            }
        }
        hop.iter_mut().for_each(|runs| calm_until(runs, MONTH + 2 * MARGIN));
        let trial = self.trial(DECEMBER - MONTH - MARGIN, hop, &mut rng);
        Trial {
            link_keys: "availability_objective = 0.99999".into(),
            faults: Faults { loss: 0.05, cache_seconds: 0, ..trial.faults },
            mishaps: vec![(rng.i64(MARGIN..MONTH - 4000), Mishap::Stop(3600))],
            skips_calm: self.spans_gaps(),
            seed,
            ..trial
        }
    }

    /// Of the directions' months whose truth is over 20 % from each budget: how many got only firm
    /// verdicts, and how many there were.
    fn firm_months(self, in_band: Option<usize>, months: u64) -> (usize, usize) {
        let (mut firm, mut clear) = (0, 0);
        for seed in 0..months {
            let trial = Trial { in_band, ..self.month(Rng::with_seed(seed).usize(1..20), seed) };
            let november = (DECEMBER - MONTH).timestamp();
            let findings = trial.check(&trial.run());
            for finding in findings.iter().filter(|it| it.result.month_start == november) {
                let judged = finding.result.judgements().into_iter();
                let judged: Vec<_> = judged.filter(|(_, it)| it.verdict.is_some()).collect();
                let is_clear = judged.iter().all(|&(parameter, judgement)| {
                    let [fewest, most] = finding.truth.map(|it| it.of(parameter) as f64);
                    judgement.budget.is_some_and(|it| most < 0.8 * it || fewest > 1.2 * it)
                });
                let is_firm = judged.iter().all(|(_, it)| it.verdict != Some(Verdict::Uncertain));
                (firm, clear) =
                    (firm + usize::from(is_clear && is_firm), clear + usize::from(is_clear));
            }
        }
        (firm, clear)
    }
}

#[test]
fn a_month_without_errors_is_met_through_ten_reboots_of_the_host() {
    for (name, source) in SOURCES.iter().filter(|(_, source)| source.spans_gaps()) {
        let mut rng = Rng::with_seed(name.len() as u64);
        // Half an hour holds the reboots, which is all that the rest of a month could add to.
        let trial = source.trial(DECEMBER + 1000, vec![vec![Run::clean(1900, 1000)]], &mut rng);
        let reboot = |nth: i64| (70 + 170 * nth, Mishap::Stop(rng.i64(90..130)));
        let trial = Trial { mishaps: (0..10).map(reboot).collect(), ..trial };
        let result = trial.run().month_of(trial.start).remove(0);
        let counted = Parameter::ALL.map(|_| 0);
        assert_eq!(result.judgements().map(|(_, it)| it.count + it.doubtful), counted, "{name}");
        assert!(result.available_seconds >= 1900 - 35, "{name}: {}", result.available_seconds);
    }
}

/// The benchmark behind the manual's table. `G826D_MONTHS` says how many months each kind of source
/// gets, and `G826D_SOURCES` may list the kinds.
#[test]
#[ignore = "plays whole months"]
fn share_of_firm_verdicts() {
    let months = std::env::var("G826D_MONTHS").map_or(1, |text| text.parse().unwrap());
    let chosen = std::env::var("G826D_SOURCES")
        .unwrap_or("own_counts blocks_with_elapsed_total_and_flag".into());
    for (name, source) in SOURCES.iter().filter(|(name, _)| chosen.split(' ').any(|it| it == *name))
    {
        let [(local, of_local), (far, of_far)] =
            [None, Some(1)].map(|it| source.firm_months(it, months));
        println!("{name}: polled locally {local} of {of_local}, far end in-band {far} of {of_far}");
    }
}
