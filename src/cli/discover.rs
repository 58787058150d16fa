//! `discover`: from radios' addresses to TOML, or to rows of the inventory.

use std::{collections::BTreeMap, io::Write, path::PathBuf};

use anyhow::{Result, anyhow, ensure};
use clap::ValueEnum;
use serde_json::{Value, json};

use super::{
    Usage, block_on,
    survey::{self, Target},
    tell, watch,
};
use crate::{
    config::{Config, Secrets, SnmpKeys},
    meter::Classify,
    profile::{self, Profile},
    render::write_json,
    source::{
        Secret,
        snmp::discover::{Link, Radio},
    },
    text::{excerpt, printable},
};

#[derive(clap::Args)]
pub struct Flags {
    /// A radio's name or IP address, with a port if it is not 161
    #[arg(required_unless_present = "addresses")]
    address: Vec<String>,
    /// A file with an address on each line, or a table with the column `address`
    #[arg(long, value_name = "FILE")]
    addresses: Option<PathBuf>,
    #[command(flatten)]
    snmp: SnmpKeys,
    /// Also try the profiles of this configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    watch: watch::WatchFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// TOML to paste into the configuration
    Text,
    Json,
    /// Rows for the inventory
    Csv,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let listed = flags.addresses.as_deref().map(survey::read_addresses).transpose()?;
    let targets = Target::all(flags.address.iter().chain(listed.iter().flatten()), &flags.snmp)?;
    let is_one = flags.address.len() == 1 && listed.is_none();
    if flags.watch.are_given() {
        ensure!(is_one, Usage("--watch and --record take one address".into()));
        return watch::run(&flags.watch, &targets[0].agent, out);
    }
    let configured =
        flags.config.as_deref().map(|path| Config::load(path, Secrets::None)).transpose()?;
    let profiles = configured.map_or_else(profile::builtin, |config| config.profiles);
    let answers = block_on(survey::ask(&targets, &profiles))??;

    let (mut found, mut missed) = (Vec::new(), Vec::new());
    for (target, answer) in targets.iter().zip(answers) {
        let place = if is_one { String::new() } else { format!("{}: ", target.snmp.address) };
        let warnings = answer.iter().flat_map(|radio| &radio.warnings);
        warnings.for_each(|warning| tell(format_args!("warning: {place}{warning}")));
        let error = match answer {
            Ok(radio) if radio.links.is_empty() => unknown(&radio),
            Ok(radio) => {
                found.push((target, radio));
                continue;
            }
            Err(failure) => failure.into(),
        };
        if is_one {
            return Err(error);
        }
        tell(format_args!("{place}{}", error.to_string().replace('\n', " ")));
        missed.push(json!({ "address": target.snmp.address, "error": error.to_string() }));
    }
    let as_json = |(target, radio): &(&Target, Radio)| radio_json(target, radio, &profiles);
    match flags.format {
        Format::Text => {
            let each = found.iter().map(|(target, radio)| radio_toml(target, radio, &profiles));
            write!(out, "{}", each.collect::<Vec<_>>().join("\n"))?;
        }
        Format::Json if is_one => write_json(&as_json(&found[0]), out)?,
        Format::Json => {
            let radios: Vec<_> = found.iter().map(as_json).collect();
            write_json(&json!({ "radios": radios, "not_found": missed }), out)?;
        }
        Format::Csv => survey::write_rows(&found, &profiles, out)?,
    }
    let (missed, all) = (missed.len(), targets.len());
    ensure!(missed == 0, "{missed} of {all} addresses gave no receiver, and are left out");
    Ok(())
}

fn radio_toml(target: &Target, radio: &Radio, profiles: &BTreeMap<String, Profile>) -> String {
    let mut toml =
        format!("# {}\n# Fill in each 0, then run `g826d check --probe`.\n", identification(radio));
    for link in &radio.links {
        let text = link_toml(link, &target.name_of(link), profiles, &snmp_toml(&target.snmp));
        toml += &match &link.set_aside {
            None => format!("\n{text}"),
            Some(why) => format!("\n# Left out, as {}:\n{}", printable(why), commented(&text)),
        };
    }
    toml
}

fn radio_json(target: &Target, radio: &Radio, profiles: &BTreeMap<String, Profile>) -> Value {
    let rows = radio.links.iter().flat_map(|link| link.rows.iter().map(move |row| (link, row)));
    let receivers = rows.map(|(link, row)| {
        json!({
            "index": row.index,
            "name": row.name,
            "row_name": row.row_name,
            "profile": row.profile,
            "left_out": link.set_aside,
            "switched_off": row.switched_off,
        })
    });
    json!({
        "address": target.snmp.address,
        "sys_descr": radio.description,
        "sys_object_id": radio.object_id,
        "profile": radio.links.first().map(|link| &link.rows[0].profile),
        "receivers": receivers.collect::<Vec<_>>(),
        "toml": radio_toml(target, radio, profiles),
    })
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
        "the radio answers as {}.\n{finding}\nAdd --watch for a guess at a profile, or --record FILE for a walk to send in. See docs/other-radios.md (installed in /usr/share/doc/g826d).",
        identification(radio)
    )
}

fn link_toml(link: &Link, name: &str, profiles: &BTreeMap<String, Profile>, snmp: &str) -> String {
    let mut text = format!(
        "[[link]]\nname = {}\nlength_km = 0\nrate_mbps = 0\ncountry_role = \"intermediate\" # or \"terminating\"; alike up to 500 km\n",
        quoted(name),
    );
    for row in &link.rows {
        let profile = &profiles[&row.profile];
        let (name, profile_name, index) =
            (quoted(&survey::direction_name(row)), quoted(&row.profile), quoted(&row.index));
        text += &format!(
            "\n[[link.direction]]\nname = {name}\nprofile = {profile_name}\nindex = {index}\n"
        );
        text.extend(row.row_name.iter().map(|name| format!("row_name = {}\n", quoted(name))));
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
