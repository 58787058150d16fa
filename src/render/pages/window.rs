//! A link's page for a day, an event, or any other stretch of time.

use std::{ops::Range, sync::Arc};

use anyhow::{Context, Result};
use askama::Template;
use jiff::{Timestamp, civil::Date};

use super::{
    Anchor, Frame, VERSION, View,
    zoom::{Zoom, zooms},
};
use crate::{
    levels::Resolution,
    monitor::Mark,
    render::{
        Table,
        charts::{Chart, Level, TimeAxis},
        happenings::{Happening, Happenings},
        remarks::{doubtful, errors},
    },
    results::{
        Doubtful, Event, Live,
        stored::{Archive, ReportedDirection},
    },
    store::Error,
    text::{duration, grouped},
    timeline::{Basis, MonthId, Second, Span, Zone},
};

const MOST_EVENTS: usize = 50;
/// A longer view lists no seconds, unless it is of one event.
const LISTED_SECONDS: i64 = 3600;
const MOST_ROWS: usize = 500;
/// An event is shown with at least this much before and after it.
const MARGIN_SECONDS: i64 = 180;

#[derive(Template)]
#[template(path = "window.html")]
struct WindowPage<'a> {
    frame: Frame,
    link: &'a str,
    address: String,
    title: String,
    zone: &'a Zone,
    running: bool,
    /// The month, and the day, in which it lies.
    wider: Vec<Anchor>,
    neighbours: [Option<Anchor>; 2],
    finding: Option<String>,
    chart: Chart,
    zooms: Vec<Zoom>,
    events: Happenings<'a>,
    seconds: Vec<(Arc<str>, Table)>,
}

/// The time that a page shows, and the way to the pages beside it.
pub(super) struct Window {
    axis: TimeAxis,
    title: String,
    neighbours: [Option<Anchor>; 2],
    /// The seconds to list.
    listed: Option<Range<Second>>,
    finding: Option<String>,
}

fn axis_of(time: Range<Second>, archive: &Archive) -> TimeAxis {
    let zone = archive.calendar.zone(archive.calendar.month_at(time.start).id).clone();
    TimeAxis { time, zone }
}

fn events_of(archive: &Archive, time: Range<Second>) -> Result<Vec<Vec<Event>>, Error> {
    archive.subjects.iter().map(|subject| archive.events(subject, time.clone())).collect()
}

fn slices(events: &[Vec<Event>]) -> Vec<&[Event]> {
    events.iter().map(Vec::as_slice).collect()
}

impl Window {
    pub(super) fn day(day: Date, link: &str, archive: &Archive) -> Result<Self> {
        let zone = archive.calendar.zone(MonthId::of(day));
        let axis =
            TimeAxis { time: zone.day(day).context("there is no such day")?, zone: zone.clone() };
        let title = |day: Date| day.strftime("%A %-d %B %Y").to_string();
        let to = |day| Anchor { text: title(day), href: View::Day(day).address(link) };
        let neighbours = [day.yesterday(), day.tomorrow()].map(|day| day.ok().map(to));
        Ok(Self { axis, title: title(day), neighbours, listed: None, finding: None })
    }

    pub(super) fn between(from: Timestamp, to: Timestamp, link: &str, archive: &Archive) -> Self {
        let axis = axis_of(Second::of(from)..Second::of(to), archive);
        let (Range { start, end }, length) = (axis.time.clone(), axis.seconds());
        let whole = "%-d %B %Y, %T";
        let until =
            axis.written(end, if axis.date(start) == axis.date(end) { "%T" } else { whole });
        let neighbours = [("Earlier", -length), ("Later", length)].map(|(text, shift)| {
            let href = View::of(start + shift..end + shift).address(link);
            Some(Anchor { text: text.into(), href })
        });
        Self {
            title: format!("{} to {until}", axis.written(start, whole)),
            neighbours,
            listed: (length <= LISTED_SECONDS).then_some(start..end),
            finding: None,
            axis,
        }
    }

    /// The event at `at`. Late readings can move its start, so one that is close will do.
    pub(super) fn event(at: Timestamp, link: &str, archive: &Archive) -> Result<Self, Error> {
        let (at, month) = (Second::of(at), archive.calendar.month_at(Second::of(at)));
        let events = events_of(archive, month.start..month.end)?;
        let all = Happening::all(&slices(&events));
        let place = all.partition_point(|event| event.time().end <= at);
        let found = all.get(place).filter(|event| event.time().start <= at + MARGIN_SECONDS);
        let time = found.map_or(at..at + 1, Happening::time);
        let margin = ((time.end - time.start) / 2).max(MARGIN_SECONDS);
        let axis = axis_of(time.start - margin..time.end + margin, archive);
        let to = |place: Option<usize>| {
            let event = all.get(place?)?;
            let text = format!("The event of {}", event.began(&axis.zone));
            Some(Anchor { text, href: View::Event(event.from).address(link) })
        };
        let reason = found.map(|event| event.main.reason.clone());
        Ok(Self {
            title: axis.written(time.start, "The event of %-d %B %Y, %T"),
            neighbours: [to(place.checked_sub(1)), to(Some(place + usize::from(found.is_some())))],
            listed: Some(time),
            finding: Some(reason.unwrap_or("No event is kept for this time.".into())),
            axis,
        })
    }

