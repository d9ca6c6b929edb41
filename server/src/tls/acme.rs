//! Orders and renews a certificate over ACME. Challenges are answered within TLS, so only port 443 must be open.

use std::path::Path;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use axum::http::{Request, Response};
use bytes::Bytes;
use http_body_util::BodyExt;
use instant_acme::{
    Account, AuthorizationStatus, BodyWrapper, BytesResponse, ChallengeType, HttpClient, Identifier, LetsEncrypt,
    NewAccount, NewOrder, Order, OrderStatus, RetryPolicy,
};
use rcgen::{CertificateParams, CustomExtension, KeyPair};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::CertifiedKey;
use time::OffsetDateTime;

use super::Shelf;
use super::certificate::{Certificate, Pem};
use crate::config::{Config, read_text};
use crate::state::State;
use crate::{lock, sha256};

/// The wait grows fourfold with each failure, which keeps within Let's Encrypt's five failures an hour.
const FIRST_RETRY: Duration = Duration::from_secs(15);

/// No wait is longer, so that a machine that was suspended soon notices the date.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);

const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Acme {
    domains: Vec<String>,
    directory: String,
    contact: Option<String>,
    authority: Vec<CertificateDer<'static>>,
    state: State,
}

impl Acme {
    pub fn new(config: &Config) -> Result<Self> {
        let tls = &config.tls;
        Ok(Self {
            domains: tls.domains.iter().map(|domain| domain.0.clone()).collect(),
            directory: tls.acme_directory.as_ref().map_or(LetsEncrypt::Production.url(), |url| url.0.as_str()).into(),
            contact: tls.acme_email.as_ref().filter(|email| !email.is_empty()).map(|email| format!("mailto:{email}")),
            authority: tls.acme_ca.as_deref().map(read_authority).transpose()?.unwrap_or_default(),
            state: State::of(config)?,
        })
    }

    /// The stored certificate, if it is for all the names.
    pub fn stored(&self) -> Result<Option<Certificate>> {
        let name = self.file("certificate");
        let Some(pem) = self.state.read(&name)? else { return Ok(None) };
        let path = self.state.path(&name);
        let certificate = Certificate::parse(&pem).with_context(|| format!("cannot use {}", path.display()))?;
        Ok(Some(certificate).filter(|certificate| self.domains.iter().all(|domain| certificate.names(domain))))
    }

    pub(super) fn start(self, shelf: Arc<Shelf>) -> Result<()> {
        // Without a store, each restart would order anew, until the authority refuses.
        self.state.scratch_file()?;
        self.stored()?.into_iter().for_each(|certificate| shelf.put(certificate));
        tokio::spawn(self.keep_renewing(shelf));
        Ok(())
    }

    async fn keep_renewing(self, shelf: Arc<Shelf>) {
        let mut retry = FIRST_RETRY;
        loop {
            let due = lock(&shelf.certificate).as_ref().map(renewal_time);
            if let Some(wait) = due.and_then(|due| Duration::try_from(due - OffsetDateTime::now_utc()).ok()) {
                tokio::time::sleep(wait.min(LONGEST_WAIT)).await;
                retry = FIRST_RETRY;
                continue;
            }
            tracing::info!("ordering a certificate for {}", self.domains.join(", "));
            let outcome = self.renew(&shelf).await;
            lock(&shelf.challenges).clear();
            match outcome {
                Ok(renewed) if renewal_time(&renewed) > OffsetDateTime::now_utc() => {
                    tracing::info!("got a certificate that is valid until {}", renewed.not_after.date());
                    continue;
                }
                Ok(_) => tracing::error!("the new certificate is due for renewal already: check this machine's clock"),
                Err(error) => tracing::error!("no certificate: {error:#}; trying again in {} s", retry.as_secs()),
            }
            tokio::time::sleep(retry).await;
            retry = (retry * 4).min(LONGEST_WAIT);
        }
    }

