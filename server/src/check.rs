//! `conclave check`: validates a config and tries out what it names. It stores nothing, and may run beside the server.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use conclave_relay::Refusals;
use rustls::pki_types::ServerName;
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;

use crate::config::{Config, Source};
use crate::seats::Seats;
use crate::tls::{self, Acme, Certificate, SelfSigned, Tls};
use crate::turn::probe::{Ask, Failure, Probe};
use crate::turn::{Login, Ports, Turn};
use crate::{cluster, groups, ice, listen};

const LOGIN_TIME: Duration = Duration::from_secs(300);
const CONNECT_TIME: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Report {
    failures: usize,
}

impl Report {
    fn add(&mut self, subject: &str, outcome: Result<impl AsRef<str>>) {
        match outcome {
            Ok(finding) => println!("ok      {subject}: {}", finding.as_ref()),
            Err(error) => {
                self.failures += 1;
                println!("FAILED  {subject}: {error:#}");
            }
        }
    }

    fn note(&self, subject: &str, remark: &str) {
        println!("note    {subject}: {remark}");
    }
}

pub async fn check(source: Source) -> Result<()> {
    let loaded = source.load()?;
    let (config, mut report) = (Arc::new(loaded.config), Report::default());
    let site = listen::resolve(&config.server.bind)?;
    report.add(
        "config",
        if loaded.unknown_keys.is_empty() { Ok("valid") } else { Err(anyhow!(loaded.unknown_keys.join("\n        "))) },
    );

    if let Some(outcome) = certificate(&config).transpose() {
        report.add("certificate", outcome);
    }
    if config.turn.enabled != Some(false) {
        built_in_turn(&config, &site, &mut report).await?;
    }
    for url in config.webrtc.stun.iter().map(|url| &url.0).chain(config.webrtc.turn.iter().map(|url| &url.0)) {
        report.add(url, external(url, &config).await);
    }
    if !config.cluster.nats.is_empty() {
        report.add("NATS", cluster::connect(&config.cluster.nats, Default::default()).await.map(|_| "connected"));
    }
    for (subject, outcome) in groups::check(&config) {
        report.add(&subject, outcome);
    }
    ensure!(report.failures == 0, "{} of the checks failed", report.failures);
    Ok(())
}

fn certificate(config: &Config) -> Result<Option<String>> {
    let certificate = match (&config.tls.certificate, &config.tls.key) {
        (Some(certificate), Some(key)) => Some(Certificate::from_files(certificate, key)?),
        _ if config.tls.self_signed => SelfSigned::stored(config)?,
        _ if !config.tls.domains.is_empty() => Acme::new(config)?.stored()?,
        _ => return Ok(None),
    };
    let Some(certificate) = certificate else {
        return Ok(Some("none is stored yet; the server gets one at start".into()));
    };
    ensure!(!certificate.has_expired(), "it expired on {}", certificate.not_after.date());
    if let Some(host) = config.public_url().and_then(|url| url.host_str()) {
        ensure!(certificate.names(host), "it is not valid for {host}");
    }
    Ok(Some(format!("valid until {}, SHA-256 {}", certificate.not_after.date(), certificate.fingerprint())))
}

async fn built_in_turn(config: &Arc<Config>, site: &[SocketAddr], report: &mut Report) -> Result<()> {
    let wanted = Ports::wanted(config, site)?;
    let (public_port, ports) = match Ports::open_at(&wanted) {
        Ok(ports) => (ports.addresses[0].port(), ports),
        Err(_) => {
            let ports = Ports::open_anywhere(&wanted)?;
            report.note(
                "TURN",
                &format!("{} is taken, perhaps by the running server; testing on another port", wanted[0]),
            );
            (wanted[0].port(), ports)
        }
    };
    let seats = Seats::new(usize::MAX, Refusals::default());
    let turn = Turn::start(ports, watch::channel(config.clone()).1, seats.clone(), &Refusals::default())?;
    let login = Login::issue(&turn.key(), LOGIN_TIME);

    for address in turn.addresses().iter().flat_map(reachable) {
        let over_udp = async || anyhow::Ok(Probe::udp(address, login.clone()).await?);
        let over_tcp = async || anyhow::Ok(Probe::stream(connect(address).await?, login.clone()));
        report.add(&format!("TURN over UDP at {address}"), relays(over_udp).await);
        report.add(&format!("TURN over TCP at {address}"), relays(over_tcp).await);
    }
    if config.tls.certificate.is_some() || !config.tls.domains.is_empty() {
        report.add("TURN over TLS", relays(async || over_tls(&turn, &seats, config, login.clone()).await).await);
    }

    let mut public: Vec<String> = turn.public().iter().map(IpAddr::to_string).collect();
    public.extend(config.public_url().and_then(|url| url.host_str()).filter(|_| public.is_empty()).map(String::from));
    if turn.addresses().iter().all(|address| address.ip().is_loopback()) {
        report.note("TURN", "it listens only on loopback; for members on other machines, set [turn] bind");
        return Ok(());
    }
    for host in public {
        let subject = format!("STUN at {host}, port {public_port}");
        match async { answers_stun(Probe::udp(look_up(&host, public_port).await?, login.clone()).await?).await }.await {
            Ok(finding) => report.add(&subject, Ok(finding)),
            // Many routers do not let a machine reach its own public address.
            Err(error) => {
                report.note(&subject, &format!("{error:#}; open that port, and try /relay-test from outside"))
            }
        }
    }
    Ok(())
}

