//! Judges a log by the same path as the daemon's readings.

use std::{collections::BTreeMap, io::Read, sync::Arc};

use anyhow::Result;

use crate::{
    ledger::{Books, Episodes, Extent, Maintenance, Method, Objectives, Terms},
    log::{self, Blocks, Dialect, Track},
    meter::{Join, Lane},
    results::MonthResult,
    text::excerpt,
    timeline::{Calendar, DirectionId, MonthId, Second},
};

/// What a log is judged by.
pub struct ReplayOptions<'a> {
    pub link: Arc<str>,
    /// What the log is called.
    pub source: String,
    pub objectives: Objectives,
    pub min_coverage: f64,
    pub bidirectional: bool,
    pub maintenance: Arc<[Maintenance]>,
    pub calendar: Calendar,
    pub dialect: &'a Dialect,
    pub directions: ReplayDirections,
}

pub enum ReplayDirections {
    /// Whatever directions the log has.
    Any(Blocks),
    /// A configured link's.
    Named(Vec<(Arc<str>, Blocks)>),
}

impl ReplayDirections {
    /// The name and the blocks of the direction that a log calls `name`.
    fn find(&self, name: Option<&str>) -> Result<(Arc<str>, Blocks), String> {
        let named = match self {
            Self::Any(blocks) => return Ok((name.unwrap_or("rx").into(), *blocks)),
            Self::Named(named) => named,
        };
        // Reading a log makes all its line ends alike.
        let same =
            |known: &str, name: &str| known.replace("\r\n", "\n").replace('\r', "\n") == name;
        let alike =
            |a: Blocks, b: Blocks| (a.per_second, a.threshold) == (b.per_second, b.threshold);
        let found = match (name, &named[..]) {
            (Some(name), _) => named.iter().find(|(known, _)| same(known, name)).cloned(),
            (None, [only]) => Some(only.clone()),
            (None, [(_, first), (_, second)]) if alike(*first, *second) => {
                Some(("rx".into(), *first))
            }
            (None, _) => None,
        };
        found.ok_or_else(|| {
            let known: Vec<_> = named.iter().map(|(name, _)| excerpt(name)).collect();
            format!(
                "the link's directions are {}; the log's `direction` column must name one of them",
                known.join(" and ")
            )
        })
    }
}

/// The result of every month and direction, and the warnings about the log.
pub fn replay(
    input: impl Read,
    options: &ReplayOptions,
) -> Result<(Vec<MonthResult>, Vec<String>)> {
    let calendar = &options.calendar;
    let zone = calendar.zone(calendar.month_at(Second::default()).id);
    let blocks = |name: Option<&str>| options.directions.find(name).map(|(_, blocks)| blocks);
    let log::Log { tracks, warnings } =
        log::read(input, &log::Options { dialect: options.dialect, zone, blocks: &blocks })?;
    let start = tracks.iter().map(|track| track.start).min().unwrap_or_default();
    let end = tracks.iter().map(|track| track.end).max().unwrap_or_default();
    let joined = options.bidirectional && tracks.len() == 2;

    let mut accounts: Vec<(Arc<str>, Books, BTreeMap<MonthId, Episodes>)> = Vec::new();
    for track in &tracks {
        let (name, blocks) =
            options.directions.find(track.name.as_deref()).map_err(anyhow::Error::msg)?;
        let books =
            Books::new(Arc::new(options.terms(track, blocks, joined)), options.maintenance.clone());
        accounts.push((name, books, BTreeMap::new()));
    }
    let join =
        Join { lanes: vec![Lane::new(start); tracks.len()], joined, calendar: calendar.clone() };
    join.replay(
        tracks.into_iter().map(|track| track.spans).collect(),
        end,
        |place, booking, calendar| {
            let (_, books, episodes) = &mut accounts[place];
            if let Some(month) = books.enter(&booking, calendar) {
                episodes.entry(month).or_default().add(booking.span());
            }
        },
    )?;

    let mut results = Vec::new();
    let mut month = calendar.month_at(start);
    while month.start < end {
        for (name, books, episodes) in &mut accounts {
            let (id, episodes) = (
                DirectionId { link: options.link.clone(), direction: name.clone() },
                episodes.remove(&month.id).unwrap_or_default(),
            );
            results.push(MonthResult::new(
                id,
                &books.record(month),
                Extent::final_until(end, books.monitored_since),
                Some(episodes),
                calendar,
            ));
        }
        month = calendar.month_at(month.end);
    }
    Ok((results, warnings))
}

impl ReplayOptions<'_> {
    fn terms(&self, track: &Track, blocks: Blocks, joined: bool) -> Terms {
        let method = Method {
            source: self.source.clone(),
            classified_by_radio: track.classified,
            blocks_per_second: blocks.per_second,
            ses_threshold_blocks: blocks.threshold,
            joined,
            counts_blocks: track.counts_blocks,
            ..Method::default()
        };
        Terms { objectives: self.objectives.clone(), method, min_coverage: self.min_coverage }
    }
}
