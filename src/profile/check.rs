//! What a profile must be, whichever direction uses it.

use super::{KeyError, Profile, Role, Spec, fill};
use crate::meter::{Classify, Counter, Field};

impl Profile {
    pub fn check(&self) -> Result<(), KeyError> {
        for (role, spec) in self.specs() {
            spec.check(role, self).map_err(|error| error.of_field(role.name()))?;
        }
        if self.total_blocks.is_some() && self.good_blocks.is_some() {
            return Err(KeyError::new(
                "good_blocks",
                "give `total_blocks` or `good_blocks`, not both",
            ));
        }
        if let Some(history) = &self.history {
            history.check(self).map_err(|error| error.under("history"))?;
        }
        if let Some(hints) = &self.discover {
            hints.check(self).map_err(|error| error.under("discover"))?;
        }
        self.check_period()?;
        self.check_classify(self.default_classify())?;
        self.check_dialogue()
    }

    /// Counts that restart must all restart together, and `elapsed` with them.
    fn check_period(&self) -> Result<(), KeyError> {
        let period = |spec: &Spec| spec.counter.and_then(Counter::period);
        if self.may_be_finished == Some(true) && self.es.as_ref().and_then(period).is_none() {
            let message =
                "`may_be_finished` is for `es` with `counter = \"interval\"` or `\"day\"`";
            return Err(KeyError::new("may_be_finished", message));
        }
        let Some(first) = self.specs().find_map(|(_, spec)| period(spec)) else { return Ok(()) };
        let own = [Field::Elapsed, Field::Es, Field::Ses, Field::Uas];
        let differs = |&field: &Field| {
            self.count(field).is_some_and(|spec| match period(spec) {
                None => own.contains(&field),
                Some(other) => other != first,
            })
        };
        match Field::ALL.into_iter().find(differs) {
            None => Ok(()),
            Some(field) => Err(KeyError::new(
                field.name(),
                format!(
                    "`{}` must restart with the other counts; give it the same `counter`",
                    field.name()
                ),
            )),
        }
    }

    /// Whether it has the counts for that way to classify.
    pub fn check_classify(&self, classify: Classify) -> Result<(), KeyError> {
        let needed: &[Field] = match classify {
            Classify::Blocks => &[Field::ErroredBlocks],
            Classify::Radio => &[Field::Es, Field::Ses, Field::Uas],
        };
        match needed.iter().find(|&&field| self.count(field).is_none()) {
            None => Ok(()),
            Some(field) => Err(KeyError::new(
                "classify",
                format!(
                    "the profile has no `{}`; it needs `errored_blocks` to classify by blocks, \
                     or `es`, `ses` and `uas` for a radio that classifies for itself",
                    field.name()
                ),
            )),
        }
    }

    fn check_dialogue(&self) -> Result<(), KeyError> {
        let steps = self.login.iter().flatten().map(|step| ("login", step.expect.as_ref()));
        let patterns = [
            ("reply_end", self.reply_end.as_ref()),
            ("ignore", self.ignore.as_ref()),
            ("boot", self.boot.as_ref().map(|boot| &boot.begins)),
            ("boot", self.boot.as_ref().and_then(|boot| boot.ends.as_ref())),
            ("section", self.section.as_ref()),
            ("pager", self.pager.as_ref().and_then(|pager| pager.expect.as_ref())),
        ];
        let talks = self.request.is_some() || self.login.is_some();
        for (key, pattern) in steps.chain(patterns).chain([("request", None)]) {
            if self.is_snmp() && (talks || pattern.is_some()) {
                return Err(KeyError::new(
                    key,
                    format!("`{key}` is for consoles, and this profile has OIDs"),
                ));
            }
            let Some(pattern) = pattern else { continue };
            let regex =
                trial(pattern, super::pattern).map_err(|message| KeyError::new(key, message))?;
            if key != "section" && regex.is_match("") {
                return Err(KeyError::new(
                    key,
                    format!("the pattern of `{key}` must not match empty text"),
                ));
            }
        }
        if self.boot.as_ref().is_some_and(|boot| !(1..=3600).contains(&boot.seconds)) {
            return Err(KeyError::new("boot", "`seconds` of `boot` must be from 1 to 3600"));
        }
        if self.pager.as_ref().is_some_and(|pager| pager.expect.is_none()) {
            return Err(KeyError::new("pager", "`pager` needs `expect`, such as '--More--'"));
        }
        Ok(())
    }
}

