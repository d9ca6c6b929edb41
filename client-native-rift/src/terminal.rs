//! Standard input and output, which carry only what a command is for. Status goes through `progress`.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use conclave_client::inert;
use tokio::sync::mpsc;

use crate::json;

/// Input without line breaks must not fill memory.
const MAX_LINE_BYTES: u64 = 1 << 20;

type Printer = Box<dyn FnMut(&str) -> bool + Send>;

/// Set while a prompt is being edited, which a plain write would break up.
static PROMPT: Mutex<Option<Printer>> = Mutex::new(None);

/// Prints one line, made inert.
pub fn print(line: impl AsRef<str>) -> Result<()> {
    print_raw(&inert(line.as_ref()))
}

/// For a line that no peer had a part in. With `--json`, events take the place of all lines.
pub fn print_raw(line: &str) -> Result<()> {
    if json::is_enabled() || print_above_prompt(line) {
        return Ok(());
    }
    writeln!(io::stdout(), "{line}").context("cannot write to standard output")
}

pub fn set_prompt_printer(printer: Option<Printer>) {
    *PROMPT.lock().unwrap_or_else(PoisonError::into_inner) = printer;
}

/// Whether there is a prompt that took the line.
pub fn print_above_prompt(line: &str) -> bool {
    PROMPT.lock().unwrap_or_else(PoisonError::into_inner).as_mut().is_some_and(|print| print(line))
}

/// Reads one line and no more. The question is shown only to a terminal.
pub async fn ask(question: &str) -> Result<Option<String>> {
    if io::stdin().is_terminal() {
        let _ = write!(io::stderr(), "{question}");
    }
    tokio::task::spawn_blocking(read_line).await?.context("cannot read standard input")
}

/// Standard input's lines, read on a thread of their own and only a little ahead.
pub fn lines() -> mpsc::Receiver<io::Result<String>> {
    let (sender, receiver) = mpsc::channel(1);
    std::thread::spawn(move || {
        while let Some(line) = read_line().transpose() {
            if sender.blocking_send(line).is_err() {
                break;
            }
        }
    });
    receiver
}

fn read_line() -> io::Result<Option<String>> {
    let mut line = Vec::new();
    match io::stdin().lock().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)? as u64 {
        0 => Ok(None),
        MAX_LINE_BYTES => Err(io::Error::other("a line is longer than 1 MiB")),
        _ => {
            let line = String::from_utf8(line).map_err(|_| io::Error::other("it is not UTF-8 text"))?;
            Ok(Some(line.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).into()))
        }
    }
}
