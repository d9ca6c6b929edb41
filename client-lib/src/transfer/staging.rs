//! The hidden folder that a download grows in, and that a later attempt resumes from.
//!
//! It holds the file `format`, which has the format's version and is locked while in use, and the folder `content`.

use std::collections::HashMap;
use std::fs::{self, File, FileTimes};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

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
    /// Nothing that is opened through it can be outside it.
    content: Dir,
    pub rules: Rules,
    format: File,
}

impl Staging {
    /// The one in `folder` for a download that will be called `name`.
    pub fn open(folder: &Path, name: &[u8]) -> Result<Self, Error> {
        let path = folder.join(format!(".rift-{}.part", &blake3::hash(name).to_hex()[..16]));
        let attempt = || {
            make_private_folder(&path)?;
            let mut format = File::options().read(true).append(true).create(true).open(path.join("format"))?;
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
            fs::create_dir_all(path.join("content"))?;
            let content = Dir::open_ambient_dir(path.join("content"), cap_std::ambient_authority())?;
            let strict = cfg!(windows) || File::create(path.join("a:b")).is_err();
            let _ = fs::remove_file(path.join("a:b"));
            let rules = Rules { strict, folds_case: path.join("FORMAT").exists() };
            Ok(Self { path: path.clone(), content, rules, format })
        };
        attempt().map_err(|error| Error::write(&path, error))
    }

    pub fn content_path(&self) -> PathBuf {
        self.path.join("content")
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
fn make_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    match builder.create(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
        made => return made,
    }
    let found = path.symlink_metadata()?;
    #[cfg(unix)]
    let is_ours = {
        use std::os::unix::fs::MetadataExt;
        // Where a file system has one owner for everything, such as FAT, that is the owner of the folder around it.
        let around = path.parent().and_then(|folder| folder.metadata().ok()).map(|folder| folder.uid());
        found.uid() == rustix::process::geteuid().as_raw() || Some(found.uid()) == around
    };
    #[cfg(not(unix))]
    let is_ours = true;
    if found.is_dir() && is_ours { Ok(()) } else { Err(io::Error::other("it is not a folder of this user")) }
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
