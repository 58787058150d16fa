//! One link as the daemon runs it. Time comes in as an argument, and nothing here does I/O.

use std::sync::Arc;

use super::{
    DirectionStatus,
    direction::{Checkpoint, DirectionMonitor, WAIT},
};
use crate::{
    config,
    ledger::MonthRecord,
    levels::Quantity,
    meter::{Failure, Join, Lane, Outlook, Progress, Sample},
    store::{Configured, Update},
    timeline::{Calendar, Instant, Millis, Second, Span, Tags},
};

pub struct LinkMonitor {
    /// In the order of the join's lanes.
    pub directions: Vec<DirectionMonitor>,
    join: Join,
    tags: Arc<Tags>,
    /// When it was last configured, until the store has been told.
    configured_at: Option<Second>,
}

impl LinkMonitor {
    pub fn new(calendar: Calendar) -> Self {
        let join = Join { lanes: Vec::new(), joined: false, calendar };
        Self { directions: Vec::new(), join, tags: Arc::default(), configured_at: None }
    }

    pub fn add(&mut self, (direction, lane): (DirectionMonitor, Lane)) {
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
        let progress = direction.reader.read(&direction.source.setup, sample.reading);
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
        self.book(Second::MIN);
        progress
    }

    pub fn failure(&mut self, place: usize, at: Instant, failure: Failure) {
        let direction = &mut self.directions[place];
        direction.reader.miss(&direction.source.setup, at, failure.cause);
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
            direction.reader.tick(now);
            direction.watch.tick(&direction.id, now);
            direction.accounts.journal.limit(journal_spans, &self.join.calendar);
            direction.accounts.levels.limit(journal_spans);
        }
        let wait = self.directions.iter().map(DirectionMonitor::wait).max().unwrap_or(WAIT);
        self.book(now.second() - wait);
    }

    /// Books what has been read, so that a report has it, in a way that a restart can revise.
    pub fn pause(&mut self) {
        self.directions.iter_mut().for_each(|direction| direction.accounts.levels.close());
        self.book(Second::MIN);
        let silent = self.directions.iter().filter_map(|direction| direction.watch.failed_until());
        let until = silent.chain(self.join.lanes.iter().map(Lane::fed_until)).max();
        self.book(until.unwrap_or(Second::MIN));
    }

    fn book(&mut self, horizon: Second) {
        let Self { directions, join, .. } = self;
        let spans: Vec<Vec<_>> =
            directions.iter_mut().map(|d| d.reader.spans().collect()).collect();
        let causes: Vec<_> = directions.iter().map(|d| d.reader.cause()).collect();
        let mut books = |place: usize, booking, calendar: &Calendar| {
            let DirectionMonitor { id, accounts, .. } = &mut directions[place];
            accounts.enter(id, booking, calendar);
        };
        for (place, spans) in spans.into_iter().enumerate() {
            spans.into_iter().for_each(|span| join.push(place, span, &mut books));
        }
        join.book(&mut books);
        if (0..causes.len()).any(|place| join.is_behind(place, horizon)) {
            let outlook = |(lane, cause): (&Lane, _)| {
                let from = lane.fed_until();
                let gap = (from < horizon).then(|| Span::gap(from, horizon - from, cause));
                Outlook { spans: gap.into_iter().collect(), until: horizon }
            };
            let outlooks: Vec<_> = join.lanes.iter().zip(causes).map(outlook).collect();
            join.book_provisionally(&outlooks, &mut books);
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
            direction.reader.clock_stepped(step);
            direction.watch.shift(step);
        }
    }

    pub fn is_polled(&self, now: Instant) -> bool {
        self.directions.iter().any(|direction| direction.watch.is_polled(now))
    }

    /// Whether it has something that must not wait for the next minute's commit.
    pub fn is_urgent(&self) -> bool {
        self.directions.iter().any(|DirectionMonitor { accounts, baseline_unsaved, .. }| {
            accounts.journal.is_urgent()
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
        self.directions.iter_mut().zip(&self.join.lanes).map(move |(direction, lane)| {
            let DirectionMonitor { id, accounts, source, reader, baseline_unsaved, .. } = direction;
            (*baseline_unsaved, accounts.newly_monitored) = (false, false);
            let changed = std::mem::take(&mut accounts.terms_changed);
            let months = accounts.books.months.iter().filter(|_| changed);
            let revised_terms =
                months.map(|(&month, record)| (month, record.terms.clone())).collect();
            let uncounted = std::mem::take(&mut accounts.uncounted);
            // From here on memory counts, and the store adds all that came before.
            uncounted.iter().for_each(|window| accounts.recount(window, |_| Default::default()));
            Update {
                uncounted,
                configured: configured.clone(),
                id: id.clone(),
                terms: accounts.books.terms.clone(),
                revised_terms,
                maintenance: accounts.books.maintenance.clone(),
                extent: accounts.extent(lane),
                checkpoint: serde_json::to_string(&Checkpoint {
                    identity: source.identity,
                    setup: source.setup,
                    reader,
                    lane,
                })
                .map(Into::into)
                .ok(),
                journal: std::mem::take(&mut accounts.journal),
                levels: accounts.levels.take(),
            }
        })
    }

    pub fn status(&self) -> impl Iterator<Item = DirectionStatus> {
        self.directions.iter().zip(&self.join.lanes).map(|(direction, lane)| {
            let (accounts, booked_until) = (&direction.accounts, lane.booked_until());
            let running = self.join.calendar.month_at(booked_until);
            DirectionStatus {
                id: direction.id.clone(),
                tags: self.tags.clone(),
                month: accounts.books.record(running),
                previous_month: accounts
                    .books
                    .months
                    .get(&running.id.plus(-1))
                    .map(|record| MonthRecord::clone(record)),
                maintenance: accounts.books.maintenance.clone(),
                extent: accounts.extent(lane),
                state: accounts.state,
                totals: accounts.totals,
                unmeasured_total: accounts.unmeasured_total,
                source: direction.watch.status.clone(),
            }
        })
    }
}
