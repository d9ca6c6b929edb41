//! `rift`: Conclave from a terminal.

mod arguments;
mod chat;
mod invitation;
mod json;
mod manual;
mod monitor;
mod nearby;
mod numbered;
mod people;
mod place;
mod ports;
mod progress;
mod prompt;
mod receive;
mod roster;
mod send;
mod settings;
mod sign_in;
mod terminal;
mod tracks;
mod tty;
mod visit;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Parser;
use conclave_client::Error;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::arguments::{Arguments, Command, Common, InRoom, Sending};
use crate::json::Json;
use crate::place::{Place, Role};
use crate::receive::Target;
use crate::visit::Visit;

/// The exit code for a failure that running the command again may get past.
const OUT_OF_REACH: u8 = 3;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let filter: Targets = std::env::var("RUST_LOG").ok().and_then(|filter| filter.parse().ok()).unwrap_or_default();
    // Libraries' own logs can name addresses.
    let ours = tracing_subscriber::filter::filter_fn(|event| event.target().starts_with("conclave"));
    let lines = tracing_subscriber::fmt::layer().with_writer(std::io::stderr);
    tracing_subscriber::registry().with(lines).with(filter).with(ours).init();
    if arguments.common.json {
        json::enable();
    }

    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(run(arguments));
        // Dropping it would wait for a name lookup or a pipe that hangs.
        runtime.shutdown_background();
        outcome
    });
    outcome.unwrap_or_else(|error| {
        let (code, message) = (exit_code(&error), format!("{error:#}"));
        progress::say(format!("rift: {message}"));
        Json::Error { code, message, reason: json::reason(&error) }.emit();
        code.into()
    })
}

fn exit_code(error: &anyhow::Error) -> u8 {
    match error.downcast_ref() {
        Some(Error::Unreachable { .. } | Error::Disconnected(_) | Error::NoPath | Error::Interrupted) => OUT_OF_REACH,
        Some(Error::Refused { .. } | Error::Unavailable | Error::SignInServer { .. }) => OUT_OF_REACH,
        Some(Error::Denied { reason, .. }) if reason.is_temporary() => OUT_OF_REACH,
        _ => 1,
    }
}

async fn run(arguments: Arguments) -> Result<ExitCode> {
    let mut visit = None;
    // A signal drops the command, which ends its transfers and completes its recordings.
    let outcome = tokio::select! {
        biased;
        signal = stop_signal() => signal.map(|number| ExitCode::from(128 + number)),
        outcome = command(arguments, &mut visit) => outcome.map(|()| ExitCode::SUCCESS),
    };
    if let Some(visit) = visit {
        visit.leave().await;
    }
    outcome
}

/// Leaves the room that it enters in `visit`, so that the caller can say goodbye however the command ends.
async fn command(
    Arguments { leading_secret, mut common, command }: Arguments,
    visit: &mut Option<Visit>,
) -> Result<()> {
    common.secret = leading_secret.or(common.secret);
    let Some(command) = command else { return prompt::run(enter(&common, Role::Guest, visit).await?).await };
    match command {
        Command::Send(sending) => offer(&common, &sending, visit).await,
        Command::InRoom(InRoom::Provide { paths }) => {
            offer(&common, &Sending { paths, keep: true, ..Default::default() }, visit).await
        }
        Command::Receive { first, second, overwrite } => {
            let (link, destination) = receive::sort_arguments(first, second)?;
            common.secret = link.or(common.secret);
            let target = Target::check(destination.as_deref(), overwrite)?;
            receive::run(enter(&common, Role::Seeker, visit).await?, &target, None).await
        }
        Command::InRoom(InRoom::Download { id, destination }) => {
            let target = Target::check(Some(&destination), false)?;
            receive::run(enter(&common, Role::Guest, visit).await?, &target, Some(&id)).await
        }
        Command::Monitor { folder, max_size } => {
            monitor::run(enter_to_fill(&common, &folder, visit).await?, &folder, max_size).await
        }
        Command::Record { folder } => tracks::record(enter_to_fill(&common, &folder, visit).await?, &folder).await,
        Command::Play { files, repeat } => {
            let recordings = tracks::open(&files)?;
            let visit = Place::new(&common)?.host("list", false, visit).await?;
            tracks::play(visit, recordings, repeat).await
        }
        Command::InRoom(InRoom::List) => {
            let visit = enter(&common, Role::Guest, visit).await?;
            visit.ready().await?;
            visit.roster.print()
        }
        Command::InRoom(InRoom::Expose { port }) => {
            let visit = Place::new(&common)?.host(&format!("forward {port}"), false, visit).await?;
            ports::expose(visit, port).await
        }
        Command::InRoom(InRoom::Forward { id, port }) => {
            let listener = ports::listen(port).await?;
            ports::forward(enter(&common, Role::Guest, visit).await?, &id, listener).await
        }
        Command::Chat { text, to } => {
            chat::run(enter(&common, Role::Guest, visit).await?, text.as_deref(), to.as_deref()).await
        }
        Command::Verify { who } => {
            let place = Place::new(&common)?;
            let profile = place.profile.clone();
            people::verify(visit.insert(place.enter(Role::Guest).await?), &profile, who.as_deref()).await
        }
        Command::Identity if common.throwaway_key => {
            bail!("a throwaway key is new each time, so there is none to show")
        }
        Command::Identity => people::identity(),
        Command::Peers { forget } => people::peers(forget),
        Command::Setup { url, forget } => settings::setup(url.as_deref(), common.ca.as_deref(), forget).await,
        Command::Completions { shell } => manual::completions(shell),
        Command::Manual => manual::page(),
    }
}

async fn enter<'a>(common: &Common, role: Role, visit: &'a mut Option<Visit>) -> Result<&'a mut Visit> {
    Ok(visit.insert(Place::new(common)?.enter(role).await?))
}

async fn enter_to_fill<'a>(common: &Common, folder: &Path, visit: &'a mut Option<Visit>) -> Result<&'a mut Visit> {
    numbered::prepare(folder)?;
    enter(common, Role::Seeker, visit).await
}

async fn offer(common: &Common, sending: &Sending, visit: &mut Option<Visit>) -> Result<()> {
    let source = send::source(sending)?;
    let visit = Place::new(common)?.host("receive", sending.qr, visit).await?;
    send::run(visit, source, sending.keep).await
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
