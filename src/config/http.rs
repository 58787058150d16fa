//! The `[http]` table.

use std::{net::SocketAddr, path::PathBuf};

use serde::Deserialize;

use super::Files;
use crate::{profile::KeyError, source::Secret};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default, expecting = "an [http] table")]
pub struct HttpKeys {
    tls_cert_file: Option<PathBuf>,
    tls_key_file: Option<PathBuf>,
    user: Option<String>,
    password: Option<Secret>,
    password_file: Option<PathBuf>,
}

/// What guards the daemon's pages.
#[derive(Clone, Default)]
pub struct Http {
    pub tls: Option<TlsFiles>,
    pub login: Option<Login>,
}

#[derive(Clone)]
pub struct TlsFiles {
    pub certificate: PathBuf,
    pub key: PathBuf,
}

#[derive(Clone)]
pub struct Login {
    pub user: String,
    pub password: Secret,
}

impl HttpKeys {
    pub fn check(self, files: Files) -> Result<Http, KeyError> {
        let tls = match (self.tls_cert_file, self.tls_key_file) {
            (None, None) => None,
            (Some(certificate), Some(key)) => Some(TlsFiles {
                certificate: files.folder.join(certificate),
                key: files.folder.join(key),
            }),
            _ => {
                return Err(KeyError::new(
                    "tls_key_file",
                    "`tls_cert_file` and `tls_key_file` go together; give both",
                ));
            }
        };
        let login = match (
            self.user,
            files.secret("password", self.password, self.password_file.as_deref())?,
        ) {
            (None, None) => None,
            (Some(user), _) if user.contains(':') => {
                return Err(KeyError::new("user", "`user` cannot have a colon"));
            }
            (Some(user), Some(password)) if !password.expose().is_empty() => {
                Some(Login { user, password })
            }
            _ => return Err(KeyError::new("user", "`user` and `password` go together; give both")),
        };
        Ok(Http { tls, login })
    }
}

impl Http {
    pub(super) fn warning(&self, listen: SocketAddr) -> Option<String> {
        (!listen.ip().is_loopback() && self.tls.is_none() && self.login.is_none()).then(|| {
            format!("listening on {listen}, beyond loopback, with neither TLS nor a password; see the [http] table")
        })
    }
}
