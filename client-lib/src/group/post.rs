//! A line of a group's chat, signed by its author so that any member can hand it on.

use std::time::{Duration, SystemTime};

use conclave_protocol::group::{self as wire, Badge, GroupState};
use conclave_protocol::limits::{MAX_NAME_BYTES, MAX_POST_BYTES, PASS_SECONDS};
use conclave_protocol::{RoomHash, fields};

use super::attestations::Attested;
use crate::identity::{Identity, Signed};
use crate::text::or_anonymous;
use crate::{Fingerprint, GroupName, Profile, Trust};

/// How far the clocks of two members, or of two nodes, may differ.
const SKEW_MILLIS: u64 = 60_000;

/// What was said in a group while we were not there. Its author signed it, and the server its author's name.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Post {
    /// The author's name at that time.
    pub name: String,
    /// As for a [`Member`](crate::Member::vouched).
    pub vouched: bool,
    /// The author's key.
    pub fingerprint: Fingerprint,
    /// How sure it is whose key that is.
    pub trust: Trust,
    /// Whether the user has verified this name with another key. Show a warning.
    pub name_conflict: bool,
    /// By the server's clock.
    pub time: SystemTime,
    /// The text, as it was sent.
    pub text: String,
}

/// A post that has passed every check.
#[derive(Debug, Clone)]
pub struct Sound {
    author: Fingerprint,
    post: wire::Post,
}

/// What a post is bound to, and judged by.
pub struct Setting<'a> {
    pub group: &'a GroupName,
    pub room: &'a RoomHash,
    pub state: &'a GroupState,
    pub now: u64,
}

impl Setting<'_> {
    pub fn sign(&self, identity: &Identity, own: &Attested, badge: Badge, time: u64, text: String) -> wire::Post {
        let (epoch, name) = (self.state.epoch, own.name.clone());
        let (key, signature) = identity.sign(&self.statement(epoch, time, &name, &text)).to_base64();
        wire::Post { text, time, epoch, name, vouched: own.vouched, key, signature, badge }
    }

    pub fn check(&self, post: wire::Post) -> Option<Sound> {
        let wire::Post { text, time, epoch, name, vouched, key, signature, badge } = &post;
        let badge_lasts = badge.time.saturating_sub(SKEW_MILLIS)..=badge.time.saturating_add(1000 * PASS_SECONDS);
        let is_plausible = text.len() <= MAX_POST_BYTES
            && name.len() <= MAX_NAME_BYTES
            && *epoch == self.state.epoch
            && self.state.signers.contains(&badge.signer)
            && badge_lasts.contains(time)
            && *time <= self.now.saturating_add(SKEW_MILLIS);
        if !is_plausible {
            return None;
        }
        let author = Signed::from_base64(key, signature)?.verify(&self.statement(*epoch, *time, name, text))?;
        let attested = badge_statement(self.group, author, name, *vouched, badge.time);
        Signed::from_base64(&badge.signer, &badge.signature)?.verify(&attested)?;
        Some(Sound { author, post })
    }

    /// Whether a post of that time is young enough to be handed on.
    pub fn is_fresh(&self, time: u64) -> bool {
        self.now.saturating_sub(time) < 1000 * u64::from(self.state.history_seconds)
    }

    fn statement(&self, epoch: u64, time: u64, name: &str, text: &str) -> Vec<u8> {
        let (group, room) = (self.group.as_str(), self.room.as_str());
        fields(["conclave post 1", group, room, &epoch.to_string(), &time.to_string(), name, text])
    }
}

pub fn badge_statement(group: &GroupName, key: Fingerprint, name: &str, vouched: bool, time: u64) -> Vec<u8> {
    fields(["conclave badge 1", group.as_str(), &key.to_string(), name, &vouched.to_string(), &time.to_string()])
}

/// Whose key a post names, whether or not its signature holds.
pub fn claimed_author(post: &wire::Post) -> Option<Fingerprint> {
    Fingerprint::of_base64(&post.key)
}

impl Sound {
    /// What a repeat is known by. It sorts by time.
    pub fn id(&self) -> (u64, Fingerprint) {
        (self.post.time, self.author)
    }

    pub fn wire(&self) -> &wire::Post {
        &self.post
    }

    pub fn judged_by(self, profile: &Profile) -> Post {
        let wire::Post { text, time, name, vouched, .. } = self.post;
        let name = or_anonymous(&name);
        let (trust, name_conflict) = profile.judge(Some(self.author), &name);
        let time = SystemTime::UNIX_EPOCH.checked_add(Duration::from_millis(time)).unwrap_or(SystemTime::UNIX_EPOCH);
        Post { name, vouched, fingerprint: self.author, trust, name_conflict, time, text }
    }
}

