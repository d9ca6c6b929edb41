//! Names for what rift saves unasked. Each begins with a number, so that a peer can neither choose nor reuse one.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

const MAX_TITLE_CHARS: usize = 48;

pub struct Numbered {
    folder: PathBuf,
    last: u64,
}

/// Makes the folder, and finds out whether it can be written to.
pub fn prepare(folder: &Path) -> Result<()> {
    let made = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    made.map(drop).with_context(|| format!("cannot write in {}", folder.display()))
}

impl Numbered {
    /// Goes on from the highest number in the folder.
    pub fn new(folder: &Path) -> Result<Self> {
        let entries = std::fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        let number = |entry: std::fs::DirEntry| entry.file_name().to_str()?.split_once('-')?.0.parse::<u32>().ok();
        Ok(Self { folder: folder.into(), last: entries.flatten().filter_map(number).max().unwrap_or(0).into() })
    }

    pub fn next(&mut self, title: &str, extension: &str) -> PathBuf {
        let plain = title.chars().take(MAX_TITLE_CHARS).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' });
        let plain: String = plain.collect();
        loop {
            self.last += 1;
            let path = self.folder.join(format!("{:04}-{plain}{extension}", self.last));
            if path.symlink_metadata().is_err() {
                return path;
            }
        }
    }
}
