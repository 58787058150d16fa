//! Judges the links of a log by the same path as the daemon's readings.

use std::{
    collections::{HashMap, HashSet},
    io::Read,
    ops::Range,
    sync::Arc,
};

use anyhow::{Result, bail, ensure};

use super::{
    ReplayJoin, ReplayLink, ReplayLinks,
    accounts::{Accounts, Judged},
    paths::{self, HopTrack, OwnCounts},
};
use crate::{
    ledger::{Method, Terms},
    log::{self, Blocks, Dialect, Input, Log, Refusal, Track, listed},
    meter::{Join, Lane},
    path::Path,
    results::MonthResult,
    text::{excerpt, local_time},
    timeline::{Calendar, DirectionId, Second},
};

/// What a log is judged by.
pub struct ReplayOptions<'a> {
    /// What the log is called.
    pub source: String,
    pub min_coverage: f64,
    pub calendar: Calendar,
    /// What to judge in place of each month.
    pub period: Option<Range<Second>>,
    pub dialect: &'a Dialect,
    pub links: ReplayLinks,
}

pub struct Replayed {
    /// Of every link, month and direction.
    pub results: Vec<MonthResult>,
    /// A few lines on how the log was read.
    pub understood: Vec<String>,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
}

/// Judges a log that is one file.
pub fn replay(bytes: impl Read, options: &ReplayOptions) -> Result<Replayed> {
    replay_files([Ok(Input { name: "the log".into(), stem: None, bytes })], options, |_, _| {})
}

/// `progress` hears how many of how many links have been judged.
pub fn replay_files<R: Read>(
    inputs: impl IntoIterator<Item = Result<Input<R>, Refusal>>,
    options: &ReplayOptions,
    progress: impl Fn(usize, usize),
) -> Result<Replayed> {
    let calendar = &options.calendar;
    let zone = calendar.zone(calendar.month_at(Second::default()).id);
    let mut log = Log::read(inputs, options.dialect, zone, options.links.aliases())?;
    let (subjects, mut left_out) = subjects(&log, &options.links)?;
    let places = places(&subjects);
    let paths = derivable_paths(&options.links, &subjects, &places, &mut left_out)?;

    let mut clean_within = None;
    if options.dialect.absent_is_clean {
        // A link with no row near an end of the log was clean there too.
        for subject in &subjects {
            widen(&mut clean_within, extent(&subject.tracks(&mut log, None)?));
        }
    }
    let (mut results, mut period, mut kept_apart) = (Vec::new(), None, false);
    let (mut own_counts, all) = (OwnCounts::new(), subjects.len() + paths.len());
    for (done, subject) in subjects.iter().enumerate() {
        progress(done, all);
        let tracks = subject.tracks(&mut log, clean_within.clone())?;
        widen(&mut period, extent(&tracks));
        let are_own_totals = log.links()[subject.place].is_seen_from_one_end()
            && tracks.iter().all(|track| track.classified);
        let apart = subject.link.join == ReplayJoin::ByDefault && are_own_totals;
        kept_apart |= apart && tracks.len() == 2;
        let joined = tracks.len() == 2 && subject.link.join != ReplayJoin::Never && !apart;
        let terms = subject.terms(&tracks, joined, options);
        for Judged { record, result } in subject.judge(tracks, terms, options)? {
            let id = DirectionId { link: result.link.clone(), direction: result.direction.clone() };
            own_counts.insert((id, result.month), record.judged_counts());
            results.extend((!subject.link.only_as_hop).then_some(result));
        }
    }
    for (done, path) in (subjects.len()..).zip(&paths) {
        progress(done, all);
        let read = |hop: &DirectionId| {
            let (subject, direction) = places[hop];
            let mut tracks = subject.tracks(&mut log, clean_within.clone())?;
            let terms = subject.terms(&tracks, false, options);
            Ok(HopTrack::new(tracks.swap_remove(direction), &terms[direction].method))
        };
        results.extend(paths::judge(path, read, &own_counts, options)?);
    }

    let mut understood = log.understood();
    let Range { start, end } = period.unwrap_or_default();
    understood.push(format!("Period:  {} to {}", local_time(start, zone), local_time(end, zone)));
    understood.push(format!("Links:   {}", listed(subjects.iter().map(Subject::in_words))));
    if !paths.is_empty() {
        let names = listed(paths.iter().map(|path| excerpt(&path.name)));
        understood.push(format!("Paths:   {names}, derived from those links"));
    }
    if kept_apart {
        let way_out = "--availability-mode bidirectional joins them";
        understood
            .push(format!("Ends:    each is judged by its own unavailable seconds; {way_out}"));
    }
    Ok(Replayed { results, understood, warnings: [log.into_warnings(), left_out].concat() })
}

/// A link of the log that is to be judged.
struct Subject {
    /// Among the log's links.
    place: usize,
    link: ReplayLink,
    directions: Vec<(Arc<str>, Blocks)>,
}

