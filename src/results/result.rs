//! The result of one direction's month. Its JSON is part of the interface.

use std::{ops::Range, sync::Arc};

use jiff::Timestamp;
use serde::Serialize;

use super::{Advice, Change, Cover, HopResult, Map, Trace};
use crate::{
    events::{Burst, Explanation, Hop, LikelyCause},
    ledger::{
        Assessment, Episode, Episodes, Extent, Judgement, Method, MonthRecord, Objectives,
        Parameter,
    },
    levels::{Decibels, SunkLevel},
    text::{period, tidy},
    timeline::{Calendar, Cause, Counts, DirectionId, Errors, MonthId, Second, Tags, Tally, Zone},
};

const RECOMMENDATION: &str = "ITU-R F.1092-1";
const SCOPE: &str = "Seconds are classified as in ITU-T G.826. Unless they were given outright, the objectives are those \
    of ITU-R F.1092-1, which covers the international portion of a path, is withdrawn, and has a successor in ITU-R F.1668. \
    They hold per direction, in available time, in every month. \"Met\" speaks for the measured time only.";

#[derive(Serialize)]
pub struct Report {
    pub version: &'static str,
    pub recommendation: &'static str,
    pub scope: &'static str,
    /// Finished months were judged by today's configuration, not by the one that they had.
    pub current_objectives: bool,
    pub results: Vec<MonthResult>,
    #[serde(skip)]
    pub cover: Cover,
}

impl Report {
    pub fn new(results: Vec<MonthResult>) -> Self {
        let version = env!("CARGO_PKG_VERSION");
        Self {
            version,
            recommendation: RECOMMENDATION,
            scope: SCOPE,
            current_objectives: false,
            results,
            cover: Cover::default(),
        }
    }
}

#[derive(Serialize)]
pub struct MonthResult {
    pub link: Arc<str>,
    pub direction: Arc<str>,
    pub tags: Arc<Tags>,
    pub month: MonthId,
    /// In words, if the result is not that of a calendar month. `month` is then where it begins.
    pub period: Option<String>,
    pub timezone: Zone,
    pub month_start: Timestamp,
    pub month_end: Timestamp,
    /// The end of the time that the result speaks of.
    pub until: Timestamp,
    pub finished: bool,
    pub monitored_since: Option<Timestamp>,
    /// When monitoring ended, if it is no longer configured.
    pub retired_since: Option<Timestamp>,
    pub joined: bool,
    pub available_seconds: i64,
    pub unavailable_seconds: i64,
    pub unmeasured_seconds: i64,
    pub estimated_seconds: i64,
    pub maintenance_seconds: i64,
    pub coverage: Option<f64>,
    pub min_coverage: f64,
    pub outages: i64,
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    pub background_blocks: i64,
    pub doubtful: Doubtful,
    pub esr: Judgement,
    pub sesr: Judgement,
    pub bber: Judgement,
    pub availability: Judgement,
    /// Where the source shows both: the radio's own counts, and what its blocks show. Neither
    /// is joined with the other direction.
    pub radio: Option<Tally>,
    pub blocks: Option<ByBlocks>,
    /// The radio's own counts lie outside what its blocks allow.
    pub results_disagree: bool,
    pub allocation: Option<f64>,
    pub objective_inputs: Objectives,
    pub method: Method,
    pub outage_list: Vec<Outage>,
    pub gap_list: Vec<Gap>,
    pub change_list: Vec<Change>,
    /// The stretches that hold the doubtful counts.
    pub doubt_list: Vec<Gap>,
    /// Oldest first. It is never cut short.
    pub event_list: Vec<Event>,
    /// As it stood at `until`.
    pub sunk_level: Option<SunkLevel>,
    /// False if the lists are cut short, or their month is pruned.
    pub lists_complete: bool,
    pub maintenance: Vec<MaintenanceResult>,
    /// What would settle the verdicts that are not firm.
    pub advice: Vec<Advice>,
    /// Of a path.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hops: Vec<HopResult>,
    /// From the store it comes only where it is to be drawn.
    #[serde(skip)]
    pub map: Option<Map>,
    #[serde(skip)]
    pub trace: Option<Trace>,
}

