//! Where one direction's bookings go: its months, the journal, the counters and the log.

use std::sync::Arc;

use serde::Serialize;
use tracing::{info, warn};

use super::{DirectionStatus, Recent, SourceStatus, backlog::Backlog};
use crate::{
    ledger::{Assessment, Books, Extent, Maintenance, Parameter, Terms, Verdict, Window},
    levels::Recorder,
    meter::{Classify, Lane},
    standard::State,
    store::{Configured, Journal, Update},
    text::duration,
    timeline::{Booking, Calendar, Counts, DirectionId, MonthId, Second, Span, Tags},
};

/// A ratio can come back within its objective by time alone, so verdicts are looked at this often.
const JUDGED_EVERY: i64 = 30;

#[derive(Clone, Copy)]
struct MonthVerdicts {
    month: MonthId,
    /// In the order of [`Parameter::ALL`].
    verdicts: [Option<Verdict>; 4],
}

pub struct Accounts {
    /// The running month and the one before.
    pub books: Books,
    pub journal: Journal,
    pub(super) backlog: Backlog,
    /// The terms have changed since the store last had them.
    pub terms_changed: bool,
    /// Its first measured second is not stored yet, so a report would find nothing.
    pub newly_monitored: bool,
    /// Windows whose time so far is only in the store.
    pub uncounted: Vec<Window>,
    pub recent: Recent,
    pub levels: Recorder,
    /// Of the newest booked second.
    pub state: Option<State>,
    /// Since the process began. These never fall.
    pub totals: Counts,
    pub unmeasured_total: i64,
    exact_totals: Counts,
    outage_began: Option<Second>,
    newest: Second,
    verdicts: Option<[MonthVerdicts; 2]>,
    judge_at: Second,
}

impl Accounts {
    pub fn new(books: Books) -> Self {
        Self {
            books,
            journal: Journal::default(),
            backlog: Backlog::default(),
            terms_changed: true,
            newly_monitored: false,
            uncounted: Vec::new(),
            recent: Recent::default(),
            levels: Recorder::default(),
            state: None,
            totals: Counts::default(),
            unmeasured_total: 0,
            exact_totals: Counts::default(),
            outage_began: None,
            newest: Second::MIN,
            verdicts: None,
            judge_at: Second::MIN,
        }
    }

    pub fn enter(&mut self, id: &DirectionId, booking: Booking, calendar: &Calendar) {
        self.levels.keep_around(booking.span());
        if let Booking::Evidence(_) = booking {
            return self.journal.enter(&booking, calendar);
        }
        let is_first = self.books.monitored_since.is_none();
        if self.books.enter(&booking, calendar).is_none() {
            return;
        }
        self.newly_monitored |= is_first;
        self.journal.enter(&booking, calendar);
        self.exact_totals += booking.change();
        match booking {
            Booking::Evidence(_) | Booking::Retracted(_) => {}
            Booking::Provisional(span) => self.show(id, &span),
            Booking::Final(span) => {
                self.unmeasured_total += span.seconds - span.counts.measured();
                self.show(id, &span);
            }
        }
    }

    fn show(&mut self, DirectionId { link, direction }: &DirectionId, span: &Span) {
        self.recent.mark(span);
        if !span.is_clean() {
            self.judge_at = Second::MIN;
        }
        if span.end() <= self.newest {
            return;
        }
        self.newest = span.end();
        let state = if span.counts.unavailable > 0 { State::Unavailable } else { State::Available };
        self.state = (!span.is_unmeasured()).then_some(state);
        match (self.state, self.outage_began) {
            (Some(State::Unavailable), None) => {
                warn!(
                    link = &**link,
                    direction = &**direction,
                    "outage: unavailable since {}",
                    span.start.timestamp()
                );
                self.outage_began = Some(span.start);
                self.backlog.note_edge();
            }
            (Some(State::Available), Some(began)) => {
                let (since, lasted) = (span.start.timestamp(), duration(span.start - began));
                info!(
                    link = &**link,
                    direction = &**direction,
                    "outage over: available since {since}, after {lasted}"
                );
                self.outage_began = None;
                self.backlog.note_edge();
            }
            _ => {}
        }
    }

    pub fn extent(&self, lane: &Lane) -> Extent {
        let monitored_since = self.books.monitored_since;
        Extent {
            monitored_since,
            booked_until: lane.booked_until(),
            final_until: lane.final_until(),
        }
    }

    /// Ends a round of bookings from `lane`.
    pub fn close_round(&mut self, id: &DirectionId, lane: &Lane, calendar: &Calendar) {
        let extent @ Extent { booked_until, .. } = self.extent(lane);
        // A retraction is made good within its round, so the counters only see whole rounds.
        self.totals = self.totals.zip(self.exact_totals, i64::max);
        if booked_until < self.judge_at {
            return;
        }
        let running = calendar.month_at(booked_until);
        self.judge_at = (booked_until + JUDGED_EVERY).min(running.end);
        self.books.months.retain(|&id, _| id >= running.id.plus(-1));
        let verdicts = [running.id, running.id.plus(-1)].map(|id| {
            let assess = |record| Assessment::of(record, extent);
            let month = self.books.months.get(&id).map(AsRef::as_ref).map(assess);
            let verdict = |parameter| month.and_then(|month| month.judgement(parameter).verdict);
            MonthVerdicts { month: id, verdicts: Parameter::ALL.map(verdict) }
        });
        if let Some(before) = self.verdicts.replace(verdicts) {
            verdicts.iter().for_each(|now| log_changes(id, &before, now));
        }
    }

