//! `objectives`: the calculator.

use std::io::Write;

use anyhow::Result;
use serde_json::{Value, json};

use super::{
    FormatFlag, Usage,
    accept::{FactorFlags, Hours},
    tell,
};
use crate::{
    config::{LinkKeys, check_blocks},
    ledger::Objectives,
    render::{Budgets, Table, path_working, working, write_json},
    standard::{CountryRole, Path, Section},
    text::tidy,
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    format: FormatFlag,
    /// One country of a path through several, such as terminating:105; repeat it for each
    #[arg(long, value_name = "ROLE:KM", value_parser = section)]
    #[arg(conflicts_with_all = ["length_km", "country_role", "allocation", "allocation_per_km", "section_length_km"])]
    section: Vec<Section>,
    /// Also give the limits of a bringing-into-service test of this length
    #[arg(long, value_name = "HOURS")]
    test_hours: Option<Hours>,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    link: LinkFlags,
}

/// A link's and a direction's keys.
#[derive(clap::Args)]
pub struct LinkFlags {
    #[command(flatten)]
    pub keys: LinkKeys,
    /// The blocks of one second, where they are not counted
    #[arg(long, value_name = "BLOCKS")]
    pub blocks_per_second: Option<i64>,
    /// The errored blocks that make an SES, in place of 30 %
    #[arg(long, value_name = "BLOCKS")]
    pub ses_threshold_blocks: Option<i64>,
    /// The zone of months and local times [default: UTC]
    #[arg(long, value_name = "ZONE")]
    pub timezone: Option<crate::timeline::Zone>,
}

fn section(text: &str) -> Result<Section, &'static str> {
    const FORM: &str = "a section is a role and a length, as in intermediate:960";
    let (role, length) = text.split_once(':').ok_or(FORM)?;
    Ok(Section { country_role: role.parse()?, length_km: length.parse().map_err(|_| FORM)? })
}

pub fn run(flags: Flags, out: &mut impl Write) -> Result<()> {
    let LinkFlags { keys, blocks_per_second, ses_threshold_blocks, .. } = flags.link;
    check_blocks(blocks_per_second, ses_threshold_blocks).map_err(Usage::from)?;
    let (mut of_section, mut path) = (None, Path(Vec::new()));
    for Section { country_role, length_km } in flags.section {
        let mut keys = keys.clone();
        (keys.country_role, keys.length_km) = (Some(country_role), Some(length_km));
        path.0.extend(of_section.insert(keys.objectives().map_err(Usage::from)?).route);
    }
    let objectives = match of_section {
        Some(section) => {
            Objectives { route: None, stated_allocation: Some(path.allocation()), ..section }
        }
        None => keys.objectives().map_err(Usage::from)?,
    };
    let steps =
        if path.0.is_empty() { working(&objectives) } else { path_working(&path, &objectives) };
    let budgets = Budgets::of(&objectives, blocks_per_second);
    let warnings = budgets.warning().into_iter().chain(warning_of_hops(&path));
    warnings.for_each(|warning| tell(format_args!("warning: {warning}")));
    let test = flags.test_hours.map(|hours| flags.factors.test(&objectives, hours)).transpose()?;
    if !flags.format.is_json() {
        write!(out, "{}\n{}", Table::of_facts(&steps), budgets.table())?;
        return Ok(test.iter().try_for_each(|test| test.write_text(out))?);
    }
    let mut result = as_json(&objectives);
    result["working"] =
        steps.iter().map(|(step, text)| json!({ "step": step, "text": text })).collect();
    result["budgets_in_30_days"] = json!(budgets);
    if let Some(test) = test {
        result["test"] = json!(test);
    }
    if !path.0.is_empty() {
        let section = |route: &crate::standard::Route| {
            let allocation = tidy(route.allocation().total());
            json!({ "country_role": route.country_role, "length_km": route.length_km, "allocation": allocation })
        };
        result["sections"] = path.0.iter().map(section).collect();
        result["rounded_length_km"] = path.rounded_length_km().into();
        result["rounding"] = tidy(path.rounding()).into();
    }
    Ok(write_json(&result, out)?)
}

/// Hops that are taken for countries get the share of 500 km, however short they are together.
fn warning_of_hops(path: &Path) -> Option<String> {
    const LONGEST_HOP_KM: f64 = 150.0;
    let ends = path.0.iter().filter(|route| route.country_role == CountryRole::Terminating);
    let short = path.0.len() > 1 && path.0.iter().all(|route| route.length_km <= LONGEST_HOP_KM);
    (short || ends.count() > 2).then(|| {
        format!(
            "these sections look like hops, but each --section is a whole country. For hops in one \
             country give --length-km {}, and to judge them together declare a [[path]]",
            tidy(path.0.iter().map(|route| route.length_km).sum())
        )
    })
}

pub fn as_json(objectives: &Objectives) -> Value {
    let [esr, sesr, bber] = objectives.ratios().each().map(|ratio| ratio.map(tidy));
    let parts = objectives.route.map(|route| route.allocation());
    json!({
        "allocation": objectives.allocation().map(tidy),
        "f_l": parts.map(|parts| tidy(parts.distance)),
        "b_l": parts.map(|parts| tidy(parts.block_allowance)),
        "esr": esr,
        "sesr": sesr,
        "bber": bber,
        "availability": objectives.availability,
        "objectives_title": objectives.title,
    })
}
