//! TLS for the site and for TURN, with a certificate that can be replaced while it runs.

mod acme;
mod certificate;
mod self_signed;

use std::collections::HashMap;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use tokio::net::TcpStream;
use tokio_rustls::{Accept, TlsAcceptor};

pub use self::acme::Acme;
pub use self::certificate::Certificate;
pub use self::self_signed::{SelfSigned, own_addresses};
use crate::config::Config;
use crate::lock;

/// The protocol that an ACME authority asks for when it checks that we serve a name.
const ACME_PROTOCOL: &[u8] = b"acme-tls/1";

pub struct Tls {
    acceptor: TlsAcceptor,
    shelf: Arc<Shelf>,
    pub self_signed: Option<SelfSigned>,
}

/// What handshakes are answered with.
#[derive(Default)]
struct Shelf {
    /// None until the first one has been ordered.
    certificate: Mutex<Option<Certificate>>,
    /// Answers to an authority's challenges, by name.
    challenges: Mutex<HashMap<String, Arc<CertifiedKey>>>,
}

impl Tls {
    /// None if the config asks for no TLS.
    pub fn start(config: &Config) -> Result<Option<Self>> {
        let mut tls = Self::new()?;
        if let (Some(certificate), Some(key)) = (&config.tls.certificate, &config.tls.key) {
            tls.use_files(certificate, key)?;
        } else if config.tls.self_signed {
            let (certificate, made) = SelfSigned::load_or_make(config)?;
            tls.shelf.put(certificate);
            tls.self_signed = Some(made);
        } else if !config.tls.domains.is_empty() {
            Acme::new(config)?.start(tls.shelf.clone())?;
        } else {
            return Ok(None);
        }
        Ok(Some(tls))
    }

    pub fn with(certificate: Certificate) -> Result<Self> {
        Self::new().inspect(|tls| tls.shelf.put(certificate))
    }

    fn new() -> Result<Self> {
        let shelf = Arc::new(Shelf::default());
        let mut config = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_cert_resolver(shelf.clone());
        config.alpn_protocols = vec![b"http/1.1".into(), b"http/1.0".into(), b"stun.turn".into(), ACME_PROTOCOL.into()];
        Ok(Self { acceptor: Arc::new(config).into(), shelf, self_signed: None })
    }

    pub fn use_files(&self, certificate: &Path, key: &Path) -> Result<()> {
        let certificate = Certificate::from_files(certificate, key)?;
        if certificate.has_expired() {
            tracing::warn!("the certificate has expired");
        }
        self.shelf.put(certificate);
        Ok(())
    }

    pub fn accept(&self, tcp: TcpStream) -> Accept<TcpStream> {
        self.acceptor.accept(tcp)
    }

    /// In Unix time.
    pub fn expiry(&self) -> Option<u64> {
        lock(&self.shelf.certificate).as_ref()?.not_after.unix_timestamp().try_into().ok()
    }
}

impl Shelf {
    fn put(&self, certificate: Certificate) {
        *lock(&self.certificate) = Some(certificate);
    }
}

impl ResolvesServerCert for Shelf {
    fn resolve(&self, hello: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        if hello.alpn().is_some_and(|mut offered| offered.any(|protocol| protocol == ACME_PROTOCOL)) {
            return lock(&self.challenges).get(hello.server_name()?).cloned();
        }
        lock(&self.certificate).as_ref().map(|certificate| certificate.key.clone())
    }
}

impl fmt::Debug for Shelf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shelf")
    }
}

pub fn provider() -> Arc<CryptoProvider> {
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but TLS here protects no content")]
    Arc::new(rustls::crypto::ring::default_provider())
}

/// For connections that the server opens. It trusts the system's authorities and `extra`.
pub fn client_config(extra: Vec<CertificateDer<'static>>) -> Result<ClientConfig> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs.into_iter().chain(extra));
    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
    Ok(builder.with_root_certificates(roots).with_no_client_auth())
}
