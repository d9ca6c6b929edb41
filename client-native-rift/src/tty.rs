//! Questions on the controlling terminal, which is there even when standard input carries data.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};

use anyhow::{Context, Result};
use conclave_client::inert;

/// A terminal hands over no longer line.
const MAX_ANSWER_BYTES: u64 = 4096;

const DEVICES: [&str; 2] = if cfg!(windows) { ["CONIN$", "CONOUT$"] } else { ["/dev/tty"; 2] };

pub struct Tty {
    input: File,
    output: File,
}

impl Tty {
    /// None if the process has no terminal.
    pub fn open() -> Option<Self> {
        let [input, output] = DEVICES.map(|path| OpenOptions::new().read(true).write(true).open(path).ok());
        Some(Self { input: input?, output: output? })
    }

    pub async fn ask(&self, question: &str) -> Result<String> {
        write!(&self.output, "{}", inert(question))?;
        let input = self.input.try_clone()?;
        let read = move || BufReader::new(input.take(MAX_ANSWER_BYTES)).lines().next().transpose();
        let answer: io::Result<_> = tokio::task::spawn_blocking(read).await?;
        answer.context("cannot read the terminal")?.context("the question was not answered")
    }

    /// The echo is off before the question shows, and is back even if a signal drops this.
    #[cfg(unix)]
    pub async fn ask_hidden(&self, question: &str) -> Result<String> {
        use rustix::termios::{LocalModes, OptionalActions, Termios, tcgetattr, tcsetattr};

        struct Restore<'a>(&'a File, Termios);

        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                // Flushing keeps half a password from reaching the shell.
                let _ = tcsetattr(self.0, OptionalActions::Flush, &self.1);
                let _ = writeln!(self.0);
            }
        }

        let restore = Restore(&self.input, tcgetattr(&self.input)?);
        let mut hidden = restore.1.clone();
        hidden.local_modes.remove(LocalModes::ECHO | LocalModes::ECHONL);
        tcsetattr(&self.input, OptionalActions::Now, &hidden)?;
        self.ask(question).await
    }

    #[cfg(not(unix))]
    pub async fn ask_hidden(&self, question: &str) -> Result<String> {
        write!(&self.output, "{}", inert(question))?;
        tokio::task::spawn_blocking(rpassword::read_password).await?.context("cannot read the terminal")
    }
}
