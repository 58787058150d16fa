//! What an agent's reply means.

use async_snmp::{
    DecodeAnomaly, Error, ErrorStatus, FixedCardinalityResponse, Oid, UdpClient, VarBind,
    v3::ReportStatus,
};

use crate::{meter::Failure, profile::Value};

pub enum Reply {
    /// One for each OID asked for, in order.
    Values(Vec<VarBind>),
    /// An SNMPv1 agent refused the whole request for one OID.
    NoSuchName(Option<Oid>),
    /// The values came in parts, and are not of one instant.
    Torn,
}

/// What reading does to the counters that are asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnRead {
    Keeps,
    ClearsSome,
}

/// The first OID must be one that changes when the radio ticks. If reading clears any of them,
/// none is read twice and no value is thrown away.
pub async fn get(client: &UdpClient, oids: &[Oid], on_read: OnRead) -> Result<Reply, Failure> {
    let mut parts = client.get_many_chunks(oids).map_err(|error| failure(&error))?;
    let (mut varbinds, mut split) = (Vec::new(), false);
    while let Some(part) = parts.next().await {
        let part = match part {
            Ok(part) => checked(part.response)?,
            Err(error) => {
                return match error.source.exchange_source() {
                    Error::Snmp { status: ErrorStatus::NoSuchName, oid, .. } => {
                        Ok(Reply::NoSuchName(oid.as_deref().cloned()))
                    }
                    other => Err(failure(other)),
                };
            }
        };
        split = !varbinds.is_empty();
        if split { varbinds.extend(part) } else { varbinds = part }
    }
    // After `tooBig` the library asks in parts, between which the radio may tick.
    if split && on_read == OnRead::Keeps {
        let again = Box::pin(client.get(&oids[0])).await.map_err(|error| failure(&error))?;
        if checked(again)?.first() != varbinds.first() {
            return Ok(Reply::Torn);
        }
    }
    Ok(Reply::Values(varbinds))
}

fn checked(response: FixedCardinalityResponse) -> Result<Vec<VarBind>, Failure> {
    if !response.anomalies.is_empty() {
        return Err(other_oids());
    }
    check(&response.metadata.decode_anomalies)?;
    Ok(response.varbinds)
}

pub fn other_oids() -> Failure {
    Failure::unusable("the agent answered with other OIDs than it was asked for")
}

/// The library mends odd values. A count that it cut short or made up would look like a reset.
pub fn check(mended: &[DecodeAnomaly]) -> Result<(), Failure> {
    let harmless = |anomaly: &DecodeAnomaly| match *anomaly {
        // Only sign bytes were cut off.
        DecodeAnomaly::SignedIntegerTruncation { original, .. } => u32::try_from(original).is_ok(),
        DecodeAnomaly::Unsigned32Truncation { original, encoded_length, .. } => {
            (original >> 31).count_ones() as usize == 8 * encoded_length.min(8) - 31
        }
        DecodeAnomaly::EmptyCounter64 { .. } | DecodeAnomaly::BoundedStringClamp { .. } => false,
        _ => true,
    };
    match mended.iter().all(harmless) {
        true => Ok(()),
        false => {
            Err(Failure::unusable("the agent sent a value that is empty or too long for its type"))
        }
    }
}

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

pub fn failure(error: &Error) -> Failure {
    const WRONG_KEY: &str = "the agent refused the key; check `auth` and `auth_password`";
    match error.exchange_source() {
        Error::SharedOperation { source } => failure(source),
        Error::Report { status, .. } => Failure::refused(match **status {
            ReportStatus::UnknownUserName { .. } => {
                "the agent does not know the user; check `user`".into()
            }
            ReportStatus::WrongDigest { .. } => WRONG_KEY.into(),
            ReportStatus::DecryptionError { .. } => {
                "the agent cannot decrypt the request; check `privacy` and `privacy_password`"
                    .into()
            }
            ReportStatus::UnsupportedSecurityLevel { .. } => {
                "the agent's user has another security level; check `auth` and `privacy`".into()
            }
            _ => format!("the agent refused the request: {status}"),
        }),
        Error::Auth { .. } => Failure::refused(WRONG_KEY),
        Error::Snmp { status: ErrorStatus::AuthorizationError | ErrorStatus::NoAccess, .. } => {
            Failure::refused(
                "the agent does not let this user or community read; check the security level and view",
            )
        }
        error @ (Error::Network { .. } | Error::Closed { .. } | Error::Timeout { .. }) => {
            Failure::unreachable(error.to_string())
        }
        error => Failure::unusable(error.to_string()),
    }
}
