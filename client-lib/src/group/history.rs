//! The posts that we keep for those who come later.

use std::collections::BTreeMap;

use conclave_protocol::group as wire;
use conclave_protocol::limits::MAX_HISTORY_POSTS;

use super::post::{Setting, Sound, claimed_author};
use crate::Fingerprint;

#[derive(Clone, Default)]
pub struct History(BTreeMap<(u64, Fingerprint), Sound>);

impl History {
    pub fn has(&self, post: &wire::Post) -> bool {
        claimed_author(post).is_some_and(|author| self.0.contains_key(&(post.time, author)))
    }

    /// Gives those that are new, sound and kept, the oldest first.
    pub fn add(&mut self, setting: &Setting, posts: impl IntoIterator<Item = wire::Post>) -> Vec<Sound> {
        self.0.retain(|(time, _), _| setting.is_fresh(*time));
        let mut added = Vec::new();
        for post in posts {
            // Signatures come last, since several members send the same posts.
            if setting.is_fresh(post.time)
                && !self.has(&post)
                && let Some(sound) = setting.check(post)
            {
                added.push(sound.id());
                self.0.insert(sound.id(), sound);
            }
        }
        while self.0.len() > MAX_HISTORY_POSTS {
            self.0.pop_first();
        }
        added.sort();
        added.iter().filter_map(|id| self.0.get(id)).cloned().collect()
    }

    /// The oldest first.
    pub fn since(&self, setting: &Setting, time: u64) -> Vec<wire::Post> {
        let posts = self.0.values().map(Sound::wire);
        posts.filter(|post| post.time >= time && setting.is_fresh(post.time)).cloned().collect()
    }
}
