//! The status page: every link of a month in one row, worst first.

use std::collections::BTreeSet;

use anyhow::Result;
use askama::Template;

use super::{Anchor, Frame, VERSION, View, encoded, neighbours};
use crate::{
    config::Selection,
    ledger::Verdict,
    render::summary::Summary,
    results::{LinkRow, Live, Overview, stored::Archive},
    timeline::{MonthChoice, MonthId},
};

const LINKS_A_PAGE: usize = 100;
/// A longer menu is of no use. Any tag can still be given in the address.
const TAGS_IN_MENU: usize = 500;

/// Which links the status page lists.
#[derive(Clone, Default)]
pub struct Listing {
    /// `None` is the running one.
    pub month: Option<MonthId>,
    pub selection: Selection,
    /// A part of the name.
    pub search: String,
    /// From 1.
    pub page: usize,
}

impl Listing {
    fn address(&self, route: &str) -> String {
        let pairs = (self.month.iter().map(|month| ("month", month.to_string())))
            .chain(self.selection.as_query())
            .chain((!self.search.is_empty()).then(|| ("search", self.search.clone())))
            .chain((self.page > 1).then(|| ("page", self.page.to_string())));
        let pairs: Vec<_> =
            pairs.map(|(key, value)| format!("{key}={}", encoded(&value))).collect();
        format!("{route}?{}", pairs.join("&"))
    }
}

#[derive(Template)]
#[template(path = "overview.html")]
struct StatusPage<'a> {
    frame: Frame,
    month: MonthId,
    running: bool,
    /// Newest first.
    months: Vec<MonthId>,
    neighbours: [Option<Anchor>; 2],
    /// Each tag, and whether it is chosen.
    tags: Vec<(String, bool)>,
    search: &'a str,
    filtered: bool,
    report: String,
    /// How many links are in each condition, with its class and its name.
    tally: Vec<(usize, &'static str, &'static str)>,
    rows: Vec<Row<'a>>,
    page: usize,
    pages: usize,
    turns: Vec<Anchor>,
}

struct Row<'a> {
    link: &'a LinkRow,
    href: String,
    summary: Summary,
    sunk_level: Option<String>,
}

/// `live` has every link, so that the menu can offer every tag.
pub fn status(live: &Live, listing: &Listing) -> Result<String> {
    let newest = live.running_month().id;
    let month = listing.month.unwrap_or(newest);
    let running = month == newest;
    // The running month is in memory, and must show whatever has become of the store.
    let (overview, archive) = match Archive::of_daemon(live) {
        archive if running => (Overview::new(live), archive.ok()),
        archive => {
            let archive = archive?;
            (Overview::of_month(live, &archive, month)?, Some(archive))
        }
    };
    listing.selection.check(live.directions.iter().map(|it| (&*it.id.link, &*it.tags)))?;
    let wanted = listing.search.trim().to_lowercase();
    let found: Vec<_> = (overview.links.iter())
        .filter(|row| listing.selection.includes(&row.link, &row.tags))
        .filter(|row| row.link.to_lowercase().contains(&wanted))
        .collect();
    let pages = found.len().div_ceil(LINKS_A_PAGE).max(1);
    let page = listing.page.clamp(1, pages);
    let rows = found.iter().skip((page - 1) * LINKS_A_PAGE).take(LINKS_A_PAGE).map(|&link| Row {
        link,
        href: View::Month(listing.month.map(MonthChoice::Named)).address(&link.link),
        summary: link.summary(),
        sunk_level: archive.as_ref().filter(|_| running).and_then(|it| sunk_level(it, link, live)),
    });
    let mut months = archive.as_ref().and_then(|it| it.kept_months().ok()).unwrap_or_default();
    months.retain(|&kept| kept < newest);
    months.insert(0, newest);
    let to_month = |month: MonthId| {
        let month_of_link = Some(month).filter(|&month| month != newest);
        let href = Listing { month: month_of_link, page: 1, ..listing.clone() }.address("./");
        Anchor { text: month.title(), href }
    };
    let turns = [("Previous", page - 1), ("Next", page + 1)].into_iter();
    let turns = turns.filter(|(_, to)| (1..=pages).contains(to)).map(|(text, page)| Anchor {
        text: text.into(),
        href: Listing { page, ..listing.clone() }.address("./"),
    });
    let selection = listing.selection.clone();
    let page = StatusPage {
        frame: Frame::new(live),
        month,
        running,
        neighbours: neighbours(&months, month).map(|month| month.map(to_month)),
        months,
        tags: tag_menu(live, &selection),
        search: &listing.search,
        filtered: found.len() < overview.links.len(),
        report: Listing { month: Some(month), selection, ..Listing::default() }.address("report"),
        tally: tally(&found, running),
        rows: rows.collect(),
        page,
        pages,
        turns: turns.collect(),
    };
    Ok(page.render()?)
}

fn sunk_level(archive: &Archive, link: &LinkRow, live: &Live) -> Option<String> {
    let mut subjects = archive.subjects.iter().filter(|subject| subject.id.link == link.link);
    subjects.find_map(|subject| {
        let sunk = archive.sunk_level(subject, live.now).ok()??;
        Some(format!("{}: {sunk}", subject.id.direction))
    })
}

fn tag_menu(live: &Live, selection: &Selection) -> Vec<(String, bool)> {
    let known: BTreeSet<_> = live.directions.iter().flat_map(|status| status.tags.iter()).collect();
    let known = known.into_iter().take(TAGS_IN_MENU).map(|(key, value)| format!("{key}={value}"));
    let chosen: Vec<_> = selection.tags.iter().map(ToString::to_string).collect();
    let all: BTreeSet<_> = known.chain(chosen.iter().cloned()).collect();
    all.into_iter().map(|tag| (tag.clone(), chosen.contains(&tag))).collect()
}

fn tally(links: &[&LinkRow], running: bool) -> Vec<(usize, &'static str, &'static str)> {
    let count = |test: &dyn Fn(&LinkRow) -> bool| links.iter().filter(|link| test(link)).count();
    let with = |verdict| count(&|link| link.verdict() == Some(verdict));
    let mut tally = vec![(links.len(), "links", if links.len() == 1 { "link" } else { "links" })];
    tally.extend(running.then(|| (count(&|link| link.rank().down_now), "bad", "down now")));
    tally.push((with(Verdict::Breached), "bad", "breached"));
    tally.push((count(&|link| link.rank().unavailable_seconds > 0), "outage", "with an outage"));
    match running {
        true => tally.extend([
            (with(Verdict::AtRisk), "warn", "at risk"),
            (count(&|link| link.rank().source_down), "warn", "with a source down"),
        ]),
        false => tally.push((with(Verdict::Uncertain), "warn", "uncertain")),
    }
    tally
}
