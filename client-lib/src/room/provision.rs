//! Our own resources, and what stands behind each.

use std::sync::Arc;

use conclave_protocol as wire;

use crate::limits::MAX_LABEL_CHARS;
use crate::membership::View;
use crate::text::cut;
use crate::{Error, Recording, ResourceId, Source};

pub struct Provision {
    pub description: wire::Resource,
    pub content: Content,
}

pub enum Content {
    /// The application writes it, the base way.
    Chunks,
    Source(Arc<Source>),
    Port(u16),
    Track(Recording),
}

impl Provision {
    pub fn new(id: ResourceId, label: &str, size: Option<u64>, content: Content) -> Self {
        let (kind, shape, track_kind) = match &content {
            Content::Chunks => (wire::ResourceKind::File, None, None),
            Content::Source(source) => (wire::ResourceKind::File, Some(source.shape()), None),
            Content::Port(_) => (wire::ResourceKind::Port, None, None),
            Content::Track(recording) => (wire::ResourceKind::Track, None, Some(recording.kind)),
        };
        let label = Some(cut(label, MAX_LABEL_CHARS));
        Self { description: wire::Resource { id, kind, track_kind, label, size, shape }, content }
    }

    pub fn works_the_base_way(&self) -> bool {
        self.description.shape.is_none_or(wire::Shape::is_one_file)
    }

    /// Whether that member could fetch it.
    pub fn suits(&self, member: &View) -> bool {
        member.announced.streams || self.works_the_base_way()
    }
}

pub fn new_id() -> Result<ResourceId, Error> {
    let mut random = [0; 16];
    getrandom::fill(&mut random)?;
    Ok(ResourceId::try_from(hex::encode(random)).expect("32 digits are a valid id"))
}
