//! What one member provides, and what it has requested of us.

use std::collections::HashMap;
use std::sync::Arc;

use conclave_protocol as wire;
use conclave_protocol::limits::MAX_STREAMS;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::Route;
use crate::download::PendingDownload;
use crate::limits::MAX_RESOURCES;
use crate::peer::{Handle, Peer};
use crate::stream::Streams;
use crate::{Member, Resource, ResourceId};

#[derive(Default)]
pub struct Resources {
    theirs: HashMap<ResourceId, Offer>,
    /// One request for each of our files: a new one replaces the old, so a member cannot pile them up.
    requests: HashMap<ResourceId, CancellationToken>,
    /// Ends our running downloads from this member.
    revoked: CancellationToken,
    /// Each connection of a base client to one of our ports holds a clone.
    base_connections: Arc<()>,
}

struct Offer {
    resource: Resource,
    /// Dropping it tells those who wait for the resource that it is gone.
    standing: DropGuard,
    /// Cancelled if it goes by its provider's or a host's will, and not by a broken connection.
    taken_back: CancellationToken,
    /// Replaced by each request of ours, so that an older one cannot stop the newest.
    latest_request: Arc<()>,
}

impl Resources {
    /// The resource, unless it is a repeat or one too many.
    pub fn provided(&mut self, provider: Member, resource: wire::Resource) -> Option<Resource> {
        if self.theirs.contains_key(&resource.id) || self.theirs.len() == MAX_RESOURCES {
            return None;
        }
        let resource = Resource::new(provider, resource);
        let standing = CancellationToken::new().drop_guard();
        self.theirs.insert(
            resource.id.clone(),
            Offer {
                resource: resource.clone(),
                standing,
                taken_back: Default::default(),
                latest_request: Arc::new(()),
            },
        );
        Some(resource)
    }

    pub fn withdrawn(&mut self, id: &ResourceId) -> Option<Resource> {
        self.theirs.remove(id).inspect(|offer| offer.taken_back.cancel()).map(|offer| offer.resource)
    }

    /// Takes away the member's audio tracks.
    pub fn mute(&mut self) -> Vec<Resource> {
        let audio = self.theirs.extract_if(|_, offer| offer.resource.track_kind == Some(wire::TrackKind::Audio));
        audio.map(|(_, offer)| offer.resource).collect()
    }

    /// Takes away all of the member's resources, and ends our downloads from it.
    pub fn revoke(&mut self) -> Vec<Resource> {
        std::mem::take(&mut self.revoked).cancel();
        self.theirs.drain().map(|(_, offer)| offer.resource).collect()
    }

    /// Like [`revoke`](Self::revoke), when a host has withdrawn the member's right to present.
    pub fn forbid(&mut self) -> Vec<Resource> {
        self.theirs.values().for_each(|offer| offer.taken_back.cancel());
        self.revoke()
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

    pub fn route(&self, id: &ResourceId, peer: Handle, streams: Option<Streams>) -> Option<Route> {
        let Offer { resource, standing, taken_back, .. } = self.theirs.get(id)?;
        let (withdrawn, revoked) = (standing.token().clone(), self.revoked.clone());
        Some(Route { resource: resource.clone(), peer, streams, withdrawn, taken_back: taken_back.clone(), revoked })
    }

    /// That very offer, or else one of the same name and shape.
    pub fn find_like(&self, old: &Resource) -> Option<&ResourceId> {
        let offers = self.theirs.values().map(|offer| &offer.resource);
        let alike = offers.filter(|new| (&new.label, new.shape, new.kind) == (&old.label, old.shape, old.kind));
        alike.map(|new| &new.id).max_by_key(|id| **id == old.id)
    }

    /// Gives what stops this request, which replaces the member's last for the same resource.
    pub fn requested(&mut self, id: &ResourceId) -> CancellationToken {
        self.request_stopped(id);
        self.requested_too(id)
    }

    /// Gives what stops this request and those beside it.
    pub fn requested_too(&mut self, id: &ResourceId) -> CancellationToken {
        self.requests.entry(id.clone()).or_default().clone()
    }

    /// To be held by a base client's connection to a port, unless it has too many.
    pub fn base_connection(&self) -> Option<Arc<()>> {
        (Arc::strong_count(&self.base_connections) <= MAX_STREAMS).then(|| self.base_connections.clone())
    }

    pub fn request_stopped(&mut self, id: &ResourceId) {
        if let Some(stopped) = self.requests.remove(id) {
            stopped.cancel();
        }
    }
}
