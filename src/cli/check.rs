//! `check`: says what a configuration means, or what is wrong with it.

use std::{collections::BTreeMap, io::Write};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::{
    ConfigFlag, FormatFlag, block_on, objectives,
    probe::{Probe, Probes, probe},
    tell,
};
use crate::{
    config::{Config, Link, Secrets, Selection},
    http::Guard,
    ledger::{Parameter, Terms},
    path::Path,
    render::{Budgets, Table, write_json},
    results::lost_histories,
    store::Store,
    text::{excerpt, printable, tidy},
    timeline::DirectionId,
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    selection: Selection,
    /// Also read the sources side by side for a few seconds, and say what each showed
    #[arg(long)]
    probe: bool,
    #[command(flatten)]
    format: FormatFlag,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let mut config = flags.config.load(Secrets::All)?;
    Guard::new(&config.http)?;
    let (paths, links): (Vec<_>, Vec<_>) = config.links.iter().partition(|it| it.path.is_some());
    let directions = links.iter().flat_map(|link| link.every_direction()).count();
    let paths = if paths.is_empty() { String::new() } else { format!(", paths: {}", paths.len()) };
    let links = links.len();
    // There may be no store yet, or it may be only the daemon's to read.
    let lost = Store::snapshot(&config.state_dir).and_then(|store| lost_histories(&store, &config));
    config.warnings.extend(lost.unwrap_or_default());
    config.narrow_to(&flags.selection)?;
    let probes = if flags.probe { block_on(probe(&config))? } else { Probes::new() };
    let (warnings, failed) = (warnings(&config), probes.values().filter(|it| it.failed()).count());
    if flags.format.is_json() {
        let links: Vec<_> = config.links.iter().map(|link| link_json(link, &probes)).collect();
        write_json(&json!({ "links": links, "warnings": warnings }), out)?;
    } else {
        config.links.iter().try_for_each(|link| write_link(link, &probes, out))?;
        if !probes.is_empty() {
            writeln!(out, "{}", summary(&config, &probes))?;
        }
        let path = flags.config.path.display();
        let but = if failed > 0 { ", but not every source can be read" } else { "" };
        writeln!(out, "{path} is valid{but}. Links: {links}, directions: {directions}{paths}.")?;
        out.flush()?;
        warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    }
    ensure!(failed == 0, "{failed} of {} sources gave no reading", probes.len());
    Ok(())
}

/// A line for each direction that was probed. Those that need attention come last, and so stay on
/// the screen.
fn summary(config: &Config, probes: &Probes) -> Table {
    let mut ids: Vec<_> = config.directions().map(|(link, it)| link.id_of(it)).collect();
    ids.sort_by_key(|id| probes[id].finding());
    let row = |id: &DirectionId| {
        let probe = &probes[id];
        vec![
            id.link.to_string(),
            id.direction.to_string(),
            probe.finding().to_string(),
            probe.detail(),
        ]
    };
    Table::new(&["Link", "Direction", "Probe", "Detail"], ids.iter().map(row))
}

/// Each warning once, however many links earn it.
fn warnings(config: &Config) -> Vec<String> {
    const NAMES_SHOWN: usize = 3;
    let mut earned_by: BTreeMap<String, Vec<String>> = BTreeMap::new();
    let mut warn = |warning, name: &str| earned_by.entry(warning).or_default().push(excerpt(name));
    for link in &config.links {
        if let Some(warning) = Budgets::of(&link.objectives, None).warning() {
            warn(warning, &link.name);
        }
        if let Some(rate @ (1544.0 | 2048.0)) = link.objectives.rate_mbps {
            warn(format!("`rate_mbps` is {rate}; is that meant as {}?", rate / 1000.0), &link.name);
        }
        for direction in link.directions.iter().filter(|it| it.terms.method.blind_to_freezing) {
            let warning = "the source counts neither seconds nor blocks, so a frozen agent would \
                           look like a clean link";
            warn(warning.into(), &link.id_of(direction).to_string());
        }
    }
    let of_links =
        earned_by.into_iter().map(|(warning, names)| match names.split_at_checked(NAMES_SHOWN) {
            Some((shown, more @ [_, ..])) => {
                format!("{} and {} more: {warning}", shown.join(", "), more.len())
            }
            _ => format!("{}: {warning}", names.join(", ")),
        });
    config.warnings.iter().cloned().chain(of_links).collect()
}

/// The parameters that have both an objective and the counts to hold against it.
fn judged(terms: &Terms) -> Vec<Parameter> {
    let with_objective = Parameter::ALL
        .into_iter()
        .zip(terms.objectives.ratios().each())
        .filter(|(_, objective)| objective.is_some());
    with_objective
        .map(|(parameter, _)| parameter)
        .filter(|&parameter| parameter != Parameter::Bber || terms.method.counts_blocks)
        .collect()
}

