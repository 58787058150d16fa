//! A `[[link]]` table. Its keys are also the flags of `objectives` and `replay`.

use std::collections::BTreeMap;

use serde::{Deserialize, de::IgnoredAny};

use super::maintenance::WindowKeys;
use crate::{
    profile::Literal,
    standard::{CountryRole, Ratios},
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
    /// The radio frequency, which helps to tell rain from multipath
    #[arg(long, value_name = "GHZ")]
    pub frequency_ghz: Option<f64>,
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
    pub(super) former_names: Vec<String>,
    #[arg(skip)]
    pub(super) tags: BTreeMap<String, Literal>,
    #[arg(skip)]
    pub(super) maintenance: Vec<WindowKeys>,
    // These are taken out first. They stand here to be listed among the known keys.
    #[arg(skip)]
    #[serde(rename = "template")]
    _template: IgnoredAny,
    #[arg(skip)]
    #[serde(rename = "direction")]
    _direction: IgnoredAny,
}
