//! A member that greets everyone, prints the chat and provides a small file.
//!
//! Start `conclave`, open `http://127.0.0.1:24319/room#demo`, then: `cargo run --example greeter -- demo`

use conclave_client::{Delivery, Error, Event, FileRequest, Link, Options, Room, inert};

const CONTENT: &[u8] = b"This file came straight from the greeter.\n";

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let link: Link = std::env::args().nth(1).ok_or("usage: greeter SECRET_OR_LINK")?.parse()?;
    let options = Options::new(link.server().cloned().unwrap_or_default(), link.secret().clone());
    let (room, mut events) = Room::join(options.username("greeter")).await?;
    room.provide_file("hello.txt", CONTENT.len() as u64).await?;

    while let Some(event) = events.next().await {
        match event {
            Event::Joined(member) => _ = room.chat(&format!("Welcome, {}!", member.name)).await?,
            Event::Chat { from, text, .. } => println!("{}: {}", inert(&from.name), inert(&text)),
            // On a task of its own, so that events keep being read.
            Event::Requested(request) => drop(tokio::spawn(async { println!("{:?}", send(request).await) })),
            Event::Disconnected(error) => return Err(error.into()),
            _ => {}
        }
    }
    Ok(())
}

async fn send(request: FileRequest) -> Result<Delivery, Error> {
    let mut upload = request.accept().await?;
    upload.write(CONTENT).await?;
    upload.finish().await
}
