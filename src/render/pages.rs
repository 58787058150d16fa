//! The status page and the printed report. Their templates escape all text.

use std::io::{self, Write};

use askama::Template;

use super::{
    charts::{self, Grid, Plot},
    line::Line,
    sheet::Sheet,
    text::JUDGED_ANEW,
};
use crate::{
    config::Selection,
    ledger::{Assessment, MonthRecord, Parameter, Quarters, Verdict},
    monitor::{DirectionStatus, Mark, Recent},
    results::{
        DirectionRow, LinkRow, Live, MonthResult, Overview, Report,
        stored::{Archive, JudgedBy, ReportedDirection},
    },
    store::Error,
    text::{grouped, local_time, percent},
    timeline::{Month, MonthId, Zone},
};

const LINKS_A_PAGE: usize = 100;
const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Template)]
#[template(path = "report.html")]
struct ReportPage<'a> {
    report: &'a Report,
    title: String,
    sheets: Vec<Sheet<'a>>,
}

pub fn write_report(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let months = report.results.iter().map(|result| result.month);
    let title = match (months.clone().min(), months.max()) {
        (Some(first), Some(last)) if first != last => {
            format!("{} to {}", month_name(first), month_name(last))
        }
        (first, _) => first.map(month_name).unwrap_or_default(),
    };
    ReportPage { report, title, sheets: report.results.iter().map(Sheet::new).collect() }
        .write_into(out)
}

fn month_name(month: MonthId) -> String {
    month.first_day().strftime("%B %Y").to_string()
}

/// What every status page shows around its content.
struct Frame {
    now: String,
    problems: Vec<&'static str>,
}

impl Frame {
    fn new(live: &Live) -> Self {
        let zone = live.calendar.zone(live.calendar.month_at(live.now).id);
        Self { now: local_time(live.now, zone), problems: live.health.problems() }
    }
}

#[derive(Template)]
#[template(path = "overview.html")]
struct OverviewPage<'a> {
    frame: Frame,
    month: MonthId,
    /// How many links are in each condition, with its class and its name.
    tiles: [(usize, &'static str, &'static str); 5],
    search: &'a str,
    /// The `link` and `tag` of the request, which the page's own links pass on.
    chosen: Vec<(&'static str, String)>,
    page: usize,
    pages: usize,
    links: Vec<&'a LinkRow>,
}

/// The `page`th hundred, from 1, of the links whose names contain `search`.
pub fn overview(
    live: &Live,
    selection: &Selection,
    search: &str,
    page: usize,
) -> askama::Result<String> {
    let overview = Overview::new(live);
    let count = |test: fn(&DirectionRow) -> bool| {
        overview.links.iter().filter(|link| link.directions.iter().any(test)).count()
    };
    let tiles = [
        (overview.links.len(), "links", "links"),
        (count(|row| row.available == Some(false)), "breached", "unavailable now"),
        (count(|row| row.has(Verdict::Breached)), "breached", "breached"),
        (
            count(|row| row.has(Verdict::AtRisk) && !row.has(Verdict::Breached)),
            "at_risk",
            "at risk",
        ),
        (count(|row| !row.source_up), "at_risk", "with a source down"),
    ];
    let wanted = search.trim().to_lowercase();
    let found: Vec<_> =
        overview.links.iter().filter(|link| link.link.to_lowercase().contains(&wanted)).collect();
    let pages = found.len().div_ceil(LINKS_A_PAGE).max(1);
    let page = page.clamp(1, pages);
    let links = found.into_iter().skip((page - 1) * LINKS_A_PAGE).take(LINKS_A_PAGE).collect();
    OverviewPage {
        frame: Frame::new(live),
        month: overview.month,
        tiles,
        search,
        chosen: selection.as_query(),
        page,
        pages,
        links,
    }
    .render()
}

#[derive(Template)]
#[template(path = "link.html")]
struct LinkPage<'a> {
    frame: Frame,
    link: &'a str,
    month: MonthId,
    /// The kept months before and after this one.
    neighbours: [Option<MonthId>; 2],
    running: MonthId,
    directions: Vec<(Sheet<'a>, Pictures)>,
}

/// What the page shows of a direction beyond its sheet.
struct Pictures {
    growth: Vec<Plot>,
    days: Option<Grid>,
    now: Option<Now>,
    history: Vec<PastMonth>,
}

