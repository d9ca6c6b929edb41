//! `conclave`: the relay and the web client in one program.

mod assets;
mod config;
mod routes;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::serve::ListenerExt;
use clap::Parser;
use conclave_relay::{Options, Relay};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::config::Config;

/// How long requests in progress may hold up a shutdown.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(3);

/// Host end-to-end-encrypted meetings and file transfers.
#[derive(Parser)]
#[command(name = "conclave", version, after_help = ENVIRONMENT)]
struct Arguments {
    /// A TOML config file. Every key has a default, so none is needed.
    config: Option<PathBuf>,
}

const ENVIRONMENT: &str = "\
Environment:
  BIND      The address to listen on, overriding the config [default: 127.0.0.1:24319]
  RUST_LOG  How much to log: error, warn, info or debug [default: info]";

#[tokio::main]
async fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let filter = std::env::var("RUST_LOG").ok().and_then(|filter| filter.parse().ok());
    tracing_subscriber::registry()
        .with(tracing_subscriber::fmt::layer().with_writer(std::io::stderr))
        .with(filter.unwrap_or_else(|| Targets::new().with_default(LevelFilter::INFO)))
        .init();

    match serve(arguments).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("conclave: {error:#}");
            ExitCode::FAILURE
        }
    }
}

async fn serve(arguments: Arguments) -> Result<()> {
    let config = arguments.config.as_deref().map(Config::load).transpose()?.unwrap_or_default();
    let bind = std::env::var("BIND").ok().filter(|bind| !bind.is_empty()).unwrap_or(config.bind);
    let listener = TcpListener::bind(&bind)
        .await
        .with_context(|| format!("cannot listen on {bind} (set BIND or [server] bind to a free HOST:PORT)"))?;
    let relay = Relay::new(Options { room_watches: config.site.features.room_watches, ..Options::default() });

    let stopping = CancellationToken::new();
    let stop_signal = stop_signal()?;
    println!("Conclave is ready at http://{}", listener.local_addr()?);

    // Signalling is many small packets, each of which holds up a connection's start.
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    let server = axum::serve(listener, routes::router(&relay, config.site))
        .with_graceful_shutdown(stopping.clone().cancelled_owned());
    let server = tokio::spawn(server.into_future());

    stop_signal.await;
    tracing::info!("shutting down");
    stopping.cancel();
    let _ = tokio::join!(relay.shut_down(), tokio::time::timeout(SHUTDOWN_GRACE, server));
    Ok(())
}

/// Listens from the moment of the call, so that a signal right after the ready line is not fatal.
#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
