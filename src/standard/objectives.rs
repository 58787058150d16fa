//! ITU-R F.1092-1, Table 1 and its Notes: the objectives of a link.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// F_L is 1 % for each of these.
const DISTANCE_STEP_KM: f64 = 500.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", try_from = "String")]
pub enum CountryRole {
    Intermediate,
    Terminating,
}

impl CountryRole {
    /// The whole block allowance of such a country (recommends 3).
    pub fn block_allowance(self) -> f64 {
        match self {
            Self::Intermediate => 0.02,
            Self::Terminating => 0.01,
        }
    }

    /// The length from which a country has its whole allowance (recommends 4).
    pub fn full_length_km(self, reference_length_km: f64) -> f64 {
        match self {
            Self::Intermediate => reference_length_km,
            Self::Terminating => reference_length_km / 2.0,
        }
    }
}

impl fmt::Display for CountryRole {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Intermediate => "intermediate",
            Self::Terminating => "terminating",
        })
    }
}

impl FromStr for CountryRole {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "intermediate" => Ok(Self::Intermediate),
            "terminating" => Ok(Self::Terminating),
            "national" | "domestic" => {
                Err("F.1092-1 covers only the international portion of a path, where a country is \
                 `intermediate` or `terminating`; give a national link an allocation in place of \
                 a role, as docs/other-objectives.md shows")
            }
            _ => Err("a country's role is `intermediate` or `terminating`"),
        }
    }
}

impl TryFrom<String> for CountryRole {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

/// A link's place in the international portion.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Route {
    /// L.
    pub length_km: f64,
    pub country_role: CountryRole,
    /// B_R.
    pub block_allowance_ratio: f64,
    /// L_ref.
    pub reference_length_km: f64,
    /// L_min, which is under study and so has no default.
    pub min_length_km: Option<f64>,
    /// The national section of which this link is one hop (Note 7).
    pub section_length_km: Option<f64>,
}

/// A link's share of the end-to-end objectives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Allocation {
    /// F_L.
    pub distance: f64,
    /// B_L.
    pub block_allowance: f64,
}

impl Allocation {
    pub fn total(self) -> f64 {
        self.distance + self.block_allowance
    }
}

impl Route {
    /// Provisional (Note 8).
    pub const REFERENCE_LENGTH_KM: f64 = 1000.0;

    /// The length that the link is judged by. It is never rounded (Note 6).
    pub fn judged_length_km(&self) -> f64 {
        self.length_km.max(self.min_length_km.unwrap_or(0.0))
    }

    /// The length of the section that the country's allowance is spread over.
    pub fn judged_section_km(&self) -> f64 {
        self.judged_length_km().max(self.section_length_km.unwrap_or(0.0))
    }

    pub fn allocation(&self) -> Allocation {
        let (length, section) = (self.judged_length_km(), self.judged_section_km());
        let role = self.country_role;
        let earned = (section / role.full_length_km(self.reference_length_km)).min(1.0);
        let of_section = self.block_allowance_ratio * role.block_allowance() * earned;
        Allocation {
            distance: distance_allocation(length),
            block_allowance: of_section * (length / section),
        }
    }
}

fn distance_allocation(length_km: f64) -> f64 {
    0.01 * length_km / DISTANCE_STEP_KM
}

/// One country's part of a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    pub country_role: CountryRole,
    pub length_km: f64,
}

/// An international path through one or more countries (Note 6).
pub struct Path(pub Vec<Route>);

impl Path {
    pub fn length_km(&self) -> f64 {
        self.0.iter().map(Route::judged_length_km).sum()
    }

    pub fn rounded_length_km(&self) -> f64 {
        // Lengths that add up to a multiple must not be pushed past it by floating point.
        (self.length_km() / DISTANCE_STEP_KM * (1.0 - 1e-12)).ceil() * DISTANCE_STEP_KM
    }

    /// What rounding the overall length adds to F_L. No country gets it.
    pub fn rounding(&self) -> f64 {
        distance_allocation(self.rounded_length_km() - self.length_km()).max(0.0)
    }

    pub fn allocation(&self) -> f64 {
        self.0.iter().map(|route| route.allocation().total()).sum::<f64>() + self.rounding()
    }
}

/// A column of Table 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RateBand {
    pub name: &'static str,
    up_to_mbps: f64,
    esr: Option<f64>,
}

const RATE_BANDS: [RateBand; 5] = [
    RateBand { name: "1.5 to 5", up_to_mbps: 5.0, esr: Some(0.04) },
    RateBand { name: "> 5 to 15", up_to_mbps: 15.0, esr: Some(0.05) },
    RateBand { name: "> 15 to 55", up_to_mbps: 55.0, esr: Some(0.075) },
    RateBand { name: "> 55 to 160", up_to_mbps: 160.0, esr: Some(0.16) },
    // Note 5: under study.
    RateBand { name: "> 160 to 3500", up_to_mbps: 3500.0, esr: None },
];

impl RateBand {
    /// The band of a rate, if the table has one.
    pub fn of(rate_mbps: f64) -> Option<Self> {
        RATE_BANDS.into_iter().find(|band| (1.5..=band.up_to_mbps).contains(&rate_mbps))
    }