/// The links to judge, and warnings of those that are judged by another name or not at all.
fn subjects(log: &Log, links: &ReplayLinks) -> Result<(Vec<Subject>, Vec<String>)> {
    let (mut subjects, mut unknown, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (place, (own, link)) in log.links().iter().zip(links.of(log.links())).enumerate() {
        let name = own.name.as_deref().map(excerpt);
        let Some(link) = link else {
            unknown.push(name.unwrap_or("one without a name".into()));
            continue;
        };
        if let Some(name) = name.filter(|name| *name != excerpt(&link.name)) {
            warnings.push(format!("the log's link {name} is judged as {}", excerpt(&link.name)));
        }
        let direction = |own: &log::Direction| link.direction(own.name.as_deref());
        let directions = own.directions.iter().map(direction).collect::<Result<_>>()?;
        subjects.push(Subject { place, link, directions });
    }
    let unknown = listed(unknown);
    ensure!(
        !subjects.is_empty(),
        "none of the log's links is configured, or chosen: {unknown}; add the log's names to the \
         configuration as `former_names`, name the column with --column link=HEADER, or choose \
         the link of a log that has only one with --link"
    );
    if !unknown.is_empty() {
        warnings
            .push(format!("links that are not configured, or not chosen, are left out: {unknown}"));
    }
    Ok((subjects, warnings))
}

/// Each direction's link, and its place in it.
type Places<'a> = HashMap<DirectionId, (&'a Subject, usize)>;

fn places(subjects: &[Subject]) -> Places<'_> {
    let mut places = Places::new();
    for subject in subjects {
        places.extend(subject.ids().enumerate().map(|(place, id)| (id, (subject, place))));
    }
    places
}

/// The paths of which the log has every hop. Those of which it has only some earn a warning.
fn derivable_paths<'a>(
    links: &'a ReplayLinks,
    subjects: &[Subject],
    places: &Places,
    warnings: &mut Vec<String>,
) -> Result<Vec<&'a Path>> {
    let (mut derivable, mut lacking) = (Vec::new(), Vec::new());
    let in_log: HashSet<_> = subjects.iter().map(|subject| &subject.link.name).collect();
    for path in links.paths().filter(|path| path.hops().any(|hop| in_log.contains(&hop.link))) {
        let (name, absent) =
            (excerpt(&path.name), path.hops().filter(|it| !places.contains_key(it)));
        let absent: Vec<_> = absent.map(|hop| excerpt(&hop.to_string())).collect();
        if in_log.contains(&path.name) {
            warnings.push(format!("the path {name} is judged by its own rows, not by its hops'"));
        } else if absent.is_empty() {
            derivable.push(path);
        } else {
            lacking.push(format!(
                "the path {name} is not judged, since no log has {}",
                listed(absent)
            ));
        }
    }
    if derivable.is_empty() && subjects.iter().all(|subject| subject.link.only_as_hop) {
        bail!("{}; give the logs of all its hops in one run", lacking.join("; "));
    }
    warnings.extend(lacking);
    Ok(derivable)
}

impl Subject {
    fn tracks(&self, log: &mut Log, clean_within: Option<Range<Second>>) -> Result<Vec<Track>> {
        let blocks: Vec<_> = self.directions.iter().map(|&(_, blocks)| blocks).collect();
        Ok(log.tracks(self.place, &blocks, clean_within)?)
    }

    fn terms(&self, tracks: &[Track], joined: bool, options: &ReplayOptions) -> Vec<Arc<Terms>> {
        let of_direction = |(track, (_, blocks)): (&Track, &(_, Blocks))| {
            let method = Method {
                source: options.source.clone(),
                classified_by_radio: track.classified,
                blocks_per_second: blocks.per_second,
                ses_threshold_blocks: blocks.threshold,
                joined,
                counts_blocks: track.counts_blocks,
                ..Method::default()
            };
            let objectives = self.link.objectives.clone();
            Arc::new(Terms { objectives, method, min_coverage: options.min_coverage })
        };
        tracks.iter().zip(&self.directions).map(of_direction).collect()
    }

    fn judge(
        &self,
        tracks: Vec<Track>,
        terms: Vec<Arc<Terms>>,
        options: &ReplayOptions,
    ) -> Result<Vec<Judged>> {
        let time = extent(&tracks);
        let lanes = vec![Lane::new(time.start); tracks.len()];
        let calendar = options.calendar.clone();
        let join = Join { lanes, joined: terms[0].method.joined, calendar };
        let mut accounts = Accounts::new(self.ids().zip(terms), &self.link.maintenance, options);
        let (spans, levels): (_, Vec<_>) =
            tracks.into_iter().map(|track| (track.spans, track.levels)).unzip();
        join.replay(spans, time.end, |place, booking, _| accounts.enter(place, booking))?;
        Ok(accounts.close(time, &levels))
    }

    fn ids(&self) -> impl Iterator<Item = DirectionId> {
        let link = &self.link.name;
        let id =
            |(name, _): &(Arc<str>, _)| DirectionId { link: link.clone(), direction: name.clone() };
        self.directions.iter().map(id)
    }

    fn in_words(&self) -> String {
        let directions: Vec<_> = self.directions.iter().map(|(name, _)| excerpt(name)).collect();
        format!("{} ({})", excerpt(&self.link.name), directions.join(", "))
    }
}

/// From the first of the tracks' seconds to the last.
fn extent(tracks: &[Track]) -> Range<Second> {
    let start = tracks.iter().map(|track| track.start).min().unwrap_or_default();
    start..tracks.iter().map(|track| track.end).max().unwrap_or_default()
}

fn widen(period: &mut Option<Range<Second>>, by: Range<Second>) {
    let known = period.get_or_insert(by.clone());
    *known = known.start.min(by.start)..known.end.max(by.end);
}
