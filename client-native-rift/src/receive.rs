//! `rift receive`: saves the first file that is offered.

use anyhow::{Context, Result, bail};
use conclave_client::{Event, Events, Resource, ResourceKind, Room};
use indicatif::DecimalBytes;

use crate::destination::Destination;
use crate::progress::{bar, say};

pub async fn run(room: &Room, events: Events, destination: &Destination) -> Result<()> {
    say("Waiting for a file.");
    let file = first_file(events).await?;
    let label = file.label.as_deref().unwrap_or_default();
    let mut partial = destination.begin(label)?;
    let size = file.size.map_or("size unknown".into(), |size| DecimalBytes(size).to_string());
    say(format!("Receiving {label} ({size}) from {}.", file.provider.name));

    let failed = || format!("{label} was not received");
    let mut download = room.request_file(&file).await.with_context(failed)?;
    let progress = bar(file.size);
    while let Some(chunk) = download.chunk().await.with_context(failed)? {
        partial.write(&chunk).await?;
        progress.inc(chunk.len() as u64);
    }
    let path = partial.commit().await?;
    drop(progress);
    say(format!("Saved {}.", path.display()));
    download.confirm().await;
    Ok(())
}

/// Takes the events and drops them, since ones left unread would hold up the room.
async fn first_file(mut events: Events) -> Result<Resource> {
    loop {
        match events.next().await {
            Some(Event::Provided(resource)) if resource.kind == ResourceKind::File => return Ok(resource),
            Some(Event::Disconnected(error)) => return Err(error.into()),
            Some(_) => {}
            None => bail!("the room has closed"),
        }
    }
}
