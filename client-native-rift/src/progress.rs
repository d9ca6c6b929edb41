//! Status lines and progress bars. All go to standard error, and bars only when it is a terminal.

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use conclave_client::{Member, Progress, Transport, inert};
use indicatif::{DecimalBytes, MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::json::{self, Json};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
static TRANSFERS: AtomicU64 = AtomicU64::new(1);

const WITH_SIZE: &str = "{wide_bar} {decimal_bytes}/{decimal_total_bytes}  {decimal_bytes_per_sec}  {eta} left  {msg}";
const WITHOUT_SIZE: &str = "{spinner} {decimal_bytes}  {decimal_bytes_per_sec}  {msg}";
const JSON_INTERVAL: Duration = Duration::from_millis(500);

/// Prints one line, made inert as a whole so that no caller can forget a peer's text in it.
pub fn say(line: impl AsRef<str>) {
    let line = inert(line.as_ref());
    if !json::is_on_stderr() && !crate::terminal::print_above_prompt(&line) {
        // A closed standard error is no reason to fail a transfer.
        let _ = BARS.suspend(|| writeln!(std::io::stderr(), "{line}"));
    }
}

pub fn hide_bars() {
    BARS.set_draw_target(ProgressDrawTarget::hidden());
}

/// Tells of a name that is changed, or of something that is left out.
pub fn note(note: &Progress) {
    match note {
        Progress::Skipped(path) => {
            say(format!("Skipping {}: it is a link or a special file.", path.display()));
            Json::Skipped { path: &json::text(path) }.emit();
        }
        Progress::Renamed { from, to, .. } => {
            let why = if from.to_str().is_some() { "cannot be used as it is" } else { "is not UTF-8" };
            say(format!("The name {} {why}, so it will be {}.", from.display(), to.display()));
            Json::Renamed { from: &json::text(from), to: &json::text(to) }.emit();
        }
        _ => {}
    }
}

/// Shows one transfer. Its bar disappears when it is dropped.
pub struct Gauge(Arc<Mutex<State>>);

struct State {
    transfer: u64,
    bar: ProgressBar,
    moved: u64,
    kept: u64,
    transport: Option<Transport>,
    last_json: Instant,
}

impl Gauge {
    pub fn start(member: &Member, label: &str) -> Self {
        let transfer = TRANSFERS.fetch_add(1, Ordering::Relaxed);
        Json::Started { transfer, member: member.into(), label }.emit();
        let bar = BARS.add(ProgressBar::no_length().with_style(style(None)));
        // Redrawing without news lets a stall show as a falling speed.
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        let state = State { transfer, bar, moved: 0, kept: 0, transport: None, last_json: Instant::now() };
        Self(Arc::new(Mutex::new(state)))
    }

    pub fn listener(&self) -> impl Fn(Progress) + Send + Sync + use<> {
        let state = self.0.clone();
        move |progress| lock(&state).follow(progress)
    }

    /// Gives the end of a sentence about it, such as "2 MB over QUIC".
    pub fn done(self, confirmed: bool, paths: Vec<String>) -> String {
        let State { transfer, moved, kept, transport, .. } = *lock(&self.0);
        Json::Done { transfer, moved, kept, confirmed, paths }.emit();
        let way = transport.map(|transport| format!(" over {transport}")).unwrap_or_default();
        let resumed = if kept > 0 { format!(", and {} from before", DecimalBytes(kept)) } else { String::new() };
        format!("{}{way}{resumed}", DecimalBytes(moved))
    }

    pub fn failed(self, error: &conclave_client::Error) {
        Json::Failed { transfer: lock(&self.0).transfer, message: error.to_string() }.emit();
    }
}

impl Drop for Gauge {
    fn drop(&mut self) {
        let bar = &lock(&self.0).bar;
        bar.finish_and_clear();
        BARS.remove(bar);
    }
}

impl State {
    fn follow(&mut self, progress: Progress) {
        let transfer = self.transfer;
        match progress {
            Progress::Listed { bytes, .. } => {
                (self.moved, self.kept) = (0, 0);
                self.bar.set_style(style(bytes));
                self.bar.reset();
                bytes.into_iter().for_each(|bytes| self.bar.set_length(bytes));
            }
            Progress::Moved(bytes) => {
                self.moved += bytes;
                self.bar.inc(bytes);
                if json::is_enabled() && self.last_json.elapsed() >= JSON_INTERVAL {
                    self.last_json = Instant::now();
                    Json::Progress { transfer, bytes: self.moved + self.kept, total: self.bar.length() }.emit();
                }
            }
            Progress::Kept(bytes) => {
                self.kept += bytes;
                self.bar.inc(bytes);
                self.bar.reset_eta();
            }
            Progress::Using(transport) => {
                self.transport = Some(transport);
                self.bar.set_message(format!("over {transport}"));
                let transport = match transport {
                    Transport::Quic => "quic",
                    Transport::WebRtc => "webrtc",
                    _ => "relay",
                };
                Json::Transport { transfer, transport }.emit();
            }
            Progress::Stalled => {
                say("The transfer has stalled: the other side does not answer.");
                Json::Stalled { transfer }.emit();
            }
            Progress::Flowing => say("The other side answers again."),
            Progress::Retrying(error) => {
                say(format!("Trying again as soon as the sender can be reached: {error}."));
                Json::Retrying { transfer, message: error.to_string() }.emit();
            }
            Progress::PartKept(path) => say(format!("What has arrived stays in {} for another try.", path.display())),
            other => note(&other),
        }
    }
}

fn style(size: Option<u64>) -> ProgressStyle {
    ProgressStyle::with_template(if size.is_some() { WITH_SIZE } else { WITHOUT_SIZE })
        .expect("the templates are valid")
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn size(bytes: Option<u64>) -> String {
    bytes.map_or("size unknown".into(), |bytes| DecimalBytes(bytes).to_string())
}
