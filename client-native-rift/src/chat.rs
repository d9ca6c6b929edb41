//! `rift chat`: says one thing, or connects the room's chat to standard input and output.

use anyhow::{Context, Result, ensure};
use conclave_client::{Event, Member, MemberId, Room};

use crate::json::Json;
use crate::progress::say;
use crate::roster::describe;
use crate::terminal::{lines, print};
use crate::visit::Visit;

/// After this much text, input waits for the room to catch up. Each line also counts for its framing.
const UNFLUSHED_BYTES: usize = 64 << 10;
const LINE_OVERHEAD_BYTES: usize = 128;

pub async fn run(visit: &mut Visit, text: Option<&str>, to: Option<&str>) -> Result<()> {
    loop {
        match visit.next_connected().await? {
            Event::Ready => break,
            event => show(&event, text.is_none())?,
        }
    }
    let (room, to) = (visit.room.clone(), to.map(|who| visit.roster.member(who).map(|member| member.id)).transpose()?);
    let speak = async {
        match text {
            Some(text) => ensure!(send(&room, to, text).await?, "nobody is in the room, so nothing was sent"),
            None => send_input(&room, to).await?,
        }
        Ok(room.flush().await?)
    };
    let listen = async {
        loop {
            show(&visit.next_connected().await?, text.is_none())?;
        }
    };
    tokio::select! {
        // First, so that being put out is named before a send fails for it.
        biased;
        outcome = listen => outcome,
        outcome = speak => outcome,
    }
}

/// Tells who comes and goes and, if it `prints`, what they say.
pub fn show(event: &Event, prints: bool) -> Result<()> {
    match event {
        Event::Joined(member) => say(format!("{} is here.", describe(member))),
        Event::Left(member) => say(format!("{} left.", member.name)),
        Event::Chat { from, text, private, .. } if prints => print_chat(from, text, *private)?,
        Event::Image { from, private, .. } if prints => print_chat(from, "[an image]", *private)?,
        _ => {}
    }
    Ok(())
}

/// Every line starts with its author, so that no text can pass for another member's.
fn print_chat(from: &Member, text: &str, private: bool) -> Result<()> {
    Json::Chat { member: from.into(), text, private }.emit();
    let name = if from.name_conflict { describe(from) } else { from.name.clone() };
    let mark = if private { " (private)" } else { "" };
    text.lines().try_for_each(|line| print(format!("{name}{mark}: {}", line.replace('\t', "    "))))
}

async fn send_input(room: &Room, to: Option<MemberId>) -> Result<()> {
    let (mut input, mut unflushed) = (lines(), 0);
    while let Some(line) = input.recv().await {
        let line = line.context("cannot read standard input")?;
        if !line.is_empty() && !send(room, to, &line).await? {
            say("Nobody is in the room to hear that.");
        }
        unflushed += line.len() + LINE_OVERHEAD_BYTES;
        if unflushed > UNFLUSHED_BYTES {
            unflushed = 0;
            if let Err(error) = room.flush().await {
                say(format!("Warning: {error}"));
            }
        }
    }
    Ok(())
}

/// Whether anyone was there to send it to.
async fn send(room: &Room, to: Option<MemberId>, text: &str) -> Result<bool> {
    match to {
        Some(member) => room.private_chat(member, text).await.map(|()| true),
        None => room.chat(text).await.map(|recipients| recipients > 0),
    }
    .context("cannot chat")
}
