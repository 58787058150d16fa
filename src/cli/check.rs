//! `check`: says what a configuration means, or what is wrong with it.

use std::io::Write;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::{
    ConfigFlag, FormatFlag, block_on, objectives,
    probe::{Probe, probe},
    tell,
};
use crate::{
    config::{Config, Direction, Link, Secrets},
    http::Guard,
    ledger::Parameter,
    render::{Budgets, Table, write_json},
    text::{excerpt, printable, tidy},
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    /// Also read each source for a few seconds, and say what it showed
    #[arg(long)]
    probe: bool,
    #[command(flatten)]
    format: FormatFlag,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let config = flags.config.load(Secrets::All)?;
    Guard::new(&config.http)?;
    let probes = if flags.probe { block_on(probe(&config))? } else { Vec::new() };
    let (warnings, mut each_probe) = (warnings(&config), probes.iter());
    let failed = probes.iter().filter(|probe| probe.failed()).count();
    if flags.format.is_json() {
        let links: Vec<_> =
            config.links.iter().map(|link| link_json(link, &mut each_probe)).collect();
        write_json(&json!({ "links": links, "warnings": warnings }), out)?;
    } else {
        config.links.iter().try_for_each(|link| write_link(link, &mut each_probe, out))?;
        let (links, directions) = (config.links.len(), config.directions().count());
        let path = flags.config.path.display();
        let but = if failed > 0 { ", but not every source can be read" } else { "" };
        writeln!(out, "{path} is valid{but}. Links: {links}, directions: {directions}.")?;
        out.flush()?;
        warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    }
    ensure!(failed == 0, "{failed} of {} sources gave no reading", probes.len());
    Ok(())
}

fn warnings(config: &Config) -> Vec<String> {
    let small = config.links.iter().filter_map(|link| {
        Budgets::of(&link.objectives, None)
            .warning()
            .map(|warning| format!("{}: {warning}", excerpt(&link.name)))
    });
    let in_kbps = config.links.iter().filter_map(|link| {
        let rate = link.objectives.rate_mbps.filter(|rate| [1544.0, 2048.0].contains(rate))?;
        Some(format!(
            "{}: `rate_mbps` is {rate}; is that meant as {}?",
            excerpt(&link.name),
            rate / 1000.0
        ))
    });
    let blind = config.directions().filter(|(_, direction)| direction.terms.method.blind_to_freezing).map(|(link, direction)| {
        let name = excerpt(&link.id_of(direction).to_string());
        format!("{name}: the source counts neither seconds nor blocks, so a frozen agent would look like a clean link")
    });
    config.warnings.iter().cloned().chain(small).chain(in_kbps).chain(blind).collect()
}

/// The parameters that have both an objective and the counts to hold against it.
fn judged(direction: &Direction) -> Vec<Parameter> {
    let terms = &direction.terms;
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
    let mut rates =
        link.directions.iter().map(|direction| direction.source.setup.blocks_per_second);
    let first = rates.next().flatten();
    Budgets::of(&link.objectives, first.filter(|_| rates.all(|rate| rate == first)))
}

fn write_link<'a>(
    link: &Link,
    probes: &mut impl Iterator<Item = &'a Probe>,
    out: &mut impl Write,
) -> std::io::Result<()> {
    let objectives = &link.objectives;
    let inputs = [
        objectives
            .route
            .map(|route| format!("{} km, {} country", route.length_km, route.country_role)),
        objectives.rate_mbps.map(|rate| format!("{rate} Mbit/s")),
        objectives.allocation().map(|allocation| format!("allocation {}", tidy(allocation))),
        Some(if link.joined { "directions joined" } else { "not joined" }.into()),
    ];
    writeln!(
        out,
        "{}: {}\n",
        printable(&link.name),
        inputs.into_iter().flatten().collect::<Vec<_>>().join(", ")
    )?;
    writeln!(out, "{:2}", budgets(link).table())?;
    for direction in &link.directions {
        let (method, judged) = (&direction.terms.method, judged(direction));
        let mut titles =
            judged.iter().map(|parameter| parameter.title()).collect::<Vec<_>>().join(", ");
        if !method.counts_blocks {
            titles += "; not BBER, since the source counts no blocks";
        }
        let mut facts = vec![
            (
                "Source",
                format!(
                    "{}, profile {}",
                    method.source,
                    method.profile.as_deref().unwrap_or_default()
                ),
            ),
            (
                "Classified",
                if method.classified_by_radio { "by the radio" } else { "here, from blocks" }
                    .into(),
            ),
            ("Can judge", titles),
        ];
        facts.extend(probes.next().into_iter().flat_map(Probe::facts));
        writeln!(out, "  {}\n{:4}", printable(&direction.name), Table::of_facts(&facts))?;
    }
    Ok(())
}

fn link_json<'a>(link: &Link, probes: &mut impl Iterator<Item = &'a Probe>) -> Value {
    let directions = link.directions.iter().map(|direction| {
        json!({
            "name": direction.name,
            "method": direction.terms.method,
            "can_judge": judged(direction).iter().map(|parameter| parameter.name()).collect::<Vec<_>>(),
            "probe": probes.next(),
        })
    });
    json!({
        "name": link.name,
        "objectives": objectives::as_json(&link.objectives),
        "budgets_in_30_days": budgets(link),
        "directions": directions.collect::<Vec<_>>(),
    })
}
