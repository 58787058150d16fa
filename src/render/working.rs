//! How a link's objectives follow from its inputs, and what they allow.

use serde::Serialize;

use super::Table;
use crate::{
    ledger::{Objectives, Parameter, PerKm},
    standard::{CountryRole, Path, Route},
    text::{budget, percent, scientific, tidy},
};

/// The steps, each with its label.
pub fn working(objectives: &Objectives) -> Vec<(&'static str, String)> {
    let mut steps = Vec::new();
    steps.extend(objectives.title.as_ref().map(|title| ("Set by", title.to_string())));
    steps.extend(objectives.rate_mbps.map(|rate| {
        let column = objectives.band().filter(|_| objectives.needs_table());
        let column =
            column.map(|band| format!(": the column \"{}\" of F.1092-1, Table 1", band.name));
        ("Rate", format!("{rate} Mbit/s{}", column.unwrap_or_default()))
    }));
    match &objectives.route {
        Some(route) => steps.extend(route_working(route)),
        None => steps.extend(stated_working(objectives)),
    }
    steps.extend(ratio_working(objectives));
    steps
}

/// The same for a path through several countries, whose allocation `objectives` has.
pub fn path_working(path: &Path, objectives: &Objectives) -> Vec<(&'static str, String)> {
    let mut steps = working(objectives);
    let sections = path.0.iter().map(|route| {
        let (length, allocation) = (route.judged_length_km(), route.allocation());
        let [f, b, total] =
            [allocation.distance, allocation.block_allowance, allocation.total()].map(tidy);
        (
            "Section",
            format!("{length} km, {} country: F_L + B_L = {f} + {b} = {total}", route.country_role),
        )
    });
    let [length, rounded, added, total] =
        [path.length_km(), path.rounded_length_km(), path.rounding(), path.allocation()].map(tidy);
    let rounding = format!(
        "{length} km overall is rounded up to {rounded} km (Note 6), which adds {added}, given to no country"
    );
    let place = steps.iter().position(|(label, _)| *label == "Allocation").unwrap_or(0);
    steps.splice(
        place..=place,
        sections.chain([("Rounding", rounding), ("Allocation", total.to_string())]),
    );
    steps
}

fn route_working(route: &Route) -> Vec<(&'static str, String)> {
    let Route {
        country_role: role,
        block_allowance_ratio: ratio,
        reference_length_km: reference,
        ..
    } = *route;
    let (length, section, allocation) =
        (route.judged_length_km(), route.judged_section_km(), route.allocation());
    let mut place = format!("{} km, {role} country", route.length_km);
    if length > route.length_km {
        place += &format!("; judged as L_min = {length} km");
    }
    let mut share = String::new();
    if section > length {
        place += &format!("; a hop of a {section} km section (Note 7)");
        share = format!(" × {length} / {section}");
    }
    let full = match role {
        CountryRole::Intermediate => reference.to_string(),
        CountryRole::Terminating => format!("({reference} / 2)"),
    };
    let [f, b, total] =
        [allocation.distance, allocation.block_allowance, allocation.total()].map(tidy);
    vec![
        ("Length", place),
        ("F_L", format!("0.01 × {length} / 500 = {f}")),
        (
            "B_L",
            format!(
                "{ratio} × {} × min({section} / {full}, 1){share} = {b}, with B_R = {ratio} and L_ref = {reference} km",
                role.block_allowance()
            ),
        ),
        ("Allocation", format!("F_L + B_L = {total}")),
    ]
}

fn stated_working(objectives: &Objectives) -> impl Iterator<Item = (&'static str, String)> {
    let length = objectives.length_km().map(|length| match objectives.min_length_km() {
        Some(least) => ("Length", format!("{length} km; judged as {least} km")),
        None => ("Length", format!("{length} km")),
    });
    let allocation = objectives.stated_allocation.zip(objectives.allocation());
    let allocation = allocation.map(|(fixed, total)| match objectives.per_km {
        Some(PerKm { allocation, judged_length_km }) => {
            format!("{fixed} + {allocation:e} × {judged_length_km} = {}", tidy(total))
        }
        None => format!("{}, as given", tidy(total)),
    });
    length.into_iter().chain(allocation.map(|step| ("Allocation", step)))
}

