//! A link's page for a month.

use std::sync::Arc;

use anyhow::Result;
use askama::Template;

use super::{
    Anchor, Frame, VERSION, View, encoded, neighbours,
    zoom::{Zoom, zooms},
};
use crate::{
    ledger::{Assessment, MonthRecord, Parameter},
    monitor::{DirectionStatus, Mark, Recent},
    render::{
        charts::{Chart, DayMap, Growth, TimeAxis},
        happenings::Happenings,
        outcome,
        sheet::{Sheet, remarks_on_link},
        summary::{Judged, Summary},
    },
    results::{
        Addresses, DirectionRow, Live, Map, MonthResult, Slots, Sum, Trace,
        stored::{Archive, JudgedBy, ReportedDirection},
    },
    store::Error,
    text::{grouped, local_time},
    timeline::{Month, MonthId, Zone},
};

const MOST_EVENTS: usize = 12;

#[derive(Template)]
#[template(path = "link.html")]
struct LinkPage<'a> {
    frame: Frame,
    link: &'a str,
    /// Of this page, without a time.
    address: String,
    report: String,
    month: MonthId,
    running: bool,
    neighbours: [Option<Anchor>; 2],
    outcome: String,
    directions: Vec<(Sheet<'a>, Option<DayMap>)>,
    remarks: Vec<String>,
    chart: Option<Chart>,
    zooms: Vec<Zoom>,
    events: Happenings<'a>,
    growth: Vec<Growth>,
    recent: Option<Chart>,
    sources: Vec<Source>,
    history: Vec<PastMonth>,
}

/// How a direction is being read now.
struct Source {
    direction: Arc<str>,
    state: &'static str,
    problem: String,
    facts: Vec<(&'static str, String)>,
}

struct PastMonth {
    month: MonthId,
    summary: Summary,
    worst: bool,
}

/// One direction's month, with what its pictures are drawn from.
struct Shown {
    result: MonthResult,
    map: Option<Map>,
    trace: Trace,
    /// Outside maintenance.
    judged: Slots<Sum>,
}

/// `archive` has the directions of one link. `recent` gives a direction's last 15 minutes.
pub(super) fn month(
    live: &Live,
    archive: &Archive,
    link: &str,
    month: Month,
    recent: impl Fn(&str) -> Option<Recent>,
) -> Result<String> {
    let newest = live.running_month().id;
    let (zone, running) = (live.calendar.zone(month.id), month.id == newest);
    let axis = TimeAxis { time: month.start..month.end, zone: zone.clone() };
    let (mut shown, mut kept) = (Vec::new(), vec![newest]);
    for subject in &archive.subjects {
        if let Some((store, stored)) = archive.stored(subject) {
            kept.extend(store.months(stored)?);
        }
        if let Some(record) = archive.record(subject, month, JudgedBy::OwnObjectives)? {
            shown.push(Shown::new(archive, subject, &record, &axis)?);
        }
    }
    let results: Vec<_> = shown.iter().map(|it| &it.result).collect();
    let has_seconds = shown.iter().any(|it| !it.trace.is_empty());
    let sheets: Vec<_> = results.iter().map(|it| Sheet::new(it, Addresses::Shown)).collect();
    let remarks = remarks_on_link(&sheets);
    let maps =
        shown.iter().map(|it| Some(DayMap::new(it.map.as_ref().filter(|_| has_seconds)?, zone)));
    let growth = |parameter: Parameter| {
        let of = |it: &'_ Shown| it.result.judgements()[parameter as usize].1;
        let directions: Vec<_> = shown.iter().map(|it| (of(it), &it.judged)).collect();
        Growth::new(parameter, &directions, &axis)
    };
    let polled = live.directions.iter().filter(|_| running);
    let polled: Vec<_> =
        polled.filter_map(|status| Some((status, recent(&status.id.direction)?))).collect();
    let last_minutes = TimeAxis { time: live.now - Recent::SECONDS..live.now, zone: zone.clone() };
    let to_month = |id: MonthId| Anchor { text: id.title(), href: View::month(id).address(link) };
    let events = results.iter().map(|result| (&*result.direction, &result.event_list[..]));
    let page = LinkPage {
        frame: Frame::new(live),
        link,
        address: View::Month(None).address(link),
        report: format!("report?link={}&month={}", encoded(link), month.id),
        month: month.id,
        running,
        neighbours: neighbours(&kept, month.id).map(|id| id.map(to_month)),
        outcome: match results.is_empty() {
            true => String::new(),
            false => outcome::of_link(link, &Summary::of_results(&results)),
        },
        directions: sheets.into_iter().zip(maps).collect(),
        remarks,
        chart: has_seconds.then(|| Chart::new(shown.iter().map(|it| &it.trace), &axis)),
        zooms: zooms(link, &axis),
        events: Happenings::worst(MOST_EVENTS, events),
        growth: [Parameter::Esr, Parameter::Sesr, Parameter::Bber].map(growth).into(),
        recent: (!polled.is_empty()).then(|| Chart::of_recent(&polled, &last_minutes)),
        sources: polled.iter().map(|(status, _)| Source::new(status, zone)).collect(),
        history: history(archive, newest)?,
    };
    Ok(page.render()?)
}

impl LinkPage<'_> {
    fn has_advice(&self) -> bool {
        self.directions.iter().any(|(sheet, _)| !sheet.advice.is_empty())
    }
}

