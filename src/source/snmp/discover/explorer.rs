//! Asks an agent for the rows that a profile can read.

use std::collections::{BTreeMap, BTreeSet};

use async_snmp::{Oid, VarBind};
use regex::Regex;

use super::{Row, place::Place};
use crate::{
    levels::Quantity,
    meter::{Classify, Failure, Field},
    profile::{self, Discovery, Item, Lookup, Profile, Role, Spec, Value, number, placeholders},
    source::snmp::{ask::Ask, reply, walk::Walk},
};

/// The most objects read from one column. A shelf with stored history in it has a few thousand.
const MAX_OBJECTS: usize = 20_000;

pub struct Explorer<'a, A> {
    agent: &'a mut A,
    /// What has been walked, so that no column is walked twice.
    columns: BTreeMap<Oid, Vec<VarBind>>,
    pub warnings: Vec<String>,
}

impl<'a, A: Ask> Explorer<'a, A> {
    pub fn new(agent: &'a mut A) -> Self {
        Self { agent, columns: BTreeMap::new(), warnings: Vec::new() }
    }

    pub async fn rows(
        &mut self,
        name: &str,
        profile: &Profile,
        hints: &Discovery,
    ) -> Result<Vec<Row>, Failure> {
        // A row whose counting is off may be missing from the table of counts.
        let switch = profile.counting.as_ref().and_then(|spec| spec.oid.as_deref());
        let mut indexes = self.values("index", key_oid(profile).unwrap_or_default()).await?;
        let counted = indexes.len();
        for index in self.values("index", switch.unwrap_or_default()).await? {
            if !indexes[..counted].contains(&index) {
                indexes.push(index);
            }
        }
        let mut rows = Vec::new();
        for (nth, index) in indexes.into_iter().enumerate() {
            let mut row = Row { profile: name.into(), index, ..Row::default() };
            row.switched_off = self.switched_off(profile, &row).await?;
            if nth >= counted && row.switched_off.is_none() {
                continue;
            }
            self.name(&mut row, hints).await?;
            self.find_indexes(&mut row, profile, hints).await?;
            if hints.standby.contains(&row.index) {
                row.set_aside = Some("a standby receiver".into());
            } else if let Some(only) = &hints.only
                && self.flag(only, &row).await? != Some(true)
            {
                row.set_aside = Some("it is no radio receiver, or has no state".into());
            }
            rows.push(row);
        }
        forget_shared_names(&mut rows);
        Ok(rows)
    }

    /// The far ends of `rows`, where they report.
    pub async fn far_rows(
        &mut self,
        name: &str,
        profile: &Profile,
        rows: &[Row],
    ) -> Result<Vec<Row>, Failure> {
        let indexes = self.values("index", key_oid(profile).unwrap_or_default()).await?;
        let mut far_rows = Vec::new();
        for near in rows.iter().filter(|row| indexes.contains(&row.index)) {
            if self.switched_off(profile, near).await?.is_none() {
                far_rows.push(Row {
                    profile: name.into(),
                    index: near.index.clone(),
                    name: Some(format!("{} far end", near.name.as_deref().unwrap_or("rx"))),
                    row_name: near.row_name.clone(),
                    indexes: near.indexes.clone(),
                    ..Row::default()
                });
            }
        }
        Ok(far_rows)
    }

    async fn name(&mut self, row: &mut Row, hints: &Discovery) -> Result<(), Failure> {
        row.name = hints.names.get(&row.index).cloned();
        for template in &hints.name_oids {
            if let (None, Some(oid)) = (&row.name, oid_of(template, row)) {
                row.name = self.text(&oid).await?;
                row.row_name = row.name.clone();
            }
        }
        Ok(())
    }

    async fn find_indexes(
        &mut self,
        row: &mut Row,
        profile: &Profile,
        hints: &Discovery,
    ) -> Result<(), Failure> {
        for (role, spec) in profile.specs() {
            let template = spec.oid.as_deref().unwrap_or_default().replace("{index}", &row.index);
            for (_, name) in placeholders(&template) {
                if row.indexes.contains_key(name) {
                    continue;
                }
                let values = match hints.lookup.get(name) {
                    Some(lookup) => {
                        let named = self.look_up(lookup, row, hints).await?;
                        self.strongest_first(named, name, row, profile).await?
                    }
                    None => self.values(name, &template).await?,
                };
                if !values.is_empty() || !role.is_level() {
                    row.indexes.insert(name.into(), values);
                }
            }
        }
        Ok(())
    }

