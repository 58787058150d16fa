//! `discover` for many radios: their list, asking them side by side, and the inventory's rows.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    io::Write,
    path::Path,
};

use anyhow::{Context, Result, bail, ensure};
use futures_util::{StreamExt, stream};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Usage, tell};
use crate::{
    config::{Files, SnmpKeys, as_inventory_cell, read_text},
    meter::Failure,
    profile::Profile,
    render::as_text_cell,
    source::{
        Address,
        snmp::{
            Agent, KeyCache,
            discover::{Link, Radio, Row, discover},
        },
    },
    table::{Mismatch, TextTable},
    text::printable,
};

/// Each radio has one request open at a time, so this many are light on a management channel.
const AT_ONCE: usize = 32;
const MAX_LIST_BYTES: u64 = 4 << 20;

/// A radio to ask.
pub struct Target {
    pub snmp: SnmpKeys,
    pub agent: Agent,
    /// Another target has the same host, with another port.
    shares_host: bool,
}

impl Target {
    /// One for each different address, all with the same credentials.
    pub fn all<'a>(
        addresses: impl Iterator<Item = &'a String>,
        credentials: &SnmpKeys,
    ) -> Result<Vec<Self>, Usage> {
        let (mut targets, mut keys, mut seen) = (Vec::new(), KeyCache::default(), HashSet::new());
        let mut on_host: HashMap<String, usize> = HashMap::new();
        for address in addresses {
            let snmp = SnmpKeys { address: address.clone(), ..credentials.clone() };
            let (address, login) =
                snmp.check(Files { folder: Path::new(""), read_secrets: true })?;
            if seen.insert(address.clone()) {
                *on_host.entry(address.host.clone()).or_default() += 1;
                let agent = Agent { address, auth: keys.auth(&login).map_err(Usage)? };
                targets.push(Self { snmp, agent, shares_host: false });
            }
        }
        targets.iter_mut().for_each(|it| it.shares_host = on_host[&it.agent.address.host] > 1);
        Ok(targets)
    }

    /// The index keeps names apart, since a radio may give several rows the same.
    pub fn name_of(&self, link: &Link) -> String {
        let mut indexes: Vec<_> = link.rows.iter().map(|row| row.index.as_str()).collect();
        indexes.dedup();
        let radio = if self.shares_host { &self.snmp.address } else { &self.agent.address.host };
        format!("{radio}-{}", indexes.join("-"))
    }
}

pub fn direction_name(row: &Row) -> String {
    let name: String = row.name.as_deref().unwrap_or("rx").chars().take(100).collect();
    name.trim().into()
}

/// The column `address` of a table, or else a file's lines. All are checked before any is asked.
pub fn read_addresses(path: &Path) -> Result<Vec<String>> {
    let column_in = |cells: &[String]| {
        let headings = ["address", "snmp.address", "ip address", "ip"];
        let place = |name: &str| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
        let message = "a table needs the column `address`".into();
        headings.into_iter().find_map(place).ok_or(Mismatch { known: 0, message })
    };
    let file = path.display();
    let cells: Vec<(u64, String)> = match TextTable::read(path, |row| column_in(row).map(drop)) {
        Ok(TextTable { header, rows, .. }) => {
            let column = column_in(&header.cells).unwrap_or_default();
            let cell = |cells: &[String]| cells.get(column).cloned().unwrap_or_default();
            rows.iter().map(|row| (row.number, cell(&row.cells))).collect()
        }
        Err(no_table) => {
            let read = read_text(path, MAX_LIST_BYTES);
            let text = read.with_context(|| format!("cannot read {file}"))?.text;
            ensure!(!text.contains('\0'), "{file}: {no_table}");
            let text = text.replace("\r\n", "\n");
            (1..).zip(text.split(['\r', '\n']).map(String::from)).collect()
        }
    };
    let mut addresses = Vec::new();
    for (line, cell) in cells {
        let address = cell.split('#').next().unwrap_or_default().trim();
        if address.is_empty() {
            continue;
        }
        if let Err(fault) = Address::parse(address, Some(161)) {
            bail!("{file}, line {line}: {fault}. A table needs a header with the column `address`");
        }
        addresses.push(address.into());
    }
    ensure!(!addresses.is_empty(), "{file} lists no address");
    Ok(addresses)
}

