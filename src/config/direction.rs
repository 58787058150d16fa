//! A `[[link.direction]]` table.

use std::{collections::BTreeMap, path::PathBuf};

use serde::Deserialize;

use super::{Files, SnmpKeys};
use crate::{
    meter::{Classify, Counter, Field, Setup},
    profile::{KeyError, Literal, Profile},
    source::{
        Address, Secret, Timing,
        console::{FlowControl, Framing, Line, Port},
    },
    standard::{MAX_BLOCKS_PER_SECOND, SesThreshold},
    timeline::Millis,
};

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default, expecting = "a [[link.direction]] table")]
pub struct DirectionKeys {
    pub name: Option<String>,
    pub former_names: Vec<String>,
    pub profile: Option<String>,
    pub index: Option<Literal>,
    pub indexes: BTreeMap<String, Literal>,
    pub row_name: Option<String>,
    pub snmp: Option<Box<SnmpKeys>>,
    serial: Option<Box<SerialKeys>>,
    tcp: Option<Box<TcpKeys>>,
    pub blocks_per_second: Option<i64>,
    pub ses_threshold_blocks: Option<i64>,
    classify: Option<Classify>,
    out_of_band: Option<bool>,
    timeout_seconds: Option<f64>,
    poll_interval_seconds: Option<i64>,
}

#[derive(Clone, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { device = \"/dev/ttyUSB0\", baud = 9600 }"
)]
struct SerialKeys {
    device: PathBuf,
    baud: Option<std::num::NonZeroU32>,
    #[serde(default)]
    framing: Framing,
    #[serde(default)]
    flow_control: FlowControl,
    user: Option<String>,
    password: Option<Secret>,
    password_file: Option<PathBuf>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { address = \"192.0.2.20:4001\" }")]
struct TcpKeys {
    address: String,
    user: Option<String>,
    password: Option<Secret>,
    password_file: Option<PathBuf>,
}

/// A block rate and an SES threshold, as a direction's keys or as flags.
pub fn check_blocks(
    per_second: Option<i64>,
    threshold: Option<i64>,
) -> Result<SesThreshold, KeyError> {
    if per_second.is_some_and(|rate| !(1..=MAX_BLOCKS_PER_SECOND).contains(&rate)) {
        return Err(KeyError::new(
            "blocks_per_second",
            "`blocks_per_second` must be from 1 to 10^11, such as 1000 for E1",
        ));
    }
    if threshold
        .is_some_and(|blocks| !(1..=per_second.unwrap_or(MAX_BLOCKS_PER_SECOND)).contains(&blocks))
    {
        let message =
            "`ses_threshold_blocks` must be from 1 to the blocks of a second, such as 805 for E1";
        return Err(KeyError::new("ses_threshold_blocks", message));
    }
    Ok(threshold.into())
}

impl DirectionKeys {
    /// Any one of these is enough, so that a forgotten address is a fault.
    pub fn is_polled(&self) -> bool {
        self.profile.is_some() || self.snmp.is_some() || self.serial.is_some() || self.tcp.is_some()
    }

    pub fn has_one_source(&self) -> bool {
        let given = [self.snmp.is_some(), self.serial.is_some(), self.tcp.is_some()];
        given.into_iter().filter(|&given| given).count() == 1
    }

    /// A radio's own counts are the month's where it has them, unless a key asks for its blocks.
    fn classify(&self, profile: &Profile) -> Classify {
        let has_own_counts =
            [Field::Es, Field::Ses, Field::Uas].map(|field| profile.count(field).is_some());
        let wants_blocks = self.ses_threshold_blocks.or(profile.ses_threshold_blocks).is_some();
        match self.stated_classify(profile) {
            Some(stated) => stated,
            None if has_own_counts == [true; 3] && !wants_blocks => Classify::Radio,
            None => profile.default_classify(),
        }
    }

    pub fn stated_classify(&self, profile: &Profile) -> Option<Classify> {
        self.classify.or(profile.classify)
    }

