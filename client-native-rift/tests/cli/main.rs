//! The `rift` binary against a real relay.
#![allow(clippy::unwrap_used)]

mod addresses;
mod destinations;
mod transfers;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use conclave_client::{Event, Events, Options, Room, Secret, Upload};
use conclave_relay::Relay;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::net::TcpListener;
use tokio::process::{Child, ChildStderr, Command};

const RIFT: &str = env!("CARGO_BIN_EXE_rift");

/// Turns a hang into a failure.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(90), future).await.expect("it never happened")
}

/// A relay without `/config.json`, and a folder with the folder `in` that commands run in.
struct World {
    relay: Relay,
    url: String,
    root: TempDir,
}

impl World {
    async fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let relay = Relay::new(Default::default());
        tokio::spawn(axum::serve(listener, relay.router()).into_future());
        let root = TempDir::new().unwrap();
        fs::create_dir(root.path().join("in")).unwrap();
        Self { relay, url, root }
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.path().join(name)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("LANG", "C").env("RIFT_SERVER", &self.url).env("RIFT_SECRET", "hunter2");
        command.current_dir(self.path("in")).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
        command
    }

    fn rift(&self, args: &[&str]) -> Running {
        Running::start(self.command(RIFT).args(args))
    }

    /// Sends a new file from outside the folder `in`.
    fn send(&self, name: &str, content: &[u8]) -> Running {
        fs::write(self.path(name), content).unwrap();
        self.rift(&["send", &format!("../{name}")])
    }

    /// A member that the test steers.
    async fn member(&self, name: &str) -> (Room, Events) {
        let options = Options::new(self.url.parse().unwrap(), Secret::new("hunter2").unwrap());
        Room::join(options.username(name)).await.unwrap()
    }

    fn listing(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

async fn next_upload(events: &mut Events) -> Upload {
    loop {
        if let Event::Requested(request) = soon(events.next()).await.unwrap() {
            return request.accept().await.unwrap();
        }
    }
}

struct Running {
    process: Child,
    stderr: BufReader<ChildStderr>,
    said: String,
}

impl Running {
    fn start(command: &mut Command) -> Self {
        let mut process = command.spawn().unwrap();
        Self { stderr: BufReader::new(process.stderr.take().unwrap()), process, said: String::new() }
    }

    async fn says(&mut self, text: &str) {
        while !self.said.contains(text) {
            let length = soon(self.stderr.read_line(&mut self.said)).await.unwrap();
            assert!(length > 0, "it never said {text:?}, only:\n{}", self.said);
        }
    }

    /// Waits for this exit code, and gives all of standard error.
    async fn exits(mut self, code: i32) -> String {
        soon(self.stderr.read_to_string(&mut self.said)).await.unwrap();
        assert_eq!(self.process.wait().await.unwrap().code(), Some(code), "{}", self.said);
        self.said
    }

    async fn fails_with(self, text: &str) {
        let said = self.exits(1).await;
        assert!(said.contains(text), "{said}");
    }

    async fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.process.id().unwrap());
        assert!(Command::new("sh").args(["-c", &kill]).status().await.unwrap().success());
    }
}

/// Bytes in which no two chunks are alike.
fn content(length: usize) -> Vec<u8> {
    (0u32..).flat_map(u32::to_le_bytes).take(length).collect()
}
