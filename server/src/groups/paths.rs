//! Where the groups' files are, for the server, the command line and `conclave check`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};

use super::file::{Accounts, Object};
use super::folder::Scanner;
use super::now;
use super::state_file::StateFile;
use crate::config::Config;

#[derive(Clone)]
pub struct Paths {
    pub dir: PathBuf,
    pub state: PathBuf,
    pub administrators: Option<PathBuf>,
}

impl Paths {
    pub fn of(Config { groups, .. }: &Config) -> Option<Self> {
        let dir = groups.dir.clone()?;
        let state = groups.state.clone().unwrap_or_else(|| dir.join(".state.json"));
        Some(Self { dir, state, administrators: groups.administrators.clone() })
    }

    pub fn scanner(&self) -> Scanner {
        Scanner::new(self.dir.clone(), self.administrators.iter().chain([&self.state]).cloned().collect())
    }

    pub fn state_file(&self) -> Result<StateFile> {
        StateFile::at(&self.state)
    }

    /// Nobody, until there is a file.
    pub fn read_administrators(&self) -> Result<Accounts> {
        let Some(path) = self.administrators.as_ref().filter(|path| path.exists()) else {
            return Ok(Accounts::default());
        };
        let accounts = Object::load(path).and_then(|file| Accounts::of_administrators(&file));
        accounts.with_context(|| format!("cannot use {}", path.display()))
    }
}

/// Each finding, with its subject.
pub fn check(config: &Config) -> Vec<(String, Result<String>)> {
    let Some(paths) = Paths::of(config) else { return Vec::new() };
    let folder = paths.scanner().scan();
    let stored = paths.state_file().and_then(|file| file.read(now()));
    let mut findings = vec![
        ("groups".into(), Ok(format!("{} open", folder.files.values().flatten().count()))),
        ("groups' state".into(), stored.map(|records| format!("{} records", records.all().count()))),
    ];
    findings.extend(folder.problems().map(|(name, problem)| (format!("group {name}"), Err(anyhow!("{problem}")))));
    for (name, file) in &folder.files {
        if file
            .as_ref()
            .is_ok_and(|file| file.auth_keys.is_empty() && (file.auth_server.is_some() || file.auth_portal.is_some()))
        {
            findings.push((format!("group {name}"), Err(anyhow!("it has no `authKeys` to check its tokens with"))));
        }
    }
    if paths.administrators.is_some() {
        let accounts = paths.read_administrators();
        findings.push(("administrators".into(), accounts.map(|accounts| format!("{} named", accounts.named.len()))));
    }
    findings
}
