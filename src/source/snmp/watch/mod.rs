//! Watches how the values of a radio move, for one that no profile knows.

mod guess;
mod record;
#[cfg(test)]
mod tests;

use async_snmp::{Oid, Value, oid};
pub use guess::draft;
pub use record::recording;

use super::{Agent, Client, ask::Ask, reply, walk::Walk};
use crate::{
    meter::Failure,
    profile::{self, number},
    timeline::{Instant, Millis},
};

pub const LOOKS: usize = 4;
pub const MAX_OBJECTS: usize = 10_000;
pub const WALK_TIME: Millis = Millis::seconds(120);
/// The rest after each request, so that the radio's processor has time for its other work.
pub const PAUSE: Millis = Millis(50);
/// The least time from one look at a value to the next.
const LOOK_EVERY: Millis = Millis::seconds(10);
const VALUES_PER_REQUEST: usize = 20;

pub struct Watched {
    pub object_id: Option<Oid>,
    pub subtree: Oid,
    /// In the order of their OIDs.
    pub objects: Vec<Object>,
    /// Why the walk or the looks ended early, if they did.
    pub cut_short: Option<String>,
}

pub struct Object {
    pub oid: Oid,
    /// The walk's, and for a number those that followed it.
    pub looks: Vec<Look>,
}

pub struct Look {
    pub at: Instant,
    pub value: Value,
}

impl Look {
    /// Also of a count or a level that is written as text.
    fn number(&self) -> Option<f64> {
        match reply::value(&self.value) {
            _ if matches!(self.value, Value::ObjectIdentifier(_)) => None,
            profile::Value::Missing => None,
            profile::Value::Negative(value) => Some(value.into()),
            profile::Value::Number { value, .. } => Some(value as f64),
            profile::Value::Text(text) => {
                number::count(&text, 10).map(|count| count as f64).or(number::level(&text))
            }
        }
    }
}

impl Object {
    fn has_moved(&self) -> bool {
        self.looks.windows(2).any(|pair| pair[0].value != pair[1].value)
    }
}

/// Without a `subtree`, it is that of the radio's maker.
pub async fn watch(agent: &Agent, subtree: Option<Oid>) -> Result<Watched, Failure> {
    look_at(&mut Client::new(agent), subtree).await
}

async fn look_at(agent: &mut impl Ask, subtree: Option<Oid>) -> Result<Watched, Failure> {
    let object_id = match agent.get(&[oid!(1, 3, 6, 1, 2, 1, 1, 2, 0)]).await?.values.pop() {
        Some(Value::ObjectIdentifier(oid)) => Some(oid),
        _ => None,
    };
    let enterprises = oid!(1, 3, 6, 1, 4, 1);
    let maker = object_id.as_ref().filter(|oid| oid.starts_with(&enterprises));
    let maker = maker.and_then(|oid| oid.arcs().get(..=enterprises.len())).map(Oid::from_slice);
    let subtree = subtree.or(maker).unwrap_or(enterprises);
    let mut watched = Watched { object_id, subtree, objects: Vec::new(), cut_short: None };
    // What a radio gave before it fell silent may be all that is needed.
    let mut outcome = watched.walk(agent).await;
    for _ in 1..LOOKS {
        if outcome.is_ok() {
            outcome = watched.look_again(agent).await;
        }
    }
    match outcome {
        Err(failure) if watched.objects.is_empty() => return Err(failure),
        Err(failure) => watched.cut_short = Some(failure.message),
        Ok(()) => {}
    }
    watched.objects.sort_by(|first, second| first.oid.cmp(&second.oid));
    Ok(watched)
}

impl Watched {
    async fn walk(&mut self, agent: &mut impl Ask) -> Result<(), Failure> {
        let (mut walk, until) = (Walk::new(&self.subtree), agent.now() + WALK_TIME);
        while let Some(found) = walk.step(agent).await? {
            let at = agent.now();
            self.objects.extend(found.into_iter().map(|found| Object {
                oid: found.oid,
                looks: vec![Look { at, value: found.value }],
            }));
            if let Some(last) = self.objects.last()
                && (self.objects.len() >= MAX_OBJECTS || at >= until)
            {
                let advice = "see the rest with --subtree";
                self.cut_short =
                    Some(format!("the walk reached its limit at {}; {advice}", last.oid));
                break;
            }
            agent.wait(PAUSE).await;
        }
        Ok(())
    }

    async fn look_again(&mut self, agent: &mut impl Ask) -> Result<(), Failure> {
        let is_number = |object: &&mut Object| object.looks[0].number().is_some();
        let mut numbers: Vec<_> = self.objects.iter_mut().filter(is_number).collect();
        for batch in numbers.chunks_mut(VALUES_PER_REQUEST) {
            let last = batch.iter().filter_map(|object| Some(object.looks.last()?.at)).max();
            let due = last.map_or(Millis::ZERO, |last| last + LOOK_EVERY - agent.now());
            agent.wait(due.max(PAUSE)).await;
            let oids: Vec<_> = batch.iter().map(|object| object.oid.clone()).collect();
            let answer = agent.get(&oids).await?;
            for (object, value) in batch.iter_mut().zip(answer.values) {
                object.looks.push(Look { at: answer.at, value });
            }
        }
        Ok(())
    }
}
