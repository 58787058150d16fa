//! A walk as a `.snmprec` file that its owner can give away.
//!
//! Nothing says which of a maker's objects is a password or a name. So all text is left out,
//! unless it is plainly a measurement.

use std::{collections::HashSet, fmt::Write, sync::LazyLock};

use async_snmp::Value;
use regex::Regex;

use super::{Object, Watched};
use crate::{profile::number, source::snmp::history};

/// A level such as `-42.5 dBm`, or a count with its thousands marked.
static MEASUREMENT: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"^(?:0|-\d{1,4}|-?\d{1,3}\.\d{1,2}|\d{1,3}(?:,\d{3})+)(?: ?dBm?)?$";
    Regex::new(pattern).expect("the pattern is valid")
});
/// An index that is text, but names only a place in the shelf: `board=3,port=1`.
static PLACE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"^(?:[a-z]+=\d{1,3},?)+$").expect("the pattern is valid"));
/// This many printable arcs in a row are taken for text.
const SHORTEST_TEXT: usize = 3;

/// `host` is the address at which the radio was asked.
pub fn recording(watched: &Watched, host: &str) -> String {
    let values = watched.objects.iter().map(|object| &object.looks[0].value);
    let addresses = values.filter_map(|value| match value {
        Value::IpAddress(address) => Some(*address),
        Value::OctetString(text) => address(number::trimmed(&String::from_utf8_lossy(text))),
        _ => None,
    });
    // Masks and unset addresses say nothing, and would match harmless indexes.
    let addresses: HashSet<_> =
        addresses.chain(address(host)).filter(|address| ![0, 255].contains(&address[0])).collect();

    let mut text = format!(
        "# A walk of {} by g826d {}, as OID|type|value. Text and addresses are left out.\n\
         # Where a value moved, the comment after it has its later values, each with its seconds.\n",
        watched.subtree,
        env!("CARGO_PKG_VERSION")
    );
    text.extend(watched.object_id.iter().map(|oid| format!("1.3.6.1.2.1.1.2.0|6|{oid}\n")));
    for object in watched.objects.iter().filter(|object| !tells_of_someone(object, &addresses)) {
        let first = &object.looks[0];
        let Some((tag, value)) = written(&first.value, object) else { continue };
        let _ = writeln!(text, "{}|{tag}|{value}", object.oid);
        let later = object.looks[1..].iter().filter_map(|look| {
            Some(format!("{} at {:.1}", look.number()?, (look.at - first.at).0 as f64 / 1e3))
        });
        if object.has_moved() {
            let _ = writeln!(text, "# then {}", later.collect::<Vec<_>>().join(", "));
        }
    }
    text
}

fn address(text: &str) -> Option<[u8; 4]> {
    text.parse().ok().map(|address: std::net::Ipv4Addr| address.octets())
}

/// Whether its index holds a name or an address, or its number is an address.
fn tells_of_someone(object: &Object, addresses: &HashSet<[u8; 4]>) -> bool {
    // The maker's number is no index.
    let arcs = object.oid.arcs().get(7..).unwrap_or_default();
    let octets: Vec<_> = arcs.iter().map(|&arc| u8::try_from(arc).ok()).collect();
    let has_address = octets.windows(4).any(|four| match *four {
        [Some(192), Some(168), ..] | [Some(172), Some(16..=31), ..] => true,
        [Some(a), Some(b), Some(c), Some(d)] => addresses.contains(&[a, b, c, d]),
        _ => false,
    });
    let is_address = object.looks[0].number().is_some_and(|number| {
        number.abs() < 2f64.powi(32) && addresses.contains(&(number as i64 as u32).to_be_bytes())
    });
    let is_printable = |arc: &u32| (32..=255).contains(arc);
    let has_name = arcs.split(|arc| !is_printable(arc)).any(|run| {
        let text: String = run.iter().filter_map(|&arc| char::from_u32(arc)).collect();
        // A long text's length is printable too, and may stand before it twice.
        let is_place = PLACE.is_match(text.trim_start_matches(|c: char| !c.is_ascii_lowercase()));
        let has_letters = text.chars().filter(char::is_ascii_alphabetic).count() >= 2;
        run.len() >= SHORTEST_TEXT && (has_letters || run.len() > SHORTEST_TEXT + 1) && !is_place
    });
    has_address || is_address || has_name
}

/// The BER tag and the value, as snmpsim reads them.
fn written(value: &Value, object: &Object) -> Option<(&'static str, String)> {
    Some(match value {
        Value::Integer(number) => ("2", number.to_string()),
        Value::Counter32(number) => ("65", number.to_string()),
        Value::Gauge32(number) | Value::UInteger32(number) => ("66", number.to_string()),
        Value::TimeTicks(number) => ("67", number.to_string()),
        Value::Counter64(number) => ("70", number.to_string()),
        Value::OctetString(octets) if history::time(value).is_some() && octets[0] <= 8 => {
            ("4x", octets.iter().map(|octet| format!("{octet:02x}")).collect())
        }
        Value::OctetString(octets) => {
            let text = String::from_utf8_lossy(octets);
            let text = number::trimmed(&text);
            // Digits that stand still may be a PIN or a serial number.
            let is_kept = MEASUREMENT.is_match(text) || object.has_moved();
            ("4", if is_kept { text.into() } else { String::new() })
        }
        _ => return None,
    })
}
