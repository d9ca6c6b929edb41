//! `rift receive` and `rift download`: save one offer.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use conclave_client::{Destination, Error, Event, Resource, ResourceKind, Room, Shape, inert};

use crate::json;
use crate::progress::{Gauge, say, size};
use crate::roster::describe;
use crate::visit::Visit;

pub struct Target {
    destination: Destination,
    /// Whether a text is printed, and not saved.
    shows_text: bool,
}

/// Tells a link from a destination. A link must never be taken for a path, which errors would show.
pub fn sort_arguments(first: Option<PathBuf>, second: Option<PathBuf>) -> Result<(Option<String>, Option<PathBuf>)> {
    let link = |argument: &Option<PathBuf>| {
        let text = argument.as_ref()?.to_str()?;
        let scheme = text.trim_start().split_once("://")?.0.to_ascii_lowercase();
        matches!(&*scheme, "http" | "https").then(|| text.to_owned())
    };
    match (link(&first), link(&second)) {
        (Some(link), None) => Ok((Some(link), second)),
        (None, Some(link)) => Ok((Some(link), first)),
        (None, None) if second.is_none() => Ok((None, first)),
        _ => bail!("give at most one link, which starts with http:// or https://, and one destination"),
    }
}

impl Target {
    /// Finds what is wrong with `path` before anyone waits for a transfer.
    pub fn check(path: Option<&Path>, overwrite: bool) -> Result<Self> {
        let destination = if path.is_some_and(|path| path == "-") {
            json::move_to_stderr();
            Destination::writer(io::stdout())
        } else {
            Destination::path(path.unwrap_or(Path::new(".")), overwrite).map_err(explain)?
        };
        Ok(Self { destination, shows_text: path.is_none() && !json::is_enabled() })
    }
}

/// Takes the offer that `name` means, or else the first.
pub async fn run(visit: &mut Visit, target: &Target, name: Option<&str>) -> Result<()> {
    let file = if let Some(name) = name {
        visit.ready().await?;
        visit.roster.resource(ResourceKind::File, name)?.clone()
    } else {
        say("Waiting for a file.");
        loop {
            match visit.next_connected().await? {
                Event::Provided(resource) if resource.kind == ResourceKind::File => break resource,
                _ => {}
            }
        }
    };
    let destination = match file.shape {
        Some(Shape::Text) if target.shows_text && io::stdout().is_terminal() => Destination::writer(Shown),
        Some(Shape::Text) if target.shows_text => Destination::writer(io::stdout()),
        _ => target.destination.clone(),
    };
    visit.during(fetch(visit.room.clone(), file, destination.patience(visit.patience))).await
}

pub async fn fetch(room: Room, file: Resource, destination: Destination) -> Result<()> {
    let label = file.label.as_deref().unwrap_or("a file");
    say(format!("Receiving {label} ({}) from {}.", size(file.size), describe(&file.provider)));
    let gauge = Gauge::start(&file.provider, label);
    match room.receive(&file, &destination, gauge.listener()).await {
        Ok(received) => {
            let paths: Vec<_> = received.paths.iter().map(|path| json::text(path)).collect();
            let what =
                if paths.is_empty() { format!("Received {label}") } else { format!("Saved {}", paths.join(", ")) };
            say(format!("{what}: {}.", gauge.done(true, paths)));
            Ok(())
        }
        Err(error) => {
            gauge.failed(&error);
            Err(explain(error)).with_context(|| format!("{label} was not received"))
        }
    }
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::Exists(_) => anyhow::anyhow!("{error}: choose another name, or pass --overwrite to `receive`"),
        Error::NotAFile => anyhow::anyhow!("only a single file can go to standard output"),
        Error::NotResumable => anyhow::anyhow!("{error}: it was read already, or its source has changed"),
        error => error.into(),
    }
}

/// A peer's text on a terminal.
struct Shown;

impl Write for Shown {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let mut out = io::stdout().lock();
        for line in String::from_utf8_lossy(text).lines() {
            writeln!(out, "{}", inert(&line.replace('\t', "    ")))?;
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
