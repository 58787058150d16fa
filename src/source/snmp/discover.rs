//! Finds out which profile a radio takes, and which receivers it has.

use std::collections::BTreeMap;

use async_snmp::{Error, ErrorStatus, Oid, oid};

use super::{
    Agent, Sockets,
    reply::{self, OnRead, Reply},
    session::{Connection, Session},
};
use crate::{
    meter::{Classify, Failure, Field},
    profile::{self, Discovery, Profile, Value, fill, number, placeholders},
    timeline::{Cause, Millis},
};

const PATIENCE: Millis = Millis::seconds(2);
const TRIES: usize = 3;
/// The most rows read from one table.
const MAX_ROWS: usize = 1024;

pub struct Radio {
    pub description: Option<String>,
    pub object_id: Option<String>,
    /// The profiles that its sysObjectID fits, whose tables were empty.
    pub silent_profiles: Vec<String>,
    /// The profile whose table answered, with the rows.
    pub found: Option<(String, Vec<Row>)>,
}

pub struct Row {
    pub index: String,
    pub name: Option<String>,
    /// The values that the profile's other placeholders can have.
    pub indexes: BTreeMap<String, Vec<String>>,
    /// Why it should not be judged, if so.
    pub set_aside: Option<String>,
}

pub async fn discover(
    agent: &Agent,
    profiles: &BTreeMap<String, Profile>,
) -> Result<Radio, Failure> {
    let sockets = Sockets::default();
    let mut explorer = Explorer(Session::new(agent, &sockets));
    let mut radio = Radio {
        description: explorer.text(&oid!(1, 3, 6, 1, 2, 1, 1, 1, 0)).await?,
        object_id: explorer.text(&oid!(1, 3, 6, 1, 2, 1, 1, 2, 0)).await?,
        silent_profiles: Vec::new(),
        found: None,
    };
    let object_id = format!("{}.", radio.object_id.as_deref().unwrap_or_default());
    let mut candidates: Vec<_> = profiles
        .iter()
        .filter_map(|(name, profile)| Some((name, profile, profile.discover.as_ref()?)))
        .filter(|(.., hints)| {
            hints.sys_object_id.iter().all(|start| object_id.starts_with(&format!("{start}.")))
        })
        .collect();
    // A maker's own table goes before the standard ones.
    candidates.sort_by_key(|(.., hints)| hints.sys_object_id.is_none());
    for (name, profile, hints) in candidates {
        let rows = explorer.rows(profile, hints).await?;
        if !rows.is_empty() {
            radio.found = Some((name.clone(), rows));
            break;
        }
        radio.silent_profiles.extend(hints.sys_object_id.as_ref().map(|_| name.clone()));
    }
    Ok(radio)
}

struct Explorer<'a>(Session<'a>);

impl Explorer<'_> {
    async fn rows(&mut self, profile: &Profile, hints: &Discovery) -> Result<Vec<Row>, Failure> {
        let key = if profile.default_classify() == Classify::Blocks {
            Field::ErroredBlocks
        } else {
            Field::Es
        };
        let Some(column) = profile.count(key).and_then(|spec| spec.oid.as_deref()) else {
            return Ok(Vec::new());
        };
        let mut rows = Vec::new();
        for index in self.indexes(column).await? {
            let mut name = hints.names.get(&index).cloned();
            for template in &hints.name_oids {
                if let (None, Ok(oid)) = (
                    &name,
                    fill(template, |_| Some(index.clone())).and_then(|text| profile::oid(&text)),
                ) {
                    name = self.text(&oid).await?;
                }
            }
            let set_aside = hints.standby.contains(&index).then(|| "a standby receiver".to_owned());
            rows.push(Row { index, name, indexes: BTreeMap::new(), set_aside });
        }
        for template in profile
            .specs()
            .filter_map(|(_, spec)| spec.oid.as_deref())
            .filter(|_| !rows.is_empty())
            .collect::<Vec<_>>()
        {
            if let Some((_, name)) = placeholders(template).find(|(_, name)| *name != "index") {
                let values = self.indexes(template).await?;
                rows.iter_mut()
                    .for_each(|row| drop(row.indexes.insert(name.into(), values.clone())));
            }
        }
        set_legs_aside(&mut rows, hints);
        Ok(rows)
    }

    /// The values that the placeholder at the end of `template` has in the agent's table.
    async fn indexes(&mut self, template: &str) -> Result<Vec<String>, Failure> {
        let column = profile::oid(template.split(".{").next().unwrap_or(template))
            .map_err(Failure::unusable)?;
        let (mut indexes, mut last) = (Vec::new(), column.clone());
        while indexes.len() < MAX_ROWS {
            let next = self.ask(async |client| match client.get_next(&last).await {
                Ok(response) => Ok(response.varbinds.into_iter().next()),
                Err(error) => match error.exchange_source() {
                    Error::Snmp { status: ErrorStatus::NoSuchName, .. } => Ok(None),
                    other => Err(reply::failure(other)),
                },
            });
            let Some(row) = next.await?.filter(|row| row.oid > last) else { break };
            let Some(index) = row.oid.strip_prefix(&column) else { break };
            indexes.push(index.to_string());
            last = row.oid;
        }
        Ok(indexes)
    }

    async fn text(&mut self, oid: &Oid) -> Result<Option<String>, Failure> {
        let reply = self
            .ask(async |client| reply::get(client, std::slice::from_ref(oid), OnRead::Keeps).await)
            .await?;
        let Reply::Values(varbinds) = reply else { return Ok(None) };
        Ok(match varbinds.first().map(|varbind| reply::value(&varbind.value)) {
            Some(Value::Text(text)) => {
                Some(number::trimmed(&text).to_owned()).filter(|text| !text.is_empty())
            }
            _ => None,
        })
    }

    async fn ask<T>(
        &mut self,
        ask: impl AsyncFn(&async_snmp::UdpClient) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let ask = async |connection: &Connection| ask(&connection.client).await;
        for _ in 1..TRIES {
            match self.0.exchange(PATIENCE, &ask).await {
                Err(Failure { cause: Cause::Unreachable, .. }) => {}
                outcome => return outcome,
            }
        }
        // The last try goes to the name's next address, if it has one.
        self.0.restart();
        self.0.exchange(PATIENCE, &ask).await
    }
}

/// Objectives apply after a protection switch, so the legs of a protected hop are not judged.
fn set_legs_aside(rows: &mut [Row], hints: &Discovery) {
    let Some(protected) = &hints.protected else { return };
    let Ok(pattern) = regex::Regex::new(&protected.pattern) else { return };
    let names: Vec<String> = rows.iter().filter_map(|row| row.name.clone()).collect();
    for (hop, groups) in names.iter().filter_map(|name| Some((name, pattern.captures(name)?))) {
        for template in &protected.legs {
            let mut leg = String::new();
            groups.expand(template, &mut leg);
            for row in rows.iter_mut().filter(|row| row.name.as_ref() == Some(&leg)) {
                row.set_aside = Some(format!("a leg of the protected hop {hop}"));
            }
        }
    }
}
