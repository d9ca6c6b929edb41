//! What one member provides, and what it has requested of us.

use std::collections::HashMap;
use std::sync::Arc;

use conclave_protocol as wire;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::download::PendingDownload;
use crate::limits::MAX_RESOURCES;
use crate::peer::Peer;
use crate::{FileRequest, Member, Resource, ResourceId};

#[derive(Default)]
pub struct Resources {
    theirs: HashMap<ResourceId, Offer>,
    /// One request for each of our files: a new one replaces the old, so a member cannot pile them up.
    requests: HashMap<ResourceId, CancellationToken>,
    /// Ends our running downloads from this member.
    revoked: CancellationToken,
}

struct Offer {
    resource: Resource,
    is_audio: bool,
    /// Dropping it tells those who wait for the resource that it is gone.
    standing: DropGuard,
    /// Replaced by each request of ours, so that an older one cannot stop the newest.
    latest_request: Arc<()>,
}

impl Resources {
    /// The resource, unless it is a repeat or one too many.
    pub fn provided(&mut self, provider: Member, resource: wire::Resource) -> Option<Resource> {
        if self.theirs.contains_key(&resource.id) || self.theirs.len() == MAX_RESOURCES {
            return None;
        }
        let is_audio = resource.track_kind == Some(wire::TrackKind::Audio);
        let resource = Resource::new(provider, resource);
        let standing = CancellationToken::new().drop_guard();
        self.theirs.insert(
            resource.id.clone(),
            Offer { resource: resource.clone(), is_audio, standing, latest_request: Arc::new(()) },
        );
        Some(resource)
    }

    pub fn withdrawn(&mut self, id: &ResourceId) -> Option<Resource> {
        self.theirs.remove(id).map(|offer| offer.resource)
    }

    /// Takes away the member's audio tracks.
    pub fn mute(&mut self) -> Vec<Resource> {
        self.theirs.extract_if(|_, offer| offer.is_audio).map(|(_, offer)| offer.resource).collect()
    }

    /// Takes away all of the member's resources, and ends our downloads from it.
    pub fn revoke(&mut self) -> Vec<Resource> {
        std::mem::take(&mut self.revoked).cancel();
        self.theirs.drain().map(|(_, offer)| offer.resource).collect()
    }

    pub fn stop_all_requests(&mut self) {
        self.requests.drain().for_each(|(_, stopped)| stopped.cancel());
    }

    pub fn request(&mut self, id: &ResourceId, peer: &Peer) -> Option<PendingDownload> {
        let Offer { resource, standing, latest_request, .. } = self.theirs.get_mut(id)?;
        *latest_request = Arc::new(());
        Some(PendingDownload::new(
            resource,
            peer.handle(),
            standing.token().clone(),
            self.revoked.clone(),
            Arc::downgrade(latest_request),
        ))
    }

    pub fn requested(&mut self, by: Member, file: &wire::Resource, peer: &Peer) -> FileRequest {
        self.request_stopped(&file.id);
        let stopped = CancellationToken::new();
        self.requests.insert(file.id.clone(), stopped.clone());
        FileRequest::new(by, file, peer.handle(), stopped)
    }

    pub fn request_stopped(&mut self, id: &ResourceId) {
        if let Some(stopped) = self.requests.remove(id) {
            stopped.cancel();
        }
    }
}