    /// The indexes of the rows whose names `lookup` makes from this row's.
    async fn look_up(
        &mut self,
        lookup: &Lookup,
        row: &Row,
        hints: &Discovery,
    ) -> Result<Vec<String>, Failure> {
        let pattern = Regex::new(&lookup.pattern).ok();
        let wanted = pattern.zip(row.name.as_deref());
        let wanted = wanted.map(|(pattern, name)| profile::expand(&pattern, name, &lookup.names));
        let (wanted, mut indexes) = (wanted.unwrap_or_default(), Vec::new());
        for place in hints.name_oids.iter().filter_map(|template| Place::new(template)) {
            if wanted.is_empty() || !indexes.is_empty() {
                break;
            }
            let objects = self.column(&place.column).await?.iter();
            let named = objects.filter(|row| text(&row.value).is_some_and(|n| wanted.contains(&n)));
            indexes.extend(named.filter_map(|object| place.value("index", &object.oid)));
        }
        Ok(indexes)
    }

    /// Of a protected hop's two receivers, the one with the better signal tells more.
    async fn strongest_first(
        &mut self,
        values: Vec<String>,
        name: &str,
        row: &Row,
        profile: &Profile,
    ) -> Result<Vec<String>, Failure> {
        let Some(spec) = &profile.receive_level else { return Ok(values) };
        let (item, mut levels) = (Item::needed(Role::Level(Quantity::Receive), spec), Vec::new());
        for value in values {
            let oid = oid_of(&item.place.replace(&format!("{{{name}}}"), &value), row);
            let level = self.get(oid, |value| item.level(value)).await?;
            levels.push((value, level.unwrap_or(f64::MIN)));
        }
        levels.sort_by(|(_, first), (_, second)| second.total_cmp(first));
        Ok(levels.into_iter().map(|(value, _)| value).collect())
    }

    async fn switched_off(
        &mut self,
        profile: &Profile,
        row: &Row,
    ) -> Result<Option<String>, Failure> {
        let Some(spec) = &profile.counting else { return Ok(None) };
        let is_off = self.flag(spec, row).await? == Some(false);
        Ok(is_off.then(|| Item::needed(Role::Counting, spec).switched_off()))
    }

    /// `None` if the agent lacks it.
    async fn flag(&mut self, spec: &Spec, row: &Row) -> Result<Option<bool>, Failure> {
        let item = Item::needed(Role::Counting, spec);
        self.get(oid_of(&item.place, row), |value| item.flag(value).ok()).await
    }

    pub async fn text(&mut self, oid: &Oid) -> Result<Option<String>, Failure> {
        let answer = self.agent.get(std::slice::from_ref(oid)).await?;
        Ok(answer.values.first().and_then(text))
    }

    async fn get<T>(
        &mut self,
        oid: Option<Oid>,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>, Failure> {
        let Some(oid) = oid else { return Ok(None) };
        let answer = self.agent.get(&[oid]).await?;
        Ok(answer.values.first().and_then(|value| read(&reply::value(value))))
    }

    /// The values that the placeholder `name` of `template` has in the agent, in its order.
    async fn values(&mut self, name: &str, template: &str) -> Result<Vec<String>, Failure> {
        let Some(place) = Place::new(template) else { return Ok(Vec::new()) };
        let (objects, mut seen) = (self.column(&place.column).await?, BTreeSet::new());
        let values = objects.iter().filter_map(|object| place.value(name, &object.oid));
        Ok(values.filter(|value| seen.insert(value.clone())).collect())
    }

    async fn column(&mut self, column: &Oid) -> Result<&[VarBind], Failure> {
        if !self.columns.contains_key(column) {
            let (mut walk, mut objects) = (Walk::new(column), Vec::new());
            while let Some(more) = walk.step(self.agent).await? {
                objects.extend(more);
                if objects.len() > MAX_OBJECTS {
                    self.warnings.push(format!(
                        "{column} has over {MAX_OBJECTS} rows; those after them were not looked at"
                    ));
                    break;
                }
            }
            if walk.went_in_a_circle() {
                let circle = "came round to a row that it had given; others may be missing";
                self.warnings.push(format!("the agent's walk of {column} {circle}"));
            }
            objects.sort_by(|first, second| first.oid.cmp(&second.oid));
            self.columns.insert(column.clone(), objects);
        }
        Ok(&self.columns[column])
    }
}

/// The column in which a receiver surely has a row.
fn key_oid(profile: &Profile) -> Option<&str> {
    let key = match profile.default_classify() {
        Classify::Blocks => Field::ErroredBlocks,
        Classify::Radio => Field::Es,
    };
    profile.count(key)?.oid.as_deref()
}

fn oid_of(template: &str, row: &Row) -> Option<Oid> {
    profile::oid(&template.replace("{index}", &row.index)).ok()
}

fn text(value: &async_snmp::Value) -> Option<String> {
    let Value::Text(text) = reply::value(value) else { return None };
    Some(number::trimmed(&text).to_owned()).filter(|text| !text.is_empty())
}

/// A name that two rows have tells neither.
fn forget_shared_names(rows: &mut [Row]) {
    let mut uses = BTreeMap::new();
    for name in rows.iter().filter_map(|row| row.row_name.clone()) {
        *uses.entry(name).or_insert(0) += 1;
    }
    for row in rows {
        row.row_name.take_if(|name| uses[name] > 1);
    }
}
