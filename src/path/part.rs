//! A hop's part in its path's counts.

use std::ops::Range;

use serde::Serialize;

use super::hop::is_severe;
use crate::{
    ledger::Parameter,
    timeline::{Basis, Second, Span},
};

/// What a hop surely added to its path. A second that was errored on two hops is in both parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Part {
    /// The hop's errors while the path was available.
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    /// The path's unavailable seconds in which the hop was severely errored or unavailable.
    pub uas: i64,
}

/// The time for which a path is judged.
pub struct PathTime {
    /// In order, with whether the path was surely unavailable throughout.
    stretches: Vec<(Range<Second>, bool)>,
}

impl PathTime {
    /// All of `time` but for `maintenance`. Both lists are in order.
    pub fn new(
        time: Range<Second>,
        maintenance: &[Range<Second>],
        outages: &[Range<Second>],
    ) -> Self {
        let edges = maintenance.iter().chain(outages).flat_map(|part| [part.start, part.end]);
        let mut edges: Vec<_> = edges.filter(|edge| time.contains(edge)).collect();
        edges.extend([time.start, time.end.max(time.start)]);
        edges.sort();
        edges.dedup();
        let holds = |list: &[Range<Second>], second: Second| {
            let next = list.get(list.partition_point(|part| part.end <= second));
            next.is_some_and(|part| part.start <= second)
        };
        let judged = edges.windows(2).filter(|ends| !holds(maintenance, ends[0]));
        Self { stretches: judged.map(|ends| (ends[0]..ends[1], holds(outages, ends[0]))).collect() }
    }
}

impl Part {
    /// Takes a span of the hop's evidence.
    pub fn add(&mut self, span: &Span, time: &PathTime) {
        let first = time.stretches.partition_point(|(stretch, _)| stretch.end <= span.start);
        for (stretch, in_outage) in &time.stretches[first..] {
            let Some(part) = span.bounded_to(stretch.clone()) else { break };
            let errors = part.counts.errors;
            self.uas += if part.basis == Basis::Classified { part.counts.unavailable } else { 0 };
            if !in_outage {
                self.es += errors.es;
                self.ses += errors.ses;
                self.bbe = self.bbe.saturating_add(errors.bbe);
            } else if is_severe(&part) && part.basis != Basis::Classified {
                self.uas += part.seconds;
            } else {
                self.uas += errors.ses;
            }
        }
    }

    pub fn count(&self, parameter: Parameter) -> i64 {
        match parameter {
            Parameter::Esr => self.es,
            Parameter::Sesr => self.ses,
            Parameter::Bber => self.bbe,
            Parameter::Availability => self.uas,
        }
    }
}
