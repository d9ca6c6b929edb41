//! Starts the server's parts, and runs them until a signal stops it.

use std::io::Write;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use conclave_relay::Relay;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::config::{Config, Live, Source};
use crate::groups::Groups;
use crate::reload::{POLL_INTERVAL, Reloader};
use crate::seats::Seats;
use crate::signals::{Signal, Signals};
use crate::tls::Tls;
use crate::turn::Turn;
use crate::web::AccessLog;
use crate::{cluster, ice, listen, metrics, tls, turn, web};

/// How long requests in progress may hold up a shutdown.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(3);

/// The running server, as its connections see it.
pub struct Site {
    pub live: Live,
    /// The first address that it listens on.
    pub address: SocketAddr,
    pub relay: Relay,
    pub seats: Seats,
    pub tls: Option<Tls>,
    pub turn: Option<Turn>,
    pub cluster: Option<watch::Receiver<cluster::View>>,
    pub groups: Option<Arc<Groups>>,
    pub access_log: AccessLog,
    pub requests: TaskTracker,
    pub stopping: CancellationToken,
}

impl Site {
    pub fn config(&self) -> Arc<Config> {
        self.live.borrow().clone()
    }
}

pub async fn serve(source: Source) -> Result<()> {
    let mut signals = Signals::new()?;
    let mut reloader = Reloader::new(source)?;
    let site = start(reloader.live()).await?;
    // A closed standard output is no reason to stop serving.
    let _ = std::io::stdout().write_all(greeting(&site).as_bytes());

    let mut poll = tokio::time::interval(POLL_INTERVAL);
    poll.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            _ = poll.tick() => reloader.poll(&site),
            signal = signals.next() => match signal {
                Signal::Reload => reloader.reload_all(&site),
                Signal::Stop => break,
            },
        }
    }

    tracing::info!("shutting down");
    site.stopping.cancel();
    site.requests.close();
    let _ = tokio::join!(site.relay.shut_down(), tokio::time::timeout(SHUTDOWN_GRACE, site.requests.wait()));
    site.access_log.finish();
    Ok(())
}

async fn start(live: Live) -> Result<Arc<Site>> {
    let config = live.borrow().clone();
    let relay = Relay::new(config.relay_options());
    let seats = Seats::new(listen::raise_file_limit(), relay.refusals().clone());
    if seats.capacity() < config.limits.connections.get() {
        tracing::info!("the hard limit on open files allows {} connections", seats.capacity());
    }

    let listeners = listen::all(&config.server.bind, "BIND or [server] bind")?;
    let addresses = listeners.iter().map(TcpListener::local_addr).collect::<Result<Vec<_>, _>>()?;
    let metrics = listen::all(&config.metrics.bind, "[metrics] bind")?;
    let access_log = AccessLog::default();
    access_log.open(config.log.access.as_deref())?;
    let tls = Tls::start(&config)?;
    let redirects = if tls.is_some() { redirect_listeners(&config, &addresses)? } else { Vec::new() };
    let turn = match config.turn.enabled {
        Some(false) => None,
        _ => Some(Turn::start(turn::Ports::open(&config, &addresses)?, live.clone(), seats.clone(), relay.refusals())?),
    };
    let groups = Groups::start(&config, relay.refusals()).await?;
    let cluster = match &*config.cluster.nats {
        [] => None,
        servers => {
            let (turn, courier) = (turn.as_ref().and_then(ice::for_cluster), groups.as_ref().map(Groups::courier));
            Some(cluster::join(servers, &relay, turn, courier).await)
        }
    };

    let (requests, stopping) = Default::default();
    let address = addresses[0];
    let site =
        Arc::new(Site { live, address, relay, seats, tls, turn, cluster, groups, access_log, requests, stopping });
    for listener in listeners.into_iter().chain(redirects) {
        tokio::spawn(web::accept(site.clone(), listener));
    }
    for listener in metrics {
        tokio::spawn(metrics::serve(site.clone(), listener));
    }
    tokio::spawn(ice::keep_renewing(site.clone()));
    Ok(site)
}

fn redirect_listeners(config: &Config, site: &[SocketAddr]) -> Result<Vec<TcpListener>> {
    const SETTING: &str = "[tls] redirect_bind";
    if let Some(binds) = &config.tls.redirect_bind {
        return listen::all(binds, SETTING);
    }
    let beside = site.iter().filter(|address| address.port() == 443).map(|address| SocketAddr::new(address.ip(), 80));
    let open = |address| match listen::tcp(address) {
        Ok(listener) => Some(listener),
        Err(error) => {
            tracing::warn!("HTTP is not redirected to HTTPS: {}", listen::explain(&error, address, SETTING));
            None
        }
    };
    Ok(beside.filter_map(open).collect())
}

/// Scripts read the first line.
fn greeting(site: &Site) -> String {
    let scheme = if site.tls.is_some() { "https" } else { "http" };
    let mut lines = vec![format!("Conclave is ready at {scheme}://{}", site.address)];
    if let Some(url) = site.config().public_url() {
        lines.push(format!("Open {url}"));
    } else if site.address.ip().is_unspecified() {
        let reachable = tls::own_addresses().into_iter().filter(|ip| ip.is_ipv4() || site.address.is_ipv6());
        lines.extend(reachable.map(|ip| format!("Open {scheme}://{}", SocketAddr::new(ip, site.address.port()))));
    }
    if let Some(made) = site.tls.as_ref().and_then(|tls| tls.self_signed.as_ref()) {
        lines.push("Browsers will warn about the certificate. Go on only if its SHA-256 fingerprint is".into());
        lines.push(format!("  {}", made.fingerprint));
        lines.push(format!("rift trusts it with --ca and a copy of {}", made.public_file.display()));
    }
    lines
        .extend(site.turn.as_ref().map(|turn| format!("STUN and TURN listen on {}, UDP and TCP", turn.addresses()[0])));
    lines.join("\n") + "\n"
}
