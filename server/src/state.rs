//! A folder where certificates, ACME accounts or the groups' records are kept, each as a JSON file with a version.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::files;

const VERSION: u64 = 1;

/// Ten thousand records for each of a hundred groups.
const MAX_FILE_MIB: u64 = 256;

pub struct State {
    folder: PathBuf,
    /// The config key that moves it.
    setting: &'static str,
}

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
        let folder = folder.context("there is no home folder to keep the certificate in: set [server] state_dir")?;
        Ok(Self::at(folder, "[server] state_dir"))
    }

    pub fn at(folder: PathBuf, setting: &'static str) -> Self {
        Self { folder, setting }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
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
            let file: Versioned<serde_json::Value> =
                serde_json::from_str(&files::read_text(&path, MAX_FILE_MIB)?).ok().context(damaged)?;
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
        let path = self.path(name);
        let written = files::make_folder(&self.folder, 0o700).and_then(|()| files::replace(&path, text, 0o600));
        written.with_context(|| self.cannot_write(&path))
    }

    /// Fails if nothing can be stored.
    pub fn scratch_file(&self) -> Result<tempfile::NamedTempFile> {
        let made = files::make_folder(&self.folder, 0o700);
        made.and_then(|()| tempfile::NamedTempFile::new_in(&self.folder))
            .with_context(|| self.cannot_write(&self.folder))
    }

    /// Keeps other processes from changing a file until the result is dropped.
    pub fn lock(&self, name: &str) -> Result<std::fs::File> {
        let path = self.path(&format!("{name}.lock"));
        files::make_folder(&self.folder, 0o700)
            .and_then(|()| files::lock(&path))
            .with_context(|| self.cannot_write(&path))
    }

    fn cannot_write(&self, path: &Path) -> String {
        format!("cannot write to {} (see {})", path.display(), self.setting)
    }
}
