//! A certificate that the server makes for itself once, so that its fingerprint stays.

use std::net::IpAddr;
use std::path::PathBuf;

use anyhow::{Context, Result};
use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, KeyPair};
use time::{Duration, OffsetDateTime};

use super::certificate::{Certificate, Pem};
use crate::config::Config;
use crate::state::State;

const FILE: &str = "self-signed.json";

/// The longest that Apple's systems accept.
const LIFETIME: Duration = Duration::days(824);

/// What the operator passes on to members.
pub struct SelfSigned {
    pub fingerprint: String,
    pub public_file: PathBuf,
}

impl SelfSigned {
    pub fn load_or_make(config: &Config) -> Result<(Certificate, Self)> {
        let state = State::of(config)?;
        let names = own_names(config);
        let (pem, certificate) = match load(&state)? {
            Some((pem, certificate)) if !certificate.has_expired() => (pem, certificate),
            old => {
                if old.is_some() {
                    tracing::warn!("the certificate has expired; the new one has another fingerprint");
                }
                let pem = make(names.clone())?;
                state.write(FILE, &pem)?;
                let certificate = Certificate::parse(&pem)?;
                (pem, certificate)
            }
        };
        // IPv6 addresses come and go by the day, and are not worth a warning.
        if names.iter().any(|name| !name.contains(':') && !certificate.names(name)) {
            let path = state.path(FILE);
            tracing::warn!("the certificate lacks a present name or address; to replace it, remove {}", path.display());
        }
        state.write_text("self-signed.pem", &pem.certificate)?;
        let made = Self { fingerprint: certificate.fingerprint(), public_file: state.path("self-signed.pem") };
        Ok((certificate, made))
    }

    pub fn stored(config: &Config) -> Result<Option<Certificate>> {
        Ok(load(&State::of(config)?)?.map(|(_, certificate)| certificate))
    }

    /// One that is stored nowhere.
    pub fn throwaway() -> Result<Certificate> {
        Certificate::parse(&make(vec!["localhost".into()])?)
    }
}

fn load(state: &State) -> Result<Option<(Pem, Certificate)>> {
    let Some(pem) = state.read(FILE)? else { return Ok(None) };
    let certificate = Certificate::parse(&pem).with_context(|| format!("cannot use {}", state.path(FILE).display()))?;
    Ok(Some((pem, certificate)))
}

fn make(names: Vec<String>) -> Result<Pem> {
    let mut parameters = CertificateParams::new(names)?;
    parameters.distinguished_name.push(DnType::CommonName, "Conclave");
    parameters.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    parameters.not_before = OffsetDateTime::now_utc() - Duration::DAY;
    parameters.not_after = parameters.not_before + LIFETIME;
    let key = KeyPair::generate()?;
    Ok(Pem { certificate: parameters.self_signed(&key)?.pem(), key: key.serialize_pem() })
}

fn own_names(config: &Config) -> Vec<String> {
    let mut names: Vec<String> = ["localhost", "127.0.0.1", "::1"].map(String::from).into();
    names.extend(config.public_url().and_then(|url| url.host_str()).map(|host| host.trim_matches(['[', ']']).into()));
    names.extend(own_addresses().iter().chain(&*config.turn.public_address).map(IpAddr::to_string));
    #[cfg(unix)]
    if let Ok(crate::config::Domain(host)) = rustix::system::uname().nodename().to_string_lossy().parse() {
        let local = format!("{}.local", host.split('.').next().unwrap_or_default());
        names.extend([host, local].into_iter().filter(|name| rustls::pki_types::DnsName::try_from(&**name).is_ok()));
    }
    names.sort();
    names.dedup();
    names
}

/// The addresses at which other machines may reach this one, IPv4 first.
pub fn own_addresses() -> Vec<IpAddr> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let outward = interfaces.filter(|interface| !interface.is_loopback() && !interface.is_link_local());
    let mut addresses: Vec<IpAddr> = outward.map(|interface| interface.ip()).collect();
    addresses.sort_by_key(IpAddr::is_ipv6);
    addresses
}
