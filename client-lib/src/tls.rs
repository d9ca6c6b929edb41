//! TLS settings: the one crypto provider, and trust in particular certificates.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{CryptoProvider, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{CertificateError, DigitallySignedStruct, DistinguishedName, Error, RootCertStore, SignatureScheme};

/// Named wherever it is needed, because a library must not choose the process's default provider.
pub fn provider() -> Arc<CryptoProvider> {
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but webrtc links it and one is enough")]
    Arc::new(rustls::crypto::ring::default_provider())
}

/// For a site's HTTPS, and its TURN over TLS.
pub fn client_config(trusted: Arc<Pinned>) -> Result<rustls::ClientConfig, Error> {
    let builder = rustls::ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
    Ok(builder.dangerous().with_custom_certificate_verifier(trusted).with_no_client_auth())
}

/// Accepts certain certificates as they are, and perhaps those that an authority has signed.
#[derive(Debug)]
pub struct Pinned {
    certificates: Vec<CertificateDer<'static>>,
    authorities: Option<Arc<WebPkiServerVerifier>>,
    provider: Arc<CryptoProvider>,
}

impl Pinned {
    pub fn only(certificate: CertificateDer<'static>) -> Arc<Self> {
        Arc::new(Self { certificates: vec![certificate], authorities: None, provider: provider() })
    }

    /// The system's authorities, and `private` both as authorities and as they are. The usual check would refuse a
    /// server's self-signed certificate for being marked as an authority, which OpenSSL does by default.
    pub fn with_system(private: &[CertificateDer<'static>]) -> Arc<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        roots.add_parsable_certificates(private.iter().cloned());
        let authorities = WebPkiServerVerifier::builder_with_provider(roots.into(), provider()).build().ok();
        Arc::new(Self { certificates: private.into(), authorities, provider: provider() })
    }

    /// For a server without TLS.
    pub fn nothing() -> Arc<Self> {
        Arc::new(Self { certificates: Vec::new(), authorities: None, provider: provider() })
    }

    fn ensure_pinned(&self, certificate: &CertificateDer) -> Result<(), Error> {
        if self.certificates.contains(certificate) { Ok(()) } else { Err(CertificateError::UnknownIssuer.into()) }
    }
}

/// The part that the verifiers of both directions share.
macro_rules! verify_signatures {
    () => {
        fn verify_tls12_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer,
            signed: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            verify_tls12_signature(message, certificate, signed, &self.provider.signature_verification_algorithms)
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer,
            signed: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            verify_tls13_signature(message, certificate, signed, &self.provider.signature_verification_algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.provider.signature_verification_algorithms.supported_schemes()
        }
    };
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match (self.ensure_pinned(certificate), &self.authorities) {
            (Ok(()), _) => verify_server_name(&ParsedCertificate::try_from(certificate)?, name)?,
            (Err(_), Some(authorities)) => return authorities.verify_server_cert(certificate, chain, name, ocsp, now),
            (Err(unknown), None) => return Err(unknown),
        }
        Ok(ServerCertVerified::assertion())
    }

    verify_signatures!();
}

impl ClientCertVerifier for Pinned {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        certificate: &CertificateDer,
        _: &[CertificateDer],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        self.ensure_pinned(certificate).map(|()| ClientCertVerified::assertion())
    }

    verify_signatures!();
}
