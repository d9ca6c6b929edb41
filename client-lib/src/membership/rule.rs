//! Where each member's [`Access`](crate::Access) comes from.

use conclave_protocol::SignedDecision;

use crate::authority::Authority;
use crate::group::{Kept, Visit};

pub enum Rule {
    /// Whoever has the secret may do anything.
    Plain,
    /// The hosts' decisions.
    Hosted(Authority),
    /// The server's attestations.
    Group(Box<Visit>),
}

/// What the next connection to the relay starts from.
#[derive(Default)]
pub struct Memory {
    pub decisions: Vec<SignedDecision>,
    pub group: Kept,
}

impl Rule {
    /// Whether gates start closed, and a member can be put out.
    pub fn is_guarded(&self) -> bool {
        !matches!(self, Self::Plain)
    }

    pub fn authority(&self) -> Option<&Authority> {
        if let Self::Hosted(authority) = self { Some(authority) } else { None }
    }

    pub fn visit(&self) -> Option<&Visit> {
        if let Self::Group(visit) = self { Some(visit) } else { None }
    }
}