    pub fn setup(&self, profile: &Profile) -> Result<Setup, KeyError> {
        let classify = self.classify(profile);
        profile.check_classify(classify)?;
        let blocks_per_second = self.blocks_per_second.or(profile.blocks_per_second);
        let mut setup = Setup {
            classify,
            prints: !profile.is_snmp() && profile.request.is_none(),
            blocks_per_second,
            threshold: check_blocks(
                blocks_per_second,
                self.ses_threshold_blocks.or(profile.ses_threshold_blocks),
            )?,
            out_of_band: self.out_of_band.unwrap_or(self.serial.is_some()),
            has_previous: profile.specs().any(|(_, spec)| spec.previous.is_some()),
            has_history: profile.history.is_some(),
            delay: Millis::seconds(profile.delay_seconds.unwrap_or(0).into()),
            ..Setup::default()
        };
        for field in Field::ALL {
            setup.counters[field] =
                profile.count(field).map(|spec| spec.counter.unwrap_or_default());
        }
        if classify == Classify::Radio && self.ses_threshold_blocks.is_some() {
            let message = "this radio classifies for itself, by its own threshold; remove `ses_threshold_blocks`";
            return Err(KeyError::new("ses_threshold_blocks", message));
        }
        if classify == Classify::Blocks && !setup.has_total() && blocks_per_second.is_none() {
            let message = "the block rate is not known, since the profile counts no blocks; give `blocks_per_second` \
                           (DS1 333, E1 1000, VC-12 2000, VC-4 8000, or the modem's own)";
            return Err(KeyError::new("blocks_per_second", message));
        }
        let running =
            |field| setup.counters[field].is_some_and(|counter| counter != Counter::PerReading);
        if setup.line_a_second()
            && [Field::ErroredBlocks, Field::TotalBlocks, Field::GoodBlocks]
                .into_iter()
                .any(running)
        {
            let message =
                "a modem that prints by itself has all its block counts \"per-reading\", or none";
            return Err(KeyError::new("profile", message));
        }
        Ok(setup)
    }

    pub fn timing(&self, profile: &Profile, setup: &Setup) -> Result<Timing, KeyError> {
        let interval = self.poll_interval_seconds.or(profile.poll_interval_seconds).unwrap_or(1);
        let (longest, why) = match setup.classify {
            Classify::Blocks => (1, "1, unless the radio classifies for itself"),
            Classify::Radio if setup.has_any(Counter::Interval) => {
                (300, "from 1 to 300 for 15-minute counts")
            }
            Classify::Radio => (900, "from 1 to 900"),
        };
        if !(1..=longest).contains(&interval) {
            return Err(KeyError::new(
                "poll_interval_seconds",
                format!("`poll_interval_seconds` must be {why}"),
            ));
        }
        let timeout = self.timeout_seconds.or(profile.timeout_seconds).unwrap_or(1.0);
        if !(0.05..=60.0).contains(&timeout) {
            return Err(KeyError::new(
                "timeout_seconds",
                "`timeout_seconds` must be from 0.05 to 60",
            ));
        }
        Ok(Timing {
            poll_interval: Millis::seconds(interval),
            timeout: Millis((1000.0 * timeout) as i64),
        })
    }

    pub fn placeholder(&self, name: &str) -> Option<String> {
        match name {
            "index" => Some(self.index.as_ref().map_or("0".into(), Literal::to_string)),
            _ => self.indexes.get(name).map(Literal::to_string),
        }
    }

    /// The port, and the key of its table.
    pub fn port(&self, files: Files) -> Result<(Port, &'static str), KeyError> {
        let (key, line, user, password, password_file) = match (&self.serial, &self.tcp) {
            (Some(keys), _) => {
                let (device, baud) =
                    (files.folder.join(&keys.device), keys.baud.map_or(9600, Into::into));
                let line = Line::Serial {
                    device,
                    baud,
                    framing: keys.framing,
                    flow_control: keys.flow_control,
                };
                ("serial", line, &keys.user, &keys.password, &keys.password_file)
            }
            (_, Some(keys)) => {
                let address = Address::parse(&keys.address, None)
                    .map_err(|fault| KeyError::new("tcp", fault))?;
                ("tcp", Line::Tcp(address), &keys.user, &keys.password, &keys.password_file)
            }
            _ => {
                return Err(KeyError::new(
                    "profile",
                    "this profile is for a console; give `serial` or `tcp`",
                ));
            }
        };
        let password = files.secret("password", password.clone(), password_file.as_deref());
        Ok((
            Port {
                line,
                user: user.clone(),
                password: password.map_err(|error| error.under(key))?,
            },
            key,
        ))
    }
}
