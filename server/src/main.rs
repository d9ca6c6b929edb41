//! `conclave`: its arguments and its log.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use conclave_server::config::{Domain, Source};
use conclave_server::manage;
use tracing_subscriber::filter::{LevelFilter, Targets, filter_fn};
use tracing_subscriber::prelude::*;

/// Host end-to-end-encrypted meetings and file transfers.
#[derive(Parser)]
#[command(name = "conclave", version, after_help = MORE, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    site: Site,
}

#[derive(Subcommand)]
enum Command {
    /// Validate a config, and test its certificate, TURN, NATS and groups
    Check(Site),
    #[command(flatten)]
    Manage(manage::Command),
}

#[derive(Args)]
struct Site {
    /// A TOML config file. Every key has a default, so none is needed
    config: Option<PathBuf>,
    /// Serve HTTPS on port 443, with a certificate from Let's Encrypt, whose terms this accepts. May be repeated
    #[arg(long, value_name = "NAME")]
    domain: Vec<Domain>,
    /// Serve HTTPS to a LAN, with a certificate that the server makes and keeps
    #[arg(long, conflicts_with = "domain")]
    self_signed: bool,
}

const MORE: &str = "\
Examples:
  conclave                             Try it on this machine
  conclave --self-signed               Serve a LAN
  conclave --domain meet.example.org   Serve the internet; open TCP 80, 443 and 3478, and UDP 3478

Environment:
  BIND      The address to listen on, overriding the config [default without TLS: 127.0.0.1:24319]
  RUST_LOG  How much to log: error, warn, info or debug [default: info]";

impl From<Site> for Source {
    fn from(site: Site) -> Self {
        let bind = std::env::var("BIND").ok().filter(|bind| !bind.is_empty());
        Self { path: site.config, bind, domains: site.domain, self_signed: site.self_signed }
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let level = std::env::var("RUST_LOG").ok().and_then(|filter| filter.parse().ok());
    tracing_subscriber::registry()
        .with(tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr))
        .with(level.unwrap_or_else(|| Targets::new().with_default(LevelFilter::INFO)))
        // Libraries would log addresses, logins and packets.
        .with(filter_fn(|event| event.target().starts_with("conclave")))
        .init();

    let outcome = match arguments.command {
        Some(Command::Check(site)) => conclave_server::check(site.into()).await,
        Some(Command::Manage(command)) => command.run(),
        None => conclave_server::serve(arguments.site.into()).await,
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("conclave: {error:#}");
            ExitCode::FAILURE
        }
    }
}
