//! A built-in profile's simulated agent, read as the daemon reads it, but in simulated time.

use async_snmp::{Oid, Value, VarBind};
use futures_util::FutureExt;

use crate::{
    meter::{Failure, Sample, Setup, StoredQuarter},
    profile::{Item, Profile, decode},
    simulator::{Counters, Mib, Row},
    source::snmp::{
        ask::{Answer, Ask},
        history::{self, Table},
        reply,
    },
    timeline::{Instant, Millis, Second},
};

pub struct Agent {
    mib: Mib,
    items: Vec<Item>,
    oids: Vec<Oid>,
    history: Option<Table>,
}

/// The agent at one moment, in which any number of requests are answered.
struct Moment<'a> {
    mib: &'a Mib,
    counters: &'a Counters,
    now: Instant,
}

impl Agent {
    pub fn new(profile: &Profile, setup: &Setup) -> Self {
        let (row, items) = (Row { profile, receiver: 0 }, profile.items(setup));
        let table = |history| Table::new(history, |name| Some(row.placeholder(name))).ok().unwrap();
        Self {
            mib: Mib::new(profile, 1),
            oids: items.iter().map(|item| row.oid(&item.place).unwrap()).collect(),
            items,
            history: profile.history.as_ref().map(table),
        }
    }

    pub fn sample(&self, counters: &Counters, now: Instant) -> Sample {
        let values = Moment { mib: &self.mib, counters, now }.values(&self.oids);
        let place = |nth: usize| self.oids[nth].to_string();
        let mut sample = decode(&self.items, values.iter().map(reply::value), place).unwrap();
        sample.reading.at = now;
        sample
    }

    /// `None` if the reader wants to wait and try again.
    pub fn stored_quarters(
        &self,
        counters: &Counters,
        back: Millis,
        now: Instant,
    ) -> Option<Vec<StoredQuarter>> {
        let mut moment = Moment { mib: &self.mib, counters, now };
        history::read(self.history.as_ref()?, back, &mut moment).now_or_never()
    }
}

impl Moment<'_> {
    fn values(&self, oids: &[Oid]) -> Vec<Value> {
        let value = |oid| self.mib.get(oid, &[self.counters]).unwrap_or(Value::NoSuchInstance);
        oids.iter().map(value).collect()
    }
}

impl Ask for Moment<'_> {
    async fn get(&mut self, oids: &[Oid]) -> Result<Answer, Failure> {
        Ok(Answer { at: self.now, values: self.values(oids) })
    }

    async fn next(&mut self, oid: &Oid) -> Result<Vec<VarBind>, Failure> {
        Ok(self.mib.next(oid, &[self.counters]).into_iter().collect())
    }

    fn now(&self) -> Instant {
        self.now
    }

    fn time_of_day(&self) -> Second {
        self.now.second()
    }

    async fn wait(&mut self, _: Millis) {
        std::future::pending().await
    }
}
