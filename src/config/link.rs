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
    ledger::{Method, Terms},
    meter::{Classify, Field},
    profile::KeyError,
    standard::{CountryRole, Ratios},
    timeline::{DirectionId, Zone},
};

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
    /// The link's length
    #[arg(long, value_name = "KM")]
    pub length_km: Option<f64>,
    /// The bit rate of the path being judged, from 1.5 to 3500
    #[arg(long, value_name = "MBPS")]
    pub rate_mbps: Option<f64>,
    /// The role of the link's country: intermediate or terminating
    #[arg(long, value_name = "ROLE")]
    pub country_role: Option<CountryRole>,
    /// The part of the country's fixed allowance that the link may use, B_R in F.1092-1 [default: 1]
    #[arg(long, value_name = "RATIO")]
    pub block_allowance_ratio: Option<f64>,
    /// The length from which a country has its whole allowance, L_ref in F.1092-1 [default: 1000]
    #[arg(long, value_name = "KM")]
    pub reference_length_km: Option<f64>,
    /// A shorter link is judged as if it had this length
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
    /// A share for each km of the link's length, which is added to the allocation
    #[arg(long, value_name = "RATIO")]
    pub allocation_per_km: Option<f64>,
    /// The figures that the allocation multiplies, in place of F.1092-1's: esr=0.04,sesr=0.002,bber=1e-4
    #[arg(long, value_name = "FIGURES")]
    pub end_to_end: Option<Ratios>,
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
    /// Where the objectives come from; reports print it in place of F.1092-1
    #[arg(long, value_name = "TEXT")]
    pub objectives_title: Option<String>,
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
            let terms = Terms { objectives: objectives.clone(), method, min_coverage };
            Direction { name, terms: Arc::new(terms), source }
        });
        let directions = directions.collect();
        Ok(Link { objectives, joined, maintenance: maintenance.into(), directions, name })
    }
}
