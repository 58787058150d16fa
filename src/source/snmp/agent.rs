//! An agent's address, and what it takes to be let in.

use std::{
    collections::HashMap,
    hash::{Hash, Hasher},
    sync::Arc,
};

use async_snmp::{MasterKeys, PrivProtocol, UsmConfig};
use serde::Deserialize;

use crate::source::{Address, Secret};

/// Directions whose agents are equal share one poller.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Agent {
    pub address: Address,
    pub auth: Arc<Auth>,
}

/// Credentials, and the same made ready for use.
pub struct Auth {
    credentials: Credentials,
    pub(super) login: Login,
}

pub enum Login {
    V1(Arc<[u8]>),
    V2c(Arc<[u8]>),
    V3(Arc<UsmConfig>),
}

impl PartialEq for Auth {
    fn eq(&self, other: &Self) -> bool {
        self.credentials == other.credentials
    }
}

impl Eq for Auth {}

impl Hash for Auth {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.credentials.hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum AuthProtocol {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
}

/// The `c` forms extend the key as Reeder (and Cisco) does, the others as Blumenthal does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Privacy {
    Des,
    Aes128,
    Aes192,
    Aes256,
    Aes192c,
    Aes256c,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Credentials {
    V1(Secret),
    V2c(Secret),
    V3 {
        user: String,
        context: String,
        auth: Option<(AuthProtocol, Secret)>,
        privacy: Option<(Privacy, Secret)>,
    },
}

/// Turning a password into a key hashes a megabyte, so each is turned only once.
#[derive(Default)]
pub struct KeyCache(HashMap<Credentials, Arc<Auth>>);

impl KeyCache {
    pub fn auth(&mut self, credentials: &Credentials) -> Result<Arc<Auth>, String> {
        if let Some(auth) = self.0.get(credentials) {
            return Ok(auth.clone());
        }
        let login = credentials.login().map_err(|error| error.to_string())?;
        let auth = Arc::new(Auth { credentials: credentials.clone(), login });
        self.0.insert(credentials.clone(), auth.clone());
        Ok(auth)
    }
}

impl Credentials {
    fn login(&self) -> async_snmp::CryptoResult<Login> {
        let (user, context, auth, privacy) = match self {
            Self::V1(community) => return Ok(Login::V1(community.expose().as_bytes().into())),
            Self::V2c(community) => return Ok(Login::V2c(community.expose().as_bytes().into())),
            Self::V3 { user, context, auth, privacy } => (user, context, auth, privacy),
        };
        let config = UsmConfig::new(user.clone()).context_name(context.clone());
        let Some((protocol, password)) = auth else { return Ok(Login::V3(config.into())) };
        let mut keys = MasterKeys::new((*protocol).into(), password.expose().as_bytes())?;
        if let Some((protocol, password)) = privacy {
            keys = keys.with_privacy((*protocol).into(), password.expose().as_bytes())?;
        }
        Ok(Login::V3(config.with_master_keys(keys)?.into()))
    }
}

impl From<AuthProtocol> for async_snmp::AuthProtocol {
    fn from(protocol: AuthProtocol) -> Self {
        match protocol {
            AuthProtocol::Md5 => Self::Md5,
            AuthProtocol::Sha1 => Self::Sha1,
            AuthProtocol::Sha224 => Self::Sha224,
            AuthProtocol::Sha256 => Self::Sha256,
            AuthProtocol::Sha384 => Self::Sha384,
            AuthProtocol::Sha512 => Self::Sha512,
        }
    }
}

impl From<Privacy> for PrivProtocol {
    fn from(protocol: Privacy) -> Self {
        match protocol {
            Privacy::Des => Self::Des,
            Privacy::Aes128 => Self::Aes128,
            Privacy::Aes192 => Self::Aes192Blumenthal,
            Privacy::Aes256 => Self::Aes256Blumenthal,
            Privacy::Aes192c => Self::Aes192Reeder,
            Privacy::Aes256c => Self::Aes256Reeder,
        }
    }
}
