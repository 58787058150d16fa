//! What the value in a client's reply means.

use crate::profile::Value;

pub fn value(value: &async_snmp::Value) -> Value<'_> {
    use async_snmp::Value::*;
    match value {
        Integer(number @ ..0) => Value::Negative(*number),
        Integer(number) => Value::Number { value: number.cast_unsigned().into(), bits: 32 },
        Counter32(number) | Gauge32(number) | UInteger32(number) | TimeTicks(number) => {
            Value::Number { value: (*number).into(), bits: 32 }
        }
        Counter64(number) => Value::Number { value: *number, bits: 64 },
        OctetString(bytes) => Value::Text(String::from_utf8_lossy(bytes)),
        ObjectIdentifier(oid) => Value::Text(oid.to_string().into()),
        _ => Value::Missing,
    }
}
