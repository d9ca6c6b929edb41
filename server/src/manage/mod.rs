//! The subcommands that edit groups, users and tokens. They change files, which a running server then notices.

mod documents;
mod groups;
mod tokens;
mod users;

use std::io::{IsTerminal, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};

use crate::config::{Config, Source};
use crate::groups::Paths;
use crate::groups::file::Password;

/// What the server takes.
const MAX_PASSWORD_BYTES: u64 = 16 << 10;

#[derive(Subcommand)]
pub enum Command {
    /// List, create, edit and delete groups
    Group(Scoped<groups::Action>),
    /// List, set and remove a group's users
    User(Scoped<users::Action>),
    /// List, create, extend and revoke invitations
    Token(Scoped<tokens::Action>),
    /// List and lift bans
    Ban(Scoped<tokens::BanAction>),
    /// List, set and remove those who may see /stats
    Admin(Scoped<users::AdminAction>),
    /// Print the argon2id form of a password, for a group's file. It is asked for, or read from standard input
    HashPassword,
}

#[derive(Args)]
pub struct Scoped<A: Subcommand> {
    /// The server's config, which has [groups]
    #[arg(
        long,
        global = true,
        env = "CONCLAVE_CONFIG",
        value_name = "FILE",
        default_value = "/etc/conclave/conclave.toml"
    )]
    config: PathBuf,
    #[command(subcommand)]
    action: A,
}

/// The server that is being managed.
struct Site {
    config: Config,
    paths: Paths,
}

impl Command {
    pub fn run(self) -> Result<()> {
        let lines = match self {
            Self::Group(scoped) => scoped.run(groups::Action::run),
            Self::User(scoped) => scoped.run(users::Action::run),
            Self::Token(scoped) => scoped.run(tokens::Action::run),
            Self::Ban(scoped) => scoped.run(tokens::BanAction::run),
            Self::Admin(scoped) => scoped.run(users::AdminAction::run),
            Self::HashPassword => Ok(vec![serde_json::to_string(&Password::hash(&new_password()?)?)?]),
        }?;
        match lines.iter().try_for_each(|line| writeln!(std::io::stdout(), "{line}")) {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }
}

impl<A: Subcommand> Scoped<A> {
    fn run(self, act: fn(A, &Site) -> Result<Vec<String>>) -> Result<Vec<String>> {
        let shown = self.config.display().to_string();
        ensure!(self.config.exists(), "there is no {shown}: name the server's config with --config or CONCLAVE_CONFIG");
        let config = Source { path: Some(self.config), ..Source::default() }.load()?.config;
        let paths = Paths::of(&config).with_context(|| format!("{shown} has no groups: set [groups] dir"))?;
        act(self.action, &Site { config, paths })
    }
}

/// Never an argument, which others could see in the process list.
fn new_password() -> Result<String> {
    let password = if std::io::stdin().is_terminal() {
        let password = rpassword::prompt_password("Password: ")?;
        ensure!(password == rpassword::prompt_password("Once more: ")?, "the two passwords differ");
        password
    } else {
        let mut text = String::new();
        std::io::stdin().take(MAX_PASSWORD_BYTES + 1).read_to_string(&mut text).context("cannot read the password")?;
        ensure!(
            text.len() as u64 <= MAX_PASSWORD_BYTES && text.lines().count() <= 1,
            "expected one line: the password"
        );
        text.trim_start_matches('\u{feff}').lines().next().unwrap_or_default().into()
    };
    ensure!(!password.is_empty(), "the password is empty");
    Ok(password)
}
