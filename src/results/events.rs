//! Events from the store, and the levels behind them.

use std::ops::Range;

use super::{
    Event,
    stored::{Archive, ReportedDirection},
};
use crate::{
    events::{Bursts, Hop},
    ledger::{Maintenance, Terms},
    levels::{Decibels, Ends, History, Point, Resolution, SunkLevel, Usual},
    store::Error,
    timeline::Second,
};

/// The levels of a direction and of the one opposite.
struct BothEnds {
    own: History,
    other: Option<History>,
}

impl BothEnds {
    fn ends(&self) -> Ends<'_> {
        Ends { receiver: &self.own, transmitter: self.other.as_ref() }
    }
}

impl Archive {
    /// The finest levels that are kept of `range`, down to `finest`, in order of time.
    pub fn levels(
        &self,
        subject: &ReportedDirection,
        range: Range<Second>,
        finest: Resolution,
    ) -> Result<Vec<Point>, Error> {
        let wanted = Resolution::ALL.into_iter().filter(|&resolution| resolution >= finest);
        let wanted: Vec<_> = wanted.map(|resolution| (resolution, range.clone())).collect();
        Ok(self.history(subject, &wanted)?.finest(range, finest))
    }

    /// The receive level that fades are measured against at that time.
    pub fn usual_level(
        &self,
        subject: &ReportedDirection,
        at: Second,
    ) -> Result<Option<Decibels>, Error> {
        let day = (Resolution::Quarter, at - Usual::LOOKS_BACK_SECONDS..at + 1);
        let ends = Ends { receiver: &self.history(subject, &[day])?, transmitter: None };
        Ok(ends.usual(at).map(|usual| usual.receive))
    }

    pub fn sunk_level(
        &self,
        subject: &ReportedDirection,
        at: Second,
    ) -> Result<Option<SunkLevel>, Error> {
        let days = (Resolution::Day, at - SunkLevel::LOOKS_BACK_SECONDS..at);
        Ok(self.both_ends(subject, &[days])?.ends().sunk(at))
    }

    /// The events of `period`, oldest first.
    pub fn events(
        &self,
        subject: &ReportedDirection,
        period: Range<Second>,
    ) -> Result<Vec<Event>, Error> {
        let month = self.calendar.month_at(period.start);
        let stored = self.stored(subject).map(|(store, stored)| store.month(stored, month, &[]));
        let terms = stored.transpose()?.flatten().map(|record| record.terms);
        let terms = terms.as_deref().or(subject.terms.as_deref());
        self.events_under(terms, subject, period, &subject.maintenance)
    }

    /// The same, for a hop that had `terms` at the time.
    pub(super) fn events_under(
        &self,
        terms: Option<&Terms>,
        subject: &ReportedDirection,
        period: Range<Second>,
        planned: &[Maintenance],
    ) -> Result<Vec<Event>, Error> {
        let Some((store, stored)) = self.stored(subject) else { return Ok(Vec::new()) };
        let mut bursts = Bursts::new(period.clone(), planned);
        store.troubled_spans(stored, period, |span| bursts.add(&span))?;
        let bursts = bursts.finish();
        let Some((first, last)) = bursts.first().zip(bursts.last()) else { return Ok(Vec::new()) };
        let levels = self.both_ends(subject, &Hop::levels_needed(first.start..last.end))?;
        // Stating the frequency is enough to explain the events of earlier months too.
        let known = || terms.into_iter().chain(subject.terms.as_deref());
        let hop = Hop {
            own: &levels.own,
            other: levels.other.as_ref(),
            frequency_ghz: known().find_map(|terms| terms.objectives.frequency_ghz),
            length_km: known().find_map(|terms| terms.objectives.length_km()),
        };
        Ok(bursts.iter().map(|burst| Event::new(burst, &hop)).collect())
    }

    fn both_ends(
        &self,
        subject: &ReportedDirection,
        wanted: &[(Resolution, Range<Second>)],
    ) -> Result<BothEnds, Error> {
        let other = self.opposite(subject).map(|other| self.history(other, wanted)).transpose()?;
        Ok(BothEnds { own: self.history(subject, wanted)?, other })
    }

    /// The directions of a link stand side by side. One that is configured goes with another that is.
    fn opposite(&self, subject: &ReportedDirection) -> Option<&ReportedDirection> {
        let place = self.subjects.element_offset(subject)?;
        let neighbours = [place.wrapping_sub(1), place + 1];
        neighbours.into_iter().filter_map(|place| self.subjects.get(place)).find(|other| {
            other.id.link == subject.id.link && other.terms.is_some() == subject.terms.is_some()
        })
    }

    fn history(
        &self,
        subject: &ReportedDirection,
        wanted: &[(Resolution, Range<Second>)],
    ) -> Result<History, Error> {
        let mut history = History::default();
        if let Some((store, stored)) = self.stored(subject) {
            for (resolution, range) in wanted {
                store.levels(stored, *resolution, range.clone(), &mut history)?;
            }
        }
        Ok(history)
    }
}
