//! An agent in simulated time, for tests.

use std::{collections::BTreeMap, ops::Bound};

use async_snmp::{Oid, Value, VarBind};

use super::ask::{Answer, Ask};
use crate::{
    meter::Failure,
    profile,
    timeline::{Instant, Millis, Second},
};

/// 2026-03-01 00:00:00 UTC, which is 0 on the steady clock.
pub const MIDNIGHT: i64 = 1_772_323_200;

pub type Objects = Vec<(String, Value)>;

/// Shows the `objects` of the seconds since midnight.
pub struct Scripted<F> {
    pub now: Instant,
    pub round_trip: Millis,
    pub is_silent: bool,
    /// Its objects never change, so they are made only once.
    pub is_fixed: bool,
    pub requests: usize,
    objects: F,
    shown: BTreeMap<Oid, Value>,
}

impl<F: Fn(i64) -> Objects> Scripted<F> {
    pub fn at(second: i64, objects: F) -> Self {
        Self {
            now: Second::from_unix(second).start(),
            round_trip: Millis(20),
            is_silent: false,
            is_fixed: false,
            requests: 0,
            objects,
            shown: BTreeMap::new(),
        }
    }

    fn request(&mut self) -> Result<&BTreeMap<Oid, Value>, Failure> {
        if !self.is_fixed || self.requests == 0 {
            let objects = (self.objects)(self.now.second().unix()).into_iter();
            self.shown = objects.map(|(oid, value)| (profile::oid(&oid).unwrap(), value)).collect();
        }
        (self.now, self.requests) = (self.now + self.round_trip, self.requests + 1);
        if self.is_silent { Err(Failure::unreachable("no reply")) } else { Ok(&self.shown) }
    }
}

impl<F: Fn(i64) -> Objects> Ask for Scripted<F> {
    async fn get(&mut self, oids: &[Oid]) -> Result<Answer, Failure> {
        let (at, objects) = (self.now, self.request()?);
        let value = |oid| objects.get(oid).cloned().unwrap_or(Value::NoSuchInstance);
        Ok(Answer { at, values: oids.iter().map(value).collect() })
    }

    async fn next(&mut self, after: &Oid) -> Result<Vec<VarBind>, Failure> {
        let later = self.request()?.range((Bound::Excluded(after), Bound::Unbounded)).take(10);
        Ok(later.map(|(oid, value)| VarBind::new(oid.clone(), value.clone())).collect())
    }

    fn now(&self) -> Instant {
        self.now
    }

    fn time_of_day(&self) -> Second {
        self.now.second() + MIDNIGHT
    }

    async fn wait(&mut self, time: Millis) {
        self.now += time;
    }
}
