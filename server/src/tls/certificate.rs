//! A certificate chain with its key, read from PEM.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use rustls::client::verify_server_name;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::server::ParsedCertificate;
use rustls::sign::CertifiedKey;
use serde::{Deserialize, Serialize};
use time::OffsetDateTime;

use crate::config::read_text;

/// A chain and its key as text, which is how they are stored.
#[derive(Serialize, Deserialize)]
pub struct Pem {
    pub certificate: String,
    pub key: String,
}

#[derive(Clone)]
pub struct Certificate {
    pub key: Arc<CertifiedKey>,
    pub not_before: OffsetDateTime,
    pub not_after: OffsetDateTime,
}

impl Certificate {
    pub fn from_files(certificate: &Path, key: &Path) -> Result<Self> {
        let read = |path: &Path| read_text(path).with_context(|| format!("cannot read {}", path.display()));
        let parsed = Self::parse(&Pem { certificate: read(certificate)?, key: read(key)? });
        parsed.with_context(|| format!("cannot use {} with {}", certificate.display(), key.display()))
    }

    /// The parser's own errors are left out, since they quote lines of the key.
    pub fn parse(pem: &Pem) -> Result<Self> {
        let chain = CertificateDer::pem_slice_iter(pem.certificate.as_bytes()).collect::<Result<Vec<_>, _>>();
        let chain = chain.ok().context("the certificate's PEM is damaged or cut off")?;
        let own = chain.first().and_then(|own| x509_parser::parse_x509_certificate(own).ok());
        let validity = own.context("there is no PEM certificate")?.1.validity().clone();
        let key = PrivateKeyDer::from_pem_slice(pem.key.as_bytes()).ok();
        let key = key.context("there is no PEM private key, or it needs a password")?;
        let key = CertifiedKey::from_der(chain, key, &super::provider()).map_err(|error| match error {
            rustls::Error::InconsistentKeys(_) => anyhow!("the key is not that of the first certificate"),
            other => anyhow!(other),
        })?;
        let (not_before, not_after) = (validity.not_before.to_datetime(), validity.not_after.to_datetime());
        Ok(Self { key: Arc::new(key), not_before, not_after })
    }

    pub fn has_expired(&self) -> bool {
        self.not_after < OffsetDateTime::now_utc()
    }

    /// Whether it is valid for a name or an address.
    pub fn names(&self, host: &str) -> bool {
        let name = ServerName::try_from(host.trim_matches(['[', ']']));
        let own = ParsedCertificate::try_from(&self.key.cert[0]);
        matches!((own, name), (Ok(own), Ok(name)) if verify_server_name(&own, &name).is_ok())
    }

    /// As browsers and OpenSSL show it.
    pub fn fingerprint(&self) -> String {
        crate::sha256(&self.key.cert[0]).map(|byte| format!("{byte:02X}")).join(":")
    }
}
