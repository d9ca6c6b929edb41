//! The `rift` binary against a real relay.
#![allow(clippy::unwrap_used)]

mod addresses;
mod destinations;
mod hosted;
mod talk;
mod transfers;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use conclave_client::{Event, Events, Options, Room, Secret, Upload};
use conclave_relay::Relay;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::net::TcpListener;
use tokio::process::{Child, ChildStderr, ChildStdout, Command};

const RIFT: &str = env!("CARGO_BIN_EXE_rift");

/// Turns a hang into a failure.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(90), future).await.expect("it never happened")
}

/// A relay without `/config.json`, and a folder with the folder `in` that commands run in.
struct World {
    relay: Relay,
    url: String,
    secret: String,
    root: TempDir,
    /// Holds each device's data folder.
    data: TempDir,
}

impl World {
    async fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let relay = Relay::new(Default::default());
        tokio::spawn(axum::serve(listener, relay.router()).into_future());
        let root = TempDir::new().unwrap();
        fs::create_dir(root.path().join("in")).unwrap();
        Self { relay, url, secret: "hunter2".into(), root, data: TempDir::new().unwrap() }
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.path().join(name)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("LANG", "C").env("RIFT_SERVER", &self.url).env("RIFT_SECRET", &self.secret);
        command.env("XDG_DATA_HOME", self.data.path()).stdin(Stdio::piped());
        command.current_dir(self.path("in")).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
        command
    }

    fn rift(&self, args: &[&str]) -> Running {
        Running::start(self.command(RIFT).args(args))
    }

    /// Runs rift on a device that has this name and its own key.
    fn on(&self, device: &str, args: &[&str]) -> Running {
        let data = self.data.path().join(device);
        Running::start(self.command(RIFT).env("XDG_DATA_HOME", data).args(["--username", device]).args(args))
    }

    async fn fingerprint(&self, device: &str) -> String {
        self.on(device, &["identity"]).line().await
    }

    async fn download_has_started(&self) {
        let has_content = |name: &String| self.path("in").join(name).metadata().is_ok_and(|file| file.len() > 0);
        soon(async {
            while !self.listing("in").iter().any(has_content) {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        })
        .await;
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
    stdout: Lines<BufReader<ChildStdout>>,
    said: String,
}

impl Running {
    fn start(command: &mut Command) -> Self {
        let mut process = command.spawn().unwrap();
        let stdout = BufReader::new(process.stdout.take().unwrap()).lines();
        Self { stdout, stderr: BufReader::new(process.stderr.take().unwrap()), process, said: String::new() }
    }

    async fn line(&mut self) -> String {
        soon(self.stdout.next_line()).await.unwrap().expect("standard output ended")
    }

    async fn types(&mut self, text: &str) {
        self.process.stdin.as_mut().unwrap().write_all(text.as_bytes()).await.unwrap();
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
