//! `discover`: from a radio's address to TOML.

use std::{
    collections::BTreeMap,
    fmt::Write as _,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Result, anyhow};
use clap::ValueEnum;
use serde_json::json;

use super::{FormatFlag, Usage, block_on, tell, watch};
use crate::{
    config::{Config, Files, Secrets, SnmpKeys},
    meter::Classify,
    profile::{self, Profile},
    render::write_json,
    source::{
        Secret,
        snmp::{
            Agent, KeyCache,
            discover::{Link, Radio, discover},
        },
    },
    text::{excerpt, printable},
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    snmp: SnmpKeys,
    /// Also try the profiles of this configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    watch: watch::WatchFlags,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let (address, credentials) = flags
        .snmp
        .check(Files { folder: Path::new(""), read_secrets: true })
        .map_err(Usage::from)?;
    let agent = Agent { address, auth: KeyCache::default().auth(&credentials).map_err(Usage)? };
    if flags.watch.are_given() {
        return watch::run(&flags.watch, &agent, out);
    }
    let configured =
        flags.config.as_deref().map(|path| Config::load(path, Secrets::None)).transpose()?;
    let profiles = configured.map_or_else(profile::builtin, |config| config.profiles);
    let radio = block_on(discover(&agent, &profiles))??;
    radio.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    let Some(first) = radio.links.first() else { return Err(unknown(&radio)) };

    let mut toml = format!(
        "# {}\n# Fill in each 0, then run `g826d check --probe`.\n",
        identification(&radio)
    );
    for link in &radio.links {
        let text = link_toml(link, &agent.address.host, &profiles, &snmp_toml(&flags.snmp));
        match &link.set_aside {
            None => write!(toml, "\n{text}")?,
            Some(why) => {
                write!(toml, "\n# Left out, as {}:\n{}", printable(why), commented(&text))?
            }
        }
    }
    if !flags.format.is_json() {
        return Ok(write!(out, "{toml}")?);
    }
    let rows = radio.links.iter().flat_map(|link| link.rows.iter().map(move |row| (link, row)));
    let receivers: Vec<_> = rows
        .map(|(link, row)| json!({ "index": row.index, "name": row.name, "row_name": row.row_name, "profile": row.profile, "left_out": link.set_aside, "switched_off": row.switched_off }))
        .collect();
    let (description, object_id) = (&radio.description, &radio.object_id);
    let found = json!({ "sys_descr": description, "sys_object_id": object_id, "profile": first.rows[0].profile, "receivers": receivers, "toml": toml });
    Ok(write_json(&found, out)?)
}

fn identification(radio: &Radio) -> String {
    let description = radio.description.as_deref().map_or("no sysDescr".into(), excerpt);
    format!(
        "{description}, sysObjectID {}",
        printable(radio.object_id.as_deref().unwrap_or("absent"))
    )
}

fn unknown(radio: &Radio) -> anyhow::Error {
    let finding = match radio.silent_profiles.join(" or ").as_str() {
        "" => "No profile knows it, and it has no DS1 or SDH path table.".into(),
        names => format!(
            "That fits {names}, but the table of counts is empty: see that monitoring is on and the SNMP view is wide enough."
        ),
    };
    anyhow!(
        "the radio answers as {}.\n{finding}\nAdd --watch for a guess at a profile, or --record FILE for a walk to send in. See docs/radios.md (installed in /usr/share/doc/g826d).",
        identification(radio)
    )
}

