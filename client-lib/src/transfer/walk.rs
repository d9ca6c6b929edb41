//! Lists what is under the paths that a user sends. Those paths are followed; links and special files in them are not.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use conclave_protocol::Entry;
use conclave_protocol::limits::MAX_INTEGER;

use super::Progress;
use super::list::List;
use crate::Error;

/// A path that the user named.
#[derive(Debug)]
pub struct Root {
    path: PathBuf,
    /// For `.` or `..` too.
    real_name: OsString,
    pub is_folder: bool,
}

/// The files as they were a moment ago.
#[derive(Default)]
pub struct Tree {
    pub list: List,
    /// The way from its folder to each entry whose name does not give it.
    locations: HashMap<u32, PathBuf>,
    /// What was skipped or renamed.
    pub notes: Vec<Progress>,
}

/// Whatever changes when a file is written to, even if its time is then set back.
#[derive(PartialEq)]
pub struct Stamp(pub u64, Option<(i64, u32)>, (i64, i64));

impl Root {
    pub fn inspect(path: &Path) -> Result<Self, Error> {
        let attempt = || {
            let is_folder = path.metadata()?.is_dir();
            if is_folder { fs::read_dir(path).map(drop) } else { open(path, true).map(drop) }?;
            let real_name = match path.file_name() {
                Some(name) => name.into(),
                None => path.canonicalize()?.file_name().unwrap_or("root".as_ref()).into(),
            };
            Ok(Self { path: path.into(), real_name, is_folder })
        };
        attempt().map_err(|error: io::Error| Error::read(path, error))
    }

    pub fn name(&self) -> String {
        portable(&self.real_name)
    }
}

impl Tree {
    pub fn walk(roots: &[Root]) -> Result<Self, Error> {
        let mut tree = Self::default();
        for root in roots {
            let metadata = root.path.metadata().map_err(|error| Error::read(&root.path, error))?;
            tree.locations.insert(tree.list.entries().len() as u32, root.path.clone());
            tree.add(&root.path, &root.real_name, None, &metadata)?;
        }
        Ok(tree)
    }

    pub fn path(&self, index: u32) -> PathBuf {
        let name = |index: u32| Path::new(&self.list.entries()[index as usize].name);
        self.list.path(index, &|index| self.locations.get(&index).map_or_else(|| name(index), PathBuf::as_path))
    }

    pub fn open(&self, index: u32, path: &Path) -> io::Result<(File, Stamp)> {
        open(path, self.list.entries()[index as usize].parent.is_none())
    }

    fn add(&mut self, path: &Path, name: &OsStr, parent: Option<u32>, metadata: &Metadata) -> Result<(), Error> {
        let is_file = metadata.is_file();
        if !is_file && !metadata.is_dir() {
            self.notes.push(Progress::Skipped(path.into()));
            return Ok(());
        }
        let entry = Entry {
            name: portable(name),
            parent,
            folder: (!is_file).then_some(true),
            size: is_file.then_some(metadata.len().min(MAX_INTEGER)),
            modified: modified(metadata),
            executable: (is_file && is_executable(metadata)).then_some(true),
        };
        let index = self.list.push(entry).map_err(|limit| Error::read(path, format!("the transfer has {limit}")))?;
        if name.to_str().is_none() {
            self.locations.entry(index).or_insert_with(|| name.into());
            self.notes.push(Progress::Renamed { from: path.into(), to: path.with_file_name(portable(name)) });
        }
        if is_file {
            return Ok(());
        }

        let unreadable = |error| Error::read(path, error);
        let mut children = Vec::new();
        for child in fs::read_dir(path).map_err(unreadable)? {
            children.push(child.map_err(unreadable)?.file_name());
        }
        // The same order each time, so that names that collide on the receiver's disk get the same substitutes.
        children.sort_unstable();
        for name in children {
            let path = path.join(&name);
            match path.symlink_metadata() {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                metadata => {
                    self.add(&path, &name, Some(index), &metadata.map_err(|error| Error::read(&path, error))?)?
                }
            }
        }
        Ok(())
    }
}

impl Stamp {
    pub fn of(file: &File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file or a folder"));
        }
        #[cfg(unix)]
        let changed = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let changed = (0, 0);
        Ok(Self(metadata.len(), modified(&metadata), changed))
    }
}

/// Opens a regular file. It does not wait if a pipe has taken its place.
fn open(path: &Path, follow: bool) -> io::Result<(File, Stamp)> {
    let mut options = File::options();
    #[cfg(unix)]
    {
        use rustix::fs::OFlags;
        let flags = OFlags::NONBLOCK | if follow { OFlags::empty() } else { OFlags::NOFOLLOW };
        std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, flags.bits() as i32);
    }
    let file = options.read(true).open(path)?;
    let stamp = Stamp::of(&file)?;
    Ok((file, stamp))
}

/// The name, with `%XX` for each byte that is not UTF-8.
fn portable(name: &OsStr) -> String {
    let mut text = String::with_capacity(name.len());
    for chunk in name.as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        chunk.invalid().iter().for_each(|byte| _ = write!(text, "%{byte:02X}"));
    }
    text
}

fn modified(metadata: &Metadata) -> Option<(i64, u32)> {
    Some(match metadata.modified().ok()?.duration_since(std::time::UNIX_EPOCH).map_err(|early| early.duration()) {
        Ok(since) => (since.as_secs() as i64, since.subsec_nanos()),
        Err(before) if before.subsec_nanos() == 0 => (-(before.as_secs() as i64), 0),
        Err(before) => (-(before.as_secs() as i64) - 1, 1_000_000_000 - before.subsec_nanos()),
    })
}

fn is_executable(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o100 != 0;
    #[cfg(not(unix))]
    false
}
