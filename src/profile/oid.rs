//! The OIDs by which a profile finds values in an SNMP agent.

use async_snmp::Oid;

use crate::text::excerpt;

pub fn oid(text: &str) -> Result<Oid, String> {
    let oid = Oid::parse(text.strip_prefix('.').unwrap_or(text)).ok();
    oid.filter(|oid| {
        oid.validate_for_wire().is_ok() && !text.contains("..") && !text.ends_with('.')
    })
    .ok_or_else(|| {
        format!(
            "{} is no OID; write numbers and dots, as in \"1.3.6.1.4.1.32473.1\"",
            excerpt(text)
        )
    })
}
