//! `rift send`: offers one file until someone has received it.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use conclave_client::{Delivery, Error, Event, FileRequest, Link, Secret, Server};
use indicatif::DecimalBytes;
use tokio::io::AsyncReadExt;
use tokio::task::JoinSet;

use crate::progress::{bar, say};
use crate::terminal::print;
use crate::visit::{Visit, describe};

const READ_BYTES: usize = 256 << 10;

/// A readable file, as it was when it was offered.
pub struct Source {
    path: PathBuf,
    name: String,
    offered: Metadata,
}

impl Source {
    pub fn inspect(path: &Path) -> Result<Self> {
        let unreadable = || format!("cannot read {}", path.display());
        // Checked before opening, which would hang on a pipe that has no writer.
        let offered = path.metadata().with_context(unreadable)?;
        ensure!(!offered.is_dir(), "{} is a folder: pack it into one file first", path.display());
        ensure!(offered.is_file(), "{} is not a regular file", path.display());
        std::fs::File::open(path).with_context(unreadable)?;

        let name = path.file_name().unwrap_or_default();
        if name.to_str().is_none() {
            say(format!("The name is not UTF-8, so it is offered as {}.", name.display()));
        }
        Ok(Self { path: path.into(), name: name.to_string_lossy().into(), offered })
    }

    fn ensure_unchanged(&self, now: &Metadata) -> Result<()> {
        let same = now.len() == self.offered.len() && now.modified().ok() == self.offered.modified().ok();
        ensure!(same, "it changed after it was offered");
        Ok(())
    }
}

pub fn print_invitation(server: &Server, secret: &Secret) -> Result<()> {
    // A URL's path and an IPv6 address may hold characters that a shell would read.
    let address = server.to_string();
    let plain = address.chars().all(|c| c.is_ascii_alphanumeric() || ":/.-_".contains(c));
    let address = if plain { address } else { format!("'{}'", address.replace('\'', "%27")) };
    let command = format!("RIFT_SECRET={} rift --server {address} receive", secret.reveal());
    let link = Link::format(server, secret);
    format!("To receive, run\n\n    {command}\n\nor open\n\n    {link}\n").split('\n').try_for_each(print)
}

pub async fn run(visit: &mut Visit, source: Source) -> Result<()> {
    let room = visit.room.clone();
    // A decision that we stored may since have been undone, so the offer waits until we have heard the room.
    while visit.is_hosted && !matches!(visit.next_connected().await?, Event::Ready) {}
    let offer = room.provide_file(&source.name, source.offered.len()).await.context("cannot offer a file")?;
    say(format!("Offering {} ({}). Waiting for a receiver.", source.name, DecimalBytes(source.offered.len())));

    let source = Arc::new(source);
    let mut uploads = JoinSet::new();
    let (mut delivered, mut relay_lost) = (false, None);
    loop {
        tokio::select! {
            event = visit.next() => match event? {
                Event::Access(access) if !access.may_present => bail!("a host withdrew our right to offer files"),
                Event::Requested(request) => drop(uploads.spawn(serve(request, source.clone()))),
                Event::Disconnected(error) => relay_lost = Some(error),
                _ => {}
            },
            Some(outcome) = uploads.join_next() => {
                if outcome?? && !delivered {
                    delivered = true;
                    // Without the relay there is nobody left to tell.
                    let _ = room.withdraw(&offer).await;
                }
            }
        }
        // Downloads that are under way may finish, whatever has happened.
        match &relay_lost {
            _ if !uploads.is_empty() => {}
            _ if delivered => return Ok(()),
            Some(error) => bail!("{} was not sent: {error}", source.name),
            None => {}
        }
    }
}

/// Whether the file was delivered. The receiver's failure is only reported, so that it can try again; ours is fatal.
async fn serve(request: FileRequest, source: Arc<Source>) -> Result<bool> {
    let receiver = describe(request.member());
    say(format!("Sending to {receiver}."));
    match upload(request, &source).await {
        Ok(Delivery::Saved) => say(format!("{receiver} has saved {}.", source.name)),
        Ok(_) => say(format!("{receiver} got {}, but its client cannot confirm that it saved it.", source.name)),
        Err(error) if error.is::<Error>() => {
            say(format!("Not sent to {receiver}: {error}. The offer stands."));
            return Ok(false);
        }
        Err(error) => return Err(error.context(format!("cannot send {}", source.path.display()))),
    }
    Ok(true)
}

async fn upload(request: FileRequest, source: &Source) -> Result<Delivery> {
    // Accepted first, so that the receiver sees a failure here at once, as a closed channel.
    let mut upload = request.accept().await?;
    source.ensure_unchanged(&tokio::fs::metadata(&source.path).await?)?;
    let mut file = tokio::fs::File::open(&source.path).await?;

    let size = source.offered.len();
    let progress = bar(Some(size));
    let (mut buffer, mut sent) = (vec![0; READ_BYTES], 0);
    loop {
        let length = file.read(&mut buffer).await?;
        sent += length as u64;
        if length == 0 || sent > size {
            break;
        }
        upload.write(&buffer[..length]).await?;
        progress.set_position(sent);
    }
    source.ensure_unchanged(&file.metadata().await?)?;
    ensure!(sent == size, "its content does not have the size that the system reports");
    Ok(upload.finish().await?)
}
