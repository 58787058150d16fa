//! The books of a replayed link or path, and their results.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use super::{ReplayOptions, gathered::Gathered};
use crate::{
    ledger::{Books, Extent, Maintenance, MonthRecord, Terms},
    levels::{Ends, History},
    results::MonthResult,
    timeline::{Booking, DirectionId, Month, MonthId, Second},
};

pub struct Accounts<'a> {
    options: &'a ReplayOptions<'a>,
    /// What is judged in place of each month.
    period: Option<Month>,
    /// In the order of the join's lanes.
    directions: Vec<(DirectionId, Books, BTreeMap<MonthId, Gathered>)>,
}

/// One direction's month or period.
pub struct Judged {
    pub record: MonthRecord,
    pub result: MonthResult,
}

impl<'a> Accounts<'a> {
    pub fn new(
        directions: impl Iterator<Item = (DirectionId, Arc<Terms>)>,
        planned: &Arc<[Maintenance]>,
        options: &'a ReplayOptions,
    ) -> Self {
        let open = |(id, terms)| (id, Books::new(terms, planned.clone()), BTreeMap::new());
        let period = options.period.clone().map(|period| options.calendar.period(period));
        Self { options, period, directions: directions.map(open).collect() }
    }

    pub fn enter(&mut self, place: usize, booking: Booking) {
        let ((_, books, gathered), calendar) =
            (&mut self.directions[place], &self.options.calendar);
        if books.enter(&booking, calendar).is_some() {
            let time = self.period.unwrap_or_else(|| calendar.month_at(booking.span().start));
            gathered.entry(time.id).or_insert_with(|| empty(time, books)).add(*booking.span());
        }
    }

    /// Each direction in each month that `booked` reaches into, with the `levels` that it had.
    pub fn close(mut self, booked: Range<Second>, levels: &[History]) -> Vec<Judged> {
        let (calendar, Range { start, end }) = (&self.options.calendar, booked);
        let next = |month: &Month| self.period.is_none().then(|| calendar.month_at(month.end));
        let times = std::iter::successors(self.period.or(Some(calendar.month_at(start))), next);
        let mut judged = Vec::new();
        for time in times.take_while(|time| time.start < end && start < time.end) {
            for (place, (id, books, gathered)) in self.directions.iter_mut().enumerate() {
                let transmitter = (levels.len() == 2).then(|| &levels[1 - place]);
                let gathered = gathered.remove(&time.id).unwrap_or_else(|| empty(time, books));
                judged.push(Judged {
                    record: gathered.record.clone(),
                    result: gathered.result(
                        id.clone(),
                        Extent::final_until(end, books.monitored_since),
                        Ends { receiver: &levels[place], transmitter },
                        calendar,
                    ),
                });
            }
        }
        judged
    }
}

fn empty(time: Month, books: &Books) -> Gathered {
    Gathered::new(time, books.terms.clone(), &books.maintenance)
}
