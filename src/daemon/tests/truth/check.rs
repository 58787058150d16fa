//! Holds what the daemon made of a trial against the truth.

use std::{collections::BTreeSet, ops::Range};

use super::{
    super::{
        locked,
        trial::{Mishap, Outcome, Trial},
    },
    count::{Count, Truth},
};
use crate::{
    evidence::export,
    ledger::{Parameter, Verdict},
    meter::{Counter, Field, Setup},
    results::{MonthResult, stored::JudgedBy},
    simulator::{Run, Undecided},
    timeline::{Month, Second, Span},
};

/// Of a direction's month: the fewest and the most that the truth can be said to be.
pub struct Finding {
    pub result: MonthResult,
    pub truth: [Count; 2],
}

impl Count {
    pub fn of(self, parameter: Parameter) -> i64 {
        match parameter {
            Parameter::Esr => self.es,
            Parameter::Sesr => self.ses,
            Parameter::Bber => self.bbe,
            Parameter::Availability => self.uas,
        }
    }
}

impl Trial {
    fn has_reset(&self) -> bool {
        self.mishaps.iter().any(|(_, mishap)| mishap.is_reset())
    }

    /// By how many seconds a radio's seconds may lie beside the host's.
    pub(super) fn dating(&self) -> i64 {
        let is_late = self.faults.habits.undecided == Undecided::HeldBack;
        // Counts that are zero anyway can drop out unseen, which delays them as a cache does.
        let dropout = |&(_, mishap): &(i64, Mishap)| match mishap {
            Mishap::Dropout(_, seconds) if self.has_reset() => seconds,
            _ => 0,
        };
        let dropout = self.mishaps.iter().map(dropout).max().unwrap_or(0);
        2 + i64::from(self.faults.cache_seconds) + dropout + if is_late { 10 } else { 0 }
    }

    /// The times of which a direction's source can have said nothing, however it was asked.
    fn unwatched(&self, direction: usize, setup: &Setup) -> Vec<Range<Second>> {
        let mut times = vec![Second::MIN..self.start + 15];
        for &(at, mishap) in &self.mishaps {
            let (before, after) = match mishap {
                Mishap::Stop(seconds) | Mishap::StopAndLoseTheTime(seconds) => (0, seconds + 1),
                Mishap::Crash(seconds) => (60, seconds + 1),
                Mishap::Clear(place) | Mishap::Garbage(place) if place == direction => (10, 1),
                Mishap::Dropout(place, seconds) if place == direction => (0, seconds),
                _ => continue,
            };
            times.push(self.start + at - before..self.start + at + after);
        }
        if setup.counters[Field::Es].and_then(Counter::period).is_some() {
            // The last moment of a period is lost, unless the radio shows the finished one.
            let turns =
                (0..=self.seconds() / 900 + 1).map(|nth| (self.start.unix() / 900 + nth) * 900);
            times.extend(turns.map(|turn| Second::from_unix(turn - 10)..Second::from_unix(turn)));
        }
        times
    }

    /// Panics unless the truth lies within the bounds and every firm verdict is true.
    pub fn check(&self, outcome: &Outcome) -> Vec<Finding> {
        let (archive, slack) = (outcome.archive(), self.dating());
        let truths: Vec<_> = self.hop.iter().map(|runs| Truth::of(runs, self.start)).collect();
        let (mut evidence, mut blind) = (Vec::new(), Vec::new());
        for (direction, subject) in archive.subjects.iter().enumerate() {
            let mut spans = Vec::new();
            if let Some((store, stored)) = archive.stored(subject) {
                store.evidence(stored, self.start..outcome.end, |span| spans.push(span)).unwrap();
            }
            // Time is excused only if it was unwatched, and was then booked as unmeasured.
            let unmeasured = spans.iter().filter(|span| span.counts.measured() < span.seconds);
            let first = Second::MIN..spans.first().map_or(outcome.end, |span| span.start);
            let unmeasured: Vec<_> = unmeasured.map(|span| span.start..span.end()).collect();
            let setup = &outcome.rig.config.links[0].directions[direction].source.setup;
            blind.push((first, unmeasured, self.unwatched(direction, setup)));
            evidence.push(spans);
        }
        let near = |times: &[Range<Second>], at: Second| {
            times
                .iter()
                .any(|time| at >= time.start.max(self.start) - slack && at < time.end + slack)
        };
        let is_blind = |direction: usize, at| {
            let (first, unmeasured, unwatched) = &blind[direction];
            at < first.end + slack || near(unmeasured, at) && near(unwatched, at)
        };

        let mut findings = Vec::new();
        let month_at = |at: Second| (at < outcome.end).then(|| archive.calendar.month_at(at));
        for month in std::iter::successors(month_at(self.start), |month| month_at(month.end)) {
            let results = archive.results(month, JudgedBy::OwnObjectives).unwrap();
            for result in results {
                let direction = usize::from(&*result.direction == "d1");
                let other = Some(truths.len() - 1 - direction).filter(|_| result.joined);
                let down = other.map(|other| truths[other].unavailable.clone()).unwrap_or_default();
                let around = |at: Second| (-slack..=slack).map(move |by| at + by);
                let widened: BTreeSet<_> = down.iter().flat_map(|&at| around(at)).collect();
                let narrowed = down.iter().copied().filter(|&at| {
                    around(at).all(|at| down.contains(&at))
                        && other.is_some_and(|other| !is_blind(other, at))
                });
                let narrowed: BTreeSet<_> = narrowed.collect();
                let counted = |at: Second| is_counted(&result, month, at);
                let surely = |at| around(at).all(counted) && at > self.start + slack;
                let perhaps = |at| around(at).any(counted);
                let only = |set: &BTreeSet<_>, keep: &dyn Fn(Second) -> bool| {
                    set.iter().copied().filter(|&at| keep(at)).collect()
                };
                let truth = &truths[direction];
                let fewest = truth.count(
                    |at| surely(at) && !is_blind(direction, at),
                    &only(&narrowed, &surely),
                    &widened,
                );
                let most = truth.count(perhaps, &only(&widened, &perhaps), &narrowed);
                let finding = Finding { result, truth: [fewest, most] };
                if let Err(fault) = finding.holds() {
                    panic!("{fault}\n{}", self.describe(&evidence));
                }
                findings.push(finding);
            }
        }
        findings
    }

