//! A direction's `snmp` table. Its keys are also the flags of `discover`.

use std::{path::PathBuf, str::FromStr};

use serde::Deserialize;

use super::Files;
use crate::{
    profile::{KeyError, Literal},
    source::{
        Address, Secret,
        snmp::{AuthProtocol, Credentials, Privacy},
    },
};

/// RFC 3414, section 11.2.
const MIN_PASSWORD_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Literal")]
pub enum Version {
    V1,
    #[default]
    V2c,
    V3,
}

impl Version {
    pub fn name(self) -> &'static str {
        match self {
            Self::V1 => "1",
            Self::V2c => "2c",
            Self::V3 => "3",
        }
    }

    /// Whether `key` belongs to another version's credentials.
    pub(super) fn excludes(self, key: &str) -> bool {
        let of_others: &[&str] = match self {
            Self::V1 | Self::V2c => &["user", "auth", "privacy", "context"],
            Self::V3 => &["community"],
        };
        of_others.iter().any(|start| key.starts_with(start))
    }
}

impl FromStr for Version {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_ascii_lowercase();
        let name = text.strip_prefix('v').unwrap_or(&text);
        let known = [Self::V1, Self::V2c, Self::V3].into_iter().find(|it| it.name() == name);
        known.ok_or("the SNMP version is \"1\", \"2c\" or \"3\"")
    }
}

impl TryFrom<Literal> for Version {
    type Error = &'static str;

    fn try_from(literal: Literal) -> Result<Self, Self::Error> {
        literal.to_string().parse()
    }
}

#[derive(Clone, Default, Deserialize, clap::Args)]
#[serde(deny_unknown_fields, default, expecting = "a table such as { address = \"192.0.2.10\" }")]
pub struct SnmpKeys {
    #[arg(skip)]
    pub address: String,
    /// The SNMP version: 1, 2c or 3 [default: 2c]
    #[arg(long)]
    pub version: Option<Version>,
    /// The community, for versions 1 and 2c [default: public]
    #[arg(long)]
    pub community: Option<Secret>,
    /// A file that holds the community
    #[arg(long, value_name = "FILE")]
    pub community_file: Option<PathBuf>,
    /// The user, for version 3
    #[arg(long)]
    pub user: Option<String>,
    /// The authentication protocol
    #[arg(long)]
    pub auth: Option<AuthProtocol>,
    /// The authentication password
    #[arg(long, value_name = "PASSWORD")]
    pub auth_password: Option<Secret>,
    /// A file that holds the authentication password
    #[arg(long, value_name = "FILE")]
    pub auth_password_file: Option<PathBuf>,
    /// The privacy protocol
    #[arg(long)]
    pub privacy: Option<Privacy>,
    /// The privacy password
    #[arg(long, value_name = "PASSWORD")]
    pub privacy_password: Option<Secret>,
    /// A file that holds the privacy password
    #[arg(long, value_name = "FILE")]
    pub privacy_password_file: Option<PathBuf>,
    /// The context, for version 3
    #[arg(long)]
    pub context: Option<String>,
}

impl SnmpKeys {
    pub fn check(&self, files: Files) -> Result<(Address, Credentials), KeyError> {
        let address = Address::parse(&self.address, Some(161))
            .map_err(|fault| KeyError::new("address", fault))?;
        let community =
            files.secret("community", self.community.clone(), self.community_file.as_deref())?;
        let auth = files.secret(
            "auth_password",
            self.auth_password.clone(),
            self.auth_password_file.as_deref(),
        )?;
        let auth = with_password("auth", self.auth, auth)?;
        let privacy_file = self.privacy_password_file.as_deref();
        let privacy =
            files.secret("privacy_password", self.privacy_password.clone(), privacy_file)?;
        let privacy = with_password("privacy", self.privacy, privacy)?;

        let of_v3 =
            self.user.is_some() || self.context.is_some() || auth.is_some() || privacy.is_some();
        let or_public = |community: Option<Secret>| community.unwrap_or("public".to_owned().into());
        let fault = |key, message| Err(KeyError::new(key, message));
        let credentials = match (self.version.unwrap_or_default(), &self.user) {
            (Version::V1 | Version::V2c, _) if of_v3 => {
                return fault(
                    "version",
                    "`user`, `auth`, `privacy` and `context` need `version` 3",
                );
            }
            (Version::V1, _) => Credentials::V1(or_public(community)),
            (Version::V2c, _) => Credentials::V2c(or_public(community)),
            _ if community.is_some() => {
                return fault("community", "version 3 has a `user` in place of `community`");
            }
            _ if privacy.is_some() && auth.is_none() => {
                return fault("privacy", "`privacy` needs `auth` too");
            }
            (_, Some(user)) if (1..=32).contains(&user.len()) => Credentials::V3 {
                user: user.clone(),
                context: self.context.clone().unwrap_or_default(),
                auth,
                privacy,
            },
            _ => return fault("user", "version 3 needs a `user` of 1 to 32 bytes"),
        };
        Ok((address, credentials))
    }
}

fn with_password<P>(
    key: &str,
    protocol: Option<P>,
    password: Option<Secret>,
) -> Result<Option<(P, Secret)>, KeyError> {
    match (protocol, password) {
        (None, None) => Ok(None),
        (Some(_), Some(password)) if password.expose().len() < MIN_PASSWORD_BYTES => {
            Err(KeyError::new(
                &format!("{key}_password"),
                format!("`{key}_password` must have at least {MIN_PASSWORD_BYTES} characters"),
            ))
        }
        (Some(protocol), Some(password)) => Ok(Some((protocol, password))),
        _ => {
            Err(KeyError::new(key, format!("`{key}` and `{key}_password` go together; give both")))
        }
    }
}
