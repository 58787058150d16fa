//! A year: its months, the worst of them, and its availability. Its JSON is part of the interface.

use std::sync::Arc;

use serde::Serialize;

use super::{
    Cover,
    period::PeriodError,
    result::tidied,
    stored::{Archive, JudgedBy, ReportedDirection},
};
use crate::{
    ledger::{Assessment, Judgement, MonthRecord, Objectives, Parameter},
    timeline::{Month, MonthId, Tags, Zone},
};

#[derive(Serialize)]
pub struct YearReport {
    pub version: &'static str,
    pub year: i16,
    /// Finished months were judged by today's configuration, not by the one that they had.
    pub current_objectives: bool,
    pub results: Vec<YearResult>,
    #[serde(skip)]
    pub cover: Cover,
}

#[derive(Serialize)]
pub struct YearResult {
    pub link: Arc<str>,
    pub direction: Arc<str>,
    pub tags: Arc<Tags>,
    pub timezone: Zone,
    #[serde(flatten)]
    pub time: TimeOf,
    pub availability: Judgement,
    pub worst_month: ByParameter<Option<MonthId>>,
    /// Those of its last month.
    pub objective_inputs: Objectives,
    /// Those in which it was monitored.
    pub months: Vec<MonthOfYear>,
}

#[derive(Serialize)]
pub struct MonthOfYear {
    pub month: MonthId,
    #[serde(flatten)]
    pub time: TimeOf,
    #[serde(flatten)]
    pub judgements: ByParameter<Judgement>,
}

/// How the time of a month or a year was spent.
#[derive(Clone, Copy, Serialize)]
pub struct TimeOf {
    pub finished: bool,
    pub available_seconds: i64,
    pub unavailable_seconds: i64,
    pub unmeasured_seconds: i64,
    pub maintenance_seconds: i64,
    pub coverage: Option<f64>,
    pub outages: i64,
}

impl TimeOf {
    fn new(assessment: &Assessment) -> Self {
        let Assessment {
            finished, counts, unmeasured_seconds, maintenance_seconds, coverage, ..
        } = *assessment;
        Self {
            finished,
            available_seconds: counts.available,
            unavailable_seconds: counts.unavailable,
            unmeasured_seconds,
            maintenance_seconds,
            coverage,
            outages: counts.outages,
        }
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct ByParameter<T> {
    esr: T,
    sesr: T,
    bber: T,
    availability: T,
}

impl<T: Copy> ByParameter<T> {
    fn new(value: impl FnMut(Parameter) -> T) -> Self {
        let [esr, sesr, bber, availability] = Parameter::ALL.map(value);
        Self { esr, sesr, bber, availability }
    }

    pub fn get(&self, parameter: Parameter) -> T {
        match parameter {
            Parameter::Esr => self.esr,
            Parameter::Sesr => self.sesr,
            Parameter::Bber => self.bber,
            Parameter::Availability => self.availability,
        }
    }
}

impl Archive {
    pub fn year(&self, year: i16, judged_by: JudgedBy) -> Result<YearReport, PeriodError> {
        let results = self.subjects.iter().map(|subject| self.year_of(subject, year, judged_by));
        Ok(YearReport {
            version: env!("CARGO_PKG_VERSION"),
            year,
            current_objectives: judged_by == JudgedBy::CurrentObjectives,
            results: results.filter_map(Result::transpose).collect::<Result<_, _>>()?,
            cover: Cover::default(),
        })
    }

    fn year_of(
        &self,
        subject: &ReportedDirection,
        year: i16,
        judged_by: JudgedBy,
    ) -> Result<Option<YearResult>, PeriodError> {
        let january = MonthId::january(year);
        let time = self.calendar.month(january).start..self.calendar.month(january.plus(11)).end;
        let Some(whole) = self.period_record(subject, time.clone(), judged_by)? else {
            return Ok(None);
        };
        let assess = |record: &MonthRecord| Assessment::of(record, subject.extent);
        let mut months = Vec::new();
        for month in self.months_of(subject, time) {
            let record = self.record(subject, month, judged_by)?;
            months.extend(record.map(|record| (month, assess(&record))));
        }
        let (objective_inputs, whole) = (whole.terms.objectives.clone(), assess(&whole));
        let of_year = |(month, assessment): &(Month, Assessment)| MonthOfYear {
            month: month.id,
            time: TimeOf::new(assessment),
            judgements: ByParameter::new(|parameter| tidied(assessment.judgement(parameter))),
        };
        Ok(Some(YearResult {
            link: subject.id.link.clone(),
            direction: subject.id.direction.clone(),
            tags: subject.tags.clone(),
            objective_inputs,
            timezone: self.calendar.zone(january.plus(11)).clone(),
            time: TimeOf::new(&whole),
            availability: tidied(whole.judgement(Parameter::Availability)),
            worst_month: ByParameter::new(|parameter| worst(&months, parameter)),
            months: months.iter().map(of_year).collect(),
        }))
    }
}

/// The month with the highest count for its length. The ratio would let the first hour of a month
/// that is hardly measured outweigh every other.
fn worst(months: &[(Month, Assessment)], parameter: Parameter) -> Option<MonthId> {
    let weighed = months.iter().map(|(month, assessment)| {
        let Judgement { count, doubtful, .. } = assessment.judgement(parameter);
        (month.id, [count, doubtful].map(|count| count as f64 / month.seconds() as f64))
    });
    let with_errors = weighed.filter(|(_, weight)| *weight != [0.0; 2]);
    with_errors.reduce(|worst, next| if next.1 > worst.1 { next } else { worst }).map(|(id, _)| id)
}