impl Spec {
    pub(super) fn check(&self, role: Role, profile: &Profile) -> Result<(), KeyError> {
        let snmp = profile.is_snmp();
        let tests = [self.when.is_some(), self.unless.is_some(), self.when_bits.is_some()];
        let has_values = tests.contains(&true);
        match (&self.oid, &self.pattern) {
            (Some(oid), None) => {
                drop(trial(oid, super::oid).map_err(|message| KeyError::new("oid", message))?)
            }
            (None, Some(pattern)) if !snmp => {
                let regex = trial(pattern, super::pattern)
                    .map_err(|message| KeyError::new("pattern", message))?;
                if regex.captures_len() < 2 && (role != Role::Defect || has_values) {
                    return Err(KeyError::new(
                        "pattern",
                        r"put the value in a group, as in 'EB=(\d+)'",
                    ));
                }
            }
            _ => {
                return Err(KeyError::new(
                    "pattern",
                    "give every field an `oid`, or every field a `pattern`",
                ));
            }
        }
        for (key, oid) in [("previous", &self.previous), ("plus", &self.plus)] {
            let Some(oid) = oid else { continue };
            trial(oid, super::oid).map_err(|message| KeyError::new(key, message))?;
        }
        let is_level = role.is_level();
        let (is_count, is_flag) = (matches!(role, Role::Count(_)), role.is_flag());
        let counts = self.counter.is_some() || self.bits.is_some() || self.saturates_at.is_some();
        let interval = self.counter.and_then(Counter::period).is_some();
        let faults = [
            (counts && !is_count, "counter", "`counter`, `bits` and `saturates_at` are for counts"),
            (
                self.bits.is_some_and(|bits| !(8..=64).contains(&bits)),
                "bits",
                "`bits` must be from 8 to 64",
            ),
            (
                self.radix.is_some_and(|radix| radix != 10 && radix != 16),
                "radix",
                "`radix` must be 10 or 16",
            ),
            (
                self.scale.is_some() && !is_level,
                "scale",
                "`scale` is for `receive_level`, `transmit_level` and `snr`",
            ),
            (
                self.scale.is_some_and(|scale| !scale.is_normal()),
                "scale",
                "`scale` must be a factor such as 0.1",
            ),
            (
                has_values && !is_flag && (self.when.is_some() || !is_level),
                "when",
                "`when`, `unless` and `when_bits` are for flags, such as `defect`",
            ),
            (
                tests.iter().filter(|&&given| given).count() > 1,
                "unless",
                "give only one of `when`, `unless` and `when_bits`",
            ),
            (
                self.plus.is_some() && !(is_count && snmp && self.previous.is_none()),
                "plus",
                "`plus` is an OID, for a count without `previous`",
            ),
            (
                self.switch_on.is_some() && role != Role::Counting,
                "switch_on",
                "`switch_on` is for `counting`",
            ),
            (
                is_flag && snmp && !has_values,
                "oid",
                "say with `when` or `unless` which values it is true for",
            ),
            (
                self.previous.is_some() && !(interval && snmp),
                "previous",
                "`previous` is an OID, for a field with `counter = \"interval\"` or `\"day\"`",
            ),
            (
                self.added && !matches!(role, Role::Count(Field::Bbe) | Role::Defect),
                "added",
                "`added` is for `bbe` and `defect`",
            ),
        ];
        KeyError::first_of(faults)
    }
}

/// Parses `text` with some value in each placeholder.
pub(super) fn trial<T>(text: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<T, String> {
    parse(&fill(text, |_| Some("1".into()))?)
}
