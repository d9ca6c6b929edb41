//! Groups: rooms whose door the server keeps. `docs/groups.md` is the guide, and `docs/group-protocol.md` the exchange.
//!
//! `hall` decides, from what `folder` has read and `records` remembers. This file gives it the disk, the clock and the
//! other nodes, and `escort` gives it the sockets.

mod escort;
pub mod file;
pub(crate) mod folder;
mod guesses;
pub(crate) mod hall;
mod keys;
pub(crate) mod name;
mod paths;
pub(crate) mod records;
mod state_file;
mod ticket;

use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::SystemTime;

use anyhow::{Result, ensure};
use conclave_protocol::group::GroupRefusal;
use conclave_relay::Refusals;
use tokio::sync::{Semaphore, mpsc};
use tokio::task::spawn_blocking;

use self::file::{Account, Accounts};
use self::folder::{Folder, Scanner};
use self::guesses::Guess;
use self::hall::Hall;
pub(crate) use self::paths::{Paths, check};
use self::state_file::StateFile;
use crate::cluster::Courier;
use crate::config::{Config, Live};
use crate::lock;
use crate::reload::POLL_INTERVAL;
use crate::web::Arrival;

const HOUR: u64 = 3_600_000;
const DAY: u64 = 24 * HOUR;

/// Passwords that are checked at once. Each takes a core, and with argon2id's defaults 19 MiB.
const HASHERS: usize = 2;

pub(crate) struct Groups {
    pub paths: Paths,
    hall: Mutex<Hall>,
    storage: Arc<tokio::sync::Mutex<Storage>>,
    hashers: Arc<Semaphore>,
    pub refusals: Refusals,
}

struct Storage {
    file: StateFile,
    /// The hall's, as far as the file has it.
    revision: u64,
    problem: Option<String>,
}

impl Groups {
    pub async fn start(config: &Config, refusals: &Refusals) -> Result<Option<Arc<Self>>> {
        let Some(paths) = Paths::of(config) else { return Ok(None) };
        ensure!(paths.dir.is_dir(), "[groups] dir is {}, which is no folder", paths.dir.display());
        let (mut scanner, file) = (paths.scanner(), paths.state_file()?);
        file.try_writing()?;
        let groups = Arc::new(Self {
            paths,
            hall: Mutex::new(Hall::new(now())),
            storage: Arc::new(Storage { file, revision: 0, problem: None }.into()),
            hashers: Arc::new(Semaphore::new(HASHERS)),
            refusals: refusals.clone(),
        });
        groups.use_folder(scanner.scan());
        groups.store().await;
        tokio::spawn(groups.clone().keep_current(scanner));
        Ok(Some(groups))
    }

    pub fn hall(&self) -> MutexGuard<'_, Hall> {
        lock(&self.hall)
    }

    pub fn escort(self: &Arc<Self>, name: &str, arrival: Arrival, live: Live) -> Arc<dyn conclave_relay::Escort> {
        Arc::new(escort::Escort { groups: self.clone(), name: name.parse().ok(), arrival, live })
    }

    pub fn courier(self: &Arc<Self>) -> Courier {
        let ((sender, bulletins), groups) = (mpsc::unbounded_channel(), self.clone());
        self.hall().set_outlet(Box::new(move |to, bulletin| drop(sender.send((to, bulletin)))));
        Courier { bulletins, deliver: Box::new(move |tidings| groups.hall().hear(tidings, now())) }
    }

    /// The first of a name's accounts that takes the password. `realm` names the file that they are from.
    pub async fn try_password(
        self: &Arc<Self>,
        address: IpAddr,
        realm: &str,
        accounts: &Accounts,
        name: &str,
        password: String,
    ) -> Result<Account, GroupRefusal> {
        let guess = Guess::new(address, realm, name, accounts.named.contains_key(name));
        let candidates = accounts.for_name(name).to_vec();
        // So that an unknown name takes as long as a known one.
        let decoy = accounts.named.values().flatten().next().filter(|_| candidates.is_empty()).cloned();
        let (groups, turn) = (self.clone(), self.hashers.clone().acquire_owned().await);
        // All within the turn, so that guesses which wait together, or whose socket closes, are counted one by one.
        let check = spawn_blocking(move || {
            let _turn = turn;
            if !groups.hall().allows(guess, now()) {
                groups.refusals.note("wrong passwords", "slowed down the guessing of passwords");
                return Err(GroupRefusal::TooManyAttempts);
            }
            std::hint::black_box(decoy.map(|decoy| decoy.password.accepts(&password)));
            candidates.into_iter().find(|account| account.password.accepts(&password)).ok_or_else(|| {
                groups.hall().count_wrong(guess, now());
                GroupRefusal::WrongPassword
            })
        });
        check.await.unwrap_or(Err(GroupRefusal::Closed))
    }

    /// Merges the records with their file, both ways. True once all that the hall has now is on disk.
    async fn store(self: &Arc<Self>) -> bool {
        let (groups, mut storage) = (self.clone(), self.storage.clone().lock_owned().await);
        spawn_blocking(move || storage.sync(&groups)).await.unwrap_or(false)
    }

    async fn keep_current(self: Arc<Self>, mut scanner: Scanner) {
        loop {
            tokio::time::sleep(POLL_INTERVAL).await;
            let Ok((folder, used)) = spawn_blocking(move || (scanner.scan(), scanner)).await else { return };
            scanner = used;
            self.use_folder(folder);
            self.hall().tick(now());
            self.store().await;
        }
    }

    fn use_folder(&self, folder: Arc<Folder>) {
        let before = self.hall().folder();
        if Arc::ptr_eq(&folder, &before) {
            return;
        }
        self.hall().set_folder(folder.clone(), now());
        for (name, problem) in folder.problems().filter(|problem| !before.problems().any(|old| old == *problem)) {
            tracing::error!("the group {name} is closed: {problem}");
        }
        let (open, closed) = (folder.files.values().flatten().count(), folder.problems().count());
        tracing::info!("read the groups: {open} open, {closed} closed");
    }
}

impl Storage {
    fn sync(&mut self, groups: &Groups) -> bool {
        if groups.hall().revision() == self.revision && !self.file.has_changed() {
            return true;
        }
        let (now, mut revision) = (now(), self.revision);
        let exchanged = self.file.exchange(now, |stored| {
            let mut hall = groups.hall();
            stored.into_iter().for_each(|stored| hall.take_stored(Ok(stored.all().cloned().collect()), now));
            revision = hall.revision();
            hall.records().clone()
        });
        let problem = exchanged.map(|()| self.revision = revision).err().map(|error| format!("{error:#}"));
        if let Some(problem) = problem.as_ref().filter(|_| problem != self.problem) {
            tracing::error!("{problem}; until that is mended, groups are closed or their changes are not stored");
            groups.hall().take_stored(Err(problem.clone()), now);
        }
        self.problem = problem;
        self.problem.is_none()
    }
}

/// Milliseconds of Unix time.
pub(crate) fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64)
}

/// 128 bits in hex, which no shell or URL takes for anything else.
pub(crate) fn random_id() -> String {
    hex::encode(crate::random::<16>())
}
