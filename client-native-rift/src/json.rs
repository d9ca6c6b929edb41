//! The events of `--json`. `docs/rift.md` lists them.

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use conclave_client::{Denial, Error, Member, Post, Resource, ResourceKind, Shape, TrackKind, Trust, inert};
use serde::Serialize;

static ENABLED: AtomicBool = AtomicBool::new(false);
static ON_STDERR: AtomicBool = AtomicBool::new(false);

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Json<'a> {
    Invitation { secret: &'a str, link: Option<&'a str> },
    Member { member: Who<'a> },
    Left { member: Who<'a> },
    Resource { member: Who<'a>, id: &'a str, kind: &'a str, label: Option<&'a str>, size: Option<u64> },
    Offered { id: &'a str, label: &'a str, size: Option<u64> },
    Skipped { path: &'a str },
    Renamed { from: &'a str, to: &'a str },
    Started { transfer: u64, member: Who<'a>, label: &'a str },
    Transport { transfer: u64, transport: &'a str },
    Progress { transfer: u64, bytes: u64, total: Option<u64> },
    Stalled { transfer: u64 },
    Retrying { transfer: u64, message: String },
    Done { transfer: u64, moved: u64, kept: u64, confirmed: bool, paths: Vec<String> },
    Failed { transfer: u64, message: String },
    Listening { address: String },
    Recording { member: Who<'a>, path: &'a str },
    Chat { member: Who<'a>, text: &'a str, private: bool },
    History { member: Who<'a>, text: &'a str, time: &'a str },
    Welcome { text: &'a str },
    Warning { member: Who<'a>, text: &'a str },
    Caption { member: Who<'a>, text: &'a str },
    Cleared,
    Elsewhere { members: usize },
    Key { fingerprint: String, name: Option<&'a str> },
    SafetyCode { emoji: String, digits: String },
    Server { server: &'a str },
    Error { code: u8, message: String, reason: Option<&'a str> },
}

#[derive(Serialize)]
pub struct Who<'a> {
    name: &'a str,
    fingerprint: Option<String>,
    trust: &'static str,
    vouched: bool,
}

pub fn enable() {
    ENABLED.store(true, Ordering::Relaxed);
}

pub fn is_enabled() -> bool {
    ENABLED.load(Ordering::Relaxed)
}

/// For when standard output holds a download. The events then take the place of the status lines.
pub fn move_to_stderr() {
    ON_STDERR.store(is_enabled(), Ordering::Relaxed);
}

pub fn is_on_stderr() -> bool {
    ON_STDERR.load(Ordering::Relaxed)
}

impl<'a> Json<'a> {
    pub fn resource(resource: &'a Resource) -> Self {
        let (member, id, label) = ((&resource.provider).into(), resource.id.as_str(), resource.label.as_deref());
        Self::Resource { member, id, kind: kind(resource), label, size: resource.size }
    }

    pub fn emit(&self) {
        let Some(text) = is_enabled().then(|| serde_json::to_string(self).ok()).flatten() else { return };
        // JSON leaves some characters as they are that could steer a terminal.
        let escape = |(c, shown): (char, char)| if c == shown { c.into() } else { format!("\\u{:04x}", u32::from(c)) };
        let line: String = text.chars().zip(inert(&text).chars()).map(escape).chain(["\n".into()]).collect();
        // A reader that has gone is no reason to fail a transfer.
        let _ = if is_on_stderr() {
            std::io::stderr().write_all(line.as_bytes())
        } else {
            std::io::stdout().write_all(line.as_bytes())
        };
    }
}

impl<'a> From<&'a Member> for Who<'a> {
    fn from(Member { name, fingerprint, trust, name_conflict, vouched, .. }: &'a Member) -> Self {
        let fingerprint = fingerprint.map(|key| key.to_string());
        Self { name, fingerprint, trust: trust_word(*trust, *name_conflict), vouched: *vouched }
    }
}

impl<'a> From<&'a Post> for Who<'a> {
    fn from(Post { name, fingerprint, trust, name_conflict, vouched, .. }: &'a Post) -> Self {
        let fingerprint = Some(fingerprint.to_string());
        Self { name, fingerprint, trust: trust_word(*trust, *name_conflict), vouched: *vouched }
    }
}

fn trust_word(trust: Trust, name_conflict: bool) -> &'static str {
    match trust {
        _ if name_conflict => "impostor",
        Trust::Verified => "verified",
        Trust::Sealed => "sealed",
        _ => "base",
    }
}

/// The protocol's word for a group's refusal.
pub fn reason(error: &anyhow::Error) -> Option<&'static str> {
    let Error::Denied { reason, .. } = error.downcast_ref()? else { return None };
    Some(match reason {
        Denial::NoSuchGroup => "no_such_group",
        Denial::Moved => "moved",
        Denial::Closed => "closed",
        Denial::WrongPassword => "wrong_password",
        Denial::TooManyAttempts => "too_many_attempts",
        Denial::BadToken => "bad_token",
        Denial::ExpiredToken => "expired_token",
        Denial::NameNeeded => "name_needed",
        Denial::BadName => "bad_name",
        Denial::NameTaken => "name_taken",
        Denial::Banned => "banned",
        Denial::NotYetOpen => "not_yet_open",
        Denial::Expired => "expired",
        Denial::Locked => "locked",
        Denial::Full => "full",
        Denial::NoOperator => "no_operator",
        Denial::Kicked => "kicked",
        Denial::Withdrawn => "withdrawn",
        Denial::Replaced => "replaced",
        _ => "other",
    })
}

pub fn kind(resource: &Resource) -> &'static str {
    match (resource.kind, resource.shape, resource.track_kind) {
        (ResourceKind::Port, ..) => "port",
        (ResourceKind::Track, _, Some(TrackKind::Audio)) => "audio",
        (ResourceKind::Track, ..) => "video",
        (_, None | Some(Shape::File), _) => "file",
        (_, Some(Shape::Text), _) => "text",
        (_, Some(Shape::Pipe), _) => "pipe",
        (_, Some(Shape::Folder), _) => "folder",
        _ => "files",
    }
}

pub fn text(path: &Path) -> String {
    path.to_string_lossy().into()
}
