//! Reads the quarter hours that a radio has stored, and places them on the steady clock.
//!
//! A row that is put in the wrong place could be counted twice. So any row whose place is in
//! doubt is left out.

mod table;
#[cfg(test)]
mod tests;

use async_snmp::Oid;
pub use table::{Table, Unfilled, time};

use self::table::{Anchor, Order, QUARTER, Row};
use super::{ask::Ask, walk::Walk};
use crate::{
    meter::{Failure, StoredQuarter},
    timeline::{Instant, Millis, Second},
};

/// The meter waits two minutes for an answer.
const TIME_LIMIT: Millis = Millis::seconds(90);
/// How late after its end a quarter may appear in the table.
const STORING_SECONDS: i64 = 15;
/// How far two looks at the radio's clock may disagree.
const CLOCK_TOLERANCE: Millis = Millis::seconds(3);
const RETRY_AFTER: Millis = Millis::seconds(2);
const VALUES_PER_REQUEST: usize = 28;

/// The valid rows that ended within `back` of now, oldest first; none if they cannot be read.
pub async fn read(table: &Table, back: Millis, agent: &mut impl Ask) -> Vec<StoredQuarter> {
    let now = agent.now();
    let mut reader = Reader { table, agent, since: now - back, deadline: now + TIME_LIMIT };
    while reader.has_time() {
        let pause = match reader.attempt().await {
            Ok(Attempt::Read(quarters)) => return quarters,
            Ok(Attempt::AgainIn(pause)) => pause,
            Err(failure) => {
                tracing::debug!("cannot read the stored history: {failure}");
                RETRY_AFTER
            }
        };
        reader.agent.wait(pause).await;
    }
    Vec::new()
}

enum Attempt {
    Read(Vec<StoredQuarter>),
    AgainIn(Millis),
}

/// What the radio's clock showed at an instant of the steady clock.
#[derive(Clone, Copy)]
struct RadioTime {
    at: Instant,
    /// Where only the running quarter's seconds are known, they count from its start.
    shown: Second,
}

impl RadioTime {
    fn steady(self, time: Second) -> Instant {
        self.at + Millis::seconds(time - self.shown)
    }

    fn into_quarter(self) -> i64 {
        self.shown.unix().rem_euclid(QUARTER)
    }

    /// When the running quarter began.
    fn turn(self) -> Second {
        self.shown - self.into_quarter()
    }
}

struct Reader<'a, A> {
    table: &'a Table,
    agent: &'a mut A,
    since: Instant,
    deadline: Instant,
}

