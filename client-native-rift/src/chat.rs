//! `rift chat`: says one thing, or connects the room's chat to standard input and output.

use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use conclave_client::{Event, Member, MemberId, Post, Room};

use crate::json::Json;
use crate::progress::say;
use crate::roster::{IMPOSTOR, describe};
use crate::terminal::{lines, print};
use crate::visit::Visit;

/// After this much text, input waits for the room to catch up. Each line also counts for its framing.
const UNFLUSHED_BYTES: usize = 64 << 10;
const LINE_OVERHEAD_BYTES: usize = 128;

/// The end of the year 9999, after which a time cannot be written.
const LAST_TIME: Duration = Duration::from_secs(253_402_300_799);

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
        Event::History(posts) if prints => posts.iter().try_for_each(print_post)?,
        Event::Caption { from, text, .. } if prints => {
            Json::Caption { member: from.into(), text }.emit();
            print_lines(&format!("{} (caption)", author(from)), text)?;
        }
        Event::Cleared if prints => {
            Json::Cleared.emit();
            say("An operator cleared the history.");
        }
        _ => {}
    }
    Ok(())
}

fn print_chat(from: &Member, text: &str, private: bool) -> Result<()> {
    Json::Chat { member: from.into(), text, private }.emit();
    print_lines(&format!("{}{}", author(from), if private { " (private)" } else { "" }), text)
}

fn print_post(post: &Post) -> Result<()> {
    let time = humantime::format_rfc3339_seconds(post.time.min(SystemTime::UNIX_EPOCH + LAST_TIME)).to_string();
    Json::History { member: post.into(), text: &post.text, time: &time }.emit();
    let minute = time.rsplit_once(':').unwrap_or_default().0.replace('T', " ");
    let mark = if post.name_conflict { format!(" ({IMPOSTOR})") } else { String::new() };
    print_lines(&format!("[earlier, {minute} UTC] {}{mark}", post.name), &post.text)
}

fn author(member: &Member) -> String {
    if member.name_conflict { describe(member) } else { member.name.clone() }
}

/// Every line starts with its author, so that no text can pass for another member's.
fn print_lines(author: &str, text: &str) -> Result<()> {
    text.lines().try_for_each(|line| print(format!("{author}: {}", line.replace('\t', "    "))))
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
