//! The folder where certificates and ACME accounts are kept, each as a JSON file with a version.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::config::{Config, read_text};

const VERSION: u64 = 1;

pub struct State(PathBuf);

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u64,
    #[serde(flatten)]
    content: T,
}

impl State {
    pub fn of(config: &Config) -> Result<Self> {
        let systemd = || std::env::split_paths(&std::env::var_os("STATE_DIRECTORY")?).next();
        let home = || Some(directories::ProjectDirs::from("", "", "conclave")?.data_local_dir().to_owned());
        let folder = config.server.state_dir.clone().or_else(systemd).or_else(home);
        folder.map(Self).context("there is no home folder to keep the certificate in: set [server] state_dir")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// A file that cannot be used is an error and is left alone, since it may be the only copy of a key.
    pub fn read<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let path = self.path(name);
        let read = || {
            if !path.try_exists()? {
                return Ok(None);
            }
            // The parser's errors would quote the key.
            let damaged = "it is damaged: restore it, or remove it to have a new one made";
            let file: Versioned<serde_json::Value> = serde_json::from_str(&read_text(&path)?).ok().context(damaged)?;
            ensure!(file.version == VERSION, "it has format {}, which this version does not know", file.version);
            serde_json::from_value(file.content).ok().map(Some).context(damaged)
        };
        read().with_context(|| format!("cannot use {}", path.display()))
    }

    pub fn write(&self, name: &str, content: &impl Serialize) -> Result<()> {
        self.write_text(name, &serde_json::to_string_pretty(&Versioned { version: VERSION, content })?)
    }

    /// Replaces a file in one step. Only the owner can read it.
    pub fn write_text(&self, name: &str, text: &str) -> Result<()> {
        let mut file = self.scratch_file()?;
        let path = self.path(name);
        let written = file.write_all(text.as_bytes()).and_then(|()| file.as_file().sync_all());
        written.and_then(|()| Ok(file.persist(&path).map(drop)?)).with_context(|| cannot_write(&path))
    }

    /// Fails if nothing can be stored.
    pub fn scratch_file(&self) -> Result<tempfile::NamedTempFile> {
        let mut folder = std::fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        let made = folder.recursive(true).create(&self.0);
        made.and_then(|()| tempfile::NamedTempFile::new_in(&self.0)).with_context(|| cannot_write(&self.0))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write to {} (see [server] state_dir)", path.display())
}
