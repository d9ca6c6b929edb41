//! Who is in the room and what they provide, and how the user names them.

use anyhow::{Result, anyhow, bail};
use conclave_client::{Event, Fingerprint, Member, Resource, ResourceKind, Trust};

use crate::json::{self, Json};
use crate::progress::size;
use crate::terminal::print;

/// As much of an id as `list` shows.
const SHORT_ID_CHARS: usize = 8;

/// Marks a verified name that comes with another key.
pub const IMPOSTOR: &str = "NOT the one you verified";

#[derive(Default)]
pub struct Roster {
    pub members: Vec<Member>,
    pub resources: Vec<Resource>,
}

impl Roster {
    pub fn follow(&mut self, event: &Event) {
        match event {
            Event::Joined(member) => {
                Json::Member { member: member.into() }.emit();
                self.members.push(member.clone());
            }
            Event::Changed(member) => {
                self.members.iter_mut().filter(|old| old.id == member.id).for_each(|old| *old = member.clone());
            }
            Event::Left(member) => {
                Json::Left { member: member.into() }.emit();
                self.members.retain(|other| other.id != member.id);
                self.resources.retain(|resource| resource.provider.id != member.id);
            }
            Event::Provided(resource) => {
                Json::resource(resource).emit();
                self.resources.push(resource.clone());
            }
            Event::Withdrawn(gone) => {
                self.resources.retain(|resource| (resource.provider.id, &resource.id) != (gone.provider.id, &gone.id));
            }
            _ => {}
        }
    }

    pub fn print(&self) -> Result<()> {
        if self.members.is_empty() {
            crate::progress::say("Nobody else is in the room.");
        }
        for member in &self.members {
            let key = member.fingerprint.map(|key| format!("  {key}")).unwrap_or_default();
            print(format!("{}{key}", describe(member)))?;
            for resource in self.resources.iter().filter(|resource| resource.provider.id == member.id) {
                print(format!("  {}", summary(resource)))?;
            }
        }
        Ok(())
    }

    /// The one member that `who` means.
    pub fn member(&self, who: &str) -> Result<&Member> {
        match self.members.iter().filter(|member| is_meant(member, who)).collect::<Vec<_>>()[..] {
            [] => Err(anyhow!("{who} is not in the room")),
            [member] if member.name_conflict && member.name == who => {
                Err(anyhow!("this {who} is not the one you verified"))
            }
            [member] => Ok(member),
            _ => Err(anyhow!("several members are {who}: name one by its fingerprint, and have it leave other tabs")),
        }
    }

    /// The one resource of that kind which `name` means: by its label, a port's number, or the start of its id.
    pub fn resource(&self, kind: ResourceKind, name: &str) -> Result<&Resource> {
        let of_kind = || self.resources.iter().filter(|resource| resource.kind == kind);
        let is_label = |label: &str| label == name || label.strip_prefix("port ") == Some(name);
        let mut found: Vec<_> = of_kind().filter(|resource| resource.label.as_deref().is_some_and(is_label)).collect();
        // A label that looks like an id must never pass for that id's resource.
        if found.is_empty() || name.len() >= SHORT_ID_CHARS {
            found.extend(of_kind().filter(|resource| !name.is_empty() && resource.id.as_str().starts_with(name)));
            found.dedup();
        }
        let what = if kind == ResourceKind::Port { "port" } else { "offer" };
        match found[..] {
            [] => bail!("the room has no {what} {name}: `list` shows what it has"),
            [only] => Ok(only),
            _ => bail!("{name} fits more than one {what}: give its id from `list`, or choose a member with --peer"),
        }
    }
}

pub fn short_id(id: &str) -> String {
    id.chars().take(SHORT_ID_CHARS).collect()
}

/// A resource's line in `list`.
pub fn summary(resource: &Resource) -> String {
    let size = if resource.kind == ResourceKind::File { format!(" ({})", size(resource.size)) } else { String::new() };
    let label = resource.label.as_deref().unwrap_or_default();
    format!("{}  {:6}  {label}{size}", short_id(resource.id.as_str()), json::kind(resource))
}

/// A member's name, and how far that can be believed.
pub fn describe(member: &Member) -> String {
    let trust = match member.trust {
        _ if member.name_conflict => IMPOSTOR,
        Trust::Verified => "verified",
        Trust::Sealed => "sealed",
        _ => "base",
    };
    format!("{} ({trust})", member.name)
}

/// Whether the user means this member by `who`, which is a fingerprint or a name.
pub fn is_meant(member: &Member, who: &str) -> bool {
    // A name that looks like a fingerprint must never pass for that key.
    who.parse::<Fingerprint>().map_or(member.name == who, |key| member.fingerprint == Some(key))
}
