//! The file that holds the records. The server and the command line change it under one lock.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::records::{Record, Records};
use crate::files::{Stamp, folder_of, stamp};
use crate::state::State;

pub struct StateFile {
    state: State,
    name: String,
    /// Of the file as it was last read or written.
    known: Option<Stamp>,
}

#[derive(Serialize, Deserialize)]
struct Content<R> {
    records: Vec<R>,
}

impl StateFile {
    pub fn at(path: &Path) -> Result<Self> {
        let name = path.file_name().and_then(|name| name.to_str()).context("[groups] state must name a file")?;
        Ok(Self { state: State::at(folder_of(path).into(), "[groups] state"), name: name.into(), known: None })
    }

    pub fn path(&self) -> PathBuf {
        self.state.path(&self.name)
    }

    pub fn has_changed(&self) -> bool {
        self.known != Some(stamp(&self.path()))
    }

    /// Fails if nothing can be stored.
    pub fn try_writing(&self) -> Result<()> {
        self.state.scratch_file().map(drop)
    }

    /// Keeps other processes from changing anything until the result is dropped.
    pub fn lock(&self) -> Result<std::fs::File> {
        self.state.lock(&self.name)
    }

    pub fn read(&self, now: u64) -> Result<Records> {
        let content: Option<Content<Record>> = self.state.read(&self.name)?;
        let mut records = Records::default();
        for record in content.into_iter().flat_map(|content| content.records) {
            records.merge(record, now);
        }
        Ok(records)
    }

    /// Writes nothing if `change` fails or changes nothing, or if the file cannot be read.
    pub fn update<T>(&self, now: u64, change: impl FnOnce(&mut Records) -> Result<T>) -> Result<T> {
        let _lock = self.lock()?;
        let before = self.read(now)?;
        let mut records = before.clone();
        let outcome = change(&mut records)?;
        if records != before {
            self.write(&records)?;
        }
        Ok(outcome)
    }

    /// For a process that holds all records. `merge` is given the file's, unless nobody else has touched it.
    pub fn exchange(&mut self, now: u64, merge: impl FnOnce(Option<&Records>) -> Records) -> Result<()> {
        let _lock = self.lock()?;
        let stored = self.has_changed().then(|| self.read(now)).transpose()?;
        let records = merge(stored.as_ref());
        if stored.as_ref() != Some(&records) {
            self.write(&records)?;
        }
        self.known = Some(stamp(&self.path()));
        Ok(())
    }

    fn write(&self, records: &Records) -> Result<()> {
        self.state.write(&self.name, &Content { records: records.all().collect() })
    }
}
