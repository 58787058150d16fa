//! An agent's address, and what it takes to be let in.

use std::{collections::HashMap, fmt, net::Ipv6Addr, sync::Arc};

use async_snmp::{Auth, MasterKeys, PrivProtocol, UsmConfig};
use serde::Deserialize;

use crate::{source::Secret, text::excerpt};

#[derive(Clone)]
pub struct Agent {
    pub address: Address,
    pub auth: Arc<Auth>,
}

/// A host, by name or number, and a port.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub host: String,
    pub port: u16,
}

impl Address {
    pub fn parse(text: &str, default_port: Option<u16>) -> Result<Self, String> {
        let is_ipv6 =
            |host: &str| host.split('%').next().is_some_and(|ip| ip.parse::<Ipv6Addr>().is_ok());
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if !is_ipv6(text) && !text.ends_with(']') => {
                (host, port.parse().ok())
            }
            _ => (text, default_port),
        };
        let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
        let is_name =
            host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte))
                && host.bytes().any(|byte| byte.is_ascii_alphabetic());
        match port.filter(|&port| port > 0) {
            Some(port)
                if is_name || is_ipv6(host) || host.parse::<std::net::Ipv4Addr>().is_ok() =>
            {
                Ok(Self { host: host.into(), port })
            }
            _ => Err(format!(
                "{} is no address; write a name or an IP address{}, as in \"192.0.2.10:4001\" or \"[2001:db8::10]:4001\"",
                excerpt(text),
                if default_port.is_some() {
                    ", with a port if it needs one"
                } else {
                    " and a port"
                },
            )),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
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
        let auth = Arc::new(credentials.auth().map_err(|error| error.to_string())?);
        self.0.insert(credentials.clone(), auth.clone());
        Ok(auth)
    }
}

impl Credentials {
    fn auth(&self) -> async_snmp::CryptoResult<Auth> {
        let (user, context, auth, privacy) = match self {
            Self::V1(community) => return Ok(Auth::v1(community.expose())),
            Self::V2c(community) => return Ok(Auth::v2c(community.expose())),
            Self::V3 { user, context, auth, privacy } => (user, context, auth, privacy),
        };
        let config = UsmConfig::new(user.clone()).context_name(context.clone());
        let Some((protocol, password)) = auth else { return Ok(config.into()) };
        let mut keys = MasterKeys::new((*protocol).into(), password.expose().as_bytes())?;
        if let Some((protocol, password)) = privacy {
            keys = keys.with_privacy((*protocol).into(), password.expose().as_bytes())?;
        }
        Ok(config.with_master_keys(keys)?.into())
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

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn addresses_are_names_ipv4_or_ipv6() {
        let parse = |text| Address::parse(text, Some(161)).ok().map(|address| address.to_string());
        for (text, address) in [
            ("radio-1.example", "radio-1.example:161"),
            ("192.0.2.10:1161", "192.0.2.10:1161"),
            ("2001:db8::10", "[2001:db8::10]:161"),
            ("[2001:db8::10]", "[2001:db8::10]:161"),
            ("[fe80::1%eth0]:162", "[fe80::1%eth0]:162"),
        ] {
            assert_eq!(parse(text).as_deref(), Some(address));
        }
        assert_eq!(
            ["", "192.0.2.300", "radio:0", "radio:x", "a b", "udp://radio"].map(parse),
            [const { None }; 6]
        );
        assert!(Address::parse("192.0.2.10", None).is_err());
    }
}
