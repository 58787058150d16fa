//! A variable binding: an OID and its value.

use async_snmp::{Oid, VarBind};

use super::ber::{self, INTEGER, NULL, OBJECT_IDENTIFIER, OCTET_STRING, Reader, SEQUENCE};
use crate::profile::Value;

const IP_ADDRESS: u8 = 0x40;
const COUNTER32: u8 = 0x41;
const GAUGE32: u8 = 0x42;
const TIME_TICKS: u8 = 0x43;
const OPAQUE: u8 = 0x44;
const COUNTER64: u8 = 0x46;
const UINTEGER32: u8 = 0x47;
const END_OF_MIB_VIEW: u8 = 0x82;

/// Inside an Opaque, net-snmp's types have this byte before their tag.
const EXTENSION: u8 = 0x9f;
const OPAQUE_COUNTER64: u8 = 0x76;
const OPAQUE_FLOAT: u8 = 0x78;
const OPAQUE_DOUBLE: u8 = 0x79;
const OPAQUE_SIGNED64: u8 = 0x7a;
const OPAQUE_UNSIGNED64: u8 = 0x7b;

/// A number that is empty or too long for its type. Cut short or made up, it could pass for a count.
#[derive(Debug, PartialEq, Eq)]
pub struct Garbled;

/// A binding as it lies in a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawBinding<'a> {
    pub oid: &'a [u8],
    pub tag: u8,
    pub content: &'a [u8],
}

/// The bindings that lie one after another in these bytes. It ends at the first that is damaged.
#[derive(Clone, Copy)]
pub struct Bindings<'a>(pub &'a [u8]);

/// Appends the binding that asks for an encoded OID.
pub fn write_binding(out: &mut Vec<u8>, oid: &[u8]) {
    ber::nest(out, SEQUENCE, |out| {
        ber::write(out, OBJECT_IDENTIFIER, oid);
        out.extend([NULL, 0]);
    });
}

impl<'a> Iterator for Bindings<'a> {
    type Item = RawBinding<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut rest = Reader(self.0);
        let mut binding = rest.sequence()?;
        let (oid, (tag, content)) = (binding.content(OBJECT_IDENTIFIER)?, binding.any()?);
        self.0 = rest.0;
        Some(RawBinding { oid, tag, content })
    }
}

impl<'a> RawBinding<'a> {
    /// Whether its OID is the encoded `oid`, though perhaps with padded arcs.
    pub fn is_of(&self, oid: &[u8]) -> bool {
        self.oid == oid
            || Oid::from_ber(self.oid).is_ok_and(|own| Oid::from_ber(oid).is_ok_and(|it| it == own))
    }

    pub fn value(&self) -> Result<Value<'a>, Garbled> {
        match self.tag {
            OPAQUE => opaque(self.content),
            tag => value(tag, self.content),
        }
        .ok_or(Garbled)
    }

    /// As the library's type, for what is not in a hurry. A garbled value is absent.
    pub fn to_varbind(self) -> Option<VarBind> {
        use async_snmp::Value as Owned;
        let value = match (self.tag, self.value().unwrap_or(Value::Missing)) {
            (_, Value::Negative(number)) => Owned::Integer(number),
            (_, Value::Number { value, bits: 64 }) => Owned::Counter64(value),
            (COUNTER32, Value::Number { value, .. }) => Owned::Counter32(value as u32),
            (TIME_TICKS, Value::Number { value, .. }) => Owned::TimeTicks(value as u32),
            (INTEGER, Value::Number { value: value @ ..=0x7fff_ffff, .. }) => {
                Owned::Integer(value as i32)
            }
            (_, Value::Number { value, .. }) => Owned::Gauge32(value as u32),
            (OCTET_STRING, _) => Owned::OctetString(self.content.to_vec().into()),
            (OBJECT_IDENTIFIER, Value::Text(_)) => {
                Owned::ObjectIdentifier(Oid::from_ber(self.content).ok()?)
            }
            (_, Value::Text(text)) => Owned::OctetString(text.into_owned().into()),
            (IP_ADDRESS, _) => self.content.try_into().map_or(Owned::Null, Owned::IpAddress),
            (END_OF_MIB_VIEW, _) => Owned::EndOfMibView,
            (_, Value::Missing) => Owned::NoSuchInstance,
        };
        Some(VarBind::new(Oid::from_ber(self.oid).ok()?, value))
    }
}

