//! A `[[link]]` table. Its keys are also the flags of `objectives` and `replay`.

use std::{collections::HashSet, sync::Arc};

use serde::Deserialize;

use super::{
    Direction, Link, check_name,
    direction::DirectionKeys,
    maintenance::{self, WindowKeys},
    sources::Sources,
};
use crate::{
    ledger::{Method, Objectives, Terms},
    meter::{Classify, Field},
    profile::KeyError,
    standard::{CountryRole, RateBand, Ratios, Route},
    timeline::{DirectionId, Zone},
};

/// The hypothetical reference path.
const LONGEST_KM: f64 = 27_500.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum AvailabilityMode {
    /// The link is unavailable while either direction is
    #[default]
    Bidirectional,
    /// Each direction stands alone
    PerDirection,
}

#[derive(Clone, Default, Deserialize, clap::Args)]
#[serde(deny_unknown_fields, default, expecting = "a [[link]] table")]
#[command(next_help_heading = "Link", allow_negative_numbers = true)]
pub struct LinkKeys {
    /// The link's length, L
    #[arg(long, value_name = "KM")]
    pub length_km: Option<f64>,
    /// The bit rate of the path being judged, from 1.5 to 3500
    #[arg(long, value_name = "MBPS")]
    pub rate_mbps: Option<f64>,
    /// The role of the link's country: intermediate or terminating
    #[arg(long, value_name = "ROLE")]
    pub country_role: Option<CountryRole>,
    /// The share of the country's block allowance, B_R [default: 1]
    #[arg(long, value_name = "RATIO")]
    pub block_allowance_ratio: Option<f64>,
    /// L_ref [default: 1000]
    #[arg(long, value_name = "KM")]
    pub reference_length_km: Option<f64>,
    /// L_min: a shorter link is judged as if it had this length
    #[arg(long, value_name = "KM")]
    pub min_length_km: Option<f64>,
    /// The length of the national section of which the link is one hop
    #[arg(long, value_name = "KM")]
    pub section_length_km: Option<f64>,
    /// The system was designed before 1996, which eases BBER up to 5 Mbit/s
    #[arg(long)]
    pub designed_before_1996: bool,
    /// The share of the end-to-end objectives, in place of length and role
    #[arg(long, value_name = "RATIO")]
    pub allocation: Option<f64>,
    /// The ESR objective, outright
    #[arg(long, value_name = "RATIO")]
    pub esr_objective: Option<f64>,
    /// The SESR objective, outright
    #[arg(long, value_name = "RATIO")]
    pub sesr_objective: Option<f64>,
    /// The BBER objective, outright
    #[arg(long, value_name = "RATIO")]
    pub bber_objective: Option<f64>,
    /// The least share of time that must be available, such as 0.9999
    #[arg(long, value_name = "RATIO")]
    pub availability_objective: Option<f64>,
    /// Whether two directions share their unavailable time [default: bidirectional]
    #[arg(long, value_name = "MODE")]
    pub availability_mode: Option<AvailabilityMode>,

    #[arg(skip)]
    pub(super) name: Option<String>,
    #[arg(skip)]
    pub(super) maintenance: Vec<WindowKeys>,
    #[arg(skip)]
    pub(super) direction: Vec<DirectionKeys>,
}

impl LinkKeys {
    pub fn objectives(&self) -> Result<Objectives, KeyError> {
        self.check_ranges()?;
        let stated = Ratios {
            esr: self.esr_objective,
            sesr: self.sesr_objective,
            bber: self.bber_objective,
        };
        let objectives = Objectives {
            rate_mbps: self.rate_mbps,
            designed_before_1996: self.designed_before_1996,
            route: self.route()?,
            stated_allocation: self.allocation,
            stated,
            availability: self.availability_objective,
        };
        if stated.each().contains(&None) {
            if objectives.allocation().is_none() {
                let message = "the link needs `length_km` and `country_role`, or else `allocation`, or all of \
                               `esr_objective`, `sesr_objective` and `bber_objective`";
                return Err(KeyError::new("length_km", message));
            }
            if self.rate_mbps.is_none() {
                return Err(KeyError::new(
                    "rate_mbps",
                    "the link needs `rate_mbps`, such as 2.048 for E1",
                ));
            }
        }
        Ok(objectives)
    }