fn budgets(link: &Link) -> Budgets {
    let mut rates = link.every_direction().map(|(_, terms)| terms.method.blocks_per_second);
    let first = rates.next().flatten();
    Budgets::of(&link.objectives, first.filter(|_| rates.all(|rate| rate == first)))
}

fn probe_of<'a>(link: &Link, direction: &str, probes: &'a Probes) -> Option<&'a Probe> {
    probes.get(&DirectionId { link: link.name.clone(), direction: direction.into() })
}

fn write_link(link: &Link, probes: &Probes, out: &mut impl Write) -> std::io::Result<()> {
    let objectives = &link.objectives;
    let inputs = [
        objectives.length_km().map(|length| format!("{length} km")),
        objectives.route.map(|route| format!("{} country", route.country_role)),
        objectives.rate_mbps.map(|rate| format!("{rate} Mbit/s")),
        link.objectives.frequency_ghz.map(|frequency| format!("{frequency} GHz")),
        objectives.allocation().map(|allocation| format!("allocation {}", tidy(allocation))),
        Some(if link.joined { "directions joined" } else { "not joined" }.into()),
    ];
    let inputs: Vec<_> = inputs.into_iter().flatten().collect();
    writeln!(out, "{}: {}", printable(&link.name), inputs.join(", "))?;
    let tags = link.tags.iter().map(|(key, value)| format!("{key}={value}"));
    let former_names = link.former_names.iter().map(|name| excerpt(name));
    let mut facts = vec![
        ("Objectives", objectives.title.as_deref().unwrap_or_default().into()),
        ("Tags", tags.collect::<Vec<_>>().join(", ")),
        ("Former names", former_names.collect::<Vec<_>>().join(", ")),
    ];
    facts.retain(|(_, text)| !text.is_empty());
    writeln!(out, "{:2}\n{:2}", Table::of_facts(&facts), budgets(link).table())?;
    for (name, terms) in link.every_direction() {
        let mut facts = match &link.path {
            Some(path) => path_facts(path, terms),
            None => direction_facts(terms),
        };
        facts.extend(probe_of(link, name, probes).into_iter().flat_map(Probe::facts));
        writeln!(out, "  {}\n{:4}", printable(name), Table::of_facts(&facts))?;
    }
    Ok(())
}

fn path_facts(path: &Path, terms: &Terms) -> Vec<(&'static str, String)> {
    let hops: Vec<_> = terms.method.hops.iter().map(ToString::to_string).collect();
    let source = match path.polled {
        true => "derived from its hops",
        false => "derived from its hops, and only from logs, since not all of them are polled",
    };
    vec![("Source", source.into()), ("Hops", hops.join(", ")), ("Can judge", can_judge(terms))]
}

fn can_judge(terms: &Terms) -> String {
    let availability = terms.objectives.availability.map(|_| Parameter::Availability);
    let titles: Vec<_> =
        judged(terms).into_iter().chain(availability).map(Parameter::title).collect();
    let but = match terms.objectives.ratios().bber.is_some() && !terms.method.counts_blocks {
        true if terms.method.is_derived() => "; not BBER, since a hop counts no blocks",
        true => "; not BBER, since the source counts no blocks",
        false => "",
    };
    titles.join(", ") + but
}

fn direction_facts(terms: &Terms) -> Vec<(&'static str, String)> {
    let method = &terms.method;
    let Some(profile) = &method.profile else {
        return vec![("Source", "none: it is not polled, and is judged only from logs".into())];
    };
    let classified = if method.classified_by_radio { "by the radio" } else { "here, from blocks" };
    vec![
        ("Source", format!("{}, profile {profile}", method.source)),
        ("Classified", classified.into()),
        ("Can judge", can_judge(terms)),
    ]
}

fn link_json(link: &Link, probes: &Probes) -> Value {
    let directions = link.every_direction().map(|(name, terms)| {
        let polled = link.directions.iter().find(|direction| direction.name == *name);
        json!({
            "name": name,
            "former_names": polled.map_or(&[][..], |direction| &direction.former_names),
            "polled": polled.is_some(),
            "method": terms.method,
            "can_judge": judged(terms).into_iter().map(Parameter::name).collect::<Vec<_>>(),
            "probe": probe_of(link, name, probes),
        })
    });
    json!({
        "name": link.name,
        "former_names": link.former_names,
        "tags": link.tags,
        "frequency_ghz": link.objectives.frequency_ghz,
        "objectives": objectives::as_json(&link.objectives),
        "budgets_in_30_days": budgets(link),
        "directions": directions.collect::<Vec<_>>(),
    })
}
