//! Status lines and progress bars. All go to standard error, and bars only when it is a terminal.

use std::io::Write;
use std::sync::LazyLock;
use std::time::Duration;

use conclave_client::inert;
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

const WITH_SIZE: &str = "{wide_bar} {decimal_bytes}/{decimal_total_bytes}  {decimal_bytes_per_sec}  {eta} left";
const WITHOUT_SIZE: &str = "{spinner} {decimal_bytes}  {decimal_bytes_per_sec}";

/// Prints one line, made inert as a whole so that no caller can forget a peer's text in it.
pub fn say(line: impl AsRef<str>) {
    // A closed standard error is no reason to fail a transfer.
    let _ = BARS.suspend(|| writeln!(std::io::stderr(), "{}", inert(line.as_ref())));
}

/// A bar that disappears when it is dropped.
pub fn bar(size: Option<u64>) -> ProgressBar {
    let (bar, template) =
        size.map_or((ProgressBar::no_length(), WITHOUT_SIZE), |size| (ProgressBar::new(size), WITH_SIZE));
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = BARS.add(bar.with_style(style).with_finish(ProgressFinish::AndClear));
    // Redrawing without news lets a stall show as a falling speed.
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}