#[derive(Serialize)]
pub struct Outage {
    pub from: Timestamp,
    pub to: Timestamp,
    pub unavailable_seconds: i64,
    /// It began, and is counted, in an earlier month.
    pub continued: bool,
    /// It began in planned maintenance, and is not counted.
    pub in_maintenance: bool,
}

#[derive(Serialize)]
pub struct Gap {
    pub from: Timestamp,
    pub to: Timestamp,
    pub seconds: i64,
    pub cause: Cause,
    pub doubtful: Doubtful,
}

impl Gap {
    fn of(episode: &Episode) -> Self {
        Self {
            from: episode.start.timestamp(),
            to: episode.end.timestamp(),
            seconds: episode.end - episode.start,
            cause: episode.cause,
            doubtful: Doubtful::of(&episode.counts),
        }
    }
}

/// Errors and outages that lie close together.
#[derive(Clone, Debug, Serialize)]
pub struct Event {
    pub from: Timestamp,
    pub to: Timestamp,
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    pub uas: i64,
    pub doubtful: Doubtful,
    /// No verdict counts it.
    pub in_maintenance: bool,
    pub fade_db: Option<f64>,
    pub likely_cause: LikelyCause,
    /// A whole sentence.
    pub reason: String,
}

impl Event {
    pub fn new(&Burst { start, end, counts, in_maintenance }: &Burst, hop: &Hop) -> Self {
        let (Errors { es, ses, bbe }, uas) = (counts.errors, counts.unavailable);
        let Explanation { fade, cause: likely_cause, reason } = hop.explain(start..end);
        let (from, to, doubtful) = (start.timestamp(), end.timestamp(), Doubtful::of(&counts));
        let fade_db = fade.map(Decibels::db);
        Self {
            from,
            to,
            es,
            ses,
            bbe,
            uas,
            doubtful,
            in_maintenance,
            fade_db,
            likely_cause,
            reason,
        }
    }

    /// The greater, the more harm it did.
    pub fn weight(&self) -> [i64; 4] {
        [self.uas, self.ses, self.es, self.bbe]
    }

    /// The same, if all that is doubtful happened.
    pub fn most_weight(&self) -> [i64; 4] {
        let Doubtful { es, ses, bbe, uas } = self.doubtful;
        [self.uas + uas, self.ses + ses, self.es + es, self.bbe.saturating_add(bbe)]
    }
}

/// What may have happened on top of the counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Doubtful {
    pub es: i64,
    pub ses: i64,
    pub bbe: i64,
    pub uas: i64,
}

impl Doubtful {
    pub fn of(counts: &Counts) -> Self {
        let Errors { es, ses, bbe } = counts.doubtful;
        Self { es, ses, bbe, uas: counts.doubtful_uas }
    }

