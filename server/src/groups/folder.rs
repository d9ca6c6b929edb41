//! The folder of group files, as it was last read. A request's name is looked up here, and never on the disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use conclave_protocol::group::GroupRefusal;
use walkdir::WalkDir;

use super::file::{Definition, Object};
use super::name::GroupName;
use crate::files::{Stamp, stamp};

#[derive(Default)]
pub struct Folder {
    /// The error says why the group is closed.
    pub files: BTreeMap<GroupName, Result<Arc<Definition>, String>>,
    /// Sub-folders that cannot be listed, or none for the whole, and why.
    pub unreadable: BTreeMap<Option<GroupName>, String>,
}

/// A group that is open.
#[derive(Clone)]
pub struct Group {
    pub name: GroupName,
    /// The group whose file it uses: itself, unless it is an automatic subgroup.
    pub source: GroupName,
    pub definition: Arc<Definition>,
}

impl Folder {
    /// The nearest file decides, and one that cannot be read never leaves the word to the one above it.
    pub fn find(&self, name: &GroupName) -> Result<Group, GroupRefusal> {
        if self
            .unreadable
            .keys()
            .any(|folder| folder.as_ref().is_none_or(|above| name != above && name.is_within(above)))
        {
            return Err(GroupRefusal::Closed);
        }
        match name.lineage().find_map(|source| self.files.get_key_value(&source)) {
            Some((source, Ok(definition))) if source == name || definition.auto_subgroups => {
                Ok(Group { name: name.clone(), source: source.clone(), definition: definition.clone() })
            }
            Some((_, Err(_))) => Err(GroupRefusal::Closed),
            _ => Err(GroupRefusal::NoSuchGroup),
        }
    }

    /// What is closed, and why.
    pub fn problems(&self) -> impl Iterator<Item = (String, &String)> {
        let files = self.files.iter().filter_map(|(name, file)| Some((name.to_string(), file.as_ref().err()?)));
        let below = |folder: &Option<GroupName>| folder.as_ref().map_or("*".into(), |name| format!("{name}/*"));
        self.unreadable.iter().map(move |(folder, problem)| (below(folder), problem)).chain(files)
    }
}

pub struct Scanner {
    root: PathBuf,
    /// Files in the folder that are no groups.
    skipped: Vec<PathBuf>,
    folder: Arc<Folder>,
    stamps: BTreeMap<GroupName, Stamp>,
    /// Files that were fine, and then missing or broken in the last scan.
    doubtful: BTreeSet<GroupName>,
}

impl Scanner {
    pub fn new(root: PathBuf, skipped: Vec<PathBuf>) -> Self {
        Self { root, skipped, folder: Arc::default(), stamps: BTreeMap::new(), doubtful: BTreeSet::new() }
    }

    /// The same `Arc` as before if nothing has changed. A file gets one scan's grace, as an editor may be saving it.
    pub fn scan(&mut self) -> Arc<Folder> {
        let (paths, unreadable) = self.list();
        let (mut files, mut stamps) = (BTreeMap::new(), BTreeMap::new());
        for (name, paths) in paths {
            let now = stamp(&paths[0]);
            let known =
                self.folder.files.get(&name).filter(|file| file.is_ok() && self.stamps.get(&name) == Some(&now));
            let file = match (&paths[..], known) {
                ([_], Some(known)) => known.clone(),
                ([path], None) => load(path),
                _ => Err("two files have this name, in different Unicode forms".into()),
            };
            stamps.extend(file.is_ok().then(|| (name.clone(), now)));
            files.insert(name, file);
        }
        let doubted = std::mem::take(&mut self.doubtful);
        for (name, before) in &self.folder.files {
            if before.is_ok() && !files.get(name).is_some_and(Result::is_ok) && !doubted.contains(name) {
                files.insert(name.clone(), before.clone());
                self.doubtful.insert(name.clone());
            }
        }
        self.stamps = stamps;

        let outline = |files: &BTreeMap<GroupName, Result<Arc<Definition>, String>>| -> Vec<_> {
            files
                .iter()
                .map(|(name, file)| (name.clone(), file.as_ref().map(Arc::as_ptr).map_err(String::clone)))
                .collect()
        };
        if unreadable != self.folder.unreadable || outline(&files) != outline(&self.folder.files) {
            self.folder = Arc::new(Folder { files, unreadable });
        }
        self.folder.clone()
    }

    pub fn path_of(&self, name: &GroupName) -> Option<PathBuf> {
        self.list().0.remove(name)?.pop()
    }

    /// Links are followed, since only the operator can make them. Hidden files and folders are left out.
    fn list(&self) -> (BTreeMap<GroupName, Vec<PathBuf>>, BTreeMap<Option<GroupName>, String>) {
        let (mut paths, mut unreadable) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        let is_shown =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in WalkDir::new(&self.root).follow_links(true).into_iter().filter_entry(is_shown) {
            let path = entry.as_ref().map_or_else(|error| error.path().unwrap_or(&self.root), |entry| entry.path());
            let below = path.strip_prefix(&self.root).ok().and_then(Path::to_str).unwrap_or(".");
            let below = below.replace(std::path::MAIN_SEPARATOR, "/");
            let is_folder = entry.as_ref().is_ok_and(|entry| entry.file_type().is_dir());
            match (below.strip_suffix(".json").and_then(|name| name.parse().ok()), &entry) {
                _ if is_folder || self.skipped.iter().any(|skipped| skipped == path) => {}
                (Some(name), _) => paths.entry(name).or_default().push(path.to_owned()),
                (None, Err(error)) if below.is_empty() => drop(unreadable.insert(None, error.to_string())),
                (None, Err(error)) => unreadable.extend(below.parse().ok().map(|name| (Some(name), error.to_string()))),
                (None, Ok(_)) => {}
            }
        }
        (paths, unreadable)
    }
}

fn load(path: &Path) -> Result<Arc<Definition>, String> {
    let definition = Object::load(path).and_then(|file| Definition::read(&file));
    definition.map(Arc::new).map_err(|error| format!("{}: {error:#}", path.display()))
}