impl<A: Ask> Reader<'_, A> {
    fn has_time(&self) -> bool {
        self.agent.now() < self.deadline
    }

    async fn attempt(&mut self) -> Result<Attempt, Failure> {
        let Some(before) = self.radio_time().await? else { return Ok(Attempt::Read(Vec::new())) };
        if before.into_quarter() < STORING_SECONDS {
            return Ok(Attempt::AgainIn(Millis::seconds(STORING_SECONDS - before.into_quarter())));
        }
        let wanted = self.wanted_rows(before).await?;
        let rows = self.rows(&wanted).await?;
        // At a turn every numbered row moves up by one, and a walked one may be written over.
        let turn = |time: RadioTime| time.steady(time.turn());
        let after = self.radio_time().await?;
        if after.is_none_or(|after| (turn(after) - turn(before)).abs() > CLOCK_TOLERANCE) {
            return Ok(Attempt::AgainIn(RETRY_AFTER));
        }
        let mut quarters = match self.table.is_stamped() {
            true => place_by_stamp(rows, before),
            false => place_by_number(rows, before),
        };
        quarters.retain(|quarter| quarter.end > self.since);
        quarters.reverse();
        Ok(Attempt::Read(quarters))
    }

    /// `None` if the radio does not tell.
    async fn radio_time(&mut self) -> Result<Option<RadioTime>, Failure> {
        let (Anchor::RunningSeconds(oid) | Anchor::RadioClock(oid)) = &self.table.anchor else {
            return Ok(Some(RadioTime { at: self.agent.now(), shown: self.agent.time_of_day() }));
        };
        let answer = self.agent.get(std::slice::from_ref(oid)).await?;
        let shown = answer.values.first().and_then(|value| match self.table.anchor {
            Anchor::RunningSeconds(_) => {
                // Some agents show 900 for a moment, which counts as the next quarter's start.
                table::number(value).filter(|&seconds| seconds <= QUARTER).map(Second::from_unix)
            }
            _ => time(value),
        });
        Ok(shown.map(|shown| RadioTime { at: answer.at, shown }))
    }

    /// The `{row}` of each, newest first.
    async fn wanted_rows(&mut self, time: RadioTime) -> Result<Vec<String>, Failure> {
        match &self.table.order {
            Order::Numbered { newest } => {
                let ends = (0..).map(|nth| time.steady(time.turn() - nth * QUARTER));
                let wanted = ends.take(self.table.depth).take_while(|&end| end > self.since);
                Ok(wanted.zip(*newest..).map(|(_, row)| row.to_string()).collect())
            }
            Order::Walked { stamps } => {
                let mut rows = self.walk(stamps).await?;
                rows.sort_by_key(|(end, _)| std::cmp::Reverse(*end));
                if matches!(self.table.anchor, Anchor::HostClock) && !clocks_agree(&rows, time) {
                    tracing::warn!(
                        "a radio's stored history is not used, since its newest row is not of the \
                         last quarter hour; check the radio's clock"
                    );
                    return Ok(Vec::new());
                }
                let wanted = rows.into_iter().take_while(|(end, _)| time.steady(*end) > self.since);
                Ok(wanted.map(|(_, row)| row).collect())
            }
        }
    }

    /// The end and the `{row}` of each row. It leaves half of the time for reading them.
    async fn walk(&mut self, stamps: &Oid) -> Result<Vec<(Second, String)>, Failure> {
        let (mut walk, mut rows, mut seen) = (Walk::new(stamps), Vec::new(), 0);
        let until = self.deadline - (self.deadline - self.agent.now()) / 2;
        while seen < self.table.depth
            && self.agent.now() < until
            && let Some(objects) = walk.step(self.agent).await?
        {
            seen += objects.len();
            rows.extend(objects.iter().filter_map(|object| {
                Some((self.table.end(&object.value)?, object.oid.strip_prefix(stamps)?.to_string()))
            }));
        }
        Ok(rows)
    }

    /// As many of `wanted` as there is time for. A row that cannot be used is `None`.
    async fn rows(&mut self, wanted: &[String]) -> Result<Vec<Option<Row>>, Failure> {
        let (table, mut rows) = (self.table, Vec::new());
        for batch in wanted.chunks((VALUES_PER_REQUEST / table.width()).max(1)) {
            let oids: Option<Vec<_>> = batch.iter().map(|row| table.oids(row)).collect();
            let has_ended = !table.is_stamped() && rows.iter().any(Option::is_none);
            let Some(oids) = oids.filter(|_| self.has_time() && !has_ended) else { break };
            let answer = self.agent.get(&oids.concat()).await?;
            rows.extend(answer.values.chunks(table.width()).map(|values| table.row(values)));
        }
        Ok(rows)
    }
}

/// Whether the newest row is the last quarter hour by the host's clock, or the running one.
fn clocks_agree(newest_first: &[(Second, String)], host: RadioTime) -> bool {
    newest_first
        .first()
        .is_none_or(|(end, _)| (1 - QUARTER..=QUARTER).contains(&(*end - host.shown)))
}

/// Counts back from the turn. A row that is not valid may have been of any length, as after a
/// reboot, so nothing before it has a known place.
fn place_by_number(rows: Vec<Option<Row>>, time: RadioTime) -> Vec<StoredQuarter> {
    let place = |(Row { seconds, counts, .. }, nth): (Row, i64)| StoredQuarter {
        end: time.steady(time.turn() - nth * QUARTER),
        seconds,
        counts,
    };
    rows.into_iter().map_while(|row| row).zip(0..).map(place).collect()
}

/// Stops at a row that overlaps the next, since the radio's clock was set back there.
fn place_by_stamp(rows: Vec<Option<Row>>, time: RadioTime) -> Vec<StoredQuarter> {
    let (mut quarters, mut next_start) = (Vec::new(), time.at);
    for Row { end, seconds, counts } in rows.into_iter().flatten() {
        let Some(end) = end.map(|end| time.steady(end)) else { continue };
        if end > next_start + CLOCK_TOLERANCE {
            break;
        }
        let end = end.min(next_start);
        next_start = end - Millis::seconds(seconds);
        quarters.push(StoredQuarter { end, seconds, counts });
    }
    quarters
}
