//! Requests that can wait: discovery, and a radio's stored history.

use async_snmp::{Oid, Value, VarBind};
use tokio::sync::{mpsc, oneshot};

use super::{
    ask::{Answer, Ask},
    poller::{Errand, Reply, Slot},
    wire::Operation,
};
use crate::{
    meter::Failure,
    source::{steady_now, task::Task},
};

/// Asks one agent, one request at a time, and only between its polls. Each request gets three tries.
pub struct Client {
    pub(super) slot: Slot,
    pub(super) errands: mpsc::UnboundedSender<(Slot, Errand)>,
    /// The schedule, if it runs for this client alone.
    pub(super) _schedule: Option<Task>,
}

impl Ask for Client {
    async fn get(&mut self, oids: &[Oid]) -> Result<Answer, Failure> {
        let mut answer = Answer { at: steady_now(), values: Vec::with_capacity(oids.len()) };
        while answer.values.len() < oids.len() {
            let reply = self.ask(Operation::Get, &oids[answer.values.len()..]).await?;
            if answer.values.is_empty() {
                answer.at = reply.sent;
            }
            let refused = reply.varbinds.is_empty().then_some(Value::NoSuchInstance);
            answer.values.extend(reply.varbinds.into_iter().map(|it| it.value).chain(refused));
        }
        Ok(answer)
    }

    async fn next(&mut self, oid: &Oid) -> Result<Vec<VarBind>, Failure> {
        Ok(self.ask(Operation::GetNext, std::slice::from_ref(oid)).await?.varbinds)
    }
}

impl Client {
    async fn ask(&self, operation: Operation, oids: &[Oid]) -> Result<Reply, Failure> {
        let (sender, answer) = oneshot::channel();
        // If the schedule has ended, the answer says so.
        let _ = self.errands.send((self.slot, Errand::for_client(operation, oids, sender)));
        answer.await.unwrap_or_else(|_| Err(Failure::unreachable("the agent is no longer polled")))
    }
}