fn value(tag: u8, content: &[u8]) -> Option<Value<'_>> {
    Some(match tag {
        INTEGER => match ber::signed(content)? {
            number @ ..0 => Value::Negative(number.try_into().ok()?),
            number => narrow(number.try_into().ok()?),
        },
        // Agents leave out the sign byte, or repeat it.
        COUNTER32 | GAUGE32 | TIME_TICKS | UINTEGER32 => {
            let negative = || Some(i32::try_from(ber::signed(content)?).ok()?.cast_unsigned());
            narrow(ber::unsigned(content)?.try_into().ok().or_else(negative)?)
        }
        COUNTER64 => Value::Number { value: ber::unsigned(content)?.try_into().ok()?, bits: 64 },
        OCTET_STRING => Value::Text(String::from_utf8_lossy(content)),
        OBJECT_IDENTIFIER => Value::Text(Oid::from_ber(content).ok()?.to_string().into()),
        _ => Value::Missing,
    })
}

fn narrow(number: u32) -> Value<'static> {
    Value::Number { value: number.into(), bits: 32 }
}

/// An Opaque wraps another element. SNMPv1 agents send 64-bit counts so.
fn opaque(wrapped: &[u8]) -> Option<Value<'_>> {
    let extended = wrapped.strip_prefix(&[EXTENSION]);
    let mut reader = Reader(extended.unwrap_or(wrapped));
    let (tag, content) = reader.any().filter(|_| reader.0.is_empty())?;
    // With its decimal point, a rounded number serves as a level and never as a count.
    let decimal = |text: String| Some(Value::Text(text.into()));
    match tag {
        _ if extended.is_none() => value(tag, content),
        OPAQUE_SIGNED64 if ber::signed(content)? < 0 => value(INTEGER, content),
        OPAQUE_COUNTER64 | OPAQUE_UNSIGNED64 | OPAQUE_SIGNED64 => value(COUNTER64, content),
        OPAQUE_FLOAT => decimal(format!("{:?}", f32::from_be_bytes(content.try_into().ok()?))),
        OPAQUE_DOUBLE => decimal(format!("{:?}", f64::from_be_bytes(content.try_into().ok()?))),
        _ => Some(Value::Missing),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(tag: u8, content: &[u8]) -> Result<Value<'_>, Garbled> {
        RawBinding { oid: &[], tag, content }.value()
    }

    #[test]
    fn an_opaque_gives_the_number_inside() {
        let wide = |value| Ok(Value::Number { value, bits: 64 });
        assert_eq!(read(OPAQUE, &[0x9f, 0x76, 5, 1, 0, 0, 0, 7]), wide((1 << 32) + 7));
        assert_eq!(read(OPAQUE, &[0x46, 2, 1, 0]), wide(256));
        assert_eq!(read(OPAQUE, &[0x9f, 0x7a, 1, 0xd6]), Ok(Value::Negative(-42)));
        let float = [&[0x9f, 0x78, 4][..], &(-42.5_f32).to_be_bytes()].concat();
        assert_eq!(read(OPAQUE, &float), Ok(Value::Text("-42.5".into())));
    }

    #[test]
    fn a_number_that_does_not_fit_its_type_is_garbled() {
        for (tag, content) in [
            (COUNTER32, &[][..]),
            (COUNTER32, &[1, 0, 0, 5, 1]),
            (INTEGER, &[0xfe, 0, 0, 0, 0]),
            (COUNTER64, &[1, 0, 0, 0, 0, 0, 0, 0, 0]),
            (OPAQUE, &[0x9f, 0x76, 1, 7, 7]),
        ] {
            assert_eq!(read(tag, content), Err(Garbled), "{content:?}");
        }
    }
}
