//! Where an SNMP agent or a terminal server is.

use std::{fmt, net::Ipv6Addr};

use crate::text::excerpt;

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
