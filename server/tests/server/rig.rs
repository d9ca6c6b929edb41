//! A network and a folder for one test, and the programs that run in them.

use std::path::PathBuf;
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use reqwest::Response;
use tokio::io::{AsyncBufReadExt, AsyncRead, BufReader};
use tokio::process::Child;

use crate::*;

/// Only bounds a failure: every wait is on a condition.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Addresses of the test's network that are not loopback.
pub const OUTER: [&str; 3] = ["192.0.2.1", "192.0.2.2", "2001:db8::1"];

pub struct World(tempfile::TempDir);

impl World {
    /// Moves the test's thread, and so all that it starts, into a new network namespace.
    pub async fn new() -> Self {
        let script =
            format!("ip link set lo up; for ip in {}; do ip addr add $ip dev lo; done; echo; cat", OUTER.join(" "));
        let mut unshare = Command::new("unshare");
        unshare.args(["--net", "sh", "-ec", &script]).stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true);
        let mut holder = unshare.spawn().unwrap();
        let made = holder.stdout.as_mut().unwrap().read_u8().await;
        made.expect("this test needs network namespaces: run it with `make test`");
        let namespace = fs::File::open(format!("/proc/{}/ns/net", holder.id().unwrap())).unwrap();
        rustix::thread::move_into_link_name_space(std::os::fd::AsFd::as_fd(&namespace), None).unwrap();
        #[allow(deprecated, reason = "the tests' HTTP client needs a provider")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
        command.env_clear().env("PATH", path).env("HOME", self.0.path()).current_dir(self.0.path()).kill_on_drop(true);
        command
    }

    pub fn conclave(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_conclave"));
        command.args(arguments);
        command
    }

    /// A server with this text as `conclave.toml`.
    pub async fn serve(&self, config: &str) -> Server {
        self.write("conclave.toml", config);
        Server::start(&mut self.conclave(&["conclave.toml"])).await
    }

    /// The exit code and all output of a `conclave` that ends by itself.
    pub async fn outcome(&self, arguments: &[&str]) -> (i32, String) {
        let output = tokio::time::timeout(PATIENCE, self.conclave(arguments).output()).await.unwrap().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    /// Writes NAME.pem and NAME.key for these hosts, signed by itself.
    pub fn certify(&self, name: &str, hosts: &[&str]) {
        let made =
            rcgen::generate_simple_self_signed(hosts.iter().map(|host| host.to_string()).collect::<Vec<_>>()).unwrap();
        self.write(&format!("{name}.pem"), made.cert.pem());
        self.write(&format!("{name}.key"), made.signing_key.serialize_pem());
    }
}

/// A running program, and what it has printed.
pub struct Program {
    pub process: Child,
    output: Arc<Mutex<String>>,
}

impl Program {
    pub fn start(command: &mut Command) -> Self {
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let output = Arc::<Mutex<String>>::default();
        let pipes: [Box<dyn AsyncRead + Send + Unpin>; 2] =
            [Box::new(process.stdout.take().unwrap()), Box::new(process.stderr.take().unwrap())];
        for (pipe, output) in pipes.map(|pipe| (pipe, output.clone())) {
            tokio::spawn(async move {
                let mut lines = BufReader::new(pipe).lines();
                while let Ok(Some(line)) = lines.next_line().await {
                    *output.lock().unwrap() += &format!("{line}\n");
                }
            });
        }
        Self { process, output }
    }

    pub fn output(&self) -> String {
        self.output.lock().unwrap().clone()
    }

    /// Waits for `text`, and returns the rest of its line.
    pub async fn said(&self, text: &str) -> String {
        self.said_times(text, 1).await;
        self.output().split_once(text).unwrap().1.lines().next().unwrap().into()
    }

    pub async fn said_times(&self, text: &str, times: usize) {
        let found = comes_true(async || self.output().matches(text).count() >= times).await;
        assert!(found, "expected {text:?} in:\n{}", self.output());
    }

    pub fn signal(&self, signal: rustix::process::Signal) {
        let id = rustix::process::Pid::from_raw(self.process.id().unwrap() as i32).unwrap();
        rustix::process::kill_process(id, signal).unwrap();
    }
}

pub struct Server {
    pub program: Program,
    pub url: String,
}

impl std::ops::Deref for Server {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.program
    }
}

impl Server {
    pub async fn start(command: &mut Command) -> Self {
        let program = Program::start(command);
        Self { url: program.said("Conclave is ready at ").await, program }
    }

    pub async fn get(&self, path: &str, headers: &[(&str, &str)]) -> Response {
        get(&format!("{}{path}", self.url), headers).await
    }

    pub async fn text(&self, path: &str) -> String {
        self.get(path, &[]).await.error_for_status().unwrap().text().await.unwrap()
    }

    pub async fn site_config(&self) -> Value {
        serde_json::from_str(&self.text("/config.json").await).unwrap()
    }

    pub async fn stop(mut self) -> String {
        self.signal(rustix::process::Signal::TERM);
        assert!(self.program.process.wait().await.unwrap().success());
        self.said("shutting down").await;
        self.output()
    }
}

pub fn http() -> reqwest::ClientBuilder {
    reqwest::Client::builder()
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .timeout(PATIENCE)
        .tls_certs_only([])
}

/// Trusts only `authority`, and finds every name under `.test` on loopback.
pub fn https(authority: &str) -> reqwest::Client {
    let trusting = http().tls_certs_only([reqwest::Certificate::from_pem(authority.as_bytes()).unwrap()]);
    let names = ["meet.test", "www.meet.test"].into_iter();
    names
        .fold(trusting, |client, name| client.resolve(name, ([127, 0, 0, 1], 0).into()))
        .tls_info(true)
        .build()
        .unwrap()
}

pub async fn get(url: &str, headers: &[(&str, &str)]) -> Response {
    let request = http().build().unwrap().get(url);
    headers.iter().fold(request, |request, (name, value)| request.header(*name, *value)).send().await.unwrap()
}

pub fn header<'a>(response: &'a Response, name: &str) -> &'a str {
    response.headers().get(name).map_or("", |value| value.to_str().unwrap())
}

/// A metric's value, at `[metrics] bind = "127.0.0.1:PORT"`.
pub async fn metric(port: u16, name: &str) -> Option<u64> {
    let text = get(&format!("http://127.0.0.1:{port}/metrics"), &[]).await.text().await.unwrap();
    text.lines().find_map(|line| line.strip_prefix(&format!("conclave_{name} "))?.parse().ok())
}

#[must_use]
pub async fn comes_true(mut condition: impl AsyncFnMut() -> bool) -> bool {
    let poll = async {
        while !condition().await {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::time::timeout(PATIENCE, poll).await.is_ok()
}

pub async fn until_listening(address: &str) {
    assert!(comes_true(async || TcpStream::connect(address).await.is_ok()).await, "nothing listens on {address}");
}
