//! Reads a tree into the types that hold a table's keys, and goes on past a fault to find the next.

use std::fmt::Display;

use serde::{
    Deserializer,
    de::{
        self, DeserializeOwned, DeserializeSeed, Expected, IntoDeserializer, Unexpected, Visitor,
    },
};

use super::{
    faults::Faults,
    node::{Node, Value},
};
use crate::profile::KeyError;

/// How the fault of a key that no table has begins.
pub const UNKNOWN_KEY: &str = "unknown key";

impl Node {
    /// The keys, unless one of them is unknown or of the wrong kind.
    pub fn read<T: DeserializeOwned + Default>(&self, faults: &mut Faults) -> Option<T> {
        T::deserialize(self).inspect_err(|_| drop(self.read_sound_keys::<T>(faults))).ok()
    }

    /// The keys, less those that are unknown or of the wrong kind.
    pub fn read_sound_keys<T: DeserializeOwned + Default>(&self, faults: &mut Faults) -> T {
        let (mut rest, mut removed) = (self.clone(), Vec::new());
        loop {
            let error = match T::deserialize(&rest) {
                Ok(keys) => return keys,
                Err(error) => error,
            };
            // A table that lacks the key just taken out of it has no fault of its own.
            let follows = removed.len() > error.path.len() && removed.starts_with(&error.path);
            removed = error.path.clone();
            if !follows {
                faults.add(&rest, error);
            }
            if faults.is_full() || rest.remove(&removed).is_none() {
                return T::default();
            }
        }
    }
}

/// The keys that a table of type `T` can have.
pub fn keys_of<T: DeserializeOwned>() -> &'static [&'static str] {
    let mut keys: &[&str] = &[];
    drop(T::deserialize(KeyLister(&mut keys)));
    keys
}

/// Reads nothing, but notes which keys it is asked for.
struct KeyLister<'a>(&'a mut &'static [&'static str]);

impl<'de> Deserializer<'de> for KeyLister<'_> {
    type Error = KeyError;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, KeyError> {
        Err(de::Error::custom("there are no values"))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, KeyError> {
        *self.0 = keys;
        self.deserialize_any(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        option newtype_struct enum seq tuple tuple_struct map identifier ignored_any
    }
}

/// Serde's messages, in the words of someone who writes TOML.
impl de::Error for KeyError {
    fn custom<T: Display>(message: T) -> Self {
        Self { path: Vec::new(), message: message.to_string() }
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        // Text where a table belongs, as in `snmp = "secret@host"`, must not be quoted back.
        let found = match found {
            Unexpected::Str(_) => "text in quotes".into(),
            Unexpected::Signed(number) => number.to_string(),
            Unexpected::Float(number) => format!("{number:?}"),
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "a table".into(),
            other => other.to_string(),
        };
        let expected = expected.to_string();
        let expected = match expected.as_str() {
            "f64" => "a number",
            "i64" => "a whole number",
            "u64" | "u32" | "u16" | "u8" | "usize" => {
                "a whole number of 0 or more, and not too large"
            }
            "a nonzero u32" => "a whole number above 0",
            "a boolean" => "true or false",
            "a string" | "path string" => "text in quotes",
            "a sequence" => "a list in [ ], or tables in [[ ]]",
            "a map" => "a table",
            plain => plain,
        };
        Self::custom(format_args!("found {found}, expected {expected}"))
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Self::custom(format_args!(
            "unknown value `{word}`, expected one of `{}`",
            known.join("`, `")
        ))
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        let hint = match key {
            "listen" | "state_dir" | "timezone" | "min_coverage" | "retention_months"
            | "inventory" => "; this key belongs at the top, above the first table",
            "address" | "community" | "device" | "baud" => {
                "; this key belongs inside `snmp = { }`, `serial = { }` or `tcp = { }`"
            }
            _ => "",
        };
        let known = known.join("`, `");
        Self::custom(format_args!("{UNKNOWN_KEY} `{key}`, expected one of `{known}`{hint}"))
    }

    fn missing_field(key: &'static str) -> Self {
        Self::custom(format_args!("missing key `{key}`"))
    }
}

impl<'de> Deserializer<'de> for &Node {
    type Error = KeyError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, KeyError> {
        match &self.value {
            Value::Table(table) => {
                let entries = table.iter().map(|(key, node)| (&**key, node));
                visitor.visit_map(Entries { entries, current: None })
            }
            Value::List(list) => visitor.visit_seq(Items(list.iter().enumerate())),
            Value::Text(text) => visitor.visit_str(text),
            Value::Integer(number) => visitor.visit_i64(*number),
            Value::Float(number) => visitor.visit_f64(*number),
            Value::Boolean(yes) => visitor.visit_bool(*yes),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, KeyError> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, KeyError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, KeyError> {
        match self.value {
            // Serde would take a list's items for the keys, in their order.
            Value::List(_) => Err(de::Error::invalid_type(Unexpected::Seq, &visitor)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        words: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, KeyError> {
        let Some(text) = self.text() else {
            let words = words.join("`, `");
            return Err(de::Error::custom(format_args!("expected one of `{words}`, in quotes")));
        };
        let word = words.iter().copied().find(|word| word.eq_ignore_ascii_case(text));
        visitor.visit_enum(word.unwrap_or(text).into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        seq tuple tuple_struct map identifier ignored_any
    }
}

/// A table's entries. A fault in one gets its key.
struct Entries<'a, I> {
    entries: I,
    current: Option<(&'a str, &'a Node)>,
}

impl<'de, 'a, I: Iterator<Item = (&'a str, &'a Node)>> de::MapAccess<'de> for Entries<'a, I> {
    type Error = KeyError;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, KeyError> {
        self.current = self.entries.next();
        let Some((key, _)) = self.current else { return Ok(None) };
        seed.deserialize(key.into_deserializer()).map(Some).map_err(|it: KeyError| it.under(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, KeyError> {
        let (key, node) = self.current.take().expect("serde asks for a key before its value");
        seed.deserialize(node).map_err(|error| error.under(key))
    }
}

/// A list's items. A fault in one gets its position.
struct Items<I>(I);

impl<'de, 'a, I: Iterator<Item = (usize, &'a Node)>> de::SeqAccess<'de> for Items<I> {
    type Error = KeyError;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, KeyError> {
        let Some((nth, node)) = self.0.next() else { return Ok(None) };
        seed.deserialize(node).map(Some).map_err(|error| error.under(&nth.to_string()))
    }
}
