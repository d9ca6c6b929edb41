//! The `rift` binary against a real relay.
#![allow(clippy::unwrap_used)]

mod addresses;
mod destinations;
mod folders;
mod groups;
mod hosted;
mod lab;
mod networks;
mod pipes;
mod ports;
mod resuming;
mod rooms;
mod talk;
mod tracks;
mod transfers;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use conclave_client::{Event, Events, Options, Room, Secret, Upload};
use conclave_relay::Relay;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::net::TcpListener;
use tokio::process::{Child, ChildStderr, ChildStdout, Command};
use tower_service::Service;

const RIFT: &str = env!("CARGO_BIN_EXE_rift");

const PATIENCE: Duration = Duration::from_secs(90);

/// Turns a hang into a failure.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.expect("it never happened")
}

async fn until(condition: impl Fn() -> bool) {
    soon(async {
        while !condition() {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    })
    .await;
}

/// A relay without `/config.json`, and a folder with the folder `in` that commands run in.
struct World {
    relay: Relay,
    serving: Arc<Mutex<Router>>,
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
        let serving = Arc::new(Mutex::new(relay.router()));
        let current = serving.clone();
        let route = async move |request: Request| {
            let mut router = current.lock().unwrap().clone();
            router.call(request).await
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(route)).into_future());
        let root = TempDir::new().unwrap();
        fs::create_dir(root.path().join("in")).unwrap();
        Self { relay, serving, url, secret: "hunter2".into(), root, data: TempDir::new().unwrap() }
    }

    async fn stop_relay(&self) {
        *self.serving.lock().unwrap() = Router::new();
        self.relay.shut_down().await;
    }

    fn start_relay(&mut self) {
        self.relay = Relay::new(Default::default());
        *self.serving.lock().unwrap() = self.relay.router();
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

    /// Runs a shell script, in which rift is `$RIFT`, on a terminal.
    fn on_terminal(&self, script: &str) -> Running {
        let mut command = self.command("/usr/bin/script");
        Running::start(command.env("RIFT", RIFT).env("TERM", "xterm").args(["-qec", script, "/dev/null"]))
    }

    async fn fingerprint(&self, device: &str) -> String {
        self.on(device, &["identity"]).line().await
    }

    /// The file that a download of this name is growing in.
    fn part(&self, name: &str) -> Option<PathBuf> {
        let parts = self.listing("in").into_iter().filter(|folder| folder.starts_with(".rift-"));
        parts.map(|part| self.path("in").join(part).join("content").join(name)).find(|file| file.exists())
    }

    fn part_length(&self, name: &str) -> u64 {
        self.part(name).and_then(|part| part.metadata().ok()).map_or(0, |file| file.len())
    }

    /// Waits until the download is longer than it is now.
    async fn download_grows(&self, name: &str) {
        let before = self.part_length(name);
        until(|| self.part_length(name) > before).await;
    }

    /// A file that no test waits for the end of.
    fn endless_file(&self, name: &str) {
        fs::File::create(self.path(name)).unwrap().set_len(100 << 30).unwrap();
    }

    /// Runs a shell script in the root folder, and gives what it prints.
    async fn shell(&self, script: &str) -> String {
        let output = Command::new("sh").args(["-ec", script]).current_dir(self.root.path()).output().await.unwrap();
        assert!(output.status.success(), "{script}: {output:?}");
        String::from_utf8_lossy(&output.stdout).into()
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
        self.exits_with(1, text).await;
    }

    async fn exits_with(self, code: i32, text: &str) {
        let said = self.exits(code).await;
        assert!(said.contains(text), "{said}");
    }

    /// The next `--json` event of this name.
    async fn event(&mut self, name: &str) -> serde_json::Value {
        loop {
            let event: serde_json::Value = serde_json::from_str(&self.line().await).unwrap();
            if event["event"] == name {
                return event;
            }
        }
    }

    /// Waits for `text` on a terminal, and gives what came before it.
    async fn shows(&mut self, text: &str) -> String {
        let mut screen = Vec::new();
        while !screen.ends_with(text.as_bytes()) {
            let byte = tokio::time::timeout(PATIENCE, self.stdout.get_mut().read_u8()).await.ok().and_then(Result::ok);
            screen.push(
                byte.unwrap_or_else(|| panic!("it never showed {text:?}, only {:?}", String::from_utf8_lossy(&screen))),
            );
        }
        String::from_utf8_lossy(&screen[..screen.len() - text.len()]).into()
    }

    async fn reads(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        soon(self.stdout.get_mut().read_exact(&mut bytes)).await.unwrap();
        bytes
    }

    /// Checks that standard output has nothing more.
    async fn ends_output(&mut self) {
        assert_eq!(soon(self.stdout.get_mut().read(&mut [0])).await.unwrap(), 0);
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