    pub fn any(self) -> bool {
        self != Self::default()
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct ByBlocks {
    #[serde(flatten)]
    pub least: Tally,
    pub doubtful: Tally,
}

#[derive(Serialize)]
pub struct MaintenanceResult {
    pub from: Timestamp,
    pub to: Timestamp,
    pub reason: String,
    pub available_seconds: i64,
    pub unavailable_seconds: i64,
    pub outages: i64,
    #[serde(flatten)]
    pub errors: Errors,
}

impl MonthResult {
    /// `episodes` is `None` if they are not kept.
    pub fn new(
        DirectionId { link, direction }: DirectionId,
        record: &MonthRecord,
        extent: Extent,
        episodes: Option<Episodes>,
        calendar: &Calendar,
    ) -> Self {
        let (month, terms) = (record.month, &record.terms);
        let Extent { monitored_since, booked_until: now, .. } = extent;
        let assessment = Assessment::of(record, extent);
        let counts = assessment.counts;
        let [esr, sesr, bber, availability] =
            Parameter::ALL.map(|parameter| tidied(assessment.judgement(parameter)));
        let lists_complete = episodes.as_ref().is_some_and(|episodes| !episodes.cut_short);
        let Episodes { outages, gaps, doubts, .. } = episodes.unwrap_or_default();
        let outages = outages.iter().map(|outage| Outage {
            from: outage.start.timestamp(),
            to: outage.end.timestamp(),
            unavailable_seconds: outage.counts.unavailable,
            continued: outage.counts.outages == 0,
            in_maintenance: record.in_maintenance(outage.start),
        });
        let doubts = doubts_outside_maintenance(doubts, record);
        let doubts = doubts.iter().map(Gap::of);
        let both = terms.method.radio_counts.then_some(counts.both);
        let maintenance = record.windows.iter().map(|window| MaintenanceResult {
            from: window.planned.from.timestamp(),
            to: window.planned.to.timestamp(),
            reason: window.planned.reason.clone(),
            available_seconds: window.counts.available,
            unavailable_seconds: window.counts.unavailable,
            outages: window.counts.outages,
            errors: window.counts.errors,
        });
        let result = Self {
            link,
            direction,
            tags: Arc::default(),
            retired_since: None,
            change_list: Vec::new(),
            month: month.id,
            period: (month != calendar.month(month.id))
                .then(|| period(month.start..month.end, calendar.zone(month.id))),
            timezone: calendar.zone(month.id).clone(),
            month_start: month.start.timestamp(),
            month_end: month.end.timestamp(),
            until: now.clamp(month.start, month.end).timestamp(),
            finished: assessment.finished,
            monitored_since: monitored_since.map(Second::timestamp),
            joined: terms.method.joined,
            available_seconds: counts.available,
            unavailable_seconds: counts.unavailable,
            unmeasured_seconds: assessment.unmeasured_seconds,
            estimated_seconds: counts.estimated,
            maintenance_seconds: assessment.maintenance_seconds,
            coverage: assessment.coverage,
            min_coverage: terms.min_coverage,
            outages: counts.outages,
            es: counts.errors.es,
            ses: counts.errors.ses,
            bbe: counts.errors.bbe,
            background_blocks: counts.background_blocks,
            doubtful: Doubtful::of(&counts),
            esr,
            sesr,
            bber,
            availability,
            radio: both.map(|both| both.radio),
            blocks: both
                .map(|both| ByBlocks { least: both.blocks, doubtful: both.blocks_doubtful }),
            results_disagree: both.is_some_and(|both| {
                [both.radio_excess(), both.radio_shortfall()] != [Tally::default(); 2]
            }),
            allocation: terms.objectives.allocation().map(tidy),
            objective_inputs: terms.objectives.clone(),
            method: terms.method.clone(),
            outage_list: outages.collect(),
            gap_list: gaps.iter().map(Gap::of).collect(),
            doubt_list: doubts.collect(),
            event_list: Vec::new(),
            sunk_level: None,
            lists_complete,
            maintenance: maintenance.collect(),
            advice: Vec::new(),
            hops: Vec::new(),
            map: None,
            trace: None,
        };
        Self { advice: Advice::on(&result), ..result }
    }

    pub fn time(&self) -> Range<Second> {
        Second::of(self.month_start)..Second::of(self.month_end)
    }

    pub fn judgements(&self) -> [(Parameter, Judgement); 4] {
        [
            (Parameter::Esr, self.esr),
            (Parameter::Sesr, self.sesr),
            (Parameter::Bber, self.bber),
            (Parameter::Availability, self.availability),
        ]
    }
}

/// Totals across the edge of a window are sure in the store, and in doubt only for the month.
fn doubts_outside_maintenance(mut doubts: Vec<Episode>, record: &MonthRecord) -> Vec<Episode> {
    for window in &record.windows {
        let Range { start, end } = window.time();
        doubts.retain(|doubt| doubt.start < start || end < doubt.end);
        let added = (Counts::default() - window.counts).zip(Counts::default(), i64::max);
        if added.has_doubt() {
            doubts.push(Episode { start, end, counts: added, cause: Cause::MaintenanceEdge });
        }
    }
    doubts.sort_by_key(|doubt| doubt.start);
    doubts
}

/// Without the noise that floating point leaves in the last digits.
pub(super) fn tidied(judgement: Judgement) -> Judgement {
    let (objective, budget) = (judgement.objective.map(tidy), judgement.budget.map(tidy));
    Judgement { objective, budget, ..judgement }
}
