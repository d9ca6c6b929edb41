//! Membership in a group: the server's news, and the messages that only a group's members exchange.

use std::time::{Duration, Instant};

use conclave_protocol::group::GroupNews;
use conclave_protocol::{Chat, MemberId, Message};

use super::seat::{Recall, Seat};
use super::{Membership, Output, Rule};
use crate::group::Terms;
use crate::{Access, Error};

/// Between two answers to one member, each of which may have 1 MiB.
const RECALL_INTERVAL: Duration = Duration::from_secs(10);

impl Membership {
    /// None outside a group, and until its server has attested us.
    pub fn terms(&self) -> Option<Terms> {
        self.rule.visit()?.terms()
    }

    /// A challenge and a refusal are the caller's to act on.
    pub fn hear_group(&mut self, news: GroupNews, now: Instant) {
        let Rule::Group(visit) = &mut self.rule else { return };
        let old_terms = visit.terms();
        match news {
            GroupNews::Entered { visit: own } => visit.attestations.entered(own),
            GroupNews::State(state) => visit.hear_state(state),
            GroupNews::Pass { pass, now: time, badge } => visit.hear_pass(pass, time, badge, now),
            GroupNews::Attested(attestation) => visit.attestations.attest(attestation),
            GroupNews::Departed { visit: gone } => visit.attestations.departed(&gone),
            GroupNews::Muted { visit } => return self.mute(visit.as_deref()),
            GroupNews::Challenge(_) | GroupNews::Refused { .. } | GroupNews::Answer { .. } => return,
        }
        let terms = visit.terms();
        // They wait for our own attestation, so that our access is the first event.
        let events = terms.is_some().then(|| visit.take_events());
        self.reconcile(now);
        self.output.extend(terms.filter(|terms| old_terms.as_ref() != Some(terms)).map(Output::Terms));
        self.output.extend(events.filter(|events| !events.is_empty()).map(Output::Events));
    }

    /// Writes to everyone, and counts them.
    pub fn say(&mut self, text: String, now: Instant) -> Result<usize, Error> {
        let message = match &mut self.rule {
            Rule::Group(visit) => visit.say(&self.local.identity, text, now),
            _ => Message::Chat(Chat::Text(text)),
        };
        self.send_to_all(&message, now)
    }

    /// Takes a message from a linked member with the right to it. Outside a group, a group's messages mean nothing.
    pub(super) fn deliver(&mut self, id: MemberId, message: Message, now: Instant) {
        use Message::{Caption, History, Post, Recap, Warning};
        if !matches!(message, Post(_) | Message::Recall(_) | History(_) | Recap(_) | Warning(_) | Caption(_)) {
            return self.output.push_back(Output::Received(id, message));
        }
        let (Rule::Group(visit), Some(seat)) = (&mut self.rule, self.seats.get_mut(&id)) else { return };
        match message {
            Post(post) => {
                let text = seat.view.fingerprint.and_then(|sender| visit.hear_post(sender, *post, now));
                self.output.extend(text.map(|text| Output::Received(id, Message::Chat(Chat::Text(text)))));
            }
            Message::Recall(since) if seat.answered.is_none_or(|last| now >= last + RECALL_INTERVAL) => {
                seat.answered = Some(now);
                seat.tell(&History(visit.history_since(since, now)), now);
                seat.drain(&mut self.output);
            }
            History(posts) if matches!(seat.recall, Recall::Awaited(_) | Recall::Overdue) => {
                seat.recall = Recall::Closed;
                let new = visit.hear_history(posts, now);
                self.output.extend((!new.is_empty()).then_some(Output::History(new)));
            }
            Recap(true) => self.output.push_back(Output::Greet(id)),
            Warning(_) | Caption(_) => self.output.push_back(Output::Received(id, message)),
            _ => {}
        }
    }

    /// `visit` is none for everyone.
    fn mute(&mut self, visit: Option<&str>) {
        let is_meant = |access: Access, theirs: &str| !access.host && visit.is_none_or(|visit| visit == theirs);
        let is_muted = |seat: &Seat| seat.visit.as_deref().is_some_and(|theirs| is_meant(seat.view.access, theirs));
        self.output.extend(self.seats.iter().filter(|(_, seat)| is_muted(seat)).map(|(id, _)| Output::Muted(*id)));
        let own = self.rule.visit().and_then(|group| group.attestations.own());
        if own.is_some_and(|own| is_meant(own.access, &own.visit)) {
            self.output.push_back(Output::Silenced);
        }
    }
}