fn link_toml(link: &Link, host: &str, profiles: &BTreeMap<String, Profile>, snmp: &str) -> String {
    // The index keeps names apart, since a radio may give several rows the same.
    let mut indexes: Vec<_> = link.rows.iter().map(|row| row.index.as_str()).collect();
    indexes.dedup();
    let mut text = format!(
        "[[link]]\nname = {}\nlength_km = 0\nrate_mbps = 0\ncountry_role = \"intermediate\" # or \"terminating\"; alike up to 500 km\n",
        quoted(&format!("{host}-{}", indexes.join("-"))),
    );
    for row in &link.rows {
        let profile = &profiles[&row.profile];
        let name: String = row.name.as_deref().unwrap_or("rx").chars().take(100).collect();
        let (name, profile_name, index) =
            (quoted(name.trim()), quoted(&row.profile), quoted(&row.index));
        text += &format!(
            "\n[[link.direction]]\nname = {name}\nprofile = {profile_name}\nindex = {index}\n"
        );
        text += &indexes_toml(&row.indexes);
        text.extend(
            row.switched_off.iter().map(|how| format!("# Not measured yet: {}.\n", printable(how))),
        );
        if profile.lacks_block_rate() {
            text += match profile.default_classify() {
                Classify::Blocks => {
                    "blocks_per_second = 0 # this radio does not count them; see its manual\n"
                }
                Classify::Radio => {
                    "# For BBER, add blocks_per_second (E1 has 1000): this radio does not count them.\n"
                }
            };
        }
        text += &format!("snmp = {{ {snmp} }}\n");
    }
    text
}

fn indexes_toml(indexes: &BTreeMap<String, Vec<String>>) -> String {
    if indexes.is_empty() {
        return String::new();
    }
    let first = |values: &[String]| quoted(values.first().map_or("0", String::as_str));
    let pairs: Vec<_> =
        indexes.iter().map(|(key, values)| format!("{key} = {}", first(values))).collect();
    let choices = indexes.iter().filter(|(_, values)| values.len() > 1);
    let choices: String =
        choices.map(|(key, values)| format!(" # {key} is one of {}", values.join(", "))).collect();
    format!("indexes = {{ {} }}{choices}\n", pairs.join(", "))
}

fn snmp_toml(keys: &SnmpKeys) -> String {
    let secret = |secret: &Option<Secret>| secret.as_ref().map(|secret| secret.expose().to_owned());
    let file = |file: &Option<PathBuf>| {
        Some(std::path::absolute(file.as_ref()?).ok()?.display().to_string())
    };
    let pairs = [
        ("address", Some(keys.address.clone())),
        ("version", keys.version.map(|version| version.name().into())),
        ("community", secret(&keys.community)),
        ("community_file", file(&keys.community_file)),
        ("user", keys.user.clone()),
        ("auth", keys.auth.and_then(flag_value)),
        ("auth_password", secret(&keys.auth_password)),
        ("auth_password_file", file(&keys.auth_password_file)),
        ("privacy", keys.privacy.and_then(flag_value)),
        ("privacy_password", secret(&keys.privacy_password)),
        ("privacy_password_file", file(&keys.privacy_password_file)),
        ("context", keys.context.clone()),
    ];
    let pairs: Vec<_> = pairs
        .into_iter()
        .filter_map(|(key, value)| Some(format!("{key} = {}", quoted(&value?))))
        .collect();
    pairs.join(", ")
}

fn flag_value(value: impl ValueEnum) -> Option<String> {
    value.to_possible_value().map(|value| value.get_name().into())
}

/// A TOML string on one line, with nothing in it that a terminal would obey.
fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if printable(&c.to_string()).starts_with('\\') => format!("\\u{:04X}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

fn commented(text: &str) -> String {
    text.lines().map(|line| format!("# {line}").trim_end().to_owned() + "\n").collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_radios_text_stays_one_toml_string() {
        for text in [
            "<script>",
            "=1+1",
            "a\"b\\",
            "a\r\n[http]\nuser = \"x\"",
            "Zürich–Säntis",
            "\x1b[2J\u{9b}\u{202e}",
        ] {
            let line = format!("name = {}", super::quoted(text));
            assert!(!line.contains(char::is_control), "{line:?}");
            assert_eq!(line.parse::<toml::Table>().unwrap()["name"].as_str(), Some(text));
        }
    }
}