    /// `archive` has the directions of one link.
    pub(super) fn page(self, live: &Live, archive: &Archive, link: &str) -> Result<String> {
        let Self { axis, title, neighbours, listed, finding } = self;
        let subjects: Vec<_> = archive.subjects.iter().collect();
        let names = subjects.iter().map(|subject| &*subject.id.direction);
        let traces = subjects.iter().map(|subject| archive.trace(subject, axis.time.clone()));
        let traces = traces.collect::<Result<Vec<_>, _>>()?;
        let events = events_of(archive, axis.time.clone())?;
        let mut seconds = Vec::new();
        for (subject, time) in subjects.iter().filter_map(|it| Some((it, listed.clone()?))) {
            let table = list_seconds(archive, subject, time, &axis)?;
            seconds.extend((!table.rows.is_empty()).then(|| (subject.id.direction.clone(), table)));
        }
        let start = listed.map_or(axis.time.start, |time| time.start);
        let (month, day) = (archive.calendar.month_at(start).id, axis.date(start));
        let mut wider = vec![(month.title(), View::month(month))];
        if axis.zone.day(day) != Some(axis.time.clone()) {
            wider.push((day.strftime("%-d %B").to_string(), View::Day(day)));
        }
        let wider = wider.into_iter().map(|(text, view)| Anchor { text, href: view.address(link) });
        let page = WindowPage {
            frame: Frame::new(live),
            link,
            address: View::Month(None).address(link),
            title,
            zone: &axis.zone,
            // Seconds take some minutes to be settled and stored.
            running: live.now < axis.time.end + 600,
            wider: wider.collect(),
            neighbours,
            finding,
            chart: Chart::new(&traces, &axis),
            zooms: zooms(link, &axis),
            events: Happenings::worst(MOST_EVENTS, names.zip(slices(&events))),
            seconds,
        };
        Ok(page.render()?)
    }
}

/// A row for each span that is not clean.
fn list_seconds(
    archive: &Archive,
    subject: &ReportedDirection,
    time: Range<Second>,
    axis: &TimeAxis,
) -> Result<Table, Error> {
    let (mut spans, mut left_out) = (Vec::new(), 0);
    archive.spans(subject, time.clone(), |span| match span.is_clean() {
        true => {}
        false if spans.len() < MOST_ROWS => spans.push(span),
        false => left_out += 1,
    })?;
    let levels = Level::of(&archive.levels(subject, time, Resolution::Second)?);
    let row = |span: &Span| {
        let first = levels.partition_point(|level| level.time.end <= span.start);
        let during = levels[first..].iter().take_while(|level| level.time.start < span.end());
        let lowest = during.map(|level| level.least).reduce(f64::min);
        vec![
            axis.written(span.start, "%T"),
            duration(span.seconds),
            lowest.map_or("-".into(), |dbm| format!("{dbm:.1}")),
            what_it_showed(span),
        ]
    };
    let mut table =
        Table::new(&["From", ">For", ">Lowest dBm", "What was seen"], spans.iter().map(row));
    if left_out > 0 {
        let note = format!("{} more rows; choose a part of the chart", grouped(left_out));
        table.rows.push(vec![String::new(), String::new(), String::new(), note]);
    }
    Ok(table)
}

fn what_it_showed(span: &Span) -> String {
    let (counts, mark) = (span.counts, Mark::of(&span.counts, span.seconds));
    let seen = match span.basis {
        Basis::Errored { seen, .. } if seen.defect => Some("a defect".into()),
        Basis::Errored { seen, .. } if seen.blocks == 0 => Some("no blocks".into()),
        Basis::Errored { seen, .. } => Some(format!(
            "{} of {} blocks errored",
            grouped(seen.errored_blocks),
            grouped(seen.blocks)
        )),
        Basis::Gap if !counts.has_doubt() => Some(span.cause.in_words().into()),
        _ if span.is_unavailable() => None,
        _ => (counts.errors.any() || counts.unavailable > 0).then(|| {
            format!("in all {}, {} UAS", errors(counts.errors), grouped(counts.unavailable))
        }),
    };
    let doubt = counts.has_doubt().then(|| {
        format!("may hide {}, as {}", doubtful(Doubtful::of(&counts)), span.cause.in_words())
    });
    let details: Vec<String> = seen.into_iter().chain(doubt).collect();
    match details.is_empty() {
        true => mark.in_words().into(),
        false => format!("{}: {}", mark.in_words(), details.join("; ")),
    }
}
