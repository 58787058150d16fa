//! One link as the daemon runs it. Time comes in as an argument, and nothing here does I/O.

use std::sync::Arc;

use super::{
    Checkpoint, DirectionStatus,
    direction::{DirectionMonitor, WAIT},
};
use crate::{
    config,
    levels::Quantity,
    meter::{Failure, Join, Lane, Outlook, Progress, Sample, StoredQuarter},
    standard::TEN_SECONDS,
    store::{Configured, Update},
    timeline::{Booking, Calendar, Instant, Millis, Second, Tags},
};

/// For so many seconds of polling, a month that is over waits for its last readings.
const LONGEST_PENDING: i64 = 86_400;

pub struct LinkMonitor {
    /// In the order of the join's lanes.
    pub directions: Vec<DirectionMonitor>,
    join: Join,
    tags: Arc<Tags>,
    /// When it was last configured, until the store has been told.
    configured_at: Option<Second>,
    last_tick: Option<Instant>,
}

impl LinkMonitor {
    pub fn new(calendar: Calendar) -> Self {
        let join = Join { lanes: Vec::new(), joined: false, calendar };
        Self {
            directions: Vec::new(),
            join,
            tags: Arc::default(),
            configured_at: None,
            last_tick: None,
        }
    }

    pub fn add(&mut self, (direction, lane): (DirectionMonitor, Lane)) {
        // Both are large, and a plain push would make room for four.
        self.directions.reserve_exact(1);
        self.join.lanes.reserve_exact(1);
        self.directions.push(direction);
        self.join.lanes.push(lane);
    }

    pub fn remove(&mut self, name: &str) -> Option<(DirectionMonitor, Lane)> {
        let place = self.place(name)?;
        self.join.joined = false;
        Some((self.directions.remove(place), self.join.lanes.remove(place)))
    }

    pub fn place(&self, name: &str) -> Option<usize> {
        self.directions.iter().position(|direction| *direction.id.direction == *name)
    }

    /// The place of a direction, as long as it still has the source with this signature.
    pub fn reading_from(&self, name: &str, signature: u64) -> Option<usize> {
        self.place(name).filter(|&place| self.directions[place].source.signature == signature)
    }

    /// Follows the configuration of its directions, all of which must have been added.
    pub fn configure(&mut self, link: &config::Link, calendar: &Calendar, now: Instant) {
        (self.join.joined, self.join.calendar) = (link.joined, calendar.clone());
        (self.tags, self.configured_at) = (link.tags.clone(), Some(now.second()));
        for configured in &link.directions {
            let Some(place) = self.place(&configured.name) else { continue };
            let direction = &mut self.directions[place];
            direction.repoint(&configured.source, now);
            direction.accounts.configure(
                &configured.terms,
                &link.maintenance,
                calendar,
                now.second(),
            );
        }
    }

    pub fn sample(&mut self, place: usize, sample: Sample) -> Progress {
        let direction = &mut self.directions[place];
        direction.accounts.levels.read(sample.reading.at.second(), sample.levels);
        let progress = direction.meter.read(&direction.source.setup, &sample.reading);
        self.note_sample(place, sample, progress)
    }

    /// While the time is not known, only the source's health is noted.
    pub fn sample_uncounted(&mut self, place: usize, sample: Sample) -> Progress {
        self.note_sample(place, sample, Progress::New)
    }

    fn note_sample(&mut self, place: usize, sample: Sample, progress: Progress) -> Progress {
        let (direction, at) = (&mut self.directions[place], sample.reading.at);
        direction.baseline_unsaved |=
            progress == Progress::New && direction.watch.status.last_reading.is_none();
        direction.watch.sample(&direction.id, at, progress, sample.levels);
        direction.accounts.recent.level(at.second(), sample.levels.db(Quantity::Receive));
        self.book(Second::MIN, at);
        progress
    }

    pub fn failure(&mut self, place: usize, at: Instant, failure: Failure) {
        let direction = &mut self.directions[place];
        direction.meter.miss(&direction.source.setup, at, failure.cause);
        self.failure_uncounted(place, at, failure);
    }

    /// While the time is not known, only the source's health is noted.
    pub fn failure_uncounted(&mut self, place: usize, at: Instant, failure: Failure) {
        let direction = &mut self.directions[place];
        direction.watch.failure(&direction.id, at, failure);
    }

    /// Lets time pass. A journal gives up detail past `journal_spans`.
    pub fn tick(&mut self, now: Instant, journal_spans: usize) {
        for direction in &mut self.directions {
            direction.meter.tick(&direction.source.setup, now);
            direction.watch.tick(&direction.id, now);
            direction.accounts.journal.limit(journal_spans, &self.join.calendar);
            direction.accounts.levels.limit(journal_spans);
        }
        let wait = self.directions.iter().map(DirectionMonitor::wait).max().unwrap_or(WAIT);
        self.book(now.second() - wait, now);
        let passed = self.last_tick.replace(now).map_or(0, |last| (now - last).whole_seconds());
        self.end_pending_month(passed.max(0), now);
        for DirectionMonitor { meter, accounts, .. } in &mut self.directions {
            accounts.note_counted_by(meter.counted_by(), now.second());
        }
    }

