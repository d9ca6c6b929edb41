//! Where a download goes. On disk it gets its name only when it is complete and flushed.

use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf, is_separator};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::plan::Plan;
use super::staging::Staging;
use crate::Error;

const DEFAULT_PATIENCE: Duration = Duration::from_secs(60);

/// Where [`Room::receive`](crate::Room::receive) puts what it fetches. Clones of a writer share it.
#[derive(Clone)]
pub struct Destination {
    pub(super) place: Place,
    pub(super) max_bytes: u64,
    pub(super) patience: Duration,
}

#[derive(Clone)]
pub enum Place {
    Disk(Disk),
    Writer(Arc<Mutex<dyn Write + Send>>),
}

#[derive(Clone)]
pub struct Disk {
    folder: PathBuf,
    /// The path that the user chose; none to take the sender's names.
    chosen: Option<PathBuf>,
    overwrite: bool,
}

/// A download that is complete, verified and flushed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Received {
    /// What was put in the destination's folder. Empty for a writer.
    pub paths: Vec<PathBuf>,
    /// The number of files.
    pub files: u64,
    /// Their length together.
    pub bytes: u64,
}

impl Destination {
    /// A folder that exists, to put things in under their own names, or else the name to give to what arrives.
    /// With `overwrite` a file may be replaced; a folder never is. It finds what is wrong before anyone waits.
    pub fn path(path: impl AsRef<Path>, overwrite: bool) -> Result<Self, Error> {
        let path = path.as_ref();
        let missing = |folder: &Path| Error::Destination(format!("there is no folder {}", folder.display()));
        let disk = if path.is_dir() {
            Disk { folder: path.into(), chosen: None, overwrite }
        } else if path.to_string_lossy().ends_with(is_separator) || path.file_name().is_none() {
            return Err(missing(path));
        } else {
            ensure_free(path, overwrite)?;
            let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
            Disk { folder: folder.into(), chosen: Some(path.into()), overwrite }
        };
        if !disk.folder.is_dir() {
            return Err(missing(&disk.folder));
        }
        tempfile::tempfile_in(&disk.folder).map_err(|error| Error::write(&disk.folder, error))?;
        Ok(Self::at(Place::Disk(disk)))
    }

    /// Takes one file, a verified block at a time. After a break it resumes only if the source is unchanged.
    pub fn writer(writer: impl Write + Send + 'static) -> Self {
        Self::at(Place::Writer(Arc::new(Mutex::new(writer))))
    }

    /// Refuses a transfer that takes more than this, where each file and folder after the first counts 4 KiB extra.
    #[must_use]
    pub fn max_bytes(mut self, bytes: u64) -> Self {
        self.max_bytes = bytes;
        self
    }

    /// How long to wait for the sender after a break. The default is 60 s, and zero gives up at once.
    #[must_use]
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    fn at(place: Place) -> Self {
        Self { place, max_bytes: u64::MAX, patience: DEFAULT_PATIENCE }
    }
}

impl Disk {
    pub fn stage(&self, label: &str) -> Result<Staging, Error> {
        let chosen = self.chosen.as_ref().and_then(|chosen| chosen.file_name());
        Staging::open(&self.folder, chosen.map_or(label.as_bytes(), |name| name.as_encoded_bytes()))
    }

    /// Whether the user's name takes the place of the only top-level one.
    pub fn replaces_name(&self, plan: &Plan) -> bool {
        self.chosen.is_some() && plan.list.top_count == 1
    }

    /// Where a path of the plan will be.
    pub fn target(&self, plan: &Plan, path: &Path) -> PathBuf {
        let mut target = self.chosen.clone().unwrap_or_else(|| self.folder.clone());
        target.extend(path.components().skip(self.replaces_name(plan).into()));
        target
    }

    pub fn ensure_free(&self, plan: &Plan) -> Result<(), Error> {
        self.moves(plan).iter().try_for_each(|(_, target, is_file)| ensure_free(target, self.overwrite && *is_file))
    }

    /// Moves the complete content to its names.
    pub fn commit(&self, staging: &Staging, plan: &Plan) -> Result<Vec<PathBuf>, Error> {
        staging.finish(plan).map_err(|error| Error::write(self.chosen.as_ref().unwrap_or(&self.folder), error))?;
        self.ensure_free(plan)?;
        let mut targets = Vec::new();
        for (name, target, is_file) in self.moves(plan) {
            let replace = self.overwrite && is_file;
            // A private file must not become readable by being replaced.
            let keep = |name: &str| keep_permissions(&target, &staging.read(name.as_ref())?);
            let kept = name.filter(|_| replace).map_or(Ok(()), keep);
            let moved = kept.and_then(|()| staging.move_out(name, &target, replace));
            moved.map_err(|error| Error::write(&target, error))?;
            targets.push(target);
        }
        staging.remove();
        // Makes the new names last too. Not every system can open a folder or flush one.
        let _ = std::fs::File::open(&self.folder).and_then(|folder| folder.sync_all());
        Ok(targets)
    }

    /// Each staged name, or none for all of them, where it goes, and whether it is a file.
    fn moves<'a>(&self, plan: &'a Plan) -> Vec<(Option<&'a str>, PathBuf, bool)> {
        match &self.chosen {
            Some(chosen) if !self.replaces_name(plan) => vec![(None, chosen.clone(), false)],
            _ => (plan.list.top_level())
                .map(|(index, entry)| {
                    (Some(plan.name(index)), self.target(plan, &plan.path(index)), !entry.is_folder())
                })
                .collect(),
        }
    }
}

/// A link counts as a file of its own: it is replaced, never followed.
fn ensure_free(target: &Path, overwrite: bool) -> Result<(), Error> {
    match target.symlink_metadata() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(()),
        Err(error) => Err(Error::write(target, error)),
        Ok(old) if !old.is_file() && !old.is_symlink() => {
            Err(Error::Destination(format!("{} exists and is not a regular file", target.display())))
        }
        Ok(_) if overwrite => Ok(()),
        Ok(_) => Err(Error::Exists(target.into())),
    }
}

fn keep_permissions(old: &Path, new: &std::fs::File) -> io::Result<()> {
    let Some(old) = old.symlink_metadata().ok().filter(|old| old.is_file()) else { return Ok(()) };
    let permissions = old.permissions();
    // Never setuid or setgid, for content that a peer chose.
    #[cfg(unix)]
    let permissions = {
        use std::os::unix::fs::PermissionsExt;
        std::fs::Permissions::from_mode(permissions.mode() & 0o777)
    };
    new.set_permissions(permissions)
}

impl fmt::Debug for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Destination").finish_non_exhaustive()
    }
}