#[cfg(test)]
mod tests {
    use conclave_protocol::group::Attestation;
    use serde_json::{Value, from_value, json};

    use super::*;
    use crate::group::Attestations;
    use crate::vectors;

    /// Runs `test` in the setting of the vectors, with their post.
    fn with_vectors(test: impl FnOnce(Setting, wire::Post, &Value)) {
        let vectors = vectors::groups();
        let post: wire::Post = from_value(vectors["post"].clone()).unwrap();
        let group = vectors["group"].as_str().unwrap().parse().unwrap();
        let room = from_value(vectors["hash"].clone()).unwrap();
        let signers = vec![from_value(vectors["server"]["key"].clone()).unwrap()];
        let state = GroupState { epoch: post.epoch, signers, ..Default::default() };
        test(Setting { group: &group, room: &room, state: &state, now: post.time }, post, &vectors);
    }

    /// The vectors' author signs anew, under the same badge.
    fn signed(setting: &Setting, vectors: &Value, name: &str, time: u64, text: &str) -> wire::Post {
        let mut attestations = Attestations::default();
        attestations.entered("own".into());
        let (key, rights) = (from_value(vectors["device"]["fingerprint"].clone()).unwrap(), Default::default());
        let (visit, name) = ("own".into(), name.into());
        attestations.attest(Attestation { visit, id: None, key, name, vouched: true, rights, senior: false, since: 0 });
        let identity = Identity::from_seed(&vectors::bytes32(&vectors["device"]["seed"]));
        let badge = from_value(vectors["post"]["badge"].clone()).unwrap();
        setting.sign(&identity, attestations.own().unwrap(), badge, time, text.into())
    }

    #[test]
    fn the_post_of_the_vectors_is_sound_and_is_what_we_would_sign() {
        with_vectors(|setting, post, vectors| {
            assert_eq!(signed(&setting, vectors, &post.name, post.time, &post.text), post);
            assert_eq!(setting.check(post).unwrap().author.to_string(), vectors["device"]["fingerprint"]);
        });
    }

    #[test]
    fn a_change_to_any_field_or_to_the_setting_makes_it_unsound() {
        with_vectors(|setting, post, vectors| {
            for (field, value) in [
                ("/text", json!("Grüsse")),
                ("/time", json!(post.time + 1)),
                ("/time", json!(u64::MAX)),
                ("/epoch", json!(8)),
                ("/name", json!("Studio")),
                ("/vouched", json!(false)),
                ("/key", vectors["server"]["key"].clone()),
                ("/signature", json!(post.badge.signature)),
                ("/signature", json!("")),
                ("/badge/time", json!(post.badge.time + 1)),
                ("/badge/time", json!(u64::MAX)),
                ("/badge/signer", json!(post.key)),
                ("/badge/signature", json!(post.signature)),
            ] {
                let mut altered = json!(post);
                *altered.pointer_mut(field).unwrap() = value;
                assert!(setting.check(from_value(altered).unwrap()).is_none(), "{field}");
            }
            let (group, room) = ("school".parse().unwrap(), "cd".repeat(32).try_into().unwrap());
            let cleared = GroupState { epoch: 8, ..setting.state.clone() };
            let other_signers = GroupState { signers: vec![post.key.clone()], ..setting.state.clone() };
            for other in [
                Setting { group: &group, ..setting },
                Setting { room: &room, ..setting },
                Setting { state: &cleared, ..setting },
                Setting { state: &other_signers, ..setting },
            ] {
                assert!(other.check(post.clone()).is_none());
            }
        });
    }

    #[test]
    fn an_author_can_sign_only_its_own_name_within_its_badges_time() {
        with_vectors(|setting, post, vectors| {
            let is_sound = |now, name, time, text: &str| {
                Setting { now, ..setting }.check(signed(&setting, vectors, name, time, text)).is_some()
            };
            let issued = post.badge.time;
            let times = [issued - 60_001, issued - 60_000, issued + 600_000, issued + 600_001];
            assert_eq!(times.map(|time| is_sound(u64::MAX, "Laptop", time, "x")), [false, true, true, false]);
            assert_eq!([60_000, 60_001].map(|ahead| is_sound(issued, "Laptop", issued + ahead, "x")), [true, false]);
            assert_eq!([4096, 4097].map(|bytes| is_sound(issued, "Laptop", issued, &"x".repeat(bytes))), [true, false]);
            assert!(!is_sound(issued, "Studio", issued, "x"));
        });
    }
}
