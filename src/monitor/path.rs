//! One path as the daemon runs it: its hops' stored evidence into books like a link's.

use std::{ops::Range, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{DirectionStatus, Recent, SourceStatus, accounts::Accounts};
use crate::{
    ledger::Books,
    meter::Lane,
    path::{Derivation, Hop, Merge},
    store::{Configured, Update},
    timeline::{Booking, Calendar, DirectionId, Second, Tags},
};

/// One direction of a path, as the store keeps it between runs.
#[derive(Serialize, Deserialize)]
pub struct PathCheckpoint {
    pub hops: Vec<DirectionId>,
    pub joined: bool,
    pub books_from: Second,
    pub merge: Merge,
    pub lane: Lane,
}

pub struct PathDirection {
    pub id: DirectionId,
    pub accounts: Accounts,
    /// Earlier seconds are derived only for the state that they leave.
    books_from: Second,
}

/// The evidence of each direction's hops, from where the path needs it.
pub struct HopEvidence {
    pub hops: Vec<Vec<Hop>>,
    /// How far it was read.
    pub until: Second,
    /// No later reading changes any hop before this.
    pub final_until: Second,
    /// How far all hops are booked.
    pub booked_until: Second,
}

pub struct PathMonitor {
    /// In the order of the join's lanes.
    pub directions: Vec<PathDirection>,
    tags: Arc<Tags>,
    derivation: Derivation,
    read_until: Second,
    caught_up: bool,
}

impl PathDirection {
    pub fn new(id: DirectionId, books: Books, books_from: Second) -> Self {
        Self { id, accounts: Accounts::new(books), books_from }
    }

    /// What happened before `news_from` is history, and is not logged.
    fn enter(&mut self, booking: Booking, calendar: &Calendar, news_from: Second) {
        let span = match *booking.span() {
            span if span.start >= self.books_from => span,
            span => match span.bounded_to(self.books_from..Second::MAX) {
                Some(rest) => rest,
                None => return,
            },
        };
        let booking = match booking {
            // A path's evidence is its hops'.
            Booking::Evidence(_) => return,
            Booking::Final(_) => Booking::Final(span),
            Booking::Provisional(_) => Booking::Provisional(span),
            Booking::Retracted(_) => Booking::Retracted(span),
        };
        if span.end() > news_from {
            self.accounts.enter(&self.id, booking, calendar);
        } else if self.accounts.books.enter(&booking, calendar).is_some() {
            self.accounts.journal.enter(&booking, calendar);
        }
    }
}

impl PathMonitor {
    pub fn new(directions: Vec<PathDirection>, tags: Arc<Tags>, derivation: Derivation) -> Self {
        Self { directions, tags, read_until: derivation.needs_from(), derivation, caught_up: false }
    }

    /// The evidence that it wants next. History is taken a month at a time, to bound memory.
    pub fn wants(&self) -> Range<Second> {
        self.derivation.needs_from()
            ..self.derivation.join.calendar.month_at(self.read_until).end + 1
    }

    pub fn take(&mut self, evidence: &HopEvidence) {
        let &HopEvidence { ref hops, until, final_until, booked_until } = evidence;
        let Self { directions, derivation, .. } = self;
        let news_from = if self.caught_up { Second::MIN } else { booked_until - Recent::SECONDS };
        let mut books = |place: usize, booking, calendar: &Calendar| {
            directions[place].enter(booking, calendar, news_from);
        };
        derivation.advance(hops, final_until.min(until), &mut books);
        self.read_until = until;
        if until < booked_until {
            return;
        }
        derivation.book_provisionally(hops, booked_until, &mut books);
        for (direction, lane) in directions.iter_mut().zip(&derivation.join.lanes) {
            direction.accounts.close_round(&direction.id, lane, &derivation.join.calendar);
        }
        self.caught_up = true;
    }

    /// Whether it has once reached its hops' newest seconds.
    pub fn has_caught_up(&self) -> bool {
        self.caught_up
    }

    /// Hands over all that the store does not have yet.
    pub fn take_updates(&mut self) -> Vec<Update> {
        let Derivation { merges, join } = &self.derivation;
        let each = self.directions.iter_mut().zip(merges.iter().zip(&join.lanes));
        let update = |(direction, (&merge, lane)): (&mut PathDirection, (_, &Lane))| {
            let checkpoint = PathCheckpoint {
                hops: direction.accounts.books.terms.method.hops.clone(),
                joined: join.joined,
                books_from: direction.books_from,
                merge,
                lane: lane.clone(),
            };
            let configured = Configured { at: lane.booked_until(), tags: self.tags.clone() };
            let configured = direction.accounts.terms_changed.then_some(configured);
            direction.accounts.take_update(&direction.id, lane, &checkpoint, configured)
        };
        each.map(update).collect()
    }

    pub fn status(&self) -> impl Iterator<Item = DirectionStatus> {
        let join = &self.derivation.join;
        self.directions.iter().zip(&join.lanes).map(|(direction, lane)| {
            // A path has no source. It is measured as long as its hops are.
            let up = direction.accounts.state.is_some();
            let source = SourceStatus { up, ..SourceStatus::default() };
            direction.accounts.status(&direction.id, &self.tags, lane, &join.calendar, source)
        })
    }

    pub fn recent(&self, name: &str) -> Option<Recent> {
        let direction = self.directions.iter().find(|it| *it.id.direction == *name)?;
        Some(direction.accounts.recent.clone())
    }
}
