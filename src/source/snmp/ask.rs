//! Requests that are no polls: those for stored history and for discovery.

use async_snmp::{Error, ErrorStatus, Oid, UdpClient, Value, VarBind, Version};

use super::{
    reply::{self, OnRead, Reply},
    session::{Connection, Session},
};
use crate::{
    meter::Failure,
    source::steady_now,
    timeline::{Cause, Instant, Millis, Second},
};

const PATIENCE: Millis = Millis::seconds(2);
const TRIES: usize = 3;
/// The rows of one GETBULK. Few, since a radio answers no poll while it gathers them.
const REPETITIONS: u32 = 12;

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

impl Ask for Session<'_> {
    async fn get(&mut self, oids: &[Oid]) -> Result<Answer, Failure> {
        let mut asked = oids.to_vec();
        loop {
            if asked.is_empty() {
                let values = vec![Value::NoSuchInstance; oids.len()];
                return Ok(Answer { at: steady_now(), values });
            }
            match self.with_tries(&Request::Get(&asked)).await? {
                (at, Reply::Values(varbinds)) => {
                    let value = |oid: &Oid| {
                        let found = varbinds.iter().find(|varbind| varbind.oid == *oid);
                        found.map_or(Value::NoSuchInstance, |varbind| varbind.value.clone())
                    };
                    return Ok(Answer { at, values: oids.iter().map(value).collect() });
                }
                (_, Reply::NoSuchName(Some(oid))) if asked.contains(&oid) => {
                    asked.retain(|asked| *asked != oid);
                }
                _ => asked.clear(),
            }
        }
    }

    async fn next(&mut self, oid: &Oid) -> Result<Vec<VarBind>, Failure> {
        let (_, Reply::Values(mut varbinds)) = self.with_tries(&Request::Next(oid)).await? else {
            return Ok(Vec::new());
        };
        varbinds.retain(|varbind| varbind.value != Value::EndOfMibView);
        Ok(varbinds)
    }
}

enum Request<'a> {
    Get(&'a [Oid]),
    Next(&'a Oid),
}

impl Request<'_> {
    async fn send(&self, client: &UdpClient) -> Result<Reply, Failure> {
        let oid = match *self {
            // Nothing here ticks, so values that come in parts need no second look.
            Self::Get(oids) => return reply::get(client, oids, OnRead::ClearsSome).await,
            Self::Next(oid) => oid,
        };
        if client.version() != Version::V1
            && let Ok(varbinds) = client.get_bulk(std::slice::from_ref(oid), 0, REPETITIONS).await
        {
            return Ok(Reply::Values(varbinds));
        }
        match client.get_next(oid).await {
            Ok(response) => Ok(Reply::Values(response.varbinds)),
            Err(error) => match error.exchange_source() {
                Error::Snmp { status: ErrorStatus::NoSuchName, .. } => Ok(Reply::NoSuchName(None)),
                other => Err(reply::failure(other)),
            },
        }
    }
}

impl Session<'_> {
    /// The reply, and when its request was sent.
    async fn with_tries(&mut self, request: &Request<'_>) -> Result<(Instant, Reply), Failure> {
        let mut tries_left = TRIES;
        loop {
            tries_left -= 1;
            if tries_left == 0 {
                // The last try goes to the name's next address, if it has one.
                self.restart();
            }
            let send = async |connection: &Connection| {
                Ok((steady_now(), request.send(&connection.client).await?))
            };
            match Box::pin(self.exchange(PATIENCE, send)).await {
                Err(Failure { cause: Cause::Unreachable, .. }) if tries_left > 0 => {}
                outcome => return outcome,
            }
        }
    }
}