/// Each target's answer, in their order. The bar shows only on a terminal.
pub async fn ask(
    targets: &[Target],
    profiles: &BTreeMap<String, Profile>,
) -> Result<Vec<Result<Radio, Failure>>> {
    let style = ProgressStyle::with_template("{bar:40} {pos} of {len} radios, {eta} left")?;
    let bar = ProgressBar::new(targets.len() as u64).with_style(style);
    let bar = bar.with_finish(ProgressFinish::AndClear);
    bar.tick();
    let asked = targets.iter().enumerate().map(async |(nth, target)| {
        let answer = discover(&target.agent, profiles).await;
        bar.inc(1);
        (nth, answer)
    });
    let answers: BTreeMap<_, _> = stream::iter(asked).buffer_unordered(AT_ONCE).collect().await;
    Ok(answers.into_values().collect())
}

/// A row for each receiver, with empty cells for what a radio cannot know. It has no secret.
pub fn write_rows(
    found: &[(&Target, Radio)],
    profiles: &BTreeMap<String, Profile>,
    out: &mut impl Write,
) -> Result<()> {
    let links = found.iter().flat_map(|(_, radio)| &radio.links);
    let indexes: BTreeSet<_> =
        links.flat_map(|it| &it.rows).flat_map(|it| it.indexes.keys()).collect();
    let mut csv = csv::Writer::from_writer(Vec::new());
    let first = ["link", "direction", "template", "length_km", "profile", "address", "index"];
    let last = ["row_name", "blocks_per_second", "# radio", "# note"];
    let of_indexes = indexes.iter().map(|key| format!("indexes.{key}"));
    csv.write_record(
        first.map(String::from).into_iter().chain(of_indexes).chain(last.map(String::from)),
    )?;
    let text = |text: &str| as_text_cell(&printable(text));
    let exact = |text: &str| as_inventory_cell(&printable(text));
    for (target, radio) in found {
        for link in &radio.links {
            let name = target.name_of(link);
            if let Some(why) = &link.set_aside {
                tell(printable(&format!("{name} is left out, as {why}")));
                continue;
            }
            for row in &link.rows {
                let (template, length_km, blocks_per_second) = Default::default();
                let first = [
                    text(&name),
                    exact(&direction_name(row)),
                    template,
                    length_km,
                    text(&row.profile),
                    text(&target.snmp.address),
                    exact(&row.index),
                ];
                let likeliest = |key| Some(exact(row.indexes.get(key)?.first()?));
                let of_indexes = indexes.iter().map(|&key| likeliest(key).unwrap_or_default());
                let last = [
                    exact(row.row_name.as_deref().unwrap_or_default()),
                    blocks_per_second,
                    text(radio.description.as_deref().unwrap_or_default()),
                    text(&note(row, &profiles[&row.profile])),
                ];
                csv.write_record(first.into_iter().chain(of_indexes).chain(last))?;
            }
        }
    }
    Ok(out.write_all(&csv.into_inner()?)?)
}

/// What is left for the engineer to do about a receiver.
fn note(row: &Row, profile: &Profile) -> String {
    let switched_off = row.switched_off.iter().map(|how| format!("not measured yet: {how}"));
    let rate = profile.lacks_block_rate().then(|| "fill in blocks_per_second".to_owned());
    let choices = row.indexes.iter().filter(|(_, values)| values.len() > 1);
    let choices = choices.map(|(key, values)| format!("{key} is one of {}", values.join(", ")));
    switched_off.chain(rate).chain(choices).collect::<Vec<_>>().join("; ")
}
