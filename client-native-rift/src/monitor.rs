//! `rift monitor`: saves every offer, each in a folder of its own.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use conclave_client::{Destination, Event, Fingerprint, Resource, ResourceId, ResourceKind, Room};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use crate::numbered::Numbered;
use crate::progress::{say, size};
use crate::receive;
use crate::visit::Visit;

/// Each may hold 16 MiB unread.
const MAX_AT_ONCE: usize = 4;

/// About 10 MB. An offer that is older than all of these is taken again if its sender rejoins.
const MAX_REMEMBERED: usize = 65_536;

/// An offer, whichever member number its sender has now.
type Key = (Option<Fingerprint>, ResourceId);

#[derive(Default)]
struct Taken {
    keys: HashSet<Key>,
    order: VecDeque<Key>,
}

pub async fn run(visit: &mut Visit, folder: &Path, max_size: u64) -> Result<()> {
    say(format!("Waiting for offers of up to {}.", size(Some(max_size))));
    let (mut names, mut taken) = (Numbered::new(folder)?, Taken::default());
    let (mut downloads, mut running) = (FuturesUnordered::new(), Vec::<Resource>::new());
    loop {
        tokio::select! {
            event = visit.next() => if let Event::Provided(new) = event? {
                // A download whose sender is away resumes from this offer by itself.
                if running.iter().any(|old| is_alike(old, &new) && !visit.roster.resources.contains(old)) {
                    taken.insert(&new);
                }
            },
            Some(ended) = downloads.next() => running.retain(|file| *file != ended),
        }
        for file in visit.roster.resources.iter().filter(|resource| resource.kind == ResourceKind::File) {
            if running.len() < MAX_AT_ONCE && !running.iter().any(|other| is_alike(other, file)) && taken.insert(file) {
                running.push(file.clone());
                let own = names.next(file.label.as_deref().unwrap_or_default(), "");
                downloads.push(take(visit.room.clone(), file.clone(), own, max_size, visit.patience));
            }
        }
    }
}

/// Gives the offer back when it is over, however it went.
async fn take(room: Room, file: Resource, folder: PathBuf, max_size: u64, patience: Duration) -> Resource {
    let attempt = async {
        let (label, limit) = (file.label.as_deref().unwrap_or("a file"), size(Some(max_size)));
        ensure!(file.size <= Some(max_size), "{label} ({}) is larger than the limit of {limit}", size(file.size));
        std::fs::create_dir(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let destination = Destination::path(&folder, false)?.max_bytes(max_size).patience(patience);
        receive::fetch(room, file.clone(), destination).await.inspect_err(|_| _ = std::fs::remove_dir(&folder))
    };
    if let Err(error) = attempt.await {
        say(format!("Dropped an offer from {}: {error:#}.", file.provider.name));
    }
    file
}

fn is_alike(one: &Resource, other: &Resource) -> bool {
    (one.provider.fingerprint, &one.label, one.shape) == (other.provider.fingerprint, &other.label, other.shape)
}

impl Taken {
    /// Whether it is new.
    fn insert(&mut self, offer: &Resource) -> bool {
        let key = (offer.provider.fingerprint, offer.id.clone());
        let is_new = self.keys.insert(key.clone());
        self.order.extend(is_new.then_some(key));
        if self.order.len() > MAX_REMEMBERED {
            self.order.pop_front().map(|oldest| self.keys.remove(&oldest));
        }
        is_new
    }
}
