//! A transfer's files and folders, checked to be a tree within the limits.

use std::path::PathBuf;

use conclave_protocol::Entry;
use conclave_protocol::limits::{MAX_DEPTH, MAX_ENTRIES, MAX_ENTRY_NAME_BYTES, MAX_LIST_NAME_BYTES};

use super::Progress;

#[derive(Debug, Default)]
pub struct List {
    entries: Vec<Entry>,
    depths: Vec<u16>,
    name_bytes: usize,
    /// The number of entries that are in no folder.
    pub top_count: usize,
    /// The length of all files that have one.
    pub bytes: u64,
}

impl List {
    /// Gives the entry's index, or what is wrong with it.
    pub fn push(&mut self, entry: Entry) -> Result<u32, &'static str> {
        let depth = match entry.parent.map(|parent| parent as usize) {
            None => 1,
            Some(parent) if self.entries.get(parent).is_some_and(Entry::is_folder) => self.depths[parent] + 1,
            Some(_) => return Err("an entry in no folder"),
        };
        self.name_bytes += entry.name.len();
        if usize::from(depth) > MAX_DEPTH {
            return Err("more than 256 levels of folders");
        } else if self.entries.len() == MAX_ENTRIES {
            return Err("more than 1,000,000 files and folders");
        } else if entry.name.len() > MAX_ENTRY_NAME_BYTES || self.name_bytes > MAX_LIST_NAME_BYTES {
            return Err("overlong names");
        }
        let size = entry.size.filter(|_| !entry.is_folder());
        self.bytes = self.bytes.checked_add(size.unwrap_or_default()).ok_or("an impossible size")?;
        self.top_count += usize::from(depth == 1);
        self.depths.push(depth);
        self.entries.push(entry);
        Ok(self.entries.len() as u32 - 1)
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn files(&self) -> impl Iterator<Item = (u32, &Entry)> {
        (0..).zip(&self.entries).filter(|(_, entry)| !entry.is_folder())
    }

    pub fn top_level(&self) -> impl Iterator<Item = (u32, &Entry)> {
        (0..).zip(&self.entries).filter(|(_, entry)| entry.parent.is_none())
    }

    /// Joins what `name` gives for each entry from the top level down to `index`.
    pub fn path<N: AsRef<std::path::Path>>(&self, index: u32, name: &impl Fn(u32) -> N) -> PathBuf {
        let mut path = self.entries[index as usize].parent.map(|parent| self.path(parent, name)).unwrap_or_default();
        path.push(name(index));
        path
    }

    pub fn announcement(&self) -> Progress {
        let sized = self.files().all(|(_, file)| file.size.is_some());
        Progress::Listed { files: self.files().count() as u64, bytes: sized.then_some(self.bytes) }
    }
}
