//! The command line, and the room that it names.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand};
use conclave_client::{Link, Options, Secret, Server};

use crate::progress::say;

/// Send and receive files, end-to-end encrypted, through a Conclave room.
#[derive(Parser)]
#[command(name = "rift", version)]
pub struct Arguments {
    /// The server, as an http, https, ws or wss URL [default: the link's, then $RIFT_SERVER, then http://127.0.0.1:24319]
    #[arg(long, visible_alias = "signaling-uri", value_name = "URL", global = true)]
    server: Option<String>,

    /// The room's secret or its whole link. The variable keeps it out of the process list
    #[arg(long, env = "RIFT_SECRET", hide_env_values = true, allow_hyphen_values = true, global = true)]
    secret: Option<String>,

    /// The name that others see [default: rift]
    #[arg(long, value_name = "NAME", global = true)]
    username: Option<String>,

    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Offer a file until someone has received it. Without a secret, make one and print how to receive
    Send {
        /// The file to send
        file: PathBuf,
    },
    /// Wait for a file and save it
    Receive {
        /// A folder to save it in, or the name to save it under
        #[arg(value_name = "DEST", default_value = ".")]
        destination: PathBuf,
        /// Replace a file of the same name, once the new one is complete
        #[arg(long)]
        overwrite: bool,
    },
}

/// Where to meet, and as whom.
pub struct Place {
    pub server: Server,
    pub secret: Option<Secret>,
    username: String,
}

impl Arguments {
    /// Parsed here and not by clap, whose errors would quote the secret.
    pub fn place(&self) -> Result<Place> {
        let link: Option<Link> = self.secret.as_deref().map(str::parse).transpose()?;
        let linked_server = link.as_ref().and_then(Link::server);
        if linked_server.is_none() && self.secret.as_ref().is_some_and(|secret| secret.contains('?')) {
            say("As in a link, the secret ends at its first `?`. Write %3F to make that part of it.");
        }
        let server = match (&self.server, linked_server, std::env::var("RIFT_SERVER")) {
            (Some(server), _, _) => server.parse()?,
            (None, Some(server), _) => server.clone(),
            (None, None, Ok(server)) if !server.is_empty() => server.parse()?,
            (None, None, _) => Server::default(),
        };
        let username = self.username.clone().unwrap_or_else(|| "rift".into());
        Ok(Place { server, secret: link.map(|link| link.secret().clone()), username })
    }
}

impl Place {
    pub fn options(&self, secret: Secret) -> Options {
        Options::new(self.server.clone(), secret).username(&self.username)
    }
}