    async fn renew(&self, shelf: &Shelf) -> Result<Certificate> {
        let patience = RetryPolicy::new().backoff(1.5).timeout(Duration::from_secs(120));
        let names: Vec<Identifier> = self.domains.iter().cloned().map(Identifier::Dns).collect();
        let mut order = self.account().await?.new_order(&NewOrder::new(&names)).await?;
        answer_challenges(&mut order, shelf).await?;
        if !matches!(order.poll_ready(&patience).await, Ok(OrderStatus::Ready)) {
            let cause = refusal(&mut order).await.unwrap_or_else(|| "the authority did not accept the names".into());
            bail!("{} (each name must lead to port 443 of this server)", cause.escape_debug());
        }
        let key = order.finalize().await?;
        let pem = Pem { certificate: order.poll_certificate(&patience).await?, key };
        let certificate = Certificate::parse(&pem)?;
        if let Err(error) = self.state.write(&self.file("certificate"), &pem) {
            tracing::error!("{error:#}");
        }
        shelf.put(certificate.clone());
        Ok(certificate)
    }

    async fn account(&self) -> Result<Account> {
        let builder = Account::builder_with_http(Box::new(self.http()?));
        if let Some(credentials) = self.state.read(&self.file("account"))? {
            return Ok(builder.from_credentials(credentials).await?);
        }
        let contact: Vec<&str> = self.contact.as_deref().into_iter().collect();
        let wanted = NewAccount { contact: &contact, terms_of_service_agreed: true, only_return_existing: false };
        let (account, credentials) = builder.create(&wanted, self.directory.clone(), None).await?;
        self.state.write(&self.file("account"), &credentials)?;
        Ok(account)
    }

    /// Each authority has files of its own, so that a trial with a staging one is not taken for the real thing.
    fn file(&self, kind: &str) -> String {
        format!("acme-{}-{kind}.json", hex::encode(&sha256(self.directory.as_bytes())[..8]))
    }

    fn http(&self) -> Result<Http> {
        let builder =
            reqwest::Client::builder().tls_backend_preconfigured(super::client_config(self.authority.clone())?);
        Ok(Http(builder.timeout(REQUEST_TIMEOUT).build()?))
    }
}

fn read_authority(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
    let certificates: Vec<_> = CertificateDer::pem_slice_iter(text.as_bytes()).map_while(Result::ok).collect();
    ensure!(!certificates.is_empty(), "{} holds no PEM certificate", path.display());
    Ok(certificates)
}

/// With a third of its life left, there is time to notice a failure.
fn renewal_time(certificate: &Certificate) -> OffsetDateTime {
    certificate.not_after - (certificate.not_after - certificate.not_before) / 3
}

async fn answer_challenges(order: &mut Order, shelf: &Shelf) -> Result<()> {
    let mut authorizations = order.authorizations();
    while let Some(mut authorization) = authorizations.next().await.transpose()? {
        if authorization.status == AuthorizationStatus::Valid {
            continue;
        }
        let challenge = authorization.challenge(ChallengeType::TlsAlpn01);
        let mut challenge = challenge.context("the authority does not offer the challenge tls-alpn-01")?;
        let name = challenge.identifier().to_string();
        let mut parameters = CertificateParams::new([name.clone()])?;
        let digest = challenge.key_authorization().digest().as_ref().to_vec();
        parameters.custom_extensions = vec![CustomExtension::new_acme_identifier(&digest)];
        let key = KeyPair::generate()?;
        let chain = vec![parameters.self_signed(&key)?.into()];
        let key = super::provider().key_provider.load_private_key(key.into())?;
        lock(&shelf.challenges).insert(name, Arc::new(CertifiedKey::new(chain, key)));
        challenge.set_ready().await?;
    }
    Ok(())
}

/// What the authority says went wrong.
async fn refusal(order: &mut Order) -> Option<String> {
    let mut authorizations = order.authorizations();
    loop {
        let mut authorization = authorizations.next().await?.ok()?;
        let challenges = &authorization.refresh().await.ok()?.challenges;
        if let Some(detail) = challenges.iter().find_map(|challenge| challenge.error.as_ref()?.detail.clone()) {
            return Some(detail);
        }
    }
}

struct Http(reqwest::Client);

type Answer = Pin<Box<dyn Future<Output = Result<BytesResponse, instant_acme::Error>> + Send>>;

impl HttpClient for Http {
    fn request(&self, request: Request<BodyWrapper<Bytes>>) -> Answer {
        let client = self.0.clone();
        let exchange = async move {
            let (head, body) = request.into_parts();
            let request = Request::from_parts(head, body.collect().await?.to_bytes());
            anyhow::Ok(Response::from(client.execute(request.try_into()?).await?).into())
        };
        Box::pin(async { exchange.await.map_err(|error| instant_acme::Error::Other(format!("{error:#}").into())) })
    }
}
