//! `rift`: Conclave from a terminal.

mod arguments;
mod destination;
mod file_name;
mod progress;
mod receive;
mod send;

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use conclave_client::{Room, Secret};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::arguments::{Arguments, Command};
use crate::destination::Destination;
use crate::send::Source;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let filter: Targets = std::env::var("RUST_LOG").ok().and_then(|filter| filter.parse().ok()).unwrap_or_default();
    tracing_subscriber::registry()
        .with(tracing_subscriber::fmt::layer().with_writer(std::io::stderr))
        .with(filter)
        .init();

    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(run(arguments));
        // Dropping it would wait for a name lookup that hangs.
        runtime.shutdown_background();
        outcome
    });
    outcome.unwrap_or_else(|error| {
        progress::say(format!("rift: {error:#}"));
        ExitCode::FAILURE
    })
}

async fn run(arguments: Arguments) -> Result<ExitCode> {
    let place = arguments.place()?;
    let mut seat = None;
    let command = async {
        match &arguments.command {
            Command::Send { file } => {
                let source = Source::inspect(file)?;
                let secret = place.secret.clone().map_or_else(Secret::generate, Ok)?;
                let (room, events) = Room::join(place.options(secret.clone())).await?;
                if place.secret.is_none() {
                    send::print_invitation(&place.server, &secret)?;
                }
                send::run(seat.insert(room), events, source).await
            }
            Command::Receive { destination, overwrite } => {
                let secret = place.secret.clone().context("no secret: set RIFT_SECRET or --secret to the sender's")?;
                let destination = Destination::check(destination, *overwrite)?;
                let (room, events) = Room::join(place.options(secret)).await?;
                receive::run(seat.insert(room), events, &destination).await
            }
        }
    };
    // A signal drops the command, which removes a partial download.
    let outcome = tokio::select! {
        biased;
        signal = stop_signal() => signal.map(|number| ExitCode::from(128 + number)),
        outcome = command => outcome.map(|()| ExitCode::SUCCESS),
    };
    if let Some(room) = seat {
        room.leave().await;
    }
    outcome
}

/// Waits for SIGINT or SIGTERM, and gives its number.
#[cfg(unix)]
async fn stop_signal() -> Result<u8> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(tokio::select! {
        _ = interrupt.recv() => 2,
        _ = terminate.recv() => 15,
    })
}

#[cfg(not(unix))]
async fn stop_signal() -> Result<u8> {
    tokio::signal::ctrl_c().await?;
    Ok(2)
}
