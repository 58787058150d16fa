//! Makes the sources of one configuration, and sees that they fit together.

use std::{
    collections::{BTreeMap, HashMap},
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use super::{Files, direction::DirectionKeys};
use crate::{
    meter::{Counter, Field, Setup},
    profile::{History, Item, KeyError, Profile, fill, number, placeholders},
    source::{
        Access, Source,
        console::{self, Patterns},
        snmp::{
            self, Agent, KeyCache, RowName,
            history::{Table, Unfilled},
        },
    },
    text::excerpt,
    timeline::{DirectionId, Millis},
};

/// What the directions that use one profile in one way share.
#[derive(Clone)]
struct PreparedProfile {
    /// Of only what says which counters it reads.
    counts_hash: u64,
    whole_hash: u64,
    items: Arc<[Item]>,
    history: Option<Arc<History>>,
}

pub struct Sources<'a> {
    profiles: &'a BTreeMap<String, Profile>,
    files: Files<'a>,
    keys: KeyCache,
    patterns: Patterns,
    /// By the profile's name and the way to classify.
    in_use: HashMap<(&'a str, &'static str), PreparedProfile>,
    /// The first receiver on each line.
    lines: HashMap<String, Arc<console::Receiver>>,
    /// The first name of each serial device, by its number.
    devices: HashMap<u64, String>,
    /// The link and direction that first read each set of counters.
    readers: HashMap<u64, DirectionId>,
    pub warnings: Vec<String>,
}

impl<'a> Sources<'a> {
    pub fn new(profiles: &'a BTreeMap<String, Profile>, files: Files<'a>) -> Self {
        let (keys, patterns, in_use, lines, devices, readers, warnings) = Default::default();
        Self { profiles, files, keys, patterns, in_use, lines, devices, readers, warnings }
    }

    pub fn check(&mut self, id: &DirectionId, keys: &DirectionKeys) -> Result<Source, KeyError> {
        let (name, profile) = self.profile(keys)?;
        if !keys.has_one_source() {
            return Err(KeyError::new(
                "snmp",
                "a direction needs exactly one of `snmp`, `serial` and `tcp`",
            ));
        }
        let setup = keys.setup(profile)?;
        let timing = keys.timing(profile, &setup)?;
        let hash = |profile: &Profile| stable_hash([&toml::to_string(profile).unwrap_or_default()]);
        let prepare = || PreparedProfile {
            counts_hash: hash(&profile.only_counts()),
            whole_hash: hash(profile),
            items: profile.items(&setup).into(),
            history: profile.history.clone().map(Arc::new),
        };
        let PreparedProfile { counts_hash, whole_hash, items, history } =
            self.in_use.entry((name, setup.classify.name())).or_insert_with(prepare).clone();

        let mut signature = DefaultHasher::new();
        let (access, mut description) = match profile.is_snmp() {
            true => self.snmp(keys, profile, items, history, &mut signature)?,
            false => self.console(keys, profile, items, &mut signature)?,
        };
        // An `index` of 0 is the same as none.
        let indexes = keys
            .index
            .iter()
            .filter(|index| index.to_string() != "0")
            .map(|index| ("index", index));
        for (name, value) in
            indexes.chain(keys.indexes.iter().map(|(name, value)| (name.as_str(), value)))
        {
            description += &format!(", {name} {value}");
        }
        // The meter itself changes between the two kinds of count of a radio that has both.
        let counts_read = keys.stated_classify(profile).unwrap_or(profile.default_classify());
        let identity = stable_hash([&description, &counts_hash.to_string(), counts_read.name()]);
        (identity, whole_hash, timing).hash(&mut signature);
        self.check_only_reader(identity, id, &setup)?;
        let period = setup.counters[Field::Es].and_then(Counter::period).map(Millis::seconds);
        let may_be_finished = period.filter(|_| profile.may_be_finished == Some(true));
        Ok(Source {
            setup,
            timing,
            access,
            may_be_finished,
            description,
            identity,
            signature: signature.finish(),
        })
    }

    fn profile(&self, keys: &DirectionKeys) -> Result<(&'a String, &'a Profile), KeyError> {
        keys.profile.as_ref().and_then(|name| self.profiles.get_key_value(name)).ok_or_else(|| {
            let fault =
                keys.profile.as_ref().map_or("the direction needs a `profile`".into(), |name| {
                    format!("there is no profile {}", excerpt(name))
                });
            let known: Vec<_> = self.profiles.keys().map(String::as_str).collect();
            KeyError::new(
                "profile",
                format!(
                    "{fault}; write a [profile.NAME] table, or use one of {}",
                    known.join(", ")
                ),
            )
        })
    }

