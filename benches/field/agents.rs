//! The agents that every poller reads: simulated radios, or net-snmp.

use std::{fmt::Write, time::Instant};

/// What each direction reads in a poll.
pub const VALUES: usize = 7;
pub const COMMUNITY: &str = "public";
pub const USER: &str = "bench";
/// collectd 5.12 has no SHA-256, so its user has SHA-1.
pub const SHA1_USER: &str = "bench-sha1";
pub const AUTH_PASSWORD: &str = "auth-passw0rd";
pub const PRIVACY_PASSWORD: &str = "privacy-passw0rd";

#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    V2c,
    /// With SHA-256 and AES-128.
    V3,
}

pub struct Direction {
    pub address: String,
    pub row: i64,
    /// Its ES, SES and BBE once the measured time is over.
    pub truth: [i64; 3],
}

pub struct Agents {
    pub directions: Vec<Direction>,
    /// Each value's field in a profile, and its OID with `{index}`.
    pub values: [(&'static str, String); VALUES],
    /// What else the profile needs.
    pub profile_keys: &'static str,
    pub version: Version,
    /// When the measured time begins.
    pub begins: Instant,
    /// The programs that answer. They end with it.
    pub _running: Box<dyn Sync>,
}

impl Agents {
    pub fn oids(&self, row: i64) -> [String; VALUES] {
        self.values.each_ref().map(|(_, oid)| oid.replace("{index}", &row.to_string()))
    }

    pub fn rows(&self) -> impl Iterator<Item = i64> {
        1..=self.directions.iter().map(|direction| direction.row).max().unwrap_or(0)
    }

    pub fn profile(&self) -> String {
        let field = |(name, oid): &(_, _)| match *name {
            "defect" => format!("defect = {{ oid = \"{oid}\", when = [1] }}\n"),
            _ => format!("{name} = {{ oid = \"{oid}\" }}\n"),
        };
        let fields: String = self.values.iter().map(field).collect();
        format!("[profile.bench]\n{fields}{}", self.profile_keys)
    }

    /// A link for each two directions.
    pub fn links(&self, prefix: &str) -> String {
        let login = match self.version {
            Version::V2c => format!("community = \"{COMMUNITY}\""),
            Version::V3 => format!(
                "version = \"3\", user = \"{USER}\", auth = \"sha256\", auth_password = \"{AUTH_PASSWORD}\", \
                 privacy = \"aes128\", privacy_password = \"{PRIVACY_PASSWORD}\""
            ),
        };
        let mut text = String::new();
        for (nth, directions) in self.directions.chunks(2).enumerate() {
            let terms = crate::support::E1_50_KM;
            write!(text, "[[link]]\nname = \"{prefix}-{nth:05}\"\n{terms}").unwrap();
            for (name, Direction { address, row, .. }) in ["east", "west"].iter().zip(directions) {
                let keys = format!("name = \"{name}\"\nprofile = \"bench\"\nindex = {row}");
                let snmp = format!("snmp = {{ address = \"{address}\", {login} }}");
                writeln!(text, "[[link.direction]]\n{keys}\n{snmp}").unwrap();
            }
        }
        text
    }
}
