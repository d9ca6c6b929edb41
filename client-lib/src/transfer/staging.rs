//! The hidden folder that a download grows in, and that a later attempt resumes from.
//!
//! It holds the file `format`, which has the format's version and is locked while in use, and the folder `content`.

use std::collections::HashMap;
use std::fs::{self, File, FileTimes};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use cap_std::ambient_authority;
use cap_std::fs::{Dir, OpenOptions};
use conclave_protocol::Entry;

use super::name::Rules;
use super::plan::Plan;
use crate::Error;

const FORMAT: &str = "rift partial download 1\n";

/// Up to this many entries are flushed one by one. For more, flushing the whole file system once is faster.
const FLUSHED_SINGLY: usize = 32;

pub struct Staging {
    pub path: PathBuf,
    /// Nothing that is opened through these two can be outside them, even if `path` is swapped for a link meanwhile.
    root: Dir,
    content: Dir,
    pub rules: Rules,
    format: File,
}

impl Staging {
    /// The one in `folder` for a download that will be called `name`.
    pub fn open(folder: &Path, name: &[u8]) -> Result<Self, Error> {
        let name = format!(".rift-{}.part", &blake3::hash(name).to_hex()[..16]);
        let path = folder.join(&name);
        let attempt = || {
            let root = private_folder(folder, &name)?;
            let mut format =
                root.open_with("format", OpenOptions::new().read(true).append(true).create(true))?.into_std();
            match format.try_lock() {
                Err(fs::TryLockError::WouldBlock) => return Err(io::Error::other("another download is using it")),
                // Some network file systems have no locks.
                Ok(()) | Err(fs::TryLockError::Error(_)) => {}
            }
            let mut found = Vec::new();
            (&format).take(2 * FORMAT.len() as u64).read_to_end(&mut found)?;
            if found.is_empty() {
                format.write_all(FORMAT.as_bytes())?;
            } else if found != FORMAT.as_bytes() {
                return Err(io::Error::other("it is damaged or from a later release; remove it to start again"));
            }
            root.create_dir_all("content")?;
            let strict = cfg!(windows) || root.create("a:b").is_err();
            let _ = root.remove_file("a:b");
            let rules = Rules { strict, folds_case: root.exists("FORMAT") };
            Ok(Self { path: path.clone(), content: root.open_dir("content")?, root, rules, format })
        };
        attempt().map_err(|error| Error::write(&path, error))
    }

    /// Removes what the plan has no use for, and gives the files that are left, in its order.
    pub fn prune(&self, plan: &Plan) -> io::Result<Vec<u32>> {
        let mut kept = Vec::new();
        if self.content.entries()?.next().is_some() {
            let entries = (0..).zip(plan.list.entries());
            let wanted = entries.map(|(index, entry)| ((entry.parent, plan.name(index)), (index, entry))).collect();
            prune(&self.content, None, &wanted, &mut kept)?;
            kept.sort_unstable();
        }
        Ok(kept)
    }

    pub fn make_folder(&self, path: &Path) -> io::Result<()> {
        self.content.create_dir(path).or_else(|error| if self.content.is_dir(path) { Ok(()) } else { Err(error) })
    }

    pub fn read(&self, path: &Path) -> io::Result<File> {
        Ok(self.content.open(path)?.into_std())
    }

    /// Fails if it exists, so that no entry can replace another even where the rules were misjudged.
    pub fn create(&self, path: &Path) -> io::Result<File> {
        Ok(self.content.open_with(path, OpenOptions::new().write(true).create_new(true))?.into_std())
    }

    pub fn reopen(&self, path: &Path, offset: u64) -> io::Result<File> {
        let mut file = self.content.open_with(path, OpenOptions::new().write(true))?.into_std();
        file.set_len(offset)?;
        file.seek(SeekFrom::Start(offset))?;
        set_executable(&file, false);
        Ok(file)
    }

    /// Gives a complete file its time and its run bits.
    pub fn finish_file(&self, file: &File, entry: &Entry, plan: &Plan) -> io::Result<()> {
        if entry.executable == Some(true) {
            set_executable(file, true);
        }
        set_time(file, entry);
        if flushes_singly(plan) { file.sync_all() } else { Ok(()) }
    }

