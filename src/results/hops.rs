//! Which hop used how much of a path's budget. Its JSON is part of the interface.

use std::{ops::Range, sync::Arc};

use serde::Serialize;

use super::{
    Doubtful, MonthResult,
    period::PeriodError,
    stored::{Archive, JudgedBy, ReportedDirection},
};
use crate::{
    ledger::{MonthRecord, Parameter, Window},
    path::{Part, PathTime},
    store::Error,
    timeline::{Counts, DirectionId, Second},
};

#[derive(Serialize)]
pub struct HopResult {
    pub link: Arc<str>,
    pub direction: Arc<str>,
    /// The hop's own counts, as in its own result.
    pub available_seconds: i64,
    pub unavailable_seconds: i64,
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    pub doubtful: Doubtful,
    /// `None` if the month's seconds are no longer kept.
    pub part: Option<Part>,
    pub budget_used: BudgetUsed,
}

/// A hop's part over the path's budget.
#[derive(Clone, Copy, Serialize)]
pub struct BudgetUsed {
    pub esr: Option<f64>,
    pub sesr: Option<f64>,
    pub bber: Option<f64>,
    pub availability: Option<f64>,
}

impl HopResult {
    pub fn new(id: &DirectionId, own: Counts, part: Option<Part>, path: &MonthResult) -> Self {
        let [esr, sesr, bber, availability] = path.judgements().map(|(parameter, judgement)| {
            let budget = judgement.budget.filter(|&budget| budget > 0.0)?;
            Some(part?.count(parameter) as f64 / budget)
        });
        Self {
            link: id.link.clone(),
            direction: id.direction.clone(),
            available_seconds: own.available,
            unavailable_seconds: own.unavailable,
            es: own.errors.es,
            ses: own.errors.ses,
            bbe: own.errors.bbe,
            doubtful: Doubtful::of(&own),
            part,
            budget_used: BudgetUsed { esr, sesr, bber, availability },
        }
    }

    pub fn budget_used(&self, parameter: Parameter) -> Option<f64> {
        match parameter {
            Parameter::Esr => self.budget_used.esr,
            Parameter::Sesr => self.budget_used.sesr,
            Parameter::Bber => self.budget_used.bber,
            Parameter::Availability => self.budget_used.availability,
        }
    }
}

/// The time for which a path's month is judged, up to `until`.
pub fn path_time(record: &MonthRecord, until: Second, outages: &[Range<Second>]) -> PathTime {
    let maintenance: Vec<_> = record.windows.iter().map(Window::time).collect();
    PathTime::new(record.month.start..record.month.end.min(until), &maintenance, outages)
}

impl Archive {
    /// One of a path's hops, whether or not it is among the chosen links.
    pub fn hop(
        &self,
        path: &ReportedDirection,
        id: &DirectionId,
    ) -> Result<Option<ReportedDirection>, Error> {
        let stored = match path.derived_from.iter().find(|hop| hop.id == *id) {
            Some(known) => Some(known.clone()),
            None => self.store.as_ref().map(|store| store.direction(id)).transpose()?.flatten(),
        };
        Ok(stored.map(ReportedDirection::of_stored))
    }

    /// None for a link.
    pub(super) fn hops(
        &self,
        subject: &ReportedDirection,
        record: &MonthRecord,
        path: &MonthResult,
    ) -> Result<Vec<HopResult>, Error> {
        let (method, month) = (&record.terms.method, record.month);
        let kept = |subject| {
            let stored = self.stored(subject).filter(|_| method.is_derived());
            stored.filter(|_| self.check_kept(subject, month.start).is_ok())
        };
        let outages = kept(subject).map(|(store, path)| store.unavailable_time(path, month));
        let time =
            outages.transpose()?.map(|it| path_time(record, subject.extent.booked_until, &it));
        let hops = method.hops.iter().map(|id| self.hop(subject, id));
        let hops = hops.collect::<Result<Vec<_>, _>>()?;
        let mut results = Vec::new();
        for (id, hop) in method.hops.iter().zip(&hops) {
            let period = month.start..month.end;
            let own = hop
                .as_ref()
                .map(|hop| self.period_record(hop, period.clone(), JudgedBy::OwnObjectives));
            let own = match own {
                Some(Ok(Some(record))) => record.judged_counts(),
                Some(Err(PeriodError::Store(error))) => return Err(error),
                _ => Counts::default(),
            };
            let mut part = None;
            if let Some(((store, stored), time)) = hop.as_ref().and_then(kept).zip(time.as_ref()) {
                let part = part.insert(Part::default());
                store.evidence(stored, period, |span| part.add(&span, time))?;
            }
            results.push(HopResult::new(id, own, part, path));
        }
        Ok(results)
    }
}