    /// The figures that the allocation multiplies.
    pub fn end_to_end(self, designed_before_1996: bool) -> Ratios {
        // Note 9 stands in the first column only.
        let bber = if designed_before_1996 && self == RATE_BANDS[0] { 3e-4 } else { 2e-4 };
        Ratios { esr: self.esr, sesr: Some(0.002), bber: Some(bber) }
    }
}

/// ESR, SESR and BBER, where each is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { esr = 0.04, sesr = 0.002, bber = 1e-4 }"
)]
pub struct Ratios {
    pub esr: Option<f64>,
    pub sesr: Option<f64>,
    pub bber: Option<f64>,
}

impl Ratios {
    pub fn times(self, allocation: f64) -> Self {
        let [esr, sesr, bber] = self.each().map(|ratio| ratio.map(|ratio| ratio * allocation));
        Self { esr, sesr, bber }
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            esr: self.esr.or(other.esr),
            sesr: self.sesr.or(other.sesr),
            bber: self.bber.or(other.bber),
        }
    }

    pub fn each(self) -> [Option<f64>; 3] {
        [self.esr, self.sesr, self.bber]
    }

    pub fn is_empty(&self) -> bool {
        self.each() == [None; 3]
    }

    pub fn is_whole(&self) -> bool {
        !self.each().contains(&None)
    }
}

/// `esr=0.04,sesr=0.002`, as a flag takes them.
impl fmt::Display for Ratios {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let named = [("esr", self.esr), ("sesr", self.sesr), ("bber", self.bber)];
        let given = named.iter().filter_map(|&(name, ratio)| Some(format!("{name}={}", ratio?)));
        f.write_str(&given.collect::<Vec<_>>().join(","))
    }
}

impl FromStr for Ratios {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "name each figure once, as in esr=0.04,sesr=0.002,bber=1e-4";
        let mut ratios = Self::default();
        for part in text.split(',') {
            let (name, figure) = part.split_once('=').ok_or(FORM)?;
            let ratio = match name.trim() {
                "esr" => &mut ratios.esr,
                "sesr" => &mut ratios.sesr,
                "bber" => &mut ratios.bber,
                _ => return Err(FORM),
            };
            if ratio.replace(figure.trim().parse().map_err(|_| FORM)?).is_some() {
                return Err(FORM);
            }
        }
        Ok(ratios)
    }
}

#[cfg(test)]
mod tests {
    use super::{CountryRole::*, *};

    fn route(length_km: f64, country_role: CountryRole) -> Route {
        Route {
            length_km,
            country_role,
            block_allowance_ratio: 1.0,
            reference_length_km: Route::REFERENCE_LENGTH_KM,
            min_length_km: None,
            section_length_km: None,
        }
    }

    #[track_caller]
    fn assert_close(got: f64, want: f64) {
        assert!((got - want).abs() < 1e-12, "{got} is not {want}");
    }

    #[test]
    fn allocations_follow_table_1() {
        for (route, allocation) in [
            (route(50.0, Intermediate), 0.002),
            (route(50.0, Terminating), 0.002),
            (route(105.0, Terminating), 0.0042),
            (Route { block_allowance_ratio: 0.5, ..route(105.0, Intermediate) }, 0.00315),
            (route(500.0, Terminating), 0.02),
            (route(960.0, Intermediate), 0.0384),
            (route(960.0, Terminating), 0.0292),
            (route(2500.0, Intermediate), 0.07),
            (Route { section_length_km: Some(2500.0), ..route(50.0, Intermediate) }, 0.0014),
            (Route { section_length_km: Some(400.0), ..route(50.0, Intermediate) }, 0.002),
            (Route { min_length_km: Some(50.0), ..route(3.0, Intermediate) }, 0.002),
            (Route { reference_length_km: 2000.0, ..route(50.0, Intermediate) }, 0.0015),
        ] {
            assert_close(route.allocation().total(), allocation);
        }
    }

    #[test]
    fn a_band_includes_its_upper_rate() {
        let esr = |rate| RateBand::of(rate).map(|band| band.end_to_end(false).esr);
        assert_eq!([1.49, 3500.1, f64::NAN].map(esr), [None; 3]);
        assert_eq!([1.5, 5.0, 5.1, 15.0].map(esr), [0.04, 0.04, 0.05, 0.05].map(|x| Some(Some(x))));
        assert_eq!([55.0, 160.0, 160.1].map(esr), [Some(0.075), Some(0.16), None].map(Some));
    }

    #[test]
    fn note_9_holds_up_to_5_mbps() {
        let bber = |rate| RateBand::of(rate).unwrap().end_to_end(true).bber;
        assert_eq!([2.048, 8.448].map(bber), [Some(3e-4), Some(2e-4)]);
    }

    #[test]
    fn only_the_overall_length_is_rounded() {
        let path = Path(vec![route(105.0, Terminating), route(960.0, Intermediate)]);
        assert_close(path.rounded_length_km(), 1500.0);
        assert_close(path.rounding(), 0.0087);
        assert_close(path.allocation(), 0.0042 + 0.0384 + 0.0087);
        let exact = Path([100.1, 200.2, 199.7].map(|km| route(km, Intermediate)).to_vec());
        assert_close(exact.rounded_length_km(), 500.0);
    }
}
