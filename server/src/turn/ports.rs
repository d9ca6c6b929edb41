//! Opens TURN's port, for UDP and TCP.

use std::net::SocketAddr;

use anyhow::Result;
use tokio::net::{TcpListener, UdpSocket};

use crate::config::Config;
use crate::listen;

const DEFAULT_PORT: u16 = 3478;

/// A port that is free for TCP on one address may be taken for UDP or on the next.
const ATTEMPTS_AT_A_FREE_PORT: usize = 20;

pub struct Ports {
    pub addresses: Vec<SocketAddr>,
    pub udp: Vec<UdpSocket>,
    pub tcp: Vec<TcpListener>,
}

impl Ports {
    /// A port that the operator has named must be free. For the default one, another will do.
    pub fn open(config: &Config, site: &[SocketAddr]) -> Result<Self> {
        let wanted = Self::wanted(config, site)?;
        Self::open_at(&wanted).or_else(|error| {
            if !config.turn.bind.is_empty() {
                return Err(error);
            }
            let ports = Self::open_anywhere(&wanted)?;
            tracing::warn!("TURN uses port {}, which a firewall may block: {error}", ports.addresses[0].port());
            Ok(ports)
        })
    }

    pub fn wanted(config: &Config, site: &[SocketAddr]) -> Result<Vec<SocketAddr>> {
        let beside: Vec<_> = site.iter().map(|address| SocketAddr::new(address.ip(), DEFAULT_PORT)).collect();
        if config.turn.bind.is_empty() { Ok(listen::distinct(&beside)) } else { listen::resolve(&config.turn.bind) }
    }

    /// On the same addresses, with any port.
    pub fn open_anywhere(wanted: &[SocketAddr]) -> Result<Self> {
        let anywhere: Vec<_> = wanted.iter().map(|address| SocketAddr::new(address.ip(), 0)).collect();
        Self::open_at(&listen::distinct(&anywhere))
    }

    pub fn open_at(wanted: &[SocketAddr]) -> Result<Self> {
        let retries = if wanted.iter().any(|address| address.port() == 0) { ATTEMPTS_AT_A_FREE_PORT } else { 0 };
        (0..retries).fold(Self::attempt(wanted), |outcome, _| outcome.or_else(|_| Self::attempt(wanted)))
    }

    /// Clients are told one port, so each address with port 0 gets that of the first.
    fn attempt(wanted: &[SocketAddr]) -> Result<Self> {
        let mut ports = Self { addresses: Vec::new(), udp: Vec::new(), tcp: Vec::new() };
        for mut address in wanted.iter().copied() {
            if let (0, Some(first)) = (address.port(), ports.addresses.first()) {
                address.set_port(first.port());
            }
            let explain = |error| listen::explain(&error, address, "[turn] bind");
            let tcp = listen::tcp(address).map_err(explain)?;
            ports.addresses.push(tcp.local_addr()?);
            ports.udp.push(listen::udp(tcp.local_addr()?).map_err(explain)?);
            ports.tcp.push(tcp);
        }
        Ok(ports)
    }
}
