//! A radio's values into a sample, whether they came over SNMP or a console.

use std::borrow::Cow;

use super::{Literal, Profile, Spec, number};
use crate::{
    levels::Quantity,
    meter::{Classify, Count, Counter, Failure, Field, Sample, Setup},
    text::excerpt,
};

/// What a value is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Count(Field),
    /// A count of the finished quarter hour or day.
    Previous(Field),
    /// The second part of a count that is a sum.
    Plus(Field),
    /// The radio's counting is switched on.
    Counting,
    /// The counts of the period can be trusted.
    Valid,
    PreviousValid,
    Defect,
    Level(Quantity),
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Count(field) | Self::Previous(field) | Self::Plus(field) => field.name(),
            Self::Counting => "counting",
            Self::Valid => "valid",
            Self::PreviousValid => "previous_valid",
            Self::Defect => "defect",
            Self::Level(quantity) => quantity.name(),
        }
    }

    pub fn is_level(self) -> bool {
        matches!(self, Self::Level(_))
    }

    pub fn is_flag(self) -> bool {
        matches!(self, Self::Defect | Self::Counting | Self::Valid | Self::PreviousValid)
    }
}

/// One value to read.
#[derive(Clone, Debug)]
pub struct Item {
    pub role: Role,
    /// Its OID or pattern, with placeholders.
    pub place: String,
    /// No reading can do without it.
    pub needed: bool,
    spec: Spec,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Missing,
    /// An INTEGER below zero.
    Negative(i32),
    /// Agents mix up signed and unsigned types, so only the bits and their number are kept.
    Number {
        value: u64,
        bits: u8,
    },
    Text(Cow<'a, str>),
}

impl Profile {
    /// The values that a direction with this setup reads.
    pub fn items(&self, setup: &Setup) -> Vec<Item> {
        let mut items = Vec::new();
        for (role, spec) in self.specs() {
            let needed = match role {
                Role::Count(field) if !setup.has(field) => continue,
                Role::Count(field) => setup.needs(field),
                Role::Defect => setup.classify == Classify::Blocks,
                Role::Counting | Role::Valid => true,
                _ => false,
            };
            items.push(Item { needed, ..Item::needed(role, spec) });
            let Role::Count(field) = role else { continue };
            let part = |role, place: &Option<String>, needed| {
                Some(Item { role, place: place.clone()?, needed, spec: spec.clone() })
            };
            items.extend(part(Role::Plus(field), &spec.plus, needed));
            items.extend(part(Role::Previous(field), &spec.previous, false));
        }
        items
    }
}

/// Makes a sample of the value of each item. `place` says where an item was looked for.
pub fn decode<'a>(
    items: &[Item],
    values: impl IntoIterator<Item = Value<'a>>,
    place: impl Fn(usize) -> String,
) -> Result<Sample, Failure> {
    let (mut sample, mut previous_valid) = (Sample::default(), true);
    let (mut first_missing_count, mut first_needed, mut is_valid) = (None, None, true);
    for (nth, (item, value)) in items.iter().zip(values).enumerate() {
        let counts = &mut sample.reading.counts;
        let outcome = match item.role {
            Role::Count(field) => item.count(&value).map(|count| counts[field] = Some(count)),
            Role::Previous(field) => item.count(&value).map(|previous| {
                if let Some(count) = &mut counts[field] {
                    count.previous = previous.value.try_into().ok();
                }
            }),
            Role::Plus(field) => {
                let (first, second) = (counts[field].take(), item.count(&value));
                second.map(|second| counts[field] = first.map(|first| sum(first, second)))
            }
            // This goes before any other fault, since such a radio may have no counts at all.
            Role::Counting => match item.flag(&value) {
                Ok(false) => return Err(Failure::not_counting(item.switched_off())),
                flag => flag.map(drop),
            },
            Role::Valid => item.flag(&value).map(|valid| is_valid = valid),
            Role::Defect => item.flag(&value).map(|defect| sample.reading.defect = defect),
            Role::PreviousValid => {
                // Agents from before RFC 2495 have no such column.
                previous_valid = item.flag(&value).unwrap_or(true);
                Ok(())
            }
            Role::Level(quantity) => {
                sample.levels.set(quantity, item.level(&value));
                Ok(())
            }
        };
        let Err(fault) = outcome else { continue };
        let failure =
            || Failure::unusable(format!("`{}` ({}) {fault}", item.role.name(), place(nth)));
        if item.needed {
            first_needed.get_or_insert_with(failure);
        } else if matches!(item.role, Role::Count(_)) {
            first_missing_count.get_or_insert_with(failure);
        }
    }
    if !is_valid {
        return Err(Failure::not_counting(
            "the radio marks its running period as not valid, as it may after a reboot or a \
             change of its clock; if that lasts, see that performance monitoring is switched on",
        ));
    }
    if let Some(failure) = first_needed {
        return Err(failure);
    }
    // A radio with both kinds of count can do without either, but not without both.
    let is_whole_reading = items.len() > 1;
    if let Some(failure) = first_missing_count
        && is_whole_reading
        && !sample.reading.has_own_counts()
        && sample.reading.value(Field::ErroredBlocks).is_none()
    {
        return Err(failure);
    }
    for field in Field::ALL.into_iter().filter(|_| !previous_valid) {
        sample.reading.counts[field].iter_mut().for_each(|count| count.previous = None);
    }
    Ok(sample)
}

