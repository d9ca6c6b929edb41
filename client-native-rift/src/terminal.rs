//! Standard input and output, which carry only what a command is for. Status goes through `progress`.

use std::io::{self, BufRead, Read, Write};

use anyhow::{Context, Result};
use conclave_client::inert;
use tokio::sync::mpsc;

/// Input without line breaks must not fill memory.
const MAX_LINE_BYTES: u64 = 1 << 20;

/// Prints one line, made inert.
pub fn print(line: impl AsRef<str>) -> Result<()> {
    writeln!(io::stdout(), "{}", inert(line.as_ref())).context("cannot write to standard output")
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
