//! The keys of a link that say what it is judged by.

use super::{LinkKeys, faults::Faults, names::MAX_NAME_CHARS, node::Node};
use crate::{
    ledger::{Objectives, PerKm},
    profile::KeyError,
    standard::{Ratios, Route},
    text::tidy,
};

/// The hypothetical reference path.
const LONGEST_KM: f64 = 27_500.0;
/// Far above any radio's rate.
const FASTEST_MBPS: f64 = 1e6;
/// Where the radio spectrum's allocations end.
const HIGHEST_GHZ: f64 = 275.0;

impl LinkKeys {
    pub fn objectives(&self) -> Result<Objectives, KeyError> {
        if let Some(fault) = self.out_of_range().next() {
            return Err(fault);
        }
        let (route, per_km) = (self.route()?, self.per_km()?);
        let objectives = Objectives {
            rate_mbps: self.rate_mbps,
            designed_before_1996: self.designed_before_1996,
            route,
            stated_allocation: self.allocation.or(per_km.map(|_| 0.0)),
            stated: Ratios {
                esr: self.esr_objective,
                sesr: self.sesr_objective,
                bber: self.bber_objective,
            },
            availability: self.availability_objective,
            stated_length_km: self.length_km.filter(|_| route.is_none()),
            per_km,
            stated_end_to_end: self.end_to_end.unwrap_or_default(),
            title: self.title()?.map(Into::into),
            frequency_ghz: self.frequency_ghz,
        };
        check_whole(&objectives)?;
        Ok(objectives)
    }

    /// The objectives of the table that these keys were read from, or else all their faults.
    pub(super) fn objectives_of(&self, table: &Node, faults: &mut Faults) -> Option<Objectives> {
        self.out_of_range().for_each(|fault| faults.add(table, fault));
        faults.check(table, self.objectives())
    }

    /// A fault for each figure that no link can have.
    fn out_of_range(&self) -> impl Iterator<Item = KeyError> {
        let end_to_end = self.end_to_end.unwrap_or_default();
        // Beside a part for each km, the fixed part may be nothing.
        let fixed = self.allocation.filter(|&it| it != 0.0 || self.allocation_per_km.is_none());
        let figures = [
            ("length_km", self.length_km, LONGEST_KM),
            ("rate_mbps", self.rate_mbps, FASTEST_MBPS),
            ("frequency_ghz", self.frequency_ghz, HIGHEST_GHZ),
            ("reference_length_km", self.reference_length_km, LONGEST_KM),
            ("min_length_km", self.min_length_km, LONGEST_KM),
            ("section_length_km", self.section_length_km, LONGEST_KM),
            ("block_allowance_ratio", self.block_allowance_ratio, 1.0),
            ("allocation", fixed, 1.0),
            ("allocation_per_km", self.allocation_per_km, 1.0),
            ("end_to_end.esr", end_to_end.esr, 1.0),
            ("end_to_end.sesr", end_to_end.sesr, 1.0),
            ("end_to_end.bber", end_to_end.bber, 1.0),
            ("esr_objective", self.esr_objective, 1.0),
            ("sesr_objective", self.sesr_objective, 1.0),
            ("bber_objective", self.bber_objective, 1.0),
            ("availability_objective", self.availability_objective, 1.0),
        ];
        figures.into_iter().filter_map(|(key, value, most)| {
            let value = value.filter(|&value| !(value > 0.0 && value <= most))?;
            let unit = if most == 1.0 { " (a ratio, not a percentage)" } else { "" };
            let path = key.split('.').map(String::from).collect();
            let name = match key.split_once('.') {
                Some((table, key)) => format!("the {key} of `{table}`"),
                None => format!("`{key}`"),
            };
            let message = format!("{name} is {value}; it must be above 0 and at most {most}{unit}");
            Some(KeyError { path, message })
        })
    }

    /// The link's place in the international portion, if F.1092-1 is to give its allocation.
    fn route(&self) -> Result<Option<Route>, KeyError> {
        let of_route = [
            ("country_role", self.country_role.is_some()),
            ("block_allowance_ratio", self.block_allowance_ratio.is_some()),
            ("reference_length_km", self.reference_length_km.is_some()),
            ("section_length_km", self.section_length_km.is_some()),
        ];
        let Some((given, _)) = of_route.into_iter().find(|key| key.1) else { return Ok(None) };
        let stated =
            [("allocation", self.allocation), ("allocation_per_km", self.allocation_per_km)];
        if let Some((stated, _)) = stated.into_iter().find(|key| key.1.is_some()) {
            let message = format!("`{stated}` takes the place of `{given}`; give one of them");
            return Err(KeyError::new(given, message));
        }
        let length_km = self.needed_length_km()?;
        let country_role = self.country_role.ok_or_else(|| {
            let message = "the link needs `country_role`: \"intermediate\" or \"terminating\"";
            KeyError::new("country_role", message)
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

    fn per_km(&self) -> Result<Option<PerKm>, KeyError> {
        let Some(allocation) = self.allocation_per_km else { return Ok(None) };
        let judged_length_km = self.needed_length_km()?.max(self.min_length_km.unwrap_or(0.0));
        Ok(Some(PerKm { allocation, judged_length_km }))
    }

    fn needed_length_km(&self) -> Result<f64, KeyError> {
        self.length_km.ok_or_else(|| KeyError::new("length_km", "the link needs `length_km`"))
    }

    fn title(&self) -> Result<Option<&str>, KeyError> {
        match self.objectives_title.as_deref().map(str::trim) {
            Some(title) if !(1..=MAX_NAME_CHARS).contains(&title.chars().count()) => {
                let message = format!("`objectives_title` has 1 to {MAX_NAME_CHARS} characters");
                Err(KeyError::new("objectives_title", message))
            }
            title => Ok(title),
        }
    }
}

/// Refuses objectives of which a part seems to have been forgotten.
fn check_whole(objectives: &Objectives) -> Result<(), KeyError> {
    let fault = |key, message: &str| Err(KeyError::new(key, message));
    let Objectives { stated, stated_end_to_end, .. } = objectives;
    let availability_alone =
        objectives.availability.is_some() && stated.is_empty() && stated_end_to_end.is_empty();
    match (objectives.allocation(), objectives.rate_mbps) {
        (None, _) if stated.is_whole() || availability_alone => Ok(()),
        (None, _) => fault(
            "length_km",
            "the link needs `length_km` and `country_role`, or else `allocation`, or all of \
             `esr_objective`, `sesr_objective` and `bber_objective`, or `availability_objective` \
             alone; for a national link, see docs/other-objectives.md",
        ),
        (Some(share), _) if objectives.per_km.is_some() && tidy(share) > 1.0 => fault(
            "allocation_per_km",
            &format!(
                "`allocation_per_km` brings the allocation to {}, which is over 1",
                tidy(share)
            ),
        ),
        _ if !objectives.needs_table() => Ok(()),
        (_, None) => fault("rate_mbps", "the link needs `rate_mbps`, such as 2.048 for E1"),
        (_, Some(rate)) if objectives.band().is_none() && stated_end_to_end.is_empty() => fault(
            "rate_mbps",
            &format!(
                "`rate_mbps` is {rate}; F.1092-1 has objectives from 1.5 to 3500 Mbit/s, \
                 and any other rate needs `end_to_end`"
            ),
        ),
        _ => Ok(()),
    }
}
