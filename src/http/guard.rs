//! TLS and basic authentication.

use std::{path::Path, sync::Arc};

use anyhow::{Context, Result, ensure};
use axum::http::HeaderValue;
use base64::{Engine, prelude::BASE64_STANDARD};
use ring::digest::{Digest, SHA256, digest};
use subtle::ConstantTimeEq;
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        ServerConfig,
        crypto::CryptoProvider,
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    },
};

use crate::config;

#[derive(Clone)]
pub struct Guard {
    pub(super) tls: Option<TlsAcceptor>,
    /// Of `user:password`. Digests are compared, so that not even the length shows in the time taken.
    login: Option<Digest>,
}

impl Guard {
    pub fn new(http: &config::Http) -> Result<Self> {
        let tls =
            http.tls.as_ref().map(|files| acceptor(&files.certificate, &files.key)).transpose()?;
        Ok(Self { tls, login: credentials(http).map(|login| digest(&SHA256, login.as_bytes())) })
    }

    pub(super) fn admits(&self, authorization: Option<&HeaderValue>) -> bool {
        let Some(login) = &self.login else { return true };
        let given = || {
            let (scheme, encoded) = authorization?.to_str().ok()?.split_once(' ')?;
            BASE64_STANDARD
                .decode(encoded.trim())
                .ok()
                .filter(|_| scheme.eq_ignore_ascii_case("basic"))
        };
        given().is_some_and(|given| digest(&SHA256, &given).as_ref().ct_eq(login.as_ref()).into())
    }
}

#[allow(
    deprecated,
    reason = "ring has no post-quantum key exchange, but builds with only a C compiler"
)]
pub(super) fn provider() -> Arc<CryptoProvider> {
    tokio_rustls::rustls::crypto::ring::default_provider().into()
}

pub(super) fn credentials(http: &config::Http) -> Option<String> {
    http.login.as_ref().map(|login| format!("{}:{}", login.user, login.password.expose()))
}

pub(super) fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let chain: Vec<_> = CertificateDer::pem_file_iter(file)
        .and_then(Iterator::collect)
        .with_context(|| format!("cannot read `tls_cert_file` {}", file.display()))?;
    ensure!(
        !chain.is_empty(),
        "`tls_cert_file` {} holds no certificate in PEM form",
        file.display()
    );
    Ok(chain)
}

fn acceptor(certificate: &Path, key_file: &Path) -> Result<TlsAcceptor> {
    let pem = std::fs::read(key_file)
        .with_context(|| format!("cannot read `tls_key_file` {}", key_file.display()))?;
    // The parser's own message can quote the file.
    let key = PrivateKeyDer::from_pem_slice(&pem).ok().with_context(|| {
        format!("`tls_key_file` {} holds no unencrypted key in PEM form", key_file.display())
    })?;
    let config = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(certificates(certificate)?, key);
    Ok(Arc::new(config.context("`tls_key_file` does not fit `tls_cert_file`")?).into())
}
