//! The shapes of the status page's charts. The templates draw them.

use std::fmt::Write;

use jiff::Timestamp;

use super::line::count_range;
use crate::{
    ledger::{Judgement, MonthRecord, Parameter, Quarters},
    monitor::{Mark, Recent},
    text::{budget, grouped},
    timeline::{Counts, Second, Zone},
};

/// Rows of cells, with like neighbours drawn as one.
pub struct Grid {
    pub rows: Vec<(String, Vec<Run>)>,
    pub axis: Vec<&'static str>,
}

pub struct Run {
    pub cells: usize,
    /// `None` where there is no such time, or not yet.
    pub mark: Option<Mark>,
    pub title: String,
}

impl Run {
    pub fn class(&self) -> &'static str {
        self.mark.map_or("blank", Mark::name)
    }
}

/// Each cell is its mark, when it begins, and what there is to say of it.
fn runs(cells: impl Iterator<Item = Option<(Mark, String, String)>>) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for cell in cells {
        let mark = cell.as_ref().map(|(mark, ..)| *mark);
        match runs.last_mut() {
            Some(last)
                if last.mark == mark
                    && cell.as_ref().is_none_or(|(.., detail)| detail.is_empty()) =>
            {
                last.cells += 1
            }
            _ => {
                let title = cell
                    .map(|(mark, time, detail)| format!("From {time}: {}{detail}", mark.name()));
                runs.push(Run { cells: 1, mark, title: title.unwrap_or_default() });
            }
        }
    }
    runs
}

fn local(time: Timestamp, zone: &Zone) -> jiff::civil::DateTime {
    zone.rules().to_datetime(time)
}

/// A row for each day up to `now`, and a cell for each quarter hour of local time.
pub fn day_map(quarters: &Quarters, zone: &Zone, now: Second) -> Grid {
    /// The counts and the seconds of each quarter hour.
    type Day = [Option<(Counts, i64)>; 96];
    let mut days: Vec<(String, Day)> = Vec::new();
    for (start, counts) in quarters.iter().filter(|(start, _)| *start < now) {
        let time = local(start.timestamp(), zone);
        let day = time.strftime("%a %e").to_string();
        if days.last().is_none_or(|(last, _)| *last != day) {
            days.push((day, [None; 96]));
        }
        // The hour that comes twice in autumn shares its cells.
        let place = (i32::from(time.hour()) * 4 + i32::from(time.minute()) / 15) as usize;
        if let Some((_, cells)) = days.last_mut() {
            let (sum, seconds) = cells[place].get_or_insert_default();
            *sum += counts;
            *seconds += (now - start).min(Quarters::SECONDS);
        }
    }
    let rows = days.into_iter().map(|(day, cells)| {
        let cells = cells.into_iter().enumerate().map(|(place, cell)| {
            let (counts, seconds) = cell?;
            let (sure, more) = (counts.errors, counts.doubtful);
            let (es, ses) = (count_range(sure.es, more.es), count_range(sure.ses, more.ses));
            let bbe = count_range(sure.bbe, more.bbe);
            let uas = count_range(counts.unavailable, counts.doubtful_uas);
            let eventful = counts.has_errors() || counts.most_unavailable() > 0;
            let detail = if eventful {
                format!(" ({es} ES, {ses} SES, {bbe} BBE, {uas} UAS)")
            } else {
                String::new()
            };
            Some((
                Mark::of(&counts, seconds),
                format!("{:02}:{:02}", place / 4, place % 4 * 15),
                detail,
            ))
        });
        (day, runs(cells))
    });
    Grid { rows: rows.collect(), axis: vec!["00:00", "06:00", "12:00", "18:00"] }
}

/// A row for each of the last 15 minutes, and a cell for each second.
pub fn second_map(recent: &Recent, zone: &Zone, now: Second) -> Grid {
    let first = Second::from_unix((now.unix() - 1) / 60 * 60) + 60 - Recent::SECONDS;
    let time =
        |second: Second, format| local(second.timestamp(), zone).strftime(format).to_string();
    let rows = (0..now - first).step_by(60).map(|offset| {
        let minute = first + offset;
        let cell = |second| {
            (second < now).then(|| (recent.mark_at(second), time(second, "%T"), String::new()))
        };
        (time(minute, "%H:%M"), runs((0..60).map(|nth| cell(minute + nth))))
    });
    Grid { rows: rows.collect(), axis: vec![":00", ":15", ":30", ":45"] }
}

/// A line in a box that is 1000 wide and 100 high.
pub struct Plot {
    pub title: String,
    pub path: String,
    /// The height of a limit, and its label.
    pub limit: Option<(f64, String)>,
    pub labels: [String; 2],
}

/// A parameter's count as it grew through the month, against its budget.
pub fn cumulative(
    parameter: Parameter,
    judgement: &Judgement,
    quarters: &Quarters,
    record: &MonthRecord,
    now: Second,
) -> Plot {
    let top = 1.15 * judgement.budget.unwrap_or(0.0).max(judgement.count as f64).max(1.0);
    let x = |second: Second| {
        1000.0 * (second - record.month.start) as f64 / record.month.seconds() as f64
    };
    let y = |count: f64| 99.0 - 98.0 * count / top;
    let (mut path, mut total) = (String::from("M0 99"), 0);
    for (start, counts) in quarters.iter().filter(|(start, _)| !record.in_maintenance(*start)) {
        let count = parameter.count(&counts);
        if count != 0 {
            total += count;
            let _ = write!(path, "H{:.1}V{:.1}", x(start), y(total as f64));
        }
    }
    let _ = write!(path, "H{:.1}", x(now.min(record.month.end)));
    let first_day = record.month.id.first_day();
    Plot {
        title: format!("{} {}", grouped(judgement.count), parameter.unit()),
        path,
        limit: judgement.budget.map(|allowed| (y(allowed), format!("budget {}", budget(allowed)))),
        labels: [first_day, first_day.last_of_month()]
            .map(|day| day.strftime("%-d %b").to_string()),
    }
}

/// The receive level of the last 15 minutes, if there is one.
pub fn receive_level(recent: &Recent, now: Second) -> Option<Plot> {
    let first = now - Recent::SECONDS;
    let levels: Vec<_> = (0..=Recent::SECONDS)
        .map(|nth| first + nth)
        .filter_map(|second| Some((second, recent.level_at(second)?)))
        .collect();
    let (lowest, highest) = levels
        .iter()
        .map(|&(_, level)| (level, level))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    let (mut path, mut before) = (String::new(), Second::MIN);
    for &(second, level) in &levels {
        let x = 1000.0 * (second - first) as f64 / Recent::SECONDS as f64;
        let y = 8.0 + 84.0 * (highest - level) / (highest - lowest).max(10.0);
        let _ = write!(path, "{}{x:.1} {y:.1}", if before + 5 < second { 'M' } else { 'L' });
        before = second;
    }
    let title =
        format!("Receive level: {} dBm; lowest {lowest}, highest {highest}", levels.last()?.1);
    Some(Plot { title, path, limit: None, labels: ["15 minutes ago".into(), "now".into()] })
}
