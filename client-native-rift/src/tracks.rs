//! `rift record` and `rift play`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use conclave_client::{Error, Event, Recording, Resource, ResourceKind, Room, TrackKind};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use crate::json::{self, Json};
use crate::numbered::Numbered;
use crate::progress::say;
use crate::roster::describe;
use crate::visit::Visit;

/// Several for each member of a full mesh. Each has an open file and may hold 12 MB.
const MAX_RECORDINGS: usize = 64;

pub async fn record(visit: &mut Visit, folder: &Path) -> Result<()> {
    visit.room.announce_recording(true).await.context("cannot record")?;
    say("Recording, as every member is told. Stop with Ctrl+C.");
    // Not tasks of their own: dropping this must complete each file at once.
    let (mut names, mut recordings) = (Numbered::new(folder)?, FuturesUnordered::new());
    loop {
        tokio::select! {
            event = visit.next() => match event? {
                Event::Access(access) => ensure!(access.may_record, "the group has withdrawn our right to record"),
                Event::Provided(track) if track.kind == ResourceKind::Track && recordings.len() == MAX_RECORDINGS => {
                    say(format!("Not recording a track of {}: there are too many.", track.provider.name));
                }
                Event::Provided(track) if track.kind == ResourceKind::Track => {
                    let extension = if track.track_kind == Some(TrackKind::Audio) { ".ogg" } else { ".ivf" };
                    let title = format!("{}-{}", track.provider.name, track.label.as_deref().unwrap_or_default());
                    recordings.push(save(visit.room.clone(), track, names.next(&title, extension)));
                }
                _ => {}
            },
            Some(outcome) = recordings.next() => outcome?,
        }
    }
}

/// Fails only if the disk does.
async fn save(room: Room, track: Resource, path: PathBuf) -> Result<()> {
    let name = describe(&track.provider);
    say(format!("Recording {} of {name} in {}.", json::kind(&track), path.display()));
    Json::Recording { member: (&track.provider).into(), path: &json::text(&path) }.emit();
    match room.record(&track, &path).await {
        Ok(true) => say(format!("Saved {}.", path.display())),
        Ok(false) => say(format!("Nothing came for {}.", path.display())),
        Err(error @ Error::Write { .. }) => return Err(error.into()),
        Err(error) => say(format!("Cannot record a track of {name}: {error}.")),
    }
    Ok(())
}

/// Finds what is wrong with the files before anyone is invited, and gives each its label.
pub fn open(files: &[PathBuf]) -> Result<Vec<(String, Recording)>> {
    let open = |path: &PathBuf| {
        let recording = Recording::open(path)?;
        if recording.is_cut_off() {
            say(format!("{} is cut off. What it has will play.", path.display()));
        }
        Ok((path.file_stem().unwrap_or_default().to_string_lossy().into(), recording))
    };
    files.iter().map(open).collect()
}

pub async fn play(visit: &mut Visit, recordings: Vec<(String, Recording)>, repeat: bool) -> Result<()> {
    visit.may_offer().await?;
    for (label, recording) in recordings {
        let seconds = recording.duration().as_secs_f64();
        let id = visit.room.provide_track(&label, recording).await.context("cannot offer a track")?;
        Json::Offered { id: id.as_str(), label: &label, size: None }.emit();
        say(format!("Offering {label} ({seconds:.1} s). Waiting for a viewer."));
        visit.provided.push(id);
    }
    let (mut plays, mut played) = (FuturesUnordered::new(), false);
    while !played || !plays.is_empty() {
        tokio::select! {
            event = visit.next_unless_lost(plays.is_empty()) => match event? {
                Event::Access(access) if !access.may_present => return Err(visit.forbidden("tracks")),
                Event::Muted(tracks) => {
                    visit.provided.retain(|id| !tracks.contains(id));
                    ensure!(!visit.provided.is_empty(), "an operator muted us");
                    say("An operator muted us. The video plays on.");
                }
                Event::Warning(error @ Error::CodecNotAllowed(_)) => return Err(error.into()),
                Event::Watched(request) => {
                    say(format!("Playing to {}.", describe(request.member())));
                    plays.push(request.play(repeat));
                }
                _ => {}
            },
            Some(outcome) = plays.next() => match outcome {
                Ok(()) => played = true,
                Err(Error::Interrupted) => {}
                Err(error @ Error::Read { .. }) => return Err(error.into()),
                Err(error) => say(format!("Cannot play to a viewer: {error}.")),
            },
        }
    }
    Ok(())
}
