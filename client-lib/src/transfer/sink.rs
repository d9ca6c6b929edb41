//! Takes a download's verified content, file by file, and remembers between attempts what it has.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use blake3::{Hash, Hasher};

use super::destination::{Disk, Place};
use super::list::List;
use super::plan::Plan;
use super::staging::Staging;
use super::{Destination, Received, Report, hash_start};
use crate::Error;
use crate::stream::Stream;

/// What an entry is taken to cost on disk beyond its content, so that empty files cannot pass a limit.
const ENTRY_BYTES: u64 = 4096;

pub struct Sink {
    output: Output,
    max_bytes: u64,
    /// What this attempt may still write.
    allowance: u64,
    /// Of the present file, as far as it is written.
    pub hasher: Hasher,
}

enum Output {
    Disk { disk: Disk, staging: Arc<Staging>, file: Option<(File, PathBuf)> },
    Writer(Arc<Mutex<dyn Write + Send>>),
}

/// The start of a file that we have from an earlier attempt.
pub struct Held {
    pub index: u32,
    pub length: u64,
    pub hash: Hash,
    /// To go on from. A hasher has 2 KiB, so a file that is whole keeps none.
    pub hasher: Option<Box<Hasher>>,
}

impl Sink {
    pub fn open(destination: &Destination, label: &str) -> Result<Self, Error> {
        let output = match &destination.place {
            Place::Disk(disk) => Output::Disk { disk: disk.clone(), staging: disk.stage(label)?.into(), file: None },
            Place::Writer(writer) => Output::Writer(writer.clone()),
        };
        Ok(Self { output, max_bytes: destination.max_bytes, allowance: 0, hasher: Hasher::new() })
    }

    pub fn staging(&self) -> Option<Arc<Staging>> {
        if let Output::Disk { staging, .. } = &self.output { Some(staging.clone()) } else { None }
    }

    /// Finds what stands in the way and what must be renamed, before any content moves.
    pub fn plan(&mut self, list: List, report: &Report) -> Result<Plan, Error> {
        let overhead = ENTRY_BYTES * (list.entries().len() as u64).saturating_sub(1);
        let allowance = self.max_bytes.checked_sub(overhead).filter(|allowance| *allowance >= list.bytes);
        self.allowance = allowance.ok_or(Error::OverLimit(self.max_bytes))?;
        let plan = match &self.output {
            Output::Writer(_) if matches!(list.entries(), [only] if !only.is_folder()) => {
                Plan::new(list, Default::default())
            }
            Output::Writer(_) => return Err(Error::NotAFile),
            Output::Disk { disk, staging, .. } => {
                let plan = Plan::new(list, staging.rules);
                disk.ensure_free(&plan)?;
                let unused = disk.replaces_name(&plan).then_some(0);
                plan.renames().filter(|(index, _)| Some(*index) != unused).for_each(|(_, rename)| report(rename));
                plan
            }
        };
        report(plan.list.announcement());
        Ok(plan)
    }

    /// Makes the folders, and gives what is there of the files. Without a stream to resume on, that is nothing.
    pub fn prepare(&mut self, plan: &Plan, stream: Option<&Stream>) -> Result<Vec<Held>, Error> {
        let Output::Disk { disk, staging, file } = &mut self.output else {
            return Ok(Vec::from_iter((self.hasher.count() > 0).then(|| Held::new(0, self.hasher.clone(), None))));
        };
        *file = None;
        let nothing = Plan::new(List::default(), staging.rules);
        let kept = staging.prune(if stream.is_some() { plan } else { &nothing });
        let kept = kept.map_err(|error| Error::write(&staging.path, error))?;
        for (index, _) in (0..).zip(plan.list.entries()).filter(|(_, entry)| entry.is_folder()) {
            let path = plan.path(index);
            staging.make_folder(&path).map_err(|error| Error::write(&disk.target(plan, &path), error))?;
        }
        let Some(stream) = stream else { return Ok(Vec::new()) };
        let hold = |index: u32| {
            stream.ensure_alive()?;
            let path = plan.path(index);
            let hasher = staging.read(&path).and_then(|file| hash_start(file, u64::MAX, stream));
            let hasher = hasher.map_err(|error| Error::read(&staging.path.join("content").join(path), error))?;
            Ok(Held::new(index, hasher, plan.list.entries()[index as usize].size))
        };
        kept.into_iter().map(hold).collect()
    }

    /// Goes to `offset` in a file, which is 0 or all that is `held` of it.
    pub fn start(&mut self, plan: &Plan, index: u32, offset: u64, held: Option<&Held>) -> Result<(), Error> {
        match &mut self.output {
            Output::Writer(_) if offset != self.hasher.count() => return Err(Error::NotResumable),
            Output::Writer(_) => {}
            Output::Disk { disk, staging, file } => {
                let path = plan.path(index);
                let opened = if held.is_some() { staging.reopen(&path, offset) } else { staging.create(&path) };
                let target = disk.target(plan, &path);
                *file = Some((opened.map_err(|error| Error::write(&target, error))?, target));
                let resumed = held.and_then(|held| held.hasher.as_deref()).filter(|_| offset > 0);
                self.hasher = resumed.cloned().unwrap_or_default();
            }
        }
        Ok(())
    }

    pub fn write(&mut self, content: &[u8]) -> Result<(), Error> {
        self.allowance = self.allowance.checked_sub(content.len() as u64).ok_or(Error::OverLimit(self.max_bytes))?;
        match &mut self.output {
            Output::Disk { file, .. } => {
                let (file, target) = file.as_mut().expect("a file is started before it is written");
                file.write_all(content).map_err(|error| Error::write(target, error))
            }
            Output::Writer(writer) => {
                let mut writer = writer.lock().unwrap_or_else(PoisonError::into_inner);
                let written = writer.write_all(content).and_then(|()| writer.flush());
                written.map_err(|error| Error::write(Path::new("the output"), error))
            }
        }
    }

    pub fn finish_file(&mut self, plan: &Plan, index: u32) -> Result<(), Error> {
        let Output::Disk { staging, file, .. } = &mut self.output else { return Ok(()) };
        let (file, target) = file.take().expect("a file is started before it is finished");
        let entry = &plan.list.entries()[index as usize];
        staging.finish_file(&file, entry, plan).map_err(|error| Error::write(&target, error))
    }

    pub fn commit(&mut self, plan: &Plan, bytes: u64) -> Result<Received, Error> {
        let paths = match &self.output {
            Output::Disk { disk, staging, .. } => disk.commit(staging, plan)?,
            Output::Writer(_) => Vec::new(),
        };
        Ok(Received { paths, files: plan.list.files().count() as u64, bytes })
    }
}

impl Held {
    fn new(index: u32, hasher: Hasher, size: Option<u64>) -> Self {
        let (length, hash) = (hasher.count(), hasher.finalize());
        Self { index, length, hash, hasher: (Some(length) != size).then(|| hasher.into()) }
    }
}