    /// Gives the folders their times, and makes everything last.
    pub fn finish(&self, plan: &Plan) -> io::Result<()> {
        for (index, entry) in (0..).zip(plan.list.entries()).filter(|(_, entry)| entry.is_folder()) {
            // Not every system can open a folder or flush one.
            let Ok(folder) = self.read(&plan.path(index)) else { continue };
            set_time(&folder, entry);
            let _ = flushes_singly(plan).then(|| folder.sync_all());
        }
        #[cfg(target_os = "linux")]
        if !flushes_singly(plan) {
            rustix::fs::syncfs(&self.format)?;
        }
        Ok(())
    }

    /// Moves a top-level entry, or with no name all of the content, to `target` in the folder that we are in.
    pub fn move_out(&self, name: Option<&str>, target: &Path, replace: bool) -> io::Result<()> {
        let (from, name) = name.map_or((&self.root, "content"), |name| (&self.content, name));
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        if !replace {
            use rustix::fs::{CWD, RenameFlags, renameat_with};
            use rustix::io::Errno;
            match renameat_with(from, name, CWD, target, RenameFlags::NOREPLACE) {
                // The file system cannot, so the check that was made a moment ago has to do.
                Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {}
                outcome => return Ok(outcome?),
            }
        }
        let (folder, target) = self.path.parent().zip(target.file_name()).ok_or(ErrorKind::InvalidInput)?;
        from.rename(name, &Dir::open_ambient_dir(folder, ambient_authority())?, target)
    }

    pub fn has_content(&self) -> bool {
        self.content.entries().is_ok_and(|mut entries| entries.next().is_some())
    }

    pub fn remove(&self) {
        let _ = fs::remove_dir_all(&self.path);
    }
}

fn flushes_singly(plan: &Plan) -> bool {
    !cfg!(target_os = "linux") || plan.list.entries().len() <= FLUSHED_SINGLY
}

type Wanted<'a> = HashMap<(Option<u32>, &'a str), (u32, &'a Entry)>;

fn prune(folder: &Dir, parent: Option<u32>, wanted: &Wanted, kept: &mut Vec<u32>) -> io::Result<()> {
    for found in folder.entries()? {
        let found = found?;
        let (name, metadata) = (found.file_name(), found.metadata()?);
        match name.to_str().and_then(|name| wanted.get(&(parent, name)).copied()) {
            Some((index, entry)) if entry.is_folder() && metadata.is_dir() => {
                prune(&found.open_dir()?, Some(index), wanted, kept)?;
            }
            Some((index, entry)) if !entry.is_folder() && metadata.is_file() && entry.size >= Some(metadata.len()) => {
                kept.push(index);
            }
            _ if metadata.is_dir() => folder.remove_dir_all(name)?,
            _ => folder.remove_file(name)?,
        }
    }
    Ok(())
}

/// Its name can be foreseen, so in a shared folder another user might have put something there.
fn private_folder(around: &Path, name: &str) -> io::Result<Dir> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let path = around.join(name);
    builder
        .create(&path)
        .or_else(|error| if error.kind() == ErrorKind::AlreadyExists { Ok(()) } else { Err(error) })?;
    let folder = Dir::open_ambient_dir(around, ambient_authority())?.open_dir(name)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let (found, opened) = (path.symlink_metadata()?, folder.try_clone()?.into_std_file().metadata()?);
        // On some file systems, such as FAT, what we make belongs to another user.
        let ours = tempfile::tempfile_in(around)?.metadata()?.uid();
        if !found.is_dir() || found.ino() != opened.ino() || opened.uid() != ours {
            return Err(io::Error::other("it is not a folder of this user"));
        }
    }
    Ok(folder)
}

/// Not every file system can keep times, or every time. The content is what matters.
fn set_time(file: &File, entry: &Entry) {
    let Some((seconds, nanos)) = entry.modified.filter(|(_, nanos)| *nanos < 1_000_000_000) else { return };
    let whole = Duration::from_secs(seconds.unsigned_abs());
    let whole = if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
    if let Some(time) = whole.and_then(|whole| whole.checked_add(Duration::from_nanos(nanos.into()))) {
        let _ = file.set_times(FileTimes::new().set_modified(time));
    }
}

/// Whoever may read it may run it. Not every file system has the bits.
fn set_executable(file: &File, executable: bool) {
    #[cfg(unix)]
    if let Ok(metadata) = file.metadata() {
        use std::os::unix::fs::PermissionsExt;
        let plain = metadata.permissions().mode() & 0o666;
        let _ =
            file.set_permissions(fs::Permissions::from_mode(plain | if executable { (plain & 0o444) >> 2 } else { 0 }));
    }
}