    fn snmp(
        &mut self,
        keys: &DirectionKeys,
        profile: &Profile,
        items: Arc<[Item]>,
        history: Option<Arc<History>>,
        signature: &mut impl Hasher,
    ) -> Result<(Access, String), KeyError> {
        let snmp = keys
            .snmp
            .as_ref()
            .ok_or_else(|| KeyError::new("profile", "this profile has OIDs; give `snmp`"))?;
        let (address, credentials) = snmp.check(self.files).map_err(|error| error.under("snmp"))?;
        credentials.hash(signature);
        let auth = self.keys.auth(&credentials).map_err(|fault| KeyError::new("snmp", fault))?;
        // A level under another index is not read unless the direction gives that index.
        let is_read = |item: &Item| {
            !item.role.is_level() || fill(&item.place, |name| keys.placeholder(name)).is_ok()
        };
        let items = match items.iter().all(is_read) {
            true => items,
            false => items.iter().filter(|item| is_read(item)).cloned().collect(),
        };
        let used = || items.iter().flat_map(|item| placeholders(&item.place));
        if let Some((_, name)) = used().find(|(_, name)| keys.placeholder(name).is_none()) {
            return Err(missing_index(name.into()));
        }
        match history.as_ref().map(|history| Table::new(history, |name| keys.placeholder(name))) {
            Some(Err(Unfilled::Placeholder(name))) => return Err(missing_index(name)),
            Some(Err(Unfilled::Oid(fault))) => return Err(wrong_index(fault)),
            _ => {}
        }
        let names = ["index"].into_iter().chain(keys.indexes.keys().map(String::as_str));
        let indexes = names.filter_map(|name| Some((name.into(), keys.placeholder(name)?)));
        let (indexes, name) = (indexes.collect(), row_name(keys, profile)?);
        name.as_ref().map(|name| (&name.text, &name.columns)).hash(signature);
        let context =
            snmp.context.as_ref().map(|context| format!(", context {context}")).unwrap_or_default();
        let description = format!("SNMP {address}{context}");
        let receiver = snmp::Receiver::new(Agent { address, auth }, items, history, name, indexes)
            .map_err(wrong_index)?;
        Ok((Access::Snmp(Arc::new(receiver)), description))
    }

    fn console(
        &mut self,
        keys: &DirectionKeys,
        profile: &Profile,
        items: Arc<[Item]>,
        signature: &mut impl Hasher,
    ) -> Result<(Access, String), KeyError> {
        if keys.row_name.is_some() {
            return Err(KeyError::new("row_name", "only a row of an SNMP agent has a `row_name`"));
        }
        let (port, key) = keys.port(self.files)?;
        port.hash(signature);
        let line = port.line.to_string();
        // Only a warning: names trade places when adapters are plugged in, and the other links must run.
        if let Some(number) = port.line.device_number()
            && let first = self.devices.entry(number).or_insert(line.clone())
            && *first != line
        {
            self.warnings.push(format!(
                "{line} and {first} are one device, which can be opened only once; use one name"
            ));
        }
        let places =
            items.iter().map(|item| &item.place).chain(&profile.request).chain(&profile.section);
        if let Some((_, name)) = places
            .flat_map(|text| placeholders(text))
            .find(|(_, name)| keys.placeholder(name).is_none())
        {
            return Err(missing_index(name.into()));
        }
        let receiver = console::Receiver::new(
            port,
            profile,
            items,
            &|name| keys.placeholder(name),
            &mut self.patterns,
        );
        let receiver = Arc::new(receiver.map_err(|fault| {
            KeyError::new("index", format!("the profile cannot be filled in: {fault}"))
        })?);
        let first = self.lines.entry(line.clone()).or_insert(receiver.clone());
        if first.port != receiver.port {
            return Err(KeyError::new(
                key,
                format!("another direction uses {line} with other settings; make them the same"),
            ));
        }
        if first.request.is_some() != receiver.request.is_some() {
            let message = format!(
                "{line} cannot have both a modem that prints by itself and one that is asked"
            );
            return Err(KeyError::new(key, message));
        }
        Ok((Access::Console(receiver), format!("console {line}")))
    }

    fn check_only_reader(
        &mut self,
        identity: u64,
        reader: &DirectionId,
        setup: &Setup,
    ) -> Result<(), KeyError> {
        let first = self.readers.entry(identity).or_insert(reader.clone());
        if first == reader {
            return Ok(());
        }
        let [first, this] = [&*first, reader].map(|id| excerpt(&id.to_string()));
        if setup.has_any(Counter::PerReading) && !setup.prints {
            let message =
                format!("{first} reads these counters too, and reading clears them; check `index`");
            return Err(KeyError::new("profile", message));
        }
        self.warnings.push(format!("{this} reads the same counters as {first}; check `index`"));
        Ok(())
    }
}

fn wrong_index(fault: String) -> KeyError {
    KeyError::new("index", format!("with this `index`, {fault}"))
}

/// The direction's `row_name`, with the profile's columns that can hold it.
fn row_name(keys: &DirectionKeys, profile: &Profile) -> Result<Option<RowName>, KeyError> {
    let Some(text) = keys.row_name.as_deref().map(number::trimmed) else { return Ok(None) };
    let templates = profile.discover.iter().flat_map(|hints| &hints.name_oids);
    let is_by_index = |template: &&String| placeholders(template).map(|it| it.1).eq(["index"]);
    let columns: Vec<_> = templates.filter(is_by_index).cloned().collect();
    let fault = match text {
        "" => "`row_name` is empty; give the name that `g826d discover` shows, or remove it",
        _ if columns.is_empty() => {
            "the profile does not say where rows have their names; give it `discover.name_oids`, or remove `row_name`"
        }
        _ => return Ok(Some(RowName { text: text.into(), columns })),
    };
    Err(KeyError::new("row_name", fault))
}

fn missing_index(name: String) -> KeyError {
    KeyError::new(
        "profile",
        format!("the profile uses {{{name}}}; give it as in `indexes = {{ {name} = 1 }}`"),
    )
}

/// FNV-1a. The standard library's hash may change, and this one is stored.
fn stable_hash<const N: usize>(parts: [&str; N]) -> u64 {
    let bytes = parts.into_iter().flat_map(|part| part.bytes().chain([0]));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