    fn check_ranges(&self) -> Result<(), KeyError> {
        for (key, value, most) in [
            ("length_km", self.length_km, LONGEST_KM),
            ("reference_length_km", self.reference_length_km, LONGEST_KM),
            ("min_length_km", self.min_length_km, LONGEST_KM),
            ("section_length_km", self.section_length_km, LONGEST_KM),
            ("block_allowance_ratio", self.block_allowance_ratio, 1.0),
            ("allocation", self.allocation, 1.0),
            ("esr_objective", self.esr_objective, 1.0),
            ("sesr_objective", self.sesr_objective, 1.0),
            ("bber_objective", self.bber_objective, 1.0),
            ("availability_objective", self.availability_objective, 1.0),
        ] {
            if let Some(value) = value.filter(|&value| !(value > 0.0 && value <= most)) {
                let unit = if most == 1.0 { " (a ratio, not a percentage)" } else { "" };
                return Err(KeyError::new(
                    key,
                    format!("`{key}` is {value}; it must be above 0 and at most {most}{unit}"),
                ));
            }
        }
        match self.rate_mbps {
            Some(rate) if RateBand::of(rate).is_none() => Err(KeyError::new(
                "rate_mbps",
                format!("`rate_mbps` is {rate}; F.1092-1 has objectives from 1.5 to 3500 Mbit/s"),
            )),
            _ => Ok(()),
        }
    }

    fn route(&self) -> Result<Option<Route>, KeyError> {
        let of_route = [
            ("length_km", self.length_km.is_some()),
            ("country_role", self.country_role.is_some()),
            ("block_allowance_ratio", self.block_allowance_ratio.is_some()),
            ("reference_length_km", self.reference_length_km.is_some()),
            ("min_length_km", self.min_length_km.is_some()),
            ("section_length_km", self.section_length_km.is_some()),
        ];
        let Some((given, _)) = of_route.into_iter().find(|key| key.1) else { return Ok(None) };
        if self.allocation.is_some() {
            return Err(KeyError::new(
                given,
                format!("`allocation` takes the place of `{given}`; give one of them"),
            ));
        }
        let length_km = self
            .length_km
            .ok_or_else(|| KeyError::new("length_km", "the link needs `length_km`"))?;
        let country_role = self.country_role.ok_or_else(|| {
            KeyError::new(
                "country_role",
                "the link needs `country_role`: \"intermediate\" or \"terminating\"",
            )
        })?;
        if self.section_length_km.is_some_and(|section| section < length_km) {
            let message =
                "`section_length_km` must be at least `length_km`, since the link is a part of it";
            return Err(KeyError::new("section_length_km", message));
        }
        Ok(Some(Route {
            length_km,
            country_role,
            block_allowance_ratio: self.block_allowance_ratio.unwrap_or(1.0),
            reference_length_km: self.reference_length_km.unwrap_or(Route::REFERENCE_LENGTH_KM),
            min_length_km: self.min_length_km,
            section_length_km: self.section_length_km,
        }))
    }

    pub(super) fn check(
        self,
        name: Arc<str>,
        zone: &Zone,
        min_coverage: f64,
        sources: &mut Sources,
    ) -> Result<Link, KeyError> {
        let objectives = self.objectives()?;
        let maintenance = maintenance::check(&self.maintenance, zone)
            .map_err(|error| error.under("maintenance"))?;
        if !(1..=2).contains(&self.direction.len()) {
            let error = KeyError::new("2", "a link needs one or two [[link.direction]] tables");
            return Err(error.under("direction"));
        }
        let (mut read, mut names) = (Vec::new(), HashSet::new());
        for (nth, keys) in self.direction.into_iter().enumerate() {
            let checked =
                check_name("direction", keys.name.as_deref(), &mut names).and_then(|direction| {
                    let id = DirectionId { link: name.clone(), direction };
                    Ok((sources.check(&id, &keys)?, id.direction, keys.profile))
                });
            read.push(checked.map_err(|error| error.under(&nth.to_string()).under("direction"))?);
        }
        let joined = read.len() == 2
            && self.availability_mode.unwrap_or_default() == AvailabilityMode::Bidirectional
            && read.iter().all(|(source, ..)| source.setup.classify == Classify::Blocks);
        let directions = read.into_iter().map(|(source, name, profile)| {
            let setup = &source.setup;
            let classified_by_radio = setup.classify == Classify::Radio;
            let method = Method {
                profile,
                source: source.description.clone(),
                classified_by_radio,
                blocks_per_second: setup.blocks_per_second,
                ses_threshold_blocks: setup.threshold,
                joined,
                counts_blocks: setup.counts_blocks(),
                radio_counts: !classified_by_radio
                    && [Field::Es, Field::Ses, Field::Uas].iter().all(|&f| setup.has(f)),
                blind_to_freezing: setup.blind_to_freezing(),
            };
            Direction { name, terms: Arc::new(Terms { objectives, method, min_coverage }), source }
        });
        Ok(Link {
            objectives,
            joined,
            maintenance: maintenance.into(),
            directions: directions.collect(),
            name,
        })
    }
}
