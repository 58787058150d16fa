//! Asks a running daemon, for `status`.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use axum::body::Body;
use base64::{Engine, prelude::BASE64_STANDARD};
use bytes::Bytes;
use hyper::{Request, StatusCode, header};
use hyper_util::rt::TokioIo;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};
use tokio_rustls::{
    TlsConnector,
    rustls::{
        self, ClientConfig, DigitallySignedStruct, SignatureScheme,
        client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        crypto::{self, WebPkiSupportedAlgorithms},
        pki_types::{CertificateDer, ServerName, UnixTime},
    },
};

use super::guard::{certificates, credentials, provider};
use crate::config;

const PATIENCE: Duration = Duration::from_secs(20);
const MAX_REPLY_BYTES: usize = 256 << 20;

/// Gets `path` from the daemon that listens on `address` and is guarded by `http`.
pub async fn get(mut address: SocketAddr, http: &config::Http, path: &str) -> Result<Bytes> {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            IpAddr::from(Ipv4Addr::LOCALHOST)
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    let mut request = Request::get(path).header(header::HOST, address.to_string());
    if let Some(login) = credentials(http) {
        request = request
            .header(header::AUTHORIZATION, format!("Basic {}", BASE64_STANDARD.encode(login)));
    }
    let request = request.body(Body::empty())?;
    let exchange = async {
        let stream = TcpStream::connect(address).await.context("no daemon answers")?;
        let Some(files) = &http.tls else { return ask(stream, request).await };
        let algorithms = provider().signature_verification_algorithms;
        let pinned = Arc::new(Pinned {
            certificate: certificates(&files.certificate)?.remove(0),
            algorithms,
        });
        let tls = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(pinned)
            .with_no_client_auth();
        ask(TlsConnector::from(Arc::new(tls)).connect(address.ip().into(), stream).await?, request)
            .await
    };
    let reply =
        tokio::time::timeout(PATIENCE, exchange).await.context("no reply in time").flatten();
    reply.with_context(|| format!("cannot ask {address}"))
}

async fn ask(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    request: Request<Body>,
) -> Result<Bytes> {
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(stream)).await?;
    tokio::spawn(connection);
    let response = sender
        .send_request(request)
        .await
        .context("the reply is not HTTP; does the daemon use TLS?")?;
    ensure!(
        response.status() != StatusCode::UNAUTHORIZED,
        "the daemon wants the `user` and `password` of its [http] table"
    );
    ensure!(response.status().is_success(), "the reply is {}", response.status());
    Ok(axum::body::to_bytes(Body::new(response.into_body()), MAX_REPLY_BYTES).await?)
}

/// Trusts exactly the configured certificate. Its name is the site's, and we ask on loopback.
#[derive(Debug)]
struct Pinned {
    certificate: CertificateDer<'static>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let other = || {
            rustls::Error::General(
                "the daemon's certificate is not `tls_cert_file`; reload it".into(),
            )
        };
        (*shown == self.certificate).then(ServerCertVerified::assertion).ok_or_else(other)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
