//! The command line, and the room that it names.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use conclave_client::{Fingerprint, Link, Options, Profile, Room, Secret, Server};

use crate::people;
use crate::progress::say;
use crate::visit::Visit;

/// Move files and chat, end-to-end encrypted, through a Conclave room.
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

    /// Deal only with this key, as `rift identity` or the browser shows it. May be repeated
    #[arg(long, value_name = "FINGERPRINT", global = true)]
    peer: Vec<Fingerprint>,

    /// Refuse base clients, which can neither seal messages nor prove a key
    #[arg(long, global = true)]
    sealed_only: bool,

    /// Use a new key and forget it afterwards, so that no one recognises this device
    #[arg(long, global = true)]
    pub throwaway_key: bool,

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
    /// Say TEXT and exit. Without it, send standard input's lines and print the room's until the input ends
    Chat {
        /// What to say
        text: Option<String>,
        /// Say it privately to the member of this name or fingerprint
        #[arg(long, value_name = "WHO")]
        to: Option<String>,
    },
    /// Compare the safety code with a member, and remember its key if they match
    Verify {
        /// The member's name or fingerprint [default: the first one to appear]
        who: Option<String>,
    },
    /// Print this device's fingerprint
    Identity,
    /// List the peers that you have verified
    Peers {
        /// Forget this one instead
        #[arg(long, value_name = "FINGERPRINT")]
        forget: Option<Fingerprint>,
    },
}

/// Where to meet, and as whom.
pub struct Place<'a> {
    pub server: Server,
    pub secret: Option<Secret>,
    pub profile: Profile,
    arguments: &'a Arguments,
}

impl Arguments {
    /// Parsed here and not by clap, whose errors would quote the secret.
    pub fn place(&self) -> Result<Place<'_>> {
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
        let profile = people::profile(self.throwaway_key)?;
        Ok(Place { server, secret: link.map(|link| link.secret().clone()), profile, arguments: self })
    }
}

impl Place<'_> {
    pub async fn enter(&self) -> Result<Visit> {
        let secret = self.secret.clone().context("no secret: set RIFT_SECRET or --secret to the room's")?;
        let is_hosted = secret.owner().is_some();
        let options = Options::new(self.server.clone(), secret)
            .username(self.arguments.username.as_deref().unwrap_or("rift"))
            .profile(self.profile.clone())
            .sealed_only(self.arguments.sealed_only);
        let (room, events) = Room::join(self.arguments.peer.iter().copied().fold(options, Options::peer)).await?;
        Ok(Visit::new(room, events, is_hosted))
    }
}
