//! Finds out whether a radio's counts are those of the running period, where its MIB does not say.
//!
//! Counts of the last finished period change once a period, all at once. Taken for running ones,
//! they would come late, and those of the next errored period would be partly lost.

use std::sync::{Arc, Mutex};

use super::{Sink, locked};
use crate::{
    meter::{Failure, Field, Progress, Reading, Sample, StoredQuarter},
    timeline::{Instant, Millis},
};

/// Covers a cache, the ten-second rule, and a period that turns a little early.
const SLACK: Millis = Millis::seconds(60);

/// Passes samples on, except while their counts behave like those of a finished period.
pub struct OnlyRunning {
    sink: Arc<dyn Sink>,
    evidence: Mutex<Evidence>,
}

impl OnlyRunning {
    pub fn new(sink: Arc<dyn Sink>, period: Millis) -> Self {
        Self { sink, evidence: Mutex::new(Evidence::new(period)) }
    }
}

impl Sink for OnlyRunning {
    fn sample(&self, sample: Sample) -> Progress {
        if locked(&self.evidence).read(&sample.reading) != Finding::Finished {
            return self.sink.sample(sample);
        }
        let message = "the radio's counts move like those of a finished period, not the running \
                       one, so they cannot be used; judge this link with `replay`";
        self.sink.failure(sample.reading.at, Failure::not_counting(message));
        Progress::New
    }

    fn failure(&self, at: Instant, failure: Failure) {
        self.sink.failure(at, failure);
    }

    fn wants_history(&self) -> Option<Millis> {
        self.sink.wants_history()
    }

    fn history(&self, quarters: Vec<StoredQuarter>) {
        self.sink.history(quarters);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Finding {
    /// Counts that stay at zero mean the same either way.
    Open,
    Running,
    Finished,
}

struct Evidence {
    period: Millis,
    finding: Finding,
    last: Option<Seen>,
    /// When the count was last seen to rise.
    rose: Option<Instant>,
}

#[derive(Clone, Copy)]
struct Seen {
    /// ES and UAS together, which can rise by at most one a second.
    seconds: i64,
    /// The first and the latest reading that showed this many.
    since: Instant,
    until: Instant,
}

impl Evidence {
    fn new(period: Millis) -> Self {
        Self { period, finding: Finding::Open, last: None, rose: None }
    }

    fn read(&mut self, reading: &Reading) -> Finding {
        let count = |field| i64::from(reading.value(field).unwrap_or(0) as u32);
        let (at, seconds) = (reading.at, count(Field::Es) + count(Field::Uas));
        let last = self.last.unwrap_or(Seen { seconds, since: at, until: at });
        let (rise, unwatched) = (seconds - last.seconds, at - last.until);
        let since = if rise == 0 && unwatched < SLACK { last.since } else { at };
        self.last = Some(Seen { seconds, since, until: at });
        let leapt = Millis::seconds(rise) > unwatched + SLACK;
        let stood = seconds > 0 && at - since > self.period - SLACK;
        if (leapt || stood) && self.finding == Finding::Open {
            self.finding = Finding::Finished;
        }
        if rise > 0 && unwatched < SLACK && !leapt {
            let apart = at - *self.rose.get_or_insert(at);
            if apart >= self.period - SLACK * 2 {
                self.rose = Some(at);
            } else if apart >= SLACK {
                self.finding = Finding::Running;
            }
        }
        self.finding
    }
}

#[cfg(test)]
mod tests {
    use super::{Finding::*, *};
    use crate::meter::Count;

    /// The finding after each of four quarter hours, in which these seconds are errored.
    fn findings(errored: &[i64], shows: fn(i64) -> std::ops::Range<i64>) -> Vec<Finding> {
        let mut evidence = Evidence::new(Millis::seconds(900));
        let all = (0..3600).map(|second| {
            let es = errored.iter().filter(|errored| shows(second).contains(errored)).count();
            let mut reading =
                Reading { at: Instant::from_millis(1000 * second), ..Reading::default() };
            reading.counts[Field::Es] = Some(Count::new(es as u64, 32));
            evidence.read(&reading)
        });
        all.skip(899).step_by(900).collect()
    }

    fn running(now: i64) -> std::ops::Range<i64> {
        now / 900 * 900..now
    }

    fn finished(now: i64) -> std::ops::Range<i64> {
        now / 900 * 900 - 900..now / 900 * 900
    }

    #[test]
    fn running_counts_are_taken() {
        assert_eq!(findings(&[], running), [Open; 4]);
        assert_eq!(findings(&[300, 2000], running), [Open; 4]);
        assert_eq!(findings(&[300, 500, 901], running), [Running; 4]);
        assert_eq!(findings(&Vec::from_iter(100..800), running), [Running; 4]);
    }

    #[test]
    fn finished_counts_are_refused_before_any_can_be_lost() {
        assert_eq!(findings(&[300, 1000, 1100], finished), [Open, Finished, Finished, Finished]);
        assert_eq!(findings(&Vec::from_iter(100..800), finished)[1..], [Finished; 3]);
    }

    #[test]
    fn an_error_right_after_the_turn_is_cleared_up_by_the_next_ones() {
        assert_eq!(findings(&[2, 2000, 2100], running), [Finished, Finished, Running, Running]);
    }
}