fn ratio_working(objectives: &Objectives) -> Vec<(&'static str, String)> {
    let (stated, end_to_end) = (objectives.stated.each(), objectives.end_to_end().each());
    let replaced = objectives.stated_end_to_end.each().map(|figure| figure.is_some());
    let figures = stated.into_iter().zip(end_to_end).zip(replaced);
    let ratios = Parameter::ALL.into_iter().zip(figures).filter_map(|(parameter, figures)| {
        let ((stated, end_to_end), replaced) = figures;
        let step = match (stated, end_to_end, objectives.allocation().map(tidy)) {
            (Some(stated), ..) => format!("{stated:e}, as given"),
            (None, Some(figure), Some(allocation)) => {
                let note = match replaced {
                    true => " (the end-to-end figure is as given)",
                    false if figure == 3e-4 => " (Note 9: designed before 1996)",
                    false => "",
                };
                format!("{figure} × {allocation} = {:e}{note}", tidy(figure * allocation))
            }
            (None, None, Some(_)) if objectives.band().is_some() => {
                "none above 160 Mbit/s (Note 5)".into()
            }
            _ => return None,
        };
        Some((parameter.title(), step))
    });
    let availability = objectives
        .availability
        .map(|share| ("Availability", format!("{}, as given", percent(share, 7))));
    ratios.chain(availability).collect()
}

/// What the objectives allow in a month of 30 days that is available throughout.
#[derive(Serialize)]
pub struct Budgets {
    pub es: Option<f64>,
    pub ses: Option<f64>,
    /// `None` too where the block rate is not stated.
    pub bbe: Option<f64>,
    pub unavailable_seconds: Option<f64>,
    #[serde(skip)]
    objectives: Objectives,
}

impl Budgets {
    pub fn of(objectives: &Objectives, blocks_per_second: Option<i64>) -> Self {
        let (ratios, of_month) = (objectives.ratios(), |ratio: f64| tidy(ratio * 30.0 * 86_400.0));
        Self {
            es: ratios.esr.map(of_month),
            ses: ratios.sesr.map(of_month),
            bbe: ratios
                .bber
                .zip(blocks_per_second)
                .map(|(bber, rate)| of_month(bber * rate as f64)),
            unavailable_seconds: objectives.availability.map(|share| of_month(1.0 - share)),
            objectives: objectives.clone(),
        }
    }

    pub fn table(&self) -> Table {
        let objectives = self.objectives.ratios().each().map(|ratio| ratio.map(scientific));
        let objectives = objectives
            .into_iter()
            .chain([self.objectives.availability.map(|share| percent(share, 7))]);
        let budgets = [self.es, self.ses, self.bbe, self.unavailable_seconds];
        let rows = Parameter::ALL.into_iter().zip(objectives).zip(budgets).filter_map(
            |((parameter, objective), allowed)| {
                let allowed = match (allowed, &objective) {
                    (Some(allowed), _) => format!("{} {}", budget(allowed), parameter.unit()),
                    (None, Some(_)) => "by the block rate".into(),
                    (None, None) if parameter == Parameter::Availability => return None,
                    (None, None) => "no objective".into(),
                };
                Some(vec![parameter.title().into(), objective.unwrap_or("-".into()), allowed])
            },
        );
        Table::new(&["Parameter", ">Objective", "Budget in 30 days"], rows)
    }

    pub fn warning(&self) -> Option<String> {
        let way_out = match (self.objectives.route, self.objectives.per_km) {
            (Some(_), _) => "see `min_length_km`, or for a national link docs/other-objectives.md",
            (None, Some(_)) => "see `min_length_km`",
            (None, None) => "see that the figures are as agreed",
        };
        self.ses.filter(|&ses| ses < 1.0).map(|ses| {
            format!(
                "the budget is {} SES a month, so a single SES breaches it; {way_out}",
                budget(ses)
            )
        })
    }
}
