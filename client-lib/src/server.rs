//! A server's address, and the routes below it.

use std::fmt;
use std::str::FromStr;

use conclave_protocol::DEFAULT_ADDRESS;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::server::ParsedCertificate;
use url::{Position, Url};

use crate::Error;

/// Where a server is. The default is one on this machine.
///
/// It parses from an `http`, `https`, `ws` or `wss` URL of the site, of its `/room` page or of its `/signaling` route.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Server {
    /// An `http` or `https` URL with no slash at its end.
    base: String,
    certificates: Vec<CertificateDer<'static>>,
}

impl Server {
    /// Also trusts the certificates in this PEM text, each as an authority or as the server's own.
    pub fn trusting(mut self, pem: &[u8]) -> Result<Self, Error> {
        let certificates = CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>().unwrap_or_default();
        if certificates.is_empty() || certificates.iter().any(|found| ParsedCertificate::try_from(found).is_err()) {
            return Err(Error::BadCertificate);
        }
        self.certificates.extend(certificates);
        Ok(self)
    }

    /// The one under `path` at the origin of `url`.
    pub(crate) fn at(url: &Url, path: &str) -> Result<Self, Error> {
        let scheme = match url.scheme() {
            "http" | "ws" => "http",
            "https" | "wss" => "https",
            _ => return Err(no_scheme()),
        };
        if !url.username().is_empty() || url.password().is_some() {
            return Err(Error::BadServer("it cannot hold a user name or password".into()));
        }
        let base = format!("{scheme}://{}{path}", &url[Position::BeforeHost..Position::AfterPort]);
        Ok(Self { base, certificates: Vec::new() })
    }

    pub(crate) fn certificates(&self) -> &[CertificateDer<'static>] {
        &self.certificates
    }

    pub(crate) fn route(&self, name: &str) -> String {
        format!("{}/{name}", self.base)
    }

    pub(crate) fn uses_tls(&self) -> bool {
        self.base.starts_with("https:")
    }
}

impl Default for Server {
    fn default() -> Self {
        Self { base: format!("http://{DEFAULT_ADDRESS}"), certificates: Vec::new() }
    }
}

impl FromStr for Server {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if !text.contains("://") {
            return Err(no_scheme());
        }
        let url = Url::parse(text).map_err(|error| Error::BadServer(error.to_string()))?;
        let path = url.path().trim_end_matches('/');
        let path = path.strip_suffix("/signaling").or(path.strip_suffix("/room")).unwrap_or(path);
        if path.contains("/group/") {
            return Err(Error::BadServer("it is a group's link".into()));
        }
        Self::at(&url, path)
    }
}

fn no_scheme() -> Error {
    Error::BadServer("it must start with http://, https://, ws:// or wss://".into())
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_an_address_leads_to_the_same_routes() {
        for (text, route) in [
            ("http://127.0.0.1:24319", "http://127.0.0.1:24319/signaling"),
            ("ws://[::1]:8080/", "http://[::1]:8080/signaling"),
            ("wss://example.org/signaling", "https://example.org/signaling"),
            ("https://Example.org:443/meet/", "https://example.org/meet/signaling"),
            ("https://example.org/meet/room#secret", "https://example.org/meet/signaling"),
        ] {
            assert_eq!(text.parse::<Server>().unwrap().route("signaling"), route);
        }
        for text in [
            "",
            "example.org",
            "localhost:24319",
            "ftp://example.org",
            "http://",
            "http://a:b@example.org",
            "http://a/group/b/",
        ] {
            assert!(matches!(text.parse::<Server>(), Err(Error::BadServer(_))), "{text}");
        }
    }
}
