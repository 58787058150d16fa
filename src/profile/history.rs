//! A `[profile.NAME.history]` table: where a radio stores its finished quarter hours.

use serde::{Deserialize, Serialize};

use super::{Item, KeyError, Profile, Role, Spec, check::trial, placeholders};
use crate::meter::Field;

/// The placeholder for the part of an index that tells one stored row from the next.
pub const ROW: &str = "row";
/// A day of one-minute rows, with room to spare.
const MAX_DEPTH: u32 = 2000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct History {
    /// The most rows that are read.
    pub depth: u32,
    /// The `{row}` of the newest quarter, from which older ones count up. Without it the table
    /// is walked.
    pub newest: Option<u32>,

    /// The seconds since the running quarter began.
    pub running_seconds: Option<Spec>,
    /// The radio's time of day.
    pub clock: Option<Spec>,

    pub start: Option<Spec>,
    pub end: Option<Spec>,
    pub valid: Option<Spec>,

    pub elapsed: Option<Spec>,
    pub errored_blocks: Option<Spec>,
    pub total_blocks: Option<Spec>,
    pub es: Option<Spec>,
    pub ses: Option<Spec>,
    pub bbe: Option<Spec>,
    pub uas: Option<Spec>,
    pub available: Option<Spec>,
    pub background_blocks: Option<Spec>,
}

impl History {
    pub fn counts(&self) -> impl Iterator<Item = (Field, &Spec)> {
        let counts = [
            (Field::Elapsed, &self.elapsed),
            (Field::ErroredBlocks, &self.errored_blocks),
            (Field::TotalBlocks, &self.total_blocks),
            (Field::Es, &self.es),
            (Field::Ses, &self.ses),
            (Field::Bbe, &self.bbe),
            (Field::Uas, &self.uas),
            (Field::Available, &self.available),
            (Field::BackgroundBlocks, &self.background_blocks),
        ];
        counts.into_iter().filter_map(|(field, spec)| Some((field, spec.as_ref()?)))
    }

    /// The counts of a row, and its validity flag.
    pub fn items(&self) -> Vec<Item> {
        let counts = self.counts().map(|(field, spec)| (Role::Count(field), spec));
        let valid = self.valid.iter().map(|spec| (Role::Valid, spec));
        counts.chain(valid).map(|(role, spec)| Item::needed(role, spec)).collect()
    }

    pub(super) fn check(&self, profile: &Profile) -> Result<(), KeyError> {
        let flag = self.valid.iter().map(|spec| ("valid", Role::Valid, spec));
        let counts = self.counts().map(|(field, spec)| (field.name(), Role::Count(field), spec));
        for (key, role, spec) in counts.chain(flag) {
            spec.check(role, profile).map_err(|error| error.of_field(key))?;
            check_oid(key, spec, Row::Has)?;
        }
        let times = [
            ("start", &self.start, Row::Has),
            ("end", &self.end, Row::Has),
            ("clock", &self.clock, Row::Lacks),
            ("running_seconds", &self.running_seconds, Row::Lacks),
        ];
        for (key, spec, row) in times {
            spec.iter().try_for_each(|spec| check_oid(key, spec, row))?;
        }
        let stamp = self.start.as_ref().or(self.end.as_ref());
        let ends_in_row = |spec: &Spec| spec.oid.as_ref().is_some_and(|oid| oid.ends_with("{row}"));
        let faults = [
            (!profile.is_snmp(), "depth", "stored history is read only over SNMP"),
            (
                !(1..=MAX_DEPTH).contains(&self.depth),
                "depth",
                "`depth` must be from 1 to 2000, such as 96 for a day",
            ),
            (
                self.es.is_none() || self.ses.is_none() || self.uas.is_none(),
                "es",
                "a history needs `es`, `ses` and `uas`",
            ),
            (self.start.is_some() && self.end.is_some(), "end", "give `start` or `end`, not both"),
            (
                self.running_seconds.is_some() && (self.clock.is_some() || stamp.is_some()),
                "running_seconds",
                "`running_seconds` places the rows by itself; remove `clock`, `start` and `end`",
            ),
            (
                stamp.is_none() && self.running_seconds.is_none() && self.clock.is_none(),
                "running_seconds",
                "say when the rows were, with `running_seconds`, `clock`, `start` or `end`",
            ),
            (
                self.newest.is_none() && !stamp.is_some_and(ends_in_row),
                "newest",
                "give the newest quarter's {row} as `newest`, or a `start` or `end` whose OID \
                 ends in {row}",
            ),
            (self.newest.is_some_and(|row| row > 1 << 30), "newest", "`newest` is too large"),
        ];
        KeyError::first_of(faults)
    }
}

/// Whether a value belongs to a stored row.
#[derive(Clone, Copy, PartialEq)]
enum Row {
    Has,
    Lacks,
}

fn check_oid(key: &str, spec: &Spec, row: Row) -> Result<(), KeyError> {
    let fault = |message: &str| KeyError::new("oid", message).of_field(key);
    let oid = spec.oid.as_deref().ok_or_else(|| fault("give its `oid`"))?;
    trial(oid, super::oid).map_err(|message| fault(&message))?;
    match (row, placeholders(oid).any(|(_, name)| name == ROW)) {
        (Row::Has, false) => Err(fault("put {row} where the OID has the stored row's number")),
        (Row::Lacks, true) => Err(fault("it is no part of a stored row; remove {row}")),
        _ => Ok(()),
    }
}