/// The addresses of this machine at which a socket can be tried.
fn reachable(address: &SocketAddr) -> Vec<SocketAddr> {
    let has_ipv6 = || std::net::UdpSocket::bind((Ipv6Addr::LOCALHOST, 0)).is_ok();
    let ips: Vec<IpAddr> = match address.ip() {
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) if has_ipv6() => vec![Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()],
        any if any.is_unspecified() => vec![Ipv4Addr::LOCALHOST.into()],
        one => vec![one],
    };
    ips.into_iter().map(|ip| SocketAddr::new(ip, address.port())).collect()
}

/// With a throwaway certificate, since the real one has a check of its own and may not be there yet.
async fn over_tls(turn: &Turn, seats: &Seats, config: &Config, login: Login) -> Result<Probe> {
    let certificate = SelfSigned::throwaway()?;
    let connector = TlsConnector::from(Arc::new(tls::client_config(certificate.key.cert.clone())?));
    let listener = listen::tcp((Ipv4Addr::LOCALHOST, 0).into())?;
    let (near, (far, peer)) = (connect(listener.local_addr()?).await?, listener.accept().await?);
    let (near, far) =
        tokio::try_join!(connector.connect("localhost".try_into()?, near), Tls::with(certificate)?.accept(far))?;
    let (turn, seat) = (turn.clone(), seats.take(peer.ip(), config).context("the server is full")?);
    tokio::spawn(async move { turn.serve_stream(Box::new(far), peer, seat).await });
    Ok(Probe::stream(near, login))
}

/// Another server may rightly refuse to relay between its own allocations, so only the login is tried.
async fn external(url: &str, config: &Config) -> Result<&'static str> {
    let (scheme, rest) = url.split_once(':').context("it is no URL")?;
    let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
    let has_tls = scheme.ends_with('s');
    let (host, port) = match place.rsplit_once(':').filter(|_| !place.ends_with(']')) {
        Some((host, port)) => (host, port.parse().context("its port is no number")?),
        None => (place, if has_tls { 5349 } else { 3478 }),
    };
    let address = look_up(host, port).await?;
    let login =
        ice::external_login(config, LOGIN_TIME).unwrap_or(Login { name: String::new(), password: String::new() });
    let mut probe = if has_tls {
        let name = ServerName::try_from(host.trim_matches(['[', ']']).to_owned())?;
        let handshake =
            TlsConnector::from(Arc::new(tls::client_config(Vec::new())?)).connect(name, connect(address).await?);
        Probe::stream(timeout(CONNECT_TIME, handshake).await.map_err(|_| Failure::Silent)??, login)
    } else if query == "transport=tcp" {
        Probe::stream(connect(address).await?, login)
    } else {
        Probe::udp(address, login).await?
    };
    if scheme.starts_with("stun") {
        return answers_stun(probe).await;
    }
    probe.ask(Ask::Allocate).await?;
    let _ = probe.ask(Ask::Refresh(0)).await;
    Ok("takes the login")
}

async fn relays(open: impl AsyncFn() -> Result<Probe>) -> Result<&'static str> {
    open().await?.relay_with(&mut open().await?).await?;
    Ok("relays both ways")
}

async fn answers_stun(mut probe: Probe) -> Result<&'static str> {
    probe.ask(Ask::Binding).await?;
    Ok("answers")
}

async fn look_up(host: &str, port: u16) -> Result<SocketAddr> {
    let found = tokio::net::lookup_host((host.trim_matches(['[', ']']), port)).await.ok();
    found.and_then(|mut found| found.next()).context("the name is unknown")
}

async fn connect(address: SocketAddr) -> Result<TcpStream> {
    Ok(timeout(CONNECT_TIME, TcpStream::connect(address)).await.map_err(|_| Failure::Silent)??)
}
