//! Versioned JSON files that only their owner can read, and that a crash never leaves half-written.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::Error;

const VERSION: u32 = 1;

/// Above the decisions of a room with every host at its limit.
const MAX_FILE_BYTES: u64 = 16 << 20;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

#[derive(Deserialize)]
struct Anything {}

/// None if there is no such file. One that is damaged or newer is an error, so that it is never written over.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, Error> {
    let file = match File::open(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => return Ok(None),
        file => file.map_err(|error| failure(path, error))?,
    };
    let mut bytes = Zeroizing::new(Vec::new());
    // An editor on Windows may have added a byte-order mark, or saved it as UTF-16.
    let decoder = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file);
    decoder.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(|error| failure(path, error))?;

    // The parser's own message can quote the content, which may be a key.
    let damaged = |error: serde_json::Error| failure(path, format!("it is damaged at line {}", error.line()));
    let Versioned { version, content: Anything {} } = serde_json::from_slice(&bytes).map_err(damaged)?;
    if version != VERSION {
        return Err(failure(path, format!("it has format version {version}, which needs another release")));
    }
    serde_json::from_slice(&bytes).map(Some).map_err(damaged)
}

pub fn write<T: Serialize>(path: &Path, content: &T) -> Result<(), Error> {
    let attempt = || -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(make_folder(path)?)?;
        let text = Zeroizing::new(serde_json::to_vec_pretty(&Versioned { version: VERSION, content })?);
        file.write_all(&text)?;
        file.write_all(b"\n")?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error| failure(path, error))
}

/// Keeps other processes from changing the folder's files until the result is dropped.
pub fn lock(folder: &Path) -> Result<File, Error> {
    let path = folder.join("lock");
    let attempt = || {
        make_folder(&path)?;
        let file = File::create(&path)?;
        file.lock()?;
        Ok(file)
    };
    attempt().map_err(|error: io::Error| failure(folder, error))
}

pub fn failure(path: &Path, cause: impl ToString) -> Error {
    Error::Storage { path: path.into(), cause: cause.to_string() }
}

fn make_folder(file: &Path) -> io::Result<&Path> {
    let folder = file.parent().ok_or(ErrorKind::InvalidInput)?;
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    Ok(folder)
}
