//! Reading, watching and replacing the files that an operator and the server share.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Result, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// Where a path leads, and that file's size and time.
pub type Stamp = Option<(PathBuf, u64, SystemTime)>;

pub fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok().filter(fs::Metadata::is_file)?;
    Some((path.canonicalize().ok()?, metadata.len(), metadata.modified().ok()?))
}

/// Reads UTF-8, or UTF-16 that has a byte-order mark, as Windows editors save it. The limit keeps a wrong path, such
/// as a device's, from filling memory.
pub fn read_text(path: &Path, max_mib: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let mut decoder = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(File::open(path)?);
    decoder.by_ref().take((max_mib << 20) + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= max_mib << 20, "it is larger than {max_mib} MiB");
    let text = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().split('\0').next()).unwrap_or_default();
    ensure!(text.len() == bytes.len(), "line {} is not UTF-8 text: save the file as UTF-8", line_at(text, text.len()));
    Ok(text.into())
}

pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Replaces a file in one step, which outlasts a crash. It keeps its owner and mode; `mode` is for a new one.
pub fn replace(path: &Path, text: &str, mode: u32) -> io::Result<()> {
    let folder = folder_of(path);
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    match path.metadata() {
        Ok(old) => {
            adopt(file.as_file(), path, mode)?;
            file.as_file().set_permissions(old.permissions())?;
        }
        Err(_) => adopt(file.as_file(), folder, mode)?,
    }
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    // Not every system can open or sync a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

pub fn make_folder(path: &Path, mode: u32) -> io::Result<()> {
    if path.is_dir() || folder_of(path) == path {
        return Ok(());
    }
    make_folder(folder_of(path), mode)?;
    match fs::create_dir(path) {
        Ok(()) => File::open(path).map_or(Ok(()), |made| adopt(&made, folder_of(path), mode)),
        Err(_) if path.is_dir() => Ok(()),
        Err(error) => Err(error),
    }
}

/// Waits until no other process holds this lock file.
pub fn lock(path: &Path) -> io::Result<File> {
    let file = match File::create_new(path) {
        Ok(made) => adopt(&made, folder_of(path), 0o600).map(|()| made),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => File::options().write(true).open(path),
        Err(error) => Err(error),
    }?;
    file.lock().map(|()| file)
}

/// Gives a new file the owner of `model`, so that what root writes stays in reach of the server's user.
#[cfg(unix)]
fn adopt(file: &File, model: &Path, mode: u32) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    // Only root can give a file away. The systemd unit does not even allow the attempt.
    if rustix::process::geteuid().is_root() {
        let model = model.metadata()?;
        let _ = fchown(file, Some(model.uid()), Some(model.gid()));
    }
    file.set_permissions(fs::Permissions::from_mode(mode))
}

#[cfg(not(unix))]
fn adopt(_: &File, _: &Path, _: u32) -> io::Result<()> {
    Ok(())
}
