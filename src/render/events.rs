//! The list of events, for a terminal or a spreadsheet.

use std::io::{self, Write};

use super::{Table, as_text_cell, line::count_range};
use crate::{
    results::{Event, EventReport},
    text::{duration, local_time, printable},
    timeline::{Second, Zone},
};

/// When an event began, how long it lasted, and its ES, SES, BBE and UAS.
pub(super) fn figures(event: &Event, zone: &Zone) -> [String; 6] {
    let Event { from, to, es, ses, bbe, uas, doubtful, .. } = *event;
    [
        local_time(Second::from_unix(from.as_second()), zone),
        duration(to.as_second() - from.as_second()),
        count_range(es, doubtful.es),
        count_range(ses, doubtful.ses),
        count_range(bbe, doubtful.bbe),
        count_range(uas, doubtful.uas),
    ]
}

impl EventReport {
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let [from, to] = [self.from, self.to]
            .map(|time| local_time(Second::from_unix(time.as_second()), &self.timezone));
        let quiet = self.results.iter().all(|result| result.event_list.is_empty());
        writeln!(out, "{} from {from} to {to}", if quiet { "No events" } else { "Events" })?;
        for result in &self.results {
            if result.event_list.is_empty() && result.sunk_level.is_none() {
                continue;
            }
            writeln!(out, "\n{} / {}", printable(&result.link), printable(&result.direction))?;
            if let Some(sunk) = result.sunk_level {
                writeln!(out, "  {sunk}")?;
            }
            let rows = result.event_list.iter().map(|event| {
                let planned = if event.in_maintenance { "In planned maintenance. " } else { "" };
                let cause =
                    [event.likely_cause.title().into(), format!("{planned}{}", event.reason)];
                figures(event, &self.timezone).into_iter().chain(cause).collect()
            });
            let headings =
                ["Began", ">Lasted", ">ES", ">SES", ">BBE", ">UAS", "Likely cause", "Reason"];
            if !result.event_list.is_empty() {
                write!(out, "{:2}", Table::new(&headings, rows))?;
            }
        }
        Ok(())
    }

    /// New columns go at the end, since spreadsheets refer to them by place.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        const HEADINGS: &str = "link,direction,from,to,es,ses,bbe,uas,doubtful_es,doubtful_ses,\
            doubtful_bbe,doubtful_uas,in_maintenance,fade_db,likely_cause,reason";
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(HEADINGS.split(','))?;
        for result in &self.results {
            for event in &result.event_list {
                let Event { from, to, es, ses, bbe, uas, doubtful: more, .. } = *event;
                writer.serialize((
                    [&result.link, &result.direction].map(|name| as_text_cell(name)),
                    [from, to],
                    [es, ses, bbe, uas, more.es, more.ses, more.bbe, more.uas],
                    (event.in_maintenance, event.fade_db, event.likely_cause, &event.reason),
                ))?;
            }
        }
        writer.flush()
    }
}
