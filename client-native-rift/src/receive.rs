//! `rift receive`: saves the first file that is offered.

use anyhow::{Context, Result};
use conclave_client::{Download, Event, Resource, ResourceKind, Room};
use indicatif::DecimalBytes;

use crate::destination::{Destination, Partial};
use crate::progress::{bar, say};
use crate::visit::{Visit, describe};

pub async fn run(visit: &mut Visit, destination: &Destination) -> Result<()> {
    say("Waiting for a file.");
    let file = loop {
        match visit.next_connected().await? {
            Event::Provided(resource) if resource.kind == ResourceKind::File => break resource,
            _ => {}
        }
    };
    let label = file.label.as_deref().unwrap_or_default();
    let mut partial = destination.begin(label)?;
    let size = file.size.map_or("size unknown".into(), |size| DecimalBytes(size).to_string());
    say(format!("Receiving {label} ({size}) from {}.", describe(&file.provider)));

    let room = visit.room.clone();
    let download = visit.during(fetch(&room, &file, &mut partial)).await?;
    // From here on the file is ours, whatever happens in the room.
    say(format!("Saved {}.", partial.commit().await?.display()));
    download.confirm().await;
    Ok(())
}

async fn fetch(room: &Room, file: &Resource, partial: &mut Partial) -> Result<Download> {
    let failed = || format!("{} was not received", file.label.as_deref().unwrap_or("the file"));
    let mut download = room.request_file(file).await.with_context(failed)?;
    let progress = bar(file.size);
    while let Some(chunk) = download.chunk().await.with_context(failed)? {
        partial.write(&chunk).await?;
        progress.inc(chunk.len() as u64);
    }
    Ok(download)
}