    fn describe(&self, evidence: &[Vec<Span>]) -> String {
        let mut text = format!("{:?}\n", Self { hop: Vec::new(), ..self.clone() });
        for (runs, spans) in self.hop.iter().zip(evidence) {
            let mut at = 0;
            text += "TRUTH:";
            let alike = |a: &Run, b: &Run| (a.seen, a.without_frame) == (b.seen, b.without_frame);
            for runs in runs.chunk_by(alike) {
                let Run { seen, without_frame, .. } = runs[0];
                let seconds: i64 = runs.iter().map(|run| run.seconds).sum();
                let lost =
                    if seen.defect { format!(" lost{without_frame:?}") } else { String::new() };
                text += &format!(" [{at}+{seconds} {}/{}{lost}]", seen.errored_blocks, seen.blocks);
                at += seconds;
            }
            text += "\nMETER:";
            for &Span { start, seconds, counts, cause, .. } in
                spans.iter().filter(|span| !span.is_clean())
            {
                let (least, most) = (counts.errors, counts.most_errors());
                text += &format!(
                    " [{}+{seconds} m{} es{}-{} ses{}-{} bbe{}-{} uas{}-{} {}]",
                    start - self.start,
                    counts.measured(),
                    least.es,
                    most.es,
                    least.ses,
                    most.ses,
                    least.bbe,
                    most.bbe,
                    counts.unavailable,
                    counts.most_unavailable(),
                    cause.name()
                );
            }
            text += "\n";
        }
        text
    }
}

fn is_counted(result: &MonthResult, month: Month, at: Second) -> bool {
    let in_maintenance = |at| result.maintenance.iter().any(|it| (it.from..it.to).contains(&at));
    (month.start..month.end).contains(&at) && !in_maintenance(at.timestamp())
}

impl Finding {
    fn holds(&self) -> Result<(), String> {
        let Self { result, truth: [fewest, most] } = self;
        for (parameter, judgement) in result.judgements() {
            if parameter == Parameter::Bber && !result.method.counts_blocks {
                continue;
            }
            let (least, at_most) = (judgement.count, judgement.count + judgement.doubtful);
            let (fewest, most) = (fewest.of(parameter), most.of(parameter));
            let budget = judgement.budget.unwrap_or(f64::NAN);
            let is_false = match judgement.verdict {
                Some(Verdict::Breached) => most as f64 <= budget,
                Some(Verdict::Met) => fewest as f64 > budget,
                _ => false,
            };
            if least > most || at_most < fewest || is_false {
                let (direction, month, verdict) =
                    (&result.direction, result.month, judgement.verdict);
                return Err(format!(
                    "{direction} {month} {parameter:?}: {least} to {at_most}, {verdict:?}; the truth is {fewest} to {most}"
                ));
            }
        }
        Ok(())
    }
}

impl Outcome {
    /// Panics unless the running daemon, the store and the replayed export agree.
    pub fn check_that_all_views_agree(&self) {
        let archive = self.archive();
        for (status, subject) in locked(&self.rig.link()).status().zip(&archive.subjects) {
            for live in [Some(&status.month), status.previous_month.as_ref()].into_iter().flatten()
            {
                let Some(stored) =
                    archive.record(subject, live.month, JudgedBy::OwnObjectives).unwrap()
                else {
                    assert_eq!(live.counts.measured(), 0);
                    continue;
                };
                let judged = |record| {
                    let judgements = Parameter::ALL.map(|it| status.assess(record).judgement(it));
                    judgements.map(|it| (it.count, it.doubtful, it.verdict))
                };
                assert_eq!(judged(live), judged(&stored));
            }
        }
        let last = archive.calendar.month_at(self.end - 1);
        for month in [archive.calendar.month(last.id.plus(-1)), last] {
            let record = |subject| {
                Some((subject, archive.record(subject, month, JudgedBy::OwnObjectives).unwrap()?))
            };
            let records: Vec<_> = archive.subjects.iter().filter_map(record).collect();
            if records.iter().any(|(_, record)| record.counts.measured() > 0) {
                // It replays what it has written, and fails unless bounds and verdicts are the same.
                export(&archive, &records, &mut Vec::new()).unwrap();
            }
        }
    }
}
