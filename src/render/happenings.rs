//! A link's events as its reader sees them: those of both directions that overlap are one.

use std::cmp::Reverse;

use jiff::Timestamp;

use super::{line::count_range, remarks::day_and_time};
use crate::{
    events::LikelyCause,
    results::Event,
    text::duration,
    timeline::{Second, Zone},
};

pub struct Happening<'a> {
    pub from: Timestamp,
    pub to: Timestamp,
    /// Each event, with the place of its direction.
    events: Vec<(usize, &'a Event)>,
    directions: usize,
    /// The event that did the most harm.
    pub main: &'a Event,
}

impl<'a> Happening<'a> {
    /// Oldest first.
    pub fn all(directions: &[&'a [Event]]) -> Vec<Self> {
        let placed =
            |(place, events): (usize, &&'a [Event])| events.iter().map(move |it| (place, it));
        let mut events: Vec<_> = directions.iter().enumerate().flat_map(placed).collect();
        events.sort_by_key(|(_, event)| event.from);
        let mut all: Vec<Self> = Vec::new();
        for (place, event) in events {
            match all.last_mut() {
                Some(last) if event.from <= last.to => {
                    last.to = last.to.max(event.to);
                    last.events.push((place, event));
                    if event.weight() > last.main.weight() {
                        last.main = event;
                    }
                }
                _ => all.push(Self {
                    from: event.from,
                    to: event.to,
                    events: vec![(place, event)],
                    directions: directions.len(),
                    main: event,
                }),
            }
        }
        all
    }

    pub fn time(&self) -> std::ops::Range<Second> {
        Second::of(self.from)..Second::of(self.to)
    }

    pub fn began(&self, zone: &Zone) -> String {
        day_and_time(self.from, zone)
    }

    pub fn length(&self) -> String {
        duration(self.to.as_second() - self.from.as_second())
    }

    /// ES, SES, BBE and UAS, each as `first direction / second direction`.
    pub fn counts(&self) -> [String; 4] {
        let of = |event: &Event| {
            let more = event.doubtful;
            [
                (event.es, more.es),
                (event.ses, more.ses),
                (event.bbe, more.bbe),
                (event.uas, more.uas),
            ]
        };
        [0, 1, 2, 3].map(|nth| {
            let of_direction = |place| {
                let own = self.events.iter().filter(|(direction, _)| *direction == place);
                let (least, more) =
                    own.map(|(_, event)| of(event)[nth]).fold((0_i64, 0_i64), |a, b| {
                        (a.0.saturating_add(b.0), a.1.saturating_add(b.1))
                    });
                count_range(least, more).replace(" to ", "–")
            };
            (0..self.directions).map(of_direction).collect::<Vec<_>>().join(" / ")
        })
    }

    pub fn fade(&self) -> String {
        let deepest = self.events.iter().filter_map(|(_, event)| event.fade_db).reduce(f64::max);
        deepest.map_or("-".into(), |db| format!("{} dB", db.round() as i64))
    }
}

/// The main events of some time, and what caused its errors.
pub struct Happenings<'a> {
    /// Oldest first.
    pub shown: Vec<Happening<'a>>,
    pub left_out: usize,
    /// As in `east / west`, the order of each count.
    pub directions: String,
    /// Each cause's share of the errored and unavailable seconds, in per cent, largest first.
    pub causes: Vec<(LikelyCause, f64)>,
}

impl<'a> Happenings<'a> {
    pub fn worst(count: usize, named: impl Iterator<Item = (&'a str, &'a [Event])>) -> Self {
        let (names, directions): (Vec<_>, Vec<_>) = named.unzip();
        let mut shown = Happening::all(&directions);
        let left_out = shown.len().saturating_sub(count);
        shown.sort_by_cached_key(|it| (it.main.in_maintenance, Reverse(it.main.most_weight())));
        shown.truncate(count);
        shown.sort_by_key(|happening| happening.from);

        let judged = || directions.iter().copied().flatten().filter(|event| !event.in_maintenance);
        let seconds = |event: &Event| (event.es + event.uas) as f64;
        let all: f64 = judged().map(seconds).sum();
        let share = |cause| {
            let own: f64 = judged().filter(|event| event.likely_cause == cause).map(seconds).sum();
            (own > 0.0).then(|| (cause, 100.0 * own / all))
        };
        let mut causes: Vec<_> = LikelyCause::ALL.into_iter().filter_map(share).collect();
        causes.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { shown, left_out, directions: names.join(" / "), causes }
    }

    /// Whether the levels told anything.
    pub fn has_causes(&self) -> bool {
        self.causes.iter().any(|(cause, _)| *cause != LikelyCause::Unknown)
    }
}
