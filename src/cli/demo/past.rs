//! The demo's last month and this one so far, through the meter and into the store.

use std::{collections::BTreeMap, convert::Infallible, f64::consts::TAU, ops::Range};

use anyhow::Result;
use fastrand::Rng;

use super::hops::{HOPS, Hop};
use crate::{
    config::Config,
    levels::{History, Quantity, Recorder},
    meter::{Join, Lane},
    profile::{Profile, Role},
    simulator::{Counters, Run},
    standard::SesThreshold,
    store::{Batch, Journal, Lock, Update},
    timeline::{Calendar, Second, Span, Tally, Zone},
};

const DAY: i64 = 86_400;
const SUNK_FOR_SECONDS: i64 = 5 * DAY;

pub struct Past {
    calendar: Calendar,
    time: Range<Second>,
    /// Of each direction, in the order of the configuration.
    directions: Vec<(Journal, History)>,
}

impl Past {
    pub fn until(now: Second, profiles: &BTreeMap<String, Profile>) -> Self {
        let calendar = Calendar::new(Zone::default());
        let time = calendar.month(calendar.month_at(now).id.plus(-1)).start..now;
        let mut directions = Vec::new();
        for hop in &HOPS {
            let mut journals = [Journal::default(), Journal::default()];
            let lanes = vec![Lane::new(time.start); 2];
            let join = Join { lanes, joined: true, calendar: calendar.clone() };
            let tracks = [0, 1].map(|nth| spans(hop, nth, time.clone()).map(Ok::<_, Infallible>));
            let Ok(()) = join.replay(tracks.into(), now, |place, booking, calendar| {
                journals[place].enter(&booking, calendar)
            });
            let shown = hop.kinds.map(|kind| quantities(&profiles[kind]));
            directions.extend(journals.into_iter().zip(levels(hop, &shown, time.clone())));
        }
        Self { calendar, time, directions }
    }

    pub fn store(self, config: &Config) -> Result<()> {
        let Self { calendar, time, directions } = self;
        let updates =
            config.directions().zip(directions).map(|((link, direction), (journal, levels))| {
                let (id, terms) = (link.id_of(direction), direction.terms.clone());
                Update { levels, ..Update::of_history(id, terms, time.clone(), journal) }
            });
        let mut batch = Batch { id: 0, calendar, leap: None, updates: updates.collect() };
        Ok(Lock::take(&config.state_dir)?.open()?.write(&mut batch)?)
    }
}

/// Both directions' runs, with the time of each pair.
fn runs(hop: &Hop, time: Range<Second>) -> impl Iterator<Item = (Range<Second>, [Run; 2])> {
    hop.radios.weather(hop.climate, hop.seed).scan(time.start, move |next, runs| {
        let start = std::mem::replace(next, (*next + runs[0].seconds).min(time.end));
        (start < *next).then_some((start..*next, runs))
    })
}

fn span(time: &Range<Second>, run: Run) -> Span {
    Span::observed(time.start, time.end - time.start, run.seen, SesThreshold::default())
}

fn spans(hop: &Hop, direction: usize, time: Range<Second>) -> impl Iterator<Item = Span> {
    let mut radio = Counters::default();
    runs(hop, time).map(move |(time, runs)| {
        let (run, before) = (runs[direction], radio.own);
        // Only calm runs are longer, and after ten seconds they add nothing to these counts.
        (0..run.seconds.min(10)).for_each(|_| radio.tick(&run));
        let (own, mut span) = (radio.own, span(&time, run));
        let (es, ses, uas) = (own.es - before.es, own.ses - before.ses, own.uas - before.uas);
        let both = &mut span.counts.both;
        (both.radio, both.blocks) = (Tally { es, ses, uas }, Tally { es, ses, uas });
        span
    })
}

fn quantities(profile: &Profile) -> Vec<Quantity> {
    let level = |(role, _)| if let Role::Level(quantity) = role { Some(quantity) } else { None };
    profile.specs().filter_map(level).collect()
}

/// What the daemon would have kept of radios that have the `shown` levels.
fn levels(hop: &Hop, shown: &[Vec<Quantity>; 2], all: Range<Second>) -> [History; 2] {
    let (mut recorders, mut rng) = (<[Recorder; 2]>::default(), Rng::with_seed(hop.seed));
    for (time, runs) in runs(hop, all.clone()) {
        let mut at = time.start;
        while at < time.end {
            // Far from a spell only quarter hours are kept, and a few readings make one.
            let readings = match (at - time.start).min(time.end - at) {
                ..100 => 1,
                100..1500 => 20,
                _ => 300,
            };
            let by_day = 0.5 * (TAU * (at.unix() % DAY) as f64 / DAY as f64).sin();
            let sunk = if all.end - at < SUNK_FOR_SECONDS { hop.sunk_db } else { 0.0 };
            for ((recorder, run), shown) in recorders.iter_mut().zip(runs).zip(shown) {
                let signal = run.signal.lower_by(by_day + sunk + rng.f64() - 0.5);
                recorder.read_alike(at, signal.levels(shown), readings);
            }
            at += i64::from(readings);
        }
        let [near, far] = &mut recorders;
        near.keep_around(&span(&time, runs[0]));
        far.keep_around(&span(&time, runs[1]));
        near.keep_alike(far);
    }
    recorders.map(Recorder::finish)
}