    /// Gives up on last month's final readings once a day of polling has brought none.
    fn end_pending_month(&mut self, seconds_passed: i64, now: Instant) {
        let Self { directions, join, .. } = self;
        let month_end = join.calendar.month_at(now.second()).start;
        for place in 0..directions.len() {
            let direction = &mut directions[place];
            let is_pending = join.lanes[place].settled_until() < month_end;
            direction.seconds_overdue =
                if is_pending { direction.seconds_overdue + seconds_passed } else { 0 };
            if direction.seconds_overdue >= LONGEST_PENDING {
                // The seconds after the end decide the state of those before it.
                let until = month_end + 2 * TEN_SECONDS;
                let spans = direction.meter.outlook(&direction.source.setup, now);
                join.give_up(place, &Outlook { spans, until }, until, &mut books_of(directions));
                directions[place].seconds_overdue = 0;
            }
        }
        self.book(Second::MIN, now);
    }

    /// From when on a direction wants its radio's stored quarter hours, if it does.
    pub fn wants_history_from(&self, place: usize) -> Option<Instant> {
        self.directions[place].meter.wants_history_from()
    }

    pub fn history(&mut self, place: usize, quarters: &[StoredQuarter], now: Instant) {
        let direction = &mut self.directions[place];
        direction.meter.history(&direction.source.setup, quarters);
        self.book(Second::MIN, now);
    }

    /// Books what has been read, so that a report has it, in a way that a restart can revise.
    pub fn pause(&mut self) {
        let tried = self.directions.iter().filter_map(|direction| direction.watch.last_tried());
        if let Some(last) = tried.max() {
            self.book(last.second(), last);
        }
        for DirectionMonitor { accounts, .. } in &mut self.directions {
            accounts.levels.close();
            accounts.backlog.close();
        }
    }

    /// Books all that is settled, and provisionally whatever else lies before `horizon`.
    fn book(&mut self, horizon: Second, now: Instant) {
        let Self { directions, join, .. } = self;
        for place in 0..directions.len() {
            while let Some(span) = directions[place].meter.next_span() {
                join.push(place, span, &mut books_of(directions));
            }
        }
        join.book(&mut books_of(directions));
        if (0..directions.len()).any(|place| join.is_behind(place, horizon)) {
            let outlook = |direction: &DirectionMonitor| Outlook {
                spans: direction.meter.outlook(&direction.source.setup, now),
                until: horizon,
            };
            let outlooks: Vec<_> = directions.iter().map(outlook).collect();
            join.book_provisionally(&outlooks, &mut books_of(directions));
        }
        for (direction, lane) in directions.iter_mut().zip(&join.lanes) {
            direction.accounts.close_round(&direction.id, lane, &join.calendar);
        }
        if let [first, second] = &mut directions[..] {
            first.accounts.levels.keep_alike(&mut second.accounts.levels);
        }
    }

    pub fn clock_stepped(&mut self, step: Millis) {
        for direction in &mut self.directions {
            direction.meter.clock_stepped(step);
            direction.watch.shift(step);
            direction.accounts.backlog.shift(step);
        }
        self.last_tick = self.last_tick.map(|at| at + step);
    }

    pub fn is_polled(&self, now: Instant) -> bool {
        self.directions.iter().any(|direction| direction.watch.is_polled(now))
    }

    /// Whether it has something that must not wait for the next minute's commit.
    pub fn is_urgent(&self) -> bool {
        self.directions.iter().any(|DirectionMonitor { accounts, baseline_unsaved, .. }| {
            accounts.backlog.is_urgent(self.last_tick.unwrap_or_default())
                || accounts.terms_changed
                || accounts.newly_monitored
                || !accounts.uncounted.is_empty()
                || *baseline_unsaved
        })
    }

    /// Hands over all that the store does not have yet.
    pub fn take_updates(&mut self) -> impl Iterator<Item = Update> {
        let configured =
            self.configured_at.take().map(|at| Configured { at, tags: self.tags.clone() });
        let now = self.last_tick.unwrap_or_default();
        self.directions.iter_mut().zip(&self.join.lanes).map(move |(direction, lane)| {
            let mut checkpoint = Checkpoint::new(
                &direction.source,
                &direction.meter,
                lane,
                direction.seconds_overdue,
            );
            checkpoint.wait = direction.accounts.backlog.commit(now);
            direction.baseline_unsaved = false;
            direction.accounts.take_update(&direction.id, lane, &checkpoint, configured.clone())
        })
    }

    pub fn status(&self) -> impl Iterator<Item = DirectionStatus> {
        self.directions.iter().zip(&self.join.lanes).map(|(direction, lane)| {
            let source = direction.watch.status.clone();
            direction.accounts.status(&direction.id, &self.tags, lane, &self.join.calendar, source)
        })
    }
}

fn books_of(directions: &mut [DirectionMonitor]) -> impl FnMut(usize, Booking, &Calendar) {
    |place, booking, calendar| {
        let DirectionMonitor { id, accounts, meter, .. } = &mut directions[place];
        accounts.backlog.enter(&booking, meter.counted_by());
        accounts.enter(id, booking, calendar);
    }
}
