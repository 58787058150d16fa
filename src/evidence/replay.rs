//! Judges the links of a log by the same path as the daemon's readings.

use std::{collections::BTreeMap, io::Read, ops::Range, sync::Arc};

use anyhow::{Result, ensure};

use super::{ReplayJoin, ReplayLink, ReplayLinks, gathered::Gathered};
use crate::{
    ledger::{Books, Extent, Method, Terms},
    levels::Ends,
    log::{self, Blocks, Dialect, Input, Log, Refusal, Track, listed},
    meter::{Join, Lane},
    results::MonthResult,
    text::{excerpt, local_time},
    timeline::{Calendar, DirectionId, Month, MonthId, Second},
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
    let (subjects, left_out) = subjects(&log, &options.links)?;

    let mut clean_within = None;
    if options.dialect.absent_is_clean {
        // A link with no row near an end of the log was clean there too.
        for subject in &subjects {
            widen(&mut clean_within, extent(&subject.tracks(&mut log, None)?));
        }
    }
    let (mut results, mut period, mut kept_apart) = (Vec::new(), None, false);
    for (done, subject) in subjects.iter().enumerate() {
        progress(done, subjects.len());
        let tracks = subject.tracks(&mut log, clean_within.clone())?;
        widen(&mut period, extent(&tracks));
        let are_own_totals = log.links()[subject.place].is_seen_from_one_end()
            && tracks.iter().all(|track| track.classified);
        let apart = subject.link.join == ReplayJoin::ByDefault && are_own_totals;
        kept_apart |= apart && tracks.len() == 2;
        let joined = tracks.len() == 2 && subject.link.join != ReplayJoin::Never && !apart;
        let terms = subject.terms(&tracks, joined, options);
        results.extend(subject.judge(tracks, terms, options)?);
    }

    let mut understood = log.understood();
    let Range { start, end } = period.unwrap_or_default();
    understood.push(format!("Period:  {} to {}", local_time(start, zone), local_time(end, zone)));
    understood.push(format!("Links:   {}", listed(subjects.iter().map(Subject::in_words))));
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

    /// The result of every month and direction.
    fn judge(
        &self,
        tracks: Vec<Track>,
        terms: Vec<Arc<Terms>>,
        options: &ReplayOptions,
    ) -> Result<Vec<MonthResult>> {
        let (calendar, planned) = (&options.calendar, &self.link.maintenance);
        let period = options.period.clone().map(|period| calendar.period(period));
        let Range { start, end } = extent(&tracks);
        let lanes = vec![Lane::new(start); tracks.len()];
        let join = Join { lanes, joined: terms[0].method.joined, calendar: calendar.clone() };
        let open = |terms| (Books::new(terms, planned.clone()), BTreeMap::new());
        let mut accounts: Vec<(_, BTreeMap<MonthId, Gathered>)> =
            terms.into_iter().map(open).collect();
        let (spans, levels): (_, Vec<_>) =
            tracks.into_iter().map(|track| (track.spans, track.levels)).unzip();
        let empty = |time, books: &Books| Gathered::new(time, books.terms.clone(), planned);
        join.replay(spans, end, |place, booking, calendar| {
            let (books, gathered) = &mut accounts[place];
            if books.enter(&booking, calendar).is_some() {
                let time = period.unwrap_or_else(|| calendar.month_at(booking.span().start));
                gathered.entry(time.id).or_insert_with(|| empty(time, books)).add(*booking.span());
            }
        })?;

        let next = |month: &Month| period.is_none().then(|| calendar.month_at(month.end));
        let times = std::iter::successors(period.or(Some(calendar.month_at(start))), next);
        let mut results = Vec::new();
        for time in times.take_while(|time| time.start < end && start < time.end) {
            for (place, (books, gathered)) in accounts.iter_mut().enumerate() {
                let direction = self.directions[place].0.clone();
                let transmitter = (levels.len() == 2).then(|| &levels[1 - place]);
                results.push(
                    gathered.remove(&time.id).unwrap_or_else(|| empty(time, books)).result(
                        DirectionId { link: self.link.name.clone(), direction },
                        Extent::final_until(end, books.monitored_since),
                        Ends { receiver: &levels[place], transmitter },
                        calendar,
                    ),
                );
            }
        }
        Ok(results)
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