/// It wraps where its parts do.
fn sum(first: Count, second: Count) -> Count {
    let value = first.value.wrapping_add(second.value) & (u64::MAX >> (64 - first.bits));
    Count { value, at_ceiling: first.at_ceiling || second.at_ceiling, ..first }
}

/// Agents say "not available" with numbers such as -1, -99 and -9999.
const LOWEST_PLACEHOLDER: i32 = -99_999;
const MISSING: &str = "is missing; check `profile` and `index`";

impl Item {
    pub fn needed(role: Role, spec: &Spec) -> Self {
        let place = spec.oid.clone().or(spec.pattern.clone()).unwrap_or_default();
        Self { role, place, needed: true, spec: spec.clone() }
    }

    pub fn clears(&self) -> bool {
        self.spec.counter == Some(Counter::PerReading)
    }

    /// What to tell an operator if this flag, which is `counting`, is false.
    pub fn switched_off(&self) -> String {
        let how = self.spec.switch_on.as_deref().unwrap_or("start its performance monitoring");
        format!("the radio's counting is switched off; {how}")
    }

    fn radix(&self) -> u32 {
        self.spec.radix.unwrap_or(10)
    }

    pub fn count(&self, value: &Value) -> Result<Count, Cow<'static, str>> {
        let (value, bits) = match value {
            Value::Missing => return Err(MISSING.into()),
            Value::Number { value, bits } => (*value, *bits),
            Value::Negative(number) if *number >= LOWEST_PLACEHOLDER => {
                return Err(format!("is {number}, which means that it is not available").into());
            }
            // A counter that is sent as a signed number turns negative halfway to its wrap.
            Value::Negative(number) => (number.cast_unsigned().into(), 32),
            Value::Text(text) => {
                let count = number::count(text, self.radix());
                (count.ok_or_else(|| format!("is {}, which is no count", excerpt(text)))?, 64)
            }
        };
        let at_ceiling = self.spec.saturates_at.is_some_and(|ceiling| value >= ceiling);
        // A counter that only passes through this value loses one reading, and no count.
        if !at_ceiling && value == u64::MAX >> (64 - bits) {
            return Err("is -1 or all ones, which means that it is not available".into());
        }
        Ok(Count { at_ceiling, ..Count::new(value, self.spec.bits.unwrap_or(bits)) })
    }

    pub fn flag(&self, value: &Value) -> Result<bool, Cow<'static, str>> {
        let listed = |list: &[Literal]| list.iter().any(|literal| self.equals(value, literal));
        if let Some(mask) = self.spec.when_bits {
            return self.count(value).map(|bits| bits.value & mask != 0);
        }
        match (&self.spec.when, &self.spec.unless) {
            (None, None) => Ok(*value != Value::Missing),
            _ if *value == Value::Missing => Err(MISSING.into()),
            _ if matches!(value, Value::Text(text) if number::trimmed(text).is_empty()) => {
                Err("is empty".into())
            }
            (Some(when), _) => Ok(listed(when)),
            (_, Some(unless)) => Ok(!listed(unless)),
        }
    }

    fn equals(&self, value: &Value, literal: &Literal) -> bool {
        match (value, literal) {
            (Value::Missing, _) => false,
            (Value::Negative(value), Literal::Number(number)) => *value == *number as i32,
            (Value::Negative(value), _) => value.to_string() == literal.to_string(),
            (Value::Number { value, bits: 32 }, Literal::Number(number)) => {
                *value as u32 == *number as u32
            }
            (Value::Number { value, .. }, _) => value.to_string() == literal.to_string(),
            (Value::Text(text), Literal::Number(number)) if *number >= 0 => {
                number::count(text, self.radix()) == Some(number.unsigned_abs())
            }
            (Value::Text(text), _) => {
                number::trimmed(text).eq_ignore_ascii_case(&literal.to_string())
            }
        }
    }

    pub fn level(&self, value: &Value) -> Option<f64> {
        let is_placeholder = self.spec.unless.iter().flatten().any(|it| self.equals(value, it));
        let level = match value {
            _ if is_placeholder => None,
            Value::Missing => None,
            Value::Negative(value) => Some(f64::from(*value)),
            Value::Number { value, bits: 32 } => Some(f64::from(*value as i32)),
            Value::Number { value, .. } => Some(*value as i64 as f64),
            Value::Text(text) => number::level(text),
        };
        level.map(|level| level * self.spec.scale.unwrap_or(1.0))
    }
}