impl Shown {
    fn new(
        archive: &Archive,
        subject: &ReportedDirection,
        record: &MonthRecord,
        axis: &TimeAxis,
    ) -> Result<Self, Error> {
        let mut map = Map::of(axis.time.clone());
        let mut judged = Slots::<Sum>::new(axis.time.clone(), axis.step(Trace::MOST_SLOTS));
        archive.spans(subject, axis.time.clone(), |span| {
            map.iter_mut().for_each(|map| map.add(span));
            if span.is_clean() || !record.in_maintenance(span.start) {
                judged.add(span);
            }
        })?;
        let trace = archive.trace(subject, axis.time.clone())?;
        Ok(Self { result: archive.result(subject, record)?, map, trace, judged })
    }
}

/// The newest month and the twelve before it.
fn history(archive: &Archive, newest: MonthId) -> Result<Vec<PastMonth>, Error> {
    let mut months = Vec::new();
    for month in (0..=12).map(|back| archive.calendar.month(newest.plus(-back))) {
        let mut directions = Vec::new();
        for subject in &archive.subjects {
            let record = archive.record(subject, month, JudgedBy::OwnObjectives)?;
            directions.extend(record.map(|record| {
                let assessed = Assessment::of(&record, subject.extent);
                Judged {
                    direction: &subject.id.direction,
                    judgements: Parameter::ALL.map(|it| (it, assessed.judgement(it))),
                    coverage: assessed.coverage,
                }
            }));
        }
        if !directions.is_empty() {
            months.push(PastMonth {
                month: month.id,
                summary: Summary::new(&directions),
                worst: false,
            });
        }
    }
    let ranks = || months.iter().map(|past| past.summary.rank);
    let worst = ranks().max().filter(|&worst| ranks().any(|rank| rank < worst));
    months.iter_mut().for_each(|past| past.worst = Some(past.summary.rank) == worst);
    Ok(months)
}

impl Source {
    fn new(status: &DirectionStatus, zone: &Zone) -> Self {
        let (source, row) = (&status.source, DirectionRow::new(status));
        let errors = source.errors;
        let [refused, unreachable, unusable] =
            [errors.refused, errors.unreachable, errors.unusable]
                .map(|count| grouped(count as i64));
        let last_error = (source.last_error.as_ref())
            .map(|error| format!("{} ({})", error.message, local_time(error.at, zone)));
        let last_reading = source.last_reading.map(|at| local_time(at, zone));
        let failed = format!(
            "{unreachable} unanswered, {refused} refused, {unusable} unusable since the daemon started"
        );
        Self {
            direction: status.id.direction.clone(),
            state: row.state(),
            problem: row.problem().into(),
            facts: vec![
                ("Source", if source.up { "up" } else { "down" }.into()),
                ("Last reading", last_reading.unwrap_or("none yet".into())),
                ("Last error", last_error.unwrap_or("none".into())),
                ("Failed reads", failed),
            ],
        }
    }
}
