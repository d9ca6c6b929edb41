//! Edits a JSON file in place. Keys keep their order, and nothing is written that the server would refuse.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use conclave_protocol::group::GroupRefusal;

use super::Site;
use crate::files;
use crate::groups::file::{Definition, Object};
use crate::groups::folder::Group;
use crate::groups::name::GroupName;

impl Site {
    /// Where a group's file is or would be. On disk, its name may be in another Unicode form.
    pub fn path_of(&self, name: &GroupName) -> PathBuf {
        self.paths.scanner().path_of(name).unwrap_or_else(|| self.paths.dir.join(format!("{name}.json")))
    }

    pub fn existing(&self, name: &GroupName) -> Result<PathBuf> {
        self.paths.scanner().path_of(name).ok_or_else(|| self.missing(name))
    }

    pub fn open_group(&self, name: &GroupName) -> Result<Group> {
        let folder = self.paths.scanner().scan();
        match folder.find(name) {
            Ok(group) => Ok(group),
            Err(GroupRefusal::NoSuchGroup) => Err(self.missing(name)),
            Err(_) => match name.lineage().find_map(|name| folder.files.get(&name)) {
                Some(Err(problem)) => bail!("the group is closed: {problem}"),
                _ => bail!("cannot read the folder of {name} in {}", self.paths.dir.display()),
            },
        }
    }

    pub fn edit_group(&self, path: &Path, change: impl FnOnce(&mut Object) -> Result<()>) -> Result<()> {
        self.edit(path, |file| change(file).and_then(|()| Definition::read(file).map(drop)))
    }

    /// A file that is not there starts empty.
    pub fn edit(&self, path: &Path, change: impl FnOnce(&mut Object) -> Result<()>) -> Result<()> {
        let cannot_write = || format!("cannot write {}", path.display());
        files::make_folder(&self.paths.dir, 0o750).with_context(cannot_write)?;
        let _lock = self.paths.state_file()?.lock()?;
        let mut file = if path.exists() { Object::load(path) } else { Ok(Object::default()) }
            .with_context(|| format!("cannot use {}", path.display()))?;
        change(&mut file).with_context(|| format!("{} is unchanged", path.display()))?;
        let text = serde_json::to_string_pretty(&file)? + "\n";
        // A link stays a link.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        files::make_folder(files::folder_of(&path), 0o750)
            .and_then(|()| files::replace(&path, &text, 0o640))
            .with_context(cannot_write)
    }

    fn missing(&self, name: &GroupName) -> anyhow::Error {
        anyhow!("there is no group {name} in {}", self.paths.dir.display())
    }
}
