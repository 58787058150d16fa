//! Judges a path from the logs of its hops, by the derivation that the daemon uses.

use std::{collections::HashMap, io, iter::Peekable, ops::Range, sync::Arc};

use anyhow::Result;

use super::{
    ReplayOptions,
    accounts::{Accounts, Judged},
};
use crate::{
    ledger::{Method, Terms},
    levels::History,
    log::{Spans, Track},
    path::{Derivation, Direction, Hop, Part, Path},
    results::{HopResult, MonthResult, path_time},
    timeline::{Booking, Calendar, Counts, DirectionId, MonthId, Second},
};

/// So many seconds of each hop are in memory at a time.
const STEP: i64 = 86_400;

/// Each direction's judged counts, in each month or in the period.
pub type OwnCounts = HashMap<(DirectionId, MonthId), Counts>;

/// All that the logs have of one hop.
pub struct HopTrack {
    time: Range<Second>,
    method: Method,
    unread: Peekable<Spans>,
}

impl HopTrack {
    pub fn new(track: Track, method: &Method) -> Self {
        Self {
            time: track.start..track.end,
            method: method.clone(),
            unread: track.spans.peekable(),
        }
    }

    /// Leaves `hop` with the spans that reach into `time`.
    fn read_into(&mut self, hop: &mut Hop, time: Range<Second>) -> io::Result<()> {
        hop.spans.retain(|span| span.end() > time.start);
        while let Some(span) =
            self.unread.next_if(|span| !span.as_ref().is_ok_and(|span| span.start >= time.end))
        {
            hop.spans.push(span?);
        }
        Ok(())
    }
}

/// The result of every month and direction. `read` gives a hop's seconds, as often as it is asked.
pub fn judge(
    path: &Path,
    mut read: impl FnMut(&DirectionId) -> Result<HopTrack>,
    own_counts: &OwnCounts,
    options: &ReplayOptions,
) -> Result<Vec<MonthResult>> {
    let tracks = path.directions.iter().map(|it| it.hops().iter().map(&mut read).collect());
    let tracks: Vec<Vec<_>> = tracks.collect::<Result<_>>()?;
    let directions = path.directions.iter().zip(&tracks);
    let directions = directions.map(|(it, tracks)| (path.id_of(it), terms(it, tracks, options)));
    let mut accounts = Accounts::new(directions, &path.maintenance, options);
    let mut outages = vec![Vec::new(); path.directions.len()];
    let time = derive(path, tracks, &options.calendar, |place, booking, _| {
        if let Booking::Final(span) = booking {
            outages[place].extend(span.is_unavailable().then(|| span.start..span.end()));
        }
        accounts.enter(place, booking);
    })?;
    let no_levels = vec![History::default(); path.directions.len()];
    let mut judged = accounts.close(time.clone(), &no_levels);

    // A hop's part depends on the path's outages, so its seconds are read a second time.
    for (direction, outages) in path.directions.iter().zip(&outages) {
        let mut months: Vec<_> =
            judged.iter_mut().filter(|it| it.result.direction == direction.name).collect();
        let times: Vec<_> =
            months.iter().map(|it| path_time(&it.record, time.end, outages)).collect();
        for hop in direction.hops() {
            let mut parts = vec![Part::default(); times.len()];
            for span in read(hop)?.unread {
                let span = span?;
                parts.iter_mut().zip(&times).for_each(|(part, time)| part.add(&span, time));
            }
            for (Judged { result, .. }, part) in months.iter_mut().zip(parts) {
                let own = own_counts.get(&(hop.clone(), result.month)).copied().unwrap_or_default();
                result.hops.push(HopResult::new(hop, own, Some(part), result));
            }
        }
    }
    Ok(judged.into_iter().map(|it| it.result).collect())
}

/// Those that are configured, with what the logs turn out to have.
fn terms(direction: &Direction, tracks: &[HopTrack], options: &ReplayOptions) -> Arc<Terms> {
    let method = Method {
        source: format!("its hops in {}", options.source),
        counts_blocks: tracks.iter().all(|track| track.method.counts_blocks),
        blind_to_freezing: false,
        ..direction.terms.method.clone()
    };
    Arc::new(Terms { method, ..Terms::clone(&direction.terms) })
}

/// Books the time from the first second of any hop to the last, and returns that time.
fn derive(
    path: &Path,
    mut tracks: Vec<Vec<HopTrack>>,
    calendar: &Calendar,
    mut books: impl FnMut(usize, Booking, &Calendar),
) -> io::Result<Range<Second>> {
    let times = tracks.iter().flatten().map(|track| track.time.clone());
    let time = times.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
    let empty = |tracks: &Vec<HopTrack>| tracks.iter().map(|it| Hop::new(&it.method)).collect();
    let mut hops: Vec<Vec<_>> = tracks.iter().map(empty).collect();
    let mut derivation =
        Derivation::new(hops.len(), path.is_joined(), calendar.clone(), time.start);
    let mut known = time.start;
    while known < time.end {
        known = time.end.min(known + STEP);
        for (track, hop) in tracks.iter_mut().flatten().zip(hops.iter_mut().flatten()) {
            track.read_into(hop, derivation.needs_from()..known)?;
        }
        derivation.advance(&hops, known, &mut books);
    }
    derivation.finish(&hops, time.end, &mut books);
    Ok(time)
}
