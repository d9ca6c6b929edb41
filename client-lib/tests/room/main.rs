//! The library against a real relay, with real peer connections.
#![allow(clippy::unwrap_used)]

mod base_client;
mod hosted;
mod members;
mod transfers;
mod with_base_clients;

use std::time::Duration;

use conclave_client::*;
use conclave_relay::Relay;
use tokio::net::TcpListener;

/// The first room of the base protocol's vectors.
const SECRET: &str = "hunter2";

/// Turns a hang into a failure.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future).await.expect("it never happened")
}

/// A bare relay, which has no `/config.json`.
async fn start_relay() -> (Relay, Server) {
    let relay = Relay::new(Default::default());
    let server = serve(relay.router()).await;
    (relay, server)
}

async fn serve(router: axum::Router) -> Server {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let server = format!("ws://{}", listener.local_addr().unwrap()).parse().unwrap();
    tokio::spawn(axum::serve(listener, router).into_future());
    server
}

fn options(server: &Server) -> Options {
    Options::new(server.clone(), Secret::new(SECRET).unwrap())
}

struct Client {
    room: Room,
    events: Events,
}

impl Client {
    async fn join(server: &Server, name: &str) -> Self {
        Self::with(options(server).username(name)).await
    }

    async fn with(options: Options) -> Self {
        let (room, events) = Room::join(options).await.unwrap();
        Self { room, events }
    }

    /// The next event but `Ready`, whose place among the others depends on who joined first.
    async fn next(&mut self) -> Event {
        loop {
            match soon(self.events.next()).await.unwrap() {
                Event::Ready => {}
                event => return event,
            }
        }
    }

    async fn provided(&mut self) -> Resource {
        loop {
            if let Event::Provided(resource) = self.next().await {
                return resource;
            }
        }
    }

    async fn requested(&mut self) -> FileRequest {
        loop {
            if let Event::Requested(request) = self.next().await {
                return request;
            }
        }
    }

    /// Answers the next request with `content`.
    async fn upload(&mut self, content: &[u8]) -> Result<Delivery, Error> {
        let mut upload = self.requested().await.accept().await?;
        soon(upload.write(content)).await?;
        soon(upload.finish()).await
    }
}

async fn download(room: &Room, file: &Resource) -> Result<Vec<u8>, Error> {
    read_all(room.request_file(file).await?).await
}

async fn read_all(mut download: Download) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    while let Some(chunk) = soon(download.chunk()).await? {
        content.extend_from_slice(&chunk);
    }
    download.confirm().await;
    Ok(content)
}

/// Bytes in which no two chunks are alike.
fn content(length: usize) -> Vec<u8> {
    (0u32..).flat_map(u32::to_le_bytes).take(length).collect()
}
