//! Where a download goes. It is written under a temporary name and gets its own only when complete and on disk.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Context, Result, bail, ensure};
use tempfile::{NamedTempFile, TempPath};
use tokio::fs::File;
use tokio::io::{AsyncWriteExt, BufWriter};

use crate::file_name::FileName;
use crate::progress::say;

/// Each write is a trip to another thread, so chunks are gathered first.
const WRITE_BYTES: usize = 512 << 10;

/// A folder that could be written to when it was checked.
pub struct Destination {
    folder: PathBuf,
    /// The path that the user chose; none to take the sender's name.
    chosen: Option<PathBuf>,
    overwrite: bool,
}

/// A download in progress. Dropping it removes what was written.
pub struct Partial {
    file: BufWriter<File>,
    temporary: TempPath,
    folder: PathBuf,
    target: PathBuf,
    overwrite: bool,
}

impl Destination {
    /// Finds what is wrong with `path` before anyone waits for a transfer.
    pub fn check(path: &Path, overwrite: bool) -> Result<Self> {
        ensure!(path != "-", "cannot write to standard output; for a file of that name, say ./-");
        let destination = if path.is_dir() {
            Self { folder: path.into(), chosen: None, overwrite }
        } else {
            let names_a_folder = path.to_string_lossy().ends_with(is_separator) || path.file_name().is_none();
            ensure!(!names_a_folder, "there is no folder {}", path.display());
            let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
            ensure_free(path, overwrite)?;
            Self { folder: folder.into(), chosen: Some(path.into()), overwrite }
        };
        ensure!(destination.folder.is_dir(), "there is no folder {}", destination.folder.display());
        destination.temporary_file()?;
        Ok(destination)
    }

    /// Starts on a file that its sender calls `label`.
    pub fn begin(&self, label: &str) -> Result<Partial> {
        let target = self.chosen.clone().unwrap_or_else(|| {
            let name = FileName::from_label(label);
            if name.as_str() != label {
                say(format!("The offered name cannot be used as it is, so the file will be {}.", name.as_str()));
            }
            self.folder.join(name.as_str())
        });
        ensure_free(&target, self.overwrite)?;
        let (file, temporary) = self.temporary_file()?.into_parts();
        let file = BufWriter::with_capacity(WRITE_BYTES, file.into());
        Ok(Partial { file, temporary, folder: self.folder.clone(), target, overwrite: self.overwrite })
    }

    fn temporary_file(&self) -> Result<NamedTempFile> {
        // Opened here to get the permissions of any new file, not the 0600 of a temporary one.
        tempfile::Builder::new()
            .prefix(".rift-")
            .suffix(".part")
            .make_in(&self.folder, |path| std::fs::File::create_new(path))
            .with_context(|| format!("cannot write in {}", self.folder.display()))
    }
}

impl Partial {
    pub async fn write(&mut self, data: &[u8]) -> Result<()> {
        self.file.write_all(data).await.with_context(|| cannot_write(&self.target))
    }

    /// Flushes the content to disk and moves it to its name.
    pub async fn commit(self) -> Result<PathBuf> {
        let Self { mut file, temporary, folder, target, overwrite } = self;
        file.flush().await.with_context(|| cannot_write(&target))?;
        file.get_ref().sync_all().await.with_context(|| cannot_write(&target))?;
        drop(file);

        ensure_free(&target, overwrite)?;
        let moved = if overwrite {
            // A private file must not become readable by being replaced.
            keep_permissions(&target, &temporary).with_context(|| cannot_write(&target))?;
            temporary.persist(&target)
        } else {
            temporary.persist_noclobber(&target)
        };
        moved.map_err(io::Error::from).with_context(|| cannot_write(&target))?;
        // Makes the new name last too. Not every system can open a folder or flush one.
        let _ = std::fs::File::open(folder).and_then(|folder| folder.sync_all());
        Ok(target)
    }
}

/// A link counts as a file of its own: it is replaced, never followed.
fn ensure_free(target: &Path, overwrite: bool) -> Result<()> {
    match target.symlink_metadata() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(()),
        Err(error) => Err(error).with_context(|| cannot_write(target)),
        Ok(old) if !old.is_file() && !old.is_symlink() => {
            bail!("{} exists and is not a regular file", target.display())
        }
        Ok(_) if overwrite => Ok(()),
        Ok(_) => bail!("{} already exists: choose another name, or pass --overwrite", target.display()),
    }
}

fn keep_permissions(old: &Path, new: &Path) -> io::Result<()> {
    let Some(old) = old.symlink_metadata().ok().filter(|old| old.is_file()) else { return Ok(()) };
    let permissions = old.permissions();
    // Never setuid or setgid, for content that a peer chose.
    #[cfg(unix)]
    let permissions = {
        use std::os::unix::fs::PermissionsExt;
        std::fs::Permissions::from_mode(permissions.mode() & 0o777)
    };
    std::fs::set_permissions(new, permissions)
}

fn cannot_write(target: &Path) -> String {
    format!("cannot write {}", target.display())
}
