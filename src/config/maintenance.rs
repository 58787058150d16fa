//! A link's `maintenance` list.

use serde::Deserialize;

use crate::{
    ledger::Maintenance,
    profile::KeyError,
    timeline::{Second, Zone},
};

const QUARTER_HOUR: i64 = 900;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table of from, to and reason")]
pub struct WindowKeys {
    from: toml::Value,
    to: toml::Value,
    #[serde(default)]
    reason: String,
}

/// As a flag gives it.
impl std::str::FromStr for WindowKeys {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (from, to) =
            text.split_once('/').ok_or("a window is two times with a / between them")?;
        Ok(Self { from: from.into(), to: to.into(), reason: String::new() })
    }
}

/// The windows, in order of time.
pub fn check(list: &[WindowKeys], zone: &Zone) -> Result<Vec<Maintenance>, KeyError> {
    let mut windows: Vec<Maintenance> = Vec::new();
    for (nth, keys) in list.iter().enumerate() {
        let fault = |key, message: &str| {
            KeyError::new(key, format!("`{key}` {message}")).under(&nth.to_string())
        };
        let from = quarter_hour(&keys.from, zone).map_err(|message| fault("from", message))?;
        let to = quarter_hour(&keys.to, zone).map_err(|message| fault("to", message))?;
        if to <= from {
            return Err(fault("to", "must be after `from`"));
        }
        let place = windows.partition_point(|window| window.to <= from);
        if windows.get(place).is_some_and(|next| next.from < to) {
            return Err(fault("from", "and `to` overlap another window; make the two into one"));
        }
        windows.insert(place, Maintenance { from, to, reason: keys.reason.clone() });
    }
    Ok(windows)
}

fn quarter_hour(value: &toml::Value, zone: &Zone) -> Result<Second, &'static str> {
    let text = match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Datetime(time) => time.to_string(),
        _ => String::new(),
    };
    Some(zone.second_of(&text)?)
        .filter(|second| second.unix() % QUARTER_HOUR == 0)
        .ok_or("must be on a whole quarter hour: :00, :15, :30 or :45")
}
