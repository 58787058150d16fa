//! Requests that are no polls: those for stored history and for discovery.

use async_snmp::{Oid, Value, VarBind};

use crate::{
    meter::Failure,
    source::steady_now,
    timeline::{Instant, Millis, Second},
};

pub struct Answer {
    /// When the request was sent, on the steady clock.
    pub at: Instant,
    /// One for each OID. What the agent lacks is `NoSuchInstance`, in any version of SNMP.
    pub values: Vec<Value>,
}

/// An agent and the time, so that a test can play both.
pub trait Ask {
    async fn get(&mut self, oids: &[Oid]) -> Result<Answer, Failure>;

    /// One or more of the objects that follow `oid`, or none at the end of the agent's view.
    async fn next(&mut self, oid: &Oid) -> Result<Vec<VarBind>, Failure>;

    fn now(&self) -> Instant {
        steady_now()
    }

    /// By the host's clock.
    fn time_of_day(&self) -> Second {
        Second::from_unix(jiff::Timestamp::now().as_second())
    }

    async fn wait(&mut self, time: Millis) {
        tokio::time::sleep(time.as_std()).await;
    }
}