    /// Follows a new configuration. Months that have ended by `now` keep their terms.
    pub fn configure(
        &mut self,
        terms: &Arc<Terms>,
        planned: &Arc<[Maintenance]>,
        calendar: &Calendar,
        now: Second,
    ) {
        self.terms_changed |= self.books.terms != *terms;
        (self.books.terms, self.books.maintenance) = (terms.clone(), planned.clone());
        for record in self.books.months.values_mut() {
            record.month = calendar.month(record.month.id);
            if record.month.end > now {
                record.terms = terms.clone();
            }
            let old = std::mem::replace(&mut record.windows, Window::of(record.month, planned));
            for window in &mut record.windows {
                match old.iter().find(|old| old.is_like(window)) {
                    Some(old) => window.counts = old.counts,
                    None => self.uncounted.push(window.clone()),
                }
            }
        }
        self.judge_at = Second::MIN;
    }

    /// The running month says whose counts it has, which can change when a radio lacks its own.
    pub fn note_counted_by(&mut self, counted_by: Classify, now: Second) {
        let classified_by_radio = counted_by == Classify::Radio;
        if self.books.terms.method.classified_by_radio != classified_by_radio {
            Arc::make_mut(&mut self.books.terms).method.classified_by_radio = classified_by_radio;
            for record in self.books.months.values_mut().filter(|record| record.month.end > now) {
                record.terms = self.books.terms.clone();
            }
            self.terms_changed = true;
        }
    }

    /// Hands over all that the store does not have yet.
    pub fn take_update(
        &mut self,
        id: &DirectionId,
        lane: &Lane,
        checkpoint: &impl Serialize,
        configured: Option<Configured>,
    ) -> Update {
        self.newly_monitored = false;
        let changed = std::mem::take(&mut self.terms_changed);
        let months = self.books.months.iter().filter(|_| changed);
        let revised_terms = months.map(|(&month, record)| (month, record.terms.clone())).collect();
        let uncounted = std::mem::take(&mut self.uncounted);
        // From here on memory counts, and the store adds all that came before.
        uncounted.iter().for_each(|window| self.recount(window, |_| Default::default()));
        Update {
            uncounted,
            id: id.clone(),
            terms: self.books.terms.clone(),
            revised_terms,
            maintenance: self.books.maintenance.clone(),
            extent: self.extent(lane),
            checkpoint: serde_json::to_string(checkpoint).map(Into::into).ok(),
            configured,
            levels: self.levels.take(),
            journal: std::mem::take(&mut self.journal),
        }
    }

    pub fn status(
        &self,
        id: &DirectionId,
        tags: &Arc<Tags>,
        lane: &Lane,
        calendar: &Calendar,
        source: SourceStatus,
    ) -> DirectionStatus {
        let running = calendar.month_at(lane.booked_until());
        let previous = self.books.months.get(&running.id.plus(-1));
        DirectionStatus {
            id: id.clone(),
            tags: tags.clone(),
            month: self.books.record(running),
            previous_month: previous.map(|record| (**record).clone()),
            maintenance: self.books.maintenance.clone(),
            extent: self.extent(lane),
            state: self.state,
            totals: self.totals,
            unmeasured_total: self.unmeasured_total,
            source,
        }
    }

    /// Changes the counts of a window, if it is still planned.
    pub fn recount(&mut self, planned: &Window, change: impl Fn(Counts) -> Counts) {
        let windows = self.books.months.values_mut().flat_map(|record| &mut record.windows);
        windows
            .filter(|window| window.is_like(planned))
            .for_each(|window| window.counts = change(window.counts));
    }
}

fn log_changes(
    DirectionId { link, direction }: &DirectionId,
    before: &[MonthVerdicts; 2],
    &MonthVerdicts { month, verdicts: now }: &MonthVerdicts,
) {
    let before = before
        .iter()
        .find(|before| before.month == month)
        .map(|before| before.verdicts)
        .unwrap_or_default();
    for ((parameter, before), now) in Parameter::ALL.into_iter().zip(before).zip(now) {
        let (link, direction, title) = (&**link, &**direction, parameter.title());
        match (before, now) {
            // Every month begins so.
            (None | Some(Verdict::Uncertain), Some(Verdict::Within))
            | (None, Some(Verdict::Uncertain)) => {}
            (_, Some(verdict)) if now != before && verdict >= Verdict::AtRisk => {
                warn!(link, direction, "verdict: {title} of {month} is {}", verdict.name());
            }
            (_, Some(verdict)) if now != before => {
                info!(link, direction, "verdict: {title} of {month} is {}", verdict.name())
            }
            _ => {}
        }
    }
}