struct Now {
    state: &'static str,
    source: Vec<(&'static str, String)>,
    seconds: Grid,
    level: Option<Plot>,
}

struct PastMonth {
    month: MonthId,
    lines: [Line; 4],
    coverage: String,
    worst: bool,
}

/// `None` if there is no such link. `recent` gives a direction's last 15 minutes.
pub fn link(
    live: &Live,
    link: &str,
    month: Option<MonthId>,
    recent: impl Fn(&str) -> Option<Recent>,
) -> anyhow::Result<Option<String>> {
    let archive = Archive::of_daemon(live)?;
    if archive.subjects_of(Some(link)).next().is_none() {
        return Ok(None);
    }
    let running = live.running_month().id;
    let month = live.calendar.month(month.unwrap_or(running));
    let (mut results, mut pictures, mut stored_months) = (Vec::new(), Vec::new(), vec![running]);
    for subject in archive.subjects_of(Some(link)) {
        stored_months.extend(
            archive
                .stored(subject)
                .map(|(store, stored)| store.months(stored))
                .transpose()?
                .into_iter()
                .flatten(),
        );
        let Some(record) = archive.record(subject, month, JudgedBy::OwnObjectives)? else {
            continue;
        };
        let result = archive.result(subject, &record)?;
        let status =
            live.directions.iter().find(|status| status.id.direction == subject.id.direction);
        let now = status.filter(|_| month.id == running).zip(recent(&subject.id.direction));
        let now = now.map(|(status, recent)| Now::new(status, &recent, live, &result.timezone));
        let (growth, days) = month_pictures(&archive, subject, &record, &result)?;
        pictures.push(Pictures {
            growth,
            days,
            now,
            history: history(&archive, subject, month.id.max(running))?,
        });
        results.push(result);
    }
    let earlier = stored_months.iter().copied().filter(|&id| id < month.id).max();
    let later = stored_months.iter().copied().filter(|&id| id > month.id).min();
    let directions = results.iter().map(Sheet::new).zip(pictures).collect();
    let page = LinkPage {
        frame: Frame::new(live),
        link,
        month: month.id,
        neighbours: [earlier, later],
        running,
        directions,
    };
    Ok(Some(page.render()?))
}

fn month_pictures(
    archive: &Archive,
    subject: &ReportedDirection,
    record: &MonthRecord,
    result: &MonthResult,
) -> Result<(Vec<Plot>, Option<Grid>), Error> {
    let Month { start, end, .. } = record.month;
    let Some((store, stored)) =
        archive.stored(subject).filter(|(_, stored)| stored.pruned_before <= start)
    else {
        return Ok((Vec::new(), None));
    };
    let mut quarters = Quarters::new(record.month);
    store.spans(stored, start..end, |span| quarters.add(span))?;
    let plot = |(parameter, judgement)| {
        charts::cumulative(parameter, &judgement, &quarters, record, subject.extent.booked_until)
    };
    let growth = result.judgements().into_iter().take(3).map(plot).collect();
    // Clean seconds reach the store once a minute; until then they are not unmeasured.
    let until =
        if subject.terms.is_some() { stored.booked_until } else { subject.extent.booked_until };
    Ok((growth, Some(charts::day_map(&quarters, &result.timezone, until))))
}

/// The newest month and the twelve before it.
fn history(
    archive: &Archive,
    subject: &ReportedDirection,
    newest: MonthId,
) -> Result<Vec<PastMonth>, Error> {
    let mut months = Vec::new();
    for back in 0..=12 {
        if let Some(record) = archive.record(
            subject,
            archive.calendar.month(newest.plus(-back)),
            JudgedBy::OwnObjectives,
        )? {
            months.push((record.month.id, Assessment::of(&record, subject.extent)));
        }
    }
    let most_used = |month: &Assessment| {
        Parameter::ALL
            .iter()
            .filter_map(|&parameter| month.judgement(parameter).budget_used())
            .fold(0.0, f64::max)
    };
    let worst = months.iter().map(|(_, month)| most_used(month)).fold(0.0, f64::max);
    let row = |(id, month): &(MonthId, Assessment)| PastMonth {
        month: *id,
        lines: Parameter::ALL.map(|parameter| Line::new(parameter, &month.judgement(parameter))),
        coverage: month.coverage.map_or("-".into(), |coverage| percent(coverage, 2)),
        worst: worst > 0.0 && most_used(month) == worst,
    };
    Ok(months.iter().map(row).collect())
}

impl Now {
    fn new(status: &DirectionStatus, recent: &Recent, live: &Live, zone: &Zone) -> Self {
        let source = &status.source;
        let errors = source.errors;
        let [refused, unreachable, unusable] =
            [errors.refused, errors.unreachable, errors.unusable]
                .map(|count| grouped(count as i64));
        let last_error = source
            .last_error
            .as_ref()
            .map(|error| format!("{} ({})", error.message, local_time(error.at, zone)));
        Self {
            state: DirectionRow::new(status).state(),
            source: vec![
                ("Source", if source.up { "up" } else { "down" }.into()),
                (
                    "Last reading",
                    source.last_reading.map_or("none yet".into(), |at| local_time(at, zone)),
                ),
                ("Last error", last_error.unwrap_or("none".into())),
                (
                    "Failed reads",
                    format!(
                        "{unreachable} unanswered, {refused} refused, {unusable} unusable since the daemon started"
                    ),
                ),
            ],
            seconds: charts::second_map(recent, zone, status.extent.booked_until),
            level: charts::receive_level(recent, live.now),
        }
    }
}
