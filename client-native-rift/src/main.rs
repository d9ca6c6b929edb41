//! `rift`: Conclave from a terminal.

mod arguments;
mod chat;
mod destination;
mod file_name;
mod people;
mod progress;
mod receive;
mod send;
mod terminal;
mod visit;

use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Parser;
use conclave_client::Secret;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::arguments::{Arguments, Command};
use crate::destination::Destination;
use crate::send::Source;
use crate::visit::Visit;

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
    let mut visit = None;
    // A signal drops the command, which removes a partial download.
    let outcome = tokio::select! {
        biased;
        signal = stop_signal() => signal.map(|number| ExitCode::from(128 + number)),
        outcome = command(&arguments, &mut visit) => outcome.map(|()| ExitCode::SUCCESS),
    };
    if let Some(visit) = visit {
        visit.leave().await;
    }
    outcome
}

/// Leaves the room that it enters in `visit`, so that the caller can say goodbye however the command ends.
async fn command(arguments: &Arguments, visit: &mut Option<Visit>) -> Result<()> {
    match &arguments.command {
        Command::Send { file } => {
            let (source, mut place) = (Source::inspect(file)?, arguments.place()?);
            let made =
                if place.secret.is_none() { Some(place.secret.insert(Secret::generate()?).clone()) } else { None };
            let visit = visit.insert(place.enter().await?);
            if let Some(secret) = made {
                send::print_invitation(&place.server, &secret)?;
            }
            send::run(visit, source).await
        }
        Command::Receive { destination, overwrite } => {
            let destination = Destination::check(destination, *overwrite)?;
            receive::run(visit.insert(arguments.place()?.enter().await?), &destination).await
        }
        Command::Chat { text, to } => {
            chat::run(visit.insert(arguments.place()?.enter().await?), text.as_deref(), to.as_deref()).await
        }
        Command::Verify { who } => {
            let place = arguments.place()?;
            people::verify(visit.insert(place.enter().await?), &place.profile, who.as_deref()).await
        }
        Command::Identity if arguments.throwaway_key => {
            bail!("a throwaway key is new each time, so there is none to show")
        }
        Command::Identity => people::identity(),
        Command::Peers { forget } => people::peers(*forget),
    }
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
